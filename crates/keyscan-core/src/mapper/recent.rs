//! The sweeps of the last moments and metres, and the scans that can be composed from them.

use std::collections::VecDeque;

use super::probes::probes;
use crate::geometry::{Source, Star, compose};
use crate::map::{NOISE_DEPTH, ScanGraph};
use crate::messages::Sweep;
use crate::{Point, Pose};

/// Consecutive sweeps that are kept, to fill each other's gaps.
const CONSECUTIVE: usize = 4;
/// Along the path, a sweep is kept each time that the robot has moved or turned this far, in m and rad.
const TRAIL_DISTANCE: f64 = 0.15;
const TRAIL_ANGLE: f64 = 0.4;
const TRAIL_LENGTH: usize = 48;
const TRAIL_MAX_AGE: f64 = 60.0;
/// The most trail sweeps and key scans that go into one composed scan.
const FROM_TRAIL: usize = 6;
/// A blind sector takes the sweeps of most of a turn to fill.
const FROM_TRAIL_IF_BLIND: usize = 14;
const FROM_MAP: usize = 12;

#[derive(Clone, Debug, Default)]
pub(super) struct Recent {
    /// Newest first, as is the trail.
    latest: VecDeque<Sweep>,
    trail: VecDeque<Sweep>,
}

impl Recent {
    /// Whether `sweep` is a step along the trail.
    pub fn is_step(&self, sweep: &Sweep) -> bool {
        self.trail.front().is_none_or(|last| {
            let step = last.robot.pose.inv_mul(&sweep.robot.pose);
            step.translation.vector.norm() >= TRAIL_DISTANCE || step.rotation.angle().abs() >= TRAIL_ANGLE
        })
    }

    /// Keeps `sweep`, and tells whether the robot has made a step along the trail.
    pub fn push(&mut self, sweep: &Sweep) -> bool {
        let fresh = |old: &Sweep| (0.0..TRAIL_MAX_AGE).contains(&(sweep.robot.stamp - old.robot.stamp));
        self.trail.retain(fresh);
        self.latest.retain(fresh);
        self.latest.truncate(CONSECUTIVE - 1);
        self.latest.push_front(sweep.clone());
        let stepped = self.is_step(sweep);
        if stepped {
            self.trail.truncate(TRAIL_LENGTH - 1);
            self.trail.push_front(sweep.clone());
        }
        stepped
    }

    /// Forgets the sweeps with a wall that the newest one shows to have gone, so that no scan brings it back.
    pub fn forget_outdated(&mut self) {
        if let Some(newest) = self.latest.front() {
            self.trail.retain(|old| !probes(old.outline.walls()).any(|hit| newest.outline.holds(hit, NOISE_DEPTH)));
        }
    }

    /// Moves the sweeps along with a corrected pose.
    pub fn shift(&mut self, shift: &Pose) {
        self.latest.iter_mut().chain(&mut self.trail).for_each(|sweep| *sweep = sweep.moved(shift));
    }

    pub fn newest(&self) -> Option<&Sweep> {
        self.latest.front()
    }

    /// Whether enough sweeps have come for a key scan.
    pub fn is_ready(&self) -> bool {
        self.newest().is_some_and(|sweep| !sweep.patchy || self.latest.len() == CONSECUTIVE)
    }

    /// Whether a kept sweep saw `point` free.
    pub fn has_seen(&self, point: Point) -> bool {
        self.trail.iter().any(|sweep| sweep.outline.contains(point))
    }

    /// The scan polygon where the robot is: the newest sweep, its gaps filled from earlier ones.
    pub fn here(&self, graph: &ScanGraph, range: f64) -> Option<Star> {
        let newest = self.newest()?;
        if !newest.patchy {
            return Some(newest.outline.clone());
        }
        let center = newest.outline.center();
        let older =
            self.trail.iter().filter(|sweep| self.latest.iter().all(|late| late.robot.stamp != sweep.robot.stamp));
        let stars = (self
            .latest
            .iter()
            .chain(older.take(if newest.blind.is_empty() { FROM_TRAIL } else { FROM_TRAIL_IF_BLIND }))
            .map(|sweep| &sweep.outline))
        .chain(graph.near(center, 0.0).into_iter().take(FROM_MAP / 3).map(|region| region.outline()));
        Some(compose(center, range, &stars.map(Source::new).collect::<Vec<_>>()))
    }

    /// The scan polygon at `center`, composed from what was seen from elsewhere. The nearest views count most.
    pub fn at(&self, graph: &ScanGraph, center: Point, range: f64) -> Star {
        let distance = |star: &Star| (star.center() - center).norm();
        let stored = graph.near(center, range / 2.0).into_iter().map(|region| region.outline());
        let trail = self.trail.iter().map(|sweep| &sweep.outline).filter(|star| distance(star) < 1.5 * range);
        let trail = trail.step_by(if self.newest().is_some_and(|sweep| sweep.patchy) { 1 } else { 2 });
        let mut stars = Vec::new();
        for (mut group, count) in [(stored.collect::<Vec<_>>(), FROM_MAP), (trail.collect(), FROM_TRAIL)] {
            // Views that hold the centre are the ones that link it to the map, so they are the last to be left out.
            group.sort_by_cached_key(|star| (!star.contains(center), distance(star).to_bits()));
            stars.extend(group.into_iter().take(count));
        }
        stars.sort_by_cached_key(|star| distance(star).to_bits());
        compose(center, range, &stars.into_iter().map(Source::new).collect::<Vec<_>>())
    }
}
