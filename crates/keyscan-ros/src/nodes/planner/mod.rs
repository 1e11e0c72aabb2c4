//! The node of the third stage: goals and the map in, the policy and the controller's orders out.

mod amcl;
mod drawing;
mod frames;
mod lifecycle;
mod missions;
mod motions;
mod paths;
mod site;
mod tour;
mod waypoints;

use crate::markers::Markers;
use crate::topics::{self, Reader, Writer};
use crate::wire::{self, ExplorerReport, PlannerReport, Revision, Stamped};
use crate::{Deadline, Level, Machine, MapFeed, Node, Now, Pulse, Result, Shell, Throttle};
use crate::{convert, qos, unique_id};
use keyscan_core::map::Map;
use keyscan_core::messages::{Action, ControlStatus, ExploreState, GoalState, MapperStatus, PlannerStatus, RobotState};
use keyscan_core::planner::Planner;
use keyscan_core::position;
use r2r::Publisher;
use r2r::keyscan_msgs::msg;
use r2r::nav_msgs::msg::Path;

use amcl::AmclNames;
use frames::Frames;
use lifecycle::{Manager, StateService};
use missions::{Missions, Pace};
use paths::{Paths, Scene};
use site::SiteInputs;

/// Seconds between repeats of the status while a goal is active, and while none is.
const ACTIVE_PERIOD: f64 = 0.1;
const IDLE_PERIOD: f64 = 0.25;
/// The fewest wall seconds between two paths on `plan`.
const PLAN_PERIOD: f64 = 0.2;
/// Seconds between two estimates of the time of arrival.
const ESTIMATE_PERIOD: f64 = 1.0;

pub struct PlannerNode {
    shell: Shell,
    planner: Planner,
    map: Map,
    /// The mapper's report, while the map that it is about has not come.
    early_report: Option<MapperStatus>,
    exploration: Option<ExplorerReport>,
    /// The revisions of the last policy that was sent, and of its map.
    sent_policy: (u64, Revision),
    pulse: Pulse<PlannerReport>,
    frames: Frames,
    missions: Missions,
    paths: Paths,
    inputs: SiteInputs,
    manager: Manager,
    is_switched_off: bool,
    run: u64,
    /// What the controller last commanded, in m/s.
    speed: f64,
    /// The leg whose time was last estimated, the ROS time of that, and the seconds that were left.
    estimate: Option<(u64, f64, f64)>,
    navigator: StateService,
    amcl: AmclNames,
    feed: MapFeed,
    robot: Reader<msg::RobotState, RobotState>,
    mapper: Reader<msg::MapperStatus, Stamped<(Revision, MapperStatus)>>,
    control: Reader<msg::ControllerStatus, Stamped<ControlStatus>>,
    explorer: Reader<msg::ExploreStatus, ExplorerReport>,
    reports: Writer<msg::PlannerStatus>,
    policy: Writer<msg::Policy>,
    plan: Publisher<Path>,
    replan: Throttle,
    drawn_leg: u64,
    markers: Markers,
}

impl PlannerNode {
    pub fn new(node: &mut Node) -> Result<Self> {
        let shell = Shell::new(node)?;
        let config = shell.config();
        let (mut planner, inputs) = (Planner::new(config, unique_id()), SiteInputs::new(node, config)?);
        planner.set_docks(inputs.site.dock_poses());
        Ok(Self {
            planner,
            inputs,
            manager: Manager::new(node)?,
            is_switched_off: false,
            run: unique_id(),
            speed: 0.0,
            estimate: None,
            map: Map::new(config),
            early_report: None,
            exploration: None,
            sent_policy: Default::default(),
            pulse: Pulse::default(),
            frames: Frames::new(node, config)?,
            missions: Missions::new(node)?,
            paths: Paths::new(node)?,
            navigator: StateService::new(node, "bt_navigator")?,
            amcl: AmclNames::new(node)?,
            feed: MapFeed::new(node)?,
            robot: topics::ROBOT_STATE.newest().quiet_reader(node)?,
            mapper: topics::MAPPER_STATUS.newest().reader(node)?,
            control: topics::CONTROLLER_STATUS.newest().reader(node)?,
            explorer: topics::EXPLORE_STATUS.reader(node)?,
            reports: topics::PLANNER_STATUS.publisher(node)?,
            policy: topics::POLICY.publisher(node)?,
            plan: node.publisher("plan", qos::LATEST)?,
            replan: Throttle::new(PLAN_PERIOD),
            drawn_leg: 0,
            markers: Markers::new(node, "markers/planner", &config.map_frame)?,
            shell,
        })
    }

