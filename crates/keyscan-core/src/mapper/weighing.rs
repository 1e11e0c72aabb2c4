//! What a sweep may claim against the map. It passes a mapped surface only if it would have measured it.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashSet};

use super::probes::{Cell, cell, middle};
use crate::Point;
use crate::config::{Config, DENSE, THIN};
use crate::geometry::{Extent, Horizon, Segment, Silence, Star, bearing, unit, wrap};
use crate::map::{NOISE_DEPTH, OBSTRUCTION_WIDTH, ScanGraph};
use crate::messages::Sweep;

/// A sweep has passed a wall when it shows free space this far behind it, in metres.
const PASSED: f64 = NOISE_DEPTH / 2.0;
/// This many faces are more than a box has.
const WALL_FACES: usize = 20;
/// A thin post has gone when the beams should have hit it this often, had it been this many metres thick.
const EXPECTED_HITS: f64 = 8.0;
const THINNEST: f64 = 0.02;

#[derive(Clone, Debug)]
pub(super) struct Weighing {
    /// Whether the map was loaded. Any of its surfaces may then be dark.
    is_loaded: bool,
    /// The obstructions that have come since, each with the range from which it has echoed.
    come: BTreeMap<Cell, f64>,
    has_echoed: bool,
    /// For each mapped surface that is seen through: the hits that were expected of it, and its last bearing on the robot.
    misses: BTreeMap<Cell, (f64, f64)>,
}

impl Weighing {
    /// For a mapper that starts from `graph`.
    pub fn new(graph: &ScanGraph) -> Self {
        Self { is_loaded: !graph.is_empty(), come: BTreeMap::new(), has_echoed: false, misses: BTreeMap::new() }
    }

    /// Notes the obstructions that have `come` in the view from `eye`, and those that are `cleared`.
    pub fn on_obstructions(&mut self, come: &[Point], eye: Point, cleared: &[Point]) {
        cleared.iter().for_each(|point| _ = self.come.remove(&cell(*point, OBSTRUCTION_WIDTH)));
        self.come.extend(come.iter().map(|point| (cell(*point, OBSTRUCTION_WIDTH), (point - eye).norm())));
    }

    /// `sweep` without the free space that it has no right to claim. None if it has no echo at all, although a working
    /// lidar would have one from the mapped surfaces.
    pub fn weigh<'a>(&mut self, sweep: &'a Sweep, graph: &ScanGraph, config: &Config) -> Option<Cow<'a, Sweep>> {
        self.has_echoed |= !sweep.is_silent;
        if !self.has_echoed && passed_faces(&sweep.outline, graph).len() >= WALL_FACES {
            return None;
        }
        let fenced = ended_at_imported_walls(&sweep.outline, graph);
        let faces = passed_faces(fenced.as_ref().unwrap_or(&sweep.outline), graph);
        self.count_misses(&faces, sweep);
        let is_gone = |face: &Segment| self.would_be_hit(face, &faces, sweep, config);
        // A covered lidar is silent too, so a sweep without any echo clears nothing.
        let kept: Vec<_> = faces.iter().filter(|face| sweep.is_silent || !is_gone(face)).copied().collect();
        let is_near = |face: &&Segment| face.distance(sweep.outline.center()) < config.look_range();
        if sweep.is_silent && faces.iter().filter(is_near).filter(|face| is_gone(face)).count() >= WALL_FACES {
            return None;
        }
        let patchy = sweep.patchy || !kept.is_empty();
        Some(match ended_at(fenced.as_ref().unwrap_or(&sweep.outline), kept, false).or(fenced) {
            Some(outline) => Cow::Owned(Sweep { outline, patchy, ..sweep.clone() }),
            None => Cow::Borrowed(sweep),
        })
    }

    /// Notes that `sweep` has `passed` these faces. Something thin slips between the beams of one sweep, but not for
    /// long once they sweep across it.
    fn count_misses(&mut self, passed: &[Segment], sweep: &Sweep) {
        let (outline, in_range) = (&sweep.outline, sweep.least_range..sweep.dark_range.unwrap_or(f64::INFINITY));
        self.misses.retain(|place, _| {
            let point = middle(*place, OBSTRUCTION_WIDTH);
            let beyond = unit(point - outline.center()) * NOISE_DEPTH;
            let ends_there = outline.contains(point - beyond) && !outline.contains(point + beyond);
            !ends_there
                && !Silence::holds(&sweep.no_echo, outline, point)
                && (point - outline.center()).norm() < outline.reach()
        });
        for point in passed.iter().map(|face| face.at(0.5)) {
            let (range, bearing) =
                ((point - outline.center()).norm(), bearing(sweep.robot.pose.inverse_transform_point(&point).coords));
            let (expected, last) = self.misses.entry(cell(point, OBSTRUCTION_WIDTH)).or_insert((0.0, bearing));
            if in_range.contains(&range) && wrap(bearing - *last).abs() > sweep.beam_step / 3.0 {
                (*expected, *last) = (*expected + (THINNEST / (range * sweep.beam_step)).min(1.0), bearing);
            }
        }
    }

    /// Whether `face`, which is one of the `passed` ones, would have stopped a beam of `sweep` if it were still there.
    fn would_be_hit(&self, face: &Segment, passed: &[Segment], sweep: &Sweep, config: &Config) -> bool {
        let (point, range) = (face.at(0.5), (face.at(0.5) - sweep.outline.center()).norm());
        let spacing = range * sweep.beam_step;
        let is_missed =
            self.misses.get(&cell(point, OBSTRUCTION_WIDTH)).is_some_and(|(expected, _)| *expected > EXPECTED_HITS);
        let is_wider =
            |width: f64| passed.iter().any(|other| (width..2.5 * THIN).contains(&(other.at(0.5) - point).norm()));
        let echoed_from = || self.come.get(&cell(point, OBSTRUCTION_WIDTH)).map_or(0.0, |range| range + PASSED);
        let untried = self.is_loaded.then(|| config.look_range().max(echoed_from()));
        let would_echo = (sweep.least_range..sweep.dark_range.or(untried).unwrap_or(f64::INFINITY)).contains(&range);
        // The few beams that a dark post swallows pass for dropouts, so only something wider leaves a silence.
        let would_show = || !Silence::holds(&sweep.no_echo, &sweep.outline, point) && is_wider(THIN);
        (would_echo || would_show()) && (spacing <= DENSE || is_missed || is_wider(THIN.min(1.5 * spacing)))
    }
}

