//! The planner: a goal and the map in, a policy and orders for the controller out.

mod lookouts;
mod occupied;
mod progress;
mod search;

use crate::config::Config;
use crate::map::{Map, NEIGHBORHOOD, Region, entry_reach};
use crate::messages::{
    Action, ControlState, ControlStatus, Failure, Goal, GoalState, Leg, MapperStatus, PlannerStatus, Purpose,
    RobotState,
};
use crate::policy::{Limits, Policy};
use crate::{Point, position};
use lookouts::{Lookout, Sight, Survey};
use progress::Progress;
use search::Search;

/// Seconds for which the robot looks at what may have gone, so that the mapper can confirm it.
const RECHECK_TIME: f64 = 1.3;
/// Seconds without the controller's report on the present leg, after which the goal waits for it.
const CONTROLLER_TIMEOUT: f64 = 1.0;
/// Looks in a row that leave the robot outside every region, before the goal is given up.
const MAX_BLIND_STARTS: u32 = 3;
/// A viewpoint that has fallen this far outside the regions is moved back in.
const VIEWPOINT_SLACK: f64 = 0.15;
/// The distance between the points of a path.
const PATH_STEP: f64 = 0.1;

/// What is being done for the present goal.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    /// Nothing is decided.
    Plan,
    /// Driving to the goal, or else to a lookout.
    Drive(Option<Lookout>),
    /// Taking a key scan, and standing for at least `dwell` seconds. The goal is done with it if `last`.
    Look { waited: f64, dwell: f64, last: bool },
    /// Standing until the map changes or patience ends.
    Wait,
}

/// The pursuit of one goal.
#[derive(Clone, Debug)]
struct Task {
    goal: Goal,
    phase: Phase,
    search: Search,
    /// The place that the robot last drove to, and how that is going.
    destination: Point,
    progress: Option<Progress>,
    /// Places where the robot stalled, which routes avoid if they can.
    spots: Vec<Point>,
    blind_starts: u32,
    waited: f64,
    /// Seconds since the controller last reported on the present leg.
    unheeded: f64,
}

impl Task {
    fn lacks_controller(&self) -> bool {
        self.unheeded > CONTROLLER_TIMEOUT
    }

    fn lacks_mapper(&self, config: &Config) -> bool {
        matches!(self.phase, Phase::Look { waited, .. } if waited > config.longest_look())
    }
}

