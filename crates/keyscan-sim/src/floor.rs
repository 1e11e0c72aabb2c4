//! Ground truth for coverage and path length.

use keyscan_core::Point;
use keyscan_io::Bounds;
use keyscan_io::limits::MAX_COORDINATE;

use crate::raster::Raster;
use crate::{World, route};

/// The places that the centre of a disc can get to, among a world's fixed obstacles.
///
/// It is a raster: a map's own cells, divided if they are wider than 6 cm, or cells of 2.5 cm among shapes.
/// Beyond 16 million cells it gets coarser.
#[derive(Clone, Debug)]
pub struct Floor {
    raster: Raster,
    count: usize,
    radius: f64,
}

/// The floor that a disc cannot get to, by cause.
#[derive(Clone, Debug)]
pub struct OutOfReach {
    /// The ways there are narrower than the disc.
    pub behind_gaps: Floor,
    /// There is no way there at all.
    pub walled_off: Floor,
}

fn raster_round(world: &World, start: Point, radius: f64) -> Raster {
    let at_start = Bounds::around((start.coords.norm() <= MAX_COORDINATE).then_some(start));
    Raster::clear_of(world, world.bounds().union(at_start), radius)
}

impl Floor {
    /// The floor that a disc of `radius` metres reaches from `start`.
    ///
    /// In an open world it ends at the rectangle round the world's bounds and the start. A start too near an
    /// obstacle counts from the nearest place within `radius` where the disc fits; with none, the floor is empty.
    pub fn reachable(world: &World, start: Point, radius: f64) -> Self {
        let mut raster = raster_round(world, start, radius);
        let area = raster.take_around(start, radius);
        Self::of(&raster, &area, radius)
    }

    /// The floor on which the same disc fits, but which it cannot get to. What lies round a building does not count.
    pub fn out_of_reach(world: &World, start: Point, radius: f64) -> OutOfReach {
        let mut raster = raster_round(world, start, radius);
        raster.take_around(start, radius);
        let mut open_to_rays = None;
        let (mut behind_gaps, mut walled_off) = (Vec::new(), Vec::new());
        for seed in 0..raster.cells.len() {
            let area = raster.take_connected(seed);
            if !area.is_empty() && !raster.is_outdoors(world, &area) {
                let is_joined =
                    open_to_rays.get_or_insert_with(|| Self::reachable(world, start, 0.0)).raster.cells[seed];
                if is_joined { &mut behind_gaps } else { &mut walled_off }.extend(area);
            }
        }
        OutOfReach {
            behind_gaps: Self::of(&raster, &behind_gaps, radius),
            walled_off: Self::of(&raster, &walled_off, radius),
        }
    }

    fn of(raster: &Raster, area: &[u32], radius: f64) -> Self {
        let mut raster = raster.clone();
        raster.cells.fill(false);
        area.iter().for_each(|&cell| raster.cells[cell as usize] = true);
        Self { raster, count: area.len(), radius }
    }

    /// The radius of the disc, in metres.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// Whether it leads out of `world`, so that it ends only where the rectangle round that does.
    pub fn is_open(&self, world: &World) -> bool {
        let cells: Vec<_> =
            (0..).zip(&self.raster.cells).filter(|(_, marked)| **marked).map(|(cell, _)| cell).collect();
        self.raster.is_outdoors(world, &cells)
    }

    /// The area, in square metres.
    pub fn area(&self) -> f64 {
        self.count as f64 * self.raster.side.powi(2)
    }

    /// Whether the cell at this point of the world is part of the floor.
    pub fn contains(&self, point: Point) -> bool {
        self.raster.marked_at(self.raster.local(point)).is_some()
    }

    /// The centre of every cell, row by row. The disc fits on each.
    pub fn points(&self) -> impl Iterator<Item = Point> {
        self.raster.cells.iter().enumerate().filter(|(_, marked)| **marked).map(|(cell, _)| self.raster.center(cell))
    }

    /// The share of the [`points`](Floor::points) that are `covered`, from 0 to 1; 0 if the floor is empty.
    pub fn covered_share(&self, covered: impl Fn(Point) -> bool) -> f64 {
        self.points().filter(|&point| covered(point)).count() as f64 / self.count.max(1) as f64
    }

    /// The length of the disc's shortest path, in metres, to about 1 %. `None` if either end is off the floor.
    pub fn shortest(&self, from: Point, to: Point) -> Option<f64> {
        route::shortest(&self.raster, from, to)
    }
}
