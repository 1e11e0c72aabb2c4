//! Requests from the operating system to end.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use tokio::signal::unix::{SignalKind, signal};

use crate::background::{self, Bell};

/// Catches SIGINT, SIGTERM and SIGHUP from its creation on. Each ends the rest of the thread that created it.
pub(crate) struct Signals(Arc<AtomicBool>);

impl Signals {
    pub(crate) fn catch() -> io::Result<Self> {
        let (runtime, received) = (background::runtime()?, Arc::<AtomicBool>::default());
        let _entered = runtime.enter();
        // A dropped SSH session must stop the robot too, unless `nohup` asked for the node to outlive it.
        let hangup = Some(SignalKind::hangup()).filter(|kind| !is_ignored(*kind));
        for kind in [SignalKind::interrupt(), SignalKind::terminate()].into_iter().chain(hangup) {
            let (mut signal, received, bell) = (signal(kind)?, received.clone(), Bell::of_this_thread());
            runtime.spawn(async move {
                signal.recv().await;
                received.store(true, Ordering::Release);
                bell.ring();
            });
        }
        Ok(Self(received))
    }

    /// Whether one has come.
    pub(crate) fn received(&self) -> bool {
        self.0.load(Ordering::Acquire)
    }
}

fn is_ignored(kind: SignalKind) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (kind.as_raw_value() - 1) & 1 == 1)
}
