//! The paper's figure of a global policy: a tile for each active scan, and the vector field.

use keyscan_core::map::ScanGraph;
use keyscan_core::policy::Policy;
use keyscan_core::{Point, Vector};
use keyscan_io::picture::{Color, Picture, Style, Symbol};

const TILES: [u32; 10] =
    [0xa5d8ff, 0xb2f2bb, 0xffec99, 0xffc9c9, 0xd0bfff, 0x96f2d7, 0xffd8a8, 0xfcc2d7, 0xd8f5a2, 0xbac8ff];
const ARROW: Color = Color::rgb(0x212529);
/// Tiles are sampled this many times along the map's longer side, and arrows drawn at every so many samples.
const SAMPLES: f64 = 600.0;
const ARROW_EVERY: usize = 11;

pub fn draw(picture: &mut Picture, graph: &ScanGraph, policy: &Policy) {
    let (low, high) = graph.bounds();
    let step = (high - low).max() / SAMPLES;
    let size = ((high - low) / step).map(|samples| samples as usize + 1);
    let at = |column: usize, row: usize| low + Vector::new(column as f64, row as f64) * step;
    let half = Vector::repeat(step / 2.0);
    for row in 0..size.y {
        let active: Vec<_> =
            (0..size.x).map(|column| Some(policy.guide(graph, at(column, row), None)?.active.scan)).collect();
        let mut column = 0;
        for run in active.chunk_by(PartialEq::eq) {
            if let Some(scan) = run[0] {
                // Runs overlap a little, so that no seams show between them.
                let (a, b) = (at(column, row) - half, at(column + run.len() - 1, row) + half * 1.8);
                let color = Color::rgb(TILES[scan as usize % TILES.len()]);
                picture.polygon(&[a, Point::new(b.x, a.y), b, Point::new(a.x, b.y)], Style::fill(color));
            }
            column += run.len();
        }
    }
    for (column, row) in
        (0..size.x).step_by(ARROW_EVERY).flat_map(|x| (0..size.y).step_by(ARROW_EVERY).map(move |y| (x, y)))
    {
        let from = at(column, row);
        if let Some(guidance) = policy.guide(graph, from, None) {
            picture.arrow(
                from,
                from + (guidance.aim - from).cap_magnitude(0.7 * ARROW_EVERY as f64 * step),
                ARROW,
                0.9,
            );
        }
    }
    picture.legend("tile of one active scan", Symbol::Area(Style::fill(Color::rgb(TILES[0]))));
    picture.legend("vector field", Symbol::Arrow(ARROW, 0.9));
}
