//! Topics in memory, between the nodes of one process.

use std::any::Any;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::task::Poll;

use futures::{Stream, stream};

use crate::background::{Bell, lock};

/// All such topics of a process.
#[derive(Clone, Default)]
pub(crate) struct Exchange(Arc<Mutex<Vec<NamedChannel>>>);

type NamedChannel = (String, Box<dyn Any + Send>);

impl Exchange {
    /// The channel of `topic`, and whether this call has made it.
    pub fn channel<M: Send + 'static>(&self, topic: &str) -> (Channel<M>, bool) {
        let mut channels = lock(&self.0);
        let known = channels.iter().filter(|(name, _)| name == topic).find_map(|(_, channel)| channel.downcast_ref());
        if let Some(Channel(queues)) = known {
            return (Channel(queues.clone()), false);
        }
        let queues = Arc::default();
        channels.push((topic.into(), Box::new(Channel(Arc::clone(&queues)))));
        (Channel(queues), true)
    }
}

/// One topic. A subscriber gets what is sent after it has joined.
pub(crate) struct Channel<M>(Arc<Mutex<Vec<Queue<M>>>>);

struct Queue<M> {
    messages: VecDeque<M>,
    depth: usize,
    bell: Option<Bell>,
}

impl<M: Clone> Channel<M> {
    /// Gives each subscriber a copy, and wakes them if it `is_news`. A full queue loses its oldest, as in ROS.
    pub fn send(&self, message: &M, is_news: bool) {
        for queue in lock(&self.0).iter_mut() {
            if queue.messages.len() >= queue.depth {
                queue.messages.pop_front();
            }
            queue.messages.push_back(message.clone());
            queue.bell.iter().filter(|_| is_news).for_each(Bell::announce_input);
        }
    }

    pub fn subscribers(&self) -> usize {
        lock(&self.0).len()
    }

    /// The messages for one more subscriber, of which `depth` can wait. Each is announced to its `bell`, if it has one.
    pub fn subscribe(self, depth: usize, bell: Option<Bell>) -> impl Stream<Item = M> + Unpin {
        let index = {
            let mut queues = lock(&self.0);
            queues.push(Queue { messages: VecDeque::new(), depth, bell });
            queues.len() - 1
        };
        stream::poll_fn(move |_| match lock(&self.0)[index].messages.pop_front() {
            Some(message) => Poll::Ready(Some(message)),
            None => Poll::Pending,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Inbox;

    #[test]
    fn each_subscriber_gets_the_newest_messages_of_its_topic_in_order() {
        let exchange = Exchange::default();
        let subscribe = |topic, depth| Inbox::fed_by(exchange.channel::<u8>(topic).0.subscribe(depth, None));
        let subscribers = [subscribe("scan", 10), subscribe("scan", 2), subscribe("odom", 10)];
        let (channel, is_new) = exchange.channel::<u8>("scan");
        (1..=3).for_each(|message| channel.send(&message, true));
        let received = subscribers.map(|(inbox, mut pump)| {
            pump();
            inbox.drain().collect::<Vec<_>>()
        });
        assert_eq!(received, [vec![1, 2, 3], vec![2, 3], vec![]]);
        assert_eq!((channel.subscribers(), is_new), (2, false));
    }
}
