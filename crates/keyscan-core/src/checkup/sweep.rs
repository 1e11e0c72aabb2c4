//! Which `sweep_timing` straightens the scans of a turning robot.

use crate::config::SweepTiming;
use crate::localizer::calibration::Calibration;
use crate::sensors::{Odometry, RawScan};

/// A timing must fit better than each other one by this many standard errors.
const CLEARLY: f64 = 4.0;
/// Of timings that fit alike, the one is taken that leaves the clocks within this many seconds of each other.
const IN_STEP: f64 = 0.02;

/// The timing that fits best, if one does, and the calibration that goes with it.
pub(super) fn timing(
    rough: Calibration,
    scans: &[RawScan],
    odometry: &Odometry,
) -> (Calibration, Result<SweepTiming, &'static str>) {
    let fit = |timing| rough.with_timing(timing, scans, odometry);
    if scans.iter().all(|scan| scan.times(SweepTiming::Forward) == [scan.stamp; 2]) {
        return (fit(SweepTiming::Instant), Err("the scans have no time_increment, so the setting has no effect"));
    }
    // These two differ by no more than an offset of the clocks does. The one that needs the lesser is taken.
    let end = fit(SweepTiming::ReversedEnd);
    let start = end.with_timing(SweepTiming::ReversedStart, scans, odometry);
    let reversed = if start.clock_offset.abs() < end.clock_offset.abs() { start } else { end };

    let candidates = [fit(SweepTiming::Forward), reversed, fit(SweepTiming::Instant)];
    let mut fits = candidates.map(|candidate| (candidate, candidate.misfits(scans, odometry)));
    fits.sort_by(|(_, a), (_, b)| a.iter().sum::<f64>().total_cmp(&b.iter().sum()));
    let (best, least) = &fits[0];
    let mut likely: Vec<_> = fits.iter().filter(|(_, misfits)| !is_clearly_less(least, misfits)).collect();
    if likely.len() > 1 {
        likely.retain(|(candidate, _)| candidate.clock_offset.abs() < IN_STEP);
    }
    match likely[..] {
        [(only, _)] if only.tells_clock => (*only, Ok(only.timing)),
        _ => (*best, Err("no timing fits clearly better than the others; turn faster, both ways, with stops between")),
    }
}

fn is_clearly_less(less: &[f64], more: &[f64]) -> bool {
    let (gains, count) = (more.iter().zip(less).map(|(more, less)| more - less), less.len() as f64);
    let mean = gains.clone().sum::<f64>() / count;
    mean > CLEARLY * gains.map(|gain| (gain - mean).powi(2)).sum::<f64>().sqrt() / count
}
