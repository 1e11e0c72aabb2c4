//! What is derived from one key scan.

use std::sync::OnceLock;

use super::walls::Walls;
use super::{KeyScan, ScanId, travel};
use crate::Point;
use crate::config::EPSILON;
use crate::geometry::{Extent, Polygon, Segment, Star};

/// Obstructions are points this far apart at most; each blocks a view this wide.
pub(crate) const OBSTRUCTION_WIDTH: f64 = 0.05;

/// A point must lie this deep in space that another scan saw free to contradict it; noise does not reach so far.
pub(crate) const NOISE_DEPTH: f64 = 0.06;

/// The angle between the beams of a coarse lidar, and the most that is allowed for it, in metres.
const COARSE_BEAM: f64 = 0.017;
const MAX_BLUR: f64 = 0.025;

/// A key scan's polygons in the map frame, for one robot radius.
#[derive(Clone, Debug)]
pub struct Region {
    scan: KeyScan,
    outline: Star,
    measured_walls: Walls,
    /// What obstructions and keep-out zones leave of those two, if any intrudes.
    cut: Option<Box<(Star, Walls)>>,
    radius: f64,
    /// Worked out on first use, as only the regions that the robot drives in need it.
    safe: OnceLock<Star>,
    safer: Star,
    safer_extent: Extent,
}

impl Region {
    /// The polygons of `scan` for a disc of `radius`, cut back by obstructions and keep-out zones. The graph gives
    /// the robot's radius plus `margin`.
    pub fn new(scan: KeyScan, radius: f64, obstructions: &[Point], keep_out: &[Polygon]) -> Self {
        let outline = scan.outline();
        let cut = cut_back(&outline, obstructions, keep_out);
        let free = cut.as_ref().unwrap_or(&outline);
        let (safe, safer) = (OnceLock::new(), free.safe(radius + EPSILON));
        let safer_extent = Extent::of(safer.edges().map(|(edge, _)| edge.0));
        let measured_walls = Walls::of(&outline);
        let cut = cut.map(|free| (Walls::of(&free), free)).map(|(walls, free)| Box::new((free, walls)));
        Self { scan, outline, measured_walls, cut, radius, safe, safer, safer_extent }
    }

    /// The key scan.
    pub fn scan(&self) -> &KeyScan {
        &self.scan
    }

    /// The key scan's number.
    pub fn id(&self) -> ScanId {
        self.scan.id
    }

    /// The scan centre.
    pub fn center(&self) -> Point {
        self.outline.center()
    }

    /// The scan polygon as it was measured.
    pub fn outline(&self) -> &Star {
        &self.outline
    }

    /// The scan polygon less what obstructions and keep-out zones hide.
    pub fn free(&self) -> &Star {
        self.cut.as_ref().map_or(&self.outline, |cut| &cut.0)
    }

    /// Whether an obstruction or a keep-out zone cuts it back.
    pub(crate) fn is_cut(&self) -> bool {
        self.cut.is_some()
    }

    /// Whether an obstruction at `point` bounds it, or would if there were one.
    pub(super) fn is_bounded_by(&self, point: Point) -> bool {
        let nearer = |end: Point| end + (self.center() - point).cap_magnitude(EPSILON);
        let meets = |Segment(from, to): Segment| self.free().meets(Segment(nearer(from), nearer(to)));
        face(&self.outline, point).is_some_and(|face| self.free().is_empty() || meets(face))
    }

    /// The safe polygon: what the disc's centre can reach in a straight line from the scan's centre.
    pub fn safe(&self) -> &Star {
        self.safe.get_or_init(|| self.free().safe(self.radius))
    }

    /// The safer polygon: the safe one with 2 mm more clearance. Goals and the edges of the graph lie in it.
    pub fn safer(&self) -> &Star {
        &self.safer
    }

    /// The obstacle surfaces that bound it.
    pub fn walls(&self) -> &[Segment] {
        self.free_walls().all()
    }

    pub(crate) fn free_walls(&self) -> &Walls {
        self.cut.as_ref().map_or(&self.measured_walls, |cut| &cut.1)
    }

    /// The walls as they were measured, whatever now hides them.
    pub(crate) fn measured_walls(&self) -> &Walls {
        &self.measured_walls
    }

    /// How far its walls round `point` may stick out of the true ones, as a surface is taken to end between two beams.
    pub(crate) fn blur(&self, point: Point) -> f64 {
        (COARSE_BEAM * ((point - self.center()).norm() + 0.2)).min(MAX_BLUR)
    }

