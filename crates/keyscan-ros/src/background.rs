//! The tokio runtime that works beside a node's steps, and the bell by which it ends the node's rest.

use std::io;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};

/// The runtime of this process. It has one thread, and starts others only while jobs run.
pub(crate) fn runtime() -> io::Result<&'static Runtime> {
    static RUNTIME: OnceLock<io::Result<Runtime>> = OnceLock::new();
    let build = || Builder::new_multi_thread().worker_threads(1).thread_name("background").enable_io().build();
    RUNTIME.get_or_init(build).as_ref().map_err(|error| io::Error::new(error.kind(), error.to_string()))
}

/// Locks even a poisoned mutex: the other nodes must still stop the robot after one has panicked.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Wakes one thread from any other.
#[derive(Clone, Default)]
pub(crate) struct Bell(Arc<(Mutex<Signs>, Condvar)>);

#[derive(Default)]
struct Signs {
    has_rung: bool,
    has_input: bool,
    wants_input: bool,
}

impl Bell {
    /// The bell of the calling thread.
    pub fn of_this_thread() -> Self {
        thread_local!(static BELL: Bell = Bell::default());
        BELL.with(Self::clone)
    }

    /// Ends a sleep, or a wait for input.
    pub fn ring(&self) {
        lock(&self.0.0).has_rung = true;
        self.0.1.notify_one();
    }

    /// Ends a wait for input, but no sleep.
    pub fn announce_input(&self) {
        let mut signs = lock(&self.0.0);
        signs.has_input = true;
        if std::mem::take(&mut signs.wants_input) {
            drop(signs);
            self.0.1.notify_one();
        }
    }

    /// Sleeps for `duration`, or until it rings. Says whether it has rung since the last call.
    pub fn sleep(&self, duration: Duration) -> bool {
        std::mem::take(&mut self.wait(duration, false).has_rung)
    }

    /// Waits for at most `duration`, unless input has been announced since the last call.
    pub fn wait_for_input(&self, duration: Duration) {
        let mut signs = self.wait(duration, true);
        (signs.has_input, signs.wants_input) = (false, false);
    }

    fn wait(&self, duration: Duration, for_input: bool) -> MutexGuard<'_, Signs> {
        let mut signs = lock(&self.0.0);
        signs.wants_input = for_input;
        let is_quiet = |signs: &mut Signs| !(duration.is_zero() || signs.has_rung || for_input && signs.has_input);
        self.0.1.wait_timeout_while(signs, duration, is_quiet).unwrap_or_else(PoisonError::into_inner).0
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

    #[test]
    fn input_ends_a_wait_for_it_even_after_a_sleep() {
        let bell = Bell::default();
        bell.announce_input();
        assert!(!bell.sleep(Duration::from_millis(1)));
        bell.wait_for_input(Duration::MAX);
        assert!(!lock(&bell.0.0).has_input);
    }
}
