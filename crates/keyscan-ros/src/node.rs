//! A ROS node and the loop that drives its state machine.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::process::ExitCode;
use std::rc::Rc;
use std::time::{Duration, Instant, SystemTime};

use futures::{Stream, StreamExt};
use r2r::rosgraph_msgs::msg::Clock;
use r2r::{ParameterValue, Publisher, QosProfile, WrappedServiceTypeSupport, WrappedTypesupport};
use serde_json::Value;

use crate::inbox::Pump;
use crate::parameters::{USE_SIM_TIME, to_json};
use crate::service::Outbox;
use crate::signals::Signals;
use crate::{Deadline, Error, Inbox, Now, Request, Result, convert, qos, transport};

/// The longest wait in ROS, in seconds. A signal does not end that wait, so this is how late one can be noticed.
const LONGEST_WAIT: f64 = 0.2;
/// The longest time between two steps, in seconds.
const LONGEST_PAUSE: f64 = 1.0;
/// The most messages taken from one topic before a step, so that a flood cannot starve the machine. The rest wait.
const LONGEST_BURST: usize = 128;
/// A spin that takes this long has found nothing at first.
const WAITED: Duration = Duration::from_millis(2);
/// Wall seconds after a service call in which a node does not rest, since such calls come in series.
const ALERT_TIME: f64 = 1.0;
/// The shortest time between two looks for calls, so that a fast topic does not keep a resting node awake.
const NAP: Duration = Duration::from_millis(5);
/// Wall seconds after its start by which a node has found the others, and between two surveys of them.
const DISCOVERY_TIME: f64 = 3.0;
const SURVEY_PERIOD: f64 = 1.0;
/// Wall seconds over which the speed of simulated time is measured.
const SPEED_WINDOW: f64 = 0.5;
/// How long the process outlives its last messages, so that DDS can deliver them.
const LINGER: Duration = Duration::from_millis(200);
/// How long DDS may take to close the node.
const LONGEST_CLOSING: Duration = Duration::from_secs(2);
/// The exit status that Rust gives a panic.
const PANICKED: u8 = 101;

/// The state of a node.
pub trait Machine {
    /// Reads the inboxes, publishes, and says when to be called if nothing arrives.
    ///
    /// It is also called at the start, when ROS time jumps back, and at least once a second.
    fn step(&mut self, now: Now) -> Result<Deadline>;

    /// The seconds of ROS time for which input may now be left waiting, unless the step's deadline comes first.
    ///
    /// Waking costs more than most messages do, so a node that need not answer at once takes them in batches.
    fn rest(&self) -> f64 {
        0.0
    }

    /// Whether a call must end the rest. The node then wakes for all input, but still steps only after the rest or a call.
    fn answers_at_once(&self) -> bool {
        false
    }

    /// Opens and closes what depends on which other nodes run. Called once a second, once they can have been found.
    fn survey(&mut self, _node: &mut Node) -> Result<()> {
        Ok(())
    }

    /// Called once at the end: after a signal, or after a step has failed or panicked. What it publishes is delivered.
    fn stop(&mut self, _now: Now) -> Result<()> {
        Ok(())
    }
}

/// The whole of a node's `main`: creates the node `name`, has `build` make its machine, and runs that until a signal.
pub fn run<M: Machine>(name: &'static str, build: impl FnOnce(&mut Node) -> Result<M>) -> ExitCode {
    if let Err(error) = transport::prefer_udp() {
        eprintln!("{name}: cannot turn off shared memory: {error}; set FASTDDS_BUILTIN_TRANSPORTS=UDPv4");
    }
    let fail = |error: Error| {
        eprintln!("{name}: {error}");
        if matches!(error, Error::Input(_)) { 2 } else { 1 }
    };
    let mut node = match Node::new(name) {
        Ok(node) => node,
        Err(error) => return ExitCode::from(fail(error)),
    };
    let outcome = build(&mut node).and_then(|mut machine| {
        // The panic hook has printed the message.
        let stepped = panic::catch_unwind(AssertUnwindSafe(|| node.drive(&mut machine)));
        let stopped = machine.stop(node.now());
        std::thread::sleep(LINGER);
        stepped.map_or(Ok(PANICKED), |stepped| stepped.and(stopped).map(|()| 0))
    });
    let status = outcome.unwrap_or_else(fail);
    // Fast DDS 2.14 can spin for ever in closing a node if another leaves at that moment, as all do on Ctrl-C.
    // Exit handlers could wait for the same lock, so they are skipped.
    std::thread::spawn(move || {
        std::thread::sleep(LONGEST_CLOSING);
        signal_hook::low_level::exit(status.into())
    });
    ExitCode::from(status)
}

