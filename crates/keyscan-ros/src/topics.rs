//! The topics between the nodes: each one's name, quality of service and decoding, stated once.

use keyscan_core::map::MapUpdate;
use keyscan_core::messages::{ControlStatus, Estimate, MapperStatus, RobotState, Sweep, Track};
use keyscan_core::policy::Policy;
use r2r::keyscan_msgs::msg;
use r2r::qos::DurabilityPolicy;
use r2r::{Publisher, QosProfile, WrappedTypesupport};

use crate::exchange::Channel;
use crate::time::Due;
use crate::wire::{self, Decoded, ExplorerReport, GraphUpdate, Placed, PlannerReport, Revision, Stamped};
use crate::{Inbox, Node, Result, qos};

/// A topic whose messages `M` are read as `T`.
pub struct Topic<M, T> {
    name: &'static str,
    writing: QosProfile,
    reading: QosProfile,
    decode: fn(&M) -> Decoded<T>,
}

/// From scan_ingest: for each pose, or at least five times a second while the controller is idle.
pub const ROBOT_STATE: Topic<msg::RobotState, RobotState> = Topic::stream("robot_state", wire::robot_state);
/// From scan_ingest, for each scan.
pub const SWEEP: Topic<msg::Sweep, Sweep> = Topic::stream("sweep", wire::sweep);
/// From scan_ingest, for each scan that has a place in the map, while someone listens.
pub const TRACKS: Topic<msg::Tracks, (f64, Vec<Track>)> = Topic::stream("tracks", wire::stamped_tracks);
/// [`ROBOT_STATE`], read with its placement.
pub const PLACED_STATE: Topic<msg::RobotState, Placed<RobotState>> =
    Topic::stream(ROBOT_STATE.name, |state| Ok((wire::placement(&state.placement)?, wire::robot_state(state)?)));
/// [`SWEEP`], read with its placement.
pub const PLACED_SWEEP: Topic<msg::Sweep, Placed<Sweep>> =
    Topic::stream(SWEEP.name, |sweep| Ok((wire::placement(&sweep.robot.placement)?, wire::sweep(sweep)?)));
/// From the localizer, for each scan.
pub const ESTIMATE: Topic<msg::Estimate, Estimate> = Topic::stream("localizer/estimate", wire::estimate);
/// From the localizer, at each change and at least once a second.
pub const POSE_GRAPH: Topic<msg::PoseGraph, GraphUpdate> = Topic::reliable("pose_graph", wire::graph_update);
/// From the mapper: the whole pose graph, for as long as the localizer has another.
pub const LOADED_POSE_GRAPH: Topic<msg::PoseGraph, GraphUpdate> =
    Topic::reliable("pose_graph/loaded", wire::graph_update);
/// From the mapper. It is offered as transient local so that it matches readers of either durability.
pub const SCAN_GRAPH: Topic<msg::ScanGraph, (Revision, MapUpdate)> =
    Topic { name: "scan_graph", writing: qos::LATCHED.keep_last(16), reading: qos::RELIABLE, decode: wire::map_update };
/// To the mapper, as std_msgs/Empty: a wish for the whole map on `scan_graph`.
pub const RESEND: &str = "scan_graph/resend";
/// From the mapper.
pub const MAPPER_STATUS: Topic<msg::MapperStatus, Stamped<(Revision, MapperStatus)>> =
    Topic::stream("mapper/status", wire::mapper_status);
/// From the planner.
pub const PLANNER_STATUS: Topic<msg::PlannerStatus, Stamped<PlannerReport>> =
    Topic::stream("planner/status", wire::planner_status);
/// From the planner.
pub const POLICY: Topic<msg::Policy, (Revision, Policy)> =
    Topic::latched("policy", |message| Ok(((&message.revision).into(), wire::policy(message)?)));
/// From the controller.
pub const CONTROLLER_STATUS: Topic<msg::ControllerStatus, Stamped<ControlStatus>> =
    Topic::stream("controller/status", wire::controller_status);
/// From the explorer.
pub const EXPLORE_STATUS: Topic<msg::ExploreStatus, ExplorerReport> =
    Topic::latched("explore/status", wire::explore_status);

