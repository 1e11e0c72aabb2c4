//! How far a star polygon reaches in each direction, for ruling out many walls at once.

use super::envelope::{FULL, direction, turn};
use super::{Extent, Star};
use crate::Point;

const HORIZON_SECTORS: usize = 128;

/// For each of some equal sectors, the greatest distance of a polygon's boundary from its centre.
pub(crate) struct Horizon {
    center: Point,
    ranges: [f64; HORIZON_SECTORS],
}

impl Horizon {
    pub fn of(star: &Star) -> Self {
        let (mut ranges, width) = ([0.0_f64; HORIZON_SECTORS], FULL / HORIZON_SECTORS as f64);
        let ends = star.pieces.iter().skip(1).map(|next| next.start).chain([FULL]);
        for (piece, end) in star.pieces.iter().zip(ends) {
            let range_at = |turn: f64| direction(turn).norm() / piece.dual.dot(&direction(turn));
            let mut from = range_at(piece.start);
            // A straight piece is farthest at one of its ends.
            for (sector, range) in ranges.iter_mut().enumerate().skip((piece.start / width) as usize) {
                let side = (sector + 1) as f64 * width;
                let to = range_at(side.min(end));
                *range = range.max(std::mem::replace(&mut from, to)).max(to);
                if side >= end {
                    break;
                }
            }
        }
        Self { center: star.center, ranges }
    }

    /// Whether some point of `extent` may be inside the polygon, and `depth` short of its boundary.
    pub fn may_hold(&self, extent: &Extent, depth: f64) -> bool {
        let (middle, radius) = extent.circle();
        let offset = middle - self.center;
        let distance = offset.norm();
        if distance <= 1.5 * radius {
            return true;
        }
        // No less than the circle's half angle, which the measure of `turn` does not exceed.
        let (half, toward) = (1.1 * radius / distance, turn(offset) + FULL);
        let [first, last] =
            [toward - half, toward + half].map(|turn| (turn * (HORIZON_SECTORS as f64 / FULL)) as usize);
        (first..=last).any(|sector| self.ranges[sector % HORIZON_SECTORS] >= distance - radius + depth - 1e-6)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::Vector;
    use crate::geometry::{Vertex, heading};

    #[test]
    fn it_rules_out_much_and_nothing_that_the_polygon_holds() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let mut ruled_out = 0;
        for corners in [3, 7, 40, 400] {
            let corner = |index: u32| {
                let along = heading(f64::from(index) * std::f64::consts::TAU / f64::from(corners));
                Vertex { point: (along * random.random_range(0.5..3.0)).into(), wall: true }
            };
            let star = Star::new(Point::origin(), &(0..corners).map(corner).collect::<Vec<_>>());
            let horizon = Horizon::of(&star);
            for _ in 0..5000 {
                let mut offset = |size: f64| Vector::from_fn(|_, _| random.random_range(-size..size));
                let point = Point::from(offset(3.0));
                let may_hold = horizon.may_hold(&Extent::of([point, point + offset(0.3)]), 0.05);
                assert!(may_hold || !star.holds(point, 0.05), "{point} of {corners} corners");
                ruled_out += usize::from(!may_hold);
            }
        }
        assert!(ruled_out > 8000, "{ruled_out}");
    }
}
