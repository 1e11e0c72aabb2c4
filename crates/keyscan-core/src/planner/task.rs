//! The pursuit of one goal: driving, looking and waiting in turn, until it is reached or given up.

use super::giving_way::{self, Response, Waiting};
use super::lookouts::{Lookout, Sight, Survey};
use super::orders::Orders;
use super::progress::{Lingering, Progress};
use super::search::Search;
use super::situation::Situation;
use super::{occupied, routing};
use crate::Point;
use crate::config::Config;
use crate::map::NEIGHBORHOOD;
use crate::messages::{Action, ControlState, Failure, Goal, Purpose, Track};

/// Seconds for which the robot looks at what may have gone, so that the mapper can confirm it.
const RECHECK_TIME: f64 = 1.3;
/// Seconds without the controller's report on the present leg, after which the goal waits for it.
const CONTROLLER_TIMEOUT: f64 = 1.0;
/// Looks in a row that leave the robot outside every region, before the goal is given up.
const MAX_LOOKS_OUTSIDE: u32 = 3;
/// A viewpoint that has fallen this far outside the regions, in metres, is moved back in.
const VIEWPOINT_TOLERANCE: f64 = 0.15;

/// This share of the time spent waiting for people counts towards giving up.
const WAITING_SHARE: f64 = 0.2;

/// What is being done for the goal.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    /// Nothing is decided.
    Plan,
    /// Driving to the goal, or else to a lookout.
    Drive(Option<Lookout>),
    /// Taking a key scan, and standing for at least `dwell` seconds. The goal is done with it if `is_last`.
    Look { waited: f64, dwell: f64, is_last: bool },
    /// Drawing back to `place` and waiting there, for `left` more seconds. The `person` may have no track.
    GiveWay { place: Point, left: f64, person: Option<Track> },
    /// Waiting until the map changes or patience ends: at a `place` beside the way, if the robot is in it.
    Wait { place: Option<Point> },
    /// The goal is reached.
    Done,
}

#[derive(Clone, Debug)]
pub(super) struct Task {
    goal: Goal,
    phase: Phase,
    /// The revision of the graph that the present plan is for; none if it must be made anew.
    planned_for: Option<u64>,
    search: Search,
    /// The place that the robot last drove to, and how that is going.
    destination: Point,
    progress: Option<Progress>,
    lingering: Lingering,
    waiting: Waiting,
    /// Places where the robot stalled, which routes avoid if they can.
    stalls: Vec<Point>,
    looks_outside: u32,
    /// What the robot has waited for since the way to the goal was last open.
    hindrance: Option<Failure>,
    /// Seconds spent in [`Phase::Wait`], and since the controller last reported on the present leg.
    waited: f64,
    controller_silence: f64,
}

impl Task {
    pub fn new(goal: Goal) -> Self {
        Self {
            goal,
            phase: Phase::Plan,
            planned_for: None,
            search: Search::default(),
            destination: goal.position,
            progress: None,
            lingering: Lingering::default(),
            waiting: Waiting::default(),
            stalls: Vec::new(),
            looks_outside: 0,
            hindrance: None,
            waited: 0.0,
            controller_silence: 0.0,
        }
    }

    pub fn purpose(&self) -> Purpose {
        self.goal.purpose
    }

    /// Has the next step plan anew.
    pub fn forget_plan(&mut self) {
        self.planned_for = None;
    }

    /// Notes that the controller has reported on the present leg.
    pub fn hear_controller(&mut self) {
        self.controller_silence = 0.0;
    }

    pub fn lacks_controller(&self) -> bool {
        self.controller_silence > CONTROLLER_TIMEOUT
    }

    pub fn lacks_mapper(&self, config: &Config) -> bool {
        matches!(self.phase, Phase::Look { waited, .. } if waited > config.longest_look())
    }

    /// Lets `dt` seconds pass, and tells whether the goal is reached.
    pub fn step(&mut self, dt: f64, situation: &Situation, orders: &mut Orders) -> Result<bool, Failure> {
        self.controller_silence += dt;
        // Time in which the robot cannot be driven is not held against the goal.
        let dt = if situation.control.state.is_fault() || self.lacks_controller() { 0.0 } else { dt };
        orders.status.yields_to = situation.control.yields_to.or(self.gives_way_to());
        self.follow_phase(dt, situation, orders)?;
        self.watch_lingering(if orders.status.yields_to.is_some() { dt * WAITING_SHARE } else { dt }, situation)?;
        if self.needs_plan(situation) {
            self.plan(situation, orders)?;
        }
        Ok(self.phase == Phase::Done)
    }

    fn gives_way_to(&self) -> Option<Track> {
        if let Phase::GiveWay { person, .. } = self.phase { person } else { None }
    }

