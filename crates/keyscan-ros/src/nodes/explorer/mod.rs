//! The node of the fifth stage: the map in, goals for the planner out.

mod drawing;

use crate::markers::Markers;
use crate::topics::{self, Reader, Writer};
use crate::wire::{self, ExplorerReport, PlannerReport, Stamped};
use crate::{Deadline, Inbox, Level, Machine, MapFeed, Node, Now, Pulse, Result, Shell, qos, unique_id};
use keyscan_core::explorer::Explorer;
use keyscan_core::map::Map;
use keyscan_core::messages::{ExploreState, ExploreStatus, GivenUp, RobotState};
use keyscan_core::{Point, Pose, position};
use r2r::keyscan_msgs::msg;
use r2r::std_msgs::msg::Bool;

/// Seconds for which input may wait while the robot explores, and otherwise.
const BUSY_REST: f64 = 0.08;
const IDLE_REST: f64 = 0.25;

pub struct ExplorerNode {
    shell: Shell,
    explorer: Explorer,
    map: Map,
    /// Until the planner has been heard, it is not known whether an earlier explorer was paused or complete.
    has_heard_planner: bool,
    /// The version of the planner's parameters. Until this node has it too, it may lack its `explore_area`.
    planners_version: u64,
    /// Whether the mapper has had a sweep, as far as the planner knows.
    is_located: bool,
    position: Point,
    /// The first pose that the stage was given, to which it returns.
    start: Option<Pose>,
    logger: String,
    logged: ExploreState,
    pulse: Pulse<ExplorerReport>,
    feed: MapFeed,
    robot: Reader<msg::RobotState, RobotState>,
    planner: Reader<msg::PlannerStatus, Stamped<PlannerReport>>,
    resume: Inbox<Bool>,
    reports: Writer<msg::ExploreStatus>,
    markers: Markers,
}

impl ExplorerNode {
    pub fn new(node: &mut Node) -> Result<Self> {
        let shell = Shell::new(node)?;
        Ok(Self {
            explorer: Explorer::new(shell.config(), unique_id()),
            map: Map::new(shell.config()),
            has_heard_planner: false,
            planners_version: 0,
            is_located: false,
            position: Point::origin(),
            start: None,
            logger: node.logger().to_owned(),
            logged: ExploreState::Idle,
            pulse: Pulse::default(),
            feed: MapFeed::new(node)?,
            robot: topics::ROBOT_STATE.reader(node)?,
            planner: topics::PLANNER_STATUS.reader(node)?,
            resume: node.subscribe("explore/resume", qos::RELIABLE)?,
            reports: topics::EXPLORE_STATUS.publisher(node)?,
            markers: Markers::new(node, "markers/explorer", &shell.config().map_frame)?,
            shell,
        })
    }

    fn read_robot(&mut self) {
        while let Some(robot) = self.robot.pop() {
            if robot.valid {
                self.position = position(&robot.pose);
            }
            // Until the planner has been heard, it is not known whether an earlier explorer had another start.
            if self.has_heard_planner {
                self.start = self.start.or(robot.valid.then_some(robot.pose));
                self.explorer.on_robot(robot);
            }
        }
    }

    fn read_planner(&mut self) {
        while let Some((_, report)) = self.planner.pop() {
            if let Some(state) = report.explore_state.filter(|_| !self.has_heard_planner) {
                self.take_over(state, report.explore_start);
            }
            (self.has_heard_planner, self.is_located) = (true, report.status.epoch.is_some());
            self.planners_version = report.parameters_version;
            self.feed.expect(report.revision);
            self.explorer.on_planner(report.status);
        }
    }

    /// Carries on from a predecessor. One that was on its way back sees once more that nothing is left, and returns.
    fn take_over(&mut self, state: ExploreState, start: Option<Pose>) {
        self.start = start;
        if let Some(pose) = start {
            // The stage takes its first pose for the start. An invalid state then makes it wait for the present one.
            self.explorer.on_robot(RobotState { pose, valid: true, ..RobotState::default() });
            self.explorer.on_robot(RobotState::default());
        }
        self.explorer.take_over(if state == ExploreState::Returning { ExploreState::Exploring } else { state });
    }

    /// Steps the stage, and publishes its status if that has changed. Tells whether it has.
    fn explore(&mut self, now: Now) -> Result<bool> {
        self.resume.drain().for_each(|wish| self.explorer.resume(wish.data));
        let version = self.shell.parameters_version();
        // A goal's outcome is judged on a map that has the key scan taken there.
        if self.feed.is_current() && version >= self.planners_version {
            self.explorer.step(&self.map);
        }
        let report =
            ExplorerReport { status: self.explorer.status().clone(), start: self.start, parameters_version: version };
        let has_changed = self.pulse.due(now, report.clone(), f64::INFINITY).is_some();
        if has_changed {
            self.reports.publish(&wire::explore_status_message(&report, self.shell.header(now.ros)))?;
        }
        self.log_change();
        Ok(has_changed)
    }

    /// Says on `/diagnostics` what the node waits for, or how exploration stands.
    fn report(&mut self, now: Now) -> Result<Deadline> {
        let progress = self.explorer.status();
        let hindrance = self.explorer.problem().map(|hindrance| format!("paused: {hindrance}"));
        let status = if !self.has_heard_planner {
            (Level::Warn, "waiting for the planner; see that it runs, and what it reports")
        } else if self.feed.revision() == wire::Revision::default() {
            (Level::Warn, "waiting for the map on scan_graph; see that the mapper runs")
        } else if !self.is_located {
            (Level::Warn, "waiting for the first scan and pose; see what scan_ingest and mapper report")
        } else if let Some(hindrance) = &hindrance {
            (Level::Error, hindrance.as_str())
        } else {
            (Level::Ok, progress.state.name())
        };
        self.shell.report(now, status, || {
            let counts = [
                ("key scans", self.map.graph().len()),
                ("targets", progress.targets),
                ("given up", progress.given_up.len()),
            ];
            counts.map(|(name, count)| (name, count.to_string())).into()
        })
    }

    /// Tells the terminal of each new state, and at the end of what was given up.
    fn log_change(&mut self) {
        let ExploreStatus { state, key_scans, distance, given_up, .. } = self.explorer.status();
        if std::mem::replace(&mut self.logged, *state) == *state {
            return;
        }
        r2r::log_info!(&self.logger, "{}: {key_scans} key scans, {distance:.1} m driven", state.name());
        if *state == ExploreState::Complete {
            for GivenUp { position, reason } in given_up {
                r2r::log_warn!(&self.logger, "gave up ({:.2}, {:.2}): {reason}", position.x, position.y);
            }
        }
    }
}

impl Machine for ExplorerNode {
    fn step(&mut self, now: Now) -> Result<Deadline> {
        if let Some(config) = self.shell.changed_config()? {
            self.explorer.reconfigure(config);
        }
        self.read_planner();
        self.read_robot();
        let has_new_map = self.feed.poll(now, |update| drop(self.map.apply(update)))?;
        if self.feed.take_replacement() {
            self.explorer.resume(false);
        }
        let has_new_status = self.has_heard_planner && self.explore(now)?;
        let report = self.report(now)?;
        let area = &self.shell.config().explore_area;
        let draw = |sheet: &mut _| drawing::draw(sheet, &self.explorer, &self.map, area, self.position);
        Ok(report.or(self.markers.update(now, has_new_map || has_new_status, draw)?))
    }

    fn rest(&self) -> f64 {
        let is_busy = matches!(self.explorer.status().state, ExploreState::Exploring | ExploreState::Returning);
        if is_busy { BUSY_REST } else { IDLE_REST }
    }
}
