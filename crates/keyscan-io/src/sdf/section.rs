//! Cuts solids, posed in the world, with the level plane at a given height.

use std::f64::consts::{PI, TAU};

use keyscan_core::{Point, Pose3};
use nalgebra::{Point3, Vector3};

use crate::Shape;

/// Sides of the prism that stands in for a tilted cylinder. It encloses the cylinder, 0.12 % wider.
const PRISM_SIDES: u32 = 64;

pub(super) fn sphere(pose: Pose3, radius: f64, height: f64) -> Option<Shape> {
    let squared = radius.powi(2) - (pose.translation.z - height).powi(2);
    (squared > 0.0).then(|| Shape::Circle { center: pose.translation.vector.xy().into(), radius: squared.sqrt() })
}

pub(super) fn cuboid(pose: Pose3, size: Vector3<f64>, height: f64) -> Option<Shape> {
    let base = [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)].map(|(x, y)| Point::new(x * size.x, y * size.y));
    prism(pose, &base, size.z, height)
}

pub(super) fn cylinder(pose: Pose3, radius: f64, length: f64, height: f64) -> Option<Shape> {
    let upright = (pose * Vector3::z()).xy().norm() * length.max(radius) < 1e-4;
    if upright {
        let cut = radius > 0.0 && (pose.translation.z - height).abs() <= length / 2.0;
        return cut.then(|| Shape::Circle { center: pose.translation.vector.xy().into(), radius });
    }
    prism(pose, &round(radius), length, height)
}

/// The section of the convex solid whose side view, as radii and heights, is turned round the z axis and then scaled.
pub(super) fn turned(pose: Pose3, side_view: &[Point], scale: Vector3<f64>, height: f64) -> Option<Shape> {
    let at = |rim: Point, side: &Point| pose * Point3::from(scale.component_mul(&(rim * side.x).coords.push(side.y)));
    let rim = round(1.0);
    let sides = rim.iter().zip(rim.iter().cycle().skip(1));
    let around = sides.flat_map(|(a, b)| side_view.iter().map(move |side| (at(*a, side), at(*b, side))));
    let along =
        rim.iter().flat_map(|rim| side_view.windows(2).map(move |step| (at(*rim, &step[0]), at(*rim, &step[1]))));
    convex(around.chain(along), height)
}

/// The polygon that encloses a circle about the origin.
fn round(radius: f64) -> Vec<Point> {
    let sides = f64::from(PRISM_SIDES);
    let angles = (0..PRISM_SIDES).map(|side| TAU * f64::from(side) / sides);
    angles.map(|angle| Point::new(angle.cos(), angle.sin()) * radius / (PI / sides).cos()).collect()
}

/// The section of the convex `base`, drawn out along z to `length`.
fn prism(pose: Pose3, base: &[Point], length: f64, height: f64) -> Option<Shape> {
    let low = |p: &Point| pose * Point3::new(p.x, p.y, -length / 2.0);
    let high = |p: &Point| pose * Point3::new(p.x, p.y, length / 2.0);
    let sides = base.iter().zip(base.iter().cycle().skip(1));
    convex(sides.flat_map(|(a, b)| [(low(a), high(a)), (low(a), low(b)), (high(a), high(b))]), height)
}

/// The section of a convex solid: the hull of where its edges meet the plane.
fn convex(edges: impl Iterator<Item = (Point3<f64>, Point3<f64>)>, height: f64) -> Option<Shape> {
    let crossings = edges.filter_map(|(a, b)| {
        let along = (height - a.z) / (b.z - a.z);
        (-1e-9..=1.0 + 1e-9).contains(&along).then(|| a.xy() + (b.xy() - a.xy()) * along)
    });
    let corners = convex_hull(crossings.collect());
    (corners.len() > 1).then_some(Shape::Polygon(corners))
}

/// Andrew's monotone chain; counter-clockwise, with no corners a rounding error apart.
fn convex_hull(mut points: Vec<Point>) -> Vec<Point> {
    points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let mut hull: Vec<Point> = Vec::new();
    for _half in 0..2 {
        let start = hull.len();
        for &point in &points {
            while matches!(hull[start..], [.., a, b] if (b - a).perp(&(point - a)) <= 0.0) {
                hull.pop();
            }
            hull.push(point);
        }
        hull.pop();
        points.reverse();
    }
    hull.dedup_by(|a, b| (*a - *b).norm() < 1e-9);
    if matches!(hull[..], [first, .., last] if (first - last).norm() < 1e-9) {
        hull.pop();
    }
    hull
}
