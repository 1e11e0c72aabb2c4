//! Openings: connected runs of frontier candidates.

use std::f64::consts::TAU;

use super::{Region, Routes, ScanGraph, Surroundings};
use crate::Point;
use crate::geometry::heading;

/// The distance between frontier candidates along a boundary, in metres.
pub(crate) const CANDIDATE_SPACING: f64 = 0.04;
/// How far inside a region the robot stands to look at its frontier.
pub(crate) const STAND_BACK: f64 = 0.1;
/// How far inside its region each try at one place stands: as usual, further back, and right at the boundary.
pub(crate) const TRIES: [f64; 3] = [STAND_BACK, 3.0 * STAND_BACK, 0.3 * STAND_BACK];
/// A run of candidates longer than this is split, so that a ring has several targets.
const MAX_LENGTH: f64 = 1.6;
/// How far the space behind an opening is searched. What goes on further is significant.
pub(crate) const POCKET_REACH: f64 = 1.2;
/// A closed pocket of less floor than this, in square metres, is not worth a drive or a key scan.
const NEGLIGIBLE: f64 = 0.02;
/// A drive to a closed pocket must gain so many square metres for each metre, or else so many in all.
const GAIN_PER_METRE: f64 = 0.02;
const ALWAYS_WORTH_IT: f64 = 0.25;
/// A strip is significant however small it is, if the way round it is longer than this.
const LONG_WAY: f64 = 2.0;
/// Floor counts as such where it has this much more room than the frontier clearance.
const ROOMY: f64 = 0.029;

/// What makes a frontier.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rules {
    /// The paper's δ.
    pub delta: f64,
    /// Whether a strip that parts two regions is significant, however little floor it has.
    pub mind_strips: bool,
}

/// A connected run of frontier candidates on the boundary of one region.
#[derive(Clone, Debug, PartialEq)]
pub struct Opening {
    points: Vec<Point>,
    midpoint: Point,
    viewpoint: Point,
    significant: bool,
}

impl Opening {
    /// The openings that the candidates `points` on the boundary of `region` form. `old` are those that it had.
    pub(super) fn group(
        graph: &ScanGraph,
        region: &Region,
        points: &[Point],
        old: &[Opening],
        rules: Rules,
    ) -> Vec<Self> {
        let mut runs: Vec<Vec<Point>> = points.chunk_by(are_joined).map(<[Point]>::to_vec).collect();
        if runs.len() > 1 && are_joined(&points[0], &points[points.len() - 1]) {
            let first = runs.remove(0);
            runs.last_mut().into_iter().for_each(|last| last.extend(&first));
        }
        let parts = runs.iter().flat_map(|run| {
            let parts = (run.len() as f64 * CANDIDATE_SPACING / MAX_LENGTH).ceil() as usize;
            run.chunks(run.len().div_ceil(parts))
        });
        parts.map(|points| Self::new(graph, region, points, old, rules)).collect()
    }

    fn new(graph: &ScanGraph, region: &Region, points: &[Point], old: &[Opening], rules: Rules) -> Self {
        let delta = rules.delta;
        let middle = points[points.len() / 2];
        let around = Surroundings::new(graph, middle, POCKET_REACH);
        // In a tight place only a scan from the middle of the gap sees through it.
        let ample = delta + STAND_BACK;
        let merit = |point: &Point| around.clearance(*point, ample) - 0.01 * (point - middle).norm();
        let midpoint =
            if around.is_clear(middle, ample) { middle } else { best(points.iter().copied(), merit).unwrap_or(middle) };
        let known = old.iter().find(|old| old.midpoint == midpoint).map(|old| old.viewpoint);
        let viewpoint = known.unwrap_or_else(|| viewpoint(region, midpoint, STAND_BACK));
        let significant = !hides_little(&around, points, graph.radius(), delta)
            || (rules.mind_strips && parts_regions(graph, &around, midpoint, viewpoint));
        Self { points: points.to_vec(), midpoint, viewpoint, significant }
    }

    /// The candidates, in order along the boundary.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The candidate that stands for it.
    pub fn midpoint(&self) -> Point {
        self.midpoint
    }

    /// Where to stand to scan it: a little inside its region.
    pub fn viewpoint(&self) -> Point {
        self.viewpoint
    }

    /// Whether enough floor, or a shortcut, may lie behind it to be worth a drive.
    pub fn is_significant(&self) -> bool {
        self.significant
    }

    /// The same for a drive of so many `metres`: the longer that is, the more floor it must gain.
    pub(super) fn is_worth_a_drive_of(&self, metres: f64, graph: &ScanGraph, delta: f64) -> bool {
        let (around, area) = (Surroundings::new(graph, self.midpoint, 2.0 * POCKET_REACH), GAIN_PER_METRE * metres);
        !around.is_small_pocket(&self.points, graph.radius(), delta, delta + ROOMY, area.min(ALWAYS_WORTH_IT))
            || parts_regions(graph, &around, self.midpoint, self.viewpoint)
    }
}

