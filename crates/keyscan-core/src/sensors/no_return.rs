//! Learning what a lidar reads where nothing is in range. The standard is infinity; many drivers read zero, NaN or a
//! code instead, which are also what a failed measurement reads.

use super::RawScan;
use crate::config::NoReturn;

/// A gap is a run of invalid readings. One that is narrower than this, in radians, is a dropout, and one that is
/// narrower than that may be a black post.
const NARROWEST_GAP: f64 = 0.1;
const WIDER_THAN_A_POST: f64 = 0.35;
/// A wall runs out of range beyond this share of the range that the driver claims, or beyond this many metres.
const FAR_SHARE: f64 = 0.6;
const FAR_METRES: f64 = 3.0;
/// It recedes if its last ranges grow by this factor.
const STEEP: f32 = 1.15;
/// So many scans must show it.
const PROOFS: u32 = 5;

/// What the scans of one lidar have shown so far.
#[derive(Clone, Debug, Default)]
pub(crate) struct NoReturnEvidence {
    reads_infinity: bool,
    /// The scans that have shown numbers to mean no return, and NaN.
    numbers: u32,
    not_a_number: u32,
    /// The bearing of the last plain gap of numbers.
    last_gap: Option<f64>,
}

impl NoReturnEvidence {
    /// The reading for no return, once it is known. Zero stands for any number outside the scan's limits.
    pub fn verdict(&self) -> Option<NoReturn> {
        let proven = [
            (self.reads_infinity, NoReturn::Inf),
            (self.not_a_number >= PROOFS.max(self.numbers), NoReturn::Nan),
            (self.numbers >= PROOFS, NoReturn::Zero),
        ];
        proven.into_iter().find_map(|(is_proven, reading)| is_proven.then_some(reading))
    }

    /// Learns from `scan`, and tells whether a wall runs out of range in it.
    pub fn note(&mut self, scan: &RawScan) -> bool {
        self.reads_infinity |= scan.ranges.contains(&f32::INFINITY);
        if self.reads_infinity {
            return false;
        }
        let (step, mut start, mut gaps) = (scan.angle_increment.abs(), 0, Vec::new());
        for run in scan.ranges.chunk_by(|a, b| scan.is_within_limits(*a) == scan.is_within_limits(*b)) {
            gaps.extend(
                (!scan.is_within_limits(run[0]) && run.len() as f64 * step >= NARROWEST_GAP)
                    .then_some(start..start + run.len()),
            );
            start += run.len();
        }
        let is_nan = |gap: &std::ops::Range<usize>| {
            2 * scan.ranges[gap.clone()].iter().filter(|range| range.is_nan()).count() > gap.len()
        };
        let is_wide = |gap: &std::ops::Range<usize>| gap.len() as f64 * step > WIDER_THAN_A_POST;
        let beyond_range = gaps.iter().find(|gap| {
            let sides = [
                recedes(scan, scan.ranges[..gap.start].iter().rev(), is_wide(gap)),
                recedes(scan, scan.ranges[gap.end..].iter(), is_wide(gap)),
            ];
            sides.contains(&Some(true)) && !sides.contains(&Some(false))
        });
        // A lidar that has a code for a failure and none for open space reads that code for both. A sector that has
        // failed stays where it is, and what is dark or far away moves through the scan.
        let widest = gaps
            .iter()
            .filter(|gap| gap.len() as f64 * step > 1.5 * NARROWEST_GAP && !is_nan(gap))
            .max_by_key(|gap| gap.len());
        let bearing = widest.map(|gap| gap.start.midpoint(gap.end) as f64 * step);
        let has_moved = bearing
            .is_some_and(|bearing| (bearing - *self.last_gap.get_or_insert(bearing)).abs() > NARROWEST_GAP / 2.0);
        self.last_gap = if has_moved { bearing } else { self.last_gap };
        self.numbers = self.numbers.saturating_add((has_moved || beyond_range.is_some_and(|gap| !is_nan(gap))).into());
        // NaN is what black things and dropouts read. They fit by chance now and then, so its proofs must come together.
        let is_proof = beyond_range.is_some_and(is_nan);
        let lapses = !is_proof && self.not_a_number < PROOFS;
        self.not_a_number = self.not_a_number.saturating_add(is_proof.into()).saturating_sub(lapses.into());
        beyond_range.is_some()
    }
}

/// Whether the `readings` outwards from a gap lie on a far wall that recedes towards it; none at the scan's end.
/// Something black may stand before a door, but the view through that jumps at its jambs.
fn recedes<'a>(scan: &RawScan, readings: impl Iterator<Item = &'a f32>, is_wide: bool) -> Option<bool> {
    let far = if scan.range_max > 0.0 { (FAR_SHARE * scan.range_max).min(FAR_METRES) } else { FAR_METRES };
    let count = ((NARROWEST_GAP / scan.angle_increment.abs()) as usize).max(8);
    let hits: Vec<_> = readings.filter(|range| scan.is_within_limits(**range)).take(count).collect();
    let [end, .., inner] = hits[..] else { return None };
    let is_one_wall = hits.windows(2).all(|pair| (0.97..STEEP * STEEP).contains(&(pair[0] / pair[1])));
    Some(*end > far as f32 && if is_wide { end > inner } else { is_one_wall && *end > STEEP * inner })
}
