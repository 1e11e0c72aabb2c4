//! Surfaces that are too near to be measured. Many lidars report them as they do open space.

use std::collections::BTreeMap;

use super::beam::{Beam, Echo, Fan, Run};
use super::outline::WALL_GAP;
use crate::Point;
use crate::config::WIDEST_DEAD_ZONE;
use crate::geometry::{Segment, unit};

/// Something may come this much nearer from one sweep to the next.
const APPROACH: f64 = 0.3;
/// A range within this distance of the least one is at the edge of the dead zone.
const AT_EDGE: f64 = 0.04;
/// This many neighbouring hits prove that a range can be measured.
const PROOF: usize = 5;
/// A round body bulges from a chord by about this share of its length.
const BULGE: f64 = 0.25;
/// A thing has stood still if it was hit this near to where it is now, in metres.
const STILL: f64 = 0.03;
/// A remembered surface that is shorter than this, in metres, is a scrap.
const SCRAP: f64 = 0.1;
/// The side of a shadow is kept as points this far apart, in metres.
const SHADOW_SPACING: f64 = 0.01;
const MAX_REMEMBERED: usize = 4096;

/// What lay near the lidar in the last sweep. All that is nearer than any range measured so far may be in the dead
/// zone, so an empty beam says nothing about it.
#[derive(Clone, Debug, Default)]
pub(super) struct DeadZone {
    least_range: Option<f64>,
    /// Hits of the last sweep.
    near: Vec<Point>,
    /// Where the lidar was in the last sweep.
    origin: Point,
    /// Points of still things that have vanished.
    hidden: Vec<Point>,
    /// Points on the sides of shadows, by their cells. What a shadow hid may come into view within the dead zone.
    shadows: BTreeMap<(i64, i64), Point>,
}

impl DeadZone {
    /// Forgets where things were, as is needed when the pose jumps.
    pub fn forget_places(&mut self) {
        self.near.clear();
        self.hidden.clear();
        self.shadows.clear();
    }

    /// A distance from `center` beyond which nothing is too near to be measured, once a near hit has shown one.
    pub fn radius_about(&self, center: Point) -> Option<f64> {
        let radius = self.least_range? + AT_EDGE / 2.0 + (self.origin - center).norm();
        (radius < WIDEST_DEAD_ZONE).then_some(radius)
    }

    /// Gives the empty beams of `fan` the surfaces that have come too near to be measured. `earlier` are the hits of
    /// a moment ago.
    pub fn mend(&mut self, fan: &mut Fan, earlier: &[Point]) {
        let is_first = self.least_range.is_none();
        let least = self.measure(fan);
        let last = std::mem::replace(&mut self.near, wide_surfaces(fan, least + APPROACH));
        // What has vanished from near by. It may have walked away, unless it stood still and the robot came nearer.
        let vanished: Vec<_> = last.iter().filter_map(|point| Some((empty_beam(fan, *point)?, *point))).collect();
        let is_still = |point: &Point| earlier.iter().any(|hit| (hit - point).norm_squared() < STILL * STILL);
        let at_edge =
            vanished.iter().filter(|(index, point)| (point - fan.beams[*index].origin).norm() < least + AT_EDGE / 2.0);
        let (from, to) = (std::mem::replace(&mut self.origin, fan.beams[0].origin), fan.beams[0].origin);
        let is_nearer = |point: &Point| (point - to).norm() < (point - from).norm() - 1e-4;
        self.hidden.extend(at_edge.map(|(_, point)| *point).filter(is_nearer).filter(is_still));
        self.restore_hidden(fan, least);
        let vanished: Vec<_> = vanished.iter().map(|(index, _)| *index).collect();
        self.close_runs(fan, least, |run| match 2 * run.indices().filter(|index| vanished.contains(index)).count() {
            twice if twice > run.count => Some(BULGE),
            _ => (is_first && run.width() < 3.0).then_some(0.0),
        });
        self.hidden.truncate(MAX_REMEMBERED);
        self.end_beams_at_shadows(fan, least);
        self.note_shadows(fan, least, is_still);
    }

    fn restore_hidden(&mut self, fan: &mut Fan, least: f64) {
        let beams: Vec<_> = self.hidden.iter().map(|point| empty_beam(fan, *point)).collect();
        let mut beams = beams.into_iter();
        self.hidden.retain(|point| {
            let Some(beam) = beams.next().flatten().map(|index| &mut fan.beams[index]) else { return false };
            let range = (point - beam.origin).norm();
            if range < least - AT_EDGE / 8.0 && (beam.is_empty() || range < beam.range) {
                beam.hit(*point);
            }
            range < least + AT_EDGE / 2.0
        });
        // A scrap of a surface may be all that is left of someone who walked off. It is avoided, but not mapped.
        for run in fan.runs(|beam| beam.is_hit() && beam.range < least) {
            let [first, last] =
                [run.indices().next(), run.indices().last()].map(|index| fan.beams[index.unwrap_or(0)].end());
            let is_restored = self.hidden.iter().any(|point| (point - first).norm() < 1e-6);
            if is_restored && (last - first).norm() < SCRAP && !run.before.is_hit() && !run.after.is_hit() {
                fan.set(&run, Echo::Clear);
            }
        }
    }

