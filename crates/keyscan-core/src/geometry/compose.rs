//! One scan polygon made from several: what a lidar at a new centre would see of the space that they saw free.

use std::f64::consts::TAU;

use super::{Envelope, Segment, Star, TOLERANCE, Vertex, heading};
use crate::Point;

/// An edge is dropped only where the space this far beyond it is free, so that edges which coincide both stay.
const BEYOND: f64 = 0.001;
/// What is left of an edge is lengthened by this where it was cut, so that no ray slips between two edges.
const OVERLAP: f64 = 0.003;
/// A notch is at most this many metres wide, and half as deep.
const NOTCH: f64 = 0.05;

/// A polygon that was seen free.
pub(crate) struct Source<'a> {
    pub star: &'a Star,
    /// Its boundary, each edge with whether it is a wall.
    pub edges: Vec<(Segment, bool)>,
    /// Whether its walls stay even where a nearer source saw past them.
    pub is_firm: bool,
}

impl<'a> Source<'a> {
    pub fn new(star: &'a Star) -> Self {
        Self { star, edges: star.edges().collect(), is_firm: false }
    }

    /// Takes what this source saw of `probe` out of the `stretches`, which are shares of its length, in order.
    fn subtract_from(&self, probe: Segment, stretches: &mut Vec<(f64, f64)>, scratch: &mut Vec<(f64, f64)>) {
        if !self.star.may_reach(probe.distance_squared(self.star.center)) {
            return;
        }
        self.star.clip(probe, |seen_from, seen_to| {
            std::mem::swap(stretches, scratch);
            let left = scratch.drain(..).flat_map(|(from, to)| [(from, to.min(seen_from)), (from.max(seen_to), to)]);
            stretches.extend(left.filter(|(from, to)| from < to));
        });
    }
}

/// The part of the sources' union that is visible from `center`, out to `range`.
///
/// An open edge yields to any other source that saw past it. A wall yields only to one that was nearer to it: from
/// further off, beams cut corners and pass either side of a post. Empty if no source holds the centre.
pub(crate) fn compose(center: Point, range: f64, sources: &[Source]) -> Star {
    if !sources.iter().any(|source| source.star.contains(center)) {
        return Star::empty(center);
    }
    let mut envelope = Envelope::new(center);
    let sides = (TAU / (8.0 * TOLERANCE / range).sqrt()).ceil() as usize;
    let rim = |side: usize| center + heading((side % sides) as f64 * TAU / sides as f64) * range;
    (0..sides).for_each(|side| envelope.add(Segment(rim(side), rim(side + 1)), false));

    // Walls go first, since most of the other edges lie behind them.
    let (mut unseen, mut scratch, mut best_judge) = (Vec::new(), Vec::new(), 0);
    for (wall, (rank, source)) in
        [true, false].into_iter().flat_map(|wall| sources.iter().enumerate().map(move |source| (wall, source)))
    {
        for (edge, _) in source.edges.iter().filter(|(_, is_wall)| *is_wall == wall) {
            let faces_away = (edge.0 - center).perp(&(edge.1 - center)) < 0.0;
            if (faces_away && !wall) || edge.distance_squared(center) > range * range || envelope.hides(*edge) {
                continue;
            }
            let shift = edge.outward() * BEYOND;
            let probe = Segment(edge.0 + shift, edge.1 + shift);
            unseen.clear();
            unseen.push((0.0, 1.0));
            let range_from = |source: &Source| (edge.at(0.5) - source.star.center).norm_squared();
            let own_range = range_from(source);
            let may_judge = |judge: &usize| {
                *judge != rank && (!wall || (!source.is_firm && range_from(&sources[*judge]) < own_range))
            };
            // Whichever source saw past the last edge has probably seen past this one too.
            for judge in (best_judge..sources.len()).chain(0..best_judge).filter(may_judge) {
                sources[judge].subtract_from(probe, &mut unseen, &mut scratch);
                if unseen.is_empty() {
                    best_judge = judge;
                    break;
                }
            }
            let overlap = OVERLAP / edge.length();
            for &(from, to) in &unseen {
                let start = if from > 0.0 { edge.at(from - overlap) } else { edge.0 };
                envelope.add_two_sided(Segment(start, if to < 1.0 { edge.at(to + overlap) } else { edge.1 }), wall);
            }
        }
    }
    let mut ring = without_needles(center, &Star::of_envelope(envelope).ring());
    // Where two edges overlap, the step from one to the other is of their kind, so that it can be simplified away.
    for index in 0..ring.len() {
        let (before, next) = (ring[(index + ring.len() - 1) % ring.len()], ring[(index + 1) % ring.len()]);
        let length = (next.point - ring[index].point).norm();
        ring[index].wall |= before.wall && length < if next.wall { 0.03 } else { 2.0 * OVERLAP };
    }
    Star::of_scan(center, &without_notches(&ring))
}

