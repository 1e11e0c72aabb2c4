//! How a base follows its commands: how late, and which it ignores.

use super::Told;
use crate::messages::Command;
use crate::sensors::Odometry;

/// Commands and motion are compared every this many seconds, for at most this many.
const TICK: f64 = 0.01;
const LONGEST: f64 = 600.0;
/// Velocities are means over this many ticks, as odometry is coarse.
const VELOCITY_TICKS: usize = 25;
/// The most latency that is tried, in ticks.
const MAX_DELAY: usize = 100;
/// The seconds to reach the highest commanded speed that are tried, so that a slow start is not taken for a late one.
const RISE_TIMES: [f64; 14] = [0.01, 0.05, 0.1, 0.14, 0.18, 0.23, 0.3, 0.38, 0.48, 0.6, 0.8, 1.1, 1.5, 2.5];
/// A miss of this share of the highest command counts half.
const OUTLIER_SHARE: f64 = 0.2;
/// A latency is told if one this many ticks longer has this many times its cost.
const RIVAL_DELAY: usize = 20;
const RIVAL_DELAY_COST: f64 = 1.1;
/// A command tells of the dead band if it is held for this many ticks. The last half of them is judged.
const HELD: usize = 80;
/// A lesser one than this, in m/s or rad/s, is lost in the noise.
const LEAST_COMMAND: f64 = 0.0095;
/// It is ignored below this share of its effect, and obeyed above this.
const IGNORED: f64 = 0.15;
const OBEYED: f64 = 0.5;

/// Where a base's dead band ends: between these two.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DeadBand {
    /// The greatest command below `obeyed` that had no effect; zero if all had one.
    pub ignored: f64,
    /// The least command that had an effect.
    pub obeyed: f64,
}

pub(super) struct Response {
    pub latency: Told<f64>,
    pub dead_band_speed: Told<DeadBand>,
    pub dead_band_turn: Told<DeadBand>,
}

/// The forward speed or the turn rate, tick by tick.
struct Axis {
    commanded: Vec<f64>,
    /// The mean over the window that begins at each tick.
    measured: Vec<f64>,
}

impl Response {
    pub fn of(commands: &[(f64, Command)], odometry: &Odometry) -> Self {
        let start = commands.first().map_or(0.0, |(time, _)| *time);
        let window = TICK * VELOCITY_TICKS as f64;
        let times = (0..(LONGEST / TICK) as usize).map(|tick| start + TICK * tick as f64);
        let times: Vec<_> =
            times.filter(|time| !commands.is_empty() && odometry.covers(*time, time + window)).collect();
        let commanded = |time: &f64| commands[commands.partition_point(|(sent, _)| sent <= time) - 1].1;
        let moved = |time: &f64| odometry.at(*time).inv_mul(&odometry.at(time + window));
        let speed = Axis {
            commanded: times.iter().map(|time| commanded(time).linear.x).collect(),
            measured: times.iter().map(|time| moved(time).translation.x / window).collect(),
        };
        let turn = Axis {
            commanded: times.iter().map(|time| commanded(time).angular).collect(),
            measured: times.iter().map(|time| moved(time).rotation.angle() / window).collect(),
        };
        let cause = |why: &str| {
            if times.is_empty() { "no commands were recorded with the odometry; record cmd_vel too" } else { why }
                .to_owned()
        };
        let delay = delay([&speed, &turn]);
        let dead_band = |axis: &Axis| {
            axis.dead_band(delay.unwrap_or_default())
                .ok_or_else(|| cause("no such command was held for a second and obeyed; step up slowly from zero"))
        };
        Self {
            latency: delay.map(|ticks| ticks as f64 * TICK).ok_or_else(|| {
                cause("the motion does not follow the commands closely enough; start and stop sharply a few times")
            }),
            dead_band_speed: dead_band(&speed),
            dead_band_turn: dead_band(&turn),
        }
    }
}

/// The delay in ticks that explains the motion best.
fn delay(axes: [&Axis; 2]) -> Option<usize> {
    let [speed, turn] = axes.map(Axis::costs);
    let cost = |delay: usize| speed[delay] + turn[delay];
    let best = (0..=MAX_DELAY).min_by(|a, b| cost(*a).total_cmp(&cost(*b)))?;
    (best < MAX_DELAY && cost(best + RIVAL_DELAY) > RIVAL_DELAY_COST * cost(best) + 1.0).then_some(best)
}

impl Axis {
    /// For each delay, the misfit at the best acceleration.
    fn costs(&self) -> Vec<f64> {
        let highest = self.commanded.iter().fold(f64::MIN_POSITIVE, |most, command| command.abs().max(most));
        let models = RISE_TIMES.map(|seconds| self.followed(highest * TICK / seconds));
        let cost = |delay: usize, model: &Vec<f64>| {
            let compared = self
                .measured
                .iter()
                .skip(MAX_DELAY + RIVAL_DELAY)
                .zip(model.iter().skip(MAX_DELAY + RIVAL_DELAY - delay));
            let miss =
                |(measured, model): (&f64, &f64)| ((measured - model) / (OUTLIER_SHARE * highest)).powi(2).min(1e6);
            compared.step_by(2).map(miss).map(|miss| miss / (1.0 + miss)).sum::<f64>()
        };
        let is_used = highest > f64::MIN_POSITIVE;
        let least = |delay| models.iter().map(|model| cost(delay, model)).fold(f64::INFINITY, f64::min);
        (0..=MAX_DELAY + RIVAL_DELAY).map(|delay| if is_used { least(delay) } else { 0.0 }).collect()
    }

    /// What would be measured of a base that acts at once, and changes its velocity by at most `step` a tick.
    fn followed(&self, step: f64) -> Vec<f64> {
        let follow = |velocity: &mut f64, command: &f64| {
            *velocity += (command - *velocity).clamp(-step, step);
            Some(*velocity)
        };
        self.commanded.iter().scan(0.0, follow).collect::<Vec<_>>().windows(VELOCITY_TICKS).map(mean).collect()
    }

    fn dead_band(&self, delay: usize) -> Option<DeadBand> {
        let measured = self.measured.get(delay..)?;
        let trial = |(commanded, measured): (&[f64], &[f64])| {
            let command = commanded[HELD - 1];
            let is_held = commanded.iter().all(|other| (other - command).abs() < 0.2 * command.abs());
            (is_held && command.abs() >= LEAST_COMMAND)
                .then(|| (command.abs(), mean(&measured[HELD / 2..HELD - VELOCITY_TICKS]) / command))
        };
        let trials: Vec<_> = self.commanded.windows(HELD).zip(measured.windows(HELD)).filter_map(trial).collect();
        // A base that still coasts, or odometry that jitters, must not pass for obedience.
        let share = |command: f64, has: fn(f64) -> bool| {
            let alike: Vec<_> = trials.iter().filter(|(other, _)| (other - command).abs() < 0.1 * command).collect();
            alike.iter().filter(|(_, effect)| has(*effect)).count() as f64 / alike.len() as f64
        };
        let mut commands: Vec<_> = trials.iter().map(|(command, _)| *command).collect();
        commands.sort_by(f64::total_cmp);
        commands.dedup_by(|next, kept| *next < 1.02 * *kept);
        let first = commands.iter().position(|command| share(*command, |effect| effect > OBEYED) > 0.5)?;
        let ignored = commands[..first].iter().rfind(|command| share(**command, |effect| effect.abs() < IGNORED) > 0.5);
        Some(DeadBand { ignored: ignored.copied().unwrap_or_default(), obeyed: commands[first] })
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
