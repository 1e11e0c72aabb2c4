//! The time that a move takes. Routes, the active scan, pruning and bridging all go by it.
//!
//! A time is given as the metres that the robot drives in it at top speed, so it holds under any speed limit. A move
//! takes its length, and a *delay* for each squeeze on the way.

use super::walls::Walls;
use crate::config::USUAL_CLEARANCE;
use crate::geometry::{Extent, Segment};
use crate::{Point, Vector};

/// The share of the top speed that is left when the body all but touches something.
const SLOWEST: f64 = 0.35;
/// The share of the preferred clearance from which the robot may drive at its top speed.
const FULL_SPEED_GAP: f64 = 0.7;
/// A way is cut into at most so many slices, of at least this many metres.
const SLICES: usize = 40;
const SLICE: f64 = 0.1;
/// The robot is slow this many metres before and after a narrow place.
pub(super) const LEAD: f64 = 0.4;
/// The time that is lost counts so many times, since a squeeze is also where a robot sticks, and holds people up.
const RISK: f64 = 2.0;

/// The share of its top speed at which a robot that `prefers` some clearance passes something at `gap` metres.
pub(crate) fn passing_share(gap: f64, prefers: f64) -> f64 {
    let ample = FULL_SPEED_GAP * prefers;
    if gap.max(0.0) < ample { SLOWEST + (1.0 - SLOWEST) * gap.max(0.0) / ample } else { 1.0 }
}

/// The delay of a disc of `radius` along `way`, among the `walls`. It can keep away from a wall on one side, so only
/// the width between two counts. Allocates nothing.
pub(super) fn delay(way: Segment, walls: &[&Walls], radius: f64) -> f64 {
    let Some(along) = (way.1 - way.0).try_normalize(SLICE / 10.0) else { return 0.0 };
    // A narrow place just beyond either end slows the robot too.
    let (start, length) = (way.0 - along * LEAD, way.length() + 2.0 * LEAD);
    let (slice, widest) = (SLICE.max(length / SLICES as f64), 2.0 * (radius + FULL_SPEED_GAP * USUAL_CLEARANCE));
    let is_near = |extent: &Extent| {
        let (middle, reach) = extent.circle();
        way.distance(middle) < widest - radius + LEAD + reach
    };
    // In each slice, the nearest point on the left and that on the right, as metres ahead and to the left.
    let mut sides = [[None::<Vector>; SLICES]; 2];
    let offset = |point: Point| Vector::new(along.dot(&(point - start)), along.perp(&(point - start)));
    for wall in walls.iter().flat_map(|walls| walls.within(is_near)) {
        let [a, b] = [wall.0, wall.1].map(offset);
        let band = widest - radius;
        if a.x.max(b.x) < 0.0 || a.x.min(b.x) >= length || a.y.min(b.y) >= band || a.y.max(b.y) <= -band {
            continue;
        }
        for offset in wall.samples(SLICE).chain([wall.0, wall.1]).map(offset) {
            if (0.0..length).contains(&offset.x) && offset.y.abs() < band {
                let nearest = &mut sides[usize::from(offset.y < 0.0)][((offset.x / slice) as usize).min(SLICES - 1)];
                *nearest = nearest.filter(|known| known.y.abs() < offset.y.abs()).or(Some(offset));
            }
        }
    }
    let (mut shares, lead) = ([1.0_f64; SLICES], (LEAD / slice).round() as usize);
    for left in sides[0].iter().flatten() {
        let across = sides[1].iter().flatten().map(|right| ((right - left).norm_squared(), left.x.midpoint(right.x)));
        let Some((squared, middle)) = across.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
        let (share, place) = (passing_share(squared.sqrt() / 2.0 - radius, USUAL_CLEARANCE), (middle / slice) as usize);
        let slowed = &mut shares[place.saturating_sub(lead)..(place + lead + 1).min(SLICES)];
        slowed.iter_mut().for_each(|least| *least = least.min(share));
    }
    let on_way = |place: f64| ((place + 1.0) * slice).min(length - LEAD) - (place * slice).max(LEAD);
    (0_u32..).zip(shares).map(|(place, share)| RISK * on_way(place.into()).max(0.0) * (1.0 / share - 1.0)).sum()
}
