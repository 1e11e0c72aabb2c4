//! From beams to the polygon that they show to be free.

use super::beam::{Beam, Echo, Fan, WALL_GAP};
use crate::Point;
use crate::config::Config;
use crate::geometry::{Segment, Star, TOLERANCE, Vertex, left, simplify, unit};

/// Three hits lie on one flat surface if the middle one is this near the line of the others, and they are at most this
/// far apart, in metres. Each then stands for this much wall to either side.
const FLAT: f64 = 0.003;
const LONGEST_FLAT: f64 = 0.5;
const STUB: f64 = 0.01;
/// The window knows where unknown floor begins only to a cell, so open edges are simplified by this much, in metres.
const OPEN_TOLERANCE: f64 = 0.02;

/// The end of a beam, cut at the fan's limit.
#[derive(Clone, Copy)]
struct End<'a> {
    beam: &'a Beam,
    length: f64,
    point: Point,
    is_hit: bool,
}

impl<'a> End<'a> {
    fn of(beam: &'a Beam, limit: f64) -> Self {
        let length = limit.min(beam.range);
        Self { beam, length, point: beam.at(length), is_hit: beam.is_hit() && beam.range < limit }
    }
}

/// The polygon about `center` of a `fan` whose beams the window has answered; none if it is empty.
pub(super) fn trace(fan: &Fan, center: Point, noise: f64, config: &Config) -> Option<Star> {
    let ends: Vec<_> =
        fan.beams.iter().filter(|beam| beam.echo != Echo::Blind).map(|beam| End::of(beam, fan.limit)).collect();
    let (mut ring, at) = (Vec::with_capacity(2 * ends.len()), |index: usize| &ends[index % ends.len()]);
    for index in ends.len()..2 * ends.len() {
        join(at(index), at(index + 1), [at(index - 1), at(index + 2)], [fan.step, noise], config, &mut ring);
    }
    let is_answered = ends.iter().any(|end| !end.is_hit && end.length < fan.limit);
    let open = if is_answered { OPEN_TOLERANCE } else { STUB };
    let tolerance = |wall: bool| if wall { TOLERANCE.max(0.7 * noise.min(0.015)) } else { open };
    Some(Star::new(center, &simplify(&ring, tolerance))).filter(|star| !star.is_empty())
}

/// Whether a hit `beside` the ends of `chord` lies in line with it, as on a wall that is seen at a slant.
fn is_flat(chord: Segment, beside: [&End; 2]) -> bool {
    let is_in_line = |from: Point, middle: Point, to: Point| Segment(from, to).distance(middle) < FLAT;
    let [before, after] = beside.map(|end| end.is_hit.then_some(end.point));
    let is_short = |other: f64| other < 0.3 * chord.length();
    chord.length() < LONGEST_FLAT
        && (before.is_some_and(|hit| !is_short((hit - chord.0).norm()) && is_in_line(hit, chord.0, chord.1))
            || after.is_some_and(|hit| !is_short((hit - chord.1).norm()) && is_in_line(chord.0, chord.1, hit)))
}

/// The square corner that `chord` would cut off, if the walls `beside` its ends went on straight. None unless
/// that lies further in front of the chord than the `noise` of the ranges explains.
fn corner(chord: Segment, beside: [&End; 2], noise: f64) -> Option<Point> {
    let across = chord.1 - chord.0;
    let apex = |beside: &End, end: Point, other: Point| {
        let along = unit(end - beside.point);
        let ahead = along.dot(&(other - end));
        (beside.is_hit && (end - beside.point).norm() < 2.0 * WALL_GAP && ahead > 0.0).then(|| end + along * ahead)
    };
    let apexes = [apex(beside[0], chord.0, chord.1)?, apex(beside[1], chord.1, chord.0)?];
    let depth = |apex: &Point| across.perp(&(apex - chord.0)) / across.norm();
    apexes
        .into_iter()
        .min_by(|a, b| depth(a).total_cmp(&depth(b)))
        .filter(|apex| depth(apex) > OPEN_TOLERANCE + noise / 2.0)
}

/// Adds the boundary from `a` up to `b` to `ring`. `beside` are the ends next to those, and beams are `step` apart.
fn join(a: &End, b: &End, beside: [&End; 2], [step, noise]: [f64; 2], config: &Config, ring: &mut Vec<Vertex>) {
    let mut push = |point: Point, wall: bool| ring.push(Vertex { point, wall });
    push(a.point, a.is_hit);
    if a.is_hit && b.is_hit && (b.point - a.point).norm_squared() < WALL_GAP * WALL_GAP {
        return corner(Segment(a.point, b.point), beside, noise).into_iter().for_each(|corner| push(corner, true));
    }
    let gap = a.beam.direction.perp(&b.beam.direction).max(step);
    let hides_nothing = gap < 1.6 * step || gap * a.length.max(b.length) < config.min_obstacle_width;
    if a.is_hit && b.is_hit && hides_nothing && is_flat(Segment(a.point, b.point), beside) {
        // A door may lie between the two hits, but nothing sticks out.
        let stub = (b.point - a.point).cap_magnitude(STUB);
        push(a.point + stub, false);
        return push(b.point - stub, true);
    }
    // A surface ends somewhere between the last beam that hit it and the next. It is taken for wall half way, and for
    // unknown most of the way. So does whatever else ends a beam short of the next.
    let widened = |end: &End, side: f64| {
        let half = (gap / 2.0 * end.length).min(OPEN_TOLERANCE.max(step / 2.0 * end.length));
        let most = Some(gap.min(3.0 * step) * end.length - STUB).filter(|most| *most > half + STUB / 2.0);
        let aside = |width: f64| end.point + left(end.beam.direction) * side * width;
        (aside(half), most.map(aside))
    };
    if a.is_hit || a.length < b.length - WALL_GAP {
        let (half, most) = widened(a, 1.0);
        [Some(half), most].into_iter().flatten().for_each(|point| push(point, false));
    }
    if b.is_hit || b.length < a.length - WALL_GAP {
        let (half, most) = widened(b, -1.0);
        most.into_iter().for_each(|point| push(point, false));
        push(half, b.is_hit);
    }
}
