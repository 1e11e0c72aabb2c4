//! The actions `compute_path_to_pose` and `compute_path_through_poses`.

use std::time::Instant;

use keyscan_core::map::Map;
use keyscan_core::planner::Planner;
use keyscan_core::{Pose, position};
use keyscan_ros::action::{ActionServer, Event, Outcome};
use keyscan_ros::nav2::{self, Code};
use keyscan_ros::{Node, Now, Result, convert};
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::nav_msgs::msg::Path;
use r2r::nav2_msgs::action::{ComputePathThroughPoses, ComputePathToPose};

use crate::frames::Frames;

pub struct Paths {
    to_pose: ActionServer<ComputePathToPose::Action>,
    through_poses: ActionServer<ComputePathThroughPoses::Action>,
}

/// What a path is computed from.
pub struct Scene<'a> {
    pub planner: &'a Planner,
    pub map: &'a Map,
    pub frames: &'a Frames,
}

impl Paths {
    pub fn new(node: &mut Node) -> Result<Self> {
        Ok(Self {
            to_pose: ActionServer::new(node, "compute_path_to_pose")?,
            through_poses: ActionServer::new(node, "compute_path_through_poses")?,
        })
    }

    /// Answers each request at once, so there is never one to cancel.
    pub fn serve(&mut self, now: Now, scene: &Scene) -> Result<()> {
        for event in self.to_pose.poll(now)? {
            let Event::Goal(id, request) = event else { continue };
            let start = request.use_start.then_some(&request.start);
            let (outcome, result) = scene.answer(now, start, &nav2::path_goals(&request), nav2::path_result);
            self.to_pose.finish(now, id, outcome, result)?;
        }
        for event in self.through_poses.poll(now)? {
            let Event::Goal(id, request) = event else { continue };
            let (start, goals) = (request.use_start.then_some(&request.start), nav2::path_through_goals(&request));
            let (outcome, result) = scene.answer(now, start, &goals, nav2::path_through_result);
            self.through_poses.finish(now, id, outcome, result)?;
        }
        Ok(())
    }
}

impl Scene<'_> {
    fn answer<R>(
        &self,
        now: Now,
        start: Option<&PoseStamped>,
        goals: &[PoseStamped],
        result: fn(Path, f64, Code, &str) -> R,
    ) -> (Outcome, R) {
        let began = Instant::now();
        let (outcome, path, (code, reason)) = match self.compute(now, start, goals) {
            Ok(path) => (Outcome::Succeeded, path, (Code::None, String::new())),
            Err(failure) => (Outcome::Aborted, Path::default(), failure),
        };
        (outcome, result(path, began.elapsed().as_secs_f64(), code, &reason))
    }

    /// The path from `start`, or else from the robot, through all `goals`.
    fn compute(&self, now: Now, start: Option<&PoseStamped>, goals: &[PoseStamped]) -> Result<Path, (Code, String)> {
        let Self { planner, map, frames } = self;
        let mut from = match start {
            Some(start) => frames.place(start).map_err(|reason| (Code::TfError, reason))?.0,
            None => position(&frames.robot().ok_or((Code::TfError, "the robot's pose is not known".into()))?),
        };
        let places = frames.place_all(goals)?;
        let (_, yaw) = *places.last().ok_or((Code::Unknown, "the list of poses is empty".into()))?;
        let mut points = Vec::new();
        for (goal, _) in places {
            let leg = planner.path(map, from, goal).map_err(|failure| (failure.into(), failure.describe().into()))?;
            from = leg.last().copied().unwrap_or(from);
            points.extend(leg);
        }
        points.dedup();
        let mut path = convert::path(&points, frames.map_frame(), now.ros);
        if let (Some(last), Some(yaw)) = (path.poses.last_mut(), yaw.filter(|yaw| yaw.is_finite())) {
            last.pose = convert::pose_message(&Pose::new(from.coords, yaw));
        }
        Ok(path)
    }
}
