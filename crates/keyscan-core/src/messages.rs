//! What the stages tell each other.
//!
//! Each of these is a state, not an event: the latest one is all that a receiver needs. So a message may be lost or
//! repeated, and a stage may restart, without the others losing track.

pub use crate::estimate::{Covariance, Estimate, KeyframeId, Placement};
use crate::geometry::{Sector, Silence, Star};
use crate::map::ScanKind;
pub use crate::obstacle::{Obstacle, ObstacleKind};
pub use crate::track::Track;
use crate::{Point, Pose, Vector, named_enum};

/// A pose older than this, in seconds, is too old to drive by.
pub(crate) const POSE_TIMEOUT: f64 = 0.25;
/// A sweep older than this, in seconds, is too old to drive by.
pub(crate) const SCAN_TIMEOUT: f64 = 0.4;

/// Where the robot is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RobotState {
    /// When it was there.
    pub stamp: f64,
    /// The pose of its centre of rotation.
    pub pose: Pose,
    /// Whether the pose can be believed. If not, the robot must stop.
    pub valid: bool,
    /// Changes with each jump of the pose. The robot stands until the mapper has checked the new one against the map.
    pub epoch: u32,
}

/// One cleaned scan, placed in the map frame. That of a lost robot is in the odometry frame, and its `robot` is not valid.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sweep {
    /// The robot at the end of the sweep.
    pub robot: RobotState,
    /// What is free or presumed so, about the robot's centre of rotation. Its walls stand still.
    pub outline: Star,
    /// Points on things that have not stood still for long, and that no track accounts for. They end the outline, but are no walls of it.
    pub moving: Vec<Point>,
    /// What has proved to move, out to the lidar's whole range.
    pub tracks: Vec<Track>,
    /// Where the floor of the outline is only presumed free.
    pub no_echo: Vec<Silence>,
    /// The wide sectors that are out of view, masked or invalid. Beams without a return do not count.
    pub blind: Vec<Sector>,
    /// The sectors that a sensor which has timed out should watch. The robot does not drive into them.
    pub unwatched: Vec<Sector>,
    /// The angle between neighbouring beams.
    pub beam_step: f64,
    /// The distance from the robot within which the lidar may have a dead zone.
    pub least_range: f64,
    /// The range beyond which the lidar has been seen to miss dark or slanted surfaces, if it has.
    pub dark_range: Option<f64>,
    /// Whether no beam at all had an echo.
    pub is_silent: bool,
    /// Whether unknown floor, or something that moves, has left notches in the outline.
    pub patchy: bool,
    /// Whether many readings went missing, or many surfaces appeared, all at once. Such a sweep can stop the robot, but
    /// never enters the map.
    pub suspect: bool,
}

impl Sweep {
    /// The same sweep in the parent of its frame, where that frame's pose is `frame`.
    pub(crate) fn moved(&self, frame: &Pose) -> Self {
        Self {
            robot: RobotState { pose: frame * self.robot.pose, ..self.robot },
            outline: self.outline.moved(frame),
            moving: self.moving.iter().map(|point| frame * point).collect(),
            tracks: self.tracks.iter().map(|track| track.moved(frame)).collect(),
            no_echo: self.no_echo.iter().map(|silence| silence.moved(frame)).collect(),
            blind: self.blind.iter().map(|sector| sector.moved(frame)).collect(),
            unwatched: self.unwatched.iter().map(|sector| sector.moved(frame)).collect(),
            ..*self
        }
    }
}

/// What the mapper reports beside the map.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct MapperStatus {
    /// The last leg of the planner for which a requested key scan was taken or refused.
    pub answered: u64,
    /// The epoch of the poses that agree with the map; none before the first sweep.
    pub epoch: Option<u32>,
}

named_enum! {
    /// Whose goal it is, and what happens there.
    #[derive(Default)]
    pub enum Purpose {
        /// A user's goal. It pauses exploration.
        #[default]
        User = "user",
        /// A user's [motion](crate::planner::Motion), such as docking. It pauses exploration too.
        Motion = "motion",
        /// The explorer's: take a frontier scan there.
        Frontier = "frontier",
        /// The explorer's: take a bridging scan there.
        Bridging = "bridging",
        /// The explorer's: go back to the start.
        Return = "return",
    }
}

impl Purpose {
    /// The kind of key scan to take on arrival, if any.
    pub(crate) fn scan_kind(self) -> Option<ScanKind> {
        match self {
            Self::Frontier => Some(ScanKind::Frontier),
            Self::Bridging => Some(ScanKind::Bridging),
            Self::User | Self::Motion | Self::Return => None,
        }
    }

    /// Whether a user has asked for it, and not the explorer.
    pub fn is_users(self) -> bool {
        matches!(self, Self::User | Self::Motion)
    }
}