/// A ROS node, on which a machine opens its topics and services. Names are remapped and namespaced as usual.
pub struct Node {
    executable: &'static str,
    ros: r2r::Node,
    pumps: Vec<Pump>,
    signals: Signals,
    started: Instant,
    last_call: Rc<Cell<Option<Instant>>>,
    outbox: Rc<RefCell<Outbox>>,
    simulated: Option<SimulatedTime>,
}

struct SimulatedTime {
    ticks: Inbox<Clock>,
    pump: Pump,
    time: f64,
}

impl Node {
    fn new(name: &'static str) -> Result<Self> {
        let signals = Signals::catch()?;
        let mut ros = r2r::Node::create(context()?, name, "")?;
        let simulated = match ros.get_parameter::<Option<bool>>(USE_SIM_TIME) {
            Ok(Some(true)) => {
                let (ticks, pump) = Inbox::fed_by(ros.subscribe("/clock", qos::CLOCK)?);
                Some(SimulatedTime { ticks, pump, time: 0.0 })
            }
            Ok(_) => None,
            Err(_) => return Err(Error::Input(format!("{USE_SIM_TIME} must be true or false"))),
        };
        Ok(Self {
            executable: name,
            ros,
            pumps: Vec::new(),
            signals,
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
    pub fn qualified_name(&self) -> Result<String> {
        Ok(self.ros.fully_qualified_name()?)
    }

    /// The logger's name, for r2r's `log_info!` and its kin.
    pub fn logger(&self) -> &str {
        self.ros.logger()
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

    /// The parameters from `--params-file` and `-p`, by dotted name, without `use_sim_time`, which the node handles.
    pub fn overrides(&self) -> Result<Vec<(String, Value)>> {
        let parameters = self.ros.params.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        parameters
            .iter()
            .filter(|(name, parameter)| *name != USE_SIM_TIME && parameter.value != ParameterValue::NotSet)
            .map(|(name, parameter)| Ok((name.clone(), to_json(name, &parameter.value).map_err(Error::Input)?)))
            .collect()
    }

    /// Subscribes to a topic.
    pub fn subscribe<T: WrappedTypesupport + 'static>(&mut self, topic: &str, qos: QosProfile) -> Result<Inbox<T>> {
        let stream = self.ros.subscribe(topic, qos).map_err(cannot_open(topic))?;
        Ok(self.inbox(stream))
    }

    /// Subscribes to a topic whose messages are as urgent as service calls.
    pub fn subscribe_as_call<T: WrappedTypesupport + 'static>(
        &mut self,
        topic: &str,
        qos: QosProfile,
    ) -> Result<Inbox<T>> {
        let (stream, last_call) = (self.ros.subscribe(topic, qos).map_err(cannot_open(topic))?, self.last_call.clone());
        Ok(self.inbox(stream.inspect(move |_| last_call.set(Some(Instant::now())))))
    }

    /// Offers a service.
    pub fn serve<S: WrappedServiceTypeSupport + 'static>(&mut self, service: &str) -> Result<Inbox<Request<S>>> {
        let stream = self.ros.create_service(service, qos::SERVICE).map_err(cannot_open(service))?;
        let (last_call, outbox) = (self.last_call.clone(), self.outbox.clone());
        let calls = stream.inspect(move |_| last_call.set(Some(Instant::now())));
        Ok(self.inbox(calls.map(move |call| Request::new(call, outbox.clone()))))
    }

    /// Advertises a topic.
    pub fn publisher<T: WrappedTypesupport>(&mut self, topic: &str, qos: QosProfile) -> Result<Publisher<T>> {
        self.ros.create_publisher(topic, qos).map_err(cannot_open(topic))
    }

    /// Withdraws a topic, and with it the message that it keeps for late joiners.
    pub fn close<T: WrappedTypesupport>(&mut self, publisher: Publisher<T>) {
        self.ros.destroy_publisher(publisher);
    }

    /// The qualified names of the nodes that publish a topic of this node's namespace. Remappings do not apply.
    pub fn publishers(&self, topic: &str) -> Result<Vec<String>> {
        let qualify = |namespace: &str, name: &str| format!("{}/{name}", namespace.trim_end_matches('/'));
        let publishers = self.ros.get_publishers_info_by_topic(&qualify(&self.ros.namespace()?, topic), false)?;
        Ok(publishers.iter().map(|publisher| qualify(&publisher.node_namespace, &publisher.node_name)).collect())
    }

    /// Like [`Node::publishers`], without this node and earlier runs of it.
    pub fn other_publishers(&self, topic: &str) -> Result<Vec<String>> {
        let own = self.qualified_name()?;
        Ok(self.publishers(topic)?.into_iter().filter(|name| *name != own).collect())
    }

    fn inbox<T: 'static>(&mut self, stream: impl Stream<Item = T> + Unpin + 'static) -> Inbox<T> {
        let (inbox, pump) = Inbox::fed_by(stream);
        self.pumps.push(pump);
        inbox
    }

