//! The smallest node that uses every part of the runtime. `tests/runtime/` drives it from rclpy.
//!
//! It echoes `in` on `out`, and while `speed` is not zero it commands that speed at 30 Hz and draws an arrow. Its
//! `navigate_to_pose` takes the goal's x as the seconds to work for, and aborts if that is negative.

use std::process::ExitCode;

use keyscan_core::{Point, Vector};
use keyscan_ros::action::{ActionServer, Event, GoalId, Outcome};
use keyscan_ros::markers::Markers;
use keyscan_ros::nav2::{Code, navigate_result};
use keyscan_ros::parameters::{Parameter, ParameterServer, Parameters};
use keyscan_ros::{CmdVel, Deadline, Diagnostics, Error, Inbox, Level, Machine, Node, Now, Result, qos};
use r2r::Publisher;
use r2r::nav2_msgs::action::NavigateToPose;
use r2r::sensor_msgs::msg::LaserScan;
use serde_json::Value;

const PERIOD: f64 = 1.0 / 30.0;

#[derive(Clone, Copy, Default)]
struct Settings {
    speed: f64,
    stamped: bool,
}

impl Parameters for Settings {
    fn list(&self) -> Vec<Parameter> {
        let parameter =
            |name: &str, value, about: &str| Parameter { name: name.into(), value, description: about.into() };
        vec![
            parameter("drive.speed", self.speed.into(), "Forward speed in m/s"),
            parameter("enable_stamped_cmd_vel", self.stamped.into(), "Publish TwistStamped; read at start-up"),
        ]
    }

    fn set(&mut self, changes: &[(String, Value)]) -> Result<(), String> {
        let mut changed = *self;
        for (name, value) in changes {
            match (name.as_str(), value.as_f64(), value.as_bool()) {
                ("drive.speed", Some(speed @ 0.0..=1.0), _) => changed.speed = speed,
                ("enable_stamped_cmd_vel", _, Some(stamped)) => changed.stamped = stamped,
                _ => return Err(format!("{name} cannot be {value}")),
            }
        }
        *self = changed;
        Ok(())
    }
}

struct Probe {
    settings: Settings,
    parameters: ParameterServer,
    input: Inbox<LaserScan>,
    output: Publisher<LaserScan>,
    cmd_vel: CmdVel,
    next_command: f64,
    diagnostics: Diagnostics,
    markers: Markers,
    drawings: u32,
    action: ActionServer<NavigateToPose::Action>,
    /// The running goals, each with the wall time at which it succeeds.
    jobs: Vec<(GoalId, f64)>,
}

impl Probe {
    fn new(node: &mut Node) -> Result<Self> {
        let mut settings = Settings::default();
        settings.set(&node.overrides()?).map_err(Error::Input)?;
        Ok(Self {
            settings,
            parameters: ParameterServer::new(node)?,
            input: node.subscribe("in", qos::RELIABLE)?,
            output: node.publisher("out", qos::RELIABLE)?,
            cmd_vel: CmdVel::new(node, settings.stamped, "base_footprint")?,
            next_command: 0.0,
            diagnostics: Diagnostics::new(node)?,
            markers: Markers::new(node, "markers/probe", "map")?,
            drawings: 0,
            action: ActionServer::new(node, "navigate_to_pose")?.with_result_lifetime(2.0),
            jobs: Vec::new(),
        })
    }

    fn drive(&mut self, now: Now) -> Result<Deadline> {
        if self.settings.speed == 0.0 {
            return Ok(Deadline::NONE);
        }
        let time_jumped_back = now.ros + PERIOD < self.next_command;
        if now.ros >= self.next_command || time_jumped_back {
            self.cmd_vel.send(now, Vector::x() * self.settings.speed, 0.0)?;
            self.next_command = now.ros + PERIOD;
        }
        Ok(Deadline::ros(self.next_command))
    }

    fn work(&mut self, now: Now) -> Result<Deadline> {
        for event in self.action.poll(now)? {
            match event {
                Event::Goal(id, goal) if goal.pose.pose.position.x < 0.0 => {
                    self.action.finish(now, id, Outcome::Aborted, navigate_result(Code::NoValidPath, "negative"))?;
                }
                Event::Goal(id, goal) => self.jobs.push((id, now.wall + goal.pose.pose.position.x)),
                Event::Cancel(id) => self.action.finish(now, id, Outcome::Canceled, Default::default())?,
            }
        }
        let running = self.action.running();
        self.jobs.retain(|(id, _)| running.contains(id));
        for &(id, end) in &self.jobs {
            if now.wall >= end {
                self.action.finish(now, id, Outcome::Succeeded, Default::default())?;
            } else {
                let distance_remaining = (end - now.wall) as f32;
                self.action.feedback(id, NavigateToPose::Feedback { distance_remaining, ..Default::default() })?;
            }
        }
        Ok(if self.jobs.is_empty() { Deadline::NONE } else { Deadline::wall(now.wall + PERIOD) })
    }
}

impl Machine for Probe {
    fn step(&mut self, now: Now) -> Result<Deadline> {
        let changed = self.parameters.serve(&mut self.settings);
        for scan in self.input.drain() {
            self.output.publish(&scan)?;
        }
        let speed = self.settings.speed;
        let redraw = self.markers.update(now, changed, |sheet| {
            self.drawings += 1;
            sheet.dots("robot", [0.0, 0.0, 1.0, 1.0], 0.1, [Point::origin()]);
            let velocity = (speed > 0.0).then_some([Point::origin(), Point::new(speed, 0.0)]);
            sheet.arrows("velocity", [1.0, 0.0, 0.0, 1.0], 0.02, velocity);
        })?;
        let (level, message) = if speed > 0.0 { (Level::Ok, "driving") } else { (Level::Warn, "waiting for a speed") };
        let report = self.diagnostics.report(now, level, message, || vec![("drawings", self.drawings.to_string())])?;
        Ok(self.drive(now)?.or(self.work(now)?).or(redraw).or(report))
    }

    fn stop(&mut self, now: Now) -> Result<()> {
        self.cmd_vel.halt(now)?;
        for id in self.action.running() {
            self.action.finish(now, id, Outcome::Aborted, navigate_result(Code::Unknown, "the node is ending"))?;
        }
        Ok(())
    }
}

fn main() -> ExitCode {
    keyscan_ros::run("probe", Probe::new)
}
