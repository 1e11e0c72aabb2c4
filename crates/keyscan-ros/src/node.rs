//! A ROS node: its clocks, parameters, topics and services.

use std::cell::{Cell, RefCell};
use std::panic;
use std::rc::Rc;
use std::time::{Duration, Instant, SystemTime};

use futures::StreamExt;
use keyscan_io::parameters::Reader;
use r2r::rosgraph_msgs::msg::Clock;
use r2r::{Publisher, QosProfile, WrappedServiceTypeSupport, WrappedTypesupport};
use serde_json::Value;

use crate::exchange::{Channel, Exchange};
use crate::intake::{Intake, Kind};
use crate::parameter_value::USE_SIM_TIME;
use crate::service::Outbox;
use crate::{Error, Inbox, Now, Request, Result, convert, overrides, qos, signals};

/// A ROS node, on which a machine opens its topics and services. Names are remapped and namespaced as usual.
pub struct Node {
    executable: &'static str,
    overrides: Vec<(String, Value)>,
    qualified_name: String,
    namespace: String,
    logger: String,
    context: r2r::Context,
    /// None if it is alone in its process.
    exchange: Option<Exchange>,
    main: Intake,
    /// A hidden second node, whose topics do not wake this one. r2r can only wait for all that a node has.
    quiet: Option<Intake>,
    started: Instant,
    last_call: Rc<Cell<Option<Instant>>>,
    outbox: Rc<RefCell<Outbox>>,
    simulated: Option<SimulatedTime>,
}

struct SimulatedTime {
    ticks: Inbox<Clock>,
    time: f64,
}

impl Node {
    pub(crate) fn new(name: &'static str, exchange: Option<Exchange>) -> Result<Self> {
        signals::catch()?;
        let context = context()?;
        let ros = r2r::Node::create(context.clone(), name, "")?;
        let (qualified_name, namespace, logger) = (ros.fully_qualified_name()?, ros.namespace()?, ros.logger().into());
        let overrides = overrides::read(&Reader { namespace: Some(namespace.clone()), node: Some(ros.name()?) })?;
        let mut main = Intake::new(ros);
        let simulated = match overrides.iter().rfind(|(key, _)| key == USE_SIM_TIME).map(|(_, value)| value) {
            Some(Value::Bool(true)) => {
                let ticks = main.listener.ros().subscribe("/clock", qos::CLOCK)?;
                Some(SimulatedTime { ticks: main.inbox(ticks, Kind::Clock), time: 0.0 })
            }
            _ => None,
        };
        Ok(Self {
            executable: name,
            overrides,
            qualified_name,
            namespace,
            logger,
            context,
            exchange,
            main,
            quiet: None,
            started: Instant::now(),
            last_call: Rc::default(),
            outbox: Rc::default(),
            simulated,
        })
    }

