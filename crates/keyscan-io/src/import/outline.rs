//! The boundary of a grid's free space, and what can be seen of it from a point.

use std::f64::consts::TAU;

use keyscan_core::geometry::{Segment, Star, heading};
use keyscan_core::{Point, Vector};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Line};

use crate::limits::MAX_WORLD_EDGES;
use crate::map_server::Grid;

/// Sides of the polygon that stands for the end of the lidar's range.
const RANGE_SIDES: u32 = 72;
/// An occupied cell behind this much unknown, in metres, still makes a wall: images have grey edges.
const BLUR: f64 = 0.1;

/// Edges with free space on their left, each with whether it is a wall.
pub(super) struct Outline(RTree<GeomWithData<Line<[f64; 2]>, bool>>);

impl Outline {
    /// The outline of `grid`, unless it has too many edges.
    pub fn of(grid: &Grid) -> Option<Self> {
        let edges: Vec<_> = grid.boundary().flat_map(|edge| stretches(grid, edge)).take(MAX_WORLD_EDGES + 1).collect();
        let entry = |&(Segment(a, b), wall): &(Segment, bool)| GeomWithData::new(Line::new(a.into(), b.into()), wall);
        (edges.len() <= MAX_WORLD_EDGES).then(|| Self(RTree::bulk_load(edges.iter().map(entry).collect())))
    }

    pub fn is_clear(&self, point: Point, clearance: f64) -> bool {
        self.near(point, clearance).next().is_none()
    }

    /// The scan polygon at `center` of a lidar that sees as far as `range`.
    pub fn seen_from(&self, center: Point, range: f64) -> Star {
        Star::among(center, end_of_range(center, range).chain(self.near(center, range)))
    }

    /// The same, if unknown cells were walls too.
    pub fn all_as_walls(&self, center: Point, range: f64) -> Star {
        Star::among(center, end_of_range(center, range).chain(self.near(center, range).map(|(edge, _)| (edge, true))))
    }

    fn near(&self, point: Point, distance: f64) -> impl Iterator<Item = (Segment, bool)> {
        let entries = self.0.locate_within_distance(point.into(), distance * distance);
        entries.map(|entry| (Segment(entry.geom().from.into(), entry.geom().to.into()), entry.data))
    }
}

fn end_of_range(center: Point, range: f64) -> impl Iterator<Item = (Segment, bool)> {
    let corner =
        move |side: u32| center + heading(TAU * f64::from(side % RANGE_SIDES) / f64::from(RANGE_SIDES)) * range;
    (0..RANGE_SIDES).map(move |side| (Segment(corner(side), corner(side + 1)), false))
}

/// Splits an edge of the free space where what lies behind it changes between occupied and unknown.
fn stretches(grid: &Grid, edge: Segment) -> Vec<(Segment, bool)> {
    let cells = (edge.length() / grid.resolution).round();
    let along = (edge.1 - edge.0) / cells;
    let (behind, depth) = (Vector::new(along.y, -along.x), (BLUR / grid.resolution).round() as u32);
    let is_wall = |cell: u32| {
        let middle = edge.0 + along * (f64::from(cell) + 0.5);
        let mut values = (0..=depth).map(|step| grid.at(middle + behind * (f64::from(step) + 0.5)));
        values.find(|value| *value != Grid::UNKNOWN).is_some_and(|value| value != Grid::FREE)
    };
    let (walls, mut done, mut from): (Vec<_>, _, _) = ((0..cells as u32).map(is_wall).collect(), 0.0, edge.0);
    let stretch = |run: &[bool]| {
        done += run.len() as f64;
        // Neighbouring edges must share their corner to the last bit, or the view leaks between them.
        let to = if done < cells { edge.at(done / cells) } else { edge.1 };
        (Segment(std::mem::replace(&mut from, to), to), run[0])
    };
    walls.chunk_by(PartialEq::eq).map(stretch).collect()
}
