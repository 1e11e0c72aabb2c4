//! The controller: the policy and the robot's state in, velocity commands out.

mod avoidance;
mod bump;
mod caution;
mod clearance;
mod context;
mod crowd;
mod drive;
mod easing;
mod field;
mod follower;
mod guard;
mod manoeuvre;
mod momentum;
mod motors;
mod path_follower;
mod people;
mod roaming;
mod rollout;
mod scanning;
mod unicycle;
mod watchdog;

pub use drive::saturate;
pub use unicycle::Headway;
pub use watchdog::Watchdog;

use crate::config::{Config, Drive};
use crate::geometry::displacement;
use crate::map::ScanGraph;
use crate::messages::{
    Action, Command, ControlState, ControlStatus, GoalState, POSE_TIMEOUT, Placement, PlannerStatus, Purpose,
    RobotState, SCAN_TIMEOUT, Sweep,
};
use crate::policy::{Guidance, Policy};
use crate::{Point, Pose, Vector, position};
use bump::Bumper;
use context::{Context, Decision};
use drive::Base;
use follower::Follower;
use guard::Guard;
use roaming::Roaming;
use scanning::Scanning;

/// Seconds without the planner's report after which the robot stops.
pub(crate) const PLANNER_TIMEOUT: f64 = 1.0;
/// Seconds for which a silent planner's goal is kept for its successor. Nobody expects a later start.
const HANDOVER_TIME: f64 = 30.0;
/// Seconds for which zero is repeated before `cmd_vel` is left to others.
const ZERO_TIME: f64 = 0.3;
/// Seconds for which a user's command holds.
const TELEOP_TIMEOUT: f64 = 0.5;

/// The fourth stage, and the only one that moves the robot.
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
/// # use keyscan_core::messages::{Goal, MapperStatus, RobotState, Sweep};
/// # use keyscan_core::planner::Planner;
/// # let robot = RobotState { valid: true, ..RobotState::default() };
/// # let mut planner = Planner::new(&config, 0);
/// # planner.on_robot(robot);
/// # planner.on_mapper(MapperStatus { epoch: Some(robot.epoch), ..MapperStatus::default() });
/// # planner.set_goal(Goal { position: [1.0, 0.0].into(), ..Goal::default() });
/// # planner.step(0.0, &map);
/// # let sweep = Sweep { robot, outline: square(0.0), ..Sweep::default() };
/// use keyscan_core::controller::Controller;
/// use keyscan_core::messages::ControlState;
///
/// // The planner has a goal 1 m ahead.
/// let mut controller = Controller::new(&config);
/// controller.on_robot(robot);
/// controller.on_sweep(&sweep, map.graph());
/// controller.on_planner(0.0, planner.status());
/// assert!(controller.step(0.0, map.graph(), planner.policy()).command.unwrap().linear.x > 0.0);
///
/// // With no fresh pose it stops, and says why.
/// let status = controller.step(0.5, map.graph(), planner.policy());
/// assert_eq!((status.state, status.command), (ControlState::NoPose, Some(Default::default())));
/// ```
#[derive(Clone, Debug)]
pub struct Controller {
    /// The parameters under the present speed limit, and `max_speed` and `max_turn_rate` without it.
    config: Config,
    unlimited: [f64; 2],
    speed_limit: Option<f64>,
    /// A user's last command, and when it came.
    teleop: Option<(f64, Command)>,
    obstacle: Option<Point>,
    robot: Option<RobotState>,
    placement: Option<Placement>,
    guard: Guard,
    base: Base,
    has_base: bool,
    /// The planner's last report, and when it came.
    planner: Option<(f64, PlannerStatus)>,
    follower: Follower,
    scanning: Scanning,
    search: Roaming,
    bumper: Bumper,
    /// Steps for which zero is still to be sent.
    zeros: u32,
}

