//! Traces the boundary between free and solid space.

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

pub(super) fn of_grid(grid: &Grid) -> impl Iterator<Item = Piece> {
    grid.boundary().map(|edge| Piece::Edge(edge.0, edge.1))
}
