//! The planner: a goal and the map in, a policy and orders for the controller out.

mod giving_way;
mod lookouts;
mod occupied;
mod orders;
mod progress;
mod routing;
mod search;
mod situation;
mod task;

use crate::config::Config;
use crate::map::Map;
use crate::messages::{
    Action, ControlStatus, Failure, Goal, GoalState, MapperStatus, PlannerStatus, Purpose, RobotState,
};
use crate::policy::Policy;
use crate::{Point, position};
use orders::Orders;
use situation::Situation;
use task::Task;

/// The most seconds that one step counts for, so that a pause of the host is not held against a goal.
const LONGEST_STEP: f64 = 0.5;

/// The third stage.
///
/// ```
/// # use keyscan_core::config::{Config, Drive};
/// # let config = Config::for_robot(Drive::Holonomic, 0.25, 0.5).unwrap();
/// # use keyscan_core::geometry::{Star, Vertex};
/// # let square = |x: f64| {
/// #     let corners = [[2.0, 2.0], [-2.0, 2.0], [-2.0, -2.0], [2.0, -2.0]];
/// #     let ring = corners.map(|[dx, y]| Vertex { point: [x + dx, y].into(), wall: false });
/// #     Star::new([x, 0.0].into(), &ring)
/// # };
/// # use keyscan_core::map::{KeyScan, Map, MapUpdate, ScanKind};
/// # let mut map = Map::new(&config);
/// # map.apply(&MapUpdate { scans: vec![KeyScan::new(0, ScanKind::Start, &square(0.0))], ..MapUpdate::default() });
/// use keyscan_core::messages::{Action, Goal, MapperStatus, RobotState};
/// use keyscan_core::planner::Planner;
///
/// let robot = RobotState { valid: true, ..RobotState::default() };
/// let mut planner = Planner::new(&config, 0);
/// planner.on_robot(robot);
/// planner.on_mapper(MapperStatus { epoch: Some(robot.epoch), ..MapperStatus::default() });
/// planner.set_goal(Goal { position: [1.0, 0.0].into(), ..Goal::default() });
/// planner.step(0.0, &map);
/// assert_eq!(planner.status().leg.action, Action::Drive);
/// assert_eq!(planner.policy().unwrap().goal, [1.0, 0.0].into());
/// ```
#[derive(Clone, Debug)]
pub struct Planner {
    config: Config,
    orders: Orders,
    task: Option<Task>,
    robot: Option<RobotState>,
    control: ControlStatus,
    mapper: MapperStatus,
    last_errand: Option<u64>,
    now: f64,
}

impl Planner {
    /// A planner with no goal. It numbers its legs from `first_id`, which must differ from that of its predecessor.
    pub fn new(config: &Config, first_id: u64) -> Self {
        Self {
            config: config.clone(),
            orders: Orders::new(first_id),
            task: None,
            robot: None,
            control: ControlStatus::default(),
            mapper: MapperStatus::default(),
            last_errand: None,
            now: 0.0,
        }
    }

    /// Takes changed parameters, and plans anew.
    pub fn reconfigure(&mut self, config: &Config) {
        self.config = config.clone();
        self.task.iter_mut().for_each(Task::forget_plan);
    }

    /// The goal's state and the order for the controller. Send it on each change, and at least four times a second.
    pub fn status(&self) -> PlannerStatus {
        self.orders.status
    }

    /// The policy of the latest drive.
    pub fn policy(&self) -> Option<&Policy> {
        self.orders.policy()
    }

    /// A number that grows whenever the policy changes.
    pub fn policy_revision(&self) -> u64 {
        self.orders.policy_revision()
    }

    /// Takes the robot's state.
    pub fn on_robot(&mut self, robot: RobotState) {
        self.robot = Some(robot);
    }

    /// Takes the mapper's report.
    pub fn on_mapper(&mut self, mapper: MapperStatus) {
        (self.mapper, self.orders.status.epoch) = (mapper, mapper.epoch);
    }

