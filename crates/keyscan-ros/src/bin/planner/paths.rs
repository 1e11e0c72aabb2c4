//! The action `compute_path_to_pose`.

use std::time::Instant;

use keyscan_core::map::Map;
use keyscan_core::planner::Planner;
use keyscan_core::{Pose, position};
use keyscan_ros::action::{ActionServer, Event, Outcome};
use keyscan_ros::nav2::{Code, path_result};
use keyscan_ros::{Node, Now, Result, convert};
use r2r::nav_msgs::msg::Path;
use r2r::nav2_msgs::action::ComputePathToPose;

use crate::frames::Frames;

pub struct Paths(ActionServer<ComputePathToPose::Action>);

impl Paths {
    pub fn new(node: &mut Node) -> Result<Self> {
        ActionServer::new(node, "compute_path_to_pose").map(Self)
    }

    /// Answers each request at once, so there is never one to cancel.
    pub fn serve(&mut self, now: Now, planner: &Planner, map: &Map, frames: &Frames) -> Result<()> {
        for event in self.0.poll(now)? {
            let Event::Goal(id, request) = event else { continue };
            let began = Instant::now();
            let (outcome, path, code, reason) = match compute(&request, now, planner, map, frames) {
                Ok(path) => (Outcome::Succeeded, path, Code::None, String::new()),
                Err((code, reason)) => (Outcome::Aborted, Path::default(), code, reason),
            };
            self.0.finish(now, id, outcome, path_result(path, began.elapsed().as_secs_f64(), code, &reason))?;
        }
        Ok(())
    }
}

fn compute(
    request: &ComputePathToPose::Goal,
    now: Now,
    planner: &Planner,
    map: &Map,
    frames: &Frames,
) -> Result<Path, (Code, String)> {
    let place = |pose| frames.place(pose).map_err(|reason| (Code::TfError, reason));
    let start = match request.use_start {
        true => place(&request.start)?.0,
        false => position(&frames.robot().ok_or((Code::TfError, "the robot's pose is not known".into()))?),
    };
    let (goal, yaw) = place(&request.goal)?;
    let points = planner.path(map, start, goal).map_err(|failure| (failure.into(), failure.describe().into()))?;
    let mut path = convert::path(&points, frames.map_frame(), now.ros);
    if let (Some(last), Some(end), Some(yaw)) =
        (path.poses.last_mut(), points.last(), yaw.filter(|yaw| yaw.is_finite()))
    {
        last.pose = convert::pose_message(&Pose::new(end.coords, yaw));
    }
    Ok(path)
}
