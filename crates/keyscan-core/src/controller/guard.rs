//! The last word on each command: the robot must be able to stop short of what the live scan shows, and of every fence.

use std::iter::once;

use super::clearance::LOOK_AHEAD;
use super::momentum::{BrakingPath, acceleration, reaction_time};
use super::people::People;
use crate::config::Config;
use crate::geometry::{Sector, Segment, bearing};
use crate::map::ScanGraph;
use crate::messages::Sweep;
use crate::{Point, Pose, Vector, position};

/// The distance between the points that stand for a wall.
const HIT_SPACING: f64 = 0.02;
/// The same for the walls that the robot keeps its distance from, and the least distance between two holes among them.
const COARSE_SPACING: f64 = 0.06;
const HOLE_SPACING: f64 = 0.12;
/// A hole within this many metres of the body counts for this many seconds. A lidar may show something black in only
/// some sweeps, and the robot would creep into it during the others.
const CLOSE_HOLE: f64 = 0.08;
const HOLE_MEMORY: f64 = 1.5;
/// The gap that the guard keeps between the body and any hit.
pub(super) const GAP: f64 = 0.01;
/// Hits are kept this many metres further out than the robot and a person can close in before it stands.
const SPARE_HORIZON: f64 = 0.2;
/// A longer time between two sweeps, in seconds, is a gap and not the lidar's period.
const LONGEST_PERIOD: f64 = 0.25;
/// The speed of people, in m/s, who may step towards the robot.
const WALKING: f64 = 1.0;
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
    /// Points on what no lidar shows: the sides of keep-out zones, and imported walls that the sweep sees past.
    fences: Vec<Point>,
    /// Points on the edges of what the latest sweep has seen, outside its blind sectors.
    shadows: Vec<Point>,
    /// The near ends of space that the latest sweep has not seen, outside its blind sectors. Anything may be there.
    holes: Vec<Point>,
    /// Those that were close to the body lately, with their stamps.
    close_holes: Vec<(f64, Point)>,
    /// Fewer of the hits and the holes, from further off.
    obstacles: Vec<Point>,
    /// The least speed at which the base moves.
    pub least_speed: f64,
    people: People,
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
        self.period = self.stamp.map_or(0.0, |last| (stamp - last).clamp(0.0, LONGEST_PERIOD));
        self.stamp = Some(stamp);
        self.blind.clone_from(&sweep.blind);
        let speed = config.max_speed;
        let horizon = config.radius
            + SPARE_HORIZON
            + (speed + WALKING) * (self.alarm_time(config) + speed / acceleration(config));
        self.note_hits(sweep, horizon);
        self.note_surroundings(sweep, horizon.max(LOOK_AHEAD + config.radius));
        self.note_fences(sweep, graph, horizon.max(LOOK_AHEAD + config.radius));
        self.remember_close_holes(sweep, config.radius + CLOSE_HOLE);
        self.people.note(sweep, &self.hits[..self.latest], graph, horizon);
    }

    /// Moves what was seen along with a corrected pose.
    pub fn shift(&mut self, shift: &Pose) {
        let lists = [&mut self.hits, &mut self.fences, &mut self.shadows, &mut self.holes, &mut self.obstacles];
        lists.into_iter().flatten().for_each(|point| *point = shift * *point);
        self.close_holes.iter_mut().for_each(|(_, hole)| *hole = shift * *hole);
        self.blind.iter_mut().for_each(|sector| *sector = sector.moved(shift));
        self.people.shift(shift);
    }

    fn note_hits(&mut self, sweep: &Sweep, horizon: f64) {
        let robot = position(&sweep.robot.pose);
        let kept = if sweep.patchy { self.latest } else { 0 };
        self.hits.truncate(kept);
        let walls = sweep.outline.walls().filter(|wall| wall.distance_squared(robot) < horizon * horizon);
        self.hits.extend(walls.flat_map(outline_points));
        self.latest = self.hits.len() - kept;
        self.hits.rotate_left(kept);
    }

    fn note_surroundings(&mut self, sweep: &Sweep, horizon: f64) {
        let robot = position(&sweep.robot.pose);
        let is_near = |point: &Point| (point - robot).norm_squared() < horizon * horizon;
        let is_seen =
            |point: &Point| !sweep.blind.iter().any(|sector| sector.holds(bearing(point - robot), BESIDE_BLIND));
        self.holes.clear();
        self.shadows.clear();
        self.obstacles.clear();
        for (edge, wall) in sweep.outline.edges().filter(|(edge, _)| is_near(&edge.nearest(robot))) {
            if wall {
                self.obstacles.extend(edge.samples(COARSE_SPACING).chain([edge.0, edge.1]).filter(is_near));
            } else {
                self.holes.extend(Some(edge.nearest(robot)).filter(is_seen));
                self.shadows.extend(edge.samples(COARSE_SPACING).filter(is_near).filter(is_seen));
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

    fn note_fences(&mut self, sweep: &Sweep, graph: &ScanGraph, horizon: f64) {
        let robot = position(&sweep.robot.pose);
        // A robot that finds itself in a zone must not be shut in by it.
        let zones = graph.keep_out().iter().filter(|zone| !zone.contains(robot)).flat_map(|zone| zone.edges());
        let near = |edge: Segment| edge.within(robot, horizon);
        self.fences.clear();
        self.fences.extend(zones.filter_map(near).flat_map(outline_points));
        let imported = graph.imported_walls(robot, horizon).filter_map(near).flat_map(outline_points);
        self.fences.extend(imported.filter(|point| sweep.outline.holds(*point, GAP)));
        self.obstacles.extend(self.fences.iter().step_by((COARSE_SPACING / HIT_SPACING).round() as usize));
    }

    fn remember_close_holes(&mut self, sweep: &Sweep, reach: f64) {
        let (now, robot, fresh) = (sweep.robot.stamp, position(&sweep.robot.pose), self.holes.len());
        self.close_holes.retain(|(stamp, _)| (0.0..HOLE_MEMORY).contains(&(now - stamp)));
        self.holes.extend(self.close_holes.iter().map(|(_, hole)| *hole));
        // Where a shadow begins, the thing that casts it is seen, and is seen to go.
        let is_unexplained = |hole: &&Point| self.hits.iter().all(|hit| (hit - *hole).norm() > HIT_SPACING);
        let close = self.holes[..fresh].iter().filter(|hole| (*hole - robot).norm() < reach).filter(is_unexplained);
        self.close_holes.extend(close.map(|hole| (now, *hole)));
    }

    /// Seconds from something's moving until braking starts: a beam must come round to it, and that sweep end.
    fn alarm_time(&self, config: &Config) -> f64 {
        reaction_time(config) + 2.0 * self.period
    }

    /// The hits and the fences.
    fn walls(&self) -> impl Iterator<Item = &Point> {
        self.hits.iter().chain(&self.fences)
    }

    /// The distance from `point` to the nearest hit or fence.
    pub fn clearance(&self, point: Point) -> f64 {
        self.walls().map(|hit| (hit - point).norm_squared()).fold(f64::INFINITY, f64::min).sqrt()
    }

    /// The same to the nearest hit or hole.
    pub fn room(&self, point: Point) -> f64 {
        self.holes.iter().map(|hole| (hole - point).norm()).fold(self.clearance(point), f64::min)
    }

    /// How far a disc of `radius` can slide from `from` along the unit vector `along`, before a hit or a hole.
    pub fn free_distance(&self, from: Point, along: Vector, radius: f64) -> f64 {
        slide(self.walls().chain(&self.holes), from, along, radius)
    }

    /// Whether moving along `along` would sweep the body through a blind sector.
    fn is_blind(&self, along: Vector) -> bool {
        self.blind.iter().any(|sector| sector.holds(bearing(along), sector.width.min(BLIND_MARGIN)))
    }

    /// Whether it is unseen space, rather than a hit, that ends the way from `from` along `along`.
    pub fn is_unseen(&self, from: Point, along: Vector, config: &Config) -> bool {
        let holes = slide(self.holes.iter(), from, along, config.radius + GAP);
        let hits = slide(self.walls(), from, along, config.radius + GAP);
        self.is_blind(along) || (holes < config.radius && holes + HIT_SPACING < hits)
    }

    /// Whether the body stays clear of everything along `path`. It may come as near to a point as it would on the way
    /// to an immediate `stop`, so a robot that is too near something can still leave it.
    pub fn allows(&self, path: &BrakingPath, stop: &BrakingPath, config: &Config) -> bool {
        let (radius, reach) = (config.radius + GAP, path.length() + config.radius + GAP);
        let points = self.walls().chain(&self.holes).chain(&self.shadows);
        points.filter(|point| (*point - path.start()).norm_squared() < reach * reach).all(|point| {
            let distance = path.distance(*point);
            distance >= radius || distance >= stop.distance(*point) - f64::EPSILON.sqrt()
        })
    }

    /// The speed along the unit vector `along` from which a base that follows at once can still stop in time.
    pub fn speed_limit(&self, from: Point, along: Vector, config: &Config) -> f64 {
        if self.is_blind(along) {
            return 0.0;
        }
        let braking = acceleration(config);
        // The speed v at which v t + v² / 2a is the distance.
        let stopping = |distance: f64, time: f64| {
            ((braking * time).powi(2) + 2.0 * braking * distance.max(0.0)).sqrt() - braking * time
        };
        let walls = stopping(self.free_distance(from, along, config.radius + GAP), reaction_time(config));

        // Someone who walks at the robot must find it standing, unless it is moving away from them.
        let alarm = self.alarm_time(config);
        let beside = |people: &[Point]| {
            let ahead = people.iter().filter(|hit| along.dot(&(*hit - from)) > -0.5 * config.radius);
            let gap = ahead.map(|hit| (hit - from).norm()).fold(f64::INFINITY, f64::min) - config.radius;
            stopping(gap - WALKING * alarm, alarm + WALKING / braking)
        };
        let creep = stopping(CREEP_DISTANCE, alarm).min(CREEP_SPEED).max(self.least_speed);
        walls.min(beside(&self.people.moving)).min(beside(&self.people.unmapped).max(creep))
    }
}

/// The points that stand for `wall`.
fn outline_points(wall: Segment) -> impl Iterator<Item = Point> {
    once(wall.0).chain(wall.samples(HIT_SPACING)).chain([wall.1])
}

/// How far a disc of `radius` can slide from `from` along the unit vector `along`. It may always leave a point.
fn slide<'a>(points: impl Iterator<Item = &'a Point>, from: Point, along: Vector, radius: f64) -> f64 {
    let touch = |point: &Point| {
        let (ahead, aside) = (along.dot(&(point - from)), along.perp(&(point - from)));
        (ahead > 0.0 && aside.abs() < radius).then(|| (ahead - (radius * radius - aside * aside).sqrt()).max(0.0))
    };
    points.filter_map(touch).fold(f64::INFINITY, f64::min)
}
