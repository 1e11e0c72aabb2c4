//! The explorer: the map in, goals for the planner out, until no frontier and no useful bridge is left.

mod areas;
mod attempts;
mod choice;
mod odometer;
mod targets;
mod tour;
mod unreached;

pub use targets::Target;

use crate::config::{Config, Strategy};
use crate::map::{CANDIDATE_SPACING, MAX_KEY_SCANS, Map, TRIES};
use crate::messages::{
    Action, ExploreState, ExploreStatus, Failure, GivenUp, Goal, GoalState, PlannerStatus, Purpose, RobotState,
};
use crate::{Point, Pose, position};
use attempts::Attempts;
use choice::{Choice, Chooser};
use odometer::Odometer;

/// What has made exploration pause before it was complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Hindrance {
    /// The robot cannot get into a safe region.
    #[error("the robot is in no safe region and has no room to get into one; move it into the open, and resume")]
    NoRoom,
    /// All else is explored, and the robot has not got into `explore_area`.
    #[error("no way leads into explore_area; correct it, and resume")]
    AreaOutOfReach,
    /// Open floor is left, and two rounds of tries have not got the robot there.
    #[error("open floor is left that the robot cannot drive to or scan; see what the controller reports, and resume")]
    FloorLeft,
    /// No key scan can be added.
    #[error("the map has {MAX_KEY_SCANS} key scans, which is the limit; set explore_area, or reset the map")]
    MapFull,
}

/// The fifth stage.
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
/// use keyscan_core::explorer::Explorer;
/// use keyscan_core::messages::{PlannerStatus, Purpose, RobotState};
///
/// // The map has one key scan, with open space all round it.
/// let mut explorer = Explorer::new(&config, 0);
/// explorer.on_robot(RobotState { valid: true, ..RobotState::default() });
/// explorer.on_planner(PlannerStatus { epoch: Some(0), ..PlannerStatus::default() });
/// explorer.step(&map);
/// let goal = explorer.status().errand.expect("a goal for Planner::on_errand");
/// assert!(goal.purpose == Purpose::Frontier && map.graph().covers(goal.position));
/// ```
#[derive(Clone, Debug)]
pub struct Explorer {
    config: Config,
    status: ExploreStatus,
    next_id: u64,
    robot: Option<RobotState>,
    home: Option<Pose>,
    odometer: Odometer,
    planner: PlannerStatus,
    /// The last user's goal that paused exploration.
    yielded_to: Option<u64>,
    targets: Vec<Target>,
    current: Option<Target>,
    /// The revision of the graph that the present target was chosen for.
    chosen_for: u64,
    /// Whether a route led to it then.
    had_route: bool,
    attempts: Attempts,
    /// Whether the open floor that was given up is being tried again.
    is_second_round: bool,
    hindrance: Option<Hindrance>,
}

impl Explorer {
    /// An explorer that has not started. It numbers its goals from `first_id`, which must differ from that of its
    /// predecessor.
    pub fn new(config: &Config, first_id: u64) -> Self {
        let state = if config.autostart { ExploreState::Exploring } else { ExploreState::Idle };
        Self {
            config: config.clone(),
            status: ExploreStatus { state, ..ExploreStatus::default() },
            next_id: first_id,
            robot: None,
            home: None,
            odometer: Odometer::default(),
            planner: PlannerStatus::default(),
            yielded_to: None,
            targets: Vec::new(),
            current: None,
            chosen_for: u64::MAX,
            had_route: false,
            attempts: Attempts::default(),
            is_second_round: false,
            hindrance: None,
        }
    }

    /// Takes changed parameters, and chooses anew.
    pub fn reconfigure(&mut self, config: &Config) {
        self.config = config.clone();
        (self.chosen_for, self.current) = (u64::MAX, None);
    }

    /// How exploration stands, and the goal for the planner.
    pub fn status(&self) -> &ExploreStatus {
        &self.status
    }

    /// What has paused exploration, if it was not a user.
    pub fn problem(&self) -> Option<Hindrance> {
        self.hindrance
    }

