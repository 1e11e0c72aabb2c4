//! Making key scans from the evidence, and linking them into the map.

use std::collections::BTreeSet;

use super::Refusal;
use super::editor::Editor;
use super::evidence::Evidence;
use super::weighing::ended_at_imported_walls;
use crate::Point;
use crate::config::{Config, Strategy};
use crate::geometry::{Segment, Source, Star, compose};
use crate::map::{ConstrainedGraph, KeyScan, MAX_KEY_SCANS, MapUpdate, Region, ScanGraph, ScanId, ScanKind};

/// A bridging scan must save this many metres.
pub(super) const MIN_BRIDGE_GAIN: f64 = 1.0;
/// Bridging scans tried for one new region.
const MAX_BRIDGES: usize = 6;

/// All that it takes to add a key scan.
pub(super) struct Builder<'a> {
    pub editor: &'a mut Editor,
    pub evidence: &'a Evidence,
    pub config: &'a Config,
}

impl<'a> Builder<'a> {
    pub fn new(editor: &'a mut Editor, evidence: &'a Evidence, config: &'a Config) -> Self {
        Self { editor, evidence, config }
    }

    pub fn graph(&self) -> &ScanGraph {
        self.editor.graph()
    }

    /// Whether `point` is further from every region than a robot strays.
    pub fn is_outside(&self, point: Point) -> bool {
        self.graph().nearest_covered(point, self.config.radius / 2.0, |_| true).is_none()
    }

    /// Adds a key scan where the robot is.
    pub fn add_here(&mut self, kind: ScanKind) -> Result<ScanId, Refusal> {
        self.evidence.newest().ok_or(Refusal::NoSweep)?;
        if self.graph().len() >= MAX_KEY_SCANS {
            return Err(Refusal::Full);
        }
        let region = self.region_here(kind).ok_or(Refusal::NoRoom)?;
        // The position was only predicted to be bridging, so the real scan is tested too (Definition 5).
        if kind == ScanKind::Bridging && !ConstrainedGraph::of_scan(self.graph(), &region).is_bridging() {
            return Err(Refusal::NoEdge);
        }
        self.add_linked(region).ok_or(Refusal::NoEdge)
    }

    fn scan_of(&self, id: ScanId, kind: ScanKind, chosen_for: f32, outline: Star) -> KeyScan {
        let outline = ended_at_imported_walls(&outline, self.graph()).unwrap_or(outline);
        KeyScan { chosen_for, ..KeyScan::new(id, kind, &outline) }
    }

    /// Composes these key scans again, as the views have changed. One whose centre no view holds any more goes.
    pub fn compose_again(&mut self, ids: BTreeSet<ScanId>) {
        let mut update = MapUpdate::default();
        let regions = ids.into_iter().filter_map(|id| self.graph().get(id));
        for region in regions.filter(|region| region.scan().kind != ScanKind::Imported) {
            let (old, range) = (region.scan(), self.config.reach().max(region.reach()));
            let scan =
                self.scan_of(old.id, old.kind, old.chosen_for, self.evidence.at(self.graph(), region.center(), range));
            if scan.ring.is_empty() || scan.check().is_err() {
                update.removed.push(old.id)
            } else {
                update.scans.push(scan)
            }
        }
        self.editor.apply(update);
    }

    fn region_of(&self, outline: Star, kind: ScanKind) -> Option<Region> {
        let scan = self.scan_of(self.editor.next_id(), kind, self.config.delta() as f32, outline);
        let usable = scan.check().is_ok() && self.graph().len() < MAX_KEY_SCANS;
        usable.then(|| self.graph().derive(scan)).filter(|region| !region.safer().is_empty())
    }

    /// The region of a key scan where the robot is, unless it is empty.
    pub fn region_here(&self, kind: ScanKind) -> Option<Region> {
        self.region_of(self.evidence.here(self.graph(), self.config.reach())?, kind)
    }

