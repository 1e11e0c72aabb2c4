//! Scans as drivers report them.

use std::f64::consts::TAU;
use std::ops::Range;

use crate::config::{NoReturn, SweepTiming};

/// The most beams that one scan may have.
pub const MAX_BEAMS: usize = 65_536;
/// A run of `no_return` readings narrower than this, in radians, is a dropout.
const NARROWEST_VOID: f64 = 0.1;
/// A wall runs out of range beyond this share of the range that the driver claims, or beyond this many metres.
const FAR_SHARE: f64 = 0.6;
const FAR_METRES: f64 = 6.0;
/// One at a slant fades sooner: beyond this many metres, if its last ranges grow by this factor.
const FAR_AT_A_SLANT: f32 = 3.0;
const STEEP: f32 = 1.3;
/// A narrower run between far walls, in radians, may be something black in front of them.
const WIDER_THAN_A_POST: f64 = 0.4;

/// One sweep as a lidar driver reports it: the fields of `sensor_msgs/LaserScan`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RawScan {
    /// Time of the sweep, in seconds.
    pub stamp: f64,
    /// The lidar's frame.
    pub frame: String,
    /// Angle of the first beam in the lidar's frame, in radians.
    pub angle_min: f64,
    /// Angle from one beam to the next; it may be negative.
    pub angle_increment: f64,
    /// Seconds from one beam to the next; zero if the sweep is instantaneous.
    pub time_increment: f64,
    /// The least range that the driver claims, in metres.
    pub range_min: f64,
    /// The greatest range that the driver claims, in metres.
    pub range_max: f64,
    /// One reading a beam, in metres.
    pub ranges: Vec<f32>,
}

impl RawScan {
    /// What makes this scan unusable, if anything.
    pub(crate) fn check(&self) -> Result<(), String> {
        let beams = self.ranges.len();
        let span = self.angle_increment.abs() * beams as f64;
        if !(3..=MAX_BEAMS).contains(&beams) {
            Err(format!("a scan has {beams} beams; 3 to {MAX_BEAMS} are needed"))
        } else if !(self.angle_min.abs() < 100.0 && span > 0.0 && span < 7.0 && self.angle_increment.abs() < 0.35) {
            Err(format!("a scan's angles make no sense: {beams} beams {} rad apart", self.angle_increment))
        } else if !self.stamp.is_finite() {
            Err("a scan's stamp is not a number".into())
        } else {
            Ok(())
        }
    }

    /// The times of the first and the last beam.
    pub(crate) fn times(&self, timing: SweepTiming) -> [f64; 2] {
        let duration = self.time_increment.abs() * (self.ranges.len() - 1) as f64;
        // No lidar takes a second for a sweep; such a field is unset or in another unit.
        let duration = if duration < 1.0 { duration } else { 0.0 };
        let offsets = match timing {
            SweepTiming::Forward => [0.0, duration.copysign(self.time_increment)],
            SweepTiming::ReversedEnd => [0.0, -duration],
            SweepTiming::ReversedStart => [duration, 0.0],
            SweepTiming::Instant => [0.0, 0.0],
        };
        offsets.map(|offset| self.stamp + offset)
    }

    /// Whether `range` is a measurement by the limits that the driver claims.
    pub(crate) fn is_within_limits(&self, range: f32) -> bool {
        range > 0.0
            && range >= self.range_min as f32
            && range.is_finite()
            && (range <= self.range_max as f32 || self.range_max <= 0.0)
    }

    /// A number that is the same for equal readings, NaN included.
    pub(crate) fn code(reading: f32) -> u32 {
        if reading.is_nan() { f32::NAN } else { reading }.to_bits()
    }

    /// The reading of a wide run at both ends of which a wall runs out of range, if the scan has one. Something dark
    /// gives such runs too, but not between far walls that recede towards it.
    pub(crate) fn reading_beyond_range(&self) -> Option<f32> {
        let far = if self.range_max > 0.0 { (FAR_SHARE * self.range_max).min(FAR_METRES) } else { FAR_METRES } as f32;
        let (step, mut start) = (self.angle_increment.abs(), 0);
        let recedes = |outwards: &mut dyn Iterator<Item = &f32>, width: f64, reading: f32| {
            let beside = outwards.take(8.max((NARROWEST_VOID / step) as usize));
            let hits: Vec<_> = beside.filter(|range| self.is_within_limits(**range)).collect();
            let [end, .., inner] = hits[..] else { return None };
            // NaN is what black things read, and one may stand before a door. The view through that jumps at its jambs.
            let is_one_wall = hits.windows(2).all(|pair| (0.97..STEEP).contains(&(pair[0] / pair[1])));
            let fades_at_a_slant =
                (is_one_wall || !reading.is_nan()) && *end > far.min(FAR_AT_A_SLANT) && *end > STEEP * inner;
            Some(fades_at_a_slant || (width > WIDER_THAN_A_POST && *end > far && end > inner))
        };
        self.ranges.chunk_by(|a, b| Self::code(*a) == Self::code(*b)).find_map(|run| {
            let (before, after) = (&self.ranges[..start], &self.ranges[start + run.len()..]);
            start += run.len();
            let width = run.len() as f64 * step;
            let is_void = width >= NARROWEST_VOID && !self.is_within_limits(run[0]);
            let sides = is_void.then(|| {
                [recedes(&mut before.iter().rev(), width, run[0]), recedes(&mut after.iter(), width, run[0])]
            })?;
            let is_proven = |(side, rest): (&Option<bool>, &[f32])| *side == Some(true) || rest.is_empty();
            (sides.contains(&Some(true)) && sides.iter().zip([before, after]).all(is_proven)).then_some(run[0])
        })
    }

    /// The wide runs of the reading `no_return`, unless they are all of the scan. A run at one end may go on at the other.
    pub(crate) fn voids(&self, no_return: NoReturn) -> Vec<Range<usize>> {
        let is_void = |range: &f32| no_return.is_read_as(*range);
        let (count, step) = (self.ranges.len(), self.angle_increment.abs());
        let (mut runs, mut next) = (Vec::new(), 0);
        while let Some(start) = self.ranges[next..].iter().position(is_void).map(|offset| next + offset) {
            next = start + self.ranges[start..].iter().take_while(|range| is_void(range)).count();
            runs.push(start..next);
        }
        let is_at_end = |run: &Range<usize>| (run.start == 0 || run.end == count) && (count + 2) as f64 * step > TAU;
        let at_ends: usize = runs.iter().filter(|run| is_at_end(run)).map(Range::len).sum();
        runs.retain(|run| {
            run.len() < count && (if is_at_end(run) { at_ends } else { run.len() }) as f64 * step >= NARROWEST_VOID
        });
        runs
    }
}
