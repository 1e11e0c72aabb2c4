//! Drives the stages from a loop of your own, with no ROS: explores two rooms, and then goes to a goal.
//!
//! `Robot` is a toy. Put your lidar, your pose and your motors in its place, and keep `Stages::step`.

use std::error::Error;
use std::f64::consts::TAU;

use keyscan_core::config::{Config, Drive};
use keyscan_core::controller::Controller;
use keyscan_core::explorer::Explorer;
use keyscan_core::geometry::heading;
use keyscan_core::ingest::{Ingest, RawScan};
use keyscan_core::mapper::Mapper;
use keyscan_core::messages::{Command, ControlStatus, ExploreState, Goal, GoalState};
use keyscan_core::planner::Planner;
use keyscan_core::{Point, Pose, Vector, lift, position};

/// The ends of each wall, in metres: a flat of 7 m by 4 m, and a partition with a door at its top.
const WALLS: [[[f64; 2]; 2]; 5] = [
    [[-1.0, -2.0], [6.0, -2.0]],
    [[6.0, -2.0], [6.0, 2.0]],
    [[6.0, 2.0], [-1.0, 2.0]],
    [[-1.0, 2.0], [-1.0, -2.0]],
    [[2.5, -2.0], [2.5, 0.8]],
];
const BEAMS: u32 = 360;
/// Seconds after which a job is given up.
const TIME_LIMIT: f64 = 600.0;

struct Stages {
    ingest: Ingest,
    mapper: Mapper,
    explorer: Explorer,
    planner: Planner,
    controller: Controller,
    control: ControlStatus,
}

impl Stages {
    fn new(config: &Config) -> Self {
        Self {
            ingest: Ingest::new(config),
            mapper: Mapper::new(config),
            explorer: Explorer::new(config, 0),
            planner: Planner::new(config, 0),
            controller: Controller::new(config),
            control: ControlStatus::default(),
        }
    }

    /// Call it `control_rate` times a second, with a scan if there is a new one. Gives what to send to the base.
    fn step(&mut self, now: f64, pose: Pose, scan: Option<RawScan>) -> Option<Command> {
        self.sense(now, pose, scan);
        self.plan(now);
        self.controller.on_planner(now, self.planner.status());
        self.control = self.controller.step(now, self.mapper.map().graph(), self.planner.policy());
        self.ingest.on_control(&self.control);
        self.control.command
    }

    fn sense(&mut self, now: f64, pose: Pose, scan: Option<RawScan>) {
        if let Some(robot) = self.ingest.on_pose(now, now, "map", lift(&pose)) {
            self.explorer.on_robot(robot);
            self.planner.on_robot(robot);
            self.controller.on_robot(robot);
        }
        if let Some(scan) = scan {
            self.ingest.on_scan(now, scan);
        }
        self.mapper.on_planner(&self.planner.status());
        while let Some(sweep) = self.ingest.next_sweep() {
            self.mapper.on_sweep(&sweep);
            self.controller.on_sweep(&sweep, self.mapper.map().graph());
        }
    }

    fn plan(&mut self, now: f64) {
        self.planner.on_mapper(self.mapper.status());
        self.planner.on_control(self.control);
        self.explorer.on_planner(self.planner.status());
        self.explorer.step(self.mapper.map());
        self.planner.on_errand(self.explorer.status().errand);
        self.planner.step(now, self.mapper.map());
    }
}

/// A differential drive with a perfect lidar, perfect poses and perfect motors.
#[derive(Default)]
struct Robot {
    time: f64,
    pose: Pose,
}

impl Robot {
    fn scan(&self) -> RawScan {
        let step = TAU / f64::from(BEAMS);
        let range = |beam: u32| self.range(self.pose.rotation * heading(step * f64::from(beam))) as f32;
        RawScan {
            stamp: self.time,
            angle_increment: step,
            ranges: (0..BEAMS).map(range).collect(),
            ..RawScan::default()
        }
    }

    /// The distance to the nearest wall `along` a unit vector.
    fn range(&self, along: Vector) -> f64 {
        let hit = |ends: &[[f64; 2]; 2]| {
            let [a, b] = ends.map(|end| Point::from(end) - position(&self.pose));
            let range = a.perp(&b) / along.perp(&(b - a));
            (range > 0.0 && along.perp(&a) * along.perp(&b) <= 0.0).then_some(range)
        };
        WALLS.iter().filter_map(hit).fold(f64::INFINITY, f64::min)
    }

    /// Runs the `stages` until they are done.
    fn run(&mut self, stages: &mut Stages, period: f64, is_done: impl Fn(&Stages) -> bool) -> Result<(), String> {
        let end = self.time + TIME_LIMIT;
        while !is_done(stages) {
            if self.time > end {
                return Err(format!("gave up at {:.2}: {}", position(&self.pose), stages.control.state.describe()));
            }
            let command = stages.step(self.time, self.pose, Some(self.scan())).unwrap_or_default();
            self.pose *= Pose::new(command.linear * period, command.angular * period);
            self.time += period;
        }
        Ok(())
    }
}

/// Gives the place where the robot ends.
fn explore_and_go_to(goal: Point) -> Result<Point, Box<dyn Error>> {
    let config = Config::for_robot(Drive::Unicycle, 0.2, 0.3)?;
    let (mut stages, mut robot, period) = (Stages::new(&config), Robot::default(), 1.0 / config.control_rate);

    robot.run(&mut stages, period, |stages| stages.explorer.status().state == ExploreState::Complete)?;
    println!("explored in {:.0} s, with {} key scans", robot.time, stages.mapper.map().graph().len());

    stages.planner.set_goal(Goal { id: 1, position: goal, ..Goal::default() });
    robot.run(&mut stages, period, |stages| stages.planner.status().state != GoalState::Active)?;
    match stages.planner.status().failure {
        Some(failure) => Err(failure.describe().into()),
        None => Ok(position(&robot.pose)),
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("arrived at {:.2}", explore_and_go_to(Point::new(1.5, -1.0))?);
    Ok(())
}

#[test]
fn it_arrives_behind_the_partition() {
    let goal = Point::new(3.2, -1.4);
    assert!((explore_and_go_to(goal).unwrap() - goal).norm() < 0.05);
}
