//! The frontier: the parts of the regions' boundaries that neither another region nor an obstacle accounts for.

use std::collections::{BTreeMap, BTreeSet};

use super::graph::Change;
use super::opening::Rules;
use super::{Opening, Region, SPACING, ScanGraph, ScanId, Surroundings};
use crate::geometry::{Segment, Star};
use crate::{Point, Vector};

/// Candidates lie this far outside their polygon, so that two polygons with one boundary do not hide it.
pub(crate) const OUTSIDE: f64 = 0.005;

/// The tip of a polygon is searched in this many steps from one candidate to the next.
const TIP_STEPS: u32 = 12;

/// A point just outside a safer polygon, clear of that scan's own walls.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RimPoint {
    pub point: Point,
    pub outward: Vector,
    /// A region that covers it or has a wall near it. With none it is a frontier candidate.
    pub hidden_by: Option<ScanId>,
}

/// The openings of all regions. A change of the map is followed only within its reach.
#[derive(Clone, Debug)]
pub struct Frontier {
    rules: Rules,
    rims: BTreeMap<ScanId, Vec<RimPoint>>,
    openings: BTreeMap<ScanId, Vec<Opening>>,
}

impl Frontier {
    pub(super) fn new(rules: Rules) -> Self {
        Self { rules, rims: BTreeMap::new(), openings: BTreeMap::new() }
    }

    pub(super) fn clear(&mut self) {
        *self = Self::new(self.rules);
    }

    /// All openings, each with the number of its region.
    pub fn openings(&self) -> impl Iterator<Item = (ScanId, &Opening)> {
        self.openings.iter().flat_map(|(id, openings)| openings.iter().map(|opening| (*id, opening)))
    }

    pub(crate) fn delta(&self) -> f64 {
        self.rules.delta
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
        let changed: BTreeSet<_> = changes.iter().map(|change| change.id).collect();
        let mut nearby = BTreeMap::<ScanId, Vec<&Change>>::new();
        for change in changes {
            self.openings.remove(&change.id);
            graph.visit_near(change.center, change.reach, |_, region| {
                if !changed.contains(&region.id()) && (change.lost || self.openings.contains_key(&region.id())) {
                    nearby.entry(region.id()).or_default().push(change);
                }
            });
        }
        for id in changed {
            match graph.get(id) {
                Some(region) => {
                    self.rims.insert(id, self.rim_of(graph, region));
                    self.regroup(graph, region);
                }
                None => _ = self.rims.remove(&id),
            }
        }
        for (region, changes) in nearby.iter().filter_map(|(id, changes)| Some((graph.get(*id)?, changes))) {
            if self.follow(graph, region, changes) {
                self.regroup(graph, region);
            }
        }
    }

    /// Judges again the rim points of `region` that `changes` can affect. Tells whether its openings may differ.
    fn follow(&mut self, graph: &ScanGraph, region: &Region, changes: &[&Change]) -> bool {
        let (delta, mut around, mut differs) = (self.rules.delta, None, false);
        let added: Vec<_> =
            changes.iter().filter(|change| !change.lost).filter_map(|change| graph.get(change.id)).collect();
        for rim in self.rims.get_mut(&region.id()).into_iter().flatten() {
            match rim.hidden_by {
                Some(id) if changes.iter().any(|change| change.id == id) => {
                    let around = around.get_or_insert_with(|| {
                        Surroundings::new(graph, region.center(), region.reach() + delta).without(region)
                    });
                    rim.hidden_by = around.hiding(rim.point, delta);
                    differs |= rim.hidden_by.is_none();
                }
                Some(_) => {}
                None => {
                    rim.hidden_by = added
                        .iter()
                        .find(|new| new.covers(rim.point) || new.is_crowded(rim.point, delta - new.blur(rim.point)))
                        .map(|new| new.id());
                    // A new scan that sees the point may show that little lies behind it.
                    differs |= rim.hidden_by.is_some() || added.iter().any(|new| new.free().contains(rim.point));
                }
            }
        }
        differs
    }

    fn regroup(&mut self, graph: &ScanGraph, region: &Region) {
        let points: Vec<_> =
            self.rim(region).iter().filter(|rim| rim.hidden_by.is_none()).map(|rim| rim.point).collect();
        let old = self.openings.remove(&region.id()).unwrap_or_default();
        if !points.is_empty() {
            self.openings.insert(region.id(), Opening::group(graph, region, &points, &old, self.rules));
        }
    }

    /// The rim of `region`, which need not be in the graph.
    pub(crate) fn rim_of(&self, graph: &ScanGraph, region: &Region) -> Vec<RimPoint> {
        let around = Surroundings::new(graph, region.center(), region.reach() + self.rules.delta).without(region);
        let candidate = |(point, outward): (Point, Vector), slack: f64| {
            let is_open = !region.is_crowded(point, self.rules.delta - slack) && !region.covers(point);
            is_open.then(|| RimPoint { point, outward, hidden_by: around.hiding(point, self.rules.delta) })
        };
        let (mut rim, walk) = (Vec::new(), Walk::new(region.safer()));
        let (mut along, mut last) = (SPACING / 2.0, None::<(Vector, bool)>);
        while let Some((point, outward)) = walk.at(along) {
            let here = candidate((point, outward), 0.0);
            // In a narrow channel the polygon ends in a tip that falls between two samples.
            if here.is_none() && last.is_some_and(|(before, was_open)| !was_open && before.dot(&outward) < -0.5) {
                let steps = (1..TIP_STEPS).map(|step| along - SPACING * f64::from(step) / f64::from(TIP_STEPS));
                let tip: Vec<_> = steps.filter_map(|along| walk.at(along)).filter_map(|at| candidate(at, region.blur(point))).collect();
                rim.extend(tip.get(tip.len() / 2));
            }
            rim.extend(here);
            (along, last) = (along + SPACING, Some((outward, here.is_some())));
        }
        rim.shrink_to_fit();
        rim
    }
}

/// The boundary of a polygon: each edge, and the distance along the boundary to its end.
struct Walk(Vec<(Segment, f64)>);

impl Walk {
    fn new(polygon: &Star) -> Self {
        let mut length = 0.0;
        let measured = |(edge, _): (Segment, bool)| {
            length += edge.length();
            (edge, length)
        };
        Self(polygon.edges().map(measured).collect())
    }

    /// The point just outside the boundary this far `along` it, and the outward direction; none past the end.
    fn at(&self, along: f64) -> Option<(Point, Vector)> {
        let (edge, end) = self.0.get(self.0.partition_point(|(_, end)| *end <= along))?;
        Some((edge.at(1.0 - (end - along) / edge.length()) + edge.outward() * OUTSIDE, edge.outward()))
    }
}
