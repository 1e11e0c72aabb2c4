//! Localising a whole recording. With hindsight, each scan is matched once more, against the final map.

use std::collections::BTreeMap;

use nalgebra::Vector3;

use super::Localizer;
use super::align::refine;
use super::cloud::Cloud;
use super::gaussian::{Belief, difference, shifted, spread};
use super::graph::{KeyframeId, PoseGraph};
use super::local_map::LocalMap;
use super::motion::Motion;
use crate::config::Config;
use crate::messages::{Estimate, Placement};
use crate::sensors::RawScan;
use crate::{Pose, Pose3};

/// The most points that are kept for the second match: 60 MB. Later scans keep the pose of their first.
const MAX_KEPT_POINTS: usize = 10_000_000;
/// The standard deviations by which the second match may be expected to differ from the first, in metres and radians.
const REVISED_METRES: f64 = 0.03;
const REVISED_RADIANS: f64 = 0.02;
/// A robot stands while its odometry and its matches stay within these of the first, in metres and in radians.
const STANDING_WHEELS: f64 = 0.003;
const STANDING_MATCH: f64 = 0.025;

/// The robot at one scan of a recording.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Waypoint {
    /// The scan's stamp.
    pub stamp: f64,
    /// The base in the map frame.
    pub pose: Pose,
    /// The keyframe that it was nearest to.
    pub anchor: KeyframeId,
}

/// What a [`Recording`] has found.
#[derive(Clone, Debug)]
pub struct Route {
    /// The final pose at each usable scan, in their order.
    pub waypoints: Vec<Waypoint>,
    /// The keyframes and their constraints.
    pub graph: PoseGraph,
    /// The last [`Estimate::clock_offset`].
    pub clock_offset: f64,
}

/// A scan as it was first matched.
#[derive(Clone, Debug)]
struct Sighting {
    stamp: f64,
    anchor: KeyframeId,
    on_anchor: Pose,
    odometry: Pose,
    cloud: Cloud,
}

/// The localizer for a recording. That robot cannot be stopped, so where it would be lost, the best guess is taken.
#[derive(Clone, Debug)]
pub struct Recording {
    localizer: Localizer,
    sightings: Vec<Sighting>,
    kept_points: usize,
}

impl Recording {
    /// For a recording with odometry. `clock_offset` is the first estimate of [`Estimate::clock_offset`].
    pub fn with_odometry(config: &Config, clock_offset: f64) -> Self {
        Self::new(config, Motion::new(true, clock_offset))
    }

    /// For a recording of scans alone. The map frame is the robot's at the first scan.
    pub fn of_scans_alone(config: &Config) -> Self {
        Self::new(config, Motion::new(false, 0.0))
    }

    fn new(config: &Config, motion: Motion) -> Self {
        let localizer = Localizer { motion, is_recording: true, ..Localizer::new(config) };
        Self { localizer, sightings: Vec::new(), kept_points: 0 }
    }

    /// As [`Localizer::on_pose`].
    pub fn on_pose(&mut self, stamp: f64, pose: Pose3) {
        self.localizer.on_pose(stamp, pose);
    }

    /// As [`Localizer::on_transform`].
    pub fn on_transform(&mut self, stamp: f64, parent: &str, child: &str, pose: Pose3, is_static: bool) {
        self.localizer.on_transform(stamp, parent, child, pose, is_static);
    }

    /// Takes a scan, after matching the earlier ones whose odometry has come.
    pub fn on_scan(&mut self, scan: RawScan) {
        self.catch_up(Localizer::next_estimate);
        self.localizer.on_scan(scan);
    }

    /// The present [`Estimate::clock_offset`].
    pub fn clock_offset(&self) -> f64 {
        self.localizer.motion.clock_offset()
    }

    /// Why scans were left out, if the last one was.
    pub fn problem(&self) -> Option<String> {
        self.localizer.mount_problem.clone().or(self.localizer.scans.problem().map(String::from))
    }

    fn catch_up(&mut self, next: fn(&mut Localizer) -> Option<Estimate>) {
        while let Some(estimate) = next(&mut self.localizer) {
            self.note(&estimate);
            self.localizer.run_jobs();
        }
    }

    fn note(&mut self, estimate: &Estimate) {
        let (Some(Placement { anchor, .. }), Some(seen)) = (estimate.placement, &self.localizer.seen) else { return };
        self.kept_points += seen.cloud.len();
        let cloud = if self.kept_points <= MAX_KEPT_POINTS { seen.cloud.clone() } else { Cloud::default() };
        let on_anchor = self.localizer.graph.get(anchor).pose.inv_mul(&estimate.pose);
        self.sightings.push(Sighting { stamp: estimate.stamp, anchor, on_anchor, odometry: seen.odometry, cloud });
    }

    /// The final poses.
    pub fn finish(mut self) -> Route {
        self.catch_up(Localizer::next_estimate);
        if !self.sightings.is_empty() {
            self.catch_up(Localizer::next_estimate_anyway);
        }
        let graph = self.localizer.graph().clone();
        let mut by_anchor: Vec<_> = self.sightings.iter().enumerate().collect();
        by_anchor.sort_by_key(|(_, sighting)| sighting.anchor);
        let runs = by_anchor.chunk_by(|a, b| a.1.anchor == b.1.anchor);
        let waypoints: BTreeMap<_, _> = runs.flat_map(|run| matched_again(&graph, run)).collect();
        let mut waypoints: Vec<_> = waypoints.into_values().collect();
        if self.localizer.motion.has_odometry() {
            smooth_standing(&self.sightings, &mut waypoints);
        }
        Route { waypoints, graph, clock_offset: self.clock_offset() }
    }
}

/// The waypoints of scans that have one anchor, each with the scan's number.
fn matched_again(graph: &PoseGraph, run: &[(usize, &Sighting)]) -> Vec<(usize, Waypoint)> {
    let (anchor, keyframe) = (run[0].1.anchor, graph.get(run[0].1.anchor));
    let map = LocalMap::new(graph, anchor, &keyframe.pose, &keyframe.cloud);
    let waypoint = |&(number, sighting): &(usize, &Sighting)| {
        let covariance = spread(REVISED_METRES, REVISED_RADIANS);
        let first = Belief { pose: keyframe.pose * sighting.on_anchor, covariance };
        let view: Vec<_> = sighting.cloud.surfels().collect();
        let pose = refine(&view, map.surface(), &first).belief.pose;
        (number, Waypoint { stamp: sighting.stamp, pose, anchor })
    };
    run.iter().map(waypoint).collect()
}

/// Gives the scans of a robot that stands their mean pose. The noise of matching would add up to a path.
fn smooth_standing(run: &[Sighting], waypoints: &mut [Waypoint]) {
    let is_within = |a: &Pose, b: &Pose, limit: f64| difference(a, b).amax() < limit;
    let mut start = 0;
    while start < run.len() {
        let (first, stood) = (waypoints[start].pose, run[start].odometry);
        let stands = |index: &usize| {
            is_within(&run[*index].odometry, &stood, STANDING_WHEELS)
                && is_within(&waypoints[*index].pose, &first, STANDING_MATCH)
        };
        let end = start + 1 + (start + 1..run.len()).take_while(stands).count();
        let sum: Vector3<f64> = waypoints[start..end].iter().map(|waypoint| difference(&waypoint.pose, &first)).sum();
        let mean = shifted(&first, &(sum / (end - start) as f64));
        waypoints[start..end].iter_mut().for_each(|waypoint| waypoint.pose = mean);
        start = end;
    }
}
