//! Users' goals, from `goal_pose` and the three actions that drive. The newest pre-empts any other.

use keyscan_core::config::Config;
use keyscan_core::messages::{Goal, GoalState, PlannerStatus, Purpose};
use keyscan_core::planner::Planner;
use keyscan_core::position;
use keyscan_ros::action::{ActionServer, Event, GoalId, Outcome};
use keyscan_ros::nav2::{self, Code, Progress};
use keyscan_ros::{Deadline, Inbox, Node, Now, Result, convert, qos, unique_id};
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::nav2_msgs::action::{FollowWaypoints, NavigateThroughPoses, NavigateToPose};

use crate::frames::{Frames, Place};
use crate::tour::Tour;
use crate::waypoints::Waypoints;

const PREEMPTED: &str = "pre-empted by a newer goal";
const MAP_REPLACED: &str = "the goal was ended because the map was replaced";

/// An action's goal that the planner is pursuing.
struct Mission {
    id: GoalId,
    /// ROS time.
    since: f64,
    kind: Kind,
}

enum Kind {
    Navigate,
    /// Left by an earlier planner. It is shown as a goal of `navigate_to_pose`, whichever way it came.
    Inherited,
    Through(Tour),
    Follow(Waypoints),
}

pub struct Missions {
    poses: Inbox<PoseStamped>,
    navigate: ActionServer<NavigateToPose::Action>,
    through: ActionServer<NavigateThroughPoses::Action>,
    follow: ActionServer<FollowWaypoints::Action>,
    running: Option<Mission>,
    last_goal: u64,
    /// Why the last goal on `goal_pose` was ignored or ended, which a topic has no way to say.
    refusal: Option<String>,
    /// Whether a cancel has come that matched no goal, and so may be meant for that of an earlier planner.
    has_stray_cancel: bool,
    max_speed: f64,
    radius: f64,
}

