//! Making room with a body that is not a disc. It cannot turn to the way out, so it tries a few arcs each way.

use super::context::{Context, Decision, SLOW};
use super::guard::least_gap;
use crate::messages::{Command, ControlState};
use crate::policy::{along_arc, arc};
use crate::{Pose, Vector, position};

/// Each arc is tried for this many metres, with each of these curvatures in 1/m.
const LENGTH: f64 = 0.25;
const BENDS: [f64; 7] = [0.0, 0.5, -0.5, 1.5, -1.5, 3.0, -3.0];
/// An arc must gain this many metres of room, and that many more if it reverses the last one's direction.
const LEAST_GAIN: f64 = 0.005;
const REVERSAL: f64 = 0.02;

/// Moves along the arc that gains most room round the centre, if any does. Unseen floor counts if `minds_unseen`.
pub(super) fn ease_out(context: &mut Context, minds_unseen: bool) -> Option<Decision> {
    let (pose, guard, config) = (context.pose, context.guard, context.config);
    let room =
        |pose: &Pose| if minds_unseen { guard.seen_room(position(pose)) } else { guard.clearance(position(pose)) };
    let onward = (pose.rotation.inverse() * context.base.velocity()).x;
    let gain = |(sign, bend): (f64, f64)| {
        let (length, angle) = (sign * LENGTH, bend * LENGTH);
        let gap = |pose: &Pose| guard.gap(pose, sign < 0.0, config);
        let least = gap(&pose).min(least_gap(config) + LEAST_GAIN) - f64::EPSILON.sqrt();
        let gain = room(&arc(&pose, length, angle)) - room(&pose) - if sign * onward < 0.0 { REVERSAL } else { 0.0 };
        (gain > LEAST_GAIN && along_arc(pose, length, angle).all(|pose| gap(&pose) >= least))
            .then_some((gain, sign, bend))
    };
    let arcs = [1.0, -1.0].into_iter().flat_map(|sign| BENDS.map(|bend| (sign, bend)));
    let (_, sign, bend) =
        arcs.filter_map(gain).reduce(|best, other| if other.0 > best.0 + LEAST_GAIN { other } else { best })?;
    let speed = 3.0 * SLOW;
    let (_, command) = context.track(Command { linear: Vector::x() * sign * speed, angular: speed * bend });
    Some((ControlState::EasingOut, command))
}
