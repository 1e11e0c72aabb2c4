//! Beams in the map frame, and what each one shows.

use std::f64::consts::TAU;
use std::ops::Range;

use crate::geometry::{bearing, heading, wrap};
use crate::{Point, Vector};

/// What a beam shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Echo {
    /// A surface at its range.
    Hit,
    /// Free space as far as its range, and nothing of what lies beyond.
    Clear,
    /// No return: nothing is in range, or the echo was lost.
    Nothing,
    /// No knowledge.
    Missing,
}

/// One beam, placed by the lidar's pose at its time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Beam {
    pub origin: Point,
    /// Its direction as an angle, which grows from beam to beam without wrapping, and as a vector.
    pub angle: f64,
    pub direction: Vector,
    /// Infinite for [`Echo::Nothing`].
    pub range: f64,
    pub echo: Echo,
    /// Whether it was given a hit that it did not measure.
    pub is_lent: bool,
}

impl Beam {
    pub fn is_hit(&self) -> bool {
        self.echo == Echo::Hit
    }

    /// Whether it measured a surface itself.
    pub fn has_echo(&self) -> bool {
        self.is_hit() && !self.is_lent
    }

    /// Whether it measured nothing.
    pub fn is_empty(&self) -> bool {
        matches!(self.echo, Echo::Nothing | Echo::Missing)
    }

    pub fn at(&self, range: f64) -> Point {
        self.origin + self.direction * range
    }

    pub fn end(&self) -> Point {
        self.at(self.range)
    }

    /// Lends it a hit at `point`, which lies within half a step of it.
    pub fn hit(&mut self, point: Point) {
        self.range = (point - self.origin).norm().max(1e-6);
        (self.direction, self.echo, self.is_lent) = ((point - self.origin) / self.range, Echo::Hit, true);
    }
}

/// The beams of one sweep, anticlockwise.
#[derive(Clone, Debug)]
pub(super) struct Fan {
    pub beams: Vec<Beam>,
    /// The angle between neighbouring beams.
    pub step: f64,
    /// Readings are cut at this range.
    pub limit: f64,
}

/// Neighbouring beams of one kind, and the two beams beside them. It may go on past the last beam to the first.
#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    first: usize,
    pub count: usize,
    total: usize,
    pub before: Beam,
    pub after: Beam,
}

impl Run {
    pub fn indices(&self) -> impl Iterator<Item = usize> + use<> {
        let total = self.total;
        (self.first..self.first + self.count).map(move |index| index % total)
    }

    /// The angle between the beams beside it.
    pub fn width(&self) -> f64 {
        self.after.angle - self.before.angle
    }

    /// The distance between the hits beside it, if both beams are hits and it is less than half a turn wide.
    pub fn chord(&self) -> Option<f64> {
        (self.before.is_hit() && self.after.is_hit() && self.width() < TAU / 2.0)
            .then(|| (self.after.end() - self.before.end()).norm())
    }
}

impl Fan {
    /// The runs of beams that are `wanted`; none if all beams are.
    pub fn runs(&self, wanted: impl Fn(&Beam) -> bool) -> Vec<Run> {
        let total = self.beams.len();
        let Some(start) = self.beams.iter().position(|beam| !wanted(beam)) else { return Vec::new() };
        let beam = |index: usize| match index.checked_sub(total) {
            Some(again) => Beam { angle: self.beams[again].angle + TAU, ..self.beams[again] },
            None => self.beams[index],
        };
        let (mut runs, mut last) = (Vec::new(), start);
        let others = self.beams.iter().enumerate().skip(start + 1).filter(|(_, beam)| !wanted(beam));
        for index in others.map(|(index, _)| index).chain([start + total]) {
            if index > last + 1 {
                runs.push(Run {
                    first: last + 1,
                    count: index - last - 1,
                    total,
                    before: beam(last),
                    after: beam(index),
                });
            }
            last = index;
        }
        runs
    }

    /// Puts missing beams into the gap that a turn of the robot leaves where the sweep ends, unless it is wider than
    /// `widest`. Gives their indices.
    pub fn close_seam(&mut self, widest: f64) -> Range<usize> {
        let next_angles = self.beams[1..].iter().map(|beam| beam.angle).chain([self.beams[0].angle + TAU]);
        let gaps = self.beams.iter().zip(next_angles).map(|(beam, next)| next - beam.angle);
        let seam = gaps.enumerate().find(|(_, gap)| (1.6 * self.step..widest).contains(gap));
        let Some((index, gap)) = seam else { return 0..0 };
        let (last, steps) = (self.beams[index], (gap / self.step).round() as usize);
        let missing = (1..steps).map(|step| last.angle + gap * step as f64 / steps as f64).map(|angle| Beam {
            angle,
            direction: heading(angle),
            range: f64::NAN,
            echo: Echo::Missing,
            ..last
        });
        self.beams.splice(index + 1..index + 1, missing);
        index + 1..index + steps
    }

    /// Makes these beams say nothing.
    pub fn forget(&mut self, indices: &[usize]) {
        indices.iter().for_each(|index| self.beams[*index].echo = Echo::Missing);
    }

    pub fn set(&mut self, run: &Run, echo: Echo) {
        run.indices().for_each(|index| self.beams[index].echo = echo);
    }

    /// The beam that passes through `point`, if one does.
    pub fn towards(&self, point: Point) -> Option<usize> {
        let (first, last) = (self.beams[0], self.beams.len() - 1);
        let mean_step = (self.beams[last].angle - first.angle) / last as f64;
        let turned = (bearing(point - first.origin) - first.angle + self.step / 2.0).rem_euclid(TAU);
        let mut index = ((turned / mean_step) as usize).min(last);
        // The lidar moves during a sweep, so the guess is corrected from where that beam started.
        for _ in 0..4 {
            let (beam, offset) = (&self.beams[index], point - self.beams[index].origin);
            let (ahead, aside) = (beam.direction.dot(&offset), beam.direction.perp(&offset));
            if aside.abs() <= 0.6 * self.step * ahead {
                return Some(index);
            }
            let error = wrap(bearing(offset) - beam.angle) / mean_step;
            if error.abs() <= 0.6 {
                return Some(index);
            }
            index = index.checked_add_signed(error.round() as isize).filter(|index| *index <= last)?;
        }
        None
    }
}
