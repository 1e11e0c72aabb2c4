//! Work that must not hold up a node's steps.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, TryRecvError, channel};

use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio::task::spawn_blocking;

use crate::background::{self, Bell};

type Job<R> = Box<dyn FnOnce() -> R + Send>;

/// Runs jobs in order, on other threads. Each has a note `N`, which stays on this thread and comes back with its result `R`.
pub struct Worker<N, R> {
    name: String,
    jobs: UnboundedSender<Job<R>>,
    results: Receiver<R>,
    notes: VecDeque<N>,
}

impl<N, R: Send + 'static> Worker<N, R> {
    /// A worker whose jobs end the rest of the calling thread when they are done. The `name` is for messages.
    pub fn new(name: &str) -> std::io::Result<Self> {
        let ((jobs, mut queue), (done, results)) = (unbounded_channel::<Job<R>>(), channel());
        let bell = Bell::of_this_thread();
        background::runtime()?.spawn(async move {
            while let Some(job) = queue.recv().await
                && let Ok(result) = spawn_blocking(job).await
                && done.send(result).is_ok()
            {
                bell.ring();
            }
        });
        Ok(Self { name: name.into(), jobs, results, notes: VecDeque::new() })
    }

    /// Queues a job.
    pub fn start(&mut self, note: N, job: impl FnOnce() -> R + Send + 'static) {
        if self.jobs.send(Box::new(job)).is_ok() {
            self.notes.push_back(note);
        }
    }

    /// Whether a job has not been collected yet.
    pub fn is_busy(&self) -> bool {
        !self.notes.is_empty()
    }

    /// The oldest job, if it has ended or, with `wait`, once it has.
    ///
    /// # Panics
    /// If the job has panicked, so that the node ends as if a step had.
    pub fn finished(&mut self, wait: bool) -> Option<(N, R)> {
        let result = match wait && self.is_busy() {
            true => self.results.recv().map_err(TryRecvError::from),
            false => self.results.try_recv(),
        };
        assert!(!matches!(result, Err(TryRecvError::Disconnected)), "a {} job has panicked", self.name);
        let result = result.ok()?;
        Some((self.notes.pop_front()?, result))
    }
}
