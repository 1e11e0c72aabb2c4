//! From beams to the polygon that they show to be free.

use std::f64::consts::TAU;

use super::beam::{Beam, Echo, Fan};
use crate::Point;
use crate::config::Config;
use crate::geometry::{Sector, Segment, Star, TOLERANCE, Vertex, bearing, heading, left, simplify, wrap};

/// Neighbouring hits closer than this lie on one wall.
pub(super) const WALL_GAP: f64 = 0.1;
/// A gap wider than this, in radians, is a blind sector.
pub(super) const BLIND: f64 = 0.35;

/// Three hits lie on one flat surface if the middle one is this near the line of the others, and they are at most this
/// far apart, in metres. Each then stands for this much wall to either side.
const FLAT: f64 = 0.003;
const LONGEST_FLAT: f64 = 0.5;
const STUB: f64 = 0.01;

/// A beam that says something.
#[derive(Clone, Copy)]
struct Known<'a> {
    beam: &'a Beam,
    length: f64,
    end: Point,
    hit: bool,
}

impl<'a> Known<'a> {
    fn new(beam: &'a Beam, limit: f64) -> Self {
        let length = beam.range.min(limit);
        Self { beam, length, end: beam.at(length), hit: beam.is_hit() && beam.range < limit }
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

/// The polygon of `fan` about `center`; none if no beam says anything.
pub(super) fn trace(fan: &Fan, center: Point, noise: f64, config: &Config) -> Option<Outline> {
    let (step, limit) = (fan.step, fan.limit);
    let mut known = Vec::with_capacity(fan.beams.len() + 1);
    known.extend(fan.beams.iter().filter(|beam| beam.echo != Echo::Missing).map(|beam| Known::new(beam, limit)));
    let first = *known.first()?;
    let once_round = Beam { angle: first.beam.angle + TAU, ..*first.beam };
    known.push(Known { beam: &once_round, ..first });
    let mut tracer = Tracer { config, center, step, ring: Vec::with_capacity(1400), blind: Vec::new(), patchy: false };
    for (index, pair) in known.windows(2).enumerate() {
        let beside = [index.checked_sub(1).map(|before| &known[before]), known.get(index + 2)];
        tracer.join(&pair[0], &pair[1], beside);
    }
    let star = Star::new(center, &simplify(&tracer.ring, TOLERANCE.max(0.7 * noise.min(0.015))));
    let star = star.with_no_echo(no_echo(fan, center));
    (!star.is_empty()).then_some(Outline { star, blind: tracer.blind, patchy: tracer.patchy })
}

/// The sectors about `center` in which no beam of `fan` has an echo. A lent hit is none: something dark may now stand
/// in front of it.
fn no_echo(fan: &Fan, center: Point) -> Vec<Sector> {
    if !fan.beams.iter().any(Beam::has_echo) {
        return vec![Sector { bearing: 0.0, width: TAU }];
    }
    let seen_from_center = |beam: Beam| beam.angle + wrap(bearing(beam.at(fan.limit) - center) - beam.angle);
    let runs = fan.runs(|beam| !beam.has_echo()).into_iter();
    let sides = runs.map(|run| [run.before, run.after].map(seen_from_center));
    sides.map(|[from, to]| Sector { bearing: wrap((from + to) / 2.0), width: (to - from).clamp(0.0, TAU) }).collect()
}

/// Whether a hit `beside` the ends of `chord` lies in line with it, as on a wall that is seen at a slant.
fn is_flat(chord: Segment, beside: [Option<&Known>; 2]) -> bool {
    let is_in_line = |from: Point, middle: Point, to: Point| Segment(from, to).distance(middle) < FLAT;
    let [before, after] = beside.map(|known| known.filter(|known| known.hit).map(|known| known.end));
    let is_short = |other: f64| other < 0.3 * chord.length();
    chord.length() < LONGEST_FLAT
        && (before.is_some_and(|hit| !is_short((hit - chord.0).norm()) && is_in_line(hit, chord.0, chord.1))
            || after.is_some_and(|hit| !is_short((hit - chord.1).norm()) && is_in_line(chord.0, chord.1, hit)))
}

impl Tracer<'_> {
    fn push(&mut self, point: Point, wall: bool) {
        self.ring.push(Vertex { point, wall });
    }

    /// Adds the boundary from the end of beam `a` up to the end of beam `b`. `beside` are the beams next to those.
    fn join(&mut self, a: &Known, b: &Known, beside: [Option<&Known>; 2]) {
        let gap = b.beam.angle - a.beam.angle;
        let adjacent = gap < 1.6 * self.step;
        let widest_wall = if adjacent { WALL_GAP } else { self.config.min_obstacle_width };
        if a.hit && b.hit && (b.end - a.end).norm_squared() < widest_wall * widest_wall {
            return self.push(a.end, true);
        }
        if adjacent && !a.hit && !b.hit {
            return self.push(a.end, false);
        }
        let hides_nothing = adjacent || gap * a.length.max(b.length) < self.config.min_obstacle_width;
        if hides_nothing && a.hit && b.hit && is_flat(Segment(a.end, b.end), beside) {
            // A door may lie between the two hits, but nothing sticks out.
            let stub = (b.end - a.end).cap_magnitude(STUB);
            self.push(a.end, true);
            self.push(a.end + stub, false);
            return self.push(b.end - stub, true);
        }
        // A surface ends somewhere between the last beam that hit it and the next; assume half way.
        let half = self.step.min(gap.max(0.0)) / 2.0;
        let widened = |known: &Known, side: f64| known.end + left(known.beam.direction) * (side * half * known.length);
        self.push(a.end, a.hit);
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
