//! Angles and vectors.

use crate::{Point, Pose, Vector};

/// The unit vector at `angle` from the x axis.
pub fn heading(angle: f64) -> Vector {
    let (sin, cos) = angle.sin_cos();
    Vector::new(cos, sin)
}

/// The angle of `vector` from the x axis.
pub fn bearing(vector: Vector) -> f64 {
    vector.y.atan2(vector.x)
}

/// `angle` brought into [-π, π).
pub fn wrap(angle: f64) -> f64 {
    use std::f64::consts::{PI, TAU};
    // Most angles are within a turn of the range, and need no division.
    let turned = angle + PI;
    let rest = if turned.abs() < TAU {
        turned
    } else if (TAU..2.0 * TAU).contains(&turned) {
        turned - TAU
    } else {
        turned % TAU
    };
    if rest < 0.0 { rest + TAU - PI } else { rest - PI }
}

/// How far `shift` moves any point within `reach` of `center`, at most.
pub(crate) fn displacement(shift: &Pose, center: Point, reach: f64) -> f64 {
    (shift * center - center).norm() + shift.rotation.angle().abs() * reach
}

/// `vector` turned a quarter turn anticlockwise.
pub(crate) fn left(vector: Vector) -> Vector {
    Vector::new(-vector.y, vector.x)
}

/// `vector` scaled to length one, or zero if it has no direction.
pub(crate) fn unit(vector: Vector) -> Vector {
    vector.try_normalize(1e-12).unwrap_or_default()
}