impl Controller {
    /// A controller with no order.
    pub fn new(config: &Config) -> Self {
        Self {
            config: config.clone(),
            unlimited: [config.max_speed, config.max_turn_rate],
            speed_limit: None,
            teleop: None,
            obstacle: None,
            robot: None,
            placement: None,
            guard: Guard::default(),
            base: Base::new(config),
            has_base: true,
            planner: None,
            follower: Follower::default(),
            scanning: Scanning::default(),
            search: Roaming::default(),
            bumper: Bumper::default(),
            zeros: 0,
        }
    }

    /// Takes changed parameters.
    pub fn reconfigure(&mut self, config: &Config) {
        (self.config, self.unlimited) = (config.clone(), [config.max_speed, config.max_turn_rate]);
        self.set_speed_limit(self.speed_limit);
    }

    /// Limits the speed to so many m/s, or lifts that limit.
    pub fn set_speed_limit(&mut self, limit: Option<f64>) {
        self.speed_limit = limit;
        [self.config.max_speed, self.config.max_turn_rate] = Config::limits_under(self.unlimited, limit);
    }

    /// Takes a user's command, for an order of [`Action::Teleop`].
    pub fn on_teleop(&mut self, now: f64, command: Command) {
        self.teleop = Some((now, command)).filter(|_| (command.linear.norm() + command.angular).is_finite());
    }

    /// Takes the robot's state.
    pub fn on_robot(&mut self, robot: RobotState) {
        if self.robot.replace(robot).is_some_and(|last| last.epoch != robot.epoch) {
            self.search = Roaming::default();
        }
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
        self.scanning.shift(&shift);
        self.follower.forget_places();
    }

    /// Takes whether anything receives the commands. Until told otherwise, it assumes so.
    pub fn on_base(&mut self, is_listening: bool) {
        self.has_base = is_listening;
    }

    /// Takes a sweep.
    pub fn on_sweep(&mut self, sweep: &Sweep, graph: &ScanGraph) {
        // The sweep of a lost robot has no place in the map.
        let no_map = (!sweep.robot.valid).then(|| ScanGraph::new(self.config.safe_radius()));
        let uncertainty = self.placement.map_or(Vector::zeros(), |placement| placement.uncertainty);
        self.guard.on_sweep(sweep, no_map.as_ref().unwrap_or(graph), uncertainty, &self.config);
        if sweep.robot.valid {
            // The safe polygons round the robot are worked out now, so that no control step has to.
            graph.visit_near(position(&sweep.robot.pose), self.config.reach(), |_, region| _ = region.safe());
        } else {
            self.search.on_sweep(sweep);
        }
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
        self.follower.guidance()
    }

    /// The triangle that holds a unicycle's predicted motion; its last corner is the governor's point.
    pub fn prediction(&self) -> Option<[Point; 3]> {
        self.base.prediction
    }

    /// One control step; call it `control_rate` times a second. Allocates nothing.
    pub fn step(&mut self, now: f64, graph: &ScanGraph, policy: Option<&Policy>) -> ControlStatus {
        let (heard, planner) = self.planner.unwrap_or_default();
        let (silence, is_active) = ((now - heard).abs(), planner.state == GoalState::Active);
        self.begin_step(now, planner.leg.action == Action::Search);
        let (state, command) = match self.pose(now, &planner) {
            Err(fault) => (fault, None),
            Ok(_) if !is_active => (ControlState::Idle, None),
            Ok(_) if silence > PLANNER_TIMEOUT => (ControlState::NoPlanner, None),
            Ok(_) if !self.has_base => (ControlState::NoBase, None),
            Ok(pose) => self.obey(now, pose, &planner, graph, policy),
        };
        self.scanning.end_step(state);
        let state = if is_active && self.is_base_stuck(state, command) { ControlState::BaseStuck } else { state };
        let command = self.keep_commanding(command).or_else(|| self.halt(state));
        self.base.note_sent(command.unwrap_or_default(), &self.config);
        ControlStatus {
            leg: planner.leg.id,
            state,
            command,
            remaining: self.follower.remaining().unwrap_or(0.0),
            obstacle: self.obstacle.take(),
            yields_to: self.follower.yields_to().filter(|_| state == ControlState::Yielding),
            bump: self.bumper.bump,
            interrupted_goal: planner.goal.filter(|goal| {
                is_active && goal.purpose != Purpose::Motion && (PLANNER_TIMEOUT..HANDOVER_TIME).contains(&silence)
            }),
        }
    }

