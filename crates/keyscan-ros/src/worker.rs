//! A thread for work that must not hold up a node's steps.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};

type Job<R> = Box<dyn FnOnce() -> R + Send>;

/// Runs jobs in order. Each has a note `N`, which stays on this thread and comes back with its result `R`.
pub struct Worker<N, R> {
    jobs: Sender<Job<R>>,
    results: Receiver<R>,
    notes: VecDeque<N>,
}

impl<N, R: Send + 'static> Worker<N, R> {
    /// Starts a thread of this name.
    pub fn new(name: &str) -> std::io::Result<Self> {
        let ((jobs, queue), (done, results)) = (channel::<Job<R>>(), channel());
        std::thread::Builder::new()
            .name(name.into())
            .spawn(move || queue.iter().all(|job| done.send(job()).is_ok()))?;
        Ok(Self { jobs, results, notes: VecDeque::new() })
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
        assert!(!matches!(result, Err(TryRecvError::Disconnected)), "a job has panicked");
        let result = result.ok()?;
        Some((self.notes.pop_front()?, result))
    }
}
