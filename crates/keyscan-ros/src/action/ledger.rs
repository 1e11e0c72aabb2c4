//! The life cycle of an action's goals, apart from any transport.

use super::GoalId;

/// A goal's state, numbered as in action_msgs/GoalStatus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    Unknown = 0,
    Executing = 2,
    Canceling = 3,
    Succeeded = 4,
    Canceled = 5,
    Aborted = 6,
}

/// Why a cancel was refused, numbered as in action_msgs/CancelGoal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Refusal {
    UnknownGoal = 2,
    GoalEnded = 3,
}

pub(super) struct Entry<R> {
    pub id: GoalId,
    /// ROS time.
    pub accepted_at: f64,
    pub status: Status,
    /// The result, and the wall time at which the goal ended.
    pub end: Option<(R, f64)>,
}

/// The goals that are running or have lately ended, oldest first.
pub(super) struct Ledger<R>(Vec<Entry<R>>);

impl<R> Ledger<R> {
    pub fn new() -> Self {
        Self(Vec::new())
    }

    pub fn entries(&self) -> &[Entry<R>] {
        &self.0
    }

    pub fn get(&self, id: GoalId) -> Option<&Entry<R>> {
        self.0.iter().find(|entry| entry.id == id)
    }

    pub fn accept(&mut self, id: GoalId, accepted_at: f64) {
        self.0.push(Entry { id, accepted_at, status: Status::Executing, end: None });
    }

    /// Marks as canceling the running goal `id`, and those accepted up to the time `until`; with neither, all.
    /// Returns those goals, each with whether this is news.
    pub fn cancel(&mut self, id: Option<GoalId>, until: Option<f64>) -> Result<Vec<(GoalId, bool)>, Refusal> {
        if let (Some(id), None) = (id, until)
            && self.get(id).ok_or(Refusal::UnknownGoal)?.end.is_some()
        {
            return Err(Refusal::GoalEnded);
        }
        let all = id.is_none() && until.is_none();
        let meant = |entry: &Entry<R>| all || id == Some(entry.id) || until.is_some_and(|at| entry.accepted_at <= at);
        let chosen = self.0.iter_mut().filter(|entry| entry.end.is_none() && meant(entry));
        Ok(chosen
            .map(|entry| (entry.id, std::mem::replace(&mut entry.status, Status::Canceling) == Status::Executing))
            .collect())
    }

    /// Ends a running goal at a wall time, and says whether it was running.
    pub fn end(&mut self, id: GoalId, status: Status, result: R, time: f64) -> bool {
        let running = self.0.iter_mut().find(|entry| entry.id == id && entry.end.is_none());
        running.map(|entry| (entry.status, entry.end) = (status, Some((result, time)))).is_some()
    }

    /// Forgets the goals that ended before a wall time, and says whether there were any.
    pub fn expire(&mut self, before: f64) -> bool {
        let count = self.0.len();
        self.0.retain(|entry| entry.end.as_ref().is_none_or(|(_, time)| *time >= before));
        self.0.len() < count
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const IDS: [GoalId; 3] = [GoalId([1; 16]), GoalId([2; 16]), GoalId([3; 16])];

    fn three_goals() -> Ledger<&'static str> {
        let mut ledger = Ledger::new();
        IDS.into_iter().zip([1.0, 2.0, 3.0]).for_each(|(id, time)| ledger.accept(id, time));
        ledger
    }

    #[test]
    fn a_cancel_selects_by_id_and_time() {
        let mut ledger = three_goals();
        assert_eq!(ledger.cancel(Some(IDS[2]), Some(1.0)), Ok(vec![(IDS[0], true), (IDS[2], true)]));
        assert_eq!(ledger.cancel(None, None), Ok(vec![(IDS[0], false), (IDS[1], true), (IDS[2], false)]));
    }

    #[test]
    fn a_goal_ends_once_and_then_expires() {
        let mut ledger = three_goals();
        assert!(ledger.end(IDS[0], Status::Succeeded, "first", 10.0));
        assert!(!ledger.end(IDS[0], Status::Aborted, "second", 11.0));
        assert_eq!(ledger.cancel(Some(IDS[0]), None), Err(Refusal::GoalEnded));
        assert!(!ledger.expire(10.0));
        assert!(ledger.expire(10.5));
        assert_eq!(ledger.cancel(Some(IDS[0]), None), Err(Refusal::UnknownGoal));
        assert_eq!(ledger.entries().len(), 2);
    }
}
