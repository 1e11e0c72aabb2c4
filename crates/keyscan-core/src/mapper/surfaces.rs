//! From how far each surface could be measured.
//!
//! A dark or slanted surface returns no echo from afar. So a beam that returned nothing opens unknown space, but
//! passes a mapped surface only from where that surface was measurable.

use std::collections::HashMap;

use super::probes::{Cell, STANDING_TIME, cell, probes};
use crate::Point;
use crate::config::Config;
use crate::geometry::{Envelope, Segment, Star, bearing, unit};
use crate::map::{OBSTRUCTION_WIDTH, Region, ScanGraph};
use crate::messages::Sweep;

/// The side of a cell, in metres.
const SIDE: f64 = 0.1;
/// A cell that was not hit for this many seconds has not been occupied without a break.
const LAPSE: f64 = 1.0;
/// The older half of the cells is forgotten at this number.
const CAPACITY: usize = 100_000;
/// From this near, in metres, every surface that faces the lidar is measurable.
const SURE_RANGE: f64 = 0.8;
/// A surface whose normal makes a smaller cosine with the beam is slanted: 60°.
const SLANTED: f64 = 0.5;
/// A slanted surface is measurable from this near the body, in metres.
const SURE_GAP: f64 = 0.3;
/// A sweep has passed a wall when it shows free space this far behind it, in metres.
const PASSED: f64 = 0.03;

#[derive(Clone, Copy, Debug)]
struct Sightings {
    /// The greatest range at which the cell was hit.
    farthest: f64,
    /// The times of the first and the last hit without a break.
    since: f64,
    last: f64,
    /// Whether something stood there, as opposed to passing by.
    has_stood: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Surfaces(HashMap<Cell, Sightings>);

impl Surfaces {
    /// Takes the hits of `sweep`.
    pub fn note(&mut self, sweep: &Sweep) {
        let (now, center) = (sweep.robot.stamp, sweep.outline.center());
        for hit in probes(sweep.outline.walls()) {
            let new = Sightings { farthest: 0.0, since: now, last: now, has_stood: false };
            let seen = self.0.entry(cell(hit, SIDE)).or_insert(new);
            if !(0.0..=LAPSE).contains(&(now - seen.last)) {
                seen.since = now;
            }
            (seen.farthest, seen.last) = (seen.farthest.max((hit - center).norm()), now);
            seen.has_stood |= now - seen.since >= STANDING_TIME;
        }
        if self.0.len() > CAPACITY {
            let mut times: Vec<_> = self.0.values().map(|seen| seen.last).collect();
            let median = *times.select_nth_unstable_by(CAPACITY / 2, f64::total_cmp).1;
            self.0.retain(|_, seen| seen.last > median);
        }
    }

    /// `outline` without what lies behind the mapped surfaces that it passes only for lack of an echo; none if there
    /// are no such surfaces.
    pub fn cut(&self, outline: &Star, graph: &ScanGraph, config: &Config) -> Option<Star> {
        if outline.no_echo().is_empty() {
            return None;
        }
        let (center, regions) = (outline.center(), graph.near(outline.center(), outline.reach()));
        let is_unmeasurable = |face: &Segment| {
            let (point, view) = (face.at(0.5), face.at(0.5) - center);
            let is_slanted = face.outward().dot(&unit(view)).abs() < SLANTED;
            let is_beyond = |range: f64| {
                view.norm() > if is_slanted { config.radius + SURE_GAP } else { range.max(SURE_RANGE) }
            };
            outline.no_echo().iter().any(|sector| sector.holds(bearing(view), 0.0))
                && self.measured_from(point, &regions).is_some_and(is_beyond)
        };
        let obstructions = graph.obstructions().iter().filter(|point| outline.holds(**point, PASSED));
        let mut faces: Vec<_> = obstructions.map(|point| Segment::facing(*point, center, OBSTRUCTION_WIDTH)).collect();
        regions.iter().flat_map(|region| region.outline().walls()).for_each(|wall| passed(wall, outline, &mut faces));
        faces.retain(is_unmeasurable);
        (!faces.is_empty()).then(|| {
            let mut envelope = Envelope::of(outline);
            faces.into_iter().for_each(|face| envelope.add_two_sided(face, false));
            envelope.finish()
        })
    }

    /// The greatest range from which the surface at `point` is known to be measurable; none if it was a passer-by.
    fn measured_from(&self, point: Point, regions: &[&Region]) -> Option<f64> {
        let corners = [(-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0), (1.0, 1.0)];
        let cells = corners.map(|(x, y)| cell(Point::new(point.x + x * SIDE / 2.0, point.y + y * SIDE / 2.0), SIDE));
        let seen = cells.iter().filter_map(|cell| self.0.get(cell));
        if seen.clone().next().is_some() {
            return seen.filter(|seen| seen.has_stood).map(|seen| seen.farthest).reduce(f64::max);
        }
        // A loaded map tells only where its scan centres are.
        let holders = regions.iter().filter(|region| region.has_measured_wall_near(point, OBSTRUCTION_WIDTH));
        Some(holders.map(|region| (region.center() - point).norm()).reduce(f64::min).unwrap_or(0.0))
    }
}

/// Adds the short parts of `wall` behind which `outline` shows free space to `parts`.
fn passed(wall: Segment, outline: &Star, parts: &mut Vec<Segment>) {
    let behind = wall.outward() * PASSED;
    outline.clip(Segment(wall.0 + behind, wall.1 + behind), |from, to| {
        let stretch = Segment(wall.at(from), wall.at(to));
        parts.extend(stretch.parts(OBSTRUCTION_WIDTH).filter(|part| outline.holds(part.at(0.5), PASSED)));
    });
}
