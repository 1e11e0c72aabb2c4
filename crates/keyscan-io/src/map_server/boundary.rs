//! Traces the boundary between the free cells of a grid and the others.

use keyscan_core::Point;
use keyscan_core::geometry::Segment;

use super::Grid;

impl Grid {
    /// The sides of free cells that touch other cells, with those in a straight line joined. Free is on their left.
    pub fn boundary(&self) -> impl Iterator<Item = Segment> {
        let (width, height) = (self.width, self.height);
        let free =
            move |x: usize, y: usize| x < width && y < height && self.cells.get(y * width + x) == Some(&Self::FREE);
        let along_rows = (0..=height).flat_map(move |y| {
            runs(width, move |x| (free(x, y), free(x, y.wrapping_sub(1))))
                .map(move |(from, to)| Segment(self.corner(from, y), self.corner(to, y)))
        });
        let along_columns = (0..=width).flat_map(move |x| {
            runs(height, move |y| (free(x.wrapping_sub(1), y), free(x, y)))
                .map(move |(from, to)| Segment(self.corner(x, from), self.corner(x, to)))
        });
        along_rows.chain(along_columns)
    }

    /// Where the outer corner of a cell is in the world.
    pub(crate) fn corner(&self, column: usize, row: usize) -> Point {
        self.origin * (Point::new(column as f64, row as f64) * self.resolution)
    }
}

/// The stretches of a grid line that are free on one side only, each directed so that this side is its left.
/// `sides` tells whether the cells to the left and right of a step along the line are free.
fn runs(length: usize, sides: impl Fn(usize) -> (bool, bool)) -> impl Iterator<Item = (usize, usize)> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let (start, kind) = (end..length).map(|step| (step, sides(step))).find(|(_, (left, right))| left != right)?;
        end = (start..length).find(|&step| sides(step) != kind).unwrap_or(length);
        Some(if kind.0 { (start, end) } else { (end, start) })
    })
}
