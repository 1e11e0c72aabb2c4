//! The controller: the policy and the robot's state in, velocity commands out.

mod clearance;
mod drive;
mod guard;
mod motors;
mod unicycle;
mod watchdog;

pub use drive::saturate;
pub use unicycle::Headway;
pub use watchdog::Watchdog;

use crate::config::{Config, WIDEST_DEAD_ZONE};
use crate::geometry::{bearing, displacement, heading, unit, wrap};
use crate::ingest::{POSE_TIMEOUT, SCAN_TIMEOUT};
use crate::map::{ScanGraph, ScanId, entry_reach};
use crate::messages::{
    Action, Command, ControlState, ControlStatus, GoalState, Placement, PlannerStatus, Purpose, RobotState, Sweep,
};
use crate::policy::{Guidance, Policy};
use crate::{Point, Pose, Vector, position};
use clearance::Way;
use drive::{Base, Wish};
use guard::Guard;

/// Seconds without the planner's report after which the robot stops.
pub const PLANNER_TIMEOUT: f64 = 1.0;
/// Seconds for which a silent planner's goal is kept for its successor. Nobody expects a later start.
const ORPHAN_LIFETIME: f64 = 30.0;
/// Seconds for which zero is repeated before `cmd_vel` is left to others.
const ZERO_TIME: f64 = 0.3;
/// The active scan is kept while the robot is within this share of its radius of the safe polygon.
const HOLD: f64 = 0.4;
/// A robot outside the safe polygon heads for the field's line this far ahead.
const REJOIN: f64 = 0.15;
/// The way ahead is checked against the live scan this far, and bent by steps of this angle if it grazes something.
const LOOK_AHEAD: f64 = 0.2;
const SWERVE_STEP: f64 = 0.06;
const SWERVE_STEPS: usize = 16;
/// A bent way is tried this far, in metres, and must shorten the rest by this share of that.
const PROBE: f64 = 0.1;
const MIN_PROGRESS: f64 = 0.2;
/// A key scan that has not come after this many seconds of standing is held up by gaps that only a turn can fill.
const STILL_LOOK: f64 = 1.5;
/// The speed of easing out, and the slowest speed of a final approach, in m/s.
const SLOW: f64 = 0.05;

/// The fourth stage, and the only one that moves the robot.
#[derive(Clone, Debug)]
pub struct Controller {
    config: Config,
    robot: Option<RobotState>,
    placement: Option<Placement>,
    guard: Guard,
    base: Base,
    has_base: bool,
    /// The planner's last report, and when it came.
    planner: Option<(f64, PlannerStatus)>,
    guidance: Option<Guidance>,
    /// The leg whose position has been reached.
    reached: Option<u64>,
    /// The direction of easing out, kept so that a unicycle can finish turning to it.
    way_out: Option<Vector>,
    /// Where the robot last had to leave the field altogether, and in which direction. Likewise kept.
    escape: Option<(Point, Vector)>,
    /// Seconds for which the robot has stood or turned for a key scan.
    looked: f64,
    /// Steps for which zero is still to be sent.
    zeros: u32,
}

impl Controller {
    /// A controller with no order.
    pub fn new(config: &Config) -> Self {
        Self {
            config: config.clone(),
            robot: None,
            placement: None,
            guard: Guard::default(),
            base: Base::default(),
            has_base: true,
            planner: None,
            guidance: None,
            reached: None,
            way_out: None,
            escape: None,
            looked: 0.0,
            zeros: 0,
        }
    }

    /// Takes changed parameters.
    pub fn reconfigure(&mut self, config: &Config) {
        self.config = config.clone();
    }

    /// Takes the robot's state.
    pub fn on_robot(&mut self, robot: RobotState) {
        self.robot = Some(robot);
    }

    /// Takes what placed the state or the sweep that comes next. When the pose is corrected by more than the margin,
    /// all that the controller remembers moves with it. So the guard and the base's motion feel no jump.
    pub fn on_placement(&mut self, placement: Placement) {
        let (Some(old), Some(robot)) = (self.placement.replace(placement), &mut self.robot) else { return };
        let shift = placement.odom_in_map * old.odom_in_map.inverse();
        if displacement(&shift, position(&robot.pose), 1.0) < self.config.margin {
            return;
        }
        robot.pose = shift * robot.pose;
        self.guard.shift(&shift);
        self.base.shift(&shift);
        (self.way_out, self.escape) = (self.way_out.map(|along| shift * along), None);
    }

