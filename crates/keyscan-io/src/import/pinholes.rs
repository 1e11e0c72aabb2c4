//! Single unknown cells in the open floor, as SLAM programs leave between their beams.

use crate::map_server::Grid;

/// An unknown patch of at most this many square metres is a pinhole, if this share of its border is free.
const LARGEST_PINHOLE: f64 = 0.015;
const FREE_BORDER: f64 = 0.7;

/// `grid` with its pinholes free. An obstacle that a lidar has seen has occupied cells round it, and is no pinhole.
pub fn without_pinholes(grid: &Grid) -> Grid {
    let (mut filled, mut is_visited) = (grid.clone(), vec![false; grid.cells.len()]);
    for first in 0..grid.cells.len() {
        if grid.cells[first] != Grid::UNKNOWN || std::mem::replace(&mut is_visited[first], true) {
            continue;
        }
        let (mut patch, mut done, mut free, mut border) = (vec![first], 0, 0.0, 0.0);
        while let Some(&cell) = patch.get(done) {
            done += 1;
            let (x, y) = (cell % grid.width, cell / grid.width);
            for (x, y) in [(x + 1, y), (x.wrapping_sub(1), y), (x, y + 1), (x, y.wrapping_sub(1))] {
                match (x < grid.width && y < grid.height).then(|| y * grid.width + x) {
                    Some(next) if grid.cells[next] == Grid::UNKNOWN => {
                        patch.extend((!std::mem::replace(&mut is_visited[next], true)).then_some(next));
                    }
                    next => {
                        border += 1.0;
                        free += f64::from(next.is_some_and(|next| grid.cells[next] == Grid::FREE));
                    }
                }
            }
        }
        if patch.len() as f64 * grid.resolution.powi(2) <= LARGEST_PINHOLE && free >= FREE_BORDER * border {
            patch.into_iter().for_each(|cell| filled.cells[cell] = Grid::FREE);
        }
    }
    filled
}
