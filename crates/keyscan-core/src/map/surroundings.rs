//! The regions and walls round one place, gathered once for many queries.

use std::cell::{Cell, OnceCell};
use std::collections::VecDeque;

use super::{Region, ScanGraph, ScanId};
use crate::geometry::{Extent, Segment, unit};
use crate::{Point, Vector};

/// The spacing of the points by which a pocket is measured, in metres.
const LATTICE: f64 = 0.05;

/// A few walls of one region that lie together.
struct Stretch<'a> {
    extent: Extent,
    walls: &'a [Segment],
    region: &'a Region,
}

impl Stretch<'_> {
    fn is_within(&self, point: Point, distance: f64) -> bool {
        self.extent.is_near(point, distance)
            && self.walls.iter().any(|wall| wall.distance_squared(point) < distance * distance)
    }
}

/// The map within some distance of a point.
pub(crate) struct Surroundings<'a> {
    center: Point,
    distance: f64,
    regions: Vec<&'a Region>,
    walls: OnceCell<Vec<Stretch<'a>>>,
    // Queries come in runs of near points, so what answered the last one is tried first.
    last_region: Cell<usize>,
    last_wall: Cell<usize>,
}

impl<'a> Surroundings<'a> {
    /// All that lies within `distance` of `center`.
    pub fn new(graph: &'a ScanGraph, center: Point, distance: f64) -> Self {
        let regions = graph.near(center, distance);
        Self { center, distance, regions, walls: OnceCell::new(), last_region: Cell::new(0), last_wall: Cell::new(0) }
    }

    /// The same, as if `region` were not in the map.
    pub fn without(mut self, region: &Region) -> Self {
        self.regions.retain(|other| other.id() != region.id());
        self
    }

    pub fn regions(&self) -> &[&'a Region] {
        &self.regions
    }

    /// A region whose safer polygon holds `point`.
    fn covering(&self, point: Point) -> Option<ScanId> {
        find_from(&self.regions, &self.last_region, |region| region.covers(point)).map(|region| region.id())
    }

    /// Whether a safer polygon holds `point`.
    pub fn covers(&self, point: Point) -> bool {
        self.covering(point).is_some()
    }

    /// Whether a scan saw `point` free.
    pub fn has_seen(&self, point: Point) -> bool {
        find_from(&self.regions, &self.last_region, |region| region.free().contains(point)).is_some()
    }

    fn walls(&self) -> &[Stretch<'a>] {
        self.walls.get_or_init(|| {
            let stretches = self.regions.iter().flat_map(|region| {
                region.free_walls().groups().map(|(extent, walls)| Stretch { extent, walls, region })
            });
            stretches.filter(|stretch| stretch.extent.is_near(self.center, self.distance)).collect()
        })
    }

    /// Whether no known wall is within `clearance` of `point`.
    pub fn is_clear(&self, point: Point, clearance: f64) -> bool {
        find_from(self.walls(), &self.last_wall, |stretch| stretch.is_within(point, clearance)).is_none()
    }

    /// A region that keeps `point` from being a frontier: it covers the point, or has a wall within `delta` of it.
    pub fn hiding(&self, point: Point, delta: f64) -> Option<ScanId> {
        let crowds = |stretch: &Stretch| stretch.is_within(point, delta);
        self.covering(point).or_else(|| Some(find_from(self.walls(), &self.last_wall, crowds)?.region.id()))
    }

    /// The same, allowing for the blur of walls. So a gap that seems a little too tight from afar is looked at.
    pub fn surely_hiding(&self, point: Point, delta: f64) -> Option<ScanId> {
        let crowds = |stretch: &Stretch| {
            stretch.extent.is_near(point, delta) && stretch.is_within(point, delta - stretch.region.blur(point))
        };
        self.covering(point).or_else(|| Some(find_from(self.walls(), &self.last_wall, crowds)?.region.id()))
    }

    /// The distance of `point` from the nearest known wall, or `up_to` if that is less.
    pub fn clearance(&self, point: Point, up_to: f64) -> f64 {
        let nearer = |least: f64, Stretch { extent, walls, .. }: &Stretch| match extent.is_near(point, least) {
            true => walls.iter().map(|wall| wall.distance_squared(point)).fold(least * least, f64::min).sqrt(),
            false => least,
        };
        self.walls().iter().fold(up_to, nearer)
    }