    fn composed_at(&self, center: Point) -> Star {
        self.evidence.at(self.graph(), center, self.config.reach())
    }

    /// The region of a key scan composed at `center`, unless it is empty.
    pub fn region_at(&self, center: Point, kind: ScanKind) -> Option<Region> {
        self.region_of(self.composed_at(center), kind)
    }

    /// The same, unless it does not cover `point`. No region is worked out for a scan with no room there.
    pub fn region_covering(&self, center: Point, point: Point, kind: ScanKind) -> Option<Region> {
        let outline = self.composed_at(center);
        let has_room = outline.depth(point) > self.graph().radius();
        has_room.then(|| self.region_of(outline, kind)).flatten().filter(|region| region.covers(point))
    }

    pub fn has_edge(&self, region: &Region) -> bool {
        self.graph().near(region.center(), 0.0).iter().any(|other| other.is_adjacent(region))
    }

    /// Adds `region` unless it would stay without an edge. One outside all others is added anyway: the robot needs it.
    pub fn add_linked(&mut self, region: Region) -> Option<ScanId> {
        let id = region.id();
        let outside = region.scan().kind == ScanKind::Start || self.is_outside(region.center());
        self.editor.add(region);
        if self.config.strategy == Strategy::Tour && self.graph().neighbors(id).next().is_none() {
            self.bridge(id, MIN_BRIDGE_GAIN);
        }
        if self.config.strategy == Strategy::Tour && self.graph().neighbors(id).next().is_none() {
            self.link_to_holder(id);
        }
        if outside || self.graph().neighbors(id).next().is_some() {
            return Some(id);
        }
        self.editor.remove(id);
        None
    }

    /// Joins scan `id` to a region that holds its centre, by a scan on the line between the two centres. In a narrow
    /// channel the regions share nothing else.
    fn link_to_holder(&mut self, id: ScanId) {
        let Some(new) = self.graph().get(id) else { return };
        let holder = self.graph().nearest_covered(new.center(), self.config.margin, |other| other.id() != id);
        let bridge = holder.and_then(|(inside, holder)| {
            let line = Segment(inside, holder.center());
            let mut places =
                [0.5, 0.25, 0.1].map(|share| line.at(share)).into_iter().filter(|place| new.covers(*place));
            places.find_map(|place| self.region_between(place, &[holder, new]))
        });
        bridge.into_iter().for_each(|bridge| self.editor.add(bridge));
    }

    /// The region of a bridging scan at `place` that has an edge to each of the `ends`.
    fn region_between(&self, place: Point, ends: &[&Region]) -> Option<Region> {
        let joins = |bridge: &Region| ends.iter().all(|end| bridge.is_adjacent(end));
        // Noise or a passer-by in another view can keep a scan from joining the ends. Then only their polygons are used.
        let of_ends = || {
            let sources: Vec<_> = ends.iter().map(|end| Source::new(end.outline())).collect();
            self.region_of(compose(place, self.config.reach(), &sources), ScanKind::Bridging)
        };
        self.region_at(place, ScanKind::Bridging).filter(joins).or_else(|| of_ends().filter(joins))
    }

    /// Composes bridging scans where they shorten the routes from scan `id` by more than `min_gain`.
    pub fn bridge(&mut self, id: ScanId, min_gain: f64) {
        let mut failed = Vec::new();
        for _ in 0..MAX_BRIDGES {
            let Some(region) = self.graph().get(id) else { return };
            let shortcuts = self.editor.map().shortcuts(region, min_gain);
            let Some(shortcut) = shortcuts.into_iter().find(|shortcut| !failed.contains(&shortcut.between)) else {
                return;
            };
            let ends: Vec<_> = shortcut.between.iter().filter_map(|id| self.graph().get(*id)).collect();
            match self
                .region_between(shortcut.position, &ends)
                .filter(|bridge| shortcut.is_made_by(bridge, self.graph()))
            {
                Some(bridge) => self.editor.add(bridge),
                None => failed.push(shortcut.between),
            }
        }
    }
}
