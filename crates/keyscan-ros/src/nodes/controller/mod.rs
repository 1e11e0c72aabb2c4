//! The node of the fourth stage: the policy and the robot's state in, `cmd_vel` out.

mod buffered_map;
mod clock;
mod drawing;
mod inputs;

use crate::markers::Markers;
use crate::time::Due;
use crate::topics::{self, Reader, Writer};
use crate::wire::{self, Placed, PlannerReport, Revision, Stamped};
use crate::{CmdVel, Deadline, Level, Machine, Node, Now, Pulse, Result, Shell, watchdog};
use keyscan_core::controller::Controller;
use keyscan_core::messages::{Action, Command, ControlState, ControlStatus, GoalState, RobotState, Sweep};
use r2r::keyscan_msgs::msg;

use buffered_map::BufferedMap;
use clock::ControlClock;
use inputs::Inputs;

/// Seconds between repeats of the status while it commands the base, and while that is left to others.
const ACTIVE_PERIOD: f64 = 0.09;
const IDLE_PERIOD: f64 = 0.25;

pub struct ControllerNode {
    shell: Shell,
    controller: Controller,
    map: BufferedMap,
    /// What the planner last ordered.
    order: Action,
    /// The planner's map when it last had a goal.
    map_of_goal: Revision,
    status: ControlStatus,
    clock: ControlClock,
    /// The status without what changes at every step, and whether the base is told to move.
    pulse: Pulse<(ControlStatus, bool)>,
    robot: Reader<msg::RobotState, Placed<RobotState>>,
    sweeps: Reader<msg::Sweep, Placed<Sweep>>,
    planner: Reader<msg::PlannerStatus, Stamped<PlannerReport>>,
    reports: Writer<msg::ControllerStatus>,
    inputs: Inputs,
    cmd_vel: CmdVel,
    /// None if scan_ingest runs in another process, and is the watchdog.
    watchdog: Option<watchdog::Link>,
    markers: Markers,
}

impl ControllerNode {
    pub fn new(node: &mut Node) -> Result<Self> {
        let shell = Shell::new(node)?;
        let config = shell.config();
        Ok(Self {
            controller: Controller::new(config),
            map: BufferedMap::new(node, config.safe_radius())?,
            order: Action::Hold,
            map_of_goal: Revision::default(),
            status: ControlStatus::default(),
            clock: ControlClock::new(config.control_rate, node.uses_sim_time()),
            pulse: Pulse::default(),
            robot: topics::PLACED_STATE.newest().quiet_reader(node)?,
            sweeps: topics::PLACED_SWEEP.reader(node)?,
            planner: topics::PLANNER_STATUS.newest().reader(node)?,
            reports: topics::CONTROLLER_STATUS.publisher(node)?,
            inputs: Inputs::new(node, &shell)?,
            cmd_vel: CmdVel::new(node, &shell)?,
            watchdog: None,
            markers: Markers::new(node, "markers/controller", &config.map_frame)?,
            shell,
        })
    }

    /// For a process that also hosts scan_ingest, which would die with the controller.
    pub fn with_own_watchdog(node: &mut Node) -> Result<Self> {
        let controller = Self::new(node)?;
        Ok(Self { watchdog: Some(watchdog::Link::open(controller.shell.command_frame())?), ..controller })
    }

    fn is_idle(&self) -> bool {
        self.status.state == ControlState::Idle && self.status.command.is_none()
    }

    /// After a restart, limits that were set while running come from the other nodes, and no order is taken without them.
    fn has_all_limits(&self, report: &PlannerReport) -> bool {
        self.shell.parameters_version() >= report.parameters_version
            && (!self.is_idle() || self.shell.is_up_to_date(self.map.revision()))
    }

    /// Takes the input, and says whether a sweep was among it.
    fn read(&mut self, now: Now) -> Result<bool> {
        if let Some(config) = self.shell.changed_config()? {
            self.controller.reconfigure(config);
        }
        self.inputs.serve(now, &mut self.controller, &mut self.shell)?;
        if let Some((_, report)) = self.planner.latest() {
            self.map.expect(report.revision);
            self.order = report.status.leg.action;
            if report.status.state == GoalState::Active {
                self.map_of_goal = report.revision;
            }
            if self.order == Action::Hold || self.has_all_limits(&report) {
                self.controller.on_planner(now.ros, report.status);
            }
        }
        let is_driving = self.order == Action::Drive && self.status.state != ControlState::NoPlanner;
        self.map.update(now, is_driving, |revision| self.shell.is_up_to_date(revision))?;
        let mut has_sweep = false;
        while let Some((placement, sweep)) = self.sweeps.pop() {
            placement.into_iter().for_each(|placement| self.controller.on_placement(placement));
            self.controller.on_sweep(&sweep, self.map.graph());
            has_sweep = true;
        }
        if let Some((placement, robot)) = self.robot.latest() {
            placement.into_iter().for_each(|placement| self.controller.on_placement(placement));
            self.clock.on_stamp(now, robot.stamp);
            self.controller.on_robot(robot);
        }
        Ok(has_sweep)
    }

