//! Placing each beam by the lidar's pose at the moment that it was measured.

use std::ops::Range;

use super::beam::Beam;
use super::readings::Classified;
use crate::geometry::{heading, left, wrap};
use crate::sensors::{Mount, RawScan};
use crate::{Pose, position};

/// The lidar's path during a sweep is followed in this many straight parts.
const SWEEP_PARTS: usize = 8;

/// When the beams of a scan were measured.
#[derive(Clone, Copy, Debug)]
pub(super) struct Timing {
    /// The times of the two ends of the sweep.
    pub ends: [f64; 2],
    /// The beam that has the first of those times. Those before it in the scan come after the last.
    pub seam: usize,
}

impl Timing {
    /// The time of the latest beam.
    pub fn end(&self) -> f64 {
        self.ends[0].max(self.ends[1])
    }
}

/// The beams of `scan` with these `readings`, anticlockwise; none if `base_at` lacks the pose for some time.
pub(super) fn place(
    scan: &RawScan,
    readings: &Classified,
    timing: Timing,
    mount: Mount,
    base_at: impl Fn(f64) -> Option<Pose>,
) -> Option<Vec<Beam>> {
    let (handedness, count) = (if mount.upside_down { -1.0 } else { 1.0 }, scan.ranges.len());
    let mut yaw = 0.0;
    let time = |index: usize| {
        let share = ((index + count - timing.seam) % count) as f64 / (count - 1) as f64;
        timing.ends[0] + (timing.ends[1] - timing.ends[0]) * share
    };
    // The lidar's position and the angle of one beam.
    let mut locate = |index: usize| {
        let lidar = base_at(time(index))? * mount.pose;
        yaw += wrap(lidar.rotation.angle() - yaw);
        Some((position(&lidar), yaw + handedness * (scan.angle_min + scan.angle_increment * index as f64)))
    };
    let mut beams = Vec::with_capacity(count);
    for part in parts(0..timing.seam, 1).chain(parts(timing.seam..count, SWEEP_PARTS)) {
        let ((mut origin, mut angle), (last_origin, last_angle)) = (locate(part.start)?, locate(part.end - 1)?);
        let steps = (part.len() - 1).max(1) as f64;
        let (shift, turn) = ((last_origin - origin) / steps, (last_angle - angle) / steps);
        let (rotation, mut direction) = (heading(turn), heading(angle));
        for index in part {
            let (range, echo) = (readings.ranges[index].into(), readings.echoes[index]);
            beams.push(Beam { origin, angle, direction, range, echo, age: (timing.end() - time(index)) as f32 });
            origin += shift;
            angle += turn;
            direction = direction * rotation.x + left(direction) * rotation.y;
        }
    }
    if handedness * scan.angle_increment < 0.0 {
        beams.reverse();
    }
    Some(beams)
}

/// `whole` in `count` parts, without the empty ones.
fn parts(whole: Range<usize>, count: usize) -> impl Iterator<Item = Range<usize>> {
    let bound = move |part: usize| whole.start + whole.len() * part / count;
    (0..count).map(move |part| bound(part)..bound(part + 1)).filter(|part| !part.is_empty())
}