/// `ring` with the notches filled that the noise of several views leaves in a wall. No robot fits into one, and they
/// would be most of the corners.
fn without_notches(ring: &[Vertex]) -> Vec<Vertex> {
    let mut kept = Vec::<Vertex>::with_capacity(ring.len());
    // For each kept corner, how deep the notches are that the edge up to it has filled.
    let mut depths = Vec::with_capacity(ring.len());
    for vertex in ring {
        let mut filled = 0.0_f64;
        while let ([.., from, tip], [.., before]) = (&kept[..], &depths[..]) {
            let chord = Segment(from.point, vertex.point);
            let depth = chord.outward().dot(&(tip.point - from.point));
            let total = depth + filled.max(*before);
            if !(from.wall && tip.wall) || chord.length() > NOTCH || depth < 0.0 || total > NOTCH / 2.0 {
                break;
            }
            filled = total;
            kept.pop();
            depths.pop();
        }
        kept.push(*vertex);
        depths.push(filled);
    }
    kept
}

/// `ring` without the needles that rays make where they slip between two edges.
fn without_needles(center: Point, ring: &[Vertex]) -> Vec<Vertex> {
    let offset = |index: usize| ring[index % ring.len()].point - center;
    let is_needle = |from: usize, to: usize| {
        let (a, b) = (offset(from), offset(to));
        let far = a.norm().max(b.norm());
        a.perp(&b).abs() < OVERLAP * far && a.dot(&b) > 0.0 && (from + 1..to).all(|tip| offset(tip).norm() > far)
    };
    let mut kept: Vec<_> = ring.iter().copied().map(Some).collect();
    for from in 0..ring.len() {
        if let Some(to) = (from + 2..=from + 4).rev().find(|to| is_needle(from, *to)) {
            (from + 1..to).for_each(|tip| kept[tip % ring.len()] = None);
            // What closes the needle runs along the ray, like a shadow.
            kept[from].iter_mut().for_each(|vertex| vertex.wall = false);
        }
    }
    kept.into_iter().flatten().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A view from (`x`, 0) of a room whose right wall it puts at `wall`.
    fn view(x: f64, wall: f64) -> Star {
        let corners = [[wall, 2.0], [-2.0, 2.0], [-2.0, -2.0], [wall, -2.0]];
        Star::new(Point::new(x, 0.0), &corners.map(|corner| Vertex { point: corner.into(), wall: true }))
    }

    #[test]
    fn a_wall_is_where_the_view_that_was_nearest_to_it_saw_it() {
        for (from_far, from_near) in [(2.1, 2.0), (2.0, 2.1)] {
            let (far, near) = (view(-1.5, from_far), view(1.5, from_near));
            let composed = compose(far.center(), 5.0, &[Source::new(&far), Source::new(&near)]);
            assert!(composed.depth(Point::new(from_near, 0.0)).abs() < TOLERANCE);
        }
    }
}