/// `outline` without what lies behind imported walls; none if it sees past none. People draw such walls where the
/// lidar sees no danger, as at glass and stairs.
pub(super) fn ended_at_imported_walls(outline: &Star, graph: &ScanGraph) -> Option<Star> {
    let is_passed = |wall: &Segment| outline.meets(behind(wall));
    ended_at(outline, graph.imported_walls(outline.center(), outline.reach()).filter(is_passed).collect(), true)
}

/// `outline` without what lies behind the `faces`, which count as walls if `wall`; none if there are no faces.
fn ended_at(outline: &Star, faces: Vec<Segment>, wall: bool) -> Option<Star> {
    (!faces.is_empty()).then(|| Star::of_scan(outline.center(), &outline.blocked_by(faces, wall).ring()))
}

fn behind(wall: &Segment) -> Segment {
    Segment(wall.0 + wall.outward() * PASSED, wall.1 + wall.outward() * PASSED)
}

/// The short parts of mapped surfaces behind which `outline` shows free space.
fn passed_faces(outline: &Star, graph: &ScanGraph) -> Vec<Segment> {
    let (center, horizon) = (outline.center(), Horizon::of(outline));
    let obstructions = graph.obstructions().iter().filter(|point| outline.holds(**point, PASSED));
    let mut faces: Vec<_> = obstructions.map(|point| Segment::facing(*point, center, OBSTRUCTION_WIDTH)).collect();
    let (regions, in_view) = (graph.near(center, outline.reach()), |extent: &Extent| horizon.may_hold(extent, PASSED));
    for wall in regions.iter().flat_map(|region| region.measured_walls().within(in_view)) {
        if wall.length() > 2.0 * OBSTRUCTION_WIDTH || outline.contains(behind(&wall).at(0.5)) {
            outline.clip(behind(&wall), |from, to| {
                let parts = Segment(wall.at(from), wall.at(to)).parts(OBSTRUCTION_WIDTH);
                faces.extend(parts.filter(|part| outline.holds(part.at(0.5), PASSED)));
            });
        }
    }
    // Many key scans hold the same wall.
    let mut places = HashSet::new();
    faces.retain(|face| places.insert((cell(face.at(0.5), PASSED), face.outward().dot(&(face.0 - center)) > 0.0)));
    faces
}
