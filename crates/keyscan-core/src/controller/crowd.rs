//! What a manoeuvre costs the people round the robot, in seconds.

use super::rollout::{Rollout, STEPS};
use crate::Point;
use crate::config::{Config, WALKING_SPEED};
use crate::geometry::{Segment, unit};
use crate::messages::Track;

/// The seconds for which a robot that is as fast as a walker looks ahead. The costs below are for such a robot.
pub(super) const SHORTEST_HORIZON: f64 = 3.2;
/// A narrower gap than this, in metres, is felt.
pub(super) const PERSONAL_SPACE: f64 = 0.8;
/// Seconds after its arrival for which the robot should be in nobody's way.
const SETTLING_TIME: f64 = 1.5;
/// The seconds that a second at no distance from someone is worth, and that a contact is.
const DISCOMFORT: f64 = 2.5;
const CONTACT_COST: f64 = 15.0;
/// The share of a contact's cost if the robot stands or draws away, since people walk round it then.
const PASSIVE_SHARE: f64 = 0.6;
/// A forecast is wrong by at least these metres, by this share of the way walked, and by this share of what the
/// track's own velocity error adds up to.
const LEAST_ERROR: f64 = 0.03;
const DRIFT: f64 = 0.08;
const OWN_ERROR_SHARE: f64 = 0.3;
/// The seconds in which the forecast of a walker loses its weight.
const FADING_TIME: f64 = 1.5;

/// The people, and how much they count.
pub(super) struct Crowd<'a> {
    pub people: &'a [Track],
    /// Seconds from their measurement to the start of a rollout.
    pub age: f64,
    /// Falls from one while the robot waits, so that it passes through a gap that does not widen.
    pub patience: f64,
    pub goal: Point,
    pub config: &'a Config,
}

impl Crowd<'_> {
    /// The seconds that it is worth to spare `person` the nearness and the risk of `rollout`.
    pub fn cost_of(&self, person: &Track, rollout: &Rollout) -> f64 {
        let (reach, speed) = (self.config.radius + person.radius, person.velocity.norm());
        let relative = |step: usize| {
            Point::from(rollout.points[step] - person.forecast(self.age + step as f64 * rollout.step_time))
        };
        // A slow robot needs longer to get out of the way, and is longer beside someone who stands.
        let slowness = (rollout.step_time * STEPS as f64 / SHORTEST_HORIZON).sqrt();
        let (fading_time, discomfort) =
            (FADING_TIME * slowness, DISCOMFORT * if speed > WALKING_SPEED { 1.0 } else { slowness });
        let nearness = |gap: f64| (1.0 - gap / PERSONAL_SPACE).clamp(0.0, 1.0).powi(2);
        // Someone who has come near of their own accord is not run from, nor is someone who stands beside the goal.
        let from_goal = if speed > WALKING_SPEED { f64::INFINITY } else { (person.position - self.goal).norm() };
        let accepted = relative(0).coords.norm().min(from_goal) - reach;
        let cost = |step: usize| {
            let time = self.age + (step as f64 + 0.5) * rollout.step_time;
            let gap = Segment(relative(step), relative(step + 1)).distance(Point::origin()) - reach;
            let least = LEAST_ERROR + person.position_error;
            let error = least + (DRIFT * speed + OWN_ERROR_SHARE * speed.min(1.0) * person.velocity_error) * time;
            if gap > PERSONAL_SPACE.max(3.0 * error) {
                return (0.0, 0.0);
            }
            let nearness = (nearness(gap) - nearness(accepted)).max(0.0);
            let contact =
                if gap < 0.0 { 1.0 - gap / reach / 2.0 } else { (-(gap / error).powi(2) / 2.0 / self.patience).exp() };
            // The forecast of someone who walks fades; someone who stands is still there later.
            let weight = (2.0 * (-speed.min(1.0) * time / fading_time).exp()).min(1.0);
            // People walk round a robot that stands or draws away.
            let closing = -(rollout.points[step + 1] - rollout.points[step]).dot(&unit(relative(step).coords));
            let blame = if closing > 0.02 * rollout.step_time {
                1.0
            } else {
                PASSIVE_SHARE * (2.0 * speed - 0.5).clamp(0.0, 1.0)
            };
            let discomfort = self.patience * discomfort * nearness * weight * SHORTEST_HORIZON / STEPS as f64;
            (discomfort, CONTACT_COST * contact * blame * weight * (reach / (reach + error)))
        };
        let steps = (0..STEPS.min(rollout.steps + (SETTLING_TIME / rollout.step_time) as usize)).map(cost);
        let (discomfort, risk) =
            steps.fold((0.0, 0.0_f64), |(sum, most), (discomfort, risk)| (sum + discomfort, most.max(risk)));
        discomfort + risk
    }
}
