//! Placing each beam by the lidar's pose at the moment that it was measured.

use super::RawScan;
use super::outline::Beam;
use super::poses::Poses;
use crate::geometry::{heading, left, wrap};
use crate::{Point, Pose, Vector, position};

/// The lidar's path during a sweep is followed in this many straight parts.
const PARTS: usize = 8;

/// How the lidar sits on the base.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mount {
    pub pose: Pose,
    pub upside_down: bool,
}

/// The beams of `scan` with these `ranges`, anticlockwise in the map frame; none if a pose is missing.
/// `times` are those of the scan's first and last beam.
pub(super) fn place(scan: &RawScan, ranges: &[f32], times: [f64; 2], mount: Mount, poses: &Poses) -> Option<Vec<Beam>> {
    let handedness = if mount.upside_down { -1.0 } else { 1.0 };
    let last = ranges.len() - 1;
    let reversed = handedness * scan.angle_increment < 0.0;
    let original = |index: usize| if reversed { last - index } else { index };

    // The lidar's position and the beam's angle at the ends of the parts.
    let mut knots: Vec<(usize, Point, f64)> = Vec::with_capacity(PARTS + 1);
    let mut yaw = 0.0;
    for index in (0..=PARTS).map(|part| part * last / PARTS) {
        let beam = original(index) as f64;
        let lidar = poses.at(times[0] + (times[1] - times[0]) * beam / last as f64)? * mount.pose;
        yaw += wrap(lidar.rotation.angle() - yaw);
        knots.push((index, position(&lidar), yaw + handedness * (scan.angle_min + scan.angle_increment * beam)));
    }

    let mut beams = Vec::with_capacity(ranges.len());
    for (&(from, origin, angle), &(to, next_origin, next_angle)) in knots.iter().zip(&knots[1..]) {
        let count = (to - from).max(1) as f64;
        let (shift, turn): (Vector, f64) = ((next_origin - origin) / count, (next_angle - angle) / count);
        let (rotation, mut beam) = (heading(turn), Beam { origin, angle, direction: heading(angle), range: 0.0 });
        for index in from..to + usize::from(to == last) {
            beams.push(Beam { range: ranges[original(index)], ..beam });
            beam.origin += shift;
            beam.angle += turn;
            beam.direction = beam.direction * rotation.x + left(beam.direction) * rotation.y;
        }
    }
    Some(beams)
}
