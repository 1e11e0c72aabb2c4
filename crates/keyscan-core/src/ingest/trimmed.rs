//! Lidars that see all round, but leave out the empty beams at both ends of a scan, as an LDS-02 does.

use std::f64::consts::TAU;

use super::{MAX_BEAMS, RawScan};
use crate::config::{Config, NoReturn, SweepTiming};

/// An LDS-02's sweep starts and ends at this angle, in radians, although its scan starts at zero.
const SEAM: f64 = 6.0 * TAU / 360.0;
/// A field of view does not change by this much, in radians, and one that lacks less is a whole turn.
const ANGLE_TOLERANCE: f64 = 0.12;

/// Tells such a lidar from one with a narrower view, by the limits of its scans.
#[derive(Clone, Debug, Default)]
pub(super) struct Trimming {
    first_limits: Option<[f64; 2]>,
    limits_vary: bool,
    sees_all_round: bool,
    /// The angle between the beams of the last scan that was trimmed.
    step: Option<f64>,
}

fn empty_reading(config: &Config) -> f32 {
    if config.no_return == NoReturn::Zero { 0.0 } else { f32::NAN }
}

impl Trimming {
    /// Gives a scan that has been trimmed to almost nothing a whole turn of empty beams.
    pub fn fill_empty(&self, scan: &mut RawScan, config: &Config) {
        if let Some(step) = self.step.filter(|_| scan.ranges.len() < 3) {
            (scan.angle_min, scan.angle_increment, scan.time_increment) = (0.0, step, 0.0);
            scan.ranges = vec![empty_reading(config); (TAU / step).round() as usize];
        }
    }

    /// Puts the beams back that `scan` lacks, if it is trimmed, and gives the beam at which its sweep starts or ends.
    pub fn restore(&mut self, scan: &mut RawScan, config: &Config) -> usize {
        let (step, count) = (scan.angle_increment, scan.ranges.len());
        let limits = [scan.angle_min, scan.angle_min + step * (count - 1) as f64];
        if step <= 0.0 || limits[0] < 0.0 || limits[1] > TAU + step || TAU / step > MAX_BEAMS as f64 {
            return 0;
        }
        let first = *self.first_limits.get_or_insert(limits);
        let changes = [0, 1].map(|end| (limits[end] - first[end]).abs());
        self.limits_vary |= changes[0] > 1e-4 || changes[1] > ANGLE_TOLERANCE;
        self.sees_all_round |=
            limits[1] - limits[0] > TAU - ANGLE_TOLERANCE || changes[0].max(changes[1]) > ANGLE_TOLERANCE;
        if !(self.limits_vary && self.sees_all_round) {
            return 0;
        }
        let empty = empty_reading(config);
        self.step = Some(step);
        let before = (limits[0] / step + 1e-6) as usize;
        scan.ranges.splice(..0, std::iter::repeat_n(empty, before));
        scan.ranges.resize(((TAU / step).round() as usize).max(count + before), empty);
        scan.angle_min -= step * before as f64;
        // The driver spreads the time of a whole turn over the beams that it keeps.
        scan.time_increment *= (count - 1) as f64 / (scan.ranges.len() - 1) as f64;
        match config.sweep_timing {
            SweepTiming::ReversedEnd => ((SEAM - scan.angle_min) / step - 1e-6).ceil() as usize,
            _ => 0,
        }
    }
}