    /// Takes whether anything receives the commands. Until told otherwise, it assumes so.
    pub fn on_base(&mut self, is_listening: bool) {
        self.has_base = is_listening;
    }

    /// Takes a sweep.
    pub fn on_sweep(&mut self, sweep: &Sweep, graph: &ScanGraph) {
        self.guard.on_sweep(sweep, graph, &self.config);
    }

    /// Takes the planner's report, which must keep coming.
    pub fn on_planner(&mut self, now: f64, planner: PlannerStatus) {
        // A planner that has just restarted knows no goal yet; its predecessor's stays on offer.
        if planner.state != GoalState::Idle || self.planner.is_none_or(|(_, last)| last.state != GoalState::Active) {
            self.planner = Some((now, planner));
        }
    }

    /// The field where the robot is, while it follows the policy.
    pub fn guidance(&self) -> Option<&Guidance> {
        self.guidance.as_ref()
    }

    /// The triangle that holds a unicycle's predicted motion; its last corner is the governor's point.
    pub fn prediction(&self) -> Option<[Point; 3]> {
        self.base.prediction
    }

    /// One control step; call it `control_rate` times a second. Allocates nothing.
    pub fn step(&mut self, now: f64, graph: &ScanGraph, policy: Option<&Policy>) -> ControlStatus {
        let (heard, planner) = self.planner.unwrap_or_default();
        let (silence, active) = ((now - heard).abs(), planner.state == GoalState::Active);
        let held = self.guidance.take().map(|guidance| guidance.active.scan);
        self.base.prediction = None;
        let looked = std::mem::take(&mut self.looked);
        self.robot.iter().for_each(|robot| self.base.watch(robot, &self.config));
        self.guard.least_speed = self.base.motors.least_speed();
        let (state, command) = match self.pose(now, &planner) {
            Ok(_) if active && silence > PLANNER_TIMEOUT => (ControlState::NoPlanner, None),
            Ok(_) if active && !self.has_base => (ControlState::NoBase, None),
            Ok(pose) => match planner.leg.action {
                Action::Drive if active => self.drive(&pose, &planner, graph, policy, held),
                Action::Look if active => self.look(&pose, graph, looked, planner.recoveries > 0),
                _ => (ControlState::Idle, None),
            },
            Err(fault) => (fault, None),
        };
        if state != ControlState::EasingOut {
            self.way_out = None;
        }
        // A pose that stays the same is doubted at times, but the scans have shown it to be right.
        let is_tried = command.is_some_and(|command| command != Command::default()) || state == ControlState::BadPose;
        let state = if active && is_tried && self.base.motors.is_stuck() { ControlState::BaseStuck } else { state };
        let command = match command {
            Some(_) => {
                self.zeros = (ZERO_TIME * self.config.control_rate) as u32;
                command
            }
            None => self.halt(state),
        };
        ControlStatus {
            leg: planner.leg.id,
            state,
            command,
            remaining: self.guidance.map_or(0.0, |guidance| guidance.remaining),
            orphan: planner.goal.filter(|_| active && (PLANNER_TIMEOUT..ORPHAN_LIFETIME).contains(&silence)),
        }
    }

    /// Brakes, or stops at once after a fault; repeats zero for a moment; then says nothing.
    fn halt(&mut self, state: ControlState) -> Option<Command> {
        if let Some(robot) = self.robot.filter(|_| !state.is_fault() && !self.base.is_still()) {
            return Some(self.base.brake(&robot.pose, &self.guard, &self.config));
        }
        self.base.stop();
        self.zeros = self.zeros.checked_sub(1)?;
        Some(Command::default())
    }

    /// The pose, if it and the scan are fresh and can be believed.
    fn pose(&self, now: f64, planner: &PlannerStatus) -> Result<Pose, ControlState> {
        let robot = self.robot.filter(|robot| (now - robot.stamp).abs() <= POSE_TIMEOUT).ok_or(ControlState::NoPose)?;
        if !robot.valid || planner.epoch.is_some_and(|epoch| epoch != robot.epoch) {
            return Err(ControlState::BadPose);
        }
        self.guard.stamp().filter(|stamp| (now - stamp).abs() <= SCAN_TIMEOUT).ok_or(ControlState::NoScan)?;
        // Between processes a pose is a period old or more, which the stopping distance does not allow for.
        Ok(self.base.advanced(&robot.pose, (now - robot.stamp).max(0.0)))
    }

