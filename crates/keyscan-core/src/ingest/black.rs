//! The directions in which readings keep being invalid, as on something black.
//!
//! A lidar that also loses echoes shows such a thing in only some of its beams. Over a few sweeps it stands out from
//! dropouts, which come and go.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use super::beam::{Beam, Echo, Fan};

/// Directions are sorted into this many bins, and an invalid reading also marks this many bins to each side.
const BINS: usize = 360;
const SPREAD: usize = 2;
/// A direction is black if this many of the last sweeps have marked it.
const KEPT_SWEEPS: usize = 5;
const MARKING_SWEEPS: usize = 3;

/// The marked bins of the last sweeps, newest first.
#[derive(Clone, Debug, Default)]
pub(super) struct BlackDirections(VecDeque<[bool; BINS]>);

fn bin(beam: &Beam) -> usize {
    (beam.angle.rem_euclid(TAU) * (BINS as f64 / TAU)) as usize % BINS
}

impl BlackDirections {
    /// Takes a `fan` as it was measured.
    pub fn note(&mut self, fan: &Fan) {
        let mut marked = [false; BINS];
        for beam in fan.beams.iter().filter(|beam| beam.echo == Echo::Missing) {
            (0..=2 * SPREAD).for_each(|step| marked[(bin(beam) + BINS - SPREAD + step) % BINS] = true);
        }
        self.0.truncate(KEPT_SWEEPS - 1);
        self.0.push_front(marked);
    }

    /// The indices of the empty beams of `fan` that point at something black.
    pub fn beams(&self, fan: &Fan) -> Vec<usize> {
        let is_black = |bin: usize| self.0.iter().filter(|marked| marked[bin]).count() >= MARKING_SWEEPS;
        (0..fan.beams.len()).filter(|index| fan.beams[*index].is_empty() && is_black(bin(&fan.beams[*index]))).collect()
    }
}
