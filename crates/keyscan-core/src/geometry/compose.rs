//! One scan polygon made from several: what a lidar at a new centre would see of the space that they saw free.

use std::f64::consts::TAU;

use super::{Envelope, Segment, Star, TOLERANCE, heading};
use crate::Point;

/// An edge is dropped only where the space this far beyond it is free, so that edges which coincide both stay.
const BEYOND: f64 = 0.001;
/// What is left of an edge is lengthened by this where it was cut, so that no ray slips between two edges.
const OVERLAP: f64 = 0.003;

/// A polygon that was seen free.
pub(crate) struct Source<'a> {
    pub star: &'a Star,
    /// The distance from its centre to its farthest corner, or more.
    pub reach: f64,
    /// Its boundary, each edge with whether it is a wall.
    pub edges: Vec<(Segment, bool)>,
}

impl<'a> Source<'a> {
    pub fn new(star: &'a Star) -> Self {
        Self { star, reach: star.reach(), edges: star.edges().collect() }
    }
}

/// The part of the sources' union that is visible from `center`, out to `range`.
///
/// Sources come in order of trust. An open edge yields to any other source that saw past it; a wall yields only
/// to a more trusted one. Empty if no source holds the centre.
pub(crate) fn compose(center: Point, range: f64, sources: &[Source]) -> Star {
    if !sources.iter().any(|source| source.star.contains(center)) {
        return Star::empty(center);
    }
    let mut envelope = Envelope::new(center);
    let sides = (TAU / (8.0 * TOLERANCE / range).sqrt()).ceil() as usize;
    let rim = |side: usize| center + heading((side % sides) as f64 * TAU / sides as f64) * range;
    (0..sides).for_each(|side| envelope.add(Segment(rim(side), rim(side + 1)), false));

    let mut seen = Vec::new();
    for (rank, source) in sources.iter().enumerate() {
        for &(edge, wall) in &source.edges {
            let faces_away = (edge.0 - center).perp(&(edge.1 - center)) < 0.0;
            if (faces_away && !wall) || edge.distance_squared(center) > range * range {
                continue;
            }
            let shift = edge.outward() * BEYOND;
            let probe = Segment(edge.0 + shift, edge.1 + shift);
            seen.clear();
            for (other, judge) in sources.iter().enumerate().take(if wall { rank } else { usize::MAX }) {
                if other != rank && probe.distance_squared(judge.star.center) < judge.reach * judge.reach {
                    judge.star.clip(probe, |from, to| seen.push((from, to)));
                    if seen.last() == Some(&(0.0, 1.0)) {
                        break;
                    }
                }
            }
            seen.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            let overlap = OVERLAP / edge.length();
            let mut done = 0.0_f64;
            for &(from, to) in seen.iter().chain(&[(1.0, 1.0)]) {
                if from > done {
                    let start = if done > 0.0 { edge.at(done - overlap) } else { edge.0 };
                    envelope
                        .add_two_sided(Segment(start, if from < 1.0 { edge.at(from + overlap) } else { edge.1 }), wall);
                }
                done = done.max(to);
            }
        }
    }
    let mut ring = envelope.finish().ring();
    // Where two edges overlap, the step from one to the other is of their kind, so that it can be simplified away.
    for index in 0..ring.len() {
        let (before, next) = (ring[(index + ring.len() - 1) % ring.len()], ring[(index + 1) % ring.len()]);
        let length = (next.point - ring[index].point).norm();
        ring[index].wall |= before.wall && length < if next.wall { 0.03 } else { 2.0 * OVERLAP };
    }
    Star::of_scan(center, &ring)
}
