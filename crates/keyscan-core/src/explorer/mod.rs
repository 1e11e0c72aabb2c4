//! The explorer: the map in, errands for the planner out, until no frontier and no useful bridge is left.

mod areas;
mod attempts;
mod targets;
mod tour;
mod unreached;

pub use targets::Target;

use crate::config::{Config, Strategy};
use crate::geometry::unit;
use crate::map::{MAX_KEY_SCANS, Map, Routes, SPACING, TRIES, entry_reach};
use crate::messages::{
    Action, ExploreState, ExploreStatus, Failure, GivenUp, Goal, GoalState, PlannerStatus, Purpose, RobotState,
};
use crate::{Point, Pose, Vector, position};
use attempts::Attempts;

/// The robot's motion is measured over steps of this length, so that pose noise adds nothing.
const ODOMETER_STEP: f64 = 0.1;

/// What has made exploration pause before it was complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Hindrance {
    /// The robot cannot get into a safe region.
    #[error("the robot is in no safe region and has no room to get into one; move it into the open, and resume")]
    NoRoom,
    /// All else is explored, and the robot has not got into `explore_area`.
    #[error("no way leads into explore_area; correct it, and resume")]
    AreaOutOfReach,
    /// No key scan can be added.
    #[error("the map has {MAX_KEY_SCANS} key scans, which is the limit; set explore_area, or reset the map")]
    MapFull,
}

/// The fifth stage.
#[derive(Clone, Debug)]
pub struct Explorer {
    config: Config,
    status: ExploreStatus,
    next_id: u64,
    robot: Option<RobotState>,
    home: Option<Pose>,
    /// Where the robot's motion was last measured, and its direction there.
    odometer: Option<(Point, Vector)>,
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
    hindrance: Option<Hindrance>,
}

impl Explorer {
    /// An explorer that has not started. It numbers its errands from `first_id`, which must differ from that of its
    /// predecessor.
    pub fn new(config: &Config, first_id: u64) -> Self {
        let state = if config.autostart { ExploreState::Exploring } else { ExploreState::Idle };
        Self {
            config: config.clone(),
            status: ExploreStatus { state, ..ExploreStatus::default() },
            next_id: first_id,
            robot: None,
            home: None,
            odometer: None,
            planner: PlannerStatus::default(),
            yielded_to: None,
            targets: Vec::new(),
            current: None,
            chosen_for: u64::MAX,
            had_route: false,
            attempts: Attempts::default(),
            hindrance: None,
        }
    }

    /// Takes changed parameters, and chooses anew.
    pub fn reconfigure(&mut self, config: &Config) {
        self.config = config.clone();
        (self.chosen_for, self.current) = (u64::MAX, None);
    }