    /// The point of a wall that is nearest to `point`, if one is within `distance`.
    fn nearest_wall(&self, point: Point, distance: f64) -> Option<Point> {
        let walls = self.walls().iter().filter(|stretch| stretch.extent.is_near(point, distance));
        let nearest = walls.flat_map(|stretch| stretch.walls).map(|wall| wall.nearest(point));
        let gap = |wall: &Point| (wall - point).norm_squared();
        nearest.filter(|wall| gap(wall) < distance * distance).min_by(|a, b| gap(a).total_cmp(&gap(b)))
    }

    /// Whether `point` lies beside a channel whose middle is `delta` from the walls and that no region covers. A strip
    /// between a region and a wall is none.
    fn is_beside_channel(&self, point: Point, delta: f64) -> bool {
        let Some(wall) = self.nearest_wall(point, delta) else { return false };
        let at = |distance: f64| wall + unit(point - wall) * distance;
        (point - wall).norm() > delta - 0.75 * LATTICE
            && !self.covers(at(delta + LATTICE))
            && [0.001, -0.008].iter().any(|more| self.surely_hiding(at(delta + more), delta).is_none())
    }

    /// Whether the uncovered space at `seeds`, where a disc of `radius` could go if all that is unknown were free, is
    /// closed in by walls and regions, with less than `area` of floor that is `roomy` from the walls.
    /// A channel that is too narrow for the lattice is followed where its middle is `delta` from both sides.
    pub fn is_small_pocket(&self, seeds: &[Point], radius: f64, delta: f64, roomy: f64, mut area: f64) -> bool {
        self.flood(seeds, LATTICE, roomy, |point| {
            let passes = !self.covers(point) && (self.is_clear(point, radius) || self.is_beside_channel(point, delta));
            if passes && self.is_clear(point, roomy) {
                area -= LATTICE * LATTICE;
            }
            (area > 0.0).then_some(passes)
        })
    }

    /// Whether known walls close `inside` in, and `outside` out, for a disc of `radius`.
    pub fn encloses(&self, inside: Point, outside: Point, radius: f64) -> bool {
        // The disc is shrunk by what the coarse lattice could miss of a narrow passage.
        let spacing = radius / 2.0;
        self.flood(&[inside], spacing, radius, |point| {
            ((point - outside).norm() > spacing).then(|| self.is_clear(point, radius - spacing / 2.0))
        })
    }

    /// Spreads from `seeds` over the lattice points that `passes` accepts, and tells whether that comes to an end. It
    /// does not if `passes` gives none, or if it gets within `border` of the edge of these surroundings.
    fn flood(&self, seeds: &[Point], spacing: f64, border: f64, mut passes: impl FnMut(Point) -> Option<bool>) -> bool {
        let half = (self.distance / spacing) as i32 + 2;
        let side = 2 * half + 1;
        let mut visited = vec![false; (side * side) as usize];
        let mut is_new =
            |(x, y): (i32, i32)| !std::mem::replace(&mut visited[((y + half) * side + x + half) as usize], true);
        let cell =
            |point: &Point| ((point - self.center) / spacing).map(|x| (x.round() as i32).clamp(1 - half, half - 1));
        let mut queue: VecDeque<_> =
            seeds.iter().map(cell).map(|at| (at.x, at.y)).filter(|at| is_new(*at)).map(|at| (at, true)).collect();
        while let Some(((x, y), is_seed)) = queue.pop_front() {
            let offset = Vector::new(x.into(), y.into()) * spacing;
            match passes(self.center + offset) {
                Some(false) if !is_seed => continue,
                Some(_) if offset.norm() + border <= self.distance => {}
                _ => return false,
            }
            let around = (x - 1..=x + 1).flat_map(|x| (y - 1..=y + 1).map(move |y| (x, y)));
            queue.extend(around.filter(|next| is_new(*next)).map(|next| (next, false)));
        }
        true
    }
}

/// An item that passes `test`. The search starts at `last`, which is left at the item that passed.
#[inline]
fn find_from<'a, T>(items: &'a [T], last: &Cell<usize>, test: impl Fn(&T) -> bool) -> Option<&'a T> {
    items.get(last.get()).filter(|item| test(item)).or_else(|| {
        last.set(items.iter().position(&test)?);
        items.get(last.get())
    })
}