    /// Takes the controller's report. A planner that has had no goal takes up the one that its predecessor left.
    pub fn on_control(&mut self, control: ControlStatus) {
        (self.control, self.orders.status.bump) = (control, control.bump);
        if let Some(task) = self.task.as_mut().filter(|_| control.leg == self.orders.status.leg.id) {
            task.hear_controller();
        }
        if let Some(goal) = control.orphan.filter(|_| self.orders.status.state == GoalState::Idle) {
            self.last_errand = (goal.purpose != Purpose::User).then_some(goal.id);
            self.set_goal(goal);
        }
    }

    /// Takes the goal that the explorer wants pursued, if any. A user's goal comes first.
    pub fn on_errand(&mut self, errand: Option<Goal>) {
        match (errand, self.task.as_ref().map(Task::purpose)) {
            (_, Some(Purpose::User)) | (None, None) => {}
            (None, Some(_)) => self.cancel(),
            (Some(goal), _) => {
                if self.last_errand.replace(goal.id) != Some(goal.id) {
                    self.set_goal(goal);
                }
            }
        }
    }

    /// Pursues `goal` instead of any other.
    pub fn set_goal(&mut self, goal: Goal) {
        self.task = Some(Task::new(goal));
        self.orders.begin(goal);
        if !crate::within_limits(goal.position) || goal.yaw.is_some_and(|yaw| !yaw.is_finite()) {
            self.finish(GoalState::Failed, Some(Failure::InvalidGoal));
        }
    }

    /// Withdraws the present goal, if there is one.
    pub fn cancel(&mut self) {
        if self.task.is_some() {
            self.finish(GoalState::Canceled, None);
        }
    }

    /// The path that the robot would take from `start` to `goal` within the known regions.
    pub fn path(&self, map: &Map, start: Point, goal: Point) -> Result<Vec<Point>, Failure> {
        routing::path(map, start, goal, &self.config)
    }

    /// The path that the robot is about to take, while it drives.
    pub fn plan(&self, map: &Map) -> Option<Vec<Point>> {
        let policy = self.orders.policy().filter(|_| self.orders.status.leg.action == Action::Drive)?;
        policy.trace(map.graph(), position(&self.robot?.pose), routing::PATH_STEP)
    }

    /// What this stage is waiting for, if it cannot work.
    pub fn problem(&self) -> Option<&'static str> {
        let lacks_controller = self.task.as_ref().is_some_and(Task::lacks_controller);
        let lacks_mapper = self.task.as_ref().is_some_and(|task| task.lacks_mapper(&self.config));
        self.missing_input()
            .or(lacks_mapper
                .then_some("waiting for the mapper to take a key scan; see that it runs, and what it reports"))
            .or(lacks_controller.then_some("waiting for the controller; see that it runs, and what it reports"))
    }

    fn missing_input(&self) -> Option<&'static str> {
        match (self.robot, self.mapper.epoch) {
            (None, _) => Some("waiting for the robot's pose; see that scan_ingest runs, and what it reports"),
            (_, None) => Some("waiting for the mapper; see that it runs, and what it reports"),
            (Some(robot), epoch) if !robot.valid || epoch != Some(robot.epoch) => {
                Some("waiting for a pose that fits the map; see what scan_ingest and mapper report")
            }
            _ => None,
        }
    }

    /// Follows the map and the robot. Call it after each input, and at least ten times a second while a goal is active.
    pub fn step(&mut self, now: f64, map: &Map) {
        let dt = (now - std::mem::replace(&mut self.now, now)).clamp(0.0, LONGEST_STEP);
        let robot = self.robot.filter(|_| self.missing_input().is_none()).map(|robot| position(&robot.pose));
        let (Some(robot), Some(task)) = (robot, &mut self.task) else { return };
        let situation =
            Situation { config: &self.config, map, robot, control: self.control, answered: self.mapper.answered };
        match task.step(dt, &situation, &mut self.orders) {
            Ok(false) => {}
            Ok(true) => self.finish(GoalState::Succeeded, None),
            Err(failure) => self.finish(GoalState::Failed, Some(failure)),
        }
    }

    fn finish(&mut self, state: GoalState, failure: Option<Failure>) {
        self.task = None;
        self.orders.report(state, failure);
    }
}
