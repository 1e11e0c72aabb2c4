//! The simulated wheels' count of the motion.

use keyscan_core::Pose;
use keyscan_io::sim_config::SimConfig;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// The standard deviation of the noise after one metre or radian, as a share of the bias by then.
const NOISE_SHARE: f64 = 0.3;

pub(crate) struct Odometry {
    pub pose: Pose,
    /// The errors of each metre and of each radian, and the radians by which each metre pulls aside.
    bias: [f64; 3],
    /// Apart from the other noise, which so stays the same with and without this error.
    random: ChaCha8Rng,
}

impl Odometry {
    pub fn new(start: Pose, sim: &SimConfig) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(sim.seed);
        random.set_stream(1);
        let bias = [(); 3].map(|()| if random.random() { sim.odometry_error } else { -sim.odometry_error });
        Self { pose: start, bias, random }
    }

    /// Counts a true `step`, which is given in the robot's frame.
    pub fn count(&mut self, step: &Pose) {
        let (shift, turn) = (step.translation.vector, step.rotation.angle());
        let mut error = |bias: f64, amount: f64| {
            bias * (amount + NOISE_SHARE * amount.abs().sqrt() * self.random.sample::<f64, _>(StandardNormal))
        };
        let along = shift.try_normalize(0.0).unwrap_or_default() * error(self.bias[0], shift.norm());
        let aside = error(self.bias[1], turn) + error(self.bias[2], shift.norm());
        let counted = self.pose * Pose::new(shift + along, turn + aside);
        self.pose = Pose::new(counted.translation.vector, counted.rotation.angle());
    }
}