    fn drive(
        &mut self,
        pose: &Pose,
        planner: &PlannerStatus,
        graph: &ScanGraph,
        policy: Option<&Policy>,
        held: Option<ScanId>,
    ) -> (ControlState, Option<Command>) {
        let (x, leg) = (position(pose), planner.leg);
        let (distance, tolerance) = ((leg.target - x).norm(), self.config.goal_tolerance);
        if distance <= 0.7 * tolerance || (self.reached == Some(leg.id) && distance <= 1.5 * tolerance) {
            self.reached = Some(leg.id);
            let error = leg.yaw.map_or(0.0, |yaw| wrap(yaw - pose.rotation.angle()));
            if error.abs() > 0.7 * self.config.yaw_tolerance {
                return (ControlState::Driving, Some(self.base.turn(pose, error, &self.guard, &self.config)));
            }
            return (if self.base.is_still() { ControlState::Arrived } else { ControlState::Driving }, None);
        }
        let Some(policy) = policy.filter(|policy| policy.goal == leg.target) else {
            return (ControlState::NoPolicy, None);
        };
        let Some((guidance, anchor)) = self.guide(x, graph, policy, held) else { return (ControlState::OffMap, None) };
        self.guidance = Some(guidance);

        let config = &self.config;
        let ahead = (guidance.aim - anchor).norm();
        let aim = if anchor == x { guidance.aim } else { anchor + (guidance.aim - anchor).cap_magnitude(REJOIN) };
        let remaining = guidance.remaining + (anchor - x).norm();
        // The paper's −κ (x − y) takes seconds for the last centimetres, so it is kept only where the paper is asked for.
        let is_users = planner.goal.is_some_and(|goal| goal.purpose == Purpose::User);
        let as_in_paper = is_users && config.preferred_clearance == 0.0;
        let approach =
            remaining * if as_in_paper { config.gain } else { config.gain.max(0.3 / (config.latency + 0.1)) };
        let braking = (config.max_acceleration * remaining).sqrt();
        let cornering = (config.max_acceleration * (ahead + config.margin)).sqrt();
        let passing = clearance::passing_speed(self.guard.clearance(x) - config.radius, config);
        let speed = approach.min(passing).max(SLOW).min(braking).min(cornering).min(config.max_speed);

        let to_aim = guidance.aim - x;
        let way = Way { from: x, along: unit(to_aim), length: to_aim.norm(), target: leg.target };
        let along = self.keep_clear(way, remaining, graph, policy, guidance.active.scan).unwrap_or(unit(aim - x));
        let along = self.swerve(x, along, LOOK_AHEAD.min(remaining));
        let free = graph.get(guidance.active.scan).map(|region| region.free()).filter(|free| free.contains(x));
        let wish = Wish {
            along,
            distance: ahead.max((aim - x).norm()),
            speed,
            within: free,
            is_last: is_users && !as_in_paper && guidance.aim == leg.target,
        };
        let (command, is_open) = self.base.follow(pose, wish, &self.guard, &self.config);
        let state = match () {
            () if is_open => ControlState::Driving,
            () if self.guard.is_unseen(x, along, &self.config) => ControlState::Blind,
            () => ControlState::Obstacle,
        };
        (state, Some(command))
    }

    /// The field for a robot at `x`, and the point of the active safe polygon that stands for the robot.
    fn guide(&self, x: Point, graph: &ScanGraph, policy: &Policy, held: Option<ScanId>) -> Option<(Guidance, Point)> {
        let anchor = |scan: ScanId, reach: f64| {
            let inside = graph.get(scan)?.safe().nearest_inside(x).filter(|inside| (inside - x).norm() <= reach)?;
            policy.assignment(scan).map(|_| (scan, inside))
        };
        let mut held = held.and_then(|scan| anchor(scan, HOLD * self.config.radius));
        let guidance = policy.guide(graph, x, held).or_else(|| {
            graph.visit_near(x, 0.0, |_, region| {
                let reach = held.map_or(entry_reach(graph), |(_, inside)| (inside - x).norm());
                held = anchor(region.id(), reach).or(held);
            });
            policy.guide(graph, x, held)
        })?;
        Some((guidance, held.filter(|(scan, _)| *scan == guidance.active.scan).map_or(x, |(_, inside)| inside)))
    }

