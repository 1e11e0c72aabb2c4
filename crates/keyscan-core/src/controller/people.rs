//! The hits that may be on people.

use crate::config::SURE_RANGE;
use crate::earlier::Earlier;
use crate::geometry::Segment;
use crate::map::{NOISE_DEPTH, ScanGraph};
use crate::messages::Sweep;
use crate::{Point, Pose, position};

/// One hit in so many is looked at, and held against so many regions.
const HIT_STRIDE: usize = 4;
const MAX_REGIONS: usize = 4;
/// Motion shows only against a sweep that is less than this many seconds old.
const MOTION_MAX_AGE: f64 = 1.0;
/// A surface of this length that is within this distance of a line, in metres, is a wall or a box.
const FLAT_LENGTH: f64 = 0.3;
const FLATNESS: f64 = 0.025;
/// What is this near to one, in metres, is its edge.
const FLAT_EDGE: f64 = 0.11;

#[derive(Clone, Debug, Default)]
pub(super) struct People {
    /// Hits where the map has free space.
    pub unmapped: Vec<Point>,
    /// Hits where a sweep had free space a moment ago.
    pub moving: Vec<Point>,
    earlier: Earlier,
}

impl People {
    /// Takes a `sweep` and its `hits`, which are in order along the walls and within `horizon` of the robot.
    pub fn note(&mut self, sweep: &Sweep, hits: &[Point], graph: &ScanGraph, horizon: f64) {
        let robot = position(&sweep.robot.pose);
        self.earlier.note(sweep);
        self.find_moving(sweep.robot.stamp, hits);
        self.find_unmapped(robot, hits, graph, horizon);
        if !(self.unmapped.is_empty() && self.moving.is_empty()) {
            self.drop_flat(robot, hits);
        }
    }

    /// Moves what was seen along with a corrected pose.
    pub fn shift(&mut self, shift: &Pose) {
        self.unmapped.iter_mut().chain(&mut self.moving).for_each(|point| *point = shift * *point);
        self.earlier.shift(shift);
    }

    fn find_moving(&mut self, now: f64, hits: &[Point]) {
        let (then, before) = self.earlier.sweep();
        let has_appeared = |hit: &&Point| (now - then).abs() < MOTION_MAX_AGE && before.holds(**hit, NOISE_DEPTH);
        self.moving.clear();
        self.moving.extend(hits.iter().step_by(HIT_STRIDE).filter(has_appeared));
    }

    fn find_unmapped(&mut self, robot: Point, hits: &[Point], graph: &ScanGraph, horizon: f64) {
        let mut regions = graph.near(robot, 0.0);
        regions.retain(|region| region.outline().contains(robot));
        regions.truncate(MAX_REGIONS);
        let obstructions: Vec<_> =
            graph.obstructions().iter().filter(|point| (*point - robot).norm_squared() < horizon * horizon).collect();
        let is_new = |hit: &&Point| {
            regions.iter().any(|region| region.outline().holds(**hit, NOISE_DEPTH))
                || obstructions.iter().any(|point| (*point - *hit).norm() < NOISE_DEPTH)
        };
        self.unmapped.clear();
        self.unmapped.extend(hits.iter().step_by(HIT_STRIDE).filter(is_new));
    }

    /// Drops the hits on walls and boxes, unless those have really moved.
    fn drop_flat(&mut self, robot: Point, hits: &[Point]) {
        let (flats, (_, before)) = (flat_surfaces(hits), self.earlier.sweep());
        let is_round = |hit: &Point| flats.iter().all(|flat| flat.distance(*hit) > FLAT_EDGE);
        // A dark wall that comes into range appears where there was no echo.
        let had_no_echo = |hit: &Point| before.lacks_echo(*hit, 0.0);
        self.unmapped.retain(is_round);
        self.moving.retain(|hit| is_round(hit) || !had_no_echo(hit) || (hit - robot).norm() < SURE_RANGE);
    }
}

/// Straight stretches of `hits`, which are in order along the walls. No person is so flat.
fn flat_surfaces(hits: &[Point]) -> Vec<Segment> {
    let flat_from = |start: usize| {
        let count = hits[start..].iter().position(|hit| (hit - hits[start]).norm() > FLAT_LENGTH)?;
        let (stretch, chord) = (&hits[start..=start + count], Segment(hits[start], hits[start + count]));
        let is_whole = stretch.windows(2).all(|pair| (pair[1] - pair[0]).norm() < FLAT_LENGTH / 3.0);
        (is_whole && stretch.iter().all(|hit| chord.distance(*hit) < FLATNESS)).then_some(chord)
    };
    (0..hits.len()).filter_map(flat_from).collect()
}
