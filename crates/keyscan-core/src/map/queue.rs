//! The queue of Dijkstra's algorithm.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::NodeIndex;

/// A search that is repeated at each change of the map goes no further than it must, once it has taken in this many key
/// scans. That is all of most buildings.
pub(crate) const NEIGHBORHOOD: usize = 2048;

/// Nodes by their costs, which must not be negative. The bits of such a float order as it does, so cost and node
/// make one integer that is compared without a branch.
pub(crate) struct Queue(BinaryHeap<Reverse<u128>>);

impl Queue {
    pub fn new() -> Self {
        Self(BinaryHeap::with_capacity(64))
    }

    pub fn push(&mut self, node: NodeIndex, cost: f64) {
        self.0.push(Reverse(u128::from(cost.to_bits()) << 64 | node as u128));
    }

    /// The cheapest node, and the cost with which it was pushed.
    pub fn pop(&mut self) -> Option<(NodeIndex, f64)> {
        self.0.pop().map(|Reverse(key)| (key as NodeIndex, f64::from_bits((key >> 64) as u64)))
    }
}
