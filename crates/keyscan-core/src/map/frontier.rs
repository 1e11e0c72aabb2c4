//! The frontier: the parts of the regions' boundaries that neither another region nor an obstacle accounts for.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::TAU;

use super::graph::Change;
use super::surroundings::{Pocket, Surroundings};
use super::{Region, ScanGraph, ScanId};
use crate::geometry::heading;
use crate::{Point, Vector};

/// The distance between frontier candidates along a boundary, in metres.
pub(crate) const SPACING: f64 = 0.04;
/// Candidates lie this far outside their polygon, so that two polygons with one boundary do not hide it.
pub(crate) const OUTSIDE: f64 = 0.005;
/// How far inside a region the robot stands to look at its frontier.
pub(crate) const STAND_BACK: f64 = 0.1;
/// A run of candidates longer than this is split, so that a ring has several targets.
const MAX_LENGTH: f64 = 1.6;
/// How far, and over how much floor, the space behind an opening is searched.
const POCKET_REACH: f64 = 1.5;
const POCKET_AREA: f64 = 0.5;
/// A closed pocket of less floor than this, in square metres, is not worth a drive.
const NEGLIGIBLE: f64 = 0.02;
/// Floor counts as such where it has this much more room than the frontier clearance.
const ROOMY: f64 = 0.02;

/// A point just outside a safer polygon.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RimPoint {
    pub point: Point,
    pub outward: Vector,
}

/// A connected run of frontier candidates on the boundary of one region.
#[derive(Clone, Debug, PartialEq)]
pub struct Opening {
    points: Vec<Point>,
    midpoint: Point,
    viewpoint: Point,
    pocket: Pocket,
}

impl Opening {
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

    /// Its length, in metres.
    pub fn length(&self) -> f64 {
        self.points.len() as f64 * SPACING
    }

    /// The floor behind it in square metres, if known walls close that in.
    pub fn pocket_area(&self) -> Option<f64> {
        match self.pocket {
            Pocket::Closed(area) => Some(area),
            Pocket::Open => None,
        }
    }

    /// Whether enough floor may lie behind it to be worth a drive.
    pub fn is_significant(&self) -> bool {
        self.pocket_area().is_none_or(|area| area >= NEGLIGIBLE)
    }
}

/// The openings of all regions. A change of the map is followed only within its reach.
#[derive(Clone, Debug)]
pub struct Frontier {
    delta: f64,
    /// Each region's boundary points that are clear of its own walls.
    rims: BTreeMap<ScanId, Vec<RimPoint>>,
    openings: BTreeMap<ScanId, Vec<Opening>>,
}

impl Frontier {
    pub(crate) fn new(delta: f64) -> Self {
        Self { delta, rims: BTreeMap::new(), openings: BTreeMap::new() }
    }

    /// All openings, each with the number of its region.
    pub fn openings(&self) -> impl Iterator<Item = (ScanId, &Opening)> {
        self.openings.iter().flat_map(|(id, openings)| openings.iter().map(|opening| (*id, opening)))
    }

    pub(crate) fn delta(&self) -> f64 {
        self.delta
    }