/// A place to drive to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Goal {
    /// Tells it from other goals of the same sender.
    pub id: u64,
    /// Where.
    pub position: Point,
    /// The heading to turn to there, if any.
    pub yaw: Option<f64>,
    /// Why.
    pub purpose: Purpose,
}

named_enum! {
    /// How a goal stands.
    #[derive(Default)]
    pub enum GoalState {
        /// There has been no goal.
        #[default]
        Idle = "idle",
        /// It is being pursued.
        Active = "active",
        /// It was reached.
        Succeeded = "succeeded",
        /// It was withdrawn.
        Canceled = "canceled",
        /// It was given up.
        Failed = "failed",
    }
}

named_enum! {
    /// Why a goal was given up.
    pub enum Failure {
        /// Its position or heading is not a usable number.
        InvalidGoal = "invalid_goal",
        /// The body does not fit there.
        GoalOccupied = "goal_occupied",
        /// The body would be in a keep-out zone there.
        GoalInKeepOut = "goal_in_keep_out",
        /// The robot is in no safe region and cannot get into one.
        StartOccupied = "start_occupied",
        /// No route and no frontier leads there.
        NoRoute = "no_route",
        /// Something now closes the only known way.
        Blocked = "blocked",
        /// The robot got no nearer.
        NoProgress = "no_progress",
        /// The time that was allowed is over.
        TimedOut = "timed_out",
        /// The detector does not see the dock.
        DockNotDetected = "dock_not_detected",
        /// The robot is at the dock, but the battery does not charge.
        NotCharging = "not_charging",
    }
}

impl Failure {
    /// The reason in words.
    pub fn describe(self) -> &'static str {
        match self {
            Self::InvalidGoal => "the goal's position or heading is not a usable number",
            Self::GoalOccupied => "the goal is in an obstacle, or too near one for the robot's body",
            Self::GoalInKeepOut => "the goal is in a keep-out zone, or too near one for the robot's body",
            Self::StartOccupied => "the robot is in no safe region and cannot get into one",
            Self::NoRoute => "no known route and no frontier leads to the goal",
            Self::Blocked => "the only known way to the goal is blocked",
            Self::NoProgress => {
                "the robot got no nearer to the goal, although it waited, rescanned and tried other routes"
            }
            Self::TimedOut => "the time that was allowed is over",
            Self::DockNotDetected => "nothing fresh comes on detected_dock_pose, so the dock cannot be found",
            Self::NotCharging => "the robot is where the dock should be, but battery_state shows no charge",
        }
    }
}

named_enum! {
    /// What the planner wants of the robot now.
    #[derive(Default)]
    pub enum Action {
        /// Nothing: stand still.
        #[default]
        Hold = "hold",
        /// Follow the policy.
        Drive = "drive",
        /// Take a key scan here, after making room and turning as far as that needs.
        Look = "look",
        /// Pass on a user's commands, under the guard.
        Teleop = "teleop",
        /// The robot is lost: drive slowly to new places, so that the localizer sees more.
        Search = "search",
    }
}

/// One step towards a goal.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Leg {
    /// Tells it from other legs.
    pub id: u64,
    /// What to do.
    pub action: Action,
    /// Where a drive ends; the goal of the policy to follow.
    pub target: Point,
    /// The heading to turn to there, if any.
    pub yaw: Option<f64>,
}

/// The planner's goal and its order to the controller. The controller stops unless it keeps coming.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PlannerStatus {
    /// The present goal, or the last one.
    pub goal: Option<Goal>,
    /// How it stands.
    pub state: GoalState,
    /// Why it was given up; or why the robot is waiting, while it is active.
    pub failure: Option<Failure>,
    /// What is in the way then, if that is known.
    pub obstacle: Option<Obstacle>,
    /// Whether a user has paused the goal.
    pub is_paused: bool,
    /// The present step.
    pub leg: Leg,
    /// The epoch of the poses that agree with the map.
    pub epoch: Option<u32>,
    /// The metres left, as far as is known.
    pub remaining: f64,
    /// How often the robot has had to rescan or reroute for this goal.
    pub recoveries: u32,
    /// Whoever the robot is making way for, or waiting for.
    pub yields_to: Option<Track>,
    /// The controller's [`bump`](ControlStatus::bump), for the mapper.
    pub bump: Option<Pose>,
}

impl PlannerStatus {
    /// The failure and what is in the way, in a sentence.
    pub fn explanation(&self) -> Option<String> {
        let failure = self.failure?.describe();
        Some(self.obstacle.map_or(failure.into(), |obstacle| format!("{failure}: {obstacle}")))
    }
}

/// A velocity in the robot's frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Command {
    /// Forward and to the left, in m/s.
    pub linear: Vector,
    /// Anticlockwise, in rad/s.
    pub angular: f64,
}

