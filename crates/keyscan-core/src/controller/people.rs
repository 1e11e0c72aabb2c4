//! The hits that may be on people.

use crate::config::STANDING_TIME;
use crate::geometry::Segment;
use crate::map::{NOISE_DEPTH, ScanGraph};
use crate::messages::Sweep;
use crate::{Point, Pose, position};

/// One hit in so many is looked at, and held against so many regions.
const HIT_STRIDE: usize = 2;
const MAX_REGIONS: usize = 4;
/// A surface of this length that is within this distance of a line, in metres, is a wall or a box.
const FLAT_LENGTH: f64 = 0.3;
const FLATNESS: f64 = 0.025;
/// What is this near to one, in metres, is its edge.
const FLAT_EDGE: f64 = 0.11;
/// The width of one leg, and of two side by side, in metres.
const LEGS: std::ops::Range<f64> = 0.07..0.35;

#[derive(Clone, Debug, Default)]
pub(super) struct People {
    /// Hits where the map has free space.
    pub unmapped: Vec<Point>,
    /// Points on what has not stood still for long.
    pub moving: Vec<Point>,
    /// Those of both kinds that may be on legs, over which a body and feet stick out.
    pub legs: Vec<Point>,
    /// The last moving points that were seen, for a moment after, and when. Dark legs often return nothing.
    pub last_seen: Vec<Point>,
    seen_at: f64,
}

impl People {
    /// Takes a `sweep` and its `hits`, which are in order along the walls and within `horizon` of the robot.
    pub fn note(&mut self, sweep: &Sweep, hits: &[Point], graph: &ScanGraph, horizon: f64) {
        let robot = position(&sweep.robot.pose);
        self.moving.clone_from(&sweep.moving);
        if !self.moving.is_empty() || (sweep.robot.stamp - self.seen_at).abs() > STANDING_TIME {
            self.last_seen.clone_from(&self.moving);
            self.seen_at = sweep.robot.stamp;
        }
        self.find_unmapped(robot, hits, graph, horizon);
        let flats = if self.unmapped.is_empty() { Vec::new() } else { flat_surfaces(hits) };
        let is_beyond_flats = |hit: &Point, distance: f64| flats.iter().all(|flat| flat.distance(*hit) > distance);
        // Someone who has stopped still has legs, even next to a wall.
        let earlier = std::mem::replace(&mut self.legs, self.moving.clone());
        let was_leg = |hit: &&Point| earlier.iter().any(|leg| (leg - *hit).norm() < FLAT_EDGE);
        self.legs.extend(self.unmapped.iter().filter(was_leg).filter(|hit| is_beyond_flats(hit, 2.0 * FLATNESS)));
        self.unmapped.retain(|hit| is_beyond_flats(hit, FLAT_EDGE));
        let things = hits.chunk_by(|a, b| (a - b).norm() < FLAT_EDGE);
        let legs = things.filter(|thing| LEGS.contains(&(thing[thing.len() - 1] - thing[0]).norm()));
        self.legs.extend(legs.filter(|thing| thing.iter().any(|hit| self.unmapped.contains(hit))).flatten());
    }

    /// Moves what was seen along with a corrected pose.
    pub fn shift(&mut self, shift: &Pose) {
        self.unmapped
            .iter_mut()
            .chain(&mut self.moving)
            .chain(&mut self.legs)
            .chain(&mut self.last_seen)
            .for_each(|point| *point = shift * *point);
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
