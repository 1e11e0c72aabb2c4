//! Holding the robot for a key scan: making room for it, and turning if the lidar does not see all round.

use std::f64::consts::TAU;

use super::context::{Context, Decision, SLOW};
use super::drive::Wish;
use super::easing::ease_out;
use super::field::is_near_safe;
use super::guard::GAP;
use crate::config::WIDEST_DEAD_ZONE;
use crate::geometry::heading;
use crate::messages::ControlState;
use crate::{Point, Pose, Vector};

/// A key scan that has not come after this many seconds of standing is held up by gaps that only a turn can fill.
const TURN_AFTER: f64 = 1.5;
/// A robot that eases out goes on until it has this much more room than it needs, in metres.
const SPARE_ROOM: f64 = 0.02;
/// The way out is the best of this many directions, each tried this far in metres.
const WAYS_OUT: usize = 48;
const WAY_OUT_DISTANCE: f64 = 0.06;
/// The metres that the robot aims ahead while it eases out, and the radians while it turns.
const LEAD: f64 = 0.05;
const TURN_LEAD: f64 = 3.0;

#[derive(Clone, Debug, Default)]
pub(super) struct Scanning {
    /// The direction of easing out, kept so that a unicycle can finish turning to it.
    way_out: Option<Vector>,
    /// Seconds for which the robot has stood or turned.
    seconds: f64,
}

impl Scanning {
    /// Forgets what does not go on in this `state`.
    pub fn end_step(&mut self, state: ControlState) {
        self.way_out = self.way_out.filter(|_| state == ControlState::EasingOut);
        self.seconds = if state == ControlState::Looking { self.seconds } else { 0.0 };
    }

    /// Turns what is remembered along with a corrected pose.
    pub fn shift(&mut self, shift: &Pose) {
        self.way_out = self.way_out.map(|along| shift * along);
    }

    pub fn look(&mut self, context: &mut Context, has_stalled: bool) -> Decision {
        let config = context.config;
        let needs_turn = !context.guard.blind().is_empty() || self.seconds > TURN_AFTER;
        if !config.body().is_disc() {
            let (x, guard, turning) =
                (context.position(), context.guard, config.body().swept_radius() + config.margin + GAP);
            let (may_turn, is_cramped) =
                (guard.clearance(x) > turning, guard.clearance(x) < config.delta() + SPARE_ROOM);
            let must_see_more = needs_turn && may_turn && guard.seen_room(x) < turning;
            if let Some(decision) = (is_cramped || must_see_more).then(|| ease_out(context, must_see_more)).flatten() {
                return decision;
            }
            return self.hold_or_turn(needs_turn && may_turn, context);
        }
        self.way_out = self.way_to_room(context, has_stalled);
        if let Some(along) = self.way_out {
            let wish = Wish {
                along,
                distance: LEAD,
                speed: SLOW.min(config.max_speed),
                within: None,
                is_brisk_approach: false,
            };
            return (ControlState::EasingOut, Some(context.follow(wish).0));
        }
        self.hold_or_turn(needs_turn, context)
    }

    fn hold_or_turn(&mut self, needs_turn: bool, context: &mut Context) -> Decision {
        let config = context.config;
        let turn = (needs_turn && self.seconds < config.longest_look()).then(|| context.turn(TURN_LEAD));
        self.seconds += 1.0 / config.control_rate;
        (ControlState::Looking, turn)
    }

    /// The direction in which to ease out, if the robot has too little room and can get more.
    ///
    /// After a stall it backs off further, as what holds it up may be remembered from within the lidar's dead zone.
    fn way_to_room(&self, context: &Context, has_stalled: bool) -> Option<Vector> {
        let (x, Context { guard, graph, config, .. }) = (context.position(), context);
        let enough = config.delta().max(if has_stalled { WIDEST_DEAD_ZONE } else { 0.0 })
            + if self.way_out.is_some() { SPARE_ROOM } else { 0.0 };
        let room = |point: Point| if has_stalled { guard.room(point) } else { guard.clearance(point) };
        if room(x) >= enough {
            return None;
        }
        // The roomy side of a tight gap may be the far one, from which no region would lead back.
        let is_on_map = |point: Point| is_near_safe(graph, point, config.margin);
        let may_leave_map = has_stalled || !is_on_map(x);
        let preferred = self.way_out.unwrap_or(heading(context.pose.rotation.angle()));
        roomiest_way(context, preferred, |point| if may_leave_map || is_on_map(point) { room(point) } else { 0.0 })
    }
}

/// Unit vectors all round.
pub(super) fn directions() -> impl Iterator<Item = Vector> {
    (0..WAYS_OUT).map(|step| heading(step as f64 * TAU / WAYS_OUT as f64))
}

/// The free direction in which a short move gains most `room`; none if no move gains any.
fn roomiest_way(context: &Context, preferred: Vector, room: impl Fn(Point) -> f64) -> Option<Vector> {
    let (x, radius) = (context.position(), context.config.radius + GAP);
    let merit = |along: &Vector| room(x + along * WAY_OUT_DISTANCE) + 0.1 * WAY_OUT_DISTANCE * along.dot(&preferred);
    directions()
        .filter(|along| context.guard.free_distance(x, *along, radius) > WAY_OUT_DISTANCE)
        .map(|along| (merit(&along), along))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, along)| along)
        .filter(|along| room(x + along * WAY_OUT_DISTANCE) > room(x))
}
