//! Traces the boundary between free and solid space.

use keyscan_core::Point;
use keyscan_io::Shape;
use keyscan_io::map_server::Grid;

use super::piece::Piece;

pub(super) fn of_shape(shape: &Shape) -> impl Iterator<Item = Piece> {
    let (circle, corners) = match shape {
        Shape::Circle { center, radius } => (Some(Piece::Circle(*center, *radius)), &[][..]),
        Shape::Polygon(corners) => (None, &corners[..]),
    };
    let sides = corners.iter().zip(corners.iter().cycle().skip(1)).filter(|(a, b)| a != b);
    let clockwise = sides.clone().map(|(a, b)| (a - corners[0]).perp(&(b - corners[0]))).sum::<f64>() < 0.0;
    sides.map(move |(&a, &b)| if clockwise { Piece::Edge(a, b) } else { Piece::Edge(b, a) }).chain(circle)
}

/// The sides of free cells that touch other cells, with those in a straight line joined.
pub(super) fn of_grid(grid: &Grid) -> impl Iterator<Item = Piece> {
    let (width, height) = (grid.width, grid.height);
    let free = move |x: usize, y: usize| x < width && y < height && grid.cells.get(y * width + x) == Some(&Grid::FREE);
    let corner = |x: usize, y: usize| grid.origin * (Point::new(x as f64, y as f64) * grid.resolution);
    let along_rows = (0..=height).flat_map(move |y| {
        runs(width, move |x| (free(x, y), free(x, y.wrapping_sub(1))))
            .map(move |(from, to)| Piece::Edge(corner(from, y), corner(to, y)))
    });
    let along_columns = (0..=width).flat_map(move |x| {
        runs(height, move |y| (free(x.wrapping_sub(1), y), free(x, y)))
            .map(move |(from, to)| Piece::Edge(corner(x, from), corner(x, to)))
    });
    along_rows.chain(along_columns)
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
