//! The directions in which readings keep being invalid, as on something black.
//!
//! A lidar that also loses echoes shows such a thing in only some of its beams. Over a few sweeps it stands out from
//! dropouts, which come and go.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use super::beam::{Beam, Echo, Fan};
use crate::Point;
use crate::geometry::bearing;

/// Directions are sorted into this many bins.
const BINS: usize = 360;
/// A place is black if nearly all of this many sweeps have marked the direction to it.
const KEPT_SWEEPS: usize = 6;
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

/// How many bins to each side an invalid reading marks, and how many sweeps may fail to mark a place, for a lidar of
/// this `loss`. More than is needed would take dropouts for something black, and stop the robot.
fn leeway(loss: f64) -> usize {
    if loss > 0.5 { 2 } else { 1 }
}

impl BlackDirections {
    /// Takes a `fan` as it was measured.
    pub fn note(&mut self, fan: &Fan, loss: f64) {
        let spread = leeway(loss);
        let mut marks = Marks { origin: fan.beams[fan.beams.len() / 2].origin, bins: [false; BINS] };
        for beam in fan.beams.iter().filter(|beam| beam.echo == Echo::Missing) {
            (0..=2 * spread).for_each(|step| marks.bins[(bin(beam.angle) + BINS - spread + step) % BINS] = true);
        }
        self.0.truncate(KEPT_SWEEPS - 1);
        self.0.push_front(marks);
    }

    /// The indices of the empty beams of `fan` that point at something black.
    pub fn beams(&self, fan: &Fan, loss: f64) -> Vec<usize> {
        let needed = KEPT_SWEEPS - leeway(loss);
        let marked: Vec<_> = self.0.iter().filter(|marks| marks.bins.contains(&true)).collect();
        let is_black = |place: Point| {
            let marking = marked.iter().filter(|marks| marks.bins[bin(bearing(place - marks.origin))]);
            marking.count() >= needed
        };
        let points_at_black =
            |beam: &Beam| beam.is_empty() && BLACK_RANGES.iter().any(|range| is_black(beam.at(*range)));
        (0..fan.beams.len()).filter(|index| marked.len() >= needed && points_at_black(&fan.beams[*index])).collect()
    }
}
