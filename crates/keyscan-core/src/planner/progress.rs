//! Noticing that a drive gets nowhere.

use crate::Point;
use crate::config::Config;

/// A robot that stays within this distance has not moved.
const STANDING_DISTANCE: f64 = 0.1;
/// Seconds of standing, beyond the time of a half turn, after which it is stalled.
const STALL_TIME: f64 = 4.0;
/// A robot that stays within this many metres of one place is lingering.
const LINGERING_DISTANCE: f64 = 1.5;
/// It may do so for this many times its patience: to wait, to look round, and to try again.
const LINGERING_PATIENCE: f64 = 3.0;

/// How long the robot has stayed in about one place. While the map keeps changing, as in a crowd, each drive and each
/// wait may end early for another, so that none of them runs out of patience.
#[derive(Clone, Debug, Default)]
pub(super) struct Lingering {
    place: Option<Point>,
    seconds: f64,
}

impl Lingering {
    /// Notes `dt` more seconds.
    pub fn note(&mut self, dt: f64, robot: Point) {
        if self.place.is_none_or(|place| (robot - place).norm() > LINGERING_DISTANCE) {
            (self.place, self.seconds) = (Some(robot), 0.0);
        }
        self.seconds += dt;
    }

    pub fn is_too_long(&self, config: &Config) -> bool {
        self.seconds > LINGERING_PATIENCE * config.patience + 4.0 * LINGERING_DISTANCE / config.max_speed
    }
}

/// How a drive to one place is going. Its clock runs only while the controller is able to drive.
#[derive(Clone, Debug)]
pub(super) struct Progress {
    /// Where the robot has stood, and for how long.
    spot: Point,
    standing: f64,
    /// The least distance that was left, the most since then, and the seconds since then.
    least: f64,
    most: f64,
    fruitless: f64,
}

impl Progress {
    pub fn new(robot: Point) -> Self {
        Self { spot: robot, standing: 0.0, least: f64::INFINITY, most: 0.0, fruitless: 0.0 }
    }

    /// Notes `dt` more seconds, and the metres left if they are known.
    pub fn note(&mut self, dt: f64, robot: Point, remaining: Option<f64>) {
        if (robot - self.spot).norm() > STANDING_DISTANCE {
            (self.spot, self.standing) = (robot, 0.0);
        }
        self.standing += dt;
        self.fruitless += dt;
        match remaining {
            Some(remaining) if remaining < self.least - STANDING_DISTANCE => {
                (self.least, self.most, self.fruitless) = (remaining, remaining, 0.0)
            }
            Some(remaining) => self.most = self.most.max(remaining),
            None => {}
        }
    }

    /// Whether the robot has stood long enough to try something else. Saying so starts the count again.
    pub fn take_stall(&mut self, config: &Config) -> bool {
        let stalled = self.standing > STALL_TIME + std::f64::consts::PI / config.max_turn_rate;
        if stalled {
            self.standing = 0.0;
        }
        stalled
    }

    /// Whether the robot has got no nearer for longer than its patience, allowing for the detours that it took.
    pub fn is_hopeless(&self, config: &Config) -> bool {
        self.fruitless > config.patience + 4.0 * (self.most - self.least).max(0.0) / config.max_speed
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Drive;

    #[test]
    fn going_to_and_fro_is_lingering_and_a_slow_drive_is_not() {
        let config = Config::for_robot(Drive::Holonomic, 0.25, 0.5).unwrap();
        let gives_up_after = |x: fn(f64) -> f64| {
            let mut lingering = Lingering::default();
            (0..1000).map(f64::from).find(|time| {
                lingering.note(1.0, Point::new(x(*time), 0.0));
                lingering.is_too_long(&config)
            })
        };
        let seconds = gives_up_after(f64::sin).unwrap();
        assert!((3.0 * config.patience..4.0 * config.patience).contains(&seconds), "{seconds}");
        assert_eq!(gives_up_after(|time| 0.05 * time), None);
    }
}