    fn read(&mut self, now: Now) -> Result<()> {
        if let Some(config) = self.shell.changed_config()? {
            self.planner.reconfigure(config);
        }
        let robot = self.robot.latest();
        robot.into_iter().for_each(|robot| self.planner.on_robot(robot));
        self.frames.update(robot);
        if let Some((_, (revision, status))) = self.mapper.latest() {
            self.feed.expect(revision);
            self.early_report = Some(status);
        }
        self.feed.poll(now, |update| drop(self.map.apply(update)))?;
        if self.feed.take_replacement() {
            self.missions.end_with_map(now, &mut self.planner)?;
            // The explorer pauses by itself. If it is down, its successor learns that from here.
            if let Some(ExplorerReport { status, .. }) = &mut self.exploration
                && matches!(status.state, ExploreState::Exploring | ExploreState::Returning)
            {
                (status.state, status.errand) = (ExploreState::Paused, None);
            }
        }
        // "The key scan has been taken" must not be believed before that scan is in the map.
        if let Some(status) = self.early_report.take_if(|_| self.feed.is_current()) {
            self.planner.on_mapper(status);
        }
        if let Some((_, status)) = self.control.latest() {
            self.speed = status.command.unwrap_or_default().linear.norm();
            self.planner.on_control(status);
        }
        self.exploration = self.explorer.latest().or(self.exploration.take());
        let is_paused = self.inputs.serve(&mut self.planner, &self.frames, &mut self.shell)?;
        self.is_switched_off = self.manager.serve(&mut self.shell)?;
        self.planner.set_paused(is_paused || self.is_switched_off);
        self.planner.set_speed_limit(self.shell.speed_limit());
        Ok(())
    }

    /// Sends a drive's policy if it or the map is new, and then the status that refers to it.
    fn publish(&mut self, now: Now) -> Result<Deadline> {
        let (status, revisions) = (self.planner.status(), (self.planner.policy_revision(), self.feed.revision()));
        if let Some(policy) =
            self.planner.policy().filter(|_| status.leg.action == Action::Drive && self.sent_policy != revisions)
        {
            self.policy.publish(&wire::policy_message(policy, revisions.1, self.shell.header(now.ros)))?;
            self.sent_policy = revisions;
        }
        let explore_state = self.exploration.as_ref().map(|exploration| exploration.status.state);
        let explore_start = self.exploration.as_ref().and_then(|exploration| exploration.start);
        let parameters_version = self.shell.parameters_version();
        let (revision, run, action_goal) = (self.feed.revision(), self.run, self.missions.action_goal());
        let report =
            PlannerReport { status, revision, explore_state, explore_start, run, action_goal, parameters_version };
        let period = if status.state == GoalState::Active { ACTIVE_PERIOD } else { IDLE_PERIOD };
        let news = PlannerReport { status: PlannerStatus { remaining: 0.0, ..status }, ..report };
        if let Some(due) = self.pulse.due(now, news, period) {
            self.reports.report(&wire::planner_status_message(&report, self.shell.header(now.ros)), due)?;
            let pace = Pace { seconds_left: self.seconds_left(now), top_speed: self.top_speed(), speed: self.speed };
            self.missions.send_feedback(now, &self.planner, pace, &self.frames)?;
        }
        Ok(self.pulse.deadline(period))
    }

    fn top_speed(&self) -> f64 {
        self.shell.speed_limit().unwrap_or(f64::INFINITY).min(self.shell.config().max_speed)
    }

    /// The seconds until the robot is at the present goal of an action.
    fn seconds_left(&mut self, now: Now) -> f64 {
        let PlannerStatus { leg, remaining, .. } = self.planner.status();
        let is_fresh = |(id, at, _): &(u64, f64, f64)| *id == leg.id && (now.ros - at).abs() < ESTIMATE_PERIOD;
        let fresh = || Some((leg.id, now.ros, self.planner.seconds_left(&self.map)?));
        self.estimate = self.estimate.filter(is_fresh).or_else(|| self.missions.is_busy().then(fresh)?);
        self.estimate.map_or(remaining / self.top_speed(), |(_, at, seconds)| (seconds - (now.ros - at)).max(0.0))
    }

