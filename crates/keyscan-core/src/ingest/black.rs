//! The directions in which readings keep being invalid, as on something black.
//!
//! A lidar that also loses echoes shows such a thing in only some of its beams. Over a few sweeps it stands out from
//! dropouts, which come and go.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use super::beam::{Beam, Echo, Fan};
use crate::Point;
use crate::geometry::bearing;

/// Directions are sorted into this many bins, and an invalid reading also marks this many bins to each side.
const BINS: usize = 360;
const SPREAD: usize = 2;
/// A place is black if this many of the last sweeps have marked the direction to it.
const KEPT_SWEEPS: usize = 5;
const MARKING_SWEEPS: usize = 3;
/// The places of a beam that are asked, by their ranges in metres. The lidar moves, so their directions differ.
const BLACK_RANGES: [f64; 5] = [0.3, 0.4, 0.55, 0.8, 1.5];

/// The directions of one sweep's invalid readings.
#[derive(Clone, Debug)]
struct Marks {
    origin: Point,
    bins: [bool; BINS],
}

/// The marks of the last sweeps, newest first.
#[derive(Clone, Debug, Default)]
pub(super) struct BlackDirections(VecDeque<Marks>);

fn bin(angle: f64) -> usize {
    (angle.rem_euclid(TAU) * (BINS as f64 / TAU)) as usize % BINS
}

impl BlackDirections {
    /// Takes a `fan` as it was measured.
    pub fn note(&mut self, fan: &Fan) {
        let mut marks = Marks { origin: fan.beams[fan.beams.len() / 2].origin, bins: [false; BINS] };
        for beam in fan.beams.iter().filter(|beam| beam.echo == Echo::Missing) {
            (0..=2 * SPREAD).for_each(|step| marks.bins[(bin(beam.angle) + BINS - SPREAD + step) % BINS] = true);
        }
        self.0.truncate(KEPT_SWEEPS - 1);
        self.0.push_front(marks);
    }

    /// The indices of the empty beams of `fan` that point at something black.
    pub fn beams(&self, fan: &Fan) -> Vec<usize> {
        let marked: Vec<_> = self.0.iter().filter(|marks| marks.bins.contains(&true)).collect();
        let is_black = |place: Point| {
            let marking = marked.iter().filter(|marks| marks.bins[bin(bearing(place - marks.origin))]);
            marking.count() >= MARKING_SWEEPS
        };
        let points_at_black =
            |beam: &Beam| beam.is_empty() && BLACK_RANGES.iter().any(|range| is_black(beam.at(*range)));
        (0..fan.beams.len())
            .filter(|index| marked.len() >= MARKING_SWEEPS && points_at_black(&fan.beams[*index]))
            .collect()
    }
}