    pub(crate) fn of(&self, region: &Region) -> &[Opening] {
        self.openings.get(&region.id()).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn rim(&self, region: &Region) -> &[RimPoint] {
        self.rims.get(&region.id()).map_or(&[], Vec::as_slice)
    }

    /// Whether a frontier candidate lies within `distance` of `point`.
    pub(crate) fn is_near(&self, graph: &ScanGraph, point: Point, distance: f64) -> bool {
        let openings = graph.near(point, distance).into_iter().flat_map(|region| self.of(region));
        openings.flat_map(Opening::points).any(|candidate| (candidate - point).norm_squared() <= distance * distance)
    }

    pub(crate) fn update(&mut self, graph: &ScanGraph, changes: &[Change]) {
        let mut stale = BTreeSet::new();
        for change in changes {
            self.openings.remove(&change.id);
            self.rims.remove(&change.id);
        }
        for change in changes {
            if let Some(region) = graph.get(change.id).filter(|region| !self.rims.contains_key(&region.id())) {
                self.rims.insert(change.id, rim_of(region, self.delta));
                stale.insert(change.id);
            }
            let affected = |point: &Point| (point - change.center).norm() < change.reach + self.delta;
            graph.visit_near(change.center, change.reach, |_, region| {
                let touched = if change.lost {
                    self.rim(region).iter().any(|rim| affected(&rim.point))
                } else {
                    self.of(region).iter().flat_map(Opening::points).any(affected)
                };
                stale.extend(touched.then(|| region.id()));
            });
        }
        for region in stale.into_iter().filter_map(|id| graph.get(id)) {
            let openings = self.openings_of(graph, region);
            if openings.is_empty() {
                self.openings.remove(&region.id());
            } else {
                self.openings.insert(region.id(), openings);
            }
        }
    }

    /// The points of `rim`, the rim of `region`, that are frontier candidates.
    pub(crate) fn exposed(&self, graph: &ScanGraph, region: &Region, rim: &[RimPoint]) -> Vec<Point> {
        let around = Surroundings::new(graph, region.center(), region.reach()).without(region);
        rim.iter()
            .map(|rim| rim.point)
            .filter(|point| !around.covers(*point) && around.is_clear(*point, self.delta))
            .collect()
    }

    fn openings_of(&self, graph: &ScanGraph, region: &Region) -> Vec<Opening> {
        let points = self.exposed(graph, region, self.rim(region));
        let joined = |a: &Point, b: &Point| (a - b).norm() < 2.5 * SPACING;
        let mut runs: Vec<Vec<Point>> = points.chunk_by(joined).map(<[Point]>::to_vec).collect();
        if runs.len() > 1 && joined(&points[0], &points[points.len() - 1]) {
            let first = runs.remove(0);
            runs.last_mut().into_iter().for_each(|last| last.extend(&first));
        }
        let parts = runs.iter().flat_map(|run| {
            let parts = (run.len() as f64 * SPACING / MAX_LENGTH).ceil() as usize;
            run.chunks(run.len().div_ceil(parts))
        });
        parts.map(|points| self.opening(graph, region, points)).collect()
    }

    fn opening(&self, graph: &ScanGraph, region: &Region, points: &[Point]) -> Opening {
        let middle = points[points.len() / 2];
        let around = Surroundings::new(graph, middle, POCKET_REACH);
        // In a tight place only a scan from the middle of the gap sees through it.
        let ample = self.delta + STAND_BACK;
        let merit = |point: &Point| around.clearance(*point).min(ample) - 0.01 * (point - middle).norm();
        let midpoint =
            if around.is_clear(middle, ample) { middle } else { best(points.iter().copied(), merit).unwrap_or(middle) };
        // A region whose shape has not changed keeps its viewpoints, which are dear to find.
        let known = self.of(region).iter().find(|old| old.midpoint == midpoint).map(|old| old.viewpoint);
        let viewpoint = known.unwrap_or_else(|| viewpoint(region, midpoint, STAND_BACK));
        let pocket =
            if around.is_clear(midpoint, 2.0 * self.delta + 0.1) && points.len() as f64 * SPACING > MAX_LENGTH / 2.0 {
                Pocket::Open
            } else {
                around.pocket(points, graph.radius(), self.delta + ROOMY, POCKET_AREA)
            };
        Opening { points: points.to_vec(), midpoint, viewpoint, pocket }
    }
}

/// The boundary points of `region` that are at least `delta` from its own walls.
pub(crate) fn rim_of(region: &Region, delta: f64) -> Vec<RimPoint> {
    let (mut rim, mut due, mut last) = (Vec::new(), SPACING / 2.0, 0);
    let walls = region.walls();
    for (edge, _) in region.safer().edges() {
        let (length, outward) = (edge.length(), edge.outward());
        while due < length {
            let point = edge.at(due / length) + outward * OUTSIDE;
            let near =
                (last..walls.len()).chain(0..last).find(|wall| walls[*wall].distance_squared(point) < delta * delta);
            match near {
                Some(wall) => last = wall,
                None if !region.covers(point) => rim.push(RimPoint { point, outward }),
                None => {}
            }
            due += SPACING;
        }
        due -= length;
    }
    rim
}

/// The point `distance` from `boundary` that lies deepest in the safer polygon of `region`.
pub(crate) fn viewpoint(region: &Region, boundary: Point, distance: f64) -> Point {
    const DIRECTIONS: usize = 16;
    let edges = region.safer().edges().map(|(edge, _)| edge);
    let edges: Vec<_> = edges.filter(|edge| edge.distance_squared(boundary) < (2.0 * distance).powi(2)).collect();
    let depth = |point: &Point| edges.iter().map(|edge| edge.distance_squared(*point)).fold(f64::MAX, f64::min);
    let inward = (region.center() - boundary).cap_magnitude(distance);
    let ring = (0..DIRECTIONS).map(|step| heading(step as f64 * TAU / DIRECTIONS as f64) * distance).chain([inward]);
    best(ring.map(|offset| boundary + offset).filter(|point| region.covers(*point)), depth)
        .or_else(|| region.safer().nearest_inside(boundary))
        .unwrap_or(region.center())
}

fn best(points: impl Iterator<Item = Point>, merit: impl Fn(&Point) -> f64) -> Option<Point> {
    points.map(|point| (merit(&point), point)).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, point)| point)
}
