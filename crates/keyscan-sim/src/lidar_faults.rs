//! What real lidars do to a perfect scan. A fault that is switched off draws no random number.
//!
//! The faults' parameters are in keyscan-io's `sim_config.rs`.

use keyscan_core::config::NoReturn;
use keyscan_core::ingest::RawScan;
use keyscan_core::{Point, Vector};
use keyscan_io::sim_config::SimConfig;
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use crate::{Shape, World};

const POST_RADIUS: f64 = 0.035;
/// The chance that a run of missing readings goes on after its first beam, and after each later one.
const RUN_GOES_ON: [f64; 2] = [0.36, 0.48];
const LONGEST_RUN: usize = 9;
/// False returns from sunlight lie within these ranges, in metres.
const GLARE: std::ops::Range<f32> = 0.15..1.0;
/// A step in range greater than this, in metres, is an edge.
const EDGE: f32 = 0.3;

/// One beam in the world.
#[derive(Clone, Copy)]
pub(crate) struct Ray {
    pub origin: Point,
    pub direction: Vector,
}

/// The posts of `sim.black_posts`.
pub(crate) fn black_posts(sim: &SimConfig) -> impl Iterator<Item = Shape> + '_ {
    sim.black_posts.chunks_exact(2).map(|at| Shape::Circle { center: Point::new(at[0], at[1]), radius: POST_RADIUS })
}

/// Gives `scan` the faults that `sim` names. `ray` tells where each beam went.
///
/// The order matters: weak echoes are found from the true ranges, so a fault that changes ranges comes after them.
pub(crate) fn apply(
    scan: &mut RawScan,
    world: &World,
    ray: impl Fn(usize) -> Ray,
    sim: &SimConfig,
    random: &mut impl Rng,
) {
    let ranges = &mut scan.ranges[..];
    let mixed = mixed_returns(ranges, sim.mixed_returns, random);
    lose_weak_echoes(ranges, world, ray, sim);
    for Mixed { beam, edge, range } in mixed {
        ranges[beam] = if ranges[edge].is_finite() { range } else { ranges[beam] };
    }
    if sim.range_noise > 0.0 {
        ranges.iter_mut().for_each(|range| *range += sim.range_noise as f32 * random.sample::<f32, _>(StandardNormal));
    }
    if sim.no_return_share > 0.0 {
        ranges.iter_mut().filter(|_| random.random_bool(sim.no_return_share)).for_each(|range| *range = f32::INFINITY);
    }
    add_glare(ranges, sim.sunlight, random);
    add_dropouts(ranges, sim.dropouts, random);
    if sim.trim_ends {
        trim(scan);
    }
    let nothing = match sim.no_return {
        NoReturn::Zero => 0.0,
        NoReturn::Nan => f32::NAN,
        _ => return,
    };
    scan.ranges.iter_mut().filter(|range| **range == f32::INFINITY).for_each(|range| *range = nothing);
}

/// Loses the echoes of what is black, too near, or dark or slanted and too far.
fn lose_weak_echoes(ranges: &mut [f32], world: &World, ray: impl Fn(usize) -> Ray, sim: &SimConfig) {
    let minds_slant = sim.max_incidence < std::f64::consts::FRAC_PI_2;
    if sim.black_posts.is_empty() && sim.dead_zone == 0.0 && sim.dark_share == 0.0 && !minds_slant {
        return;
    }
    for (beam, reading) in ranges.iter_mut().enumerate().filter(|(_, reading)| reading.is_finite()) {
        let (ray, range) = (ray(beam), f64::from(*reading));
        let hit = ray.origin + ray.direction * range;
        let is_weak = || is_dark(hit, sim) || (minds_slant && incidence(world, ray, range) > sim.max_incidence);
        if black_posts(sim).any(|post| post.distance(hit) < 1e-3) {
            *reading = f32::NAN;
        } else if range < sim.dead_zone || (range > sim.dark_range && is_weak()) {
            *reading = f32::INFINITY;
        }
    }
}

/// Whether the square metre round `point` is dark. The squares lie off the round numbers on which walls do.
fn is_dark(point: Point, sim: &SimConfig) -> bool {
    let square = point.map(|x| (x + 0.373).floor());
    let scatter = (square.x * 12.9898 + square.y * 78.233 + (sim.seed % 1000) as f64).sin() * 43_758.545;
    scatter.rem_euclid(1.0) < sim.dark_share
}

/// The angle between `ray` and the normal of what it hits at `range`, from a second ray just beside it.
fn incidence(world: &World, ray: Ray, range: f64) -> f64 {
    const BESIDE: f64 = 1e-3;
    let aside = Vector::new(-ray.direction.y, ray.direction.x) * BESIDE;
    (world.cast(ray.origin + aside, ray.direction, range + 1.0) - range).abs().atan2(BESIDE)
}

/// A beam that falls half on the edge which its neighbour hits, and reads a range between that and its background.
struct Mixed {
    beam: usize,
    edge: usize,
    range: f32,
}

/// Such beams at this `share` of the edges in the true `ranges`. Where a wall only turns dark, there is no edge.
fn mixed_returns(ranges: &[f32], share: f64, random: &mut impl Rng) -> Vec<Mixed> {
    let (mut mixed, mut beam) = (Vec::new(), 1);
    while share > 0.0 && beam < ranges.len() {
        let (near, far) = if ranges[beam - 1] < ranges[beam] { (beam - 1, beam) } else { (beam, beam - 1) };
        let step = ranges[far] - ranges[near];
        if step > EDGE && random.random_bool(share) {
            mixed.push(Mixed { beam: far, edge: near, range: ranges[near] + step.min(2.0) * random.random::<f32>() });
            beam += 1;
        }
        beam += 1;
    }
    mixed
}

fn add_glare(ranges: &mut [f32], pairs: f64, random: &mut impl Rng) {
    if pairs > 0.0 {
        for _ in 0..(pairs + random.random::<f64>()) as usize {
            let (beam, range) = (random.random_range(0..ranges.len() - 1), random.random_range(GLARE));
            ranges[beam..beam + 2].fill(range);
        }
    }
}

fn add_dropouts(ranges: &mut [f32], runs: f64, random: &mut impl Rng) {
    let beams = ranges.len();
    for _ in 0..(runs + random.random::<f64>()) as usize {
        let more =
            (0..LONGEST_RUN - 1).take_while(|beam| random.random_bool(RUN_GOES_ON[usize::from(*beam > 0)])).count();
        let start = random.random_range(0..beams);
        ranges[start..beams.min(start + 1 + more)].fill(f32::NAN);
    }
}

/// Leaves out the beams before the first return and after the last, and spreads the sweep's time over the rest.
fn trim(scan: &mut RawScan) {
    let duration = scan.time_increment * (scan.ranges.len() - 1) as f64;
    let first = scan.ranges.iter().position(|range| range.is_finite()).unwrap_or_default();
    scan.ranges.truncate(scan.ranges.iter().rposition(|range| range.is_finite()).map_or(0, |last| last + 1));
    scan.ranges.drain(..first);
    scan.angle_min += scan.angle_increment * first as f64;
    scan.time_increment = duration / (scan.ranges.len().max(2) - 1) as f64;
}
