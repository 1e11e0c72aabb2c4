//! Driving a leg: along the policy's field, at a distance from obstacles, to a stop at the target.

use super::avoidance::{Avoidance, Choice};
use super::clearance::{self, Way};
use super::context::{Context, Decision, SLOW};
use super::drive::Wish;
use super::field::{Field, is_near_safe};
use super::guard::{GAP, Guard};
use super::manoeuvre::Course;
use super::momentum::{reaction_time, stopping_speed};
use super::path_follower::PathFollower;
use crate::config::Config;
use crate::geometry::{bearing, heading, unit, wrap};
use crate::map::ScanId;
use crate::messages::{Command, ControlState, Leg, PlannerStatus, Purpose, Track};
use crate::policy::{Guidance, Policy};
use crate::{Point, Vector};

/// The robot drives or turns until it is within this share of the tolerance. It then may drift out to the second share.
const ARRIVAL_SHARE: f64 = 0.7;
const DRIFT_SHARE: f64 = 1.5;
/// A robot outside the safe polygon heads for the field's line this far ahead, in metres.
const REJOIN_DISTANCE: f64 = 0.15;
/// The way ahead is checked against the live scan this far, in metres.
const SWERVE_DISTANCE: f64 = 0.2;
/// If it grazes something, it is bent by up to this many steps each way. A step is a third of this many radians,
/// and more if the robot cannot start.
const SWERVE_STEPS: usize = 16;
const SWERVE_STEP: f64 = 0.06;
/// A body that can move no more than this many metres along the field cannot start.
const BLOCKED: f64 = 0.02;
/// A way that is bent for clearance is tried this far, in metres, and must shorten the rest by this share of that.
const TRIAL_DISTANCE: f64 = 0.1;
const MIN_PROGRESS: f64 = 0.2;

#[derive(Clone, Debug, Default)]
pub(super) struct Follower {
    /// The field where the robot is, if it followed the policy in this step, and the active scan of the step before.
    guidance: Option<Guidance>,
    held: Option<ScanId>,
    /// The leg whose position has been reached.
    reached: Option<u64>,
    /// Where the robot last had to leave the field altogether, and in which direction. It is kept so that a unicycle
    /// can finish turning to it.
    escape: Option<(Point, Vector)>,
    avoidance: Avoidance,
    path: PathFollower,
    /// The track that the robot has last made way for.
    yields_to: Option<Track>,
}

impl Follower {
    pub fn guidance(&self) -> Option<&Guidance> {
        self.guidance.as_ref()
    }

    pub fn yields_to(&self) -> Option<Track> {
        self.yields_to
    }

    /// The metres left of the leg, if it was driven in this step.
    pub fn remaining(&self) -> Option<f64> {
        self.path.remaining.or(self.guidance.map(|guidance| guidance.remaining))
    }

    pub fn begin_step(&mut self) {
        self.path.remaining = None;
        self.held = self.guidance.take().map(|guidance| guidance.active.scan);
    }

    /// Forgets places, as is needed when the pose is corrected.
    pub fn forget_places(&mut self) {
        self.escape = None;
        self.avoidance.forget();
    }

    pub fn drive(&mut self, context: &mut Context, planner: &PlannerStatus, policy: Option<&Policy>) -> Decision {
        let (x, leg, graph, config) = (context.position(), planner.leg, context.graph, context.config);
        let policy = policy.filter(|policy| policy.goal == leg.target);
        // A motion may end where it begins. Only on the way to a dock's staging pose does it follow the field.
        let motion = planner.goal.filter(|goal| goal.purpose == Purpose::Motion);
        let needs_path =
            !config.body().is_disc() || motion.is_some_and(|goal| policy.is_none() || goal.position == leg.target);
        let path = policy.and_then(|policy| policy.path.as_ref());
        if !needs_path && path.is_none() && self.has_reached(x, leg, config) {
            return turn_to(leg.yaw, context);
        }
        let Some(policy) = policy.filter(|_| !needs_path || path.is_some()) else {
            return (ControlState::NoPolicy, None);
        };
        let field = Field { graph, policy, config };
        if let Some(path) = path {
            return self.make_way_off_path(context, field).unwrap_or_else(|| self.path.drive(context, path, leg.id));
        }
        let Some((guidance, inside)) = field.at(x, self.held) else { return (ControlState::OffMap, None) };
        self.guidance = Some(guidance);
        let is_users = planner.goal.is_some_and(|goal| goal.purpose == Purpose::User);
        let wish = self.wish(x, inside, guidance, is_users, field, context.guard);
        let (people, age) = context.guard.people();
        let choice = self.avoidance.choose(&context.base.start(&context.pose, config), guidance, field, people, age);
        // What has never been seen to move may be a bin, so the robot waits for it only while it is new.
        self.yields_to = choice.map(|choice| choice.person).filter(|person| person.id != 0);
        match choice.map(|choice| make_way(choice, wish, context)).unwrap_or_else(|| context.follow(wish)) {
            (command, _) if self.yields_to.is_some() => (ControlState::Yielding, Some(command)),
            (command, true) => (ControlState::Driving, Some(command)),
            (command, _) => {
                let hindrance = context.hindrance(wish.along);
                self.yields_to = context.obstacle.and_then(|place| context.guard.newcomer_at(place));
                (if self.yields_to.is_some() { ControlState::Yielding } else { hindrance }, Some(command))
            }
        }
    }

