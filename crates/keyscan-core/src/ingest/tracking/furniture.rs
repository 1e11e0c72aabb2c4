//! Where things were a few seconds ago. A target that hops from one chair leg to the next lands where something was.

use std::collections::VecDeque;

use super::super::beam::Fan;
use crate::Point;

/// The hits of one sweep are kept in each so many seconds. They count from the first age to the second.
const PERIOD: f64 = 0.25;
const AGES: [f64; 2] = [1.0, 3.0];
/// Hits are on the same thing within this many metres, and this share of their range more for a wrong heading.
const TOLERANCE: f64 = 0.06;
pub(super) const HEADING_ERROR: f64 = 0.03;

#[derive(Clone, Debug, Default)]
pub(super) struct Furniture(VecDeque<(f64, Vec<Point>)>);

impl Furniture {
    pub fn note(&mut self, fan: &Fan, stamp: f64) {
        if self.0.back().is_none_or(|(last, _)| stamp - last >= PERIOD) {
            self.0.retain(|(time, _)| stamp - time < AGES[1]);
            self.0.push_back((stamp, fan.beams.iter().filter(|beam| beam.is_hit()).map(|beam| beam.end()).collect()));
        }
    }

    /// Whether the sweeps of a moment before `stamp` had hits at `point`, which is at this `range`, more than in passing.
    pub fn holds(&self, point: Point, range: f64, stamp: f64) -> bool {
        let tolerance = TOLERANCE + HEADING_ERROR * range;
        // At first there are no older sweeps.
        let age = self.0.front().map_or(0.0, |(oldest, _)| ((stamp - oldest) / 2.0).min(AGES[0]));
        let old = self.0.iter().filter(|(time, _)| stamp - time >= age);
        old.filter(|(_, hits)| hits.iter().any(|hit| (hit - point).norm_squared() < tolerance * tolerance))
            .nth(1)
            .is_some()
    }
}
