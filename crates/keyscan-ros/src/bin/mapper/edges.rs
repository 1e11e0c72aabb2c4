//! The edges that subscribers have been told of, so that a change costs only what it touches.

use std::collections::BTreeSet;

use keyscan_core::map::{Region, ScanGraph, ScanId};

type Edge = (ScanId, ScanId);

/// Edges with the lower number first, in order.
#[derive(Debug, Default, PartialEq)]
pub struct Changes {
    pub added: Vec<Edge>,
    pub removed: Vec<Edge>,
}

/// Each edge in both directions.
#[derive(Default)]
pub struct Edges(BTreeSet<Edge>);

impl Edges {
    pub fn of(graph: &ScanGraph) -> Self {
        Self(graph.edges().into_iter().flat_map(|(a, b)| [(a.id(), b.id()), (b.id(), a.id())]).collect())
    }

    /// All of them, as additions.
    pub fn all(&self) -> Changes {
        Changes { added: self.0.iter().copied().filter(|(a, b)| a < b).collect(), removed: Vec::new() }
    }

    /// Takes the edges that `graph` has at these key `scans`, and gives the difference.
    pub fn follow(&mut self, graph: &ScanGraph, scans: &[ScanId]) -> Changes {
        let mut changes = Changes::default();
        for &id in scans {
            let before: BTreeSet<_> = self.0.range((id, 0)..=(id, ScanId::MAX)).map(|(_, other)| *other).collect();
            let after: BTreeSet<_> = graph.neighbors(id).map(Region::id).collect();
            for &other in after.difference(&before) {
                self.0.extend([(id, other), (other, id)]);
                changes.added.push((id.min(other), id.max(other)));
            }
            for &other in before.difference(&after) {
                self.0.remove(&(id, other));
                self.0.remove(&(other, id));
                changes.removed.push((id.min(other), id.max(other)));
            }
        }
        changes.added.sort_unstable();
        changes.removed.sort_unstable();
        changes
    }
}