named_enum! {
    /// What the controller is doing, or why it is not.
    #[derive(Default)]
    pub enum ControlState {
        /// It has no order.
        #[default]
        Idle = "idle",
        /// It follows the policy.
        Driving = "driving",
        /// It slows, steps aside or waits for someone.
        Yielding = "yielding",
        /// It moves away from an obstacle, or back into a region.
        EasingOut = "easing_out",
        /// It stands or turns for a key scan.
        Looking = "looking",
        /// It is lost, and drives slowly to see more.
        Searching = "searching",
        /// It is at the end of the leg.
        Arrived = "arrived",
        /// The live scan shows something in the way.
        Obstacle = "obstacle",
        /// The way leads into a blind sector, or a hole in the scan.
        Blind = "blind",
        /// No region near the robot leads to the goal.
        OffMap = "off_map",
        /// The policy for this leg has not come.
        NoPolicy = "no_policy",
        /// The pose is old or missing.
        NoPose = "no_pose",
        /// The pose cannot be believed.
        BadPose = "bad_pose",
        /// The scan is old or missing.
        NoScan = "no_scan",
        /// The planner has fallen silent.
        NoPlanner = "no_planner",
        /// Nothing receives its commands.
        NoBase = "no_base",
        /// The base ignores its commands. They are still sent, so that it goes on when it can.
        BaseStuck = "base_stuck",
    }
}

impl ControlState {
    /// Whether the robot stands because an input has failed, or the base is missing or stuck.
    pub fn is_fault(self) -> bool {
        matches!(self, Self::NoPose | Self::BadPose | Self::NoScan | Self::NoPlanner | Self::NoBase | Self::BaseStuck)
    }

    /// The state in words.
    pub fn describe(self) -> &'static str {
        match self {
            Self::Idle => "idle; cmd_vel is left to others",
            Self::Driving => "driving",
            Self::Yielding => "making way for someone",
            Self::EasingOut => "easing out to where there is room",
            Self::Looking => "holding or turning for a key scan",
            Self::Searching => "lost: driving slowly until the scans fit one place of the map",
            Self::Arrived => "arrived",
            Self::Obstacle => "waiting: something is in the way",
            Self::Blind => "waiting: the lidar sees nothing in the direction to drive",
            Self::OffMap => "waiting: no safe region near the robot leads to the goal",
            Self::NoPolicy => "waiting for the planner's policy",
            Self::NoPose => "stopped: no fresh pose; see that scan_ingest runs, and what it reports",
            Self::BadPose => {
                "stopped: the pose is implausible or disagrees with the map; see what scan_ingest and mapper report"
            }
            Self::NoScan => "stopped: no fresh scan; see that scan_ingest runs, and what it reports",
            Self::NoPlanner => "stopped: the planner is silent; see that it runs and that the network is up",
            Self::BaseStuck => "the base does not move; check its motors, its stop switch and its wheels",
            Self::NoBase => {
                "stopped: nothing listens on cmd_vel; start the base, or set enable_stamped_cmd_vel to fit its type"
            }
        }
    }
}

/// What the controller reports at each step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ControlStatus {
    /// The leg that this is about.
    pub leg: u64,
    /// What it is doing.
    pub state: ControlState,
    /// What to send to the base. None leaves the base to others, such as teleoperation.
    pub command: Option<Command>,
    /// The metres left of this leg.
    pub remaining: f64,
    /// The goal that was being pursued when the planner fell silent, for a restarted planner to take up.
    pub interrupted_goal: Option<Goal>,
    /// Whoever it is yielding to.
    pub yields_to: Option<Track>,
    /// Where something that the lidar cannot see has last stopped the base, and in which direction that was driving.
    pub bump: Option<Pose>,
    /// The point of the live scan that holds the robot up, or lies on its path ahead, if one does.
    pub obstacle: Option<Point>,
}

named_enum! {
    /// How exploration stands.
    #[derive(Default)]
    pub enum ExploreState {
        /// Not started.
        #[default]
        Idle = "idle",
        /// Under way.
        Exploring = "exploring",
        /// Interrupted by a user.
        Paused = "paused",
        /// Done, and driving back to the start.
        Returning = "returning",
        /// Done.
        Complete = "complete",
    }
}

/// A place that exploration gave up.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct GivenUp {
    /// Where.
    pub position: Point,
    /// Why, in words.
    pub reason: String,
}

/// What the explorer reports.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ExploreStatus {
    /// How it stands.
    pub state: ExploreState,
    /// The goal that it wants the planner to pursue, if any.
    pub errand: Option<Goal>,
    /// The key scans in the map.
    pub key_scans: usize,
    /// The targets that are left.
    pub targets: usize,
    /// The metres driven while exploring.
    pub distance: f64,
    /// What it gave up.
    pub given_up: Vec<GivenUp>,
}