    /// The direction of `way`, bent to keep the preferred clearance as far as it then stays in a safe region and
    /// shortens what is `remaining`. So the policy's guarantees hold. None if no such bend is left.
    fn keep_clear(
        &self,
        way: Way,
        remaining: f64,
        graph: &ScanGraph,
        policy: &Policy,
        active: ScanId,
    ) -> Option<Vector> {
        if self.config.preferred_clearance == 0.0 {
            return None;
        }
        let (bend, step) = (clearance::bend(way, self.guard.obstacles(), &self.config), PROBE.min(way.length / 2.0));
        let leads_on = |along: &Vector| {
            let probe = way.from + along * step;
            let mut is_safe = false;
            graph.visit_near(probe, 0.0, |_, region| is_safe = is_safe || region.safe().contains(probe));
            is_safe
                && self.guide(probe, graph, policy, Some(active)).is_some_and(|(guidance, anchor)| {
                    (guidance.aim - probe).norm() - (guidance.aim - anchor).norm() + guidance.remaining
                        < remaining - MIN_PROGRESS * step
                })
        };
        [1.0, 0.75, 0.5, 0.25].into_iter().map(|share| heading(bearing(way.along) + share * bend)).find(leads_on)
    }

    /// `along`, bent as little as is needed to pass what the map has placed a little wrong.
    fn swerve(&mut self, x: Point, along: Vector, distance: f64) -> Vector {
        let radius = self.config.radius + guard::GAP + self.config.margin / 6.0;
        let is_free = |along: &Vector| self.guard.free_distance(x, *along, radius) >= distance;
        let turns = (0..=2 * SWERVE_STEPS)
            .map(|step| step.div_ceil(2) as f64 * if step % 2 == 0 { SWERVE_STEP } else { -SWERVE_STEP });
        let bent = |scale: f64| turns.clone().map(|turn| heading(bearing(along) + scale * turn)).find(is_free);
        if self.guard.free_distance(x, along, radius) > 0.02 {
            return bent(1.0 / 3.0).unwrap_or(along);
        }
        // A body that cannot even start along the field may need to move square to it.
        let kept = self.escape.filter(|(from, along)| (from - x).norm() < PROBE / 2.0 && is_free(along));
        self.escape = kept.or_else(|| Some((x, bent(1.5)?)));
        self.escape.map_or(along, |(_, along)| along)
    }

    /// Makes room for a key scan, and turns if the lidar does not see all round.
    /// After a stall it backs off further, as what holds it up may be remembered from within the lidar's dead zone.
    fn look(
        &mut self,
        pose: &Pose,
        graph: &ScanGraph,
        looked: f64,
        has_stalled: bool,
    ) -> (ControlState, Option<Command>) {
        let (x, config) = (position(pose), &self.config);
        let enough = config.delta().max(if has_stalled { WIDEST_DEAD_ZONE } else { 0.0 })
            + if self.way_out.is_some() { 0.02 } else { 0.0 };
        let room = |point: Point| if has_stalled { self.guard.room(point) } else { self.guard.clearance(point) };
        if room(x) < enough {
            let preferred = self.way_out.unwrap_or(heading(pose.rotation.angle()));
            // The roomy side of a tight gap may be the far one, from which no region would lead back.
            let is_on_map = |point: Point| is_near_safe(graph, point, config.margin);
            let room = |point: Point| if has_stalled || is_on_map(point) || !is_on_map(x) { room(point) } else { 0.0 };
            if let Some(along) = self.guard.way_out(x, preferred, room, config) {
                self.way_out = Some(along);
                let wish =
                    Wish { along, distance: 0.05, speed: SLOW.min(config.max_speed), within: None, is_last: false };
                return (ControlState::EasingOut, Some(self.base.follow(pose, wish, &self.guard, config).0));
            }
        }
        self.looked = looked + 1.0 / config.control_rate;
        let must_turn = (!self.guard.blind().is_empty() || looked > STILL_LOOK) && looked < config.longest_look();
        let turn = must_turn.then(|| self.base.turn(pose, 3.0, &self.guard, config));
        (ControlState::Looking, turn)
    }
}

/// Whether `point` is within `distance` of a safe polygon.
fn is_near_safe(graph: &ScanGraph, point: Point, distance: f64) -> bool {
    let mut is_near = false;
    graph.visit_near(point, 0.0, |_, region| is_near = is_near || region.safe().depth(point) >= -distance);
    is_near
}