    /// The targets among which the last one was chosen.
    pub fn targets(&self) -> &[Target] {
        &self.targets
    }

    /// Starts or resumes exploration, or pauses it. Starting after it was complete tries again what was given up.
    pub fn resume(&mut self, resume: bool) {
        match (resume, self.status.state) {
            (true, ExploreState::Idle | ExploreState::Complete) => {
                (self.attempts, self.status.given_up) = Default::default();
                self.enter(ExploreState::Exploring);
            }
            (true, ExploreState::Paused) => {
                self.status.given_up.clear();
                self.enter(ExploreState::Exploring);
            }
            (false, ExploreState::Exploring | ExploreState::Returning) => self.enter(ExploreState::Paused),
            _ => {}
        }
    }

    /// Carries on from the `state` in which a predecessor ended, whatever `autostart` says.
    pub fn take_over(&mut self, state: ExploreState) {
        // The start is not known any more, so there is nowhere to return to.
        self.enter(if state == ExploreState::Returning { ExploreState::Complete } else { state });
    }

    fn enter(&mut self, state: ExploreState) {
        (self.status.state, self.status.errand, self.current, self.hindrance) = (state, None, None, None);
        self.is_second_round = false;
    }

    /// Pauses for a reason that is not the building's, so all is tried again on resuming.
    fn pause_for(&mut self, hindrance: Hindrance) {
        self.enter(ExploreState::Paused);
        (self.hindrance, self.attempts) = (Some(hindrance), Attempts::default());
    }

    /// Takes the robot's state.
    pub fn on_robot(&mut self, robot: RobotState) {
        self.robot = Some(robot).filter(|robot| robot.valid);
        if robot.valid {
            self.home.get_or_insert(robot.pose);
            let step = self.odometer.note(position(&robot.pose));
            self.status.distance += step.filter(|_| self.status.errand.is_some()).unwrap_or(0.0);
        }
    }

    /// Takes the planner's report. A user's goal in it pauses exploration.
    pub fn on_planner(&mut self, planner: PlannerStatus) {
        self.planner = planner;
        let users = planner.goal.filter(|goal| goal.purpose.is_users());
        if users.is_some_and(|goal| self.yielded_to.replace(goal.id) != Some(goal.id)) {
            self.resume(false);
        }
    }

    /// Follows the map and the planner. Call it after each input.
    pub fn step(&mut self, map: &Map) {
        self.status.key_scans = map.graph().len();
        // The planner learns the epoch from the mapper, so until then the map may be yet to come.
        let Some(robot) = self.robot.filter(|robot| self.planner.epoch == Some(robot.epoch)) else { return };
        let has_ended = |goal: &Goal| self.planner.goal == Some(*goal) && self.planner.state != GoalState::Active;
        match (self.status.state, self.status.errand.filter(has_ended)) {
            (ExploreState::Exploring, ended) => {
                ended.into_iter().for_each(|goal| self.note_outcome(goal));
                if self.status.errand.is_none() || self.chosen_for != map.graph().revision() {
                    self.choose(map, position(&robot.pose));
                }
            }
            (ExploreState::Returning, Some(goal)) => self.end_return(goal),
            _ => {}
        }
    }

    fn end_return(&mut self, goal: Goal) {
        if let Some(failure) = self.planner.failure {
            let reason = format!("could not return to the start: {}", failure.describe());
            self.status.given_up.push(GivenUp { position: goal.position, reason });
        }
        self.enter(ExploreState::Complete);
    }

    fn note_outcome(&mut self, goal: Goal) {
        let subject = self.current.take().map_or(goal.position, |target| target.subject);
        match self.planner.failure {
            Some(Failure::NoRoute) if self.had_route => self.attempts.note_lost_route(subject),
            Some(failure) => self.attempts.note_failure(subject, failure),
            None if self.planner.state == GoalState::Succeeded => self.attempts.note_visit(subject),
            None => {}
        }
        self.status.errand = None;
    }

