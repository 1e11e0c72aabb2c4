//! A thread that does the waiting for the disk.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, Sender, channel};

type Job<R> = Box<dyn FnOnce() -> R + Send>;

/// Runs jobs in order. Each has a note `N`, which stays on this thread and comes back with its result `R`.
pub struct Disk<N, R> {
    jobs: Sender<Job<R>>,
    results: Receiver<R>,
    notes: VecDeque<N>,
}

impl<N, R: Send + 'static> Disk<N, R> {
    pub fn new() -> std::io::Result<Self> {
        let ((jobs, queue), (done, results)) = (channel::<Job<R>>(), channel());
        std::thread::Builder::new()
            .name("disk".into())
            .spawn(move || queue.iter().all(|job| done.send(job()).is_ok()))?;
        Ok(Self { jobs, results, notes: VecDeque::new() })
    }

    pub fn start(&mut self, note: N, job: impl FnOnce() -> R + Send + 'static) {
        if self.jobs.send(Box::new(job)).is_ok() {
            self.notes.push_back(note);
        }
    }

    pub fn is_busy(&self) -> bool {
        !self.notes.is_empty()
    }

    /// The oldest job, if it has ended or, with `wait`, once it has.
    pub fn finished(&mut self, wait: bool) -> Option<(N, R)> {
        let result = if wait && self.is_busy() { self.results.recv().ok() } else { self.results.try_recv().ok() }?;
        Some((self.notes.pop_front()?, result))
    }
}