impl<M: WrappedTypesupport + Send + 'static, T> Topic<M, T> {
    /// A state that keeps coming, so that a lost message is better skipped than waited for.
    const fn stream(name: &'static str, decode: fn(&M) -> Decoded<T>) -> Self {
        Self { name, writing: qos::RELIABLE.keep_last(10), reading: qos::SENSOR, decode }
    }

    const fn reliable(name: &'static str, decode: fn(&M) -> Decoded<T>) -> Self {
        Self { name, writing: qos::RELIABLE, reading: qos::RELIABLE, decode }
    }

    const fn latched(name: &'static str, decode: fn(&M) -> Decoded<T>) -> Self {
        Self { name, writing: qos::LATCHED, reading: qos::LATCHED, decode }
    }

    /// Advertises it.
    pub fn publisher(self, node: &mut Node) -> Result<Writer<M>> {
        Ok(Writer {
            publisher: node.publisher(self.name, self.writing)?,
            channel: node.channel(self.name).map(|(channel, _)| channel),
            is_latched: self.reading.durability == DurabilityPolicy::TransientLocal,
        })
    }

    /// The same topic for a reader that needs only the newest message. That is cheaper to receive.
    pub const fn newest(self) -> Self {
        Self { reading: self.reading.keep_last(1), ..self }
    }

    /// Subscribes to it.
    pub fn reader(self, node: &mut Node) -> Result<Reader<M, T>> {
        Ok(self.reader_of(node.subscribe_inner(self.name, self.reading.clone(), true)?, node))
    }

    /// Subscribes to it without being woken by it.
    pub fn quiet_reader(self, node: &mut Node) -> Result<Reader<M, T>> {
        Ok(self.reader_of(node.subscribe_inner(self.name, self.reading.clone(), false)?, node))
    }

    fn reader_of(&self, inbox: Inbox<M>, node: &Node) -> Reader<M, T> {
        Reader { inbox, name: self.name, decode: self.decode, logger: node.logger().to_owned(), complaint: None }
    }
}

/// The publisher of a topic. Nodes of the same process get its messages in memory.
pub struct Writer<M: WrappedTypesupport> {
    publisher: Publisher<M>,
    channel: Option<Channel<M>>,
    is_latched: bool,
}

impl<M: WrappedTypesupport + 'static> Writer<M> {
    /// With a channel in memory, ROS gets the message only while someone listens there, or to keep it for who joins.
    pub fn publish(&self, message: &M) -> Result<()> {
        self.report(message, Due::Changed)
    }

    /// Publishes a state. A mere repeat wakes no node of this process; each finds it at its next step.
    pub fn report(&self, message: &M, due: Due) -> Result<()> {
        self.channel.iter().for_each(|channel| channel.send(message, due == Due::Changed));
        if self.channel.is_none() || self.is_latched || self.publisher.get_inter_process_subscription_count()? > 0 {
            self.publisher.publish(message)?;
        }
        Ok(())
    }

    /// How many listen, in ROS and in memory.
    pub fn subscribers(&self) -> Result<usize> {
        Ok(self.publisher.get_inter_process_subscription_count()?
            + self.channel.as_ref().map_or(0, Channel::subscribers))
    }
}

/// A subscription that gives only valid messages. An invalid one is logged, unless the one before had the same fault.
pub struct Reader<M, T> {
    inbox: Inbox<M>,
    name: &'static str,
    decode: fn(&M) -> Decoded<T>,
    logger: String,
    complaint: Option<String>,
}

impl<M: 'static, T> Reader<M, T> {
    /// Takes the oldest.
    pub fn pop(&mut self) -> Option<T> {
        self.inbox.drain().find_map(|message| self.read(&message))
    }

    /// Takes the newest, and discards the rest unread.
    pub fn latest(&mut self) -> Option<T> {
        self.read(&self.inbox.latest()?)
    }

    pub(crate) fn pop_undecoded(&mut self) -> Option<M> {
        self.inbox.pop()
    }

    pub(crate) fn read(&mut self, message: &M) -> Option<T> {
        let decoded = (self.decode)(message);
        let complaint = decoded.as_ref().err();
        if let Some(reason) = complaint.filter(|reason| Some(*reason) != self.complaint.as_ref()) {
            r2r::log_warn!(&self.logger, "ignoring a message on {}: {reason}", self.name);
        }
        self.complaint = complaint.cloned();
        decoded.ok()
    }
}
