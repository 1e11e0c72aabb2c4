//! Parts of the robot in the lidar's view: what stays the same while the robot turns.

use std::f64::consts::TAU;

use crate::Point;
use crate::geometry::{heading, wrap};
use crate::sensors::{Mount, Odometry, RawScan};

/// The robot must have turned this far, in radians, for the room to have changed in every direction.
pub(super) const LEAST_TURN: f64 = 2.0;
/// The view is judged in this many sectors, from scans between which the robot has turned this many radians.
const BODY_SECTORS: usize = 360;
const APART: f64 = 0.05;
/// Nothing further from the lidar than this, in metres, is taken for the robot.
const FARTHEST: f32 = 1.0;
/// A part's readings stay within this many metres, in this share of the scans.
const STEADY: f32 = 0.02;
const STEADY_SHARE: f64 = 0.8;
/// A sector is blind if less than this share of its readings are ranges.
const BLIND_SHARE: f64 = 0.02;

/// A sector in which the lidar sees the robot, or nothing at all.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Part {
    /// The sector's middle, in radians anticlockwise from the robot's front, as seen from the lidar.
    pub direction: f64,
    /// Its width, in radians.
    pub width: f64,
    /// How far what is seen there reaches from the robot's centre, in metres; none if the sector is blind.
    pub reach: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum View {
    Open,
    Blind,
    /// Of the robot, at this range.
    Body(f32),
}

/// What each sector of the lidar's own frame shows.
pub(super) struct Shadows(Vec<View>);

impl Shadows {
    pub fn of(scans: &[RawScan], odometry: &Odometry) -> Self {
        let (mut readings, mut last) = (vec![Vec::new(); BODY_SECTORS], None);
        for scan in scans {
            if last.is_some_and(|last| odometry.turn(last, scan.stamp).abs() < APART) {
                continue;
            }
            last = Some(scan.stamp);
            for (beam, range) in scan.ranges.iter().enumerate() {
                readings[sector(scan, beam)].push(if *range > 0.0 { *range } else { f32::INFINITY });
            }
        }
        Self(readings.into_iter().map(view).collect())
    }

    /// Takes the robot out of `scan`. It would hold a match back.
    pub fn blank(&self, scan: &mut RawScan) {
        for beam in 0..scan.ranges.len() {
            if matches!(self.0[sector(scan, beam)], View::Body(_)) {
                scan.ranges[beam] = f32::NAN;
            }
        }
    }

    pub fn parts(&self, mount: Mount) -> Vec<Part> {
        let step = if mount.upside_down { -TAU } else { TAU } / BODY_SECTORS as f64;
        let first_open = self.0.iter().position(|view| *view == View::Open).unwrap_or_default();
        let views: Vec<_> = (first_open..first_open + BODY_SECTORS)
            .map(|index| (index as f64 * step, self.0[index % BODY_SECTORS]))
            .collect();
        let reach = |(angle, view): &(f64, View)| match view {
            View::Body(range) => Some((mount.pose * Point::from(heading(*angle) * f64::from(*range))).coords.norm()),
            _ => None,
        };
        let part = |run: &[(f64, View)]| Part {
            direction: wrap(mount.pose.rotation.angle() + (run[0].0 + run[run.len() - 1].0) / 2.0),
            width: run.len() as f64 * step.abs(),
            reach: run.iter().filter_map(reach).reduce(f64::max),
        };
        views.split(|(_, view)| *view == View::Open).filter(|run| !run.is_empty()).map(part).collect()
    }
}

fn sector(scan: &RawScan, beam: usize) -> usize {
    let turns = (scan.angle_min + scan.angle_increment * beam as f64) / TAU;
    (turns.rem_euclid(1.0) * BODY_SECTORS as f64).round() as usize % BODY_SECTORS
}

fn view(mut readings: Vec<f32>) -> View {
    let total = readings.len() as f64;
    readings.retain(|range| range.is_finite());
    readings.sort_by(f32::total_cmp);
    let is_steady = |median: &f32| {
        let steady = readings.iter().filter(|range| (*range - median).abs() < STEADY).count() as f64;
        *median < FARTHEST && steady > STEADY_SHARE * readings.len() as f64
    };
    match readings.get(readings.len() / 2).copied().filter(is_steady) {
        _ if (readings.len() as f64) < BLIND_SHARE * total => View::Blind,
        Some(median) if readings.len() as f64 > (1.0 - STEADY_SHARE) * total => View::Body(median),
        _ => View::Open,
    }
}
