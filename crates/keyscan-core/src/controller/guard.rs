//! Safety that does not rest on the map: how fast the live scan allows the robot to move.

use std::f64::consts::TAU;
use std::iter::once;

use super::clearance::LOOK_AHEAD;
use crate::config::{Config, SURE_RANGE};
use crate::earlier::Earlier;
use crate::geometry::{Segment, bearing, heading};
use crate::map::{NOISE_DEPTH, ScanGraph};
use crate::messages::{Sector, Sweep};
use crate::{Point, Pose, Vector, position};

/// The distance between the points that stand for a wall.
const SPACING: f64 = 0.02;
/// The same for the walls that the robot keeps its distance from, and the least distance between two holes among them.
const COARSE_SPACING: f64 = 0.06;
const HOLE_SPACING: f64 = 0.12;
/// The gap that the guard keeps between the body and any hit.
pub(super) const GAP: f64 = 0.01;
/// The speed of people, in m/s, who may step towards the robot.
const WALKING: f64 = 1.0;
/// One hit in so many is asked whether it is a stranger, of so many regions.
const STRANGER_SAMPLING: (usize, usize) = (4, 4);
/// A surface of this length that is within this distance of a line, in metres, is a wall or a box.
const FLAT_LENGTH: f64 = 0.3;
const FLATNESS: f64 = 0.025;
/// What is this near to one, in metres, is its edge.
const FLAT_EDGE: f64 = 0.11;
/// Beside a person who stands the robot creeps: so slowly that it stops within this distance, and at this speed at most.
const CREEP_DISTANCE: f64 = 0.04;
const CREEP_SPEED: f64 = 0.2;
/// A direction is unsafe within this angle of a blind sector, or within the sector's own width if that is less.
const BLIND_MARGIN: f64 = 1.3;
/// An edge within this angle of a blind sector is its side.
const BESIDE_BLIND: f64 = 0.5;

#[derive(Clone, Debug, Default)]
pub(super) struct Guard {
    /// Hits near the robot: first those of the latest sweep, then those of the one before if the latest has gaps.
    hits: Vec<Point>,
    latest: usize,
    /// The near ends of space that the latest sweep has not seen, outside its blind sectors. Anything may be there.
    holes: Vec<Point>,
    /// Fewer of the hits and the holes, from further off.
    obstacles: Vec<Point>,
    /// The least speed at which the base moves.
    pub least_speed: f64,
    /// Points on things that stand where the map saw free space, and on those that stand where a sweep did a
    /// moment ago. Either may be people.
    strangers: Vec<Point>,
    movers: Vec<Point>,
    earlier: Earlier,
    blind: Vec<Sector>,
    stamp: Option<f64>,
    period: f64,
}

impl Guard {
    pub fn stamp(&self) -> Option<f64> {
        self.stamp
    }

    pub fn blind(&self) -> &[Sector] {
        &self.blind
    }

    pub fn obstacles(&self) -> &[Point] {
        &self.obstacles
    }

    pub fn on_sweep(&mut self, sweep: &Sweep, graph: &ScanGraph, config: &Config) {
        let stamp = sweep.robot.stamp;
        self.period = self.stamp.map_or(0.0, |last| (stamp - last).clamp(0.0, 0.25));
        self.stamp = Some(stamp);
        self.blind.clone_from(&sweep.blind);
        let speed = config.max_speed;
        let horizon =
            config.radius + 0.2 + (speed + WALKING) * (self.alarm_time(config) + speed / config.max_acceleration);
        self.note_hits(sweep, horizon);
        self.note_surroundings(sweep, horizon.max(LOOK_AHEAD + config.radius));
        self.note_people(sweep, graph, horizon);
    }

    /// Moves what was seen along with a corrected pose.
    pub fn shift(&mut self, shift: &Pose) {
        let lists = [&mut self.hits, &mut self.holes, &mut self.obstacles, &mut self.strangers, &mut self.movers];
        lists.into_iter().flatten().for_each(|point| *point = shift * *point);
        self.blind.iter_mut().for_each(|sector| *sector = sector.moved(shift));
        self.earlier.shift(shift);
    }

