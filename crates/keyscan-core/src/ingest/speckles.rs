//! False returns: from sunlight, from dust, and from a beam that falls on both an edge and its background.

use std::ops::Range;

use super::beam::{Beam, Echo, Fan};
use crate::Point;

/// A speckle differs in range from the beams beside it by more than this, in metres.
const STANDS_OUT: f64 = 0.06;
/// It has at most this many beams.
const MAX_BEAMS: usize = 4;
/// Within this range, in metres, any run of so few beams may be one.
const GLARE_RANGE: f64 = 1.2;
/// It is real if earlier sweeps had hits within this distance of it.
const SAME_PLACE: f64 = 0.04;
/// A lidar that loses this share of its echoes may miss a thing twice in three sweeps.
const HIGH_LOSS: f64 = 0.15;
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
    let is_narrow = |count: usize, range: f64| {
        range * fan.step * (count.max(2) as f64) < min_width || range < GLARE_RANGE
    };
    let is_joined = |a: &Beam, b: &Beam| a.is_hit() && b.is_hit() && (a.range - b.range).abs() <= STANDS_OUT;
    let (mut speckles, mut start) = (Vec::new(), 0);
    for run in fan.beams.chunk_by(is_joined) {
        let (range, end) = (run[0].range, start + run.len());
        if run[0].is_hit() && run.len() <= MAX_BEAMS && is_narrow(run.len(), range) {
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
        let beam = &fan.beams[(run.start + run.end) / 2];
        let (place, near) = (beam.end(), SAME_PLACE + beam.range * fan.step / 2.0);
        let had_it = |hits: &&[Point]| hits.iter().any(|hit| (hit - place).norm_squared() < near * near);
        earlier.clone().filter(had_it).count() < if loss > HIGH_LOSS { 1 } else { 2 }
    };
    speckles.into_iter().take(MAX_SPECKLES).filter(is_false).flatten().collect()
}

/// Keeps a lone hit between an edge and its background from counting as a surface.
pub(super) fn open_mixed_returns(fan: &mut Fan) {
    let is_mixed = |surface: &Beam, edge: &Beam, beam: &Beam, background: &Beam| {
        let step = beam.range - edge.range;
        // Along a straight wall the inverse of the range changes evenly from beam to beam.
        let expected = 1.0 / (2.0 / edge.range - 1.0 / surface.range);
        step > BEHIND_EDGE
            && beam.is_hit()
            && !edge.is_empty()
            && background.echo != Echo::Missing
            && background.range > beam.range + BEHIND_EDGE
            && !(!surface.is_empty() && (beam.range - expected).abs() < STANDS_OUT)
    };
    for index in 2..fan.beams.len().saturating_sub(2) {
        let [a, b, beam, c, d] = &fan.beams[index - 2..=index + 2] else { continue };
        if beam.range < fan.limit && (is_mixed(a, b, beam, c) || is_mixed(d, c, beam, b)) {
            fan.beams[index].echo = Echo::Clear;
        }
    }
}