impl Missions {
    pub fn new(node: &mut Node, config: &Config) -> Result<Self> {
        Ok(Self {
            poses: node.subscribe("goal_pose", qos::RELIABLE)?,
            navigate: ActionServer::new(node, "navigate_to_pose")?,
            through: ActionServer::new(node, "navigate_through_poses")?,
            follow: ActionServer::new(node, "follow_waypoints")?,
            running: None,
            last_goal: unique_id(),
            refusal: None,
            has_stray_cancel: false,
            max_speed: config.max_speed,
            radius: config.radius,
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
        self.inherit(now, &planner.status())?;
        self.receive_navigate(now, planner, frames)?;
        self.receive_through(now, planner, frames)?;
        self.receive_follow(now, planner, frames)?;
        self.receive_poses(now, planner, frames)?;
        self.heed_stray_cancels(now, planner)
    }

    /// Goes on to the mission's next place when it is time to, or delivers its result.
    pub fn follow_up(&mut self, now: Now, planner: &mut Planner, frames: &Frames) -> Result<Deadline> {
        let (status, Some(mission)) = (planner.status(), &mut self.running) else { return Ok(Deadline::NONE) };
        let (has_ended, code) = (status.state != GoalState::Active, status.failure.map_or(Code::None, Code::from));
        let is_passing = |tour: &Tour| frames.robot().is_some_and(|at| tour.is_passing(position(&at), self.radius));
        let next = match (&mut mission.kind, status.failure) {
            (Kind::Through(tour), None) if has_ended || is_passing(tour) => {
                tour.advance();
                tour.current()
            }
            _ if !has_ended => return Ok(Deadline::NONE),
            (Kind::Follow(waypoints), _) => {
                waypoints.advance(code);
                waypoints.current()
            }
            (_, Some(failure)) => {
                return self.end(now, Outcome::Aborted, code, failure.describe()).map(|()| Deadline::NONE);
            }
            (_, None) => None,
        };
        match next {
            Some(place) => self.pursue(place, planner),
            None => self.end(now, Outcome::Succeeded, Code::None, "")?,
        }
        Ok(Deadline::wall(now.wall))
    }

    pub fn send_feedback(&self, now: Now, status: &PlannerStatus, frames: &Frames) -> Result<()> {
        let Some(Mission { id, since, kind }) = &self.running else { return Ok(()) };
        let progress = |robot, metres_left| Progress {
            pose: convert::pose_stamped(&robot, frames.map_frame(), now.ros),
            seconds_spent: (now.ros - since).max(0.0),
            seconds_left: metres_left / self.max_speed,
            metres_left,
            recoveries: status.recoveries,
        };
        match (kind, frames.robot()) {
            (Kind::Follow(waypoints), _) => {
                self.follow.feedback(*id, FollowWaypoints::Feedback { current_waypoint: waypoints.index() })
            }
            (Kind::Through(tour), Some(robot)) => {
                let progress = progress(robot, status.remaining + tour.length_ahead());
                self.through.feedback(*id, nav2::through_feedback(progress, tour.poses(), tour.passed()))
            }
            (_, Some(robot)) => self.navigate.feedback(*id, progress(robot, status.remaining).into()),
            (_, None) => Ok(()),
        }
    }

    pub fn abort(&mut self, now: Now, reason: &str) -> Result<()> {
        self.end(now, Outcome::Aborted, Code::Unknown, reason)
    }

    /// Ends the goal when the map is replaced, as its coordinates mean another place in the new one.
    pub fn end_with_map(&mut self, now: Now, planner: &mut Planner) -> Result<()> {
        self.refusal = self.is_busy().then(|| MAP_REPLACED.into());
        planner.cancel();
        self.abort(now, MAP_REPLACED)
    }

    /// Makes a mission of the user's goal that the planner has taken up from its predecessor.
    fn inherit(&mut self, now: Now, status: &PlannerStatus) -> Result<()> {
        let is_users = status.goal.is_some_and(|goal| goal.purpose == Purpose::User);
        if self.running.is_none() && is_users && status.state == GoalState::Active {
            self.running = Some(Mission { id: self.navigate.adopt(now)?, since: now.ros, kind: Kind::Inherited });
        }
        Ok(())
    }

    /// The client of an inherited goal knows it by an identity, and perhaps an action, that this planner never saw.
    fn heed_stray_cancels(&mut self, now: Now, planner: &mut Planner) -> Result<()> {
        self.has_stray_cancel |=
            self.navigate.take_stray_cancel() | self.through.take_stray_cancel() | self.follow.take_stray_cancel();
        match self.running {
            Some(Mission { id, kind: Kind::Inherited, .. }) if self.has_stray_cancel => self.cancel(now, id, planner),
            _ => Ok(()),
        }
    }

    /// As in Nav2, a goal from the topic becomes one of `navigate_to_pose`, where it can be watched and cancelled.
    fn receive_poses(&mut self, now: Now, planner: &mut Planner, frames: &Frames) -> Result<()> {
        for pose in self.poses.drain() {
            match frames.place(&pose) {
                Ok(place) => {
                    let id = self.navigate.adopt(now)?;
                    self.begin(now, id, Kind::Navigate, place, planner)?;
                }
                Err(reason) => self.refusal = Some(format!("a goal was ignored: {reason}")),
            }
        }
        Ok(())
    }

    fn receive_navigate(&mut self, now: Now, planner: &mut Planner, frames: &Frames) -> Result<()> {
        for event in self.navigate.poll(now)? {
            match event {
                Event::Goal(id, goal) => match frames.place(&goal.pose) {
                    Ok(place) => self.begin(now, id, Kind::Navigate, place, planner)?,
                    Err(why) => {
                        self.navigate.finish(now, id, Outcome::Aborted, nav2::navigate_result(Code::TfError, &why))?
                    }
                },
                Event::Cancel(id) => self.cancel(now, id, planner)?,
            }
        }
        Ok(())
    }

    fn receive_through(&mut self, now: Now, planner: &mut Planner, frames: &Frames) -> Result<()> {
        for event in self.through.poll(now)? {
            match event {
                Event::Goal(id, goal) => {
                    self.begin_tour(now, id, Tour::new(nav2::poses_to_pass(goal), frames), planner)?
                }
                Event::Cancel(id) => self.cancel(now, id, planner)?,
            }
        }
        Ok(())
    }

    fn receive_follow(&mut self, now: Now, planner: &mut Planner, frames: &Frames) -> Result<()> {
        for event in self.follow.poll(now)? {
            match event {
                Event::Goal(id, goal) => self.begin_waypoints(now, id, Waypoints::new(goal, frames), planner)?,
                Event::Cancel(id) => self.cancel(now, id, planner)?,
            }
        }
        Ok(())
    }

    fn begin(&mut self, now: Now, id: GoalId, kind: Kind, place: Place, planner: &mut Planner) -> Result<()> {
        self.abort(now, PREEMPTED)?;
        (self.running, self.refusal) = (Some(Mission { id, since: now.ros, kind }), None);
        self.pursue(place, planner);
        Ok(())
    }

    fn begin_tour(
        &mut self,
        now: Now,
        id: GoalId,
        tour: Result<Tour, (Code, String)>,
        planner: &mut Planner,
    ) -> Result<()> {
        let (code, reason) = match tour.map(|tour| (tour.current(), tour)) {
            Ok((Some(place), tour)) => return self.begin(now, id, Kind::Through(tour), place, planner),
            Ok((None, _)) => (Code::Unknown, "the list of poses is empty".into()),
            Err(refusal) => refusal,
        };
        self.through.finish(now, id, Outcome::Aborted, nav2::through_result(&[], 0, code, &reason))
    }

    fn begin_waypoints(
        &mut self,
        now: Now,
        id: GoalId,
        list: Result<Waypoints, String>,
        planner: &mut Planner,
    ) -> Result<()> {
        let result = match list.map(|mut list| (list.current(), list)) {
            Ok((Some(place), list)) => return self.begin(now, id, Kind::Follow(list), place, planner),
            Ok((None, list)) => nav2::waypoints_result(list.into_missed(), Code::TfError, "TF can place no waypoint"),
            Err(reason) => nav2::waypoints_result(Vec::new(), Code::Unknown, &reason),
        };
        self.follow.finish(now, id, Outcome::Aborted, result)
    }

    fn pursue(&mut self, (position, yaw): Place, planner: &mut Planner) {
        self.last_goal += 1;
        planner.set_goal(Goal { id: self.last_goal, position, yaw, purpose: Purpose::User });
    }

    fn cancel(&mut self, now: Now, id: GoalId, planner: &mut Planner) -> Result<()> {
        if self.running.as_ref().is_some_and(|mission| mission.id == id) {
            planner.cancel();
            self.end(now, Outcome::Canceled, Code::None, "")?;
        }
        Ok(())
    }

    fn end(&mut self, now: Now, outcome: Outcome, code: Code, reason: &str) -> Result<()> {
        let Some(Mission { id, kind, .. }) = self.running.take() else { return Ok(()) };
        match kind {
            Kind::Navigate | Kind::Inherited => {
                self.navigate.finish(now, id, outcome, nav2::navigate_result(code, reason))
            }
            Kind::Through(tour) => {
                self.through.finish(now, id, outcome, nav2::through_result(tour.poses(), tour.passed(), code, reason))
            }
            Kind::Follow(waypoints) => {
                self.follow.finish(now, id, outcome, nav2::waypoints_result(waypoints.into_missed(), code, reason))
            }
        }
    }
}
