//! De-skewed beams in the frame of the window, and what each one shows.

use std::f64::consts::TAU;

use crate::geometry::{bearing, heading, wrap};
use crate::{Point, Vector};

/// Neighbouring hits closer than this, in metres, lie on one wall.
pub(super) const WALL_GAP: f64 = 0.1;
/// The most beams that stand for one blind sector, however fine the scan is.
const MOST_BLIND_BEAMS: f64 = 65_536.0;

/// What a beam shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Echo {
    /// A surface at its range.
    Hit,
    /// Free space as far as its range, and nothing of what lies beyond.
    Clear,
    /// Nothing is in range, or the echo was lost.
    NoReturn,
    /// The measurement failed, as it does on something black.
    Invalid,
    /// It is left out of the polygon: out of view, masked, on the robot itself, or a gap that its neighbours close.
    Blind,
}

/// One bit for the sector of a scan in which beam `index` of `count` lies. The sectors turn with the lidar.
pub(super) fn sector_bit(index: usize, count: usize) -> u128 {
    1 << (index * u128::BITS as usize / count)
}

/// One beam, placed by the lidar's pose at its time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Beam {
    pub origin: Point,
    /// Its direction as an angle, which grows from beam to beam without wrapping, and as a vector.
    pub angle: f64,
    pub direction: Vector,
    /// In metres. Without a measurement it is infinite, until the window fills it in.
    pub range: f64,
    pub echo: Echo,
    /// Seconds from its measurement to the end of the sweep.
    pub age: f32,
}

impl Beam {
    pub fn is_hit(&self) -> bool {
        self.echo == Echo::Hit
    }

    /// Whether it measured nothing.
    pub fn is_empty(&self) -> bool {
        !matches!(self.echo, Echo::Hit | Echo::Clear)
    }

    /// Makes it say nothing.
    pub fn forget(&mut self) {
        (self.range, self.echo) = (f64::INFINITY, Echo::Blind);
    }

    pub fn at(&self, range: f64) -> Point {
        self.origin + self.direction * range
    }

    pub fn end(&self) -> Point {
        self.at(self.range)
    }

    /// Makes it end on a wall at `point`, which lies within half a step of it.
    pub fn end_at(&mut self, point: Point) {
        self.range = (point - self.origin).norm().max(1e-6);
        (self.direction, self.echo) = ((point - self.origin) / self.range, Echo::Hit);
    }

    /// Whether it hits the surface that its neighbour `near` hits, which has `far` on its other side.
    fn continues(&self, near: &Beam, far: Option<&Beam>, gap: f64) -> bool {
        let distance = (self.end() - near.end()).norm();
        distance < gap || (distance < 3.0 * gap && far.is_some_and(|far| self.is_in_line(near, far)))
    }

    /// Whether it ends on the straight wall that two other beams have hit.
    pub fn is_in_line(&self, one: &Beam, other: &Beam) -> bool {
        // Along such a wall the inverse of the range changes evenly with the angle.
        let slope = (1.0 / one.range - 1.0 / other.range) / wrap(one.angle - other.angle);
        let expected = 1.0 / (1.0 / one.range + slope * wrap(self.angle - one.angle));
        one.is_hit() && other.is_hit() && (self.range - expected).abs() < WALL_GAP / 3.0
    }
}

/// The beams of one sweep, anticlockwise.
#[derive(Clone, Debug)]
pub(super) struct Fan {
    pub beams: Vec<Beam>,
    /// The angle between neighbouring beams.
    pub step: f64,
    /// The outline is cut at this range.
    pub limit: f64,
    /// About how far the lidar sees.
    pub range_max: f64,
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
        self.runs_by_index(|index| wanted(&self.beams[index]))
    }

    /// The same for a test of the beams' indices.
    pub fn runs_by_index(&self, wanted: impl Fn(usize) -> bool) -> Vec<Run> {
        let total = self.beams.len();
        let Some(start) = (0..total).find(|index| !wanted(*index)) else { return Vec::new() };
        let beam = |index: usize| match index.checked_sub(total) {
            Some(again) => Beam { angle: self.beams[again].angle + TAU, ..self.beams[again] },
            None => self.beams[index],
        };
        let (mut runs, mut last) = (Vec::new(), start);
        for index in (start + 1..total).filter(|index| !wanted(*index)).chain([start + total]) {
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

    /// Puts blind beams where the lidar has none: outside its field of view, and where a turn has left a gap in the sweep.
    pub fn complete_turn(&mut self) {
        for index in (0..self.beams.len()).rev() {
            let (last, next) = (self.beams[index], self.beams.get(index + 1).map(|next| next.angle));
            let gap = next.unwrap_or(self.beams[0].angle + TAU) - last.angle;
            let steps = (gap / self.step).round().min(MOST_BLIND_BEAMS);
            let blind = (1..steps as u32).map(|step| last.angle + gap * f64::from(step) / steps).map(|angle| Beam {
                angle,
                direction: heading(angle),
                range: f64::INFINITY,
                echo: Echo::Blind,
                ..last
            });
            if steps > 1.0 {
                self.beams.splice(index + 1..index + 1, blind);
            }
        }
    }

    /// The indices of the beams within `angle` of beam `index`.
    pub fn around(&self, index: usize, angle: f64) -> impl Iterator<Item = usize> + use<> {
        let count = self.beams.len();
        let half = ((angle / self.step).round() as usize).min(count / 4);
        (index + count - half..=index + count + half).map(move |index| index % count)
    }

    /// The indices of the hits, grouped by the things that they lie on. `loss` is the share of the
    /// echoes that are lost.
    pub fn clusters(&self, loss: f64) -> Vec<Vec<usize>> {
        let hits: Vec<_> = (0..self.beams.len()).filter(|index| self.beams[*index].is_hit()).collect();
        let (beam, gap) = (|place: usize| hits.get(place).map(|index| &self.beams[*index]), WALL_GAP / (1.0 - loss));
        let mut clusters = Vec::<Vec<usize>>::new();
        for (place, index) in hits.iter().enumerate() {
            let (this, [last, before]) = (&self.beams[*index], [1, 2].map(|back| beam(place.wrapping_sub(back))));
            let is_joined = last
                .is_some_and(|last| this.continues(last, before, gap) || last.continues(this, beam(place + 1), gap));
            match clusters.last_mut().filter(|_| is_joined) {
                Some(cluster) => cluster.push(*index),
                None => clusters.push(vec![*index]),
            }
        }
        // Many lidars begin their sweep straight ahead, where people come from.
        if let [first, .., last] = &mut clusters[..]
            && (self.beams[first[0]].end() - self.beams[last[last.len() - 1]].end()).norm() < gap
        {
            last.append(first);
            clusters.remove(0);
        }
        clusters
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
