//! The outline of an obstacle in the lidar's plane.

use keyscan_core::{Point, Pose, Vector};

use crate::Bounds;

/// A solid convex obstacle, in world metres.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// A disc.
    Circle {
        /// Its centre.
        center: Point,
        /// Its radius.
        radius: f64,
    },
    /// The corners of a convex polygon, in either sense of rotation.
    Polygon(Vec<Point>),
}

impl Shape {
    /// A rectangle centred on `pose`, with sides of `size` along that pose's x and y axes.
    pub fn rectangle(pose: Pose, size: Vector) -> Self {
        let corners = [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)];
        Self::Polygon(corners.map(|(x, y)| pose * Point::new(x * size.x, y * size.y)).to_vec())
    }

    /// The least axis-aligned rectangle that holds the shape.
    pub fn bounds(&self) -> Bounds {
        match self {
            Self::Circle { center, radius } => Bounds::around([*center]).grown(*radius),
            Self::Polygon(corners) => Bounds::around(corners.iter().copied()),
        }
    }

    /// The distance from `point` to the shape; 0 inside it.
    pub fn distance(&self, point: Point) -> f64 {
        let corners = match self {
            Self::Circle { center, radius } => return ((point - center).norm() - radius).max(0.0),
            Self::Polygon(corners) => corners,
        };
        let (mut left, mut right, mut least) = (false, false, f64::INFINITY);
        for (a, b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            let (edge, offset) = (b - a, point - a);
            left |= edge.perp(&offset) > 0.0;
            right |= edge.perp(&offset) < 0.0;
            let along = (offset.dot(&edge) / edge.norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
            least = least.min((offset - edge * along).norm_squared());
        }
        if left == right { least.sqrt() } else { 0.0 }
    }
}
