//! The sweep of a moment ago, against which motion shows.

use crate::Pose;
use crate::geometry::Star;
use crate::messages::Sweep;

/// Motion shows against a sweep at least this many seconds old.
const MOTION_TIME: f64 = 0.15;

/// Two earlier sweeps' stamps and outlines, the older one first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Earlier([(f64, Star); 2]);

impl Earlier {
    /// Takes the newest sweep.
    pub fn note(&mut self, sweep: &Sweep) {
        if (sweep.robot.stamp - self.0[1].0).abs() >= MOTION_TIME {
            self.0.swap(0, 1);
            self.0[1] = (sweep.robot.stamp, sweep.outline.clone());
        }
    }

    /// Moves the sweeps along with a corrected pose.
    pub fn shift(&mut self, shift: &Pose) {
        self.0.iter_mut().for_each(|(_, outline)| *outline = outline.moved(shift));
    }

    /// The stamp and the outline to hold the newest sweep against.
    pub fn sweep(&self) -> &(f64, Star) {
        &self.0[0]
    }
}
