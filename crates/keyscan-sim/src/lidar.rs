//! The simulated lidar.

use std::f64::consts::TAU;

use keyscan_core::config::{Sensor, SweepTiming};
use keyscan_core::geometry::heading;
use keyscan_core::ingest::RawScan;
use keyscan_core::{Pose, pose, position};
use rand::{Rng, RngExt};

use crate::lidar_faults::{self, Ray};
use crate::{Settings, World};

/// The frame of the lidar of a robot without `sensors`. Those have frames of their names.
pub const LIDAR_FRAME: &str = "base_scan";
/// An LDS-02 starts and ends its turn at this angle, in radians.
const LDS_02_SEAM: f64 = 6.0 * TAU / 360.0;

/// The sweep that ends at `now`. `base_at` gives the robot's true pose at a time.
pub(crate) fn scan(
    world: &World,
    now: f64,
    base_at: impl Fn(f64) -> Pose,
    sensor: &Sensor,
    settings: &Settings,
    random: &mut impl Rng,
) -> RawScan {
    let (stages, sim) = (&sensor.alone, &settings.sim);
    let beams = (sim.beams - sim.beam_jitter + random.random_range(0..=2 * sim.beam_jitter)) as usize;
    let all_round = sim.field_of_view > TAU - 1e-3;
    let (angle_min, angle_increment) = if all_round {
        (0.0, TAU / beams as f64)
    } else {
        (-sim.field_of_view / 2.0, sim.field_of_view / (beams - 1) as f64)
    };
    let duration = if stages.sweep_timing == SweepTiming::Instant {
        0.0
    } else {
        sim.sweep_time * (beams - 1) as f64 / beams as f64
    };
    // The stamp, and the times of the first and the last beam.
    let (stamp, first, last) = match stages.sweep_timing {
        SweepTiming::ReversedEnd => (now, now, now - duration),
        SweepTiming::ReversedStart => (now - duration, now, now - duration),
        _ => (now - duration, now - duration, now),
    };
    let (mount, handedness) = (pose(stages.lidar_mount), if stages.lidar_upside_down { -1.0 } else { 1.0 });
    let range_max = settings.lidar_range();
    let ray = |beam: usize| {
        let seam = if sim.trim_ends { (LDS_02_SEAM / angle_increment).ceil() as usize } else { 0 };
        let place = (beam + beams - seam % beams) % beams;
        let lidar = base_at(first + (last - first) * place as f64 / (beams - 1) as f64) * mount;
        let direction = lidar.rotation * heading(handedness * (angle_min + angle_increment * beam as f64));
        Ray { origin: position(&lidar), direction }
    };

    let mut ranges = vec![0.0; beams];
    if duration == 0.0 {
        let lidar = base_at(now) * mount;
        let first_angle = lidar.rotation.angle() + handedness * angle_min;
        world.cast_fan(position(&lidar), first_angle, handedness * angle_increment, range_max, &mut ranges);
    } else {
        let end = position(&(base_at(now) * mount));
        let room = world.clearance(end, stages.radius) / 2.0;
        for (beam, range) in ranges.iter_mut().enumerate() {
            let Ray { origin, direction } = ray(beam);
            let cast = if (origin - end).norm() < room { World::cast_from_free } else { World::cast };
            *range = cast(world, origin, direction, range_max) as f32;
        }
    }
    let mut scan = RawScan {
        stamp,
        frame: if settings.stages.sensors.is_empty() { LIDAR_FRAME.into() } else { sensor.name.clone() },
        angle_min,
        angle_increment,
        time_increment: duration / (beams - 1) as f64,
        range_min: 0.02,
        range_max,
        ranges,
    };
    lidar_faults::apply(&mut scan, world, ray, sim, random);
    scan
}
