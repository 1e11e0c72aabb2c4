//! Choosing key scans unasked: where the robot is, in passing, along the path, at shortcuts and in pockets.

use std::collections::BTreeMap;

use super::Refusal;
use super::builder::{Builder, MIN_BRIDGE_GAIN};
use super::probes::{Cell, cell, middle};
use crate::config::Strategy;
use crate::geometry::{Segment, unit};
use crate::map::{CANDIDATE_SPACING, Opening, POCKET_REACH, Region, ScanKind, Surroundings, is_negligible_without};
use crate::{Point, Pose};

/// A scan that only pushes a wide frontier on is taken this far from the last, as a share of the range.
const STRIDE: f64 = 0.25;
/// It must then cover this much frontier, in metres.
const MIN_ADVANCE: f64 = 0.2;
/// An opening this near is scanned at once, so that the robot need not stop at it.
const REACHED: f64 = 0.4;
/// Points of the path that no region covers are this far apart, and are tried this often as sweeps come in.
const PATH_SPACING: f64 = 0.2;
const PATH_TRIES: u32 = 6;
/// An opening is tried again after this many steps along the trail, and after twice as many each time.
const RETRY_STEPS: u64 = 8;
/// Openings in one square of this side, in metres, are the same.
const OPENING_CELL: f64 = 0.1;
/// A scan centre that is less deep than this in its region, in metres, lies in a tight gap.
const TIGHT: f64 = 0.02;
/// The most scans that are composed in answer to one sweep.
const MAX_COMPOSED: u32 = 12;

#[derive(Clone, Copy, Debug)]
struct Retry {
    /// The step from which it is due, and the steps that it has waited by then.
    due: u64,
    wait: u64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Selector {
    /// Why the robot stands outside all regions, if it does.
    refusal: Option<Refusal>,
    /// Steps along the trail, where the last was made, and where the last scan was taken in passing.
    steps: u64,
    last_step: Option<Point>,
    last_taken: Option<Point>,
    /// Points of the path that no region covers, and how often each was tried.
    uncovered: Vec<(Point, u32)>,
    /// Openings at which a scan was composed in vain, and when that is worth another try.
    tried: BTreeMap<Cell, Retry>,
}

impl Selector {
    pub fn refusal(&self) -> Option<Refusal> {
        self.refusal
    }

    /// Forgets the robot's path, as is needed when the pose jumps.
    pub fn forget_path(&mut self) {
        (self.last_step, self.uncovered) = Default::default();
    }

    /// Moves the robot's path along with a corrected pose.
    pub fn shift(&mut self, shift: &Pose) {
        let uncovered = self.uncovered.iter_mut().map(|(point, _)| point);
        uncovered.chain(&mut self.last_step).chain(&mut self.last_taken).for_each(|point| *point = shift * *point);
    }

    /// Has all openings tried again, since there is new evidence.
    pub fn retry_openings(&mut self) {
        self.tried.clear();
    }

    /// The same for those round the `places` where something has gone.
    pub fn retry_openings_near(&mut self, places: &[Point]) {
        let is_near = |opening: Point| places.iter().any(|place| (place - opening).norm() < POCKET_REACH);
        self.tried.retain(|opening, _| !is_near(middle(*opening, OPENING_CELL)));
    }

    /// Takes a key scan if the robot is outside all regions.
    pub fn cover_robot(&mut self, builder: &mut Builder, robot: Point) {
        let is_needed = builder.evidence.is_ready() && builder.is_outside(robot);
        self.refusal = if is_needed { builder.add_here(ScanKind::Start).err() } else { None };
    }

    /// Takes the key scans that a step along the trail calls for.
    pub fn follow_robot(&mut self, builder: &mut Builder, robot: Point) {
        self.steps += 1;
        if builder.config.strategy == Strategy::Tour {
            self.scan_in_passing(builder, robot);
            if let Some(last) = self.last_step.replace(robot) {
                self.cover_path(builder, Segment(last, robot));
            }
        }
    }

    /// Bridges and fills pockets round the scans that have changed. Gives the places that it has looked over.
    pub fn fill_in(&mut self, builder: &mut Builder) -> Vec<Point> {
        let (first_id, mut places) = (builder.editor.next_id(), Vec::<Point>::new());
        let has_budget = |builder: &Builder| builder.editor.next_id() - first_id < MAX_COMPOSED;
        while let Some(id) = has_budget(builder).then(|| builder.editor.take_changed()).flatten() {
            let Some(center) = builder.graph().get(id).map(Region::center) else { continue };
            if builder.config.bridging {
                builder.bridge(id, MIN_BRIDGE_GAIN);
            }
            if places.iter().all(|done| (done - center).norm() > builder.config.reach() / 3.0) {
                places.push(center);
                while has_budget(builder) && self.fill_pocket(builder, center) {}
            }
        }
        places
    }

