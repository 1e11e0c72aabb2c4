//! Users' goals from `goal_pose`, `navigate_to_pose` and `follow_waypoints`. The newest pre-empts any other.

use keyscan_core::config::Config;
use keyscan_core::messages::{Goal, GoalState, PlannerStatus, Purpose};
use keyscan_core::planner::Planner;
use keyscan_ros::action::{ActionServer, Event, GoalId, Outcome};
use keyscan_ros::nav2::{Code, navigate_result, waypoints_result};
use keyscan_ros::{Deadline, Inbox, Node, Now, Result, convert, qos, unique_id};
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::nav2_msgs::action::{FollowWaypoints, NavigateToPose};

use crate::frames::{Frames, Place};
use crate::waypoints::Waypoints;

const PREEMPTED: &str = "pre-empted by a newer goal";

/// An action's goal that the planner is pursuing.
enum Mission {
    Navigate { since: f64 },
    Follow(Waypoints),
}

pub struct Missions {
    poses: Inbox<PoseStamped>,
    navigate: ActionServer<NavigateToPose::Action>,
    follow: ActionServer<FollowWaypoints::Action>,
    running: Option<(GoalId, Mission)>,
    last_goal: u64,
    /// Why the last goal on `goal_pose` was ignored, which a topic has no way to say.
    refusal: Option<String>,
    max_speed: f64,
}

impl Missions {
    pub fn new(node: &mut Node, config: &Config) -> Result<Self> {
        Ok(Self {
            poses: node.subscribe("goal_pose", qos::RELIABLE)?,
            navigate: ActionServer::new(node, "navigate_to_pose")?,
            follow: ActionServer::new(node, "follow_waypoints")?,
            running: None,
            last_goal: unique_id(),
            refusal: None,
            max_speed: config.max_speed,
        })
    }

    pub fn is_busy(&self) -> bool {
        self.running.is_some()
    }

    pub fn refusal(&self) -> Option<&str> {
        self.refusal.as_deref()
    }

    /// Takes new goals and cancels. A goal that cannot be placed leaves the present one alone.
    pub fn receive(&mut self, now: Now, planner: &mut Planner, frames: &Frames) -> Result<()> {
        for pose in self.poses.drain() {
            match frames.place(&pose) {
                Ok(place) => self.begin(now, None, place, planner)?,
                Err(reason) => self.refusal = Some(format!("a goal was ignored: {reason}")),
            }
        }
        for event in self.navigate.poll(now)? {
            match event {
                Event::Goal(id, goal) => match frames.place(&goal.pose) {
                    Ok(place) => self.begin(now, Some((id, Mission::Navigate { since: now.ros })), place, planner)?,
                    Err(why) => {
                        self.navigate.finish(now, id, Outcome::Aborted, navigate_result(Code::TfError, &why))?
                    }
                },
                Event::Cancel(id) => self.cancel(now, id, planner)?,
            }
        }
        for event in self.follow.poll(now)? {
            match event {
                Event::Goal(id, goal) => self.begin_waypoints(now, id, Waypoints::new(goal, frames), planner)?,
                Event::Cancel(id) => self.cancel(now, id, planner)?,
            }
        }
        Ok(())
    }

    /// If the planner has ended the running goal, delivers the result or goes on to the next waypoint.
    pub fn follow_up(&mut self, now: Now, planner: &mut Planner) -> Result<Deadline> {
        let status = planner.status();
        let code = status.failure.map_or(Code::None, Code::from);
        match (self.running.as_mut().filter(|_| status.state != GoalState::Active), status.failure) {
            (None, _) => {}
            (Some((_, Mission::Follow(waypoints))), _) => {
                waypoints.advance(code);
                if let Some(place) = waypoints.current() {
                    self.pursue(place, planner);
                    return Ok(Deadline::wall(now.wall));
                }
                self.end(now, Outcome::Succeeded, Code::None, "")?;
            }
            (Some(_), Some(failure)) => self.end(now, Outcome::Aborted, code, failure.describe())?,
            (Some(_), None) => self.end(now, Outcome::Succeeded, code, "")?,
        }
        Ok(Deadline::NONE)
    }

    pub fn send_feedback(&self, now: Now, status: &PlannerStatus, frames: &Frames) -> Result<()> {
        match (&self.running, frames.robot()) {
            (Some((id, Mission::Follow(waypoints))), _) => {
                self.follow.feedback(*id, FollowWaypoints::Feedback { current_waypoint: waypoints.index() })
            }
            (Some((id, Mission::Navigate { since })), Some(robot)) => self.navigate.feedback(
                *id,
                NavigateToPose::Feedback {
                    current_pose: convert::pose_stamped(&robot, frames.map_frame(), now.ros),
                    navigation_time: convert::duration((now.ros - since).max(0.0)),
                    estimated_time_remaining: convert::duration(status.remaining / self.max_speed),
                    number_of_recoveries: status.recoveries.try_into().unwrap_or(i16::MAX),
                    distance_remaining: status.remaining as f32,
                },
            ),
            _ => Ok(()),
        }
    }

    pub fn abort(&mut self, now: Now, reason: &str) -> Result<()> {
        self.end(now, Outcome::Aborted, Code::Unknown, reason)
    }

    fn begin(
        &mut self,
        now: Now,
        mission: Option<(GoalId, Mission)>,
        place: Place,
        planner: &mut Planner,
    ) -> Result<()> {
        self.abort(now, PREEMPTED)?;
        (self.running, self.refusal) = (mission, None);
        self.pursue(place, planner);
        Ok(())
    }

    fn begin_waypoints(
        &mut self,
        now: Now,
        id: GoalId,
        list: Result<Waypoints, String>,
        planner: &mut Planner,
    ) -> Result<()> {
        let result = match list.map(|mut list| (list.current(), list)) {
            Ok((Some(place), list)) => return self.begin(now, Some((id, Mission::Follow(list))), place, planner),
            Ok((None, list)) => waypoints_result(list.into_missed(), Code::TfError, "TF can place no waypoint"),
            Err(reason) => waypoints_result(Vec::new(), Code::Unknown, &reason),
        };
        self.follow.finish(now, id, Outcome::Aborted, result)
    }

    fn pursue(&mut self, (position, yaw): Place, planner: &mut Planner) {
        self.last_goal += 1;
        planner.set_goal(Goal { id: self.last_goal, position, yaw, purpose: Purpose::User });
    }

    fn cancel(&mut self, now: Now, id: GoalId, planner: &mut Planner) -> Result<()> {
        if self.running.as_ref().is_some_and(|(running, _)| *running == id) {
            planner.cancel();
            self.end(now, Outcome::Canceled, Code::None, "")?;
        }
        Ok(())
    }

    fn end(&mut self, now: Now, outcome: Outcome, code: Code, reason: &str) -> Result<()> {
        match self.running.take() {
            Some((id, Mission::Navigate { .. })) => {
                self.navigate.finish(now, id, outcome, navigate_result(code, reason))
            }
            Some((id, Mission::Follow(waypoints))) => {
                self.follow.finish(now, id, outcome, waypoints_result(waypoints.into_missed(), code, reason))
            }
            None => Ok(()),
        }
    }
}
