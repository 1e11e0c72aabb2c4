//! The tokio runtime that works beside a node's steps, and the bell by which it ends the node's rest.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use tokio::runtime::{Builder, Runtime};

/// The runtime of this process. It has one thread, and starts others only while jobs run.
pub(crate) fn runtime() -> io::Result<&'static Runtime> {
    static RUNTIME: OnceLock<io::Result<Runtime>> = OnceLock::new();
    let build = || Builder::new_multi_thread().worker_threads(1).thread_name("background").enable_io().build();
    RUNTIME.get_or_init(build).as_ref().map_err(|error| io::Error::new(error.kind(), error.to_string()))
}

/// Wakes one thread from any other.
#[derive(Clone)]
pub(crate) struct Bell {
    thread: Thread,
    has_rung: Arc<AtomicBool>,
}

impl Bell {
    /// The bell of the calling thread.
    pub fn of_this_thread() -> Self {
        thread_local!(static BELL: Bell = Bell { thread: thread::current(), has_rung: Arc::default() });
        BELL.with(Self::clone)
    }

    pub fn ring(&self) {
        self.has_rung.store(true, Ordering::Release);
        self.thread.unpark();
    }

    /// Sleeps for `duration`, or until it rings. Says whether it has rung since the last call.
    pub fn sleep(&self, duration: Duration) -> bool {
        let end = Instant::now() + duration;
        while !self.has_rung.swap(false, Ordering::Acquire) {
            let Some(left) = end.checked_duration_since(Instant::now()) else { return false };
            thread::park_timeout(left);
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ring_ends_one_sleep() {
        let bell = Bell::of_this_thread();
        let rope = bell.clone();
        runtime().unwrap().spawn(async move { rope.ring() });
        assert!(bell.sleep(Duration::from_secs(3600)));
        assert!(!bell.sleep(Duration::ZERO));
    }
}