/// Whether two candidates are neighbours.
pub(crate) fn are_joined(a: &Point, b: &Point) -> bool {
    (a - b).norm() < 2.5 * CANDIDATE_SPACING
}

/// Whether the opening is a strip across a passage: just beyond it lies floor that is a long way off by the graph.
fn parts_regions(graph: &ScanGraph, around: &Surroundings, midpoint: Point, viewpoint: Point) -> bool {
    let onward = (1..=3).map(|step| midpoint + (midpoint - viewpoint) * f64::from(step));
    let beyond = onward.take_while(|point| around.is_clear(*point, graph.radius())).find(|point| around.covers(*point));
    beyond.is_some_and(|beyond| {
        let routes = Routes::from_point(graph, viewpoint, LONG_WAY + 2.0 * graph.reach());
        routes.to_point(beyond).is_none_or(|length| length > LONG_WAY)
    })
}

fn hides_little(around: &Surroundings, points: &[Point], radius: f64, delta: f64) -> bool {
    around.is_small_pocket(points, radius, delta, delta + ROOMY, NEGLIGIBLE)
}

/// Whether the candidates `points`, which only `region` hides, would be an insignificant opening without it.
pub(crate) fn is_negligible_without(graph: &ScanGraph, region: &Region, points: &[Point], delta: f64) -> bool {
    hides_little(
        &Surroundings::new(graph, points[points.len() / 2], POCKET_REACH).without(region),
        points,
        graph.radius(),
        delta,
    )
}

/// The point `distance` from `boundary` that lies deepest in the safer polygon of `region`.
pub(crate) fn viewpoint(region: &Region, boundary: Point, distance: f64) -> Point {
    const VIEWPOINT_DIRECTIONS: usize = 16;
    let edges = region.safer().edges().map(|(edge, _)| edge);
    let edges: Vec<_> = edges.filter(|edge| edge.distance_squared(boundary) < (2.0 * distance).powi(2)).collect();
    let depth = |point: &Point| edges.iter().map(|edge| edge.distance_squared(*point)).fold(f64::MAX, f64::min);
    let inward = (region.center() - boundary).cap_magnitude(distance);
    let ring = (0..VIEWPOINT_DIRECTIONS)
        .map(|step| heading(step as f64 * TAU / VIEWPOINT_DIRECTIONS as f64) * distance)
        .chain([inward]);
    best(ring.map(|offset| boundary + offset).filter(|point| region.covers(*point)), depth)
        .or_else(|| region.safer().nearest_inside(boundary))
        .unwrap_or(region.center())
}

fn best(points: impl Iterator<Item = Point>, merit: impl Fn(&Point) -> f64) -> Option<Point> {
    points.map(|point| (merit(&point), point)).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, point)| point)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::{Config, Drive};
    use crate::geometry::{Star, Vertex};
    use crate::map::{KeyScan, Map, MapUpdate, ScanKind};

    #[test]
    fn a_closed_pocket_is_worth_only_a_short_drive() {
        // Each corner comes with whether a wall begins there.
        let scan = |id, center: [f64; 2], corners: &[(f64, f64, bool)]| {
            let ring: Vec<_> = corners.iter().map(|&(x, y, wall)| Vertex { point: Point::new(x, y), wall }).collect();
            KeyScan::new(id, ScanKind::Start, &Star::new(center.into(), &ring))
        };
        // One corner of a room is unseen. Two narrow scans have its walls.
        let room = [(2.0, -2.0, true), (2.0, 1.2, false), (1.2, 2.0, true), (-2.0, 2.0, true), (-2.0, -2.0, true)];
        let scans = [
            scan(0, [0.0, 0.0], &room),
            scan(1, [1.95, 1.5], &[(2.0, 1.0, true), (2.0, 2.0, false), (1.9, 2.0, false), (1.9, 1.0, false)]),
            scan(2, [1.5, 1.95], &[(2.0, 2.0, true), (1.0, 2.0, false), (1.0, 1.9, false), (2.0, 1.9, false)]),
        ];
        let is_worth = |metres: f64, scans: &[KeyScan]| {
            let mut map = Map::new(&Config::for_robot(Drive::Holonomic, 0.25, 0.5).unwrap());
            map.apply(&MapUpdate { scans: scans.to_vec(), ..MapUpdate::default() });
            let (_, opening) = map.frontier().openings().find(|(_, opening)| opening.is_significant()).unwrap();
            map.is_worth_a_drive(opening, metres)
        };
        assert!(is_worth(2.0, &scans) && !is_worth(20.0, &scans));
        assert!(is_worth(1000.0, &scans[..1]), "without those walls it may be a door");
    }
}
