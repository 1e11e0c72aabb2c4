//! A clock for logs whose stamps stand still, are rounded or step back.

use keyscan_core::Pose;

/// A stamp is believed if the robot need not have been faster than this since the last, in m/s and rad/s.
const FASTEST: Speeds = Speeds { linear: 1.5, angular: 4.0 };
/// Otherwise it is taken to have moved at this pace.
const USUAL: Speeds = Speeds { linear: 0.5, angular: 0.5 };
/// Seconds between two scans: at least, and as assumed for a robot that stands.
const LEAST_PERIOD: f64 = 1e-3;
const USUAL_PERIOD: f64 = 0.1;
/// A clock that has got ahead of good stamps runs at this share of their rate, until they catch up.
const CATCH_UP: f64 = 0.5;
/// No step of the clock is paced to be longer, in seconds.
const LONGEST_STEP: f64 = 3600.0;

struct Speeds {
    linear: f64,
    angular: f64,
}

impl Speeds {
    fn time_for(&self, step: &Pose) -> f64 {
        (step.translation.vector.norm() / self.linear).max(step.rotation.angle().abs() / self.angular).min(LONGEST_STEP)
    }
}

/// The last scan: its time, its recorded stamp and its pose.
#[derive(Default)]
pub(super) struct Pace(Option<(f64, f64, Pose)>);

impl Pace {
    pub fn has_started(&self) -> bool {
        self.0.is_some()
    }

    /// The time of the next scan. It is its `stamp`, unless that leaves too little time to get to its `pose`.
    pub fn time(&mut self, stamp: f64, pose: Pose) -> f64 {
        let time = self.0.map_or(stamp, |(time, last_stamp, last_pose)| {
            let (step, period) = (last_pose.inv_mul(&pose), stamp - last_stamp);
            let least = FASTEST.time_for(&step).max(LEAST_PERIOD);
            let advance =
                if period >= least { least.max(CATCH_UP * period) } else { USUAL.time_for(&step).max(USUAL_PERIOD) };
            stamp.max(time + advance)
        });
        self.0 = Some((time, stamp, pose));
        time
    }
}
