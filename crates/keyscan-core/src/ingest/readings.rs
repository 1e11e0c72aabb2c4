//! What each reading of a scan means: a hit, free space, or nothing.

use std::f64::consts::PI;
use std::ops::Range;

use super::speckles::HIGH_LOSS;
use crate::config::{Config, NoReturn};
use crate::geometry::heading;
use crate::sensors::RawScan;

/// A scan is suspect when its share of missing readings rises by this much above the usual.
const SUDDEN_LOSS: f64 = 0.12;
/// Seconds over which a lasting loss becomes the usual.
const ADAPTATION: f64 = 2.0;
/// A reading further than this, in metres, is a driver's way to say that nothing returned.
const FARTHEST_ECHO: f32 = 30.0;
/// When this share of the readings is usually in wide runs of zero or NaN, the lidar probably means no return by them.
const MOSTLY_EMPTY: f64 = 0.2;
/// The weight of one scan in those usual shares.
const LEARNING_RATE: f64 = 0.1;
/// Range noise below this, in metres, is left alone.
const QUIET: f32 = 0.001;
/// Noise is averaged over this much of a surface to each side, in metres.
const SMOOTHING_LENGTH: f32 = 0.015;

/// A reading that says nothing.
const UNKNOWN: f32 = f32::NAN;

/// The readings by which some lidars mean no return, and their names.
const EMPTY_READINGS: [(NoReturn, &str); 2] = [(NoReturn::Zero, "zero"), (NoReturn::Nan, "NaN")];

/// Cleans scans, remembering what it needs of the last ones.
#[derive(Clone, Debug, Default)]
pub(super) struct Cleaner {
    /// The stamp of the last scan, and the usual share of missing readings.
    usual_loss: Option<(f64, f64)>,
    /// The usual shares of readings in wide runs of zero, and of NaN.
    empty: Option<[f64; 2]>,
    /// The usual share of the reading `no_return` outside its wide runs.
    scattered: Option<f64>,
    scratch: Vec<f32>,
}

/// A scan's readings: a range for a hit, infinity for no return, NaN for no knowledge.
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
            _ if range >= FARTHEST_ECHO.min(most) => f32::INFINITY,
            _ => range,
        };
        let mut ranges: Vec<f32> = scan.ranges.iter().map(meaning).collect();
        let suspect = self.is_sudden_loss(scan.stamp, &ranges);
        if !suspect && config.no_return != NoReturn::Inf {
            self.believe_no_return(scan, &mut ranges, config);
        }
        self.count_empty(scan);
        let noise = self.noise(&ranges, limit);
        if noise > QUIET {
            ranges = smooth(&ranges, scan.angle_increment.abs() as f32, noise, config.margin as f32);
        }
        Readings { ranges, noise: f64::from(noise), suspect }
    }

    /// Sets those `ranges` to infinity in which the reading `no_return` means what it says, and is no dropout.
    fn believe_no_return(&mut self, scan: &RawScan, ranges: &mut [f32], config: &Config) {
        let voids = scan.voids(config.no_return);
        let empty = || (0..scan.ranges.len()).filter(|index| config.no_return.is_read_as(scan.ranges[*index]));
        let (in_voids, all) = (voids.iter().map(Range::len).sum::<usize>(), empty().count());
        if all == ranges.len() {
            return;
        }
        let share = (all - in_voids) as f64 / (ranges.len() - in_voids) as f64;
        let usual = self.scattered.get_or_insert(share);
        *usual += LEARNING_RATE * (share - *usual);
        if *usual > HIGH_LOSS {
            // These are lost echoes. Later steps weigh them as they do those of a lidar that reads infinity.
            empty().for_each(|index| ranges[index] = f32::INFINITY);
        } else {
            // A narrower run may be a long dropout, and nothing is lost by doubting it.
            let is_passable = |run: &Range<usize>| width(scan, run).is_none_or(|width| width > 2.0 * config.radius);
            voids.into_iter().filter(is_passable).for_each(|run| ranges[run].fill(f32::INFINITY));
        }
    }

    fn is_sudden_loss(&mut self, stamp: f64, ranges: &[f32]) -> bool {
        let loss = ranges.iter().filter(|range| range.is_nan()).count() as f64 / ranges.len() as f64;
        let (before, usual) = self.usual_loss.unwrap_or((stamp, loss));
        let usual = usual + (loss - usual) * ((stamp - before).abs() / ADAPTATION).min(1.0);
        self.usual_loss = Some((stamp, usual));
        loss > usual + SUDDEN_LOSS
    }

    fn count_empty(&mut self, scan: &RawScan) {
        let shares = EMPTY_READINGS.map(|(reading, _)| {
            scan.voids(reading).iter().map(Range::len).sum::<usize>() as f64 / scan.ranges.len() as f64
        });
        let usual = self.empty.unwrap_or(shares);
        self.empty = Some([0, 1].map(|kind| usual[kind] + LEARNING_RATE * (shares[kind] - usual[kind])));
    }

    /// The value that `no_return` probably should have, in words.
    pub fn advice(&self, config: &Config) -> Option<String> {
        let mut kinds = EMPTY_READINGS.into_iter().zip(self.empty?);
        let ((reading, word), share) =
            kinds.find(|((reading, _), share)| *share > MOSTLY_EMPTY && *reading != config.no_return)?;
        Some(format!(
            "{:.0} % of the readings are {word}, which counts as unknown; if this lidar means by it that nothing is in range, set no_return to {}",
            100.0 * share,
            reading.name()
        ))
    }

    /// The range noise, from the median bend between neighbouring hits.
    fn noise(&mut self, ranges: &[f32], limit: f32) -> f32 {
        let triples = ranges.windows(3).step_by(ranges.len() / 128 + 1);
        let bends = triples.filter(|w| w[1] < limit).map(|w| (w[0] + w[2] - 2.0 * w[1]).abs());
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

/// The distance between the hits on either side of a `run` of readings, if both are hits.
fn width(scan: &RawScan, run: &Range<usize>) -> Option<f64> {
    let hit =
        |index: usize| scan.ranges.get(index).map(|range| f64::from(*range)).filter(|r| r.is_finite() && *r > 0.0);
    let (before, after) = (hit(run.start.checked_sub(1)?)?, hit(run.end)?);
    let angle = (run.len() + 1) as f64 * scan.angle_increment.abs();
    (angle < PI).then(|| (heading(angle) * after - heading(0.0) * before).norm())
}

/// Averages each hit with pairs of neighbours that lie on one surface with it. Pairs keep slopes as they are.
///
/// A ragged wall looks like noise, and its bumps are real. So a hit moves outward only by what is left of `margin`
/// once the chords between beams have cut their corners.
fn smooth(ranges: &[f32], step: f32, noise: f32, margin: f32) -> Vec<f32> {
    let gate = (10.0 * noise).min(0.12);
    let averaged = |(index, &range): (usize, &f32)| {
        let half = ((SMOOTHING_LENGTH / (range * step)) as usize).clamp(2, 8).min(index).min(ranges.len() - 1 - index);
        let pairs = (1..=half)
            .map(|k| ranges[index - k] + ranges[index + k])
            .take_while(|pair| (pair - 2.0 * range).abs() < gate);
        let (sum, count) = pairs.fold((range, 1.0), |(sum, count), pair| (sum + pair, count + 2.0));
        let spare = (margin - range * step).max(0.0);
        (sum / count).min(range + spare)
    };
    ranges.iter().enumerate().map(averaged).collect()
}
