//! Makes buildings to test in, from a seed.

use std::f64::consts::{PI, TAU};

use keyscan_core::{Point, Pose, Vector};
use keyscan_io::{Bounds, Shape};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::World;

// Lengths are in metres.
const WALL: f64 = 0.1;
const NARROWEST_DOOR: f64 = 0.68;
const NARROWEST_ROOM: f64 = 2.0;
/// Furniture stands against a wall, or at least this far from it and from other furniture.
const PASSAGE: f64 = 0.72;
/// Furniture stays this far from the middle of a door and from the start.
const LANDING: f64 = 0.95;

/// A closed building of 60 to 150 m², turned by a random angle, and a roomy start in it.
///
/// It has rooms joined by doors of 0.68 m and up, cabinets, boxes, pillars, and tables and stools whose legs are 2 to
/// 6 cm across. A disc of 0.33 m radius can reach every room. The same seed gives the same building.
pub fn building(seed: u64) -> (World, Pose) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let (area, aspect): (f64, f64) = (rng.random_range(60.0..150.0), rng.random_range(1.0..2.2));
    let half = Point::new((area * aspect).sqrt(), (area / aspect).sqrt()) / 2.0;
    let turn = Pose::rotation(rng.random_range(0.0..TAU));
    let mut plan = Plan { rng, turn, shapes: Vec::new(), rooms: Vec::new(), landings: Vec::new() };

    let floor = Bounds { min: -half, max: half };
    for axis in 0..2 {
        for side in [-1.0, 1.0] {
            plan.wall(axis, side * (half[axis] + WALL / 2.0), -half[1 - axis] - WALL, half[1 - axis] + WALL);
        }
    }
    plan.divide(floor);

    let room = plan.rooms[plan.rng.random_range(0..plan.rooms.len())];
    let start = Pose::new(plan.point_in(room.grown(-0.6)).coords, plan.rng.random_range(-PI..PI));
    plan.landings.push(start * Point::origin());
    for room in plan.rooms.clone() {
        plan.furnish(room);
    }
    (World::from_shapes(plan.shapes), turn * start)
}

/// A building in the making. It is planned square to the axes; only `shapes` are turned.
struct Plan {
    rng: ChaCha8Rng,
    turn: Pose,
    shapes: Vec<Shape>,
    rooms: Vec<Bounds>,
    /// The middle of each door, and the start.
    landings: Vec<Point>,
}

/// The point at `across` on this axis and `along` on the other.
fn point(axis: usize, across: f64, along: f64) -> Point {
    if axis == 0 { Point::new(across, along) } else { Point::new(along, across) }
}

impl Plan {
    fn point_in(&mut self, bounds: Bounds) -> Point {
        bounds.min + bounds.size().map(|side| side * self.rng.random::<f64>())
    }

    /// A wall that crosses `axis` at `at`.
    fn wall(&mut self, axis: usize, at: f64, from: f64, to: f64) {
        let middle = Pose::new(point(axis, at, from.midpoint(to)).coords, 0.0);
        self.shapes.push(Shape::rectangle(self.turn * middle, point(axis, WALL, to - from).coords));
    }

    /// Splits a space by a wall with a door or two, and then its halves, until they are rooms.
    fn divide(&mut self, space: Bounds) {
        let axis = usize::from(space.size().y > space.size().x);
        let (from, to) = (space.min[1 - axis], space.max[1 - axis]);
        let play = space.size()[axis] - 2.0 * NARROWEST_ROOM - WALL;
        let large = play > 0.0 && space.size().product() > self.rng.random_range(14.0..40.0);
        let places = [(); 20].map(|()| space.min[axis] + NARROWEST_ROOM + WALL / 2.0 + play * self.rng.random::<f64>());
        let meets_door = |at: f64| {
            self.landings.iter().any(|door| [from, to].iter().any(|&end| (door - point(axis, at, end)).norm() < 0.75))
        };
        let Some(at) = places.into_iter().find(|&at| large && !meets_door(at)) else { return self.rooms.push(space) };

        // A second door makes a loop.
        let doors = if to - from > 4.5 && self.rng.random_bool(0.6) { 2 } else { 1 };
        let (stretch, mut built) = ((to - from) / f64::from(doors), from);
        for door in 0..doors {
            let width = self.rng.random_range(0.55..1.1_f64).max(NARROWEST_DOOR);
            let edge = from + stretch * f64::from(door) + self.rng.random_range(0.1..stretch - width - 0.1);
            self.wall(axis, at, built, edge);
            self.landings.push(point(axis, at, edge + width / 2.0));
            built = edge + width;
        }
        self.wall(axis, at, built, to);
        self.divide(Bounds { max: point(axis, at - WALL / 2.0, to), ..space });
        self.divide(Bounds { min: point(axis, at + WALL / 2.0, from), ..space });
    }

