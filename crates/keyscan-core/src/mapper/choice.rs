//! Choosing key scans unasked: in passing, along the path, at shortcuts and in pockets.

use super::Mapper;
use crate::Point;
use crate::geometry::{Segment, Source, compose, unit};
use crate::map::{Opening, Region, SPACING, ScanId, ScanKind, Surroundings};

/// A scan that only pushes a wide frontier on is taken this far from the last, as a share of the range.
const STRIDE: f64 = 0.25;
/// It must then cover this much frontier, in metres.
const MIN_ADVANCE: f64 = 0.2;
/// An opening this near is scanned at once, so that the robot need not stop at it.
const REACHED: f64 = 0.4;
/// A bridging scan must save this many metres.
pub(super) const MIN_GAIN: f64 = 1.0;
/// The same at the ends of a trip, and the longest trip, as the crow flies, for which that matters.
const MIN_TRIP_GAIN: f64 = 0.4;
pub(super) const SHORT_TRIP: f64 = 10.0;
/// The scans along a straight trip are this far apart, as a share of the range.
const TRIP_STRIDE: f64 = 0.6;
/// Bridging scans tried for one new region.
const MAX_BRIDGES: usize = 6;
/// Points of the path that no region covers are this far apart, and are tried this often as sweeps come in.
const PATH_SPACING: f64 = 0.2;
const PATH_TRIES: u32 = 6;
/// An opening is tried again after this many steps along the trail.
const RETRY_STEPS: u64 = 8;

impl Mapper {
    /// The significant openings that a scan at `center` might reach.
    fn openings_near(&self, center: Point) -> Vec<&Opening> {
        let range = self.config.max_range;
        let openings =
            self.map.graph().near(center, range).into_iter().flat_map(|region| self.map.frontier().of(region));
        openings
            .filter(|opening| opening.is_significant() && (opening.midpoint() - center).norm() < range + 1.0)
            .collect()
    }

    /// Takes a key scan where the robot is, if that resolves an opening or pushes the frontier on far enough.
    pub(super) fn scan_in_passing(&mut self, robot: Point) {
        let Some(newest) = self.recent.newest() else { return };
        let openings = self.openings_near(robot);
        let reach = self.config.max_range - self.config.safe_radius();
        let in_view =
            |point: &Point| (point - robot).norm() < reach && (newest.patchy || newest.outline.contains(*point));
        let has_strode = self.last_taken.is_none_or(|last| (last - robot).norm() >= STRIDE * self.config.max_range);
        let is_worth_it = |covers: &dyn Fn(&Point) -> bool| {
            let advance = || {
                openings.iter().flat_map(|opening| opening.points()).filter(|point| covers(point)).count() as f64
                    * SPACING
            };
            let is_reached =
                |opening: &&Opening| (opening.midpoint() - robot).norm() < REACHED && covers(&opening.midpoint());
            openings.iter().any(is_reached) || (has_strode && advance() >= MIN_ADVANCE)
        };
        // The sweep alone bounds what its region can cover, and is far cheaper to ask.
        let region = is_worth_it(&in_view).then(|| self.region_here(ScanKind::Frontier)).flatten();
        if let Some(region) = region.filter(|region| is_worth_it(&|point| region.covers(*point))) {
            self.last_taken = Some(robot);
            self.add_linked(region);
        }
    }

    /// Covers the robot's path from `from` to `to` with composed scans, where it has left the regions.
    pub(super) fn cover_path(&mut self, from: Point, to: Point) {
        let path = Segment(from, to);
        if path.length() < self.config.max_range {
            self.uncovered.extend(path.samples(PATH_SPACING).map(|point| (point, 0)));
        }
        for (point, tries) in std::mem::take(&mut self.uncovered) {
            if self.map.graph().nearest_covered(point, self.config.margin, |_| true).is_some() {
                continue;
            }
            match self.region_at(point, ScanKind::Frontier) {
                Some(region) => self.add(region),
                None if tries < PATH_TRIES => self.uncovered.push((point, tries + 1)),
                None => {}
            }
        }
    }

