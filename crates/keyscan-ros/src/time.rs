//! The two clocks of a node, and deadlines on them.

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

    /// Real seconds left. Simulated time moves only by `/clock`, whose messages end a wait by themselves.
    pub(crate) fn remaining(self, now: Now, simulated: bool) -> f64 {
        let ros = if simulated && now.ros < self.ros { f64::INFINITY } else { self.ros - now.ros };
        ros.min(self.wall - now.wall).max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOW: Now = Now { ros: 100.0, wall: 5.0 };

    #[test]
    fn the_earlier_clock_decides() {
        let deadline = Deadline::ros(100.5).or(Deadline::wall(7.0));
        assert_eq!(deadline.remaining(NOW, false), 0.5);
        assert!(!deadline.has_passed(NOW));
        assert!(deadline.has_passed(Now { ros: 100.5, ..NOW }));
        assert!(deadline.has_passed(Now { wall: 7.0, ..NOW }));
    }

    #[test]
    fn simulated_time_is_not_waited_for_in_real_seconds() {
        assert_eq!(Deadline::ros(100.5).or(Deadline::wall(7.0)).remaining(NOW, true), 2.0);
        assert_eq!(Deadline::ros(99.0).remaining(NOW, true), 0.0);
    }
}
