//! Telling from the scans alone whether the robot has moved.

use std::f64::consts::TAU;

use crate::sensors::RawScan;

const SECTORS: usize = 72;
/// A sector's range must change by this much, in metres, to count.
const CHANGE: f32 = 0.05;

/// The mean range in each sector of one scan, in the lidar's frame.
#[derive(Clone, Debug)]
pub(super) struct RangeProfile([f32; SECTORS]);

impl RangeProfile {
    pub fn of(scan: &RawScan, ranges: &[f32], limit: f32) -> Self {
        let mut sums = [(0.0, 0.0); SECTORS];
        for (index, range) in ranges.iter().enumerate().filter(|(_, range)| **range < limit) {
            let turns = (scan.angle_min + scan.angle_increment * index as f64) / TAU;
            let sum = &mut sums[((turns - turns.floor()) * SECTORS as f64) as usize % SECTORS];
            *sum = (sum.0 + range, sum.1 + 1.0);
        }
        Self(sums.map(|(sum, count)| sum / count))
    }

    /// The share of the sectors with hits in both views whose range has changed; none if there are too few to tell.
    pub(crate) fn change(&self, other: &RangeProfile) -> Option<f64> {
        let changes = self.0.iter().zip(&other.0).map(|(a, b)| (a - b).abs()).filter(|change| !change.is_nan());
        let count = changes.clone().count();
        (count >= SECTORS / 6).then(|| changes.filter(|change| *change > CHANGE).count() as f64 / count as f64)
    }
}
