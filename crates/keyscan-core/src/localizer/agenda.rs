//! Which job is due. One runs at a time.

use super::cloud::Cloud;
use super::graph::KeyframeId;
use super::jobs::Task;
use super::loops::Closure;
use crate::Pose;

/// Seconds for which a robot that has just lost its track waits for it to come back, before the map is searched.
const GRACE: f64 = 0.5;
/// Seconds from a search that failed to the next. They double up to the longest.
const FIRST_PAUSE: f64 = 1.0;
const LONGEST_PAUSE: f64 = 8.0;

#[derive(Clone, Debug, Default)]
pub(super) struct Agenda {
    /// The newest keyframe from which no loop has been sought. If jobs fall behind, older ones are passed over.
    unsearched: Option<KeyframeId>,
    unconfirmed: Option<Closure>,
    /// The stamp of the last search for the robot, and the seconds until the next.
    searched: Option<(f64, f64)>,
    ticket: u64,
    is_busy: bool,
}

impl Agenda {
    /// Forgets all that is due, and the job that is running.
    pub fn clear(&mut self) {
        *self = Self { ticket: self.ticket + 1, ..Self::default() };
    }

    pub fn on_keyframe(&mut self, id: KeyframeId) {
        self.unsearched = Some(id);
    }

    pub fn on_track_lost(&mut self, stamp: f64) {
        self.searched = Some((stamp, GRACE));
    }

    pub fn set_unconfirmed(&mut self, closure: Option<Closure>) {
        self.unconfirmed = closure;
    }

    /// The search for a loop that is due, if any, and its ticket.
    pub fn loop_search(&mut self) -> Option<(Task, u64)> {
        let id = self.unsearched.take_if(|_| !self.is_busy)?;
        Some(self.begin(Task::CloseLoop { id, unconfirmed: self.unconfirmed }))
    }

    /// The search for a lost robot that saw `cloud` at `stamp`, if one is due, and its ticket.
    pub fn robot_search(&mut self, stamp: f64, cloud: &Cloud, guess: Pose, rough: bool) -> Option<(Task, u64)> {
        let (last, pause) = self.searched.unwrap_or((stamp, 0.0));
        if self.is_busy || (stamp - last).abs() < pause {
            return None;
        }
        self.searched = Some((stamp, (2.0 * pause).clamp(FIRST_PAUSE, LONGEST_PAUSE)));
        Some(self.begin(Task::Relocate { cloud: cloud.clone(), guess, rough }))
    }

    /// Whether this is the ticket of the running job, which is then over.
    pub fn end(&mut self, ticket: u64) -> bool {
        ticket == self.ticket && std::mem::take(&mut self.is_busy)
    }

    fn begin(&mut self, task: Task) -> (Task, u64) {
        (self.ticket, self.is_busy) = (self.ticket + 1, true);
        (task, self.ticket)
    }
}
