//! What a mesh is made of.

use nalgebra::Point3;

/// Corners that run anticlockwise when seen from outside, in metres.
pub(crate) type Triangle = [Point3<f64>; 3];

/// The triangles of a mesh that share a name.
pub(crate) struct Part {
    pub name: String,
    pub triangles: Vec<Triangle>,
}
