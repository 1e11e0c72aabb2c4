//! The queue of Dijkstra's algorithm.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use petgraph::stable_graph::NodeIndex;

/// Nodes by their costs, which must not be negative. The bits of such a float order as it does, so cost and node
/// make one integer that is compared without a branch.
pub(crate) struct Queue(BinaryHeap<Reverse<u128>>);

impl Queue {
    pub fn new() -> Self {
        Self(BinaryHeap::with_capacity(64))
    }

    pub fn push(&mut self, node: NodeIndex, cost: f64) {
        self.0.push(Reverse(u128::from(cost.to_bits()) << 64 | node.index() as u128));
    }

    /// The cheapest node, and the cost with which it was pushed.
    pub fn pop(&mut self) -> Option<(NodeIndex, f64)> {
        self.0.pop().map(|Reverse(key)| (NodeIndex::new(key as usize), f64::from_bits((key >> 64) as u64)))
    }
}
