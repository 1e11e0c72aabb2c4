//! The walls of one scan polygon, in groups that can be ruled out together.

use crate::Point;
use crate::geometry::{Extent, Segment, Star};

/// Neighbouring walls that share one box.
const GROUP: usize = 6;

#[derive(Clone, Debug)]
pub(crate) struct Walls {
    segments: Vec<Segment>,
    extents: Vec<Extent>,
}

impl Walls {
    pub fn of(polygon: &Star) -> Self {
        let mut segments: Vec<_> = polygon.walls().collect();
        segments.shrink_to_fit();
        let extent = |walls: &[Segment]| Extent::of(walls.iter().flat_map(|wall| [wall.0, wall.1]));
        Self { extents: segments.chunks(GROUP).map(extent).collect(), segments }
    }

    /// All of them, anticlockwise.
    pub fn all(&self) -> &[Segment] {
        &self.segments
    }

    /// Small groups of them, each with the box round it.
    pub fn groups(&self) -> impl Iterator<Item = (Extent, &[Segment])> {
        self.extents.iter().copied().zip(self.segments.chunks(GROUP))
    }

    /// Those in the groups whose boxes are `wanted`.
    pub fn within(&self, wanted: impl Fn(&Extent) -> bool) -> impl Iterator<Item = Segment> {
        self.groups().filter(move |(extent, _)| wanted(extent)).flat_map(|(_, walls)| walls).copied()
    }

    /// Whether one is within `distance` of `point`.
    pub fn is_near(&self, point: Point, distance: f64) -> bool {
        let mut walls = self.within(|extent| extent.is_near(point, distance));
        walls.any(|wall| wall.distance_squared(point) < distance * distance)
    }
}
