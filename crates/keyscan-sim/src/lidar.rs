//! The simulated lidar.

use std::f64::consts::TAU;

use keyscan_core::config::SweepTiming;
use keyscan_core::geometry::heading;
use keyscan_core::ingest::RawScan;
use keyscan_core::{Pose, pose, position};
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use crate::{Settings, World};

/// The lidar's frame.
pub const LIDAR_FRAME: &str = "base_scan";
/// The chance that a run of missing readings goes on after its first beam, and after each later one.
const RUN_GOES_ON: (f64, f64) = (0.36, 0.48);
const LONGEST_RUN: usize = 9;

/// The sweep that ends at `now`. `base_at` gives the robot's true pose at a time.
pub(crate) fn scan(
    world: &World,
    now: f64,
    base_at: impl Fn(f64) -> Pose,
    settings: &Settings,
    random: &mut impl Rng,
) -> RawScan {
    let Settings { stages, sim } = settings;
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
    // The lidar sees a little further than its readings are used, so that noise does not thin out the farthest hits.
    let range_max = stages.max_range + 4.0 * sim.range_noise;

    let mut ranges = vec![0.0; beams];
    if duration == 0.0 {
        let lidar = base_at(now) * mount;
        world.cast_fan(
            position(&lidar),
            lidar.rotation.angle() + handedness * angle_min,
            handedness * angle_increment,
            range_max,
            &mut ranges,
        );
    } else {
        for (beam, range) in ranges.iter_mut().enumerate() {
            let lidar = base_at(first + (last - first) * beam as f64 / (beams - 1) as f64) * mount;
            let direction = lidar.rotation * heading(handedness * (angle_min + angle_increment * beam as f64));
            *range = world.cast(position(&lidar), direction, range_max) as f32;
        }
    }
    if sim.range_noise > 0.0 {
        ranges.iter_mut().for_each(|range| *range += sim.range_noise as f32 * random.sample::<f32, _>(StandardNormal));
    }
    for _ in 0..(sim.dropouts + random.random::<f64>()) as usize {
        let more = (0..LONGEST_RUN - 1)
            .take_while(|beam| random.random_bool(if *beam == 0 { RUN_GOES_ON.0 } else { RUN_GOES_ON.1 }))
            .count();
        let start = random.random_range(0..beams);
        ranges[start..beams.min(start + 1 + more)].fill(f32::NAN);
    }
    let time_increment = duration / (beams - 1) as f64;
    RawScan {
        stamp,
        frame: LIDAR_FRAME.into(),
        angle_min,
        angle_increment,
        time_increment,
        range_min: 0.02,
        range_max,
        ranges,
    }
}