    fn drive(&mut self, machine: &mut impl Machine) -> Result<()> {
        let mut deadline = Deadline::wall(0.0);
        let mut before = self.now();
        // How many times faster than real time ROS time runs, if it is faster, and since when that is being measured.
        let (mut speed, mut since) = (1.0, before);
        let (mut has_input, mut next_survey) = (false, DISCOVERY_TIME);
        loop {
            // Simulated time moves only by /clock, whose messages end a wait by themselves.
            let wait = deadline.remaining(self.now(), if self.uses_sim_time() { 0.0 } else { 1.0 }).min(LONGEST_WAIT);
            has_input = has_input || self.receive(Duration::from_secs_f64(wait));
            if self.signals.received() {
                return Ok(());
            }
            let now = self.now();
            if now.wall >= next_survey {
                machine.survey(self)?;
                next_survey = now.wall + SURVEY_PERIOD;
            }
            if has_input || deadline.has_passed(now) || now.ros < before.ros {
                deadline = machine.step(now)?.or(Deadline::wall(now.wall + LONGEST_PAUSE));
            }
            self.outbox.borrow_mut().retry(Instant::now());
            before = now;
            if now.wall >= since.wall + SPEED_WINDOW {
                (speed, since) = (((now.ros - since.ros) / (now.wall - since.wall)).max(1.0), now);
            }
            let rest = deadline.remaining(self.now(), speed).min(machine.rest() / speed).min(LONGEST_WAIT);
            has_input = self.rest(Duration::from_secs_f64(rest), machine.answers_at_once());
        }
    }

    fn was_called_lately(&self) -> bool {
        self.last_call.get().is_some_and(|call| call.elapsed().as_secs_f64() <= ALERT_TIME)
    }

    /// Lets `duration` pass, or less if the node `listens` and a call comes. Says whether input waits in the inboxes.
    fn rest(&mut self, duration: Duration, listens: bool) -> bool {
        let (end, mut has_input) = (Instant::now() + duration, false);
        let left = || end.saturating_duration_since(Instant::now());
        while !(self.was_called_lately() || left().is_zero()) {
            std::thread::sleep(if listens { left().min(NAP) } else { left() });
            has_input |= listens && self.receive(left());
        }
        has_input
    }

    /// Waits for input, then fills the inboxes. Says whether anything but a clock tick came.
    ///
    /// A spin takes one message from each topic into a buffer that drops when full. So the buffers are emptied after
    /// every spin, and spinning goes on until it brings nothing.
    fn receive(&mut self, wait: Duration) -> bool {
        if self.pumps.is_empty() && self.simulated.is_none() {
            // With nothing to wait on, a spin returns at once.
            std::thread::sleep(wait);
            return false;
        }
        let began = Instant::now();
        for round in 0..LONGEST_BURST {
            self.ros.spin_once(if round == 0 { wait } else { Duration::ZERO });
            if let Some(simulated) = &mut self.simulated
                && (simulated.pump)()
                && let Some(tick) = simulated.ticks.latest()
            {
                simulated.time = convert::seconds(&tick.clock);
            }
            if !self.pumps.iter_mut().fold(false, |arrived, pump| pump() | arrived) {
                return round > 0;
            }
            // Input that had to be waited for has no backlog behind it, so it is answered at once.
            if round == 0 && self.simulated.is_none() && began.elapsed() > WAITED {
                break;
            }
        }
        true
    }
}

fn cannot_open(name: &str) -> impl FnOnce(r2r::Error) -> Error {
    move |source| Error::Open { name: name.to_owned(), source }
}

/// Starts ROS. r2r panics on arguments that rcl rejects, such as a missing parameter file; that becomes an error.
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