    /// Takes a key scan where the robot is, if that resolves an opening or pushes the frontier on far enough.
    fn scan_in_passing(&mut self, builder: &mut Builder, robot: Point) {
        let Some(newest) = builder.evidence.newest() else { return };
        let (openings, config) = (openings_near(builder, robot), builder.config);
        let reach = config.reach() - config.safe_radius();
        let in_view =
            |point: &Point| (point - robot).norm() < reach && (newest.patchy || newest.outline.contains(*point));
        let has_strode = self.last_taken.is_none_or(|last| (last - robot).norm() >= STRIDE * config.reach());
        let is_worth_it = |covers: &dyn Fn(&Point) -> bool| {
            let covered = || openings.iter().flat_map(|opening| opening.points()).filter(|point| covers(point)).count();
            let is_reached =
                |opening: &&Opening| (opening.midpoint() - robot).norm() < REACHED && covers(&opening.midpoint());
            openings.iter().any(is_reached) || (has_strode && covered() as f64 * CANDIDATE_SPACING >= MIN_ADVANCE)
        };
        // The sweep alone bounds what its region can cover, and is far cheaper to ask.
        let region = is_worth_it(&in_view).then(|| builder.region_here(ScanKind::Frontier)).flatten();
        if let Some(region) = region.filter(|region| is_worth_it(&|point| region.covers(*point))) {
            self.last_taken = Some(robot);
            builder.add_linked(region);
        }
    }

    /// Covers the robot's `path` with composed scans, where it has left the regions.
    fn cover_path(&mut self, builder: &mut Builder, path: Segment) {
        if path.length() < builder.config.reach() {
            self.uncovered.extend(path.samples(PATH_SPACING).map(|point| (point, 0)));
        }
        for (point, tries) in std::mem::take(&mut self.uncovered) {
            if builder.graph().nearest_covered(point, builder.config.margin, |_| true).is_some() {
                continue;
            }
            // A scan with no edge, just beyond a tight gap, would draw the robot to where no route leads back.
            let added = builder.region_at(point, ScanKind::Frontier).and_then(|region| builder.add_linked(region));
            if added.is_none() && tries < PATH_TRIES {
                self.uncovered.push((point, tries + 1));
            }
        }
    }

    /// Composes a scan at one opening near `center` whose far side has been seen already, if that leaves much less
    /// frontier. Tells whether it did.
    fn fill_pocket(&mut self, builder: &mut Builder, center: Point) -> bool {
        self.tried.retain(|_, retry| self.steps < retry.due + 4 * retry.wait);
        let around = Surroundings::new(builder.graph(), center, builder.config.reach() + 2.0);
        let is_seen = |opening: &Opening| {
            let beyond = opening.midpoint() + unit(opening.midpoint() - opening.viewpoint()) * builder.config.delta();
            around.has_seen(beyond) || builder.evidence.has_seen(beyond) || !around.is_clear(beyond, 0.15)
        };
        let is_tight = |opening: &Opening| !around.is_clear(opening.viewpoint(), builder.config.safe_radius() + TIGHT);
        let region = openings_near(builder, center).into_iter().find_map(|opening| {
            let place = cell(opening.midpoint(), OPENING_CELL);
            let last = self.tried.get(&place).copied();
            if last.is_some_and(|retry| self.steps < retry.due) || !is_seen(opening) || is_tight(opening) {
                return None;
            }
            let wait = last.map_or(RETRY_STEPS, |retry| 2 * retry.wait);
            self.tried.insert(place, Retry { due: self.steps + wait, wait });
            filling(builder, opening)
        });
        region.map(|region| builder.editor.add(region)).is_some()
    }
}

/// The significant openings that a scan at `center` might reach.
fn openings_near<'a>(builder: &'a Builder, center: Point) -> Vec<&'a Opening> {
    let (map, range) = (builder.editor.map(), builder.config.reach());
    let openings = map.graph().near(center, range).into_iter().flat_map(|region| map.frontier().of(region));
    openings.filter(|opening| opening.is_significant() && (opening.midpoint() - center).norm() < range + 1.0).collect()
}

/// The region of a scan composed at `opening`, if it has an edge and leaves much less frontier.
fn filling(builder: &Builder, opening: &Opening) -> Option<Region> {
    let region = builder.region_covering(opening.viewpoint(), opening.midpoint(), ScanKind::Frontier);
    // Only a scan from near by measures a tight gap well enough.
    let region = region.filter(|new| new.safer().depth(new.center()) > TIGHT)?;
    let points = openings_near(builder, opening.viewpoint()).into_iter().flat_map(Opening::points);
    let covered = points.filter(|point| region.covers(**point)).count();
    let rim = builder.editor.map().frontier().rim_of(builder.graph(), &region, TIGHT);
    let exposed = || rim.iter().filter(|rim| rim.hidden_by.is_none());
    let leads_on = |tip: Point| !is_negligible_without(builder.graph(), &region, &[tip], builder.config.delta());
    let ends_in_gap = || exposed().any(|rim| rim.is_tip && leads_on(rim.point));
    (exposed().count() * 4 < covered * 3 && builder.has_edge(&region) && !ends_in_gap()).then_some(region)
}
