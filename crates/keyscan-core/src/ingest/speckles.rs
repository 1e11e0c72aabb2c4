//! False returns: from sunlight, from dust, and from a beam that falls on both an edge and its background.

use std::ops::Range;

use super::beam::{Beam, Echo, Fan};
use crate::Point;

/// A speckle differs in range from the beams beside it by more than this, in metres.
const SPECKLE_DEPTH: f64 = 0.06;
/// It has at most this many beams.
const SPECKLE_BEAMS: usize = 4;
/// Within this range, in metres, any run of so few beams may be one.
const GLARE_RANGE: f64 = 1.2;
/// It is real if earlier sweeps had hits within this distance of it.
const SAME_HIT: f64 = 0.04;
/// A lidar that loses this share of its echoes may miss a thing twice in three sweeps.
pub(super) const HIGH_LOSS: f64 = 0.15;
/// Speckles within this distance of each other, in metres, may be one thing.
const CROWD: f64 = 0.3;
/// Further speckles of one scan are kept, so that no scan takes long.
const MAX_SPECKLES: usize = 64;
/// A mixed return lies at least this far behind its edge, in metres.
const BEHIND_EDGE: f64 = 0.1;

/// The beams of short runs of hits that stand alone where any obstacle of `min_width` would give more, and that the
/// `earlier` sweeps did not have. A lidar with a high `loss` needs to have had them only once.
pub(super) fn speckles<'a>(
    fan: &Fan,
    earlier: impl Iterator<Item = &'a [Point]> + Clone,
    loss: f64,
    min_width: f64,
) -> Vec<usize> {
    let is_narrow =
        |count: usize, range: f64| range * fan.step * (count.max(2) as f64) < min_width || range < GLARE_RANGE;
    let is_joined = |a: &Beam, b: &Beam| a.is_hit() && b.is_hit() && (a.range - b.range).abs() <= SPECKLE_DEPTH;
    let (mut speckles, mut start) = (Vec::new(), 0);
    for run in fan.beams.chunk_by(is_joined) {
        let (range, end) = (run[0].range, start + run.len());
        if run[0].is_hit() && run.len() <= SPECKLE_BEAMS && is_narrow(run.len(), range) {
            let is_behind = |index: Option<usize>| {
                index.and_then(|index| fan.beams.get(index)).is_none_or(|beam| !beam.is_hit() || beam.range > range)
            };
            // Single hits that are each further than the last lie on a slanted wall.
            if run.len() > 1 || is_behind(start.checked_sub(1)) == is_behind(Some(end)) {
                speckles.push(start..end);
            }
        }
        start = end;
    }
    let is_false = |run: &Range<usize>| {
        let needed = if loss > HIGH_LOSS { 1 } else { 2 };
        confirmations(&fan.beams[(run.start + run.end) / 2], fan.step, earlier.clone()) < needed
    };
    let mut doubted: Vec<_> = speckles.into_iter().take(MAX_SPECKLES).filter(is_false).flatten().collect();
    if loss > HIGH_LOSS {
        // Lost echoes break a walking person into short runs, which no earlier sweep had either.
        let ends: Vec<_> = doubted.iter().map(|index| fan.beams[*index].end()).collect();
        let is_in_crowd = |end: Point| {
            ends.iter().filter(|other| (*other - end).norm_squared() < CROWD * CROWD).nth(SPECKLE_BEAMS).is_some()
        };
        doubted.retain(|index| !is_in_crowd(fan.beams[*index].end()));
    }
    doubted
}

/// Keeps lone hits from counting as surfaces: those between an edge and its background, and others that none of the
/// `earlier` sweeps had. The view still ends at them.
pub(super) fn doubt_lone_hits<'a>(fan: &mut Fan, earlier: impl Iterator<Item = &'a [Point]> + Clone) {
    let mut known = Vec::with_capacity(fan.beams.len());
    known.extend((0..fan.beams.len()).filter(|index| fan.beams[*index].echo != Echo::Missing));
    let is_doubtful = |indices: &&[usize]| {
        let at = |place: usize| &fan.beams[indices[place]];
        let (before, beam, after) = (at(1), at(2), at(3));
        let is_lone = beam.is_hit()
            && beam.range < fan.limit
            && !continues(at(0), before, beam)
            && !continues(at(4), after, beam);
        let is_between = || (before.range < beam.range) != (after.range < beam.range);
        is_lone && (is_between() || confirmations(beam, fan.step, earlier.clone()) == 0)
    };
    let doubtful: Vec<_> = known.windows(5).filter(is_doubtful).take(MAX_SPECKLES).map(|indices| indices[2]).collect();
    doubtful.into_iter().for_each(|index| fan.beams[index].echo = Echo::Clear);
}

/// Whether `beam` hits the surface that its neighbour `near` hits, which has `far` on its other side.
fn continues(far: &Beam, near: &Beam, beam: &Beam) -> bool {
    // Along a straight wall the inverse of the range changes evenly with the angle.
    let slope = || (1.0 / near.range - 1.0 / far.range) / (near.angle - far.angle);
    let expected = || 1.0 / (1.0 / near.range + slope() * (beam.angle - near.angle));
    near.is_hit()
        && ((beam.range - near.range).abs() < BEHIND_EDGE
            || (far.is_hit() && (beam.range - expected()).abs() < SPECKLE_DEPTH))
}

/// How many of the `earlier` sweeps had a hit where `beam` has.
fn confirmations<'a>(beam: &Beam, step: f64, earlier: impl Iterator<Item = &'a [Point]>) -> usize {
    let (place, near) = (beam.end(), SAME_HIT + beam.range * step / 2.0);
    earlier.filter(|hits| hits.iter().any(|hit| (hit - place).norm_squared() < near * near)).count()
}
