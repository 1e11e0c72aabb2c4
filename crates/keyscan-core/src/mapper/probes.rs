//! Points along walls, by which two scans are compared.

use crate::geometry::{Segment, Star};
use crate::map::{NOISE_DEPTH, OBSTRUCTION_WIDTH};
use crate::{Point, Vector};

/// A square of a grid, by column and row.
pub(super) type Cell = (i64, i64);

/// The square of this `side` that holds `point`.
pub(super) fn cell(point: Point, side: f64) -> Cell {
    ((point.x / side).floor() as i64, (point.y / side).floor() as i64)
}

pub(super) fn middle((x, y): Cell, side: f64) -> Point {
    Point::new(x as f64 + 0.5, y as f64 + 0.5) * side
}

/// Points along walls, one for each obstruction's width.
pub(super) fn probes(walls: impl Iterator<Item = Segment>) -> impl Iterator<Item = Point> {
    walls.flat_map(|wall| wall.samples(OBSTRUCTION_WIDTH))
}

/// The same for the walls of `outline`, each with its normal where the wall is long enough to have one despite noise.
pub(super) fn probes_with_normals(outline: &Star) -> Vec<(Point, Option<Vector>)> {
    const NORMAL_SPAN: usize = 2;
    let points: Vec<_> = probes(outline.walls()).collect();
    let normal = |index: usize| {
        let chord = Segment(points[index.checked_sub(NORMAL_SPAN)?], *points.get(index + NORMAL_SPAN)?);
        let is_straight = chord.distance(points[index]) < OBSTRUCTION_WIDTH / 2.0;
        (is_straight && (1.5..=2.0 * NORMAL_SPAN as f64 + 0.5).contains(&(chord.length() / OBSTRUCTION_WIDTH)))
            .then(|| chord.outward())
    };
    points.iter().enumerate().map(|(index, point)| (*point, normal(index))).collect()
}

/// Whether `point` lies well inside what `outline` shows free.
pub(super) fn intrudes(outline: &Star, point: Point) -> bool {
    outline.holds(point, NOISE_DEPTH)
}
