//! Key-scan navigation.

pub mod ingest;

/// A position in the plane, in metres.
pub type Point = nalgebra::Point2<f64>;
/// A displacement or velocity in the plane.
pub type Vector = nalgebra::Vector2<f64>;
/// A position and heading in the plane.
pub type Pose = nalgebra::Isometry2<f64>;
/// A position and orientation in space, as TF and motion capture give them.
pub type Pose3 = nalgebra::Isometry3<f64>;
