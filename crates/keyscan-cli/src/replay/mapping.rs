//! The pass that makes the map.

use std::collections::BTreeMap;

use keyscan_core::config::Config;
use keyscan_core::localizer::PoseGraph;
use keyscan_core::mapper::Mapper;
use keyscan_core::{Input, Point, Stack, lift, position};
use keyscan_io::Error;
use keyscan_io::log::Event;
use serde_json::{Value, json};

use super::localize::Localized;
use crate::recording::for_a_recording;
use crate::report::rounded;
use crate::source::{Passed, Source};
use crate::trajectory::Trajectory;

/// The stages, and what has gone through them.
pub struct Mapping {
    pub stack: Stack,
    /// Each message is taken to arrive at the time of its stamp.
    now: f64,
    pub trajectory: Trajectory,
    /// The places of the robot that were in a safe region at the time.
    pub open_path: Vec<Point>,
    /// Where each track has been, by the epoch of the poses and its id.
    pub tracks: BTreeMap<(u32, u32), Vec<Point>>,
    pub scans: usize,
    pub sweeps: usize,
    /// What ended the recording early.
    pub damage: Option<Error>,
    /// The localizer's keyframes, what else it adds to the report, and why it placed no scan.
    pub keyframes: PoseGraph,
    pub report: Value,
    unplaced: Option<String>,
}

impl Mapping {
    fn new(config: &Config) -> Self {
        Self {
            stack: Stack::new(config),
            now: 0.0,
            trajectory: Trajectory::default(),
            open_path: Vec::new(),
            tracks: BTreeMap::new(),
            scans: 0,
            sweeps: 0,
            damage: None,
            keyframes: PoseGraph::default(),
            report: json!({}),
            unplaced: None,
        }
    }

    /// Maps with the poses that are in the recording.
    pub fn as_recorded(source: &Source, config: &Config) -> Result<Self, Error> {
        let mut mapping = Self::new(config);
        let Passed { scans, damage } = source.pass("mapping", |event, _| {
            let before = mapping.stack.robot;
            mapping.take(event, config);
            let robot = Some(mapping.stack.robot).filter(|robot| robot.valid && *robot != before);
            mapping.trajectory.0.extend(robot.map(|robot| (robot.stamp, robot.pose)));
        })?;
        Ok(Self { scans, damage, ..mapping })
    }

    /// Maps with the poses that the localizer has found.
    pub fn along(source: &Source, config: &Config, localized: Localized) -> Result<Self, Error> {
        let Localized { route, trajectory, problem } = localized;
        let (mut mapping, mut waypoints) = (Self::new(config), route.waypoints.iter().peekable());
        // The poses are final, but no more exact than a robot's that localises itself.
        mapping.stack.mapper = Mapper::new(&Config { localize: true, ..config.clone() });
        let Passed { scans, damage } = source.pass("mapping", |event, _| match &event {
            Event::Scan(_) | Event::ScanOf(..) | Event::Cloud(..) => {
                if let Some(stamp) = source.main_stamp(&event) {
                    let Some(waypoint) = waypoints.next_if(|waypoint| waypoint.stamp == stamp) else { return };
                    let (frame, pose) = (config.map_frame.clone(), lift(&waypoint.pose));
                    mapping.take(Event::Pose { stamp, frame, child_frame: String::new(), pose }, config);
                }
                mapping.take(event, config);
            }
            // The lidar's mount may be among them.
            Event::Transform { stamp, parent, child, pose, is_static } => {
                mapping.stack.ingest.on_transform(mapping.now, *stamp, parent, child, *pose, *is_static);
            }
            _ => {}
        })?;
        let report = json!({
            "clock_offset_s": rounded(route.clock_offset),
        });
        let unplaced = problem.filter(|_| route.waypoints.is_empty());
        Ok(Self { scans, damage, trajectory, keyframes: route.graph, report, unplaced, ..mapping })
    }

    fn take(&mut self, event: Event, config: &Config) {
        let (now, input) = match event {
            Event::Scan(scan) => (scan.stamp, Input::Scan(config.main_sensor(), scan)),
            Event::ScanOf(sensor, scan) => (scan.stamp, Input::Scan(sensor, scan)),
            Event::Cloud(sensor, cloud) => (cloud.stamp, Input::Cloud(sensor, cloud)),
            Event::Pose { stamp, frame, pose, .. } => (stamp, Input::Pose { stamp, frame, pose }),
            Event::Transform { stamp, parent, child, pose, is_static } => {
                let moves_base = !is_static && child.trim_start_matches('/') == config.base_frame;
                (if moves_base { stamp } else { self.now }, Input::Transform { stamp, parent, child, pose, is_static })
            }
            _ => return,
        };
        self.now = now;
        for sweep in self.stack.sense(now, vec![input]) {
            self.sweeps += 1;
            sweep
                .tracks
                .iter()
                .for_each(|track| self.tracks.entry((sweep.robot.epoch, track.id)).or_default().push(track.position));
            let place = position(&sweep.robot.pose);
            self.open_path.extend(self.stack.mapper.map().graph().covers(place).then_some(place));
        }
    }

    /// Why the map is empty, if it is.
    pub fn problem(&self) -> String {
        let cause = match self.sweeps {
            0 => self.unplaced.clone().or(self.stack.ingest.problem(self.now)),
            _ => self.stack.mapper.problem().map(|refusal| refusal.to_string()),
        };
        let cause = cause.map_or("it is too short".into(), for_a_recording);
        self.stack.ingest.advice().map_or(cause.clone(), |advice| format!("{cause}; {advice}"))
    }
}
