//! A process that hosts one node or several, each on a thread of its own.
//!
//! They share one DDS participant, and pass their own messages in memory.

use std::panic::{self, AssertUnwindSafe};
use std::process::ExitCode;
use std::sync::mpsc::{Receiver, channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::exchange::Exchange;
use crate::machine::drive;
use crate::relaunch::relaunch;
use crate::{Error, Machine, Node, Result, signals};

/// How long a node outlives its last messages, so that DDS can deliver them.
const LINGER: Duration = Duration::from_millis(200);
/// How long DDS may take to close the nodes.
const LONGEST_CLOSING: Duration = Duration::from_secs(2);
/// The exit status that Rust gives a panic.
const PANICKED: u8 = 101;

/// The nodes that have been started. When one ends, all do.
pub struct Process {
    /// Each node's thread, and its exit status once its machine has stopped.
    nodes: Vec<(JoinHandle<()>, Receiver<u8>)>,
    exchange: Option<Exchange>,
}

impl Process {
    /// Call it first in `main`, as it may start the executable `name` anew.
    pub fn new(name: &str) -> Self {
        if let Err(error) = relaunch() {
            eprintln!("{name}: cannot start anew without shared memory: {error}; set FASTDDS_BUILTIN_TRANSPORTS=UDPv4");
        }
        Self { nodes: Vec::new(), exchange: Some(Exchange::default()) }
    }

    /// The whole of a `main` that hosts only the node `name`.
    pub fn of_one<M: Machine>(
        name: &'static str,
        build: impl FnOnce(&mut Node) -> Result<M> + Send + 'static,
    ) -> ExitCode {
        let mut process = Self { exchange: None, ..Self::new(name) };
        process.start(name, build);
        process.wait()
    }

    /// Creates the node `name`, and returns once `build` has made its machine. Does nothing if the process is ending.
    pub fn start<M: Machine>(
        &mut self,
        name: &'static str,
        build: impl FnOnce(&mut Node) -> Result<M> + Send + 'static,
    ) {
        if signals::is_ending() {
            return;
        }
        let ((built, is_built), (ended, status)) = (channel(), channel());
        let exchange = self.exchange.clone();
        let thread = thread::spawn(move || {
            // The node outlives the report of its status, since closing it can hang.
            let mut node = None;
            let run = || {
                let node = node.insert(Node::new(name, exchange)?);
                let machine = build(node)?;
                _ = built.send(());
                run(node, machine)
            };
            let outcome = panic::catch_unwind(AssertUnwindSafe(run)).unwrap_or(Ok(PANICKED));
            signals::end();
            drop(built);
            _ = ended.send(outcome.unwrap_or_else(|error| {
                eprintln!("{name}: {error}");
                if matches!(error, Error::Input(_)) { 2 } else { 1 }
            }));
        });
        _ = is_built.recv();
        self.nodes.push((thread, status));
    }

    /// Waits for the nodes to end, and gives the worst of their exit statuses.
    pub fn wait(self) -> ExitCode {
        let status = self.nodes.iter().map(|(_, status)| status.recv().unwrap_or(PANICKED)).max().unwrap_or(0);
        // Fast DDS 2.14 can spin for ever in closing a node if another leaves at that moment, as all do on Ctrl-C.
        // Exit handlers could wait for the same lock, so they are skipped.
        thread::spawn(move || {
            thread::sleep(LONGEST_CLOSING);
            signal_hook::low_level::exit(status.into())
        });
        self.nodes.into_iter().for_each(|(thread, _)| _ = thread.join());
        ExitCode::from(status)
    }
}

/// Drives the machine to its end, and stops it even after a panic, whose message the panic hook has printed.
fn run(node: &mut Node, mut machine: impl Machine) -> Result<u8> {
    let stepped = panic::catch_unwind(AssertUnwindSafe(|| drive(node, &mut machine)));
    signals::end();
    let stopped = machine.stop(node.now());
    thread::sleep(LINGER);
    stepped.map_or(Ok(PANICKED), |stepped| stepped.and(stopped).map(|()| 0))
}