    /// Call it after a sweep that comes between two steps. Gives a command that brakes, if the sweep calls for one.
    pub fn react(&mut self, now: f64) -> Option<Command> {
        let pose = self.pose(now, &self.planner?.1).ok().filter(|_| !self.base.is_still())?;
        self.guard.now = now;
        self.base.reconsider(now, &pose, &self.guard, &self.config)
    }

    /// Forgets what held for the last step only, and learns from how the base has obeyed it.
    fn begin_step(&mut self, now: f64, is_searching: bool) {
        self.follower.begin_step();
        self.base.begin_step(now);
        self.robot.iter().for_each(|robot| self.base.watch(robot.pose, robot.valid || is_searching, &self.config));
        (self.guard.now, self.guard.least_speed) = (now, self.base.motors.least_speed());
    }

    fn obey(
        &mut self,
        now: f64,
        pose: Pose,
        planner: &PlannerStatus,
        graph: &ScanGraph,
        policy: Option<&Policy>,
    ) -> Decision {
        let path = policy.and_then(|policy| policy.path.as_ref()).filter(|path| path.id == planner.leg.id);
        self.guard.contact = path.filter(|path| path.ends_in_contact).and_then(|path| Some(path.points.last()?.pose));
        let (base, guard, config) = (&mut self.base, &self.guard, &self.config);
        let context = &mut Context { pose, base, guard, graph, config, obstacle: None };
        // A dock stops the base too. A lost robot's stops have no place in the map, so the search keeps its own.
        let may_bump = guard.contact.is_none() && planner.leg.action != Action::Search;
        let backing = may_bump.then(|| self.bumper.back_off(context, false)).flatten();
        let decision = backing.unwrap_or_else(|| match planner.leg.action {
            Action::Drive => self.follower.drive(context, planner, policy),
            Action::Look => self.scanning.look(context, planner.recoveries > 0),
            Action::Teleop => {
                let mut wanted = self.teleop.filter(|(at, _)| (now - at).abs() < TELEOP_TIMEOUT).unwrap_or_default().1;
                wanted.linear.y *= f64::from(config.drive == Drive::Holonomic);
                context.track(wanted)
            }
            Action::Search => self.search.drive(context),
            Action::Hold => (ControlState::Idle, None),
        });
        self.obstacle = context.obstacle;
        decision
    }

    fn is_base_stuck(&self, state: ControlState, command: Option<Command>) -> bool {
        // A pose that stays the same is doubted at times, but the scans have shown it to be right.
        let is_tried = command.is_some_and(|command| command != Command::default()) || state == ControlState::BadPose;
        is_tried && self.base.motors.is_stuck()
    }

    /// Passes `command` on, and notes that zeros must follow it.
    fn keep_commanding(&mut self, command: Option<Command>) -> Option<Command> {
        command.inspect(|_| self.zeros = (ZERO_TIME * self.config.control_rate) as u32)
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
        let is_placed = robot.valid && planner.epoch.is_none_or(|epoch| epoch == robot.epoch);
        // The guard has no fences from a sweep that had no place in the map.
        let is_fresh = |sweep: RobotState| {
            (sweep.epoch, sweep.valid) == (robot.epoch, robot.valid) && (now - sweep.stamp).abs() <= SCAN_TIMEOUT
        };
        let has_sweep = self.guard.last_sweep().is_some_and(is_fresh);
        // A lost robot's sweeps keep coming only while its odometry can be believed.
        let is_searching = planner.leg.action == Action::Search && !robot.valid && has_sweep;
        if !(is_placed || is_searching) {
            return Err(ControlState::BadPose);
        }
        if !has_sweep {
            return Err(ControlState::NoScan);
        }
        // Between processes a pose is a period old or more, which the stopping distance does not allow for.
        Ok(self.base.advanced(&robot.pose, (now - robot.stamp).max(0.0)))
    }
}