    /// Makes both ends of a trip scan centres, and points between them if the straight way is free. Routes run from
    /// centre to centre, so on a short trip the way by the nearest ones could be a long detour. These scans are pruned
    /// once the trip is over.
    pub(super) fn anchor_trip(&mut self, ends: [Point; 2]) {
        let (first, line) = (self.next_id, Segment(ends[0], ends[1]));
        ends.into_iter().for_each(|end| self.anchor(end));
        let at_ends = first..self.next_id;
        if line.samples(PATH_SPACING).all(|point| self.map.graph().covers(point)) {
            line.parts(TRIP_STRIDE * self.config.max_range).skip(1).for_each(|part| self.anchor(part.0));
        }
        at_ends.for_each(|id| self.bridge(id, MIN_TRIP_GAIN));
        self.anchors = first..self.next_id;
    }

    /// Composes a scan at `point`, unless a centre is near it or the scan would have no edge.
    fn anchor(&mut self, point: Point) {
        let graph = self.map.graph();
        let is_new = graph.near(point, 0.0).iter().all(|region| (region.center() - point).norm() > PATH_SPACING);
        let region = (is_new && graph.covers(point)).then(|| self.region_at(point, ScanKind::Bridging)).flatten();
        if let Some(region) = region.filter(|region| self.has_edge(region)) {
            self.add(region);
        }
    }

    /// Composes bridging scans where they shorten the routes from scan `id` by more than `min_gain`.
    pub(super) fn bridge(&mut self, id: ScanId, min_gain: f64) {
        let mut failed = Vec::new();
        for _ in 0..MAX_BRIDGES {
            let Some(region) = self.map.graph().get(id) else { return };
            let shortcuts = self.map.shortcuts(region, min_gain);
            let Some(shortcut) = shortcuts.into_iter().find(|shortcut| !failed.contains(&shortcut.between)) else {
                return;
            };
            let ends: Vec<_> = shortcut.between.iter().filter_map(|id| self.map.graph().get(*id)).collect();
            let joins = |bridge: &Region| ends.iter().all(|end| bridge.is_adjacent(end));
            // Noise or a passer-by in some other view may spoil it; the two scans alone hold both ways.
            let of_ends = || {
                let sources: Vec<_> = ends.iter().map(|end| Source::new(end.outline())).collect();
                self.region_of(compose(shortcut.position, self.config.max_range, &sources), ScanKind::Bridging)
            };
            match self
                .region_at(shortcut.position, ScanKind::Bridging)
                .filter(joins)
                .or_else(|| of_ends().filter(joins))
            {
                Some(bridge) => self.add(bridge),
                None => failed.push(shortcut.between),
            }
        }
    }

    /// Composes a scan at one opening near `center` whose far side has been seen already, if that leaves much less
    /// frontier. Tells whether it did.
    pub(super) fn fill_pocket(&mut self, center: Point) -> bool {
        let cell = |point: Point| ((point.x / 0.1).round() as i64, (point.y / 0.1).round() as i64);
        let steps = self.steps;
        self.tried.retain(|_, step| steps - *step < RETRY_STEPS);
        let candidates: Vec<_> =
            self.openings_near(center).iter().map(|opening| (opening.midpoint(), opening.viewpoint())).collect();
        let around = Surroundings::new(self.map.graph(), center, self.config.max_range + 2.0);
        for (midpoint, viewpoint) in candidates {
            let beyond = midpoint + unit(midpoint - viewpoint) * self.config.delta();
            let is_seen = around.has_seen(beyond) || self.recent.has_seen(beyond) || !around.is_clear(beyond, 0.15);
            if self.tried.contains_key(&cell(midpoint)) || !is_seen {
                continue;
            }
            self.tried.insert(cell(midpoint), steps);
            let Some(region) = self.region_at(viewpoint, ScanKind::Frontier).filter(|region| region.covers(midpoint))
            else {
                continue;
            };
            let points = self.openings_near(viewpoint).into_iter().flat_map(Opening::points);
            let covered = points.filter(|point| region.covers(**point)).count();
            let rim = self.map.frontier().rim_of(self.map.graph(), &region);
            let exposed = rim.iter().filter(|rim| rim.hidden_by.is_none()).count();
            if exposed * 4 < covered * 3 && self.has_edge(&region) {
                self.add(region);
                return true;
            }
        }
        false
    }
}
