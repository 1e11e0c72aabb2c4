//! Moving what ROS has received into the inboxes.

use std::time::{Duration, Instant};

use futures::Stream;
use r2r::{QosProfile, WrappedTypesupport};

use crate::Inbox;
use crate::inbox::Pump;

/// The most messages taken from one topic at a time, so that a flood cannot starve the machine. The rest wait.
const LONGEST_BURST: usize = 128;
/// A spin that takes this long has found nothing at first.
const WAITED: Duration = Duration::from_millis(2);

/// What feeds an inbox.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// More may wait behind each item.
    Queue,
    /// ROS keeps only the newest item.
    Newest,
    /// `/clock`, which alone is no reason for a step.
    Clock,
}

/// One of r2r's nodes, and the inboxes that it feeds.
pub(crate) struct Intake {
    pub ros: r2r::Node,
    pumps: Vec<(Pump, Kind)>,
}

impl Intake {
    pub fn new(ros: r2r::Node) -> Self {
        Self { ros, pumps: Vec::new() }
    }

    pub fn subscribe<T: WrappedTypesupport + 'static>(
        &mut self,
        topic: &str,
        qos: QosProfile,
    ) -> r2r::Result<Inbox<T>> {
        let kind = if qos.depth == 1 { Kind::Newest } else { Kind::Queue };
        let stream = self.ros.subscribe(topic, qos)?;
        Ok(self.inbox(stream, kind))
    }

    pub fn inbox<T: 'static>(&mut self, stream: impl Stream<Item = T> + Unpin + 'static, kind: Kind) -> Inbox<T> {
        let (inbox, pump) = Inbox::fed_by(stream);
        self.pumps.push((pump, kind));
        inbox
    }

    /// Waits for input, then fills the inboxes. Says whether anything but a clock tick came.
    ///
    /// A spin takes one message from each topic into a buffer that drops when full. So the buffers are emptied after
    /// every spin, and spinning goes on until no queue can have more.
    pub fn receive(&mut self, wait: Duration) -> bool {
        if self.pumps.is_empty() {
            // With nothing to wait on, a spin returns at once.
            std::thread::sleep(wait);
            return false;
        }
        let (began, mut has_input) = (Instant::now(), false);
        let is_simulated = self.pumps.iter().any(|(_, kind)| *kind == Kind::Clock);
        for round in 0..LONGEST_BURST {
            self.ros.spin_once(if round == 0 { wait } else { Duration::ZERO });
            let mut may_have_more = false;
            for (pump, kind) in &mut self.pumps {
                if pump() {
                    has_input |= *kind != Kind::Clock;
                    may_have_more |= *kind == Kind::Queue;
                }
            }
            // Input that had to be waited for has no backlog behind it, so it is answered at once.
            if !may_have_more || (round == 0 && !is_simulated && began.elapsed() > WAITED) {
                break;
            }
        }
        has_input
    }
}