    /// How exploration stands, and the errand for the planner.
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
            (true, ExploreState::Paused) => self.enter(ExploreState::Exploring),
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
    }

    /// Pauses for a reason that is not the building's, so nothing counts as given up.
    fn pause_for(&mut self, hindrance: Hindrance) {
        self.enter(ExploreState::Paused);
        (self.hindrance, self.attempts) = (Some(hindrance), Attempts::default());
    }

    /// Takes the robot's state.
    pub fn on_robot(&mut self, robot: RobotState) {
        self.robot = Some(robot).filter(|robot| robot.valid);
        if robot.valid {
            let here = position(&robot.pose);
            let (last, _) = *self.odometer.get_or_insert((here, Vector::zeros()));
            self.home.get_or_insert(robot.pose);
            if (here - last).norm() >= ODOMETER_STEP {
                self.status.distance += if self.status.errand.is_some() { (here - last).norm() } else { 0.0 };
                self.odometer = Some((here, unit(here - last)));
            }
        }
    }

    /// Takes the planner's report. A user's goal in it pauses exploration.
    pub fn on_planner(&mut self, planner: PlannerStatus) {
        self.planner = planner;
        let users = planner.goal.filter(|goal| goal.purpose == Purpose::User);
        if users.is_some_and(|goal| self.yielded_to.replace(goal.id) != Some(goal.id)) {
            self.resume(false);
        }
    }

    /// Follows the map and the planner. Call it after each input.
    pub fn step(&mut self, map: &Map) {
        self.status.key_scans = map.graph().len();
        // The planner learns the epoch from the mapper, so until then the map may be yet to come.
        let Some(robot) = self.robot.filter(|robot| self.planner.epoch == Some(robot.epoch)) else { return };
        let ended = self
            .status
            .errand
            .filter(|errand| self.planner.goal == Some(*errand) && self.planner.state != GoalState::Active);
        match self.status.state {
            ExploreState::Exploring => {
                if let Some(errand) = ended {
                    self.note_outcome(errand);
                }
                if self.status.errand.is_none() || self.chosen_for != map.graph().revision() {
                    self.chosen_for = map.graph().revision();
                    self.choose(map, position(&robot.pose));
                }
            }
            ExploreState::Returning if ended.is_some() => {
                let reason = self
                    .planner
                    .failure
                    .map(|failure| format!("could not return to the start: {}", failure.describe()));
                self.status
                    .given_up
                    .extend(ended.zip(reason).map(|(errand, reason)| GivenUp { position: errand.position, reason }));
                self.enter(ExploreState::Complete);
            }
            _ => {}
        }
    }

    fn note_outcome(&mut self, errand: Goal) {
        let subject = self.current.take().map_or(errand.position, |target| target.subject);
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
        if graph.len() >= MAX_KEY_SCANS {
            self.pause_for(Hindrance::MapFull);
        } else if graph.nearest_covered(robot, entry_reach(graph), |_| true).is_none() {
            self.ask_for_first_scan(robot);
        } else if !self.is_committed(map) {
            let next = self.next_target(map, robot);
            self.status.targets = self.targets.len();
            let is_gone = |old: &Target| self.targets.iter().all(|new| (new.subject - old.subject).norm() > SPACING);
            self.current.filter(is_gone).into_iter().for_each(|old| self.attempts.note_vanished(old.subject));
            match next {
                Some(next) => self.go_to(map, next),
                None => self.complete(map),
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
                    && map.frontier().is_near(map.graph(), target.subject, SPACING))
        })
    }

    /// A frontier; else a bridging position; else a frontier on the way to an area that has not been entered.
    fn next_target(&mut self, map: &Map, robot: Point) -> Option<Target> {
        let (config, attempts, current) = (&self.config, &self.attempts, self.current.map(|target| target.subject));
        let is_open = |point: Point| attempts.objection(point).is_none();
        let wanted = |point: Point| areas::contain(&config.explore_area, point) && is_open(point);
        self.targets = targets::frontier(map, config, wanted);
        let mut routes = Routes::nearby(map.graph(), robot, f64::INFINITY);
        let mut reachable = targets::by_distance(&self.targets, &routes);
        if reachable.is_empty() && routes.is_cut_short() {
            routes = Routes::from_point(map.graph(), robot, f64::INFINITY);
            reachable = targets::by_distance(&self.targets, &routes);
        }
        if reachable.is_empty() && config.bridging {
            let bridges = targets::bridging(map, config, |point| wanted(point) && attempts.visits(point) == 0);
            reachable = targets::by_distance(&bridges, &routes);
            self.targets.extend(bridges);
        }
        let next = match config.strategy {
            Strategy::Paper => reachable.first().map(|(_, target)| *target),
            Strategy::Tour => tour::first(map.graph(), &reachable, robot, self.odometer.unwrap_or_default().1, current),
        };
        self.had_route = next.is_some();
        // Frontiers that an obstruction has cut off get one try, in which the planner waits for it to go.
        let cut_off = self.targets.first().copied().filter(|_| !attempts.met_closed_way());
        next.or(cut_off).or_else(|| {
            let areas =
                Some(areas::not_entered(&config.explore_area, map.graph())).filter(|areas| !areas.is_empty())?;
            areas::on_the_way(&areas, &targets::by_distance(&targets::frontier(map, config, is_open), &routes), current)
        })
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

    /// Ends exploration and lists what is left.
    fn complete(&mut self, map: &Map) {
        (self.status.targets, self.targets) = (0, Vec::new());
        let areas = &self.config.explore_area;
        if !areas.is_empty() && areas::not_entered(areas, map.graph()).len() == areas.len() {
            return self.pause_for(Hindrance::AreaOutOfReach);
        }
        self.status.given_up = unreached::list(map, &self.attempts, &self.config);
        match self.home.filter(|_| self.config.return_to_start) {
            Some(home) => {
                self.enter(ExploreState::Returning);
                self.send(position(&home), Some(home.rotation.angle()), Purpose::Return);
            }
            None => self.enter(ExploreState::Complete),
        }
    }
}