    /// Carries on with what is being done, and notices when that is over.
    fn follow_phase(&mut self, dt: f64, situation: &Situation, orders: &mut Orders) -> Result<(), Failure> {
        let (control, leg) = (situation.control, orders.leg().id);
        match self.phase {
            Phase::Plan | Phase::Done => {}
            Phase::Look { waited, dwell, is_last } if situation.answered != leg || waited < dwell => {
                self.phase = Phase::Look { waited: waited + dt, dwell, is_last };
            }
            Phase::Look { is_last, .. } => self.phase = if is_last { Phase::Done } else { Phase::Plan },
            Phase::GiveWay { ref mut left, .. } if *left > 0.0 => *left -= dt,
            Phase::GiveWay { .. } => self.phase = Phase::Plan,
            Phase::Wait { .. } => {
                // What has gone may not show from here, so the robot looks half way through, and at the end.
                let half = situation.config.patience / 2.0;
                if self.waited % half + dt >= half {
                    self.search.forget_looks();
                    self.phase = Phase::Plan;
                }
                self.waited += dt;
            }
            Phase::Drive(lookout) if control.leg == leg && control.state == ControlState::Arrived => {
                self.arrive(lookout, orders);
            }
            Phase::Drive(lookout) => self.watch_progress(lookout, dt, situation, orders)?,
        }
        Ok(())
    }

    fn arrive(&mut self, lookout: Option<Lookout>, orders: &mut Orders) {
        match lookout {
            Some(lookout) => {
                self.search.note_tried(lookout);
                self.look(if lookout.sight == Sight::Frontier { 0.0 } else { RECHECK_TIME }, false, orders);
            }
            None if self.ends_with_scan() => self.look(0.0, true, orders),
            None => self.phase = Phase::Done,
        }
    }

    /// Answers a lack of progress: the controller has waited, so rescan, then give way and reroute, then give up.
    fn watch_progress(
        &mut self,
        lookout: Option<Lookout>,
        dt: f64,
        situation: &Situation,
        orders: &mut Orders,
    ) -> Result<(), Failure> {
        let (Situation { config, robot, control, .. }, leg) = (situation, orders.leg());
        let remaining = (control.leg == leg.id && control.remaining > 0.0).then_some(control.remaining);
        if let Some(remaining) = remaining {
            orders.status.remaining = remaining + (self.goal.position - leg.target).norm();
        }
        if let Some(person) = control.yields_to {
            self.wait_for(person, dt, situation, orders);
            return Ok(());
        }
        let progress = self.progress.get_or_insert_with(|| Progress::new(*robot));
        progress.note(dt, *robot, remaining);
        if progress.is_hopeless(config) {
            self.search.note_tried(lookout.ok_or(Failure::NoProgress)?);
            (self.phase, self.progress) = (Phase::Plan, None);
        } else if progress.take_stall(config) {
            self.recover(situation, orders);
        }
        Ok(())
    }

    /// Waits for a `person`, which is no lack of progress, until another route is sooner or they need the robot's place.
    fn wait_for(&mut self, person: Track, dt: f64, situation: &Situation, orders: &Orders) {
        match self.waiting.respond(person, dt, situation, orders.leg().target) {
            Some(Response::GoRound) => (self.progress, self.stalls) = (None, vec![person.position]),
            Some(Response::DrawBack(place, left)) => self.phase = Phase::GiveWay { place, left, person: Some(person) },
            None => return,
        }
        self.forget_plan();
    }

    /// Gives up when the robot has stayed in one place for too long, whatever it did there. A wait for the mapper is
    /// no fault of the goal.
    fn watch_lingering(&mut self, dt: f64, situation: &Situation) -> Result<(), Failure> {
        if self.phase == Phase::Done || self.lacks_mapper(situation.config) {
            return Ok(());
        }
        self.lingering.note(dt, situation.robot);
        if self.lingering.is_too_long(situation.config) {
            Err(self.hindrance.unwrap_or(Failure::NoProgress))
        } else {
            Ok(())
        }
    }

    /// Rescans after one stall. After the next it gives way, and avoids the place ahead from then on.
    fn recover(&mut self, &Situation { config, map, robot, .. }: &Situation, orders: &mut Orders) {
        orders.status.recoveries += 1;
        if orders.status.recoveries.is_multiple_of(2) {
            let guidance = orders.policy().and_then(|policy| policy.guide(map.graph(), robot, None));
            let ahead = guidance.map(|guidance| robot + (guidance.aim - robot).cap_magnitude(2.0 * config.radius));
            self.stalls.push(ahead.unwrap_or(robot));
            let waiting = giving_way::out_of_the_way(map.graph(), robot, config);
            self.phase = waiting.map_or(Phase::Plan, |(place, left)| Phase::GiveWay { place, left, person: None });
            self.forget_plan();
        } else {
            self.look(0.0, false, orders);
        }
    }

    fn needs_plan(&self, &Situation { map, control, .. }: &Situation) -> bool {
        let is_outdated = self.planned_for != Some(map.graph().revision());
        // In a large map the policy ends somewhere beyond the robot, which may have been carried there.
        let has_left_policy = control.state == ControlState::OffMap && map.graph().len() > NEIGHBORHOOD;
        match self.phase {
            Phase::Plan => true,
            Phase::Drive(_) => is_outdated || has_left_policy,
            Phase::Wait { .. } | Phase::GiveWay { .. } => is_outdated,
            Phase::Look { .. } | Phase::Done => false,
        }
    }