    /// The node's name before remapping.
    pub(crate) fn executable(&self) -> &'static str {
        self.executable
    }

    /// The node's name with its namespace, such as `/robot1/mapper`.
    pub fn qualified_name(&self) -> &str {
        &self.qualified_name
    }

    /// The logger's name, for r2r's `log_info!` and its kin.
    pub fn logger(&self) -> &str {
        &self.logger
    }

    /// Whether ROS time comes from `/clock`.
    pub fn uses_sim_time(&self) -> bool {
        self.simulated.is_some()
    }

    /// Reads both clocks.
    pub fn now(&self) -> Now {
        let ros = match &self.simulated {
            Some(simulated) => simulated.time,
            None => SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64(),
        };
        Now { ros, wall: self.started.elapsed().as_secs_f64() }
    }

    /// The parameters from `--params-file` and `-p`, by dotted name and in their order. They are not checked yet.
    pub(crate) fn overrides(&self) -> &[(String, Value)] {
        &self.overrides
    }

    /// Subscribes to a topic.
    pub fn subscribe<T: WrappedTypesupport + 'static>(&mut self, topic: &str, qos: QosProfile) -> Result<Inbox<T>> {
        self.main.subscribe(topic, qos, None).map_err(cannot_open(topic))
    }

    /// Subscribes to a topic whose messages do not wake the node. They are in the inbox at its next step.
    pub fn subscribe_quietly<T: WrappedTypesupport + 'static>(
        &mut self,
        topic: &str,
        qos: QosProfile,
    ) -> Result<Inbox<T>> {
        if self.quiet.is_none() && !overrides::has_own_rules(self.executable) {
            let name = format!("_{}_listener", self.executable);
            self.quiet = Some(Intake::new(r2r::Node::create(self.context.clone(), &name, "")?));
        }
        self.quiet.as_mut().unwrap_or(&mut self.main).subscribe(topic, qos, None).map_err(cannot_open(topic))
    }

    /// The channel in memory for `topic`, and whether this node is the first to ask. There is none if the node is alone
    /// in its process, or if the topic is remapped for some nodes only.
    pub(crate) fn channel<T: Send + 'static>(&self, topic: &str) -> Option<(Channel<T>, bool)> {
        self.exchange
            .as_ref()
            .filter(|_| !overrides::remaps_for_one_node(topic))
            .map(|exchange| exchange.channel(topic))
    }

    /// Subscribes to a `topic` that another of the robot's nodes publishes: in memory if that is in this process.
    pub(crate) fn subscribe_inner<T: WrappedTypesupport + Send + 'static>(
        &mut self,
        topic: &str,
        qos: QosProfile,
        wakes: bool,
    ) -> Result<Inbox<T>> {
        match self.channel(topic) {
            Some((channel, _)) => Ok(self.main.subscribe_in_memory(channel, qos.depth, wakes)),
            None if wakes => self.subscribe(topic, qos),
            None => self.subscribe_quietly(topic, qos),
        }
    }

    /// Subscribes to a stream from outside. Of the nodes of one process, the first receives it for all.
    pub fn subscribe_shared<T: WrappedTypesupport + Send + 'static>(
        &mut self,
        topic: &str,
        wakes: bool,
    ) -> Result<Inbox<T>> {
        match self.channel(topic) {
            Some((relay, true)) => self.main.subscribe(topic, qos::SENSOR, Some(relay)).map_err(cannot_open(topic)),
            _ => self.subscribe_inner(topic, qos::SENSOR, wakes),
        }
    }

    /// Offers a service.
    pub fn serve<S: WrappedServiceTypeSupport + 'static>(&mut self, service: &str) -> Result<Inbox<Request<S>>> {
        let stream = self.main.listener.ros().create_service(service, qos::SERVICE).map_err(cannot_open(service))?;
        let (last_call, outbox) = (self.last_call.clone(), self.outbox.clone());
        let calls = stream.inspect(move |_| last_call.set(Some(Instant::now())));
        Ok(self.main.inbox(calls.map(move |call| Request::new(call, outbox.clone())), Kind::Queue))
    }

    /// Advertises a topic.
    pub fn publisher<T: WrappedTypesupport>(&mut self, topic: &str, qos: QosProfile) -> Result<Publisher<T>> {
        self.main.listener.ros().create_publisher(topic, qos).map_err(cannot_open(topic))
    }

    /// Withdraws a topic, and with it the message that it keeps for late joiners.
    pub fn close<T: WrappedTypesupport>(&mut self, publisher: Publisher<T>) {
        self.main.listener.ros().destroy_publisher(publisher);
    }

    /// The qualified names of the nodes that publish a topic of this node's namespace. Remappings do not apply.
    pub fn publishers(&mut self, topic: &str) -> Result<Vec<String>> {
        let qualify = |namespace: &str, name: &str| format!("{}/{name}", namespace.trim_end_matches('/'));
        let publishers =
            self.main.listener.ros().get_publishers_info_by_topic(&qualify(&self.namespace, topic), false)?;
        Ok(publishers.iter().map(|publisher| qualify(&publisher.node_namespace, &publisher.node_name)).collect())
    }

    /// Like [`Node::publishers`], without this node and earlier runs of it.
    pub fn other_publishers(&mut self, topic: &str) -> Result<Vec<String>> {
        Ok(self.publishers(topic)?.into_iter().filter(|name| *name != self.qualified_name).collect())
    }

    /// Whether topics can be opened and looked up without a wait. That is so at least once a second.
    pub(crate) fn is_free(&self) -> bool {
        self.main.listener.is_free()
    }

    /// Tries again to deliver the answers that were refused.
    pub(crate) fn retry_answers(&self) {
        self.outbox.borrow_mut().retry(Instant::now());
    }

    pub(crate) fn was_called_within(&self, time: Duration) -> bool {
        self.last_call.get().is_some_and(|call| call.elapsed() <= time)
    }

    /// Waits for input, then fills the inboxes. Says whether anything but a clock tick came.
    pub(crate) fn receive(&mut self, wait: Duration, awaits_neighbors: bool) -> bool {
        let has_input = self.main.receive(wait, awaits_neighbors);
        if let Some(simulated) = &mut self.simulated
            && let Some(tick) = simulated.ticks.latest()
        {
            simulated.time = convert::seconds(&tick.clock);
        }
        has_input
    }

    /// Fills the inboxes of [`Node::subscribe_quietly`].
    pub(crate) fn receive_quiet(&mut self) {
        self.quiet.iter_mut().for_each(|quiet| _ = quiet.receive(Duration::ZERO, false));
    }
}

fn cannot_open(name: &str) -> impl FnOnce(r2r::Error) -> Error {
    move |source| Error::Open { name: name.to_owned(), source }
}

/// Starts ROS. r2r panics on arguments that rcl rejects, such as a bad namespace; that becomes an error.
fn context() -> Result<r2r::Context> {
    let hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let created = panic::catch_unwind(r2r::Context::create);
    panic::set_hook(hook);
    match created {
        Ok(context) => Ok(context?),
        Err(panic) => {
            let reason = panic.downcast_ref::<String>().map_or("bad arguments", String::as_str);
            Err(Error::Input(format!("cannot start ROS: {reason}")))
        }
    }
}
