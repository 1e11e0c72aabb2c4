//! What a loaded map was like, kept until the pose in it is confirmed.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::Point;
use crate::map::{MapUpdate, Region, ScanGraph, ScanId, View};

#[derive(Clone, Debug)]
pub(super) struct Journal {
    /// Key scans from this number on are new.
    first_new: ScanId,
    /// The loaded regions that have since been replaced or removed.
    originals: BTreeMap<ScanId, Region>,
    obstructions: Vec<Point>,
    views: Vec<Arc<View>>,
}

impl Journal {
    pub fn new(graph: &ScanGraph, first_new: ScanId) -> Self {
        Self {
            first_new,
            originals: BTreeMap::new(),
            obstructions: graph.obstructions().to_vec(),
            views: graph.views().to_vec(),
        }
    }

    /// Keeps what `update` is about to replace in `graph`.
    pub fn note(&mut self, graph: &ScanGraph, update: &MapUpdate) {
        let ids = update.scans.iter().map(|scan| scan.id).chain(update.removed.iter().copied());
        for region in ids.filter(|id| *id < self.first_new).filter_map(|id| graph.get(id)) {
            self.originals.entry(region.id()).or_insert_with(|| region.clone());
        }
    }

    /// The regions within `distance` of `point`, as they were loaded.
    pub fn loaded_near<'a>(&'a self, graph: &'a ScanGraph, point: Point, distance: f64) -> Vec<&'a Region> {
        let mut regions = graph.near(point, distance);
        regions.retain(|region| region.id() < self.first_new && !self.originals.contains_key(&region.id()));
        regions.extend(self.originals.values().filter(|old| (old.center() - point).norm() <= old.reach() + distance));
        regions
    }

    pub fn obstructions(&self) -> &[Point] {
        &self.obstructions
    }

    /// Whether `graph` differs from the loaded map.
    pub fn has_changes(&self, graph: &ScanGraph) -> bool {
        !self.originals.is_empty()
            || graph.ids_from(self.first_new).next().is_some()
            || graph.obstructions() != self.obstructions
    }

    /// The update that makes `graph` the loaded map again.
    pub fn undo(&mut self, graph: &ScanGraph) -> MapUpdate {
        MapUpdate {
            scans: std::mem::take(&mut self.originals).values().map(|region| region.scan().clone()).collect(),
            removed: graph.ids_from(self.first_new).collect(),
            obstructions: (graph.obstructions() != self.obstructions).then(|| self.obstructions.clone()),
            views: Some(self.views.clone()),
            ..MapUpdate::default()
        }
    }
}