    fn publish_status(&self, now: Now, due: Due) -> Result<()> {
        self.watchdog.iter().try_for_each(|watchdog| watchdog.report(now, &self.status))?;
        self.reports.report(&wire::controller_status_message(&self.status, self.shell.header(now.ros)), due)
    }

    fn act(&mut self, now: Now, status: ControlStatus) -> Result<()> {
        let moves = |status: &ControlStatus| status.command.is_some_and(|command| command != Command::default());
        let before = std::mem::replace(&mut self.status, status);

        let news = ControlStatus {
            command: status.command.map(|_| Command::default()),
            remaining: 0.0,
            obstacle: None,
            ..status
        };
        let period = match status.command {
            // The simulator holds its clock until it has heard of each step.
            Some(_) if self.clock.is_simulated() => 0.0,
            Some(_) => ACTIVE_PERIOD,
            None => IDLE_PERIOD,
        };
        let due = self.pulse.due(now, (news, moves(&status)), period);
        if moves(&status) && !moves(&before) {
            // The watchdog must know before the base moves.
            self.publish_status(now, Due::Changed)?;
        }
        if let Some(command) = status.command {
            self.cmd_vel.send(now, command)?;
        }
        due.map_or(Ok(()), |due| self.publish_status(now, due))
    }

    /// Stops the base if it is being commanded, and leaves it to others.
    fn let_go(&mut self, now: Now, state: ControlState) -> Result<()> {
        if self.status.command.is_some() {
            self.act(now, ControlStatus { state, command: Some(Command::default()), ..self.status })?;
            self.act(now, ControlStatus { command: None, ..self.status })?;
        }
        Ok(())
    }
}

impl Machine for ControllerNode {
    fn step(&mut self, now: Now) -> Result<Deadline> {
        let has_sweep = self.read(now)?;
        let was_guided = self.controller.guidance().is_some();
        // A new order does not wait for the next tick.
        let ticked = self.clock.tick(now) || (self.is_idle() && !self.clock.is_paused(now));
        if ticked {
            self.controller.on_base(self.cmd_vel.has_listener()?);
            let status = self.controller.step(now.ros, self.map.graph(), self.map.policy(now));
            // A dead planner's goal is not handed on into another map.
            let interrupted_goal =
                status.interrupted_goal.filter(|_| self.map_of_goal.map_version >= self.shell.map_version());
            self.act(now, ControlStatus { interrupted_goal, ..status })?;
        } else if self.clock.is_paused(now) {
            self.let_go(now, ControlState::NoPose)?;
        } else if has_sweep && let Some(command) = self.controller.react(now.ros) {
            self.cmd_vel.send(now, command)?;
        }

        let state = self.status.state;
        let status = match (self.clock.problem(now), state) {
            (Some(problem), _) => (Level::Error, problem),
            _ if state.is_fault() => (Level::Error, state.describe()),
            (_, ControlState::Obstacle | ControlState::Blind | ControlState::OffMap | ControlState::NoPolicy) => {
                (Level::Warn, state.describe())
            }
            _ => (Level::Ok, state.describe()),
        };
        let values = || vec![("state", state.name().into()), ("key scans", self.map.graph().len().to_string())];
        let report = self.shell.report(now, status, values)?;
        let changed = ticked && (was_guided || self.controller.guidance().is_some());
        let redraw =
            self.markers.update(now, changed, |sheet| drawing::draw(sheet, &self.controller, self.map.graph()))?;
        let next = if self.is_idle() { self.pulse.deadline(IDLE_PERIOD) } else { self.clock.next_tick() };
        Ok(next.or(self.clock.pause_deadline(now)).or(report).or(redraw))
    }

    fn stop(&mut self, now: Now) -> Result<()> {
        self.let_go(now, ControlState::Idle)
    }
}