    fn choose(&mut self, map: &Map, robot: Point) {
        let graph = map.graph();
        self.chosen_for = graph.revision();
        if graph.len() >= MAX_KEY_SCANS {
            self.pause_for(Hindrance::MapFull);
        } else if graph.entry(robot).is_none() {
            self.ask_for_first_scan(robot);
        } else if !self.is_committed(map) {
            match self.next_target(map, robot) {
                Some(next) => self.go_to(map, next),
                None => self.complete(map, robot),
            }
        }
    }

    /// Has the planner make room and ask for a scan.
    fn ask_for_first_scan(&mut self, robot: Point) {
        if self.attempts.objection(robot).is_some() {
            self.pause_for(Hindrance::NoRoom);
        } else if self.status.errand.is_none() {
            self.send(robot, None, Purpose::Frontier);
        }
    }

    /// Whether the present target stays, whatever else has changed.
    fn is_committed(&self, map: &Map) -> bool {
        self.current.is_some_and(|target| {
            target.purpose == Purpose::Bridging
                || (self.config.strategy == Strategy::Paper
                    && map.frontier().is_near(map.graph(), target.subject, CANDIDATE_SPACING))
        })
    }

    /// Lists the targets anew, and gives the one to go to.
    fn next_target(&mut self, map: &Map, robot: Point) -> Option<Target> {
        let (direction, current) = (self.odometer.direction, self.current.map(|target| target.subject));
        let chooser = Chooser { map, config: &self.config, attempts: &self.attempts, robot, direction, current };
        let Choice { targets, next, has_route } = chooser.choose();
        let is_gone = |old: &Point| targets.iter().all(|new| (new.subject - old).norm() > CANDIDATE_SPACING);
        current.filter(is_gone).into_iter().for_each(|old| self.attempts.note_vanished(old));
        (self.status.targets, self.targets, self.had_route) = (targets.len(), targets, has_route);
        next
    }

    fn go_to(&mut self, map: &Map, mut target: Target) {
        if self.status.errand.is_none() || self.current.is_none_or(|current| current.subject != target.subject) {
            // The scan for the present target may change the map before the planner has reported it.
            let is_looking = self.planner.goal == self.status.errand && self.planner.leg.action == Action::Look;
            self.current.filter(|_| is_looking).into_iter().for_each(|old| self.attempts.note_visit(old.subject));
            if let tries @ 1.. = self.attempts.visits(target.subject) {
                target = target.seen_from(map, TRIES[tries.min(TRIES.len() - 1)]);
            }
            self.current = Some(target);
            self.send(target.viewpoint, None, target.purpose);
        }
    }

    fn send(&mut self, position: Point, yaw: Option<f64>, purpose: Purpose) {
        self.next_id = self.next_id.wrapping_add(1);
        self.status.errand = Some(Goal { id: self.next_id, position, yaw, purpose });
    }

    /// Ends exploration and lists what is left, unless that is open floor.
    fn complete(&mut self, map: &Map, robot: Point) {
        (self.status.targets, self.targets) = (0, Vec::new());
        let areas = &self.config.explore_area;
        if !areas.is_empty() && areas::not_entered(areas, map.graph()).len() == areas.len() {
            return self.pause_for(Hindrance::AreaOutOfReach);
        }
        let is_floor_left = unreached::is_open_floor_left(map, robot, &self.config);
        if is_floor_left && !std::mem::replace(&mut self.is_second_round, true) {
            (self.attempts, self.status.errand, self.current) = Default::default();
            return;
        }
        self.status.given_up = unreached::list(map, robot, &self.attempts, &self.config);
        if is_floor_left {
            return self.pause_for(Hindrance::FloorLeft);
        }
        match self.home.filter(|_| self.config.return_to_start) {
            Some(home) => {
                self.enter(ExploreState::Returning);
                self.send(position(&home), Some(home.rotation.angle()), Purpose::Return);
            }
            None => self.enter(ExploreState::Complete),
        }
    }
}