    fn note_hits(&mut self, sweep: &Sweep, horizon: f64) {
        let robot = position(&sweep.robot.pose);
        let kept = if sweep.patchy { self.latest } else { 0 };
        self.hits.truncate(kept);
        let walls = sweep.outline.walls().filter(|wall| wall.distance_squared(robot) < horizon * horizon);
        self.hits.extend(walls.flat_map(|wall| once(wall.0).chain(wall.samples(SPACING)).chain([wall.1])));
        self.latest = self.hits.len() - kept;
        self.hits.rotate_left(kept);
    }

    fn note_surroundings(&mut self, sweep: &Sweep, horizon: f64) {
        let robot = position(&sweep.robot.pose);
        let is_near = |point: &Point| (point - robot).norm_squared() < horizon * horizon;
        let is_seen =
            |point: &Point| !sweep.blind.iter().any(|sector| sector.holds(bearing(point - robot), BESIDE_BLIND));
        self.holes.clear();
        self.obstacles.clear();
        for (edge, wall) in sweep.outline.edges().filter(|(edge, _)| is_near(&edge.nearest(robot))) {
            if wall {
                self.obstacles.extend(edge.samples(COARSE_SPACING).chain([edge.0, edge.1]).filter(is_near));
            } else {
                self.holes.extend(Some(edge.nearest(robot)).filter(is_seen));
            }
        }
        // A narrow hole is one obstacle, to be passed on one side.
        let mut last = None::<Point>;
        for hole in &self.holes {
            if last.is_none_or(|last| (last - hole).norm() > HOLE_SPACING) {
                self.obstacles.push(*last.insert(*hole));
            }
        }
    }

    fn note_people(&mut self, sweep: &Sweep, graph: &ScanGraph, horizon: f64) {
        let (robot, stamp) = (position(&sweep.robot.pose), sweep.robot.stamp);
        self.earlier.note(sweep);
        let samples = self.hits[..self.latest].iter().step_by(STRANGER_SAMPLING.0);
        let (then, before) = self.earlier.sweep();
        self.movers.clear();
        self.movers
            .extend(samples.clone().filter(|hit| (stamp - then).abs() < 1.0 && before.holds(**hit, NOISE_DEPTH)));
        let mut regions = graph.near(robot, 0.0);
        regions.retain(|region| region.outline().contains(robot));
        regions.truncate(STRANGER_SAMPLING.1);
        let obstructions: Vec<_> =
            graph.obstructions().iter().filter(|point| (*point - robot).norm_squared() < horizon * horizon).collect();
        let is_new = |hit: &Point| {
            regions.iter().any(|region| region.outline().holds(*hit, NOISE_DEPTH))
                || obstructions.iter().any(|point| (*point - hit).norm() < NOISE_DEPTH)
        };
        self.strangers.clear();
        self.strangers.extend(samples.filter(|hit| is_new(hit)));
        if !(self.strangers.is_empty() && self.movers.is_empty()) {
            let flats = flat_surfaces(&self.hits[..self.latest]);
            let is_round = |hit: &Point| flats.iter().all(|flat| flat.distance(*hit) > FLAT_EDGE);
            // A dark wall that comes into range appears where there was no echo.
            let was_silent =
                |hit: &Point| before.no_echo().iter().any(|sector| sector.holds(bearing(hit - before.center()), 0.0));
            self.strangers.retain(is_round);
            self.movers.retain(|hit| is_round(hit) || !was_silent(hit) || (hit - robot).norm() < SURE_RANGE);
        }
    }

    /// Seconds from a command until braking starts, at worst.
    fn reaction_time(config: &Config) -> f64 {
        config.latency + 1.0 / config.control_rate
    }

    /// Seconds from something's moving until braking starts: a beam must come round to it, and that sweep end.
    fn alarm_time(&self, config: &Config) -> f64 {
        Self::reaction_time(config) + 2.0 * self.period
    }

