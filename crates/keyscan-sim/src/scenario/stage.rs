//! Plays a scenario.

use keyscan_core::Point;
use keyscan_io::Shape;

use super::legs::Gait;
use super::walker::{Surroundings, Walker};
use super::{PERSONAL_SPACE, Scenario};
use crate::World;

/// A scenario in progress.
#[derive(Clone, Debug)]
pub struct Stage {
    scenario: Scenario,
    time: f64,
    /// Whether each obstacle is there.
    present: Vec<bool>,
    walkers: Vec<Walker>,
    gaits: Vec<Gait>,
    shapes: Vec<Shape>,
    visible: Vec<Shape>,
    /// What people do not walk round a robot into.
    walls: Option<World>,
}

impl Stage {
    /// The scenario before its start.
    pub fn new(scenario: Scenario) -> Self {
        let (present, walkers) = (vec![false; scenario.obstacles.len()], vec![Walker::Due; scenario.people.len()]);
        let gaits = vec![Gait::default(); scenario.people.len()];
        Self {
            scenario,
            time: f64::NEG_INFINITY,
            present,
            walkers,
            gaits,
            shapes: Vec::new(),
            visible: Vec::new(),
            walls: None,
        }
    }

    /// The same among the fixed obstacles of `world`.
    pub fn among(scenario: Scenario, world: &World) -> Self {
        Self { walls: Some(world.clone()), ..Self::new(scenario) }
    }

    /// The present shapes.
    pub fn shapes(&self) -> &[Shape] {
        &self.shapes
    }

    /// What a lidar sees of the present shapes: the obstacles, and the legs of the people.
    pub fn visible(&self) -> &[Shape] {
        &self.visible
    }

    /// Moves on to `time`, and returns the shapes for [`World::set_movable`](crate::World::set_movable).
    ///
    /// What would appear within 5 cm of the robot's body waits until the robot has left. A person stops 5 cm short
    /// of it, and turns back after 3 s. A time before the last one starts the scenario again.
    pub fn advance(&mut self, time: f64, robot: Point, robot_radius: f64) -> &[Shape] {
        self.advance_for_moving(time, &[robot], robot_radius, 0.0)
    }

    /// The same for robots that need `stopping_distance` metres to stop. No obstacle appears within those.
    pub fn advance_for_moving(
        &mut self,
        time: f64,
        robots: &[Point],
        robot_radius: f64,
        stopping_distance: f64,
    ) -> &[Shape] {
        if time < self.time {
            *self = Self { walls: self.walls.take(), ..Self::new(std::mem::take(&mut self.scenario)) };
        }
        let keep_off = robot_radius + PERSONAL_SPACE;
        self.shapes.clear();
        for ((shape, during), present) in self.scenario.obstacles.iter().zip(&mut self.present) {
            *present = during.contains(&time)
                && (*present || robots.iter().all(|robot| shape.distance(*robot) >= keep_off + stopping_distance));
            self.shapes.extend(present.then(|| shape.clone()));
        }
        self.visible.clone_from(&self.shapes);
        let obstacles = self.shapes.len();
        for ((person, walker), gait) in self.scenario.people.iter().zip(&mut self.walkers).zip(&mut self.gaits) {
            let around = Surroundings { robots, keep_off: keep_off + person.radius, walls: self.walls.as_ref() };
            let center = walker.advance(person, self.time..time, around);
            self.shapes.extend(center.map(|center| Shape::Circle { center, radius: person.radius }));
            self.visible.extend(center.into_iter().flat_map(|center| gait.legs(center, person.radius)));
            // Nobody can hide their legs inside a box while their body sticks out of it.
            let is_in_obstacle =
                |center: &Point| self.shapes[..obstacles].iter().any(|shape| shape.distance(*center) < person.radius);
            self.visible
                .extend(center.filter(is_in_obstacle).map(|center| Shape::Circle { center, radius: person.radius }));
        }
        self.time = time;
        &self.shapes
    }
}
