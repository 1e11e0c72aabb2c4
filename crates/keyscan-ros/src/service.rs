//! Service calls, and the delivery of their answers.
//!
//! Fast DDS can hand over a call seconds before it has found the way back to the caller. It then blocks for 0.1 s and
//! refuses the answer, which would leave the caller waiting for ever.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::time::{Duration, Instant};

use r2r::{ServiceRequest, WrappedServiceTypeSupport};

/// The time from one refusal to the next try of any answer. It bounds how much of the node's time is spent blocked.
const RETRY_PERIOD: Duration = Duration::from_secs(1);
/// How long an answer is kept.
const LIFETIME: Duration = Duration::from_secs(10);

/// A service call, which may be kept and answered in a later step.
pub struct Request<S: WrappedServiceTypeSupport> {
    call: ServiceRequest<S>,
    outbox: Rc<RefCell<Outbox>>,
}

impl<S: WrappedServiceTypeSupport + 'static> Request<S> {
    pub(crate) fn new(call: ServiceRequest<S>, outbox: Rc<RefCell<Outbox>>) -> Self {
        Self { call, outbox }
    }

    /// What the client sent.
    pub fn message(&self) -> &S::Request {
        &self.call.message
    }

    /// Answers the call, and tries again for some seconds if the client is not found yet. A client that has gone away
    /// is no reason to end the node, so a failure is only logged.
    pub fn respond(self, response: S::Response) {
        let Self { call, outbox } = self;
        outbox.borrow_mut().send(Instant::now(), Box::new(move || call.clone().respond(response.clone())));
    }
}

type Attempt = Box<dyn FnMut() -> r2r::Result<()>>;

/// The answers that were refused.
#[derive(Default)]
pub(crate) struct Outbox {
    /// Each with the time of its first try.
    waiting: VecDeque<(Instant, Attempt)>,
    last_refusal: Option<Instant>,
}

impl Outbox {
    fn send(&mut self, now: Instant, attempt: Attempt) {
        self.try_once(now, now, attempt);
    }

    /// Tries the waiting answers in turn until one is refused, if it is time to.
    pub fn retry(&mut self, now: Instant) {
        while self.last_refusal.is_some_and(|refusal| now >= refusal + RETRY_PERIOD)
            && let Some((first, attempt)) = self.waiting.pop_front()
        {
            self.try_once(now, first, attempt);
        }
    }

    fn try_once(&mut self, now: Instant, first: Instant, mut attempt: Attempt) {
        let Err(error) = attempt() else { return };
        self.last_refusal = Some(now);
        if matches!(error, r2r::Error::RCL_RET_TIMEOUT) && now < first + LIFETIME {
            self.waiting.push_back((first, attempt));
        } else {
            r2r::log_warn!("keyscan", "a service's answer was not delivered: {error}");
        }
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    /// Sends answers that are each refused so many times, and lets a minute pass. Gives how often each was tried.
    fn tries<const N: usize>(refusals: [u32; N]) -> [u32; N] {
        let (mut outbox, start) = (Outbox::default(), Instant::now());
        let counts = refusals.map(|refusals| {
            let count = Rc::new(Cell::new(0));
            let counter = count.clone();
            let attempt = move || {
                counter.set(counter.get() + 1);
                if counter.get() > refusals { Ok(()) } else { Err(r2r::Error::RCL_RET_TIMEOUT) }
            };
            outbox.send(start, Box::new(attempt));
            count
        });
        (0..600).for_each(|tick| outbox.retry(start + Duration::from_millis(100 * tick)));
        assert!(outbox.waiting.is_empty());
        counts.map(|count| count.get())
    }

    #[test]
    fn a_refused_answer_is_delivered_later_and_once() {
        assert_eq!(tries([0, 3, 1]), [1, 4, 2]);
    }

    #[test]
    fn a_client_that_is_never_found_costs_one_try_a_second_and_holds_up_no_other() {
        assert_eq!(tries([u32::MAX, 1]), [11, 2]);
    }
}
