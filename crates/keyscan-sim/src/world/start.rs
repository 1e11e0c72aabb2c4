//! Finds a place for the robot in a world that names none.

use keyscan_core::{Point, Pose};

use super::World;
use crate::raster::Raster;

/// The clearance at which the origin will do, in metres.
const ROOMY: f64 = 0.4;
/// Gaps that a disc of the first radius cannot pass divide the free areas. The second is for worlds with no such room.
const RADII: [f64; 2] = [0.25, 0.0];
/// The most points of an area whose clearances are compared.
const MAX_CANDIDATES: usize = 200_000;

impl World {
    /// Where a robot starts unless told otherwise: the world's `start` frame, else in the largest free area:
    /// at the origin if that is roomy, else at its roomiest point.
    pub fn default_start(&self) -> Pose {
        self.start.unwrap_or_else(|| Pose::new(roomy_point(self).coords, 0.0))
    }
}

fn roomy_point(world: &World) -> Point {
    let Some((raster, area)) = RADII.into_iter().find_map(|radius| largest_area(world, radius)) else {
        return Point::origin();
    };
    let holds_origin =
        raster.nearest_marked(Point::origin(), 2.0 * raster.side).is_some_and(|cell| area.contains(&(cell as u32)));
    if holds_origin && world.fixed_clearance(Point::origin(), ROOMY) >= ROOMY {
        return Point::origin();
    }
    let candidates = area.iter().step_by(area.len().div_ceil(MAX_CANDIDATES)).map(|&cell| raster.center(cell as usize));
    roomiest(world, &candidates.collect::<Vec<_>>()).unwrap_or_else(Point::origin)
}

/// The cells of the largest free area. One that is walled in counts tenfold, so a building beats its yard.
fn largest_area(world: &World, radius: f64) -> Option<(Raster, Vec<u32>)> {
    let raster = Raster::clear_of(world, world.bounds(), radius);
    let (mut left, mut best) = (raster.clone(), (0, Vec::new()));
    for seed in 0..raster.cells.len() {
        let area = left.take_connected(seed);
        let weight = area.len() * if raster.is_outdoors(world, &area) { 1 } else { 10 };
        if weight > best.0 {
            best = (weight, area);
        }
    }
    (!best.1.is_empty()).then_some((raster, best.1))
}

fn roomiest(world: &World, points: &[Point]) -> Option<Point> {
    let measure = |point: Point| (point, world.fixed_clearance(point, f64::INFINITY));
    let mut best = measure(*points.first()?);
    let mut last = best;
    for &point in points {
        // Clearance grows no faster than the distance moved.
        if last.1 + (point - last.0).norm() > best.1 {
            last = measure(point);
            best = if last.1 > best.1 { last } else { best };
        }
    }
    Some(best.0)
}
