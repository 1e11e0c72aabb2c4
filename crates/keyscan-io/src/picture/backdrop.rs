//! Turns an occupancy grid into few rectangles.

use std::collections::BTreeMap;

use keyscan_core::Point;

use super::Color;
use crate::map_server::Grid;

/// The grid's layers from the bottom up, each as rectangles in the world, for a picture of `scale` pixels a metre.
///
/// Cells much smaller than a pixel are drawn in blocks. Any occupied cell darkens its block, so thin walls stay.
pub(super) fn layers(grid: &Grid, scale: f64) -> [(Color, Vec<[Point; 4]>); 3] {
    let block = ((1.0 / (grid.resolution * scale)) as usize).clamp(1, grid.width.max(1));
    let corners = |[left, right, bottom, top]: [usize; 4]| {
        [(left, bottom), (right, bottom), (right, top), (left, top)].map(|(x, y)| {
            let cell = Point::new((x * block).min(grid.width) as f64, (y * block).min(grid.height) as f64);
            grid.origin * (cell * grid.resolution)
        })
    };
    let layer = |shown: fn(i8) -> bool| rectangles(grid, block, shown).into_iter().map(corners).collect();
    [
        (Color::GREY, vec![corners([0, grid.width, 0, grid.height])]),
        (Color::WHITE, layer(|value| value == Grid::FREE)),
        (Color::INK, layer(|value| value > Grid::FREE)),
    ]
}

/// Covers the blocks that have a `shown` cell: runs along each row, joined to equal runs in the rows below.
fn rectangles(grid: &Grid, block: usize, shown: fn(i8) -> bool) -> Vec<[usize; 4]> {
    let width = grid.width.max(1);
    let mut rectangles: Vec<[usize; 4]> = Vec::new();
    let mut latest = BTreeMap::new();
    for (y, rows) in grid.cells.chunks(width.saturating_mul(block)).enumerate() {
        let mut marked = vec![false; width.div_ceil(block)];
        for row in rows.chunks(width) {
            marked
                .iter_mut()
                .zip(row.chunks(block))
                .for_each(|(mark, cells)| *mark |= cells.iter().any(|&cell| shown(cell)));
        }
        let mut right = 0;
        for run in marked.chunk_by(|a, b| a == b) {
            let left = right;
            right += run.len();
            match latest.get(&(left, right)).map(|&index: &usize| &mut rectangles[index][3]) {
                _ if !run[0] => {}
                Some(top) if *top == y => *top += 1,
                _ => {
                    latest.insert((left, right), rectangles.len());
                    rectangles.push([left, right, y, y + 1]);
                }
            }
        }
    }
    rectangles
}
