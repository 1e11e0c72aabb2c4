//! How far keyframes may have drifted against each other: the uncertainty along the surest path between them,
//! after Olson (2009).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::cloud::Cloud;
use super::gaussian::{Covariance, carried};
use super::graph::{KeyframeId, PoseGraph};
use crate::{Pose, position};

/// A heading's error counts by what it does this far away, in metres.
const HEADING_LEVER: f64 = 3.0;
/// Keyframes whose drift is below this, in metres, are tied well enough to be matched against together.
const TIED: f64 = 0.08;
/// The keyframes that count as tied however uncertain the path to them is, as in a bare corridor.
const ALWAYS_TIED: usize = 10;
/// A local map takes keyframes until it has this many of them, and this many points.
const LOCAL_KEYFRAMES: usize = 24;
const LOCAL_POINTS: usize = 5000;

/// A keyframe, and the covariance at the start of the path that leads to it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Drift {
    pub id: KeyframeId,
    pub covariance: Covariance,
}

impl Drift {
    /// Its size in metres.
    pub fn size(&self) -> f64 {
        (self.covariance.m11 + self.covariance.m22 + self.covariance.m33 * HEADING_LEVER.powi(2)).sqrt()
    }
}

/// The keyframes that can be reached from `start`, the surest first. Fixed keyframes are exact against each other.
pub(super) fn drifts(graph: &PoseGraph, start: KeyframeId) -> impl Iterator<Item = Drift> + '_ {
    let (origin, mut is_reached, mut met_fixed) =
        (position(&graph.get(start).pose), vec![false; graph.ids().len()], false);
    let (mut offers, mut queue) =
        (vec![Drift { id: start, covariance: Covariance::zeros() }], BinaryHeap::from([Reverse((0, 0))]));
    std::iter::from_fn(move || {
        let drift = std::iter::from_fn(|| queue.pop().map(|Reverse((_, index))| offers[index]))
            .find(|drift: &Drift| !std::mem::replace(&mut is_reached[drift.id as usize], true))?;
        let mut offer = |drift: Drift| {
            // The bits of a float that is not negative order as it does.
            queue.push(Reverse((drift.size().to_bits(), offers.len())));
            offers.push(drift);
        };
        for constraint in graph.constraints_of(drift.id) {
            let id = if constraint.from == drift.id { constraint.to } else { constraint.from };
            if !is_reached[id as usize] {
                let lever = origin - position(&graph.get(constraint.to).pose);
                let added = carried(&constraint.covariance, &graph.get(constraint.from).pose, lever);
                offer(Drift { id, covariance: drift.covariance + added });
            }
        }
        if graph.get(drift.id).fixed && !std::mem::replace(&mut met_fixed, true) {
            graph.ids().filter(|id| graph.get(*id).fixed).for_each(|id| offer(Drift { id, ..drift }));
        }
        Some(drift)
    })
}

/// The keyframes that are tied to `start`, itself included.
pub(super) fn tied(graph: &PoseGraph, start: KeyframeId) -> Vec<KeyframeId> {
    let surest =
        drifts(graph, start).enumerate().take_while(|(rank, drift)| *rank < ALWAYS_TIED || drift.size() < TIED);
    surest.map(|(_, drift)| drift.id).collect()
}

/// Those of `ids` that make the local map for `cloud` at `pose`, the most alike first.
pub(super) fn nearest(graph: &PoseGraph, ids: &[KeyframeId], pose: &Pose, cloud: &Cloud) -> Vec<KeyframeId> {
    let mut ranked: Vec<_> = ids.iter().map(|id| (graph.get(*id).view_distance(pose, cloud).to_bits(), *id)).collect();
    ranked.sort_unstable();
    let mut points = 0;
    let wanted = ranked.into_iter().enumerate().take_while(|(rank, (_, id))| {
        points += graph.get(*id).cloud.len().max(LOCAL_POINTS / 100);
        *rank < LOCAL_KEYFRAMES || points < LOCAL_POINTS
    });
    wanted.map(|(_, (_, id))| id).collect()
}
