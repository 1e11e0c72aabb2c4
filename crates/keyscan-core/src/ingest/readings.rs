//! What each reading of a scan means: a hit, free space, or nothing.

use super::RawScan;
use crate::config::{Config, NoReturn};
use crate::geometry::wrap;

/// A scan is suspect when its share of missing readings rises by this much above the usual.
const SUDDEN_LOSS: f64 = 0.12;
/// Seconds over which a lasting loss becomes the usual.
const ADAPTATION: f64 = 2.0;
/// A run of `no_return` readings narrower than this, in radians, is a dropout.
const NARROWEST_VOID: f64 = 0.1;
/// A lone reading that is this much nearer than both its neighbours may be a speckle.
const SPECKLE_STEP: f32 = 0.15;
/// It is none if the last scan had a hit within this angle and this range of it. The robot may have turned and moved.
const SEEN_BEFORE: (f64, f32) = (0.35, 0.08);
/// Further lone readings of one scan are kept, so that no scan takes long.
const MAX_SPECKLES: usize = 64;
/// Range noise below this, in metres, is left alone.
const QUIET: f32 = 0.001;
/// Noise is averaged over this much of a surface to each side, in metres.
const SMOOTHING: f32 = 0.015;

/// A reading that says nothing. Free beams read infinity.
const UNKNOWN: f32 = f32::NAN;

/// Cleans scans, remembering what it needs of the last ones.
#[derive(Clone, Debug, Default)]
pub(super) struct Cleaner {
    /// The stamp of the last scan, and the usual share of missing readings.
    usual_loss: Option<(f64, f64)>,
    /// The last scan's first angle, its step and its readings, speckles included.
    before: (f64, f64, Vec<f32>),
    scratch: Vec<f32>,
}

/// A scan's readings: a range for a hit, infinity for free space to the range limit, NaN for no knowledge.
pub(super) struct Readings {
    pub ranges: Vec<f32>,
    /// The standard deviation of the range noise, in metres.
    pub noise: f64,
    pub suspect: bool,
}

impl Cleaner {
    pub fn clean(&mut self, scan: &RawScan, config: &Config) -> Readings {
        let (least, most) =
            (scan.range_min as f32, if scan.range_max > 0.0 { scan.range_max as f32 } else { f32::MAX });
        let limit = config.max_range as f32;
        let meaning = |&range: &f32| match range {
            f32::INFINITY => range,
            _ if !(range > 0.0 && range >= least && range <= most) => UNKNOWN,
            _ if range >= limit.min(most) => f32::INFINITY,
            _ => range,
        };
        let mut ranges: Vec<f32> = scan.ranges.iter().map(meaning).collect();
        let suspect = self.is_sudden_loss(scan.stamp, &ranges);
        if !suspect {
            free_voids(&mut ranges, scan, config.no_return);
        }
        self.drop_speckles(&mut ranges, scan, config.min_obstacle_width);
        let noise = self.noise(&ranges);
        if noise > QUIET {
            ranges = smooth(&ranges, scan.angle_increment.abs() as f32, noise, config.margin as f32);
        }
        Readings { ranges, noise: f64::from(noise), suspect }
    }

    fn is_sudden_loss(&mut self, stamp: f64, ranges: &[f32]) -> bool {
        let loss = ranges.iter().filter(|range| range.is_nan()).count() as f64 / ranges.len() as f64;
        let (before, usual) = self.usual_loss.unwrap_or((stamp, loss));
        let usual = usual + (loss - usual) * ((stamp - before).abs() / ADAPTATION).min(1.0);
        self.usual_loss = Some((stamp, usual));
        loss > usual + SUDDEN_LOSS
    }

    /// Forgets lone readings where any real obstacle would give two, unless the last scan had them too.
    fn drop_speckles(&mut self, ranges: &mut [f32], scan: &RawScan, min_width: f64) {
        let farthest = (min_width / (2.0 * scan.angle_increment.abs())) as f32;
        let (first, step, before) =
            std::mem::replace(&mut self.before, (scan.angle_min, scan.angle_increment, ranges.to_vec()));
        let was_seen = |angle: f64, range: f32| {
            before.iter().enumerate().any(|(index, old)| {
                (old - range).abs() < SEEN_BEFORE.1 && wrap(first + step * index as f64 - angle).abs() < SEEN_BEFORE.0
            })
        };
        let is_lone = |w: &[f32]| w[1] < farthest && w[0] > w[1] + SPECKLE_STEP && w[2] > w[1] + SPECKLE_STEP;
        let lone = self.before.2.windows(3).zip(1..).filter(|(around, _)| is_lone(around));
        for (_, index) in lone.take(MAX_SPECKLES) {
            if !was_seen(scan.angle_min + scan.angle_increment * index as f64, ranges[index]) {
                ranges[index] = UNKNOWN;
            }
        }
    }

    /// The range noise, from the median bend between neighbouring hits.
    fn noise(&mut self, ranges: &[f32]) -> f32 {
        let bends = ranges.windows(3).step_by(ranges.len() / 128 + 1).map(|w| (w[0] + w[2] - 2.0 * w[1]).abs());
        self.scratch.clear();
        self.scratch.extend(bends.filter(|bend| *bend < 0.15));
        if self.scratch.len() < 8 {
            return 0.0;
        }
        let middle = self.scratch.len() / 2;
        // The bend of three normal errors has √6 of their deviation, and the median of its size is 0.6745 of that.
        *self.scratch.select_nth_unstable_by(middle, f32::total_cmp).1 / 1.652
    }
}

/// Turns wide runs of the lidar's `no_return` reading into free space.
fn free_voids(ranges: &mut [f32], scan: &RawScan, no_return: NoReturn) {
    let is_void = |range: &f32| match no_return {
        NoReturn::Inf => false,
        NoReturn::Zero => *range == 0.0,
        NoReturn::Nan => range.is_nan(),
    };
    let mut start = 0;
    for run in scan.ranges.chunk_by(|a, b| is_void(a) == is_void(b)) {
        if is_void(&run[0])
            && run.len() < ranges.len()
            && run.len() as f64 * scan.angle_increment.abs() >= NARROWEST_VOID
        {
            ranges[start..start + run.len()].fill(f32::INFINITY);
        }
        start += run.len();
    }
}

/// Averages each hit with pairs of neighbours that lie on one surface with it. Pairs keep slopes as they are.
///
/// A ragged wall looks like noise, and its bumps are real. So a hit moves outward only by what is left of `margin`
/// once the chords between beams have cut their corners.
fn smooth(ranges: &[f32], step: f32, noise: f32, margin: f32) -> Vec<f32> {
    let gate = (10.0 * noise).min(0.12);
    let averaged = |(index, &range): (usize, &f32)| {
        let half = ((SMOOTHING / (range * step)) as usize).clamp(2, 8).min(index).min(ranges.len() - 1 - index);
        let pairs = (1..=half)
            .map(|k| ranges[index - k] + ranges[index + k])
            .take_while(|pair| (pair - 2.0 * range).abs() < gate);
        let (sum, count) = pairs.fold((range, 1.0), |(sum, count), pair| (sum + pair, count + 2.0));
        let spare = (margin - range * step).max(0.0);
        (sum / count).min(range + spare)
    };
    ranges.iter().enumerate().map(averaged).collect()
}
