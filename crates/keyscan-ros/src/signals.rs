//! Requests from the operating system to end.

use std::io;

use futures::FutureExt;
use tokio::runtime::{Builder, Runtime};
use tokio::signal::unix::{Signal, SignalKind, signal};

/// Catches SIGINT, SIGTERM and SIGHUP from its creation on.
pub(crate) struct Signals {
    caught: Vec<Signal>,
    runtime: Runtime,
}

impl Signals {
    pub(crate) fn catch() -> io::Result<Self> {
        let runtime = Builder::new_current_thread().enable_io().build()?;
        let mut kinds = vec![SignalKind::interrupt(), SignalKind::terminate()];
        // A dropped SSH session must stop the robot too, unless `nohup` asked for the node to outlive it.
        if !is_ignored(SignalKind::hangup()) {
            kinds.push(SignalKind::hangup());
        }
        let caught = runtime.block_on(async { kinds.into_iter().map(signal).collect::<io::Result<_>>() })?;
        Ok(Self { caught, runtime })
    }

    /// Whether one has come since the last call. Does not wait.
    pub(crate) fn received(&mut self) -> bool {
        self.runtime.block_on(async {
            // Yielding has tokio look for signals without sleeping.
            tokio::task::yield_now().await;
            self.caught.iter_mut().any(|signal| signal.recv().now_or_never().is_some())
        })
    }
}

fn is_ignored(kind: SignalKind) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (kind.as_raw_value() - 1) & 1 == 1)
}
