//! One piece of the boundary between free and solid space.

use keyscan_core::{Point, Vector};
use keyscan_io::Bounds;

#[derive(Clone, Copy, Debug)]
pub(super) enum Piece {
    /// A segment from one point to the other, with free space on its left.
    Edge(Point, Point),
    /// The centre and radius of a solid disc.
    Circle(Point, f64),
}

impl Piece {
    pub fn bounds(&self) -> Bounds {
        match *self {
            Self::Edge(a, b) => Bounds::around([a, b]),
            Self::Circle(center, radius) => Bounds::around([center]).grown(radius),
        }
    }

    #[inline]
    pub fn distance(&self, point: Point) -> f64 {
        match *self {
            Self::Edge(a, b) => {
                let (edge, offset) = (b - a, point - a);
                (offset - edge * (offset.dot(&edge) / edge.norm_squared()).clamp(0.0, 1.0)).norm()
            }
            Self::Circle(center, radius) => ((point - center).norm() - radius).max(0.0),
        }
    }

    /// How far a ray with a unit `direction` goes before it meets the piece from the free side; infinite on a miss.
    pub fn hit(&self, origin: Point, direction: Vector) -> f64 {
        let nearness = match *self {
            Self::Edge(a, b) if (a - origin).perp(&(b - origin)) > 0.0 => {
                edge_nearness(a - origin, b - origin)(direction.x, direction.y)
            }
            Self::Edge(..) => 0.0,
            Self::Circle(center, radius) => circle_nearness(center - origin, radius)(direction.x, direction.y),
        };
        if nearness > 0.0 { nearness.recip() } else { f64::INFINITY }
    }
}

/// For an edge that faces the origin: one over the range along a unit direction, or 0 on a miss.
///
/// Two edges that share a corner work out the same product for it, so no ray slips between them.
#[inline]
pub(super) fn edge_nearness(a: Vector, b: Vector) -> impl Fn(f64, f64) -> f64 {
    let scale = a.perp(&b).recip();
    move |x, y| {
        let (past_a, past_b) = (a.x * y - a.y * x, b.x * y - b.y * x);
        if (past_a >= 0.0) & (past_b <= 0.0) { (past_a - past_b) * scale } else { 0.0 }
    }
}

/// For a disc that does not hold the origin: one over the range along a unit direction, or at most 0 on a miss.
#[inline]
pub(super) fn circle_nearness(center: Vector, radius: f64) -> impl Fn(f64, f64) -> f64 {
    let scale = (center.norm_squared() - radius * radius).recip();
    move |x, y| {
        let (along, aside) = (center.x * x + center.y * y, center.x * y - center.y * x);
        let half_chord_squared = radius * radius - aside * aside;
        if half_chord_squared >= 0.0 { (along + half_chord_squared.sqrt()) * scale } else { 0.0 }
    }
}
