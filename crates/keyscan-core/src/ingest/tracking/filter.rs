//! A Kalman filter for a point that keeps its velocity. Both axes share one covariance.

use crate::{Point, Vector};

/// How fast the variance of a walker's velocity grows, in m²/s³.
const AGILITY: f64 = 0.35;
/// The standard deviation of the velocity of something that has just come into view, in m/s.
const UNKNOWN_SPEED: f64 = 1.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Filter {
    pub time: f64,
    pub position: Point,
    pub velocity: Vector,
    pub position_variance: f64,
    pub velocity_variance: f64,
    covariance: f64,
}

impl Filter {
    /// For something first seen at `position`, with a standard deviation of `error` metres.
    pub fn new(time: f64, position: Point, error: f64) -> Self {
        let (position_variance, velocity_variance) = (error * error, UNKNOWN_SPEED * UNKNOWN_SPEED);
        Self { time, position, velocity: Vector::zeros(), position_variance, velocity_variance, covariance: 0.0 }
    }

    /// The prediction for a later `time`.
    pub fn at(&self, time: f64) -> Self {
        let dt = (time - self.time).max(0.0);
        let spread = 2.0 * self.covariance + dt * (self.velocity_variance + dt * AGILITY / 3.0);
        Self {
            time: self.time + dt,
            position: self.position + self.velocity * dt,
            velocity: self.velocity,
            position_variance: self.position_variance + dt * spread,
            velocity_variance: self.velocity_variance + dt * AGILITY,
            covariance: self.covariance + dt * (self.velocity_variance + dt * AGILITY / 2.0),
        }
    }

    /// Takes a `position` that was measured at `time`, with a standard deviation of `error` metres.
    pub fn update(&mut self, time: f64, position: Point, error: f64) {
        let prior = self.at(time);
        let (innovation, variance) = (position - prior.position, prior.position_variance + error * error);
        let (position_gain, velocity_gain) = (prior.position_variance / variance, prior.covariance / variance);
        *self = Self {
            time: prior.time,
            position: prior.position + innovation * position_gain,
            velocity: prior.velocity + innovation * velocity_gain,
            position_variance: (1.0 - position_gain) * prior.position_variance,
            velocity_variance: prior.velocity_variance - velocity_gain * prior.covariance,
            covariance: (1.0 - position_gain) * prior.covariance,
        };
    }
}
