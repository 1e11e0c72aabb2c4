//! Which reading a lidar gives where nothing is in range.

use super::Told;
use crate::config::NoReturn;
use crate::sensors::{NoReturnEvidence, RawScan};

/// The least number of scans in which a wall must run out of range.
const LEAST_SCANS: usize = 10;

/// Dark things near by give gaps too. They are enough to drive by, but not to write into a robot's file.
pub(super) fn no_return(scans: &[RawScan]) -> Told<NoReturn> {
    let mut evidence = NoReturnEvidence::default();
    let far = scans.iter().filter(|scan| evidence.note(scan)).count();
    let verdict = evidence.verdict().filter(|reading| *reading == NoReturn::Inf || far >= LEAST_SCANS);
    verdict.ok_or("no wall was seen to run out of range; record in a hall or a long corridor".into())
}
