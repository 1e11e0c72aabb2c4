//! Marks the cells of a raster on whose centres a disc fits.

use keyscan_core::{Point, Pose, Vector};
use keyscan_io::Bounds;

use crate::World;

/// Unmarked cells all round the raster, so that no step of up to this length from a marked cell leaves it.
pub(crate) const BORDER: usize = 3;
/// The side of a cell in a world of shapes, and its greatest side in a world from a grid, in metres.
const SHAPE_CELL: f64 = 0.025;
const GRID_CELL: f64 = 0.06;
/// Cells are doubled in size until there are no more than this.
const MAX_CELLS: f64 = 16e6;

#[derive(Clone, Debug)]
pub(crate) struct Raster {
    /// The outer corner of cell 0 in the world.
    origin: Pose,
    /// The side of a cell, in metres.
    pub side: f64,
    pub width: usize,
    pub cells: Vec<bool>,
}

impl Raster {
    /// Marks the cells whose centres are `radius` clear of the fixed obstacles.
    /// They cover `bounds`, or line up with the world's grid if it has one.
    pub fn clear_of(world: &World, bounds: Bounds, radius: f64) -> Self {
        let (corner, size, mut side) = match world.grid() {
            Some(grid) => {
                let size = Vector::new(grid.width as f64, grid.height as f64) * grid.resolution;
                (grid.origin, size, grid.resolution / (grid.resolution / GRID_CELL).ceil())
            }
            None => (Pose::new(bounds.min.coords, 0.0), bounds.size(), SHAPE_CELL),
        };
        let counts = |side: f64| size.map(|length| (length / side - 1e-6).ceil().max(0.0) + 2.0 * BORDER as f64);
        while counts(side).product() > MAX_CELLS {
            side *= 2.0;
        }
        let (width, height) = (counts(side).x as usize, counts(side).y as usize);
        let origin = corner * Pose::new(Vector::repeat(-side * BORDER as f64), 0.0);
        let mut raster = Self { origin, side, width, cells: vec![false; width * height] };
        // With less than half a cell, a thin wall could lie between two marked neighbours.
        raster.mark(world, radius.max(side * 0.499), [BORDER, width - BORDER], [BORDER, height - BORDER]);
        raster
    }

    /// Settles a block of cells by the clearance at its middle, or else halves it.
    fn mark(&mut self, world: &World, radius: f64, [left, right]: [usize; 2], [bottom, top]: [usize; 2]) {
        if left == right || bottom == top {
            return;
        }
        let middle = self.origin * (Point::new((left + right) as f64, (bottom + top) as f64) * self.side / 2.0);
        let reach = Vector::new((right - left - 1) as f64, (top - bottom - 1) as f64).norm() * self.side / 2.0;
        let clearance = world.fixed_clearance(middle, radius + reach);
        if clearance >= radius + reach - 1e-9 {
            (bottom..top).for_each(|row| self.cells[row * self.width..][left..right].fill(true));
        } else if clearance + reach >= radius - 1e-9 && (clearance > 0.0 || !world.is_uniform(middle, reach)) {
            if right - left > top - bottom {
                self.mark(world, radius, [left, left.midpoint(right)], [bottom, top]);
                self.mark(world, radius, [left.midpoint(right), right], [bottom, top]);
            } else {
                self.mark(world, radius, [left, right], [bottom, bottom.midpoint(top)]);
                self.mark(world, radius, [left, right], [bottom.midpoint(top), top]);
            }
        }
    }

    /// Unmarks and returns the marked cells that are joined to `seed` by their sides.
    pub fn take_connected(&mut self, seed: usize) -> Vec<u32> {
        if !std::mem::take(&mut self.cells[seed]) {
            return Vec::new();
        }
        let (mut area, mut next) = (vec![seed as u32], 0);
        while let Some(cell) = area.get(next).map(|&cell| cell as usize) {
            for neighbour in [cell - 1, cell + 1, cell - self.width, cell + self.width] {
                if std::mem::take(&mut self.cells[neighbour]) {
                    area.push(neighbour as u32);
                }
            }
            next += 1;
        }
        area
    }

    /// The same for the marked cell nearest to `point`, if one is within `radius` of it.
    pub fn take_around(&mut self, point: Point, radius: f64) -> Vec<u32> {
        self.nearest_marked(point, radius.max(self.side)).map(|seed| self.take_connected(seed)).unwrap_or_default()
    }

    /// Whether the cells of `area` go on beyond the raster. They never do in a grid, which is solid all round.
    pub fn is_outdoors(&self, world: &World, area: &[u32]) -> bool {
        let outermost = |index, count| index == BORDER || index + BORDER + 1 == count;
        let is_outermost = |cell: usize| {
            outermost(cell % self.width, self.width) || outermost(cell / self.width, self.cells.len() / self.width)
        };
        world.grid().is_none() && area.iter().any(|&cell| is_outermost(cell as usize))
    }

    /// The centre of a cell in the world.
    pub fn center(&self, cell: usize) -> Point {
        self.origin * (self.local_center(cell) * self.side)
    }

    /// The centre of a cell in the raster's own frame, whose unit is the cell.
    pub fn local_center(&self, cell: usize) -> Point {
        Point::new((cell % self.width) as f64 + 0.5, (cell / self.width) as f64 + 0.5)
    }

    /// A point of the world in the raster's own frame.
    pub fn local(&self, point: Point) -> Point {
        self.origin.inverse_transform_point(&point) / self.side
    }

    /// The cell at a point of the raster's own frame, if it is marked.
    pub fn marked_at(&self, local: Point) -> Option<usize> {
        let inside = (0.0..self.width as f64).contains(&local.x) && (0.0..MAX_CELLS).contains(&local.y);
        let cell = inside.then(|| local.y as usize * self.width + local.x as usize)?;
        self.cells.get(cell).is_some_and(|&marked| marked).then_some(cell)
    }

    /// The marked cell whose centre is nearest to a point of the world, and at most `within` metres from it.
    pub fn nearest_marked(&self, point: Point, within: f64) -> Option<usize> {
        let (local, within) = (self.local(point), within / self.side);
        let reach = within.ceil().min(100.0) as i32;
        let offsets = (-reach..=reach).flat_map(|y| (-reach..=reach).map(move |x| Vector::new(x.into(), y.into())));
        let cells = offsets.filter_map(|offset| self.marked_at(local + offset));
        let nearest =
            cells.map(|cell| ((self.local_center(cell) - local).norm(), cell)).min_by(|a, b| a.0.total_cmp(&b.0));
        nearest.filter(|(distance, _)| *distance <= within).map(|(_, cell)| cell)
    }
}