    fn furnish(&mut self, room: Bounds) {
        let mut taken: Vec<Bounds> = Vec::new();
        for _attempt in 0..(room.size().product() * self.rng.random_range(0.6..2.0)) as usize {
            let size = Vector::new(self.rng.random_range(0.3..1.5), self.rng.random_range(0.3..0.9));
            let mut pose = Pose::new(self.point_in(room).coords, self.rng.random_range(0.0..TAU));
            let mut allowed = room.grown(-PASSAGE);
            let against_wall = self.rng.random_bool(0.25);
            if against_wall {
                let axis = self.rng.random_range(0..2);
                let (wall, inwards) = if self.rng.random() { (room.min[axis], 1.0) } else { (room.max[axis], -1.0) };
                pose = Pose::new(pose.translation.vector, if axis == 0 { PI / 2.0 } else { 0.0 });
                pose.translation.vector[axis] = wall + inwards * size.y / 2.0;
                *(if inwards > 0.0 { &mut allowed.min[axis] } else { &mut allowed.max[axis] }) = wall - inwards * WALL;
            }
            let footprint = Shape::rectangle(pose, size);
            let bounds = footprint.bounds();
            let apart = |other: &Bounds| (other.min - bounds.max).max().max((bounds.min - other.max).max()) >= PASSAGE;
            let fits = allowed.union(bounds) == allowed && taken.iter().all(apart);
            if fits && self.landings.iter().all(|&landing| footprint.distance(landing) >= LANDING) {
                taken.push(bounds);
                self.furniture(self.turn * pose, size, against_wall);
            }
        }
    }

    /// Adds a box, a pillar or four legs within a footprint.
    fn furniture(&mut self, pose: Pose, size: Vector, against_wall: bool) {
        match if against_wall { 0 } else { self.rng.random_range(0..4) } {
            0 => self.shapes.push(Shape::rectangle(pose, size)),
            1 => self.shapes.push(Shape::Circle { center: pose * Point::origin(), radius: size.min() / 2.0 }),
            _ => {
                let radius = self.rng.random_range(0.005..0.03_f64).max(0.01);
                let reach = size / 2.0 - Vector::repeat(radius);
                for (x, y) in [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)] {
                    self.shapes.push(Shape::Circle { center: pose * Point::new(x * reach.x, y * reach.y), radius });
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Floor;

    #[test]
    fn buildings_are_closed_and_all_of_their_floor_is_reachable() {
        for seed in 0..40 {
            let (world, start) = building(seed);
            let start = start * Point::origin();
            assert!(world.clearance(start, 1.0) >= 0.6, "seed {seed}");

            let floor = Floor::reachable(&world, start, 0.3);
            assert!((25.0..150.0).contains(&floor.area()), "seed {seed}: {} m²", floor.area());
            let thin = Floor::reachable(&world, start, 0.06);
            for place in thin.points().step_by(97) {
                let mut fan = [0.0; 8];
                world.cast_fan(place, 0.1, TAU / 8.0, 30.0, &mut fan);
                assert!(fan.iter().all(|range| range.is_finite()), "seed {seed} is open");
                assert!(floor.contains(place) || world.clearance(place, 1.0) < 0.55, "seed {seed}: {place} is cut off");
            }
        }
    }

    #[test]
    fn a_seed_names_one_building() {
        assert_eq!(building(7).0.shapes(), building(7).0.shapes());
        assert_ne!(building(7).0.shapes(), building(8).0.shapes());
    }
}
