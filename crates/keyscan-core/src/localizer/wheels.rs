//! What a step of the odometry is worth. Its bias and its noise are learnt from the scans, so neither is a parameter.

use nalgebra::{Matrix2, Vector2};

use super::gaussian::{Belief, difference, spread};
use crate::geometry::left;
use crate::{Pose, Vector};

/// The variances that usual wheels gain, in m² and rad², for each metre driven and each radian turned.
const SHIFT_PER_METRE: f64 = 4e-4;
const SHIFT_PER_RADIAN: f64 = 1e-4;
const TURN_PER_METRE: f64 = 2e-4;
const TURN_PER_RADIAN: f64 = 4e-4;
/// The standard deviations of a step in which the wheels stand, in metres and radians.
const STANDING_METRES: f64 = 0.002;
const STANDING_RADIANS: f64 = 0.002;
/// How much better or worse than usual the variances may be found to be.
const NOISINESS: std::ops::RangeInclusive<f64> = 0.25..=400.0;
/// The weight of one step in the noise.
const NOISE_RATE: f64 = 0.02;
/// No step counts as more than this many times the variance so far.
const WORST_SURPRISE: f64 = 16.0;
/// The bias is learnt from stretches of this many metres or radians, over which jitter has cancelled.
const STRETCH: f64 = 1.0;
/// A stretch that is wrong by more than this share has slipped, and says nothing of the bias.
const SLIP: f64 = 0.2;
/// The weight that earlier stretches keep at each new one.
const WHEEL_MEMORY: f64 = 0.98;

#[derive(Clone, Debug)]
pub(super) struct Wheels {
    /// The variances of position and of heading, as multiples of the usual.
    noisiness: Vector2<f64>,
    stretch: Stretch,
    /// Least squares of the errors along and across the way, by its length. A lidar that sits askew gives the latter.
    length: (f64, Vector),
    /// Least squares of the turn's error by the turn and the distance forward.
    turning: (Matrix2<f64>, Vector2<f64>),
}

/// Steps that follow each other, as counted and as matched.
#[derive(Clone, Debug, Default)]
struct Stretch {
    counted: Pose,
    matched: Pose,
}

impl Default for Wheels {
    fn default() -> Self {
        Self {
            noisiness: Vector2::repeat(1.0),
            stretch: Stretch::default(),
            length: Default::default(),
            turning: Default::default(),
        }
    }
}

impl Wheels {
    /// The motion that the `counted` step stands for.
    pub fn motion(&self, counted: &Pose) -> Belief {
        let (shift, turn) = (counted.translation.vector, counted.rotation.angle());
        // One stretch without error is assumed, so that the first real ones are not believed outright.
        let stray = self.length.1 / (self.length.0 + STRETCH);
        let bias = (self.turning.0 + Matrix2::identity() * STRETCH).try_inverse().unwrap_or_default() * self.turning.1;
        let deviations = usual_variances(counted).component_mul(&self.noisiness).map(f64::sqrt);
        Belief {
            pose: Pose::new(
                shift * (1.0 + stray.x) + left(shift) * stray.y,
                turn + bias.dot(&Vector::new(turn, shift.x)),
            ),
            covariance: spread(deviations.x.max(STANDING_METRES), deviations.y.max(STANDING_RADIANS)),
        }
    }

    /// Takes a step as it was `counted`, and as it was `matched` if the scans fixed all of it.
    pub fn learn(&mut self, counted: &Pose, matched: Option<&Pose>) {
        let Some(matched) = matched else { return self.stretch = Stretch::default() };
        if *counted != Pose::identity() {
            let error = difference(matched, &self.motion(counted).pose);
            let seen =
                Vector2::new(error.xy().norm_squared(), error.z.powi(2)).component_div(&usual_variances(counted));
            self.noisiness = self.noisiness.zip_map(&seen, |old, seen| {
                (old + NOISE_RATE * (seen.min(WORST_SURPRISE * old) - old)).clamp(*NOISINESS.start(), *NOISINESS.end())
            });
        }
        self.stretch = Stretch { counted: self.stretch.counted * counted, matched: self.stretch.matched * matched };
        let so_far = self.stretch.counted;
        if so_far.translation.vector.norm().max(so_far.rotation.angle().abs()) >= STRETCH {
            let stretch = std::mem::take(&mut self.stretch);
            self.learn_bias(&stretch);
        }
    }

    fn learn_bias(&mut self, Stretch { counted, matched }: &Stretch) {
        let (way, error) = (counted.translation.vector, difference(matched, counted));
        if error.amax() < SLIP * STRETCH {
            // An error of the heading has by itself led aside.
            let stray = Vector::new(way.dot(&error.xy()), way.perp(&error.xy()) - way.norm_squared() * error.z / 2.0);
            self.length = (self.length.0 * WHEEL_MEMORY + way.norm_squared(), self.length.1 * WHEEL_MEMORY + stray);
            let causes = Vector::new(counted.rotation.angle(), counted.translation.x);
            self.turning = (
                self.turning.0 * WHEEL_MEMORY + causes * causes.transpose(),
                self.turning.1 * WHEEL_MEMORY + causes * error.z,
            );
        }
    }
}

/// Of position and of heading.
fn usual_variances(step: &Pose) -> Vector2<f64> {
    let (metres, radians) = (step.translation.vector.norm(), step.rotation.angle().abs());
    Vector2::new(
        STANDING_METRES.powi(2) + SHIFT_PER_METRE * metres + SHIFT_PER_RADIAN * radians,
        STANDING_RADIANS.powi(2) + TURN_PER_METRE * metres + TURN_PER_RADIAN * radians,
    )
}
