//! Which reading a lidar gives where nothing is in range.

use super::Told;
use crate::config::NoReturn;
use crate::sensors::RawScan;

/// A surface runs out of range beyond this share of the range that the driver claims, or beyond this many metres.
const FAR_SHARE: f64 = 0.8;
const FAR_METRES: f64 = 6.0;
/// The least number of scans that must show it.
const LEAST_SCANS: usize = 10;

/// Dark things near by give wide runs of zero or NaN too. So only runs count that begin where a surface is far.
pub(super) fn no_return(scans: &[RawScan]) -> Told<NoReturn> {
    let fades = |scan: &RawScan, reading: NoReturn| {
        let far = if scan.range_max > 0.0 { (FAR_SHARE * scan.range_max).min(FAR_METRES) } else { FAR_METRES };
        let is_far =
            |index: usize| scan.ranges.get(index).is_some_and(|range| range.is_finite() && *range > far as f32);
        scan.voids(reading).iter().any(|run| is_far(run.start.wrapping_sub(1)) || is_far(run.end))
    };
    let count = |reading| (scans.iter().filter(|scan| fades(scan, reading)).count(), reading);
    let infinite = scans.iter().filter(|scan| scan.ranges.contains(&f32::INFINITY)).count();
    let counts = [count(NoReturn::Zero), count(NoReturn::Nan), (infinite, NoReturn::Inf)];
    let best = counts.into_iter().max_by_key(|(count, _)| *count).filter(|(count, _)| *count >= LEAST_SCANS);
    best.map(|(_, reading)| reading)
        .ok_or("no wall was seen to run out of range; record in a hall or a long corridor".into())
}
