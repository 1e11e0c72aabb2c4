//! The corners of scan polygons.

use crate::Point;

/// A corner of a polygon, and what the edge from it to the next corner is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Vertex {
    /// Where it is.
    pub point: Point,
    /// Whether the edge is an obstacle's surface. Otherwise it is open: a shadow, a gap or the end of the range.
    pub wall: bool,
}