/// The third stage.
#[derive(Clone, Debug)]
pub struct Planner {
    config: Config,
    status: PlannerStatus,
    task: Option<Task>,
    policy: Option<Policy>,
    policy_revision: u64,
    /// The revision of the graph that the present plan is for.
    planned_for: u64,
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
            status: PlannerStatus { leg: Leg { id: first_id, ..Leg::default() }, ..PlannerStatus::default() },
            task: None,
            policy: None,
            policy_revision: 0,
            planned_for: 0,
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
        self.planned_for = u64::MAX;
    }

    /// The goal's state and the order for the controller. Send it on each change, and at least four times a second.
    pub fn status(&self) -> PlannerStatus {
        self.status
    }

    /// The policy of the latest drive.
    pub fn policy(&self) -> Option<&Policy> {
        self.policy.as_ref()
    }

    /// A number that grows whenever the policy changes.
    pub fn policy_revision(&self) -> u64 {
        self.policy_revision
    }

    /// Takes the robot's state.
    pub fn on_robot(&mut self, robot: RobotState) {
        self.robot = Some(robot);
    }

    /// Takes the mapper's report.
    pub fn on_mapper(&mut self, mapper: MapperStatus) {
        (self.mapper, self.status.epoch) = (mapper, mapper.epoch);
    }

    /// Takes the controller's report. A planner that has had no goal takes up the one that its predecessor left.
    pub fn on_control(&mut self, control: ControlStatus) {
        self.control = control;
        if let Some(task) = self.task.as_mut().filter(|_| control.leg == self.status.leg.id) {
            task.unheeded = 0.0;
        }
        if let Some(goal) = control.orphan.filter(|_| self.status.state == GoalState::Idle) {
            self.last_errand = (goal.purpose != Purpose::User).then_some(goal.id);
            self.set_goal(goal);
        }
    }

    /// Takes the goal that the explorer wants pursued, if any. A user's goal comes first.
    pub fn on_errand(&mut self, errand: Option<Goal>) {
        match (errand, self.task.as_ref().map(|task| task.goal.purpose)) {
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
        self.status = PlannerStatus {
            goal: Some(goal),
            state: GoalState::Active,
            failure: None,
            recoveries: 0,
            remaining: 0.0,
            ..self.status
        };
        self.task = Some(Task {
            goal,
            phase: Phase::Plan,
            search: Search::default(),
            destination: goal.position,
            progress: None,
            spots: Vec::new(),
            blind_starts: 0,
            waited: 0.0,
            unheeded: 0.0,
        });
        self.order(Action::Hold, Point::origin(), None);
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
        let graph = map.graph();
        if !crate::within_limits(goal) {
            return Err(Failure::InvalidGoal);
        }
        let entry = crate::within_limits(start).then(|| graph.nearest_covered(start, entry_reach(graph), |_| true));
        let (entry, _) = entry.flatten().ok_or(Failure::StartOccupied)?;
        let Some((target, _)) = graph.nearest_covered(goal, self.config.goal_tolerance, |_| true) else {
            let in_furniture = || occupied::is_in_furniture(graph, goal).then_some(Failure::GoalOccupied);
            return Err(occupied::objection(map, goal, &self.config).or_else(in_furniture).unwrap_or(Failure::NoRoute));
        };
        let policy = Policy::limited(graph, target, &self.config, Limits { avoided: &[], robot: Some(entry) });
        policy.trace(graph, start, PATH_STEP).ok_or(Failure::NoRoute)
    }

    /// The path that the robot is about to take, while it drives.
    pub fn plan(&self, map: &Map) -> Option<Vec<Point>> {
        let policy = self.policy.as_ref().filter(|_| self.status.leg.action == Action::Drive)?;
        policy.trace(map.graph(), position(&self.robot?.pose), PATH_STEP)
    }

    /// What this stage is waiting for, if it cannot work.
    pub fn problem(&self) -> Option<&'static str> {
        let is_unheeded = self.task.as_ref().is_some_and(Task::lacks_controller);
        let is_unanswered = self.task.as_ref().is_some_and(|task| task.lacks_mapper(&self.config));
        self.missing_input()
            .or(is_unanswered
                .then_some("waiting for the mapper to take a key scan; see that it runs, and what it reports"))
            .or(is_unheeded.then_some("waiting for the controller; see that it runs, and what it reports"))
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
        let dt = (now - std::mem::replace(&mut self.now, now)).clamp(0.0, 0.5);
        let Some(robot) = self.robot.filter(|_| self.missing_input().is_none()).map(|robot| position(&robot.pose))
        else {
            return;
        };
        let Some(mut task) = self.task.take() else { return };
        task.unheeded += dt;
        // Time in which the robot cannot be driven is not held against the goal.
        let dt = if self.control.state.is_fault() || task.lacks_controller() { 0.0 } else { dt };
        match self.advance(&mut task, dt, robot, map) {
            Ok(false) => self.task = Some(task),
            Ok(true) => self.finish(GoalState::Succeeded, None),
            Err(failure) => self.finish(GoalState::Failed, Some(failure)),
        }
    }

    /// Tells whether the goal is reached.
    fn advance(&mut self, task: &mut Task, dt: f64, robot: Point, map: &Map) -> Result<bool, Failure> {
        match task.phase {
            Phase::Plan => {}
            Phase::Look { waited, dwell, last } if self.mapper.answered != self.status.leg.id || waited < dwell => {
                task.phase = Phase::Look { waited: waited + dt, dwell, last };
                return Ok(false);
            }
            Phase::Look { last: true, .. } => return Ok(true),
            Phase::Look { .. } => task.phase = Phase::Plan,
            Phase::Wait => {
                task.waited += dt;
                if task.waited > self.config.patience {
                    return Err(self.status.failure.unwrap_or(Failure::Blocked));
                }
            }
            Phase::Drive(lookout) => {
                if self.control.leg == self.status.leg.id && self.control.state == ControlState::Arrived {
                    if lookout.is_none() && task.goal.purpose.scan_kind().is_none() {
                        return Ok(true);
                    }
                    lookout.into_iter().for_each(|lookout| task.search.note_tried(lookout));
                    let is_recheck = lookout.is_some_and(|lookout| lookout.sight != Sight::Frontier);
                    self.look(task, if is_recheck { RECHECK_TIME } else { 0.0 }, lookout.is_none());
                    return Ok(false);
                }
                self.watch(task, lookout, dt, robot, map)?;
            }
        }
        let outdated = self.planned_for != map.graph().revision() && !matches!(task.phase, Phase::Look { .. });
        // In a large map the policy ends somewhere beyond the robot, which may have been carried there.
        let is_off_policy = self.control.state == ControlState::OffMap && map.graph().len() > NEIGHBORHOOD;
        if task.phase == Phase::Plan || outdated || (is_off_policy && matches!(task.phase, Phase::Drive(_))) {
            self.planned_for = map.graph().revision();
            self.decide(task, robot, map)?;
        }
        Ok(false)
    }

    /// Answers a lack of progress: the controller has waited, so rescan, then reroute, then give up.
    fn watch(
        &mut self,
        task: &mut Task,
        lookout: Option<Lookout>,
        dt: f64,
        robot: Point,
        map: &Map,
    ) -> Result<(), Failure> {
        let remaining =
            (self.control.leg == self.status.leg.id && self.control.remaining > 0.0).then_some(self.control.remaining);
        if let Some(remaining) = remaining {
            self.status.remaining = remaining + (task.goal.position - self.status.leg.target).norm();
        }
        let progress = task.progress.get_or_insert_with(|| Progress::new(robot));
        progress.note(dt, robot, remaining);
        if progress.is_hopeless(&self.config) {
            task.search.note_tried(lookout.ok_or(Failure::NoProgress)?);
            (task.phase, task.progress) = (Phase::Plan, None);
        } else if progress.take_stall(&self.config) {
            self.status.recoveries += 1;
            if self.status.recoveries.is_multiple_of(2) {
                let guidance = self.policy.as_ref().and_then(|policy| policy.guide(map.graph(), robot, None));
                task.spots.push(
                    guidance.map_or(robot, |guidance| {
                        robot + (guidance.aim - robot).cap_magnitude(2.0 * self.config.radius)
                    }),
                );
                task.phase = Phase::Plan;
            } else {
                self.look(task, 0.0, false);
            }
        }
        Ok(())
    }

    /// Chooses between driving to the goal, driving to a lookout, looking round and waiting.
    fn decide(&mut self, task: &mut Task, robot: Point, map: &Map) -> Result<(), Failure> {
        let (graph, goal) = (map.graph(), task.goal);
        occupied::keep_out_objection(map, goal.position, &self.config).map_or(Ok(()), Err)?;
        if goal.purpose == Purpose::User {
            task.search.doubt_walls(graph);
        }
        if graph.nearest_covered(robot, entry_reach(graph), |_| true).is_none() {
            task.blind_starts = if self.control.state.is_fault() { 0 } else { task.blind_starts + 1 };
            if task.blind_starts > MAX_BLIND_STARTS {
                return Err(Failure::StartOccupied);
            }
            self.look(task, 0.0, false);
            return Ok(());
        }
        task.blind_starts = 0;
        let slack = if goal.purpose.scan_kind().is_some() { VIEWPOINT_SLACK } else { self.config.goal_tolerance };
        let target = graph.nearest_covered(goal.position, slack, |_| true).map(|(target, _)| target);
        if target.is_some_and(|target| self.drive(task, None, target, robot, map)) {
            return Ok(());
        }
        let current = if let Phase::Drive(lookout) = task.phase { lookout } else { None };
        let config = self.config.clone();
        let survey = Survey::new(map, robot, goal.position, &config);
        let failure = loop {
            match task.search.next(&survey, current) {
                // The explorer has other targets, and chooses among the frontiers itself.
                Ok(lookout)
                    if lookout.sight == Sight::Frontier && target.is_none() && goal.purpose.scan_kind().is_some() =>
                {
                    break Failure::NoRoute;
                }
                Ok(lookout) if self.drive(task, Some(lookout), lookout.viewpoint, robot, map) => return Ok(()),
                Ok(lookout) => task.search.note_tried(lookout),
                Err(failure) => break failure,
            }
        };
        // Only what has come since the map was made is expected to go again.
        if !(failure == Failure::Blocked || (failure == Failure::GoalOccupied && search::is_obstructed(&survey))) {
            return Err(failure);
        }
        if task.phase != Phase::Wait {
            (task.phase, task.progress) = (Phase::Wait, None);
            self.order(Action::Hold, robot, None);
        }
        self.status.failure = Some(failure);
        Ok(())
    }

    /// Starts or keeps driving to `target`, if a route leads there.
    fn drive(&mut self, task: &mut Task, lookout: Option<Lookout>, target: Point, robot: Point, map: &Map) -> bool {
        let graph = map.graph();
        let Some((entry, _)) = graph.nearest_covered(robot, entry_reach(graph), |_| true) else { return false };
        let leads = |policy: &Policy| {
            let assigned = |region: &Region| policy.assignment(region.id()).is_some();
            graph.nearest_covered(entry, self.config.margin, assigned).is_some()
        };
        let avoiding = |avoided| Policy::limited(graph, target, &self.config, Limits { avoided, robot: Some(entry) });
        let detour = (!task.spots.is_empty()).then(|| avoiding(&task.spots)).filter(leads);
        let Some(policy) = detour.or_else(|| Some(avoiding(&[])).filter(leads)) else {
            return false;
        };
        if self.policy.as_ref() != Some(&policy) {
            self.policy = Some(policy);
            self.policy_revision += 1;
        }
        let leg = self.status.leg;
        if leg.action != Action::Drive || leg.target != target {
            self.order(Action::Drive, target, task.goal.yaw.filter(|_| lookout.is_none()));
        }
        if (task.destination - target).norm() > 2.0 * VIEWPOINT_SLACK {
            (task.destination, task.progress) = (target, None);
        }
        (task.phase, self.status.failure) = (Phase::Drive(lookout), None);
        true
    }

    fn look(&mut self, task: &mut Task, dwell: f64, last: bool) {
        task.phase = Phase::Look { waited: 0.0, dwell, last };
        self.order(Action::Look, self.status.leg.target, None);
    }

    fn order(&mut self, action: Action, target: Point, yaw: Option<f64>) {
        self.status.leg = Leg { id: self.status.leg.id.wrapping_add(1), action, target, yaw };
    }

    fn finish(&mut self, state: GoalState, failure: Option<Failure>) {
        self.task = None;
        self.status = PlannerStatus { state, failure, remaining: 0.0, ..self.status };
        self.order(Action::Hold, Point::origin(), None);
    }
}