    /// Chooses between looking round, driving to the goal, driving to a lookout, and waiting.
    fn plan(&mut self, situation: &Situation, orders: &mut Orders) -> Result<(), Failure> {
        let Situation { config, map, robot, .. } = *situation;
        self.planned_for = Some(map.graph().revision());
        occupied::keep_out_objection(map, self.goal.position, config).map_or(Ok(()), Err)?;
        if self.goal.purpose == Purpose::User {
            self.search.doubt_walls(map.graph());
        }
        if map.graph().entry(robot).is_none() {
            return self.look_from_outside(situation, orders);
        }
        self.looks_outside = 0;
        if let Phase::GiveWay { place, .. } = self.phase
            && let Some(policy) = routing::policy(map.graph(), robot, place, &[], config)
        {
            orders.drive(policy, None);
            return Ok(());
        }
        let target = self.target(situation);
        if target.is_some_and(|target| self.drive(None, target, situation, orders)) {
            return Ok(());
        }
        let survey = Survey::new(map, robot, self.goal.position, config);
        // The explorer has other targets, and chooses among the frontiers itself.
        let may_explore = target.is_some() || !self.ends_with_scan();
        self.drive_to_lookout(&survey, may_explore, situation, orders).or_else(|why| self.wait(why, &survey, orders))
    }

    /// Asks for a key scan that covers the robot.
    fn look_from_outside(&mut self, situation: &Situation, orders: &mut Orders) -> Result<(), Failure> {
        self.looks_outside = if situation.control.state.is_fault() { 0 } else { self.looks_outside + 1 };
        if self.looks_outside > MAX_LOOKS_OUTSIDE {
            return Err(Failure::StartOccupied);
        }
        self.look(0.0, false, orders);
        Ok(())
    }

    /// The point of the regions that stands for the goal, if there is one.
    fn target(&self, situation: &Situation) -> Option<Point> {
        let tolerance = if self.ends_with_scan() { VIEWPOINT_TOLERANCE } else { situation.config.goal_tolerance };
        situation.map.graph().nearest_covered(self.goal.position, tolerance, |_| true).map(|(target, _)| target)
    }

    /// Drives to the best lookout to which a route leads, or tells why there is none.
    fn drive_to_lookout(
        &mut self,
        survey: &Survey,
        may_explore: bool,
        situation: &Situation,
        orders: &mut Orders,
    ) -> Result<(), Failure> {
        let current = if let Phase::Drive(lookout) = self.phase { lookout } else { None };
        loop {
            let lookout = self.search.next(survey, current)?;
            if lookout.sight == Sight::Frontier && !may_explore {
                return Err(Failure::NoRoute);
            }
            if self.drive(Some(lookout), lookout.viewpoint, situation, orders) {
                return Ok(());
            }
            self.search.note_tried(lookout);
        }
    }

    /// Waits if the cause of `failure` has come since the map was made, and so is expected to go again.
    fn wait(&mut self, failure: Failure, survey: &Survey, orders: &mut Orders) -> Result<(), Failure> {
        let Survey { robot, config, .. } = *survey;
        let may_go = failure == Failure::Blocked || (failure == Failure::GoalOccupied && survey.is_goal_obstructed());
        if !may_go || self.waited >= config.patience {
            return Err(failure);
        }
        let graph = survey.map.graph();
        let place = if let Phase::Wait { place } = self.phase {
            place
        } else {
            giving_way::out_of_the_way(graph, robot, config).map(|(place, _)| place)
        };
        (self.phase, self.progress) = (Phase::Wait { place }, None);
        match place.and_then(|place| routing::policy(graph, robot, place, &[], config)) {
            Some(policy) => orders.drive(policy, None),
            None if orders.leg().action != Action::Hold => orders.hold(robot),
            None => {}
        }
        (orders.status.failure, self.hindrance) = (Some(failure), Some(failure));
        Ok(())
    }

    /// Starts or keeps driving to `target`, and tells whether a route leads there.
    fn drive(&mut self, lookout: Option<Lookout>, target: Point, situation: &Situation, orders: &mut Orders) -> bool {
        let Situation { config, map, robot, .. } = *situation;
        let Some(policy) = routing::policy(map.graph(), robot, target, &self.stalls, config) else { return false };
        orders.drive(policy, self.goal.yaw.filter(|_| lookout.is_none()));
        if (self.destination - target).norm() > 2.0 * VIEWPOINT_TOLERANCE {
            (self.destination, self.progress) = (target, None);
        }
        // Patience is for one wait. Once the way to the goal has opened, the next wait is a new one.
        if lookout.is_none() {
            (self.waited, self.hindrance) = (0.0, None);
        }
        self.phase = Phase::Drive(lookout);
        true
    }

    fn look(&mut self, dwell: f64, is_last: bool, orders: &mut Orders) {
        self.phase = Phase::Look { waited: 0.0, dwell, is_last };
        orders.look();
    }

    /// Whether the goal is a place for a key scan.
    fn ends_with_scan(&self) -> bool {
        self.goal.purpose.scan_kind().is_some()
    }
}
