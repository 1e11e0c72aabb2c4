//! The parts of Nav2's actions that differ between distributions. Humble's results carry no code and no reason.

use keyscan_core::messages::Failure;
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::nav_msgs::msg::Path;
use r2r::nav2_msgs::action::{ComputePathToPose, FollowWaypoints, NavigateToPose};

use crate::convert;

/// The error codes of Jazzy's ComputePathToPose, which Nav2 passes on through its other actions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    /// No error.
    None = 0,
    /// A failure that has no code of its own.
    Unknown = 200,
    /// A pose cannot be brought into the map frame.
    TfError = 202,
    /// The goal is outside the map.
    GoalOutsideMap = 204,
    /// The start is in an obstacle.
    StartOccupied = 205,
    /// The goal is in an obstacle.
    GoalOccupied = 206,
    /// It took too long.
    Timeout = 207,
    /// No route leads to the goal.
    NoValidPath = 208,
}

impl From<Failure> for Code {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::InvalidGoal => Self::GoalOutsideMap,
            Failure::GoalOccupied | Failure::GoalInKeepOut => Self::GoalOccupied,
            Failure::StartOccupied => Self::StartOccupied,
            Failure::NoRoute | Failure::Blocked => Self::NoValidPath,
            Failure::NoProgress => Self::Timeout,
            _ => Self::Unknown,
        }
    }
}

/// A waypoint that was not reached.
#[derive(Clone, Debug)]
pub struct Missed {
    /// Its place in the goal's list.
    pub index: u32,
    /// The waypoint as it was given.
    pub goal: PoseStamped,
    /// Why it was missed.
    pub code: Code,
}

pub use distribution::*;

#[cfg(not(humble))]
mod distribution {
    use super::*;
    use r2r::nav2_msgs::msg::MissedWaypoint;

    /// The result of `navigate_to_pose`.
    pub fn navigate_result(code: Code, reason: &str) -> NavigateToPose::Result {
        NavigateToPose::Result { error_code: code as u16, error_msg: reason.to_owned() }
    }

    /// The result of `compute_path_to_pose`, with the planning time in seconds.
    pub fn path_result(path: Path, planning_time: f64, code: Code, reason: &str) -> ComputePathToPose::Result {
        let planning_time = convert::duration(planning_time);
        ComputePathToPose::Result { path, planning_time, error_code: code as u16, error_msg: reason.to_owned() }
    }

    /// The result of `follow_waypoints`.
    pub fn waypoints_result(missed: Vec<Missed>, code: Code, reason: &str) -> FollowWaypoints::Result {
        let message = |Missed { index, goal, code }| MissedWaypoint { index, goal, error_code: code as u16 };
        let missed_waypoints = missed.into_iter().map(message).collect();
        FollowWaypoints::Result { missed_waypoints, error_code: code as u16, error_msg: reason.to_owned() }
    }

    /// The waypoint to start from, and how many more times to go through the list.
    pub fn first_waypoint_and_loops(goal: &FollowWaypoints::Goal) -> (u32, u32) {
        (goal.goal_index, goal.number_of_loops)
    }
}

#[cfg(humble)]
mod distribution {
    use super::*;

    /// The result of `navigate_to_pose`.
    pub fn navigate_result(_code: Code, _reason: &str) -> NavigateToPose::Result {
        NavigateToPose::Result::default()
    }

    /// The result of `compute_path_to_pose`, with the planning time in seconds.
    pub fn path_result(path: Path, planning_time: f64, _code: Code, _reason: &str) -> ComputePathToPose::Result {
        ComputePathToPose::Result { path, planning_time: convert::duration(planning_time) }
    }

    /// The result of `follow_waypoints`.
    pub fn waypoints_result(missed: Vec<Missed>, _code: Code, _reason: &str) -> FollowWaypoints::Result {
        FollowWaypoints::Result { missed_waypoints: missed.iter().map(|missed| missed.index as i32).collect() }
    }

    /// The waypoint to start from, and how many more times to go through the list.
    pub fn first_waypoint_and_loops(_goal: &FollowWaypoints::Goal) -> (u32, u32) {
        (0, 0)
    }
}
