//! The places that exploration could go to next.

use crate::Point;
use crate::config::{Config, Strategy};
use crate::map::{ConstrainedGraph, Map, Opening, Routes, ScanId, are_joined, viewpoint};
use crate::messages::Purpose;

/// A drive to a bridging position must save this many metres of route.
const MIN_DRIVE_GAIN: f64 = 1.5;
/// The same where the mapper composes bridges itself, and only the ones that it could not are left.
const MIN_DRIVE_GAIN_COMPOSED: f64 = 4.0;

/// A frontier or a bridging position.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Target {
    /// What is to be resolved.
    pub subject: Point,
    /// Where to stand for that.
    pub viewpoint: Point,
    /// Which of the two it is.
    pub purpose: Purpose,
    /// The region on whose boundary it lies.
    pub(super) scan: ScanId,
}

impl Target {
    fn of(scan: ScanId, opening: &Opening) -> Self {
        Self { subject: opening.midpoint(), viewpoint: opening.viewpoint(), purpose: Purpose::Frontier, scan }
    }

    /// Whether it is worth a drive of so many `metres`.
    pub(super) fn is_worth(&self, metres: f64, map: &Map) -> bool {
        let openings = map.graph().get(self.scan).map_or(&[][..], |region| map.frontier().of(region));
        let own = openings.iter().find(|opening| opening.midpoint() == self.subject);
        own.is_none_or(|opening| map.is_worth_a_drive(opening, metres))
    }

    /// The same, seen from `distance` inside its region.
    pub(super) fn seen_from(self, map: &Map, distance: f64) -> Self {
        map.graph()
            .get(self.scan)
            .map_or(self, |region| Self { viewpoint: viewpoint(region, self.subject, distance), ..self })
    }
}

/// The frontier targets: each significant opening; for the paper's strategy, the midpoint of each cluster.
pub(super) fn frontier(map: &Map, config: &Config, wanted: impl Fn(Point) -> bool) -> Vec<Target> {
    let openings =
        map.frontier().openings().filter(|(_, opening)| opening.is_significant() && wanted(opening.midpoint()));
    match config.strategy {
        Strategy::Tour => openings.map(|(scan, opening)| Target::of(scan, opening)).collect(),
        Strategy::Paper => midpoints(&openings.collect::<Vec<_>>()),
    }
}

/// Those of `targets` that the `routes` reach, with their distances, nearest first.
pub(super) fn by_distance(targets: &[Target], routes: &Routes) -> Vec<(f64, Target)> {
    let mut reachable: Vec<_> =
        targets.iter().filter_map(|target| Some((routes.to_point(target.viewpoint)?, *target))).collect();
    reachable.sort_by(|a, b| a.0.total_cmp(&b.0));
    reachable
}

/// Joins openings that touch into clusters, and takes from each the one nearest to all its candidates.
fn midpoints(openings: &[(ScanId, &Opening)]) -> Vec<Target> {
    let ends = |opening: &Opening| [opening.points()[0], opening.points()[opening.points().len() - 1]];
    let mut clusters = petgraph::unionfind::UnionFind::new(openings.len());
    for (i, (_, a)) in openings.iter().enumerate() {
        for (j, (_, b)) in openings[..i].iter().enumerate() {
            if ends(a).iter().any(|a| ends(b).iter().any(|b| are_joined(a, b))) {
                clusters.union(i, j);
            }
        }
    }
    let mut labelled: Vec<_> = clusters.into_labeling().into_iter().zip(openings).collect();
    labelled.sort_by_key(|(label, _)| *label);
    let midpoint = |cluster: &[(usize, &(ScanId, &Opening))]| {
        let points = cluster.iter().flat_map(|(_, (_, opening))| opening.points());
        let spread = |target: &Target| points.clone().map(|point| (point - target.subject).norm()).sum::<f64>();
        cluster
            .iter()
            .map(|(_, (scan, opening))| Target::of(*scan, opening))
            .min_by(|a, b| spread(a).total_cmp(&spread(b)))
    };
    labelled.chunk_by(|a, b| a.0 == b.0).filter_map(midpoint).collect()
}

/// The bridging positions (Definition 7) at which a scan would shorten a route by enough.
pub(super) fn bridging(map: &Map, config: &Config, wanted: impl Fn(Point) -> bool) -> Vec<Target> {
    let min_gain = if config.strategy == Strategy::Paper { MIN_DRIVE_GAIN } else { MIN_DRIVE_GAIN_COMPOSED };
    let shortcuts = map.graph().regions().flat_map(|region| map.shortcuts(region, min_gain));
    let positions = shortcuts.filter(|shortcut| shortcut.between[0] < shortcut.between[1] && wanted(shortcut.position));
    positions
        .filter(|shortcut| ConstrainedGraph::of_position(map.graph(), shortcut.position).is_bridging())
        .map(|shortcut| {
            let (subject, scan) = (shortcut.position, shortcut.between[0]);
            Target { subject, viewpoint: subject, purpose: Purpose::Bridging, scan }
        })
        .collect()
}
