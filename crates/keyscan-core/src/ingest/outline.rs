//! From beams to the polygon that they show to be free.

use std::f64::consts::TAU;

use crate::config::Config;
use crate::geometry::{Star, TOLERANCE, Vertex, heading, left, simplify, wrap};
use crate::messages::Sector;
use crate::{Point, Vector};

/// Neighbouring hits closer than this lie on one wall.
const WALL_GAP: f64 = 0.1;
/// A gap wider than this, in radians, is a blind sector.
const BLIND: f64 = 0.35;
/// Hits this far inside the robot's radius are the robot's own parts.
const OWN_PARTS: f64 = 0.02;

/// One beam, placed by the lidar's pose at its time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Beam {
    pub origin: Point,
    /// Its direction as an angle, which grows from beam to beam without wrapping, and as a vector.
    pub angle: f64,
    pub direction: Vector,
    /// As in [`super::readings::Readings`].
    pub range: f32,
}

/// A beam that says something.
#[derive(Clone, Copy)]
struct Known {
    beam: Beam,
    length: f64,
    hit: bool,
}

impl Known {
    fn end(&self) -> Point {
        self.beam.origin + self.beam.direction * self.length
    }
}

pub(super) struct Outline {
    pub star: Star,
    pub blind: Vec<Sector>,
    pub patchy: bool,
}

struct Tracer<'a> {
    config: &'a Config,
    center: Point,
    step: f64,
    ring: Vec<Vertex>,
    blind: Vec<Sector>,
    patchy: bool,
}

/// The polygon about `center` of anticlockwise `beams` that are `step` apart; none if no beam says anything.
/// Free beams reach to `limit`.
pub(super) fn trace(
    beams: impl Iterator<Item = Beam>,
    center: Point,
    step: f64,
    limit: f64,
    noise: f64,
    config: &Config,
) -> Option<Outline> {
    let own = (config.radius - OWN_PARTS).powi(2);
    let mut known = beams
        .filter(|beam| !beam.range.is_nan())
        .map(|beam| Known { beam, length: f64::from(beam.range).min(limit), hit: beam.range.is_finite() })
        .filter(|known| (known.end() - center).norm_squared() > own);
    let first = known.next()?;
    let mut tracer = Tracer { config, center, step, ring: Vec::with_capacity(1400), blind: Vec::new(), patchy: false };
    let last = known.fold(first, |before, next| {
        tracer.join(&before, &next);
        next
    });
    tracer.join(&last, &Known { beam: Beam { angle: first.beam.angle + TAU, ..first.beam }, ..first });
    let star = Star::new(center, &simplify(&tracer.ring, TOLERANCE.max(0.7 * noise.min(0.015))));
    (!star.is_empty()).then_some(Outline { star, blind: tracer.blind, patchy: tracer.patchy })
}

impl Tracer<'_> {
    fn push(&mut self, point: Point, wall: bool) {
        self.ring.push(Vertex { point, wall });
    }

    /// Adds the boundary from the end of beam `a` up to the end of beam `b`.
    fn join(&mut self, a: &Known, b: &Known) {
        let gap = b.beam.angle - a.beam.angle;
        let adjacent = gap < 1.6 * self.step;
        let widest_wall = if adjacent { WALL_GAP } else { self.config.min_obstacle_width };
        if a.hit && b.hit && (b.end() - a.end()).norm_squared() < widest_wall * widest_wall {
            return self.push(a.end(), true);
        }
        if adjacent && !a.hit && !b.hit {
            return self.push(a.end(), false);
        }
        // A surface ends somewhere between the last beam that hit it and the next; assume half way.
        let half = self.step.min(gap.max(0.0)) / 2.0;
        let widened =
            |known: &Known, side: f64| known.end() + left(known.beam.direction) * (side * half * known.length);
        self.push(a.end(), a.hit);
        if a.hit {
            self.push(widened(a, 1.0), false);
        }
        if !adjacent {
            self.cross_gap(a, b, half);
        }
        if b.hit {
            self.push(widened(b, -1.0), true);
        }
    }

    /// Crosses a run of missing readings. It is free as far out as it is too narrow to hide an obstacle, and
    /// where the robot itself stands.
    fn cross_gap(&mut self, a: &Known, b: &Known, half: f64) {
        let gap = b.beam.angle - a.beam.angle;
        let (nearer, trusted) = (a.length.min(b.length), self.config.min_obstacle_width / gap);
        self.patchy |= trusted < a.length.max(b.length);
        if gap > BLIND {
            self.blind.push(Sector { bearing: wrap(a.beam.angle + gap / 2.0), width: gap });
        }
        let parts = (gap / 0.15).ceil() as usize;
        for part in 0..=parts {
            let share = part as f64 / parts as f64;
            let origin = a.beam.origin.lerp(&b.beam.origin, share);
            let direction = heading(a.beam.angle + half + (gap - 2.0 * half) * share);
            let offset = origin - self.center;
            let along = offset.dot(&direction);
            let body = (along * along - offset.norm_squared() + self.config.radius.powi(2)).max(0.0).sqrt() - along;
            self.push(origin + direction * nearer.min(trusted).max(body), false);
        }
    }
}
