//! The two clocks of a node, and deadlines on them.

/// Wall seconds after its start by which a node has found the others.
pub(crate) const DISCOVERY_TIME: f64 = 3.0;

/// One reading of both clocks, in seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Now {
    /// ROS time, as in message stamps. With `use_sim_time` it is the last `/clock`, or 0 before the first; it can then
    /// pause and jump back.
    pub ros: f64,
    /// Monotonic time since the node started.
    pub wall: f64,
}

/// When a machine wants its next step if nothing arrives: at the first of a ROS time and a wall time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Deadline {
    ros: f64,
    wall: f64,
}

impl Deadline {
    /// No wish to be woken.
    pub const NONE: Self = Self { ros: f64::INFINITY, wall: f64::INFINITY };

    /// When [`Now::ros`] reaches `time`.
    pub fn ros(time: f64) -> Self {
        Self { ros: time, ..Self::NONE }
    }

    /// When [`Now::wall`] reaches `time`.
    pub fn wall(time: f64) -> Self {
        Self { wall: time, ..Self::NONE }
    }

    /// Whichever of the two comes first.
    pub fn or(self, other: Self) -> Self {
        Self { ros: self.ros.min(other.ros), wall: self.wall.min(other.wall) }
    }

    pub(crate) fn has_passed(self, now: Now) -> bool {
        now.ros >= self.ros || now.wall >= self.wall
    }

    /// Real seconds left, if ROS time runs at `speed` times real time.
    pub(crate) fn remaining(self, now: Now, speed: f64) -> f64 {
        let ros = if now.ros < self.ros { (self.ros - now.ros) / speed } else { 0.0 };
        ros.min(self.wall - now.wall).max(0.0)
    }
}

/// Why a state is to be sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Due {
    Changed,
    Repeated,
}

/// Says when to send a state: when it has changed, and otherwise at a steady rate of ROS time.
#[derive(Clone, Debug)]
pub struct Pulse<T>(Option<(T, Now)>);

impl<T> Default for Pulse<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: PartialEq> Pulse<T> {
    /// Wall seconds after which a state is repeated even if ROS time stands still.
    const LONGEST_SILENCE: f64 = 1.0;

    /// Whether to send `state` now, if it is to be repeated every `period` seconds.
    pub fn due(&mut self, now: Now, state: T, period: f64) -> Option<Due> {
        let has_changed = self.0.as_ref().is_none_or(|(sent, at)| *sent != state || now.ros < at.ros);
        let due =
            has_changed.then_some(Due::Changed).or(self.deadline(period).has_passed(now).then_some(Due::Repeated));
        if due.is_some() {
            self.0 = Some((state, now));
        }
        due
    }

    /// When the next repeat is due.
    pub fn deadline(&self, period: f64) -> Deadline {
        // A hair early, since a period may be a whole number of rounded clock ticks.
        let after = |at: &Now| Deadline { ros: at.ros + period - 1e-4, wall: at.wall + Self::LONGEST_SILENCE };
        self.0.as_ref().map_or(Deadline::NONE, |(_, at)| after(at))
    }
}

/// A number from which to count that no earlier process has used: the wall clock's microseconds.
pub fn unique_id() -> u64 {
    std::time::SystemTime::UNIX_EPOCH.elapsed().map_or(1, |since| since.as_micros() as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOW: Now = Now { ros: 100.0, wall: 5.0 };

    #[test]
    fn the_earlier_clock_decides() {
        let deadline = Deadline::ros(100.5).or(Deadline::wall(7.0));
        assert_eq!(deadline.remaining(NOW, 1.0), 0.5);
        assert!(!deadline.has_passed(NOW));
        assert!(deadline.has_passed(Now { ros: 100.5, ..NOW }));
        assert!(deadline.has_passed(Now { wall: 7.0, ..NOW }));
    }

    #[test]
    fn a_state_is_sent_on_change_on_time_and_after_a_jump_back() {
        let mut pulse = Pulse::default();
        let steps = [(100.0, 1), (100.1, 1), (100.1, 2), (100.2, 2), (100.3, 2), (50.0, 2)];
        let due = steps.map(|(ros, state)| pulse.due(Now { ros, ..NOW }, state, 0.2));
        let [changed, repeated] = [Due::Changed, Due::Repeated].map(Some);
        assert_eq!(due, [changed, None, changed, None, repeated, changed]);
    }

    #[test]
    fn ros_time_that_stands_is_not_waited_for() {
        assert_eq!(Deadline::ros(100.5).or(Deadline::wall(7.0)).remaining(NOW, 0.0), 2.0);
        assert_eq!(Deadline::ros(99.0).remaining(NOW, 0.0), 0.0);
    }
}
