//! The regions and walls round one place, gathered once for many queries.

use std::cell::{Cell, OnceCell};
use std::collections::VecDeque;

use super::{Region, ScanGraph};
use crate::geometry::Segment;
use crate::{Point, Vector};

/// The spacing of the points by which a pocket is measured, in metres.
const LATTICE: f64 = 0.05;

/// Floor outside all regions that a robot could get to, if all that is unknown were free.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pocket {
    /// Walls and regions close it in; its area, in square metres.
    Closed(f64),
    /// It goes on beyond what was searched.
    Open,
}

/// The map within some distance of a point.
pub(crate) struct Surroundings<'a> {
    center: Point,
    distance: f64,
    regions: Vec<&'a Region>,
    walls: OnceCell<Vec<Segment>>,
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

    /// Whether a safer polygon holds `point`.
    pub fn covers(&self, point: Point) -> bool {
        any_from(&self.regions, &self.last_region, |region| region.covers(point))
    }

    /// Whether a scan saw `point` free.
    pub fn has_seen(&self, point: Point) -> bool {
        any_from(&self.regions, &self.last_region, |region| region.free().contains(point))
    }

    fn walls(&self) -> &[Segment] {
        self.walls.get_or_init(|| {
            let walls = self.regions.iter().flat_map(|region| region.walls());
            walls.filter(|wall| wall.distance_squared(self.center) <= self.distance * self.distance).copied().collect()
        })
    }

    /// Whether no known wall is within `clearance` of `point`.
    pub fn is_clear(&self, point: Point, clearance: f64) -> bool {
        let near = |wall: &Segment| {
            let apart = |axis: usize| {
                let (a, b) = (wall.0[axis] - point[axis], wall.1[axis] - point[axis]);
                a.min(b) > clearance || a.max(b) < -clearance
            };
            !(apart(0) | apart(1)) && wall.distance_squared(point) < clearance * clearance
        };
        !any_from(self.walls(), &self.last_wall, near)
    }

    /// The distance of `point` from the nearest known wall.
    pub fn clearance(&self, point: Point) -> f64 {
        self.walls().iter().map(|wall| wall.distance_squared(point)).fold(f64::INFINITY, f64::min).sqrt()
    }

    /// The pocket that holds `seeds`, for a disc of `radius`. Only floor that is `roomy` from the walls counts to its
    /// area, and it is open once it passes `max_area`.
    pub fn pocket(&self, seeds: &[Point], radius: f64, roomy: f64, max_area: f64) -> Pocket {
        let (mut area, mut searched) = (0.0, 0.0);
        let closed = self.flood(seeds, LATTICE, roomy, |point| {
            let passes = !self.covers(point) && self.is_clear(point, radius);
            if passes {
                searched += LATTICE * LATTICE;
                area += if self.is_clear(point, roomy) { LATTICE * LATTICE } else { 0.0 };
            }
            (searched <= max_area).then_some(passes)
        });
        if closed { Pocket::Closed(area) } else { Pocket::Open }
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

/// Whether any item passes `test`. The search starts at `last`, which is left at the item that passed.
fn any_from<T>(items: &[T], last: &Cell<usize>, test: impl Fn(&T) -> bool) -> bool {
    if items.get(last.get()).is_some_and(&test) {
        return true;
    }
    items.iter().position(test).map(|index| last.set(index)).is_some()
}
