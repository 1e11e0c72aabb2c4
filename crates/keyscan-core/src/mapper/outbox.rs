//! What the copies of the map have not been told yet.

use std::collections::BTreeSet;

use crate::map::{MapUpdate, ScanGraph, ScanId};

#[derive(Clone, Debug, Default)]
pub(super) struct Outbox {
    is_complete: bool,
    scans: BTreeSet<ScanId>,
    obstructions: bool,
    keep_out: bool,
}

impl Outbox {
    /// An outbox whose first update is the whole map.
    pub fn complete() -> Self {
        Self { is_complete: true, ..Self::default() }
    }

    pub fn note_scan(&mut self, id: ScanId) {
        self.scans.insert(id);
    }

    pub fn note(&mut self, update: &MapUpdate) {
        self.scans.extend(update.scans.iter().map(|scan| scan.id).chain(update.removed.iter().copied()));
        self.obstructions |= update.obstructions.is_some();
        self.keep_out |= update.keep_out.is_some();
    }

    /// The update that brings a copy up to `graph`; none if it is there.
    pub fn take(&mut self, graph: &ScanGraph) -> Option<MapUpdate> {
        let unsent = std::mem::take(self);
        if unsent.is_complete {
            return Some(graph.snapshot());
        }
        let update = MapUpdate {
            complete: false,
            scans: unsent.scans.iter().filter_map(|id| Some(graph.get(*id)?.scan().clone())).collect(),
            removed: unsent.scans.iter().copied().filter(|id| graph.get(*id).is_none()).collect(),
            obstructions: unsent.obstructions.then(|| graph.obstructions().to_vec()),
            keep_out: unsent.keep_out.then(|| graph.keep_out().to_vec()),
            views: None,
        };
        (update != MapUpdate::default()).then_some(update)
    }
}