    /// The distance from `point` to the nearest hit.
    pub fn clearance(&self, point: Point) -> f64 {
        self.hits.iter().map(|hit| (hit - point).norm_squared()).fold(f64::INFINITY, f64::min).sqrt()
    }

    /// The same to the nearest hit or hole.
    pub fn room(&self, point: Point) -> f64 {
        self.holes.iter().map(|hole| (hole - point).norm()).fold(self.clearance(point), f64::min)
    }

    /// How far a disc of `radius` can slide from `from` along the unit vector `along`, before a hit or a hole.
    pub fn free_distance(&self, from: Point, along: Vector, radius: f64) -> f64 {
        slide(&self.hits, from, along, radius).min(slide(&self.holes, from, along, radius))
    }

    /// Whether moving along `along` would sweep the body through a blind sector.
    fn is_blind(&self, along: Vector) -> bool {
        self.blind.iter().any(|sector| sector.holds(bearing(along), sector.width.min(BLIND_MARGIN)))
    }

    /// Whether it is unseen space, rather than a hit, that ends the way from `from` along `along`.
    pub fn is_unseen(&self, from: Point, along: Vector, config: &Config) -> bool {
        let [holes, hits] = [&self.holes, &self.hits].map(|points| slide(points, from, along, config.radius + GAP));
        self.is_blind(along) || (holes < config.radius && holes + SPACING < hits)
    }

    /// The speed along the unit vector `along` from which the robot can still stop in time.
    pub fn speed_limit(&self, from: Point, along: Vector, config: &Config) -> f64 {
        if self.is_blind(along) {
            return 0.0;
        }
        let braking = config.max_acceleration;
        // The speed v at which v t + v² / 2a is the distance.
        let stopping = |distance: f64, time: f64| {
            ((braking * time).powi(2) + 2.0 * braking * distance.max(0.0)).sqrt() - braking * time
        };
        let walls = stopping(self.free_distance(from, along, config.radius + GAP), Self::reaction_time(config));

        // Someone who walks at the robot must find it standing, unless it is moving away from them.
        let alarm = self.alarm_time(config);
        let beside = |people: &[Point]| {
            let ahead = people.iter().filter(|hit| along.dot(&(*hit - from)) > -0.5 * config.radius);
            let gap = ahead.map(|hit| (hit - from).norm()).fold(f64::INFINITY, f64::min) - config.radius;
            stopping(gap - WALKING * alarm, alarm + WALKING / braking)
        };
        let creep = stopping(CREEP_DISTANCE, alarm).min(CREEP_SPEED).max(self.least_speed);
        walls.min(beside(&self.movers)).min(beside(&self.strangers).max(creep))
    }

    /// The direction in which a short move from `from` gains most `room`; none if no move gains any.
    pub fn way_out(
        &self,
        from: Point,
        preferred: Vector,
        room: impl Fn(Point) -> f64,
        config: &Config,
    ) -> Option<Vector> {
        const DIRECTIONS: usize = 48;
        const PROBE: f64 = 0.06;
        let merit = |along: &Vector| room(from + along * PROBE) + 0.1 * PROBE * along.dot(&preferred);
        (0..DIRECTIONS)
            .map(|step| heading(step as f64 * TAU / DIRECTIONS as f64))
            .filter(|along| self.free_distance(from, *along, config.radius + GAP) > PROBE)
            .map(|along| (merit(&along), along))
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, along)| along)
            .filter(|along| room(from + along * PROBE) > room(from))
    }
}

/// How far a disc of `radius` can slide from `from` along the unit vector `along`. It may always leave a point.
fn slide(points: &[Point], from: Point, along: Vector, radius: f64) -> f64 {
    let touch = |point: &Point| {
        let (ahead, aside) = (along.dot(&(point - from)), along.perp(&(point - from)));
        (ahead > 0.0 && aside.abs() < radius).then(|| (ahead - (radius * radius - aside * aside).sqrt()).max(0.0))
    };
    points.iter().filter_map(touch).fold(f64::INFINITY, f64::min)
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
