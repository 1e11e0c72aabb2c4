//! Making way for people. About a hundred manoeuvres are tried against their forecasts, and the one that costs the
//! fewest seconds wins. The policy's field says what is left to drive after each.

use std::f64::consts::PI;

use super::crowd::{Crowd, PERSONAL_SPACE, SHORTEST_HORIZON};
use super::drive::Start;
use super::field::Field;
use super::manoeuvre::Manoeuvre;
use super::rollout::{Floor, Rollout, Route, STEPS};
use crate::config::{Drive, WALKING_SPEED};
use crate::geometry::{Segment, bearing, unit, wrap};
use crate::messages::Track;
use crate::policy::Guidance;

/// Seconds between two choices.
const PERIOD: f64 = 0.09;
/// The robot looks this many metres ahead, for at most so many seconds.
const LOOK_AHEAD: f64 = 2.2;
const LONGEST_HORIZON: f64 = 10.0;
/// The policy is followed if people cost it fewer seconds than this.
const NEGLIGIBLE: f64 = 0.25;
/// After so many seconds without progress, the robot begins to accept narrower gaps.
const PATIENCE: f64 = 4.0;
/// A change of manoeuvre must gain this share of the time looked ahead.
const HYSTERESIS: f64 = 0.04;

/// What the robot does about someone who is in its way.
#[derive(Clone, Copy, Debug)]
pub(super) struct Choice {
    pub manoeuvre: Manoeuvre,
    /// The direction to steer in now, and the metres after which it ends.
    pub direction: f64,
    pub room: f64,
    /// Whoever costs the policy's way most.
    pub person: Track,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Avoidance {
    /// When the last choice was made, and what it was; none while nobody is in the way.
    time: f64,
    choice: Option<Choice>,
    /// The least distance that has been left since people were first in the way, and when that was.
    progress: (f64, f64),
    /// When someone was last in the way.
    last_yield: f64,
}

impl Avoidance {
    /// What a robot at `start` should do, if the `people`, who were measured `age` seconds ago, are in its way.
    pub fn choose(
        &mut self,
        start: &Start,
        guidance: Guidance,
        field: Field,
        people: &[Track],
        age: f64,
    ) -> Option<Choice> {
        if (start.now - self.time).abs() >= PERIOD {
            if (start.now - self.last_yield).abs() > PATIENCE || guidance.remaining < self.progress.0 - LOOK_AHEAD / 2.0
            {
                self.progress = (guidance.remaining, start.now);
            }
            let patience = (PATIENCE / (start.now - self.progress.1).abs()).clamp(0.2, 1.0);
            let crowd = Crowd {
                people,
                age: age + field.config.latency,
                patience,
                goal: field.policy.goal,
                config: field.config,
            };
            (self.time, self.choice) = (start.now, self.search(start, guidance, field, &crowd));
            self.last_yield = if self.choice.is_some() { start.now } else { self.last_yield };
        }
        self.choice
    }

    fn search(&self, start: &Start, guidance: Guidance, field: Field, crowd: &Crowd) -> Option<Choice> {
        let (config, x) = (field.config, start.position());
        let horizon = (LOOK_AHEAD / config.max_speed).clamp(SHORTEST_HORIZON, LONGEST_HORIZON);
        let (reach, gap) = (horizon * config.max_speed, config.radius + 2.0 * PERSONAL_SPACE);
        crowd
            .people
            .iter()
            .find(|person| Segment(person.position, person.forecast(horizon)).distance(x) < reach + gap)?;

        let (route, floor) = (Route::trace(x, guidance, field, reach), Floor::near(field.graph, x, reach));
        let roll = |manoeuvre| Rollout::new(start, manoeuvre, horizon, &route, &floor, config);
        let as_planned = roll(Manoeuvre::as_planned(config));
        let costs = crowd.people.iter().map(|person| (crowd.cost_of(person, &as_planned), *person));
        let (_, person) = costs.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|(cost, _)| *cost > NEGLIGIBLE)?;

        let last = self.choice.map(|choice| choice.manoeuvre);
        // Someone who stands is no further out of the way in a moment.
        let is_of_use = |manoeuvre: &Manoeuvre| manoeuvre.duration > horizon || person.velocity.norm() > WALKING_SPEED;
        let mut best = None::<(f64, Choice)>;
        let (towards, candidates) =
            (unit(guidance.aim - x), Manoeuvre::all(bearing(guidance.aim - x), start.heading(), horizon, config));
        for manoeuvre in last.into_iter().chain(candidates).filter(is_of_use) {
            let (rollout, to_beat) = (roll(manoeuvre), best.map_or(f64::INFINITY, |(cost, _)| cost));
            let is_kept = last.is_none_or(|last| (last.course, last.speed) == (manoeuvre.course, manoeuvre.speed));
            // Of two manoeuvres that end alike, the one that is sooner there gains if the way clears early.
            let head_start = 0.1 * (rollout.points[STEPS / 4] - x).dot(&towards) / config.max_speed;
            let own_cost = if is_kept { 0.0 } else { HYSTERESIS * horizon } - head_start;
            // The field is dear to ask, and no manoeuvre gains much more than it drives.
            let least_to_go = (guidance.remaining - 1.2 * rollout.length).max(0.0) / config.max_speed;
            // Each person only adds to the cost, so the sum is given up once it cannot win.
            let may_win = |sum: &f64| own_cost + sum + least_to_go - rollout.spare_time() < to_beat;
            let add = |sum: f64, person| Some(sum + crowd.cost_of(person, &rollout)).filter(may_win);
            if let Some(to_people) = crowd.people.iter().try_fold(0.0, add) {
                let cost = own_cost + to_people + time_to_go(&rollout, guidance, field);
                let choice = Choice { manoeuvre, direction: rollout.direction, room: rollout.room, person };
                best = (cost < to_beat).then_some((cost, choice)).or(best);
            }
        }
        best.map(|(_, choice)| choice)
    }

    /// Forgets directions, as is needed when the pose is corrected.
    pub fn forget(&mut self) {
        *self = Self::default();
    }
}

/// The seconds from the end of `rollout` to the goal.
fn time_to_go(rollout: &Rollout, guidance: Guidance, field: Field) -> f64 {
    if rollout.steps < STEPS {
        return -rollout.spare_time();
    }
    let (end, config) = (rollout.points[STEPS], field.config);
    let Some((guidance, inside)) = field.at(end, Some(guidance.active.scan)) else { return f64::MAX };
    let turn = if config.drive == Drive::Unicycle { wrap(bearing(guidance.aim - end) - rollout.heading) } else { 0.0 };
    // A slight turn is made on the way.
    (guidance.remaining + (inside - end).norm()) / config.max_speed + turn * turn / PI / config.max_turn_rate
}