    /// Serves what Nav2's clients ask without moving the robot.
    fn answer_queries(&mut self, now: Now) -> Result<()> {
        self.paths.serve(now, &Scene { planner: &self.planner, map: &self.map, frames: &self.frames })?;
        self.navigator.answer(self.planner.problem().is_none() && !self.is_switched_off);
        self.amcl.serve(now, &self.frames)
    }

    /// Publishes `plan` and the markers, for those who listen.
    fn show(&mut self, now: Now, has_new_policy: bool) -> Result<Deadline> {
        let leg = self.planner.status().leg;
        let is_new_leg = std::mem::replace(&mut self.drawn_leg, leg.id) != leg.id;
        if (is_new_leg || leg.action == Action::Drive) && self.plan.get_inter_process_subscription_count()? > 0 {
            self.replan.request();
        }
        if let Some(turn) = self.replan.turn(now) {
            let points = self.planner.plan(&self.map).unwrap_or_default();
            self.plan.publish(&convert::path(&points, &self.shell.config().map_frame, now.ros))?;
            self.replan.done(turn);
        }
        let (robot, refusal) = (position(&self.frames.robot().unwrap_or_default()), self.missions.refusal());
        let draw = |sheet: &mut _| drawing::draw(sheet, &self.planner, self.map.graph(), robot, refusal);
        Ok(self.markers.update(now, is_new_leg || has_new_policy, draw)?.or(self.replan.deadline()))
    }

    fn report(&mut self, now: Now) -> Result<Deadline> {
        let status = self.planner.status();
        let (explanation, off) = (status.explanation(), self.is_switched_off.then_some(missions::SWITCHED_OFF));
        let trouble = off.or(self.planner.problem()).or(self.missions.refusal()).or(explanation.as_deref());
        let summary = match (trouble, status.state) {
            (Some(trouble), _) => (Level::Warn, trouble),
            (None, _) if status.is_paused => (Level::Ok, "paused; call pause with false to go on"),
            (None, GoalState::Active) if status.yields_to.is_some() => (Level::Ok, "making way for someone"),
            (None, GoalState::Active) => (Level::Ok, "pursuing a goal"),
            (None, _) => (Level::Ok, "ready for a goal"),
        };
        self.shell.report(now, summary, || {
            vec![
                ("goal", status.state.name().into()),
                ("metres left", format!("{:.2}", status.remaining)),
                ("key scans", self.map.graph().len().to_string()),
            ]
        })
    }
}

impl Machine for PlannerNode {
    fn step(&mut self, now: Now) -> Result<Deadline> {
        self.read(now)?;
        self.missions.receive(
            now,
            &mut self.planner,
            &motions::Scene { frames: &self.frames, site: &self.inputs.site },
        )?;
        if self.is_switched_off {
            self.missions.end_while_off(now, &mut self.planner)?;
        }
        // Between two waypoints of a user the explorer gets no turn.
        if let Some(exploration) = self.exploration.as_ref().filter(|_| !self.missions.is_busy())
            && exploration.parameters_version <= self.shell.parameters_version()
        {
            self.planner.on_errand(exploration.status.errand);
        }
        self.planner.step(now.ros, &self.map);
        let has_new_policy = self.sent_policy.0 != self.planner.policy_revision();
        let repeat = self.publish(now)?;
        let next = self.missions.follow_up(now, &mut self.planner, &self.frames, self.shell.config())?;
        self.answer_queries(now)?;
        Ok(repeat.or(next).or(self.show(now, has_new_policy)?).or(self.report(now)?))
    }

    fn survey(&mut self, node: &mut Node) -> Result<()> {
        self.amcl.survey(node, self.frames.robot().is_some())
    }

    /// The goal is withdrawn, so the robot brakes at once and no later planner takes it up.
    fn stop(&mut self, now: Now) -> Result<()> {
        self.missions.abort(now, "the planner is shutting down")?;
        self.planner.cancel();
        self.publish(now).map(drop)
    }
}
