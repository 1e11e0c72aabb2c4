//! The map as an occupancy grid, for other software. No stage reads it.

use super::ScanGraph;
use super::region::cut_back;
use crate::Point;
use crate::geometry::{Segment, Star};

/// The finest cell size of a grid, in metres.
const RESOLUTION: f64 = 0.05;
/// A map that would need more cells than this gets coarser ones.
const MAX_CELLS: f64 = 64e6;

/// A grid along the map frame's axes.
#[derive(Clone, Debug, PartialEq)]
pub struct Occupancy {
    /// The outer corner of the first cell.
    pub origin: Point,
    /// The side of a cell, in metres.
    pub resolution: f64,
    /// Cells in a row.
    pub width: usize,
    /// Rows.
    pub height: usize,
    /// Row by row from the least y: 0 free, 100 occupied, -1 unknown.
    pub cells: Vec<i8>,
}

impl Occupancy {
    /// What the key scans of `graph` saw, and its obstructions.
    pub fn of(graph: &ScanGraph) -> Self {
        let (low, high) = graph.bounds();
        let mut resolution = RESOLUTION;
        while ((high - low) / resolution).add_scalar(4.0).product() > MAX_CELLS {
            resolution *= 2.0;
        }
        let origin = low.map(|x| ((x / resolution).floor() - 1.0) * resolution);
        let size = ((high - origin) / resolution).map(|cells| cells as usize + 2);
        let mut grid = Self { origin, resolution, width: size.x, height: size.y, cells: vec![-1; size.x * size.y] };
        graph.regions().for_each(|region| {
            let cut = region.is_cut().then(|| cut_back(region.outline(), graph.obstructions(), &[])).flatten();
            grid.free(cut.as_ref().unwrap_or(region.outline()))
        });
        // A wall's cell is the first whose middle lies behind its surface, so that doors keep their width.
        let behind =
            |wall: Segment| wall.samples(resolution / 2.0).map(move |point| point + wall.outward() * resolution / 2.0);
        let walls = graph.regions().flat_map(|region| region.outline().walls()).flat_map(behind);
        for point in walls.chain(graph.obstructions().iter().copied()) {
            let cell = ((point - origin) / resolution).map(|x| x as usize);
            if cell.x < grid.width && cell.y < grid.height {
                grid.cells[cell.y * grid.width + cell.x] = 100;
            }
        }
        grid
    }

    /// Marks the cells whose middles are in `star` as free.
    fn free(&mut self, star: &Star) {
        let in_cells = |point: Point| ((point - self.origin) / self.resolution).add_scalar(-0.5);
        let mut crossings = Vec::new();
        let ring: Vec<_> = star.ring().iter().map(|vertex| in_cells(vertex.point)).collect();
        for (a, b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            for row in a.y.min(b.y).ceil() as usize..a.y.max(b.y).ceil() as usize {
                crossings.push((row, (a.x + (b.x - a.x) * (row as f64 - a.y) / (b.y - a.y)).ceil() as usize));
            }
        }
        crossings.sort_unstable();
        for pair in crossings.chunks_exact(2) {
            let start = pair[0].0 * self.width;
            self.cells[start + pair[0].1..start + pair[1].1].fill(0);
        }
    }
}

impl ScanGraph {
    /// The least and the greatest corner of the box round all scan polygons; the origin twice if there is none.
    pub fn bounds(&self) -> (Point, Point) {
        let corners = self.regions().flat_map(|region| region.outline().edges()).map(|(edge, _)| (edge.0, edge.0));
        corners.reduce(|a, b| (a.0.inf(&b.0), a.1.sup(&b.1))).unwrap_or_default()
    }
}