    /// Whether some of the safer polygon may be within `distance` of `point`.
    pub(crate) fn may_come_near(&self, point: Point, distance: f64) -> bool {
        self.safer_extent.is_near(point, distance)
    }

    /// Whether the two safer polygons may share a point.
    pub(crate) fn may_overlap(&self, other: &Region) -> bool {
        self.safer_extent.meets(&other.safer_extent)
    }

    /// The distance from the centre to the farthest corner of the scan polygon.
    pub fn reach(&self) -> f64 {
        self.outline.reach()
    }

    /// Whether `point` is in the safer polygon.
    #[inline]
    pub fn covers(&self, point: Point) -> bool {
        self.may_come_near(point, 0.0) && self.safer.contains(point)
    }

    /// Definition 1: whether each centre lies in the other's safer polygon.
    pub(crate) fn is_adjacent(&self, other: &Region) -> bool {
        self.covers(other.center()) && other.covers(self.center())
    }

    /// The [delay](travel) on the straight way between two of its points.
    pub(crate) fn delay(&self, from: Point, to: Point) -> f64 {
        travel::delay(Segment(from, to), &[self.free_walls()], self.radius)
    }

    /// The time from its centre to that of a `neighbor`, as metres at top speed. A squeeze adds to the distance.
    pub fn time_to(&self, neighbor: &Region) -> f64 {
        let (first, second) = if self.id() < neighbor.id() { (self, neighbor) } else { (neighbor, self) };
        first.time_towards(second.center(), second)
    }

    /// The same to a `point` that it shares with `other`.
    pub(crate) fn time_towards(&self, point: Point, other: &Region) -> f64 {
        let way = Segment(self.center(), point);
        way.length() + travel::delay(way, &[self.free_walls(), other.free_walls()], self.radius)
    }

    /// The paper's dist2bnd: the distance of `point` from the boundary of the safer polygon.
    pub fn distance_to_boundary(&self, point: Point) -> f64 {
        self.safer.depth(point).abs()
    }

    /// The paper's dist2obst: the distance of `point` from the obstacles in this scan.
    pub fn distance_to_obstacles(&self, point: Point) -> f64 {
        self.walls().iter().map(|wall| wall.distance_squared(point)).fold(f64::INFINITY, f64::min).sqrt()
    }
}

/// What an obstruction at `point` blocks of the view in `outline`, if it is in there. One at the side of the view is
/// part of what bounds that, and sticks out no further than itself. So it narrows no corridor.
fn face(outline: &Star, point: Point) -> Option<Segment> {
    let face = outline.contains(point).then(|| Segment::facing(point, outline.center(), OBSTRUCTION_WIDTH))?;
    let [right, left] = [face.at(-1.5), face.at(2.5)];
    Some(match (outline.contains(right), outline.contains(left)) {
        (false, true) => Segment(right, point),
        (true, false) => Segment(point, left),
        _ => face,
    })
}

/// What is left of `outline`, or none if nothing intrudes on it.
pub(super) fn cut_back(outline: &Star, obstructions: &[Point], keep_out: &[Polygon]) -> Option<Star> {
    let center = outline.center();
    let blockers: Vec<_> = (obstructions.iter().filter_map(|point| face(outline, *point)))
        .chain(keep_out.iter().flat_map(Polygon::edges).filter(|edge| outline.meets(*edge)))
        .collect();
    if keep_out.iter().any(|zone| zone.contains(center)) || blockers.iter().any(|edge| edge.distance(center) < 1e-3) {
        return Some(Star::empty(center));
    }
    (!blockers.is_empty()).then(|| outline.blocked_by(blockers, true))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Vertex;

    #[test]
    fn an_obstruction_on_the_side_of_a_corridor_narrows_it_by_no_more_than_itself() {
        let corners = [[3.0, 0.24], [-3.0, 0.24], [-3.0, -0.2], [3.0, -0.2]];
        let corridor = Star::new(Point::origin(), &corners.map(|corner| Vertex { point: corner.into(), wall: true }));
        let is_free = |obstruction: f64, y: f64| {
            cut_back(&corridor, &[Point::new(2.0, obstruction)], &[]).unwrap().contains(Point::new(2.01, y))
        };
        assert!(is_free(0.2, 0.19) && !is_free(0.2, 0.22));
        assert!(!is_free(0.0, 0.02) && !is_free(0.0, -0.02));
    }
}