    /// Leaves a path to make way for someone, where the body has room to turn. Elsewhere the guard only slows it.
    fn make_way_off_path(&mut self, context: &mut Context, field: Field) -> Option<Decision> {
        let (x, config, (people, age)) = (context.position(), context.config, context.guard.people());
        self.yields_to = None;
        let (guidance, inside) = (!people.is_empty()).then(|| field.at(x, self.held))??;
        self.guidance = Some(guidance);
        let choice = self.avoidance.choose(&context.base.start(&context.pose, config), guidance, field, people, age)?;
        self.yields_to = Some(choice.person).filter(|person| person.id != 0);
        let has_room = context.guard.seen_room(x) > config.body().swept_radius() + config.margin;
        self.yields_to?;
        let command = match choice.manoeuvre.course {
            _ if choice.room == 0.0 => None,
            Course::Lane(_) | Course::Heading(_) if has_room => {
                let wish = self.wish(x, inside, guidance, false, field, context.guard);
                Some(make_way(choice, wish, context).0)
            }
            _ => self.path.drive(context, field.policy.path.as_ref()?, 0).1,
        };
        Some((ControlState::Yielding, command))
    }

    fn has_reached(&mut self, x: Point, leg: Leg, config: &Config) -> bool {
        let share = if self.reached == Some(leg.id) { DRIFT_SHARE } else { ARRIVAL_SHARE };
        let has_reached = (leg.target - x).norm() <= share * config.goal_tolerance;
        self.reached = has_reached.then_some(leg.id).or(self.reached);
        has_reached
    }

    /// Where and how fast a robot at `x` should move. `inside` is the point of the active region that stands for it.
    fn wish<'a>(
        &mut self,
        x: Point,
        inside: Point,
        guidance: Guidance,
        is_users: bool,
        field: Field<'a>,
        guard: &Guard,
    ) -> Wish<'a> {
        let (config, target) = (field.config, field.policy.goal);
        let (ahead, remaining) = ((guidance.aim - inside).norm(), guidance.remaining + (inside - x).norm());
        let aim =
            if inside == x { guidance.aim } else { inside + (guidance.aim - inside).cap_magnitude(REJOIN_DISTANCE) };

        let way = Way { from: x, along: unit(guidance.aim - x), length: (guidance.aim - x).norm(), target };
        let along = keep_clear(way, remaining, guidance.active.scan, field, guard).unwrap_or(unit(aim - x));
        let along = self.swerve(x, along, SWERVE_DISTANCE.min(remaining), guard, config);

        // The paper's −κ (x − y) takes seconds for the last centimetres, so its gain is raised,
        // except for a user's goal with a `preferred_clearance` of zero.
        let as_in_paper = is_users && config.preferred_clearance == 0.0;
        let gain = if as_in_paper { config.gain } else { config.gain.max(brisk_gain(config)) };
        Wish {
            along,
            distance: ahead.max((aim - x).norm()),
            speed: speed(gain, remaining, ahead, guard.clearance(x) - config.radius, config),
            within: field.graph.get(guidance.active.scan).map(|region| region.free()).filter(|free| free.contains(x)),
            is_brisk_approach: is_users && !as_in_paper && guidance.aim == target,
        }
    }

    /// `along`, bent as little as is needed to pass what the map has placed a little wrong.
    fn swerve(&mut self, x: Point, along: Vector, distance: f64, guard: &Guard, config: &Config) -> Vector {
        let radius = config.radius + GAP + config.margin / 6.0;
        let is_free = |along: &Vector| guard.free_distance(x, *along, radius) >= distance;
        let turns = (0..=2 * SWERVE_STEPS)
            .map(|step| step.div_ceil(2) as f64 * if step % 2 == 0 { SWERVE_STEP } else { -SWERVE_STEP });
        let bent = |scale: f64| turns.clone().map(|turn| heading(bearing(along) + scale * turn)).find(is_free);
        if guard.free_distance(x, along, radius) > BLOCKED {
            return bent(1.0 / 3.0).unwrap_or(along);
        }
        // A body that cannot even start along the field may need to move square to it.
        let kept = self.escape.filter(|(from, along)| (from - x).norm() < TRIAL_DISTANCE / 2.0 && is_free(along));
        self.escape = kept.or_else(|| Some((x, bent(1.5)?)));
        self.escape.map_or(along, |(_, along)| along)
    }
}