    /// Closes the empty runs between hits at the edge of the dead zone: narrow ones, and those that have a `bulge`.
    fn close_runs(&mut self, fan: &mut Fan, least: f64, bulge: impl Fn(&Run) -> Option<f64>) {
        for run in fan.runs(Beam::is_empty) {
            let Some(chord) = run.chord().filter(|_| run.before.range.max(run.after.range) < least + AT_EDGE) else {
                continue;
            };
            if chord < WALL_GAP {
                close(fan, &run, 0.0);
            } else if let Some(bulge) = bulge(&run) {
                close(fan, &run, bulge * chord);
                self.hidden
                    .extend(run.indices().map(|index| &fan.beams[index]).filter(|beam| beam.is_hit()).map(Beam::end));
            }
        }
    }

    /// Ends the empty beams at what has never been seen free and is now too near to be seen.
    fn end_beams_at_shadows(&mut self, fan: &mut Fan, least: f64) {
        self.shadows.retain(|_, point| {
            let Some(beam) = fan.towards(*point).map(|index| &mut fan.beams[index]) else { return false };
            let range = (*point - beam.origin).norm();
            let is_unseen = beam.is_empty() && range < least - AT_EDGE / 8.0;
            if is_unseen || (beam.echo == Echo::Clear && range < beam.range) {
                (beam.range, beam.echo) = (range, Echo::Clear);
            }
            range < least + APPROACH && !beam.is_empty() && range > beam.range - SHADOW_SPACING
        });
    }

    fn note_shadows(&mut self, fan: &Fan, least: f64, is_still: impl Fn(&Point) -> bool) {
        let reach = least + APPROACH / 2.0;
        let pairs = fan.beams.iter().zip(fan.beams[1..].iter().chain(&fan.beams[..1]));
        for (a, b) in pairs.filter(|(a, b)| a.range < reach || b.range < reach) {
            let (near, far) = if a.range < b.range || b.is_empty() { (a, b) } else { (b, a) };
            let end = if far.is_empty() { reach } else { far.range.min(reach) };
            let is_edge = !near.is_empty() && end > near.range + AT_EDGE && far.echo != Echo::Missing;
            let is_kept = || {
                is_still(&near.end()) || self.hidden.iter().any(|point| (point - near.end()).norm() < SHADOW_SPACING)
            };
            if is_edge && is_kept() && self.shadows.len() < MAX_REMEMBERED {
                let cell = |point: Point| ((point.x / SHADOW_SPACING) as i64, (point.y / SHADOW_SPACING) as i64);
                let side = Segment(near.end(), near.at(end)).samples(SHADOW_SPACING);
                self.shadows.extend(side.map(|point| (cell(point), point)));
            }
        }
    }

    /// The least range that this lidar has measured.
    fn measure(&mut self, fan: &Fan) -> f64 {
        let mut least = self.least_range.unwrap_or(WIDEST_DEAD_ZONE);
        for beams in fan.beams.windows(PROOF) {
            if beams.iter().all(|beam| beam.is_hit() && beam.range < least) {
                least = beams.iter().map(|beam| beam.range).fold(0.0, f64::max);
            }
        }
        *self.least_range.insert(least)
    }
}

/// The beam through `point`, if it is empty.
fn empty_beam(fan: &Fan, point: Point) -> Option<usize> {
    fan.towards(point).filter(|index| fan.beams[*index].is_empty())
}

/// The hits within `range` on surfaces that are wider than a speckle.
fn wide_surfaces(fan: &Fan, range: f64) -> Vec<Point> {
    let is_joined = |a: &Beam, b: &Beam| a.is_hit() && b.is_hit() && (a.range - b.range).abs() < AT_EDGE;
    if !fan.beams.iter().any(|beam| beam.range < range) {
        return Vec::new();
    }
    let surfaces = fan.beams.chunk_by(is_joined).filter(|run| run.len() > 2);
    surfaces.flatten().filter(|beam| beam.range < range).map(Beam::end).collect()
}

/// Makes `run` a surface between the hits beside it, whose middle is nearer than their chord by `bulge`.
fn close(fan: &mut Fan, run: &Run, bulge: f64) {
    let chord = Segment(run.before.end(), run.after.end());
    let along = unit(chord.1 - chord.0);
    for (place, index) in run.indices().enumerate() {
        let beam = &mut fan.beams[index];
        let across = 2.0 * (place + 1) as f64 / (run.count + 1) as f64 - 1.0;
        let range = (chord.0 - beam.origin).perp(&along) / beam.direction.perp(&along);
        if range > 0.0 && range < 2.0 * WIDEST_DEAD_ZONE {
            beam.hit(beam.at((range - bulge * (1.0 - across * across)).max(range / 2.0)));
        }
    }
}
