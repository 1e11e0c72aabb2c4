//! Casts a fan of beams by drawing each piece of outline into a depth buffer over the beams that it spans.
//!
//! A cheap angle, widened by its error, picks the beams, and each is then tested exactly. The buffer holds one over
//! the range, so an edge costs a beam neither a division nor any trigonometry.

use std::cell::RefCell;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

use keyscan_core::{Point, Vector};

use super::piece::{Piece, circle_nearness, edge_nearness};

/// More than the error of [`rough_angle`], twice over, in radians.
const ANGLE_MARGIN: f64 = 2e-3;
/// Beams whose directions come from one sine and cosine.
const BLOCK: usize = 32;

thread_local! {
    static SCRATCH: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

pub(super) struct Fan<'a> {
    origin: Point,
    /// In [-π, π].
    first_angle: f64,
    /// Beams a radian, counted counter-clockwise.
    density: f64,
    x: &'a [f64],
    y: &'a [f64],
    nearness: &'a mut [f64],
}

/// Fills `out` with the ranges to what `scene` draws.
pub(super) fn cast(
    origin: Point,
    first: f64,
    step: f64,
    max_range: f64,
    out: &mut [f32],
    scene: impl FnOnce(&mut Fan),
) {
    SCRATCH.with_borrow_mut(|scratch| {
        scratch.clear();
        scratch.resize(3 * out.len(), 0.0);
        let (x, rest) = scratch.split_at_mut(out.len());
        let (y, nearness) = rest.split_at_mut(out.len());
        fill_directions(first, step, x, y);
        scene(&mut Fan { origin, first_angle: wrapped(first), density: wrapped(step).recip(), x, y, nearness });
        for (out, nearness) in out.iter_mut().zip(nearness) {
            let range = nearness.recip();
            *out = if range <= max_range { range as f32 } else { f32::INFINITY };
        }
    });
}

impl Fan<'_> {
    #[inline]
    pub fn draw(&mut self, piece: &Piece) {
        match *piece {
            Piece::Edge(a, b) => {
                let (a, b) = (a - self.origin, b - self.origin);
                if a.perp(&b) > 0.0 {
                    let (from, to) = (rough_angle(a), rough_angle(b));
                    self.span(from, if to < from - FRAC_PI_2 { to + TAU } else { to }, edge_nearness(a, b));
                }
            }
            Piece::Circle(center, radius) => {
                let center = center - self.origin;
                let tangent = (center.norm_squared() - radius * radius).sqrt();
                let (middle, half) = (rough_angle(center), rough_angle(Vector::new(tangent, radius)));
                self.span(middle - half, middle + half, circle_nearness(center, radius));
            }
        }
    }

    /// Draws into the beams from the world angle `from`, counter-clockwise, to `to`.
    #[inline]
    fn span(&mut self, from: f64, to: f64, nearness: impl Fn(f64, f64) -> f64) {
        let (count, density) = (self.x.len(), self.density.abs());
        if !density.is_finite() {
            return self.beams(0, count, &nearness);
        }
        let width = to - from + 2.0 * ANGLE_MARGIN;
        // The span's far end as the fan sweeps, taken at its first coming after beam 0 and then a turn later each time.
        let mut end = ANGLE_MARGIN + if self.density > 0.0 { to - self.first_angle } else { self.first_angle - from };
        end += if end < 0.0 {
            TAU
        } else if end >= TAU {
            -TAU
        } else {
            0.0
        };
        while (end - width) * density < count as f64 {
            let (first, last) = (((end - width) * density + 1.0) as usize, (end * density) as usize);
            self.beams(first, last.saturating_add(1).min(count), &nearness);
            end += TAU;
        }
    }

    #[inline]
    fn beams(&mut self, first: usize, end: usize, nearness: &impl Fn(f64, f64) -> f64) {
        let beams = first.min(end)..end;
        let directions = self.x[beams.clone()].iter().zip(&self.y[beams.clone()]);
        for (nearest, (&x, &y)) in self.nearness[beams].iter_mut().zip(directions) {
            let nearness = nearness(x, y);
            *nearest = if nearness > *nearest { nearness } else { *nearest };
        }
    }
}

fn fill_directions(first: f64, step: f64, x: &mut [f64], y: &mut [f64]) {
    let turns: [(f64, f64); BLOCK] = std::array::from_fn(|beam| (beam as f64 * step).sin_cos());
    for (block, (x, y)) in x.chunks_mut(BLOCK).zip(y.chunks_mut(BLOCK)).enumerate() {
        let (sin, cos) = (first + (block * BLOCK) as f64 * step).sin_cos();
        for ((x, y), (turn_sin, turn_cos)) in x.iter_mut().zip(y).zip(&turns) {
            (*x, *y) = (cos * turn_cos - sin * turn_sin, sin * turn_cos + cos * turn_sin);
        }
    }
}

fn wrapped(angle: f64) -> f64 {
    angle - TAU * (angle / TAU).round()
}

/// The angle of a vector, in [-π, π], to 0.0007 rad.
#[inline]
fn rough_angle(vector: Vector) -> f64 {
    let (x, y) = (vector.x.abs(), vector.y.abs());
    // The tangent of the angle from the diagonal of the quadrant.
    let t = (y - x) / (y + x);
    let in_quadrant = PI / 4.0 + t * (0.995_354 + t * t * (-0.288_679 + t * t * 0.079_331));
    (FRAC_PI_2 - (FRAC_PI_2 - in_quadrant).copysign(vector.x)).copysign(vector.y)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_margin_covers_two_rough_angles() {
        for step in -31_415..=31_415 {
            let angle = f64::from(step) * 1e-4;
            assert!((rough_angle(Vector::new(angle.cos(), angle.sin())) - angle).abs() < ANGLE_MARGIN / 2.0);
        }
    }
}