/// The command for a `choice` that replaces the policy's `wish`, and whether the robot is meant to move.
fn make_way(Choice { manoeuvre, direction, room, .. }: Choice, wish: Wish, context: &mut Context) -> (Command, bool) {
    let (pose, guard, config) = (context.pose, context.guard, context.config);
    let speed = manoeuvre.speed.abs().min(stopping_speed(room, reaction_time(config), config));
    match manoeuvre.course {
        Course::Policy if room == 0.0 => (context.base.brake(&pose, guard, config), false),
        Course::Policy => context.follow(Wish { speed: wish.speed.min(speed), ..wish }),
        Course::Lane(_) | Course::Heading(_) => {
            let passing = clearance::passing_speed(guard.clearance(context.position()) - config.radius, config);
            let speed = speed.min(passing);
            (context.base.keep_heading(&pose, direction, speed.copysign(manoeuvre.speed), guard, config), true)
        }
    }
}

/// Turns on the spot to `yaw`, if there is one, and comes to rest.
fn turn_to(yaw: Option<f64>, context: &mut Context) -> Decision {
    let error = yaw.map_or(0.0, |yaw| wrap(yaw - context.pose.rotation.angle()));
    if error.abs() > ARRIVAL_SHARE * context.config.yaw_tolerance {
        return (ControlState::Driving, Some(context.turn(error)));
    }
    (if context.base.is_still() { ControlState::Arrived } else { ControlState::Driving }, None)
}

/// The highest gain, in 1/s, at which a base of this latency arrives without overshoot.
fn brisk_gain(config: &Config) -> f64 {
    0.3 / (config.latency + 0.1)
}

/// The speed with these metres `remaining`, `ahead` to the next bend, and as a `gap` beside the body.
fn speed(gain: f64, remaining: f64, ahead: f64, gap: f64, config: &Config) -> f64 {
    let braking = (config.max_acceleration * remaining).sqrt();
    let cornering = (config.max_acceleration * (ahead + config.margin)).sqrt();
    (gain * remaining)
        .min(clearance::passing_speed(gap, config))
        .max(SLOW)
        .min(braking)
        .min(cornering)
        .min(config.max_speed)
}

/// The direction of `way`, bent to keep the preferred clearance as far as it then stays in a safe region and
/// shortens what is `remaining`. So the policy's guarantees hold. None if no such bend is left.
fn keep_clear(way: Way, remaining: f64, active: ScanId, field: Field, guard: &Guard) -> Option<Vector> {
    if field.config.preferred_clearance == 0.0 {
        return None;
    }
    let (bend, step) = (clearance::bend(way, guard.obstacles(), field.config), TRIAL_DISTANCE.min(way.length / 2.0));
    let leads_on = |along: &Vector| {
        let trial = way.from + along * step;
        is_near_safe(field.graph, trial, 0.0)
            && field.at(trial, Some(active)).is_some_and(|(guidance, inside)| {
                (guidance.aim - trial).norm() - (guidance.aim - inside).norm() + guidance.remaining
                    < remaining - MIN_PROGRESS * step
            })
    };
    [1.0, 0.75, 0.5, 0.25].into_iter().map(|share| heading(bearing(way.along) + share * bend)).find(leads_on)
}
