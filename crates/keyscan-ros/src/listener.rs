//! A thread that waits in ROS on a node's behalf.
//!
//! Nothing but ROS can end such a wait, and each begins by listing all of the node's topics and services. With the
//! wait on another thread, the node can be woken from memory too, and pays for ROS only when ROS has something.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;
use std::time::Duration;

use crate::background::Bell;

/// The longest that it keeps a node for which nothing comes.
const LONGEST_WAIT: Duration = Duration::from_secs(1);

/// r2r's node, which is either here or with the thread.
pub(crate) struct Listener {
    ros: Option<r2r::Node>,
    thread: Option<(Sender<r2r::Node>, Receiver<r2r::Node>)>,
}

impl Listener {
    pub fn new(ros: r2r::Node) -> Self {
        Self { ros: Some(ros), thread: None }
    }

    /// Whether [`Listener::ros`] would return at once.
    pub fn is_free(&self) -> bool {
        self.ros.is_some()
    }

    /// The node. If the thread has it, this waits for it.
    pub fn ros(&mut self) -> &mut r2r::Node {
        let returned = || self.thread.as_ref().and_then(|(_, returned)| returned.recv().ok());
        self.ros.get_or_insert_with(|| returned().expect("the thread that waits in ROS has panicked"))
    }

    /// Waits for input from ROS or from memory, for at most `wait`. Says whether the node has spun, and is free.
    pub fn wait(&mut self, wait: Duration) -> bool {
        let (to_thread, returned) = self.thread.get_or_insert_with(start);
        self.ros.take().into_iter().for_each(|ros| _ = to_thread.send(ros));
        Bell::of_this_thread().wait_for_input(wait);
        self.ros = returned.try_recv().ok();
        self.is_free()
    }
}

impl Drop for Listener {
    /// The node is closed here, so that other processes hear at once that it has gone.
    fn drop(&mut self) {
        if let (None, Some((_, returned))) = (&self.ros, &self.thread) {
            drop(returned.recv());
        }
    }
}

fn start() -> (Sender<r2r::Node>, Receiver<r2r::Node>) {
    let ((to_thread, nodes), (done, returned), bell) = (channel::<r2r::Node>(), channel(), Bell::of_this_thread());
    thread::spawn(move || {
        for mut ros in nodes {
            ros.spin_once(LONGEST_WAIT);
            _ = done.send(ros);
            bell.announce_input();
        }
    });
    (to_thread, returned)
}
