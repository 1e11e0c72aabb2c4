//! Holes in a scan: narrow runs of missing readings.
//!
//! A hole that comes and goes is filled with what the last sweeps saw there. One that stays may hide something black.
//! Only views from other places narrow it down, and once they have closed it in, it counts as a surface.

use std::collections::VecDeque;

use super::beam::{Beam, Echo, Fan, Run};
use super::outline::BLIND;
use crate::geometry::{Sector, Segment, Star, wrap};
use crate::{Pose, position};

/// The newest sweeps that fill any hole, and their greatest age in seconds.
const LATEST: usize = 2;
const VIEW_MAX_AGE: f64 = 1.0;
/// A view is kept each time that the robot has moved this far, in metres, or turned this far, in radians.
const VIEW_DISTANCE: f64 = 0.1;
const VIEW_ANGLE: f64 = 0.2;
/// The most views that are kept, and the most of one place.
const MAX_VIEWS: usize = 12;
const MAX_VIEWS_OF_PLACE: usize = 3;
/// A hole may move by this angle from one sweep to the next.
const DRIFT: f64 = 0.06;
/// Unseen space that is no deeper than this, in metres, after this many views, is a black object.
const OBJECT_DEPTH: f64 = 0.22;
const OBJECT_VIEWS: usize = 5;
/// Random dropouts do not stay in one place for this many sweeps.
const OBJECT_SWEEPS: u32 = 10;
/// A hole that is filled to within this distance of its sides leaves no notch.
const SHALLOW: f64 = 0.15;

/// What one sweep measured.
#[derive(Clone, Debug)]
struct View {
    stamp: f64,
    pose: Pose,
    outline: Star,
}

/// A hole of the last sweep, and since when and for how many sweeps it has been there.
#[derive(Clone, Copy, Debug)]
struct Hole {
    sector: Sector,
    since: f64,
    sweeps: u32,
}

/// The holes of the last sweep, and the views that can fill them, newest first.
#[derive(Clone, Debug, Default)]
pub(super) struct Holes {
    holes: Vec<Hole>,
    latest: VecDeque<View>,
    trail: VecDeque<View>,
}

/// What [`Holes::fill`] did.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Filled {
    /// Whether any beam changed.
    pub any: bool,
    /// Whether a filled beam ends well short of those beside its hole.
    pub notched: bool,
}

impl Holes {
    /// Keeps the `outline` that a robot at `pose` measured.
    pub fn keep(&mut self, stamp: f64, pose: Pose, outline: Star) {
        let view = View { stamp, pose, outline };
        let is_here = |old: &View| (position(&old.pose) - position(&pose)).norm() < VIEW_DISTANCE;
        let is_same = |old: &View| is_here(old) && old.pose.rotation.angle_to(&pose.rotation).abs() < VIEW_ANGLE;
        if !self.trail.front().is_some_and(is_same) {
            if self.trail.iter().take_while(|old| is_here(old)).count() >= MAX_VIEWS_OF_PLACE {
                self.trail.remove(MAX_VIEWS_OF_PLACE - 2);
            }
            self.trail.truncate(MAX_VIEWS - 1);
            self.trail.push_front(view.clone());
        }
        self.latest.truncate(LATEST - 1);
        self.latest.push_front(view);
    }

    /// Fills the holes of the sweep that a robot at `pose` ended at `now`. None can hide less than `min_width`.
    /// Only the holes of a lidar that `is_sound` are taken for lasting ones.
    pub fn fill(&mut self, now: f64, pose: Pose, fan: &mut Fan, min_width: f64, is_sound: bool) -> Filled {
        self.latest.retain(|view| (0.0..VIEW_MAX_AGE).contains(&(now - view.stamp)));
        let turn = self.latest.front().map_or(0.0, |last| last.pose.rotation.angle_to(&pose.rotation));
        let before = if self.latest.is_empty() { Vec::new() } else { std::mem::take(&mut self.holes) };
        self.holes.clear();
        let mut filled = Filled::default();
        for run in fan.runs(|beam| beam.echo == Echo::Missing) {
            let sector = Sector { bearing: wrap(run.before.angle + run.width() / 2.0), width: run.width() };
            // A part of the robot makes a hole that turns with it.
            let is_same = |old: &&Hole| {
                [0.0, turn].iter().any(|turn| old.sector.holds(sector.bearing - turn, sector.width / 2.0 + DRIFT))
            };
            let since = before.iter().filter(is_same).map(|old| old.since).fold(now, f64::min);
            let earlier = before.iter().filter(is_same).map(|old| old.sweeps.min(OBJECT_SWEEPS)).max().unwrap_or(0);
            let sweeps = if run.count > 1 { earlier + 1 } else { 0 };
            self.holes.push(Hole { sector, since, sweeps });
            if run.width() <= BLIND && run.chord().is_none_or(|chord| chord >= min_width) {
                // What was free before the hole came may not be any more.
                let views = self.latest.iter().chain(self.trail.iter().filter(|view| is_sound && view.stamp >= since));
                let views: Vec<_> = views.map(|view| &view.outline).collect();
                let may_be_object = is_sound && sweeps >= OBJECT_SWEEPS && views.len() >= OBJECT_VIEWS;
                fill_run(fan, &run, &views, min_width, may_be_object, &mut filled);
            }
        }
        filled
    }
}

fn fill_run(fan: &mut Fan, run: &Run, views: &[&Star], min_width: f64, may_be_object: bool, filled: &mut Filled) {
    let sides = run.before.range.min(run.after.range).min(fan.limit);
    let trusted = sides.min(min_width / run.width());
    for index in run.indices() {
        let beam = &mut fan.beams[index];
        let (range, echo) = seen_along(beam, trusted, fan.limit, views, may_be_object);
        if range > trusted || echo == Echo::Hit {
            (beam.range, beam.echo, beam.is_lent) = (range, echo, true);
            filled.any = true;
            filled.notched |= echo == Echo::Clear && range < sides - SHALLOW;
        }
    }
}

/// How far `views` saw free space along `beam` from the range `from` on, up to `limit`, and what ends it.
fn seen_along(beam: &Beam, from: f64, limit: f64, views: &[&Star], may_be_object: bool) -> (f64, Echo) {
    let mut stretches = Vec::new();
    // Near its origin a beam passes close by the views' centres, and would be held against half of their edges.
    let (part, range_at) =
        (Segment(beam.at(from), beam.at(limit)), |share: f64| limit - (1.0 - share) * (limit - from));
    for view in views {
        view.clip(part, |start, end| stretches.push((range_at(start), range_at(end), view)));
    }
    stretches.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut range, mut is_wall) = (from, false);
    for (start, end, view) in stretches {
        if start > range + 1e-6 {
            is_wall |= start - range < OBJECT_DEPTH && may_be_object;
            break;
        }
        if end > range {
            (range, is_wall) = (end, end < limit && view.is_wall_at(beam.at(end)));
        }
    }
    (range, if is_wall { Echo::Hit } else { Echo::Clear })
}
