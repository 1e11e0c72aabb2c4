//! Moving what has come through ROS or memory into the inboxes.

use std::time::{Duration, Instant};

use futures::{Stream, StreamExt};
use r2r::{QosProfile, WrappedTypesupport};

use crate::Inbox;
use crate::background::Bell;
use crate::exchange::Channel;
use crate::inbox::Pump;
use crate::listener::Listener;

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
    pub listener: Listener,
    pumps: Vec<(Pump, Kind)>,
    /// Those of the topics in memory, each with whether its messages wake the node.
    from_memory: Vec<(Pump, bool)>,
}

impl Intake {
    pub fn new(ros: r2r::Node) -> Self {
        Self { listener: Listener::new(ros), pumps: Vec::new(), from_memory: Vec::new() }
    }

    /// Subscribes through ROS. Each message is also sent on the channel `relay`.
    pub fn subscribe<T: WrappedTypesupport + 'static>(
        &mut self,
        topic: &str,
        qos: QosProfile,
        relay: Option<Channel<T>>,
    ) -> r2r::Result<Inbox<T>> {
        let kind = if qos.depth == 1 { Kind::Newest } else { Kind::Queue };
        let stream = self.listener.ros().subscribe(topic, qos)?;
        Ok(self.inbox(stream.inspect(move |message| relay.iter().for_each(|relay| relay.send(message, true))), kind))
    }

    pub fn subscribe_in_memory<T: Clone + 'static>(
        &mut self,
        channel: Channel<T>,
        depth: usize,
        wakes: bool,
    ) -> Inbox<T> {
        let (inbox, pump) = Inbox::fed_by(channel.subscribe(depth, wakes.then(Bell::of_this_thread)));
        self.from_memory.push((pump, wakes));
        inbox
    }

    pub fn inbox<T: 'static>(&mut self, stream: impl Stream<Item = T> + Unpin + 'static, kind: Kind) -> Inbox<T> {
        let (inbox, pump) = Inbox::fed_by(stream);
        self.pumps.push((pump, kind));
        inbox
    }

    /// Waits for input, then fills the inboxes. Says whether anything came that is a reason for a step.
    pub fn receive(&mut self, wait: Duration, awaits_neighbors: bool) -> bool {
        let began = Instant::now();
        let has_spun =
            if !self.listener.is_free() || (awaits_neighbors && self.from_memory.iter().any(|(_, wakes)| *wakes)) {
                self.listener.wait(wait)
            } else if self.pumps.is_empty() {
                // With nothing to wait on, a spin returns at once.
                std::thread::sleep(wait);
                false
            } else {
                self.listener.ros().spin_once(wait);
                true
            };
        let from_ros = has_spun && self.take_from_ros(began.elapsed() > WAITED);
        self.from_memory.iter_mut().fold(from_ros, |has_input, (pump, wakes)| has_input | (pump() && *wakes))
    }

    /// A spin takes one message from each topic into a buffer that drops when full. So the buffers are emptied after
    /// every spin, and spinning goes on until no queue can have more.
    fn take_from_ros(&mut self, has_waited: bool) -> bool {
        // Input that had to be waited for has no backlog behind it, so it is answered at once.
        let is_simulated = self.pumps.iter().any(|(_, kind)| *kind == Kind::Clock);
        let mut spins_left = if has_waited && !is_simulated { 0 } else { LONGEST_BURST };
        let mut has_input = false;
        loop {
            let mut may_have_more = false;
            for (pump, kind) in &mut self.pumps {
                if pump() {
                    has_input |= *kind != Kind::Clock;
                    may_have_more |= *kind == Kind::Queue;
                }
            }
            if !may_have_more || spins_left == 0 {
                return has_input;
            }
            self.listener.ros().spin_once(Duration::ZERO);
            spins_left -= 1;
        }
    }
}
