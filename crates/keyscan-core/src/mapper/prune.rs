//! Removing key scans that add neither floor nor a shortcut.

use std::collections::BTreeMap;

use super::choice::MIN_GAIN;
use crate::Point;
use crate::map::{Map, Region, Routes, ScanId, ScanKind, Surroundings};

/// A route may grow by this much when a scan goes. Less than a bridge must save, so that none comes back.
const MAX_LOSS: f64 = MIN_GAIN / 2.0;

/// Judges key scans, remembering why each was needed.
#[derive(Clone, Debug, Default)]
pub(super) struct Pruner {
    /// For a scan, a point of floor that it alone covered.
    witnesses: BTreeMap<ScanId, Point>,
}

impl Pruner {
    /// Whether `region` can go without loss. The `pinned` points must stay covered.
    pub fn is_redundant(&mut self, map: &Map, region: &Region, pinned: &[Point]) -> bool {
        // What an obstruction hides now may be needed once it has gone.
        if region.scan().kind == ScanKind::Manual || region.is_cut() {
            return false;
        }
        let only_here = |point: &Point| {
            let mut elsewhere = false;
            map.graph().visit_near(*point, 0.0, |_, other| {
                elsewhere = elsewhere || (other.id() != region.id() && other.covers(*point))
            });
            !elsewhere && region.covers(*point)
        };
        if pinned.iter().chain(self.witnesses.get(&region.id())).chain([&region.center()]).any(only_here) {
            return false;
        }
        if let Some(witness) = new_frontier(map, region) {
            self.witnesses.insert(region.id(), witness);
            return false;
        }
        self.witnesses.remove(&region.id());
        has_bypasses(map, region)
    }
}

/// A point that would become a frontier candidate without `region`.
fn new_frontier(map: &Map, region: &Region) -> Option<Point> {
    let (frontier, reach) = (map.frontier(), region.reach() + map.frontier().delta());
    let others = Surroundings::new(map.graph(), region.center(), reach + frontier.delta()).without(region);
    let rims = others.regions().iter().flat_map(|other| frontier.rim(other)).map(|rim| rim.point);
    let mut near = rims.filter(|point| (point - region.center()).norm_squared() < reach * reach);
    near.find(|point| {
        !others.covers(*point)
            && others.is_clear(*point, frontier.delta())
            && (region.covers(*point) || region.distance_to_obstacles(*point) < frontier.delta())
    })
}

/// Whether each two neighbours of `region` are joined about as well without it.
fn has_bypasses(map: &Map, region: &Region) -> bool {
    let neighbors: Vec<_> = map.graph().neighbors(region.id()).collect();
    let leg = |neighbor: &Region| (neighbor.center() - region.center()).norm();
    neighbors.iter().enumerate().all(|(index, from)| {
        let mut apart = neighbors[..index].iter().filter(|to| !from.is_adjacent(to)).peekable();
        apart.peek().is_none() || {
            let routes = Routes::from_scan(map.graph(), from, leg(from) + region.reach() + MAX_LOSS, Some(region.id()));
            apart.all(|to| routes.to_scan(to).is_some_and(|length| length <= leg(from) + leg(to) + MAX_LOSS))
        }
    })
}
