//! The explorer: the map in, errands for the planner out, until no frontier and no useful bridge is left.

mod targets;
mod tour;
mod unreached;

pub use targets::Target;

use crate::config::{Config, Strategy};
use crate::geometry::unit;
use crate::map::{Map, Routes, SPACING, entry_reach};
use crate::messages::{
    ExploreState, ExploreStatus, Failure, GivenUp, Goal, GoalState, PlannerStatus, Purpose, RobotState,
};
use crate::{Point, Pose, Vector, position};
use targets::TRIES;

/// Targets this close together, in metres, are one place.
const PLACE: f64 = 0.2;
/// When a target cannot be driven to, those within this distance are given up with it.
const FAILED_PLACE: f64 = 0.6;
/// The robot's motion is measured over steps of this length, so that pose noise adds nothing.
const ODOMETER_STEP: f64 = 0.1;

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
    /// Each target at which a scan has been taken. A place is tried a few times only, so exploration ends.
    visits: Vec<Point>,
    failures: Vec<(Point, Failure)>,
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
            visits: Vec::new(),
            failures: Vec::new(),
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

    /// The targets among which the last one was chosen.
    pub fn targets(&self) -> &[Target] {
        &self.targets
    }

    /// Starts or resumes exploration, or pauses it. Starting after it was complete tries again what was given up.
    pub fn resume(&mut self, resume: bool) {
        match (resume, self.status.state) {
            (true, ExploreState::Idle | ExploreState::Complete) => {
                (self.visits, self.failures, self.status.given_up) = Default::default();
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
        (self.status.state, self.status.errand, self.current) = (state, None, None);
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
            Some(failure) => self.failures.push((subject, failure)),
            None if self.planner.state == GoalState::Succeeded => self.visits.push(subject),
            None => {}
        }
        self.status.errand = None;
    }

    fn tries(&self, subject: Point) -> usize {
        self.visits.iter().filter(|visit| (*visit - subject).norm() < PLACE).count()
    }

    /// Why the place at `subject` has been given up, if it has.
    fn objection(&self, subject: Point) -> Option<&'static str> {
        let failed = self.failures.iter().find(|(place, _)| (place - subject).norm() < FAILED_PLACE);
        let exhausted = || {
            (self.tries(subject) >= TRIES.len())
                .then_some("scans from here add nothing: the gap is too narrow, or the lidar cannot see it")
        };
        failed.map(|(_, failure)| failure.describe()).or_else(exhausted)
    }

    fn is_in_area(&self, point: Point) -> bool {
        self.config.explore_area.is_empty() || self.config.explore_area.iter().any(|area| area.contains(point))
    }

    fn choose(&mut self, map: &Map, robot: Point) {
        let graph = map.graph();
        if graph.nearest_covered(robot, entry_reach(graph), |_| true).is_none() {
            // The planner makes room and asks for a first scan.
            if self.objection(robot).is_some() {
                self.complete(map, Some(robot));
            } else if self.status.errand.is_none() {
                self.send(robot, None, Purpose::Frontier);
            }
            return;
        }
        let still_open = |target: &Target| {
            target.purpose == Purpose::Bridging || map.frontier().is_near(graph, target.subject, SPACING)
        };
        let committed = self.config.strategy == Strategy::Paper
            || self.current.is_some_and(|target| target.purpose == Purpose::Bridging);
        if committed && self.current.as_ref().is_some_and(still_open) {
            return;
        }

        let wanted = |point: Point| self.is_in_area(point) && self.objection(point).is_none();
        let routes = Routes::from_point(graph, robot, f64::INFINITY);
        let by_distance = |targets: &[Target]| {
            let mut reachable: Vec<_> =
                targets.iter().filter_map(|target| Some((routes.to_point(target.viewpoint)?, *target))).collect();
            reachable.sort_by(|a, b| a.0.total_cmp(&b.0));
            reachable
        };
        let mut targets = targets::frontier(map, &self.config, wanted);
        let mut reachable = by_distance(&targets);
        if reachable.is_empty() && self.config.bridging {
            let bridges = targets::bridging(map, &self.config, |point| wanted(point) && self.tries(point) == 0);
            reachable = by_distance(&bridges);
            targets.extend(bridges);
        }
        let next = match self.config.strategy {
            Strategy::Paper => reachable.first().map(|(_, target)| *target),
            Strategy::Tour => {
                let moving = self.odometer.unwrap_or_default().1;
                tour::first(graph, &reachable, robot, moving, self.current.map(|target| target.subject))
            }
        };
        // Frontiers that an obstruction has cut off get one try, in which the planner waits for it to go.
        let cut_off = || {
            targets.first().copied().filter(|_| {
                self.failures.iter().all(|(_, failure)| !matches!(failure, Failure::Blocked | Failure::NoRoute))
            })
        };
        let next = next.or_else(cut_off);
        self.status.targets = targets.len();
        self.targets = targets;
        let Some(mut next) = next else { return self.complete(map, None) };
        if self.status.errand.is_none() || self.current.is_none_or(|current| current.subject != next.subject) {
            if let tries @ 1.. = self.tries(next.subject) {
                next = next.seen_from(map, TRIES[tries]);
            }
            self.current = Some(next);
            self.send(next.viewpoint, None, next.purpose);
        }
    }

    fn send(&mut self, position: Point, yaw: Option<f64>, purpose: Purpose) {
        self.next_id = self.next_id.wrapping_add(1);
        self.status.errand = Some(Goal { id: self.next_id, position, yaw, purpose });
    }

    /// Ends exploration and lists what is left. `stuck` is where the robot is, if it is in no region.
    fn complete(&mut self, map: &Map, stuck: Option<Point>) {
        let openings = map
            .frontier()
            .openings()
            .filter(|(_, opening)| opening.is_significant())
            .map(|(_, opening)| opening.midpoint());
        let left = openings.map(|point| (point, self.objection(point).unwrap_or("no route leads to this frontier")));
        let unreached = unreached::seen_but_unreached(map)
            .into_iter()
            .map(|point| (point, "seen through a gap that is too narrow for the robot"));
        let mut given_up = Vec::from_iter(
            stuck.map(|position| GivenUp { position, reason: Failure::StartOccupied.describe().into() }),
        );
        for (position, reason) in left.chain(unreached).filter(|(point, _)| self.is_in_area(*point)) {
            if given_up.iter().all(|known| (known.position - position).norm() > FAILED_PLACE) {
                given_up.push(GivenUp { position, reason: reason.into() });
            }
        }
        (self.status.given_up, self.status.targets, self.targets) = (given_up, 0, Vec::new());
        match self.home.filter(|_| self.config.return_to_start && stuck.is_none()) {
            Some(home) => {
                self.enter(ExploreState::Returning);
                self.send(position(&home), Some(home.rotation.angle()), Purpose::Return);
            }
            None => self.enter(ExploreState::Complete),
        }
    }
}
