//! Surfaces that are too near to be measured. Many lidars report them as they do open space.

use std::collections::BTreeMap;

use super::beam::{Beam, Echo, Fan, Run};
use super::outline::WALL_GAP;
use crate::Point;
use crate::geometry::{Segment, unit};

/// No lidar's dead zone is wider than this, in metres.
const WIDEST: f64 = 0.55;
/// Something may come this much nearer from one sweep to the next.
const APPROACH: f64 = 0.3;
/// A range within this distance of the least one is at the edge of the dead zone.
const AT_EDGE: f64 = 0.04;
/// This many neighbouring hits prove that a range can be measured.
const PROOF: usize = 5;
/// A round body bulges from a chord by about this share of its length.
const BULGE: f64 = 0.25;
/// The side of a shadow is kept as points this far apart, in metres.
const SHADOW_SPACING: f64 = 0.01;
const MAX_POINTS: usize = 4096;

/// What lay near the lidar in the last sweep. All that is nearer than any range measured so far may be in the dead
/// zone, so an empty beam says nothing about it.
#[derive(Clone, Debug, Default)]
pub(super) struct DeadZone {
    least_range: Option<f64>,
    points: Vec<Point>,
    /// Points on the sides of shadows, by their cells. What a shadow hid may come into view within the dead zone.
    shadows: BTreeMap<(i64, i64), Point>,
}

impl DeadZone {
    /// Forgets where things were, as is needed when the pose jumps.
    pub fn forget_places(&mut self) {
        self.points.clear();
        self.shadows.clear();
    }

    /// Gives the empty beams of `fan` the surfaces that have come too near to be measured.
    pub fn mend(&mut self, fan: &mut Fan) {
        let is_first = self.least_range.is_none();
        let least = self.measure(fan);
        // The beams whose surface has just vanished from near by.
        let mut vanished = Vec::new();
        let is_empty: Vec<_> = fan.beams.iter().map(Beam::is_empty).collect();
        let may_hide = is_empty.contains(&true);
        self.points.retain(|point| {
            let Some(index) = may_hide.then(|| fan.towards(*point)).flatten().filter(|index| is_empty[*index]) else {
                return false;
            };
            let range = (point - fan.beams[index].origin).norm();
            if range < least - AT_EDGE / 8.0 {
                fan.beams[index].hit(*point);
                return false;
            }
            vanished.push(index);
            range < least + AT_EDGE / 2.0
        });
        for run in fan.runs(Beam::is_empty) {
            let Some(chord) = run.chord().filter(|_| run.before.range.max(run.after.range) < least + AT_EDGE) else {
                continue;
            };
            if chord < WALL_GAP || (is_first && run.width() < 3.0) {
                close(fan, &run, 0.0);
            } else if 2 * run.indices().filter(|index| vanished.contains(index)).count() > run.count {
                close(fan, &run, BULGE * chord);
            }
        }
        let near = fan.beams.iter().filter(|beam| beam.is_hit() && beam.range < least + APPROACH).map(Beam::end);
        self.points.extend(near);
        self.points.truncate(MAX_POINTS);
        self.end_beams_at_shadows(fan, least);
        self.note_shadows(fan, least);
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

    fn note_shadows(&mut self, fan: &Fan, least: f64) {
        let reach = least + APPROACH / 2.0;
        for (a, b) in fan.beams.iter().zip(fan.beams.iter().cycle().skip(1)) {
            let (near, far) = if a.range < b.range || b.is_empty() { (a, b) } else { (b, a) };
            let end = if far.is_empty() { reach } else { far.range.min(reach) };
            if near.is_hit() && end > near.range + AT_EDGE && far.echo != Echo::Missing && self.shadows.len() < MAX_POINTS {
                let cell = |point: Point| ((point.x / SHADOW_SPACING) as i64, (point.y / SHADOW_SPACING) as i64);
                let side = Segment(near.end(), near.at(end)).samples(SHADOW_SPACING);
                self.shadows.extend(side.map(|point| (cell(point), point)));
            }
        }
    }

    /// The least range that this lidar has measured.
    fn measure(&mut self, fan: &Fan) -> f64 {
        let mut least = self.least_range.unwrap_or(WIDEST);
        for beams in fan.beams.windows(PROOF) {
            if beams.iter().all(|beam| beam.is_hit() && beam.range < least) {
                least = beams.iter().map(|beam| beam.range).fold(0.0, f64::max);
            }
        }
        *self.least_range.insert(least)
    }
}

/// Makes `run` a surface between the hits beside it, whose middle is nearer than their chord by `bulge`.
fn close(fan: &mut Fan, run: &Run, bulge: f64) {
    let chord = Segment(run.before.end(), run.after.end());
    let along = unit(chord.1 - chord.0);
    for (place, index) in run.indices().enumerate() {
        let beam = &mut fan.beams[index];
        let across = 2.0 * (place + 1) as f64 / (run.count + 1) as f64 - 1.0;
        let range = (chord.0 - beam.origin).perp(&along) / beam.direction.perp(&along);
        if range > 0.0 && range < 2.0 * WIDEST {
            beam.hit(beam.at((range - bulge * (1.0 - across * across)).max(range / 2.0)));
        }
    }
}
