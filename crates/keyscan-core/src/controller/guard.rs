//! The last word on each command: the robot must be able to stop short of what the live scan shows, and of every fence.

use std::iter::once;

use super::caution::{Approach, Intent};
use super::clearance::LOOK_AHEAD;
use super::momentum::{BrakingPath, acceleration, reaction_time, stopping_speed};
use super::people::People;
use crate::config::{Config, PERSON_RADIUS};
use crate::geometry::{Sector, Segment, Silence, bearing, heading};
use crate::map::{ScanGraph, ScanKind};
use crate::messages::{Sweep, Track};
use crate::{Point, Pose, Vector, position};

/// The distance between the points that stand for a wall.
const HIT_SPACING: f64 = 0.02;
/// The same for the walls that the robot keeps its distance from, and the least distance between two holes among them.
const COARSE_SPACING: f64 = 0.06;
const HOLE_SPACING: f64 = 0.12;
/// The gap that the guard keeps between the body and any hit.
pub(super) const GAP: f64 = 0.01;
/// A dark wall is taken to echo at least this far from the body, in metres, however large that is.
const LEAST_WARNING: f64 = 0.09;
/// Hits are kept this many metres further out than the robot drives before it stands.
const SPARE_HORIZON: f64 = 0.8;
/// A longer time between two sweeps, in seconds, is a gap and not the lidar's period.
const LONGEST_PERIOD: f64 = 0.25;
/// The speed at which the robot passes a blind corner, in m/s.
const CORNER_SPEED: f64 = 0.5;
/// A direction is unsafe within this angle of a blind sector, or within the sector's own width if that is less.
const BLIND_MARGIN: f64 = 1.3;
/// An edge within this angle of a blind sector is its side.
const BESIDE_BLIND: f64 = 0.5;

/// Where presumed floor begins. A dark wall there echoes from `gap` metres, and the robot can stop for it from `speed`.
#[derive(Clone, Copy, Debug)]
struct Entrance {
    point: Point,
    gap: f64,
    speed: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Guard {
    /// Points on the walls near the robot.
    hits: Vec<Point>,
    /// Points on what no lidar shows: the sides of keep-out zones, and imported walls that the sweep sees past.
    fences: Vec<Point>,
    /// Points on the edges of what the latest sweep has seen, outside its blind sectors.
    shadows: Vec<Point>,
    /// The near ends of space that the latest sweep has not seen, outside its blind sectors. Anything may be there.
    holes: Vec<Point>,
    presumed: Vec<Entrance>,
    /// Fewer of the hits and the holes, from further off.
    obstacles: Vec<Point>,
    /// The least speed at which the base moves.
    pub least_speed: f64,
    /// The time of the present control step.
    pub now: f64,
    people: People,
    /// Where someone may step out from behind a corner.
    corners: Vec<Track>,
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

    /// The people near the robot, and the seconds since they were measured.
    pub fn people(&self) -> (&[Track], f64) {
        (&self.people.known, self.stamp.map_or(0.0, |stamp| (self.now - stamp).max(0.0)))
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
        let horizon = config.radius + SPARE_HORIZON + speed * (self.alarm_time(config) + speed / acceleration(config));
        self.note_hits(sweep, horizon);
        self.note_surroundings(sweep, horizon.max(LOOK_AHEAD + config.radius));
        self.note_fences(sweep, graph, horizon.max(LOOK_AHEAD + config.radius));
        self.note_presumed(sweep, graph, horizon, config);
        self.people.note(sweep, graph);
        self.note_corners(sweep, horizon);
    }

    /// Moves what was seen along with a corrected pose.
    pub fn shift(&mut self, shift: &Pose) {
        let lists = [&mut self.hits, &mut self.fences, &mut self.shadows, &mut self.holes, &mut self.obstacles];
        lists.into_iter().flatten().for_each(|point| *point = shift * *point);
        self.presumed.iter_mut().for_each(|entrance| entrance.point = shift * entrance.point);
        self.blind.iter_mut().for_each(|sector| *sector = sector.moved(shift));
        self.corners.iter_mut().for_each(|corner| *corner = corner.moved(shift));
        self.people.shift(shift);
    }

    fn note_hits(&mut self, sweep: &Sweep, horizon: f64) {
        let robot = position(&sweep.robot.pose);
        self.hits.clear();
        let walls = sweep.outline.walls().filter(|wall| wall.distance_squared(robot) < horizon * horizon);
        self.hits.extend(walls.flat_map(outline_points).chain(sweep.moving.iter().copied()));
    }

    fn note_surroundings(&mut self, sweep: &Sweep, horizon: f64) {
        let robot = position(&sweep.robot.pose);
        let is_near = |point: &Point| (point - robot).norm_squared() < horizon * horizon;
        let is_seen =
            |point: &Point| !sweep.blind.iter().any(|sector| sector.holds(bearing(point - robot), BESIDE_BLIND));
        self.holes.clear();
        self.shadows.clear();
        self.obstacles.clear();
        self.obstacles.extend(sweep.moving.iter().copied().filter(is_near));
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

    fn note_corners(&mut self, sweep: &Sweep, horizon: f64) {
        let (robot, people, hits) = (position(&sweep.robot.pose), &self.people, &self.hits);
        let shadows = sweep.outline.edges().filter(|(edge, wall)| !wall && edge.length() > 2.0 * PERSON_RADIUS);
        let corners = shadows.map(|(edge, _)| edge.nearest(robot)).filter(|corner| {
            (corner - robot).norm() < horizon
                && hits.iter().any(|hit| (hit - corner).norm() < HOLE_SPACING)
                && !people.all().any(|person| person.holds(*corner))
        });
        self.corners.clear();
        self.corners.extend(corners.map(|position| Track { position, ..Track::default() }));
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

    /// Floor that is only presumed free is entered so slowly that the robot can stop once a dark wall there echoes.
    /// An imported map says where the walls are, which is enough until the lidar has proved to miss dark things.
    fn note_presumed(&mut self, sweep: &Sweep, graph: &ScanGraph, horizon: f64, config: &Config) {
        let (robot, offset) = (position(&sweep.robot.pose), config.lidar_mount[0].hypot(config.lidar_mount[1]));
        let time = self.alarm_time(config);
        let entrance = |silence: &Silence| {
            let gap = (silence.echo_range - config.radius - offset).max(LEAST_WARNING);
            Entrance {
                point: robot + heading(silence.sector.bearing) * silence.from,
                gap,
                speed: stopping_speed(gap, time, config),
            }
        };
        self.presumed.clear();
        let near = sweep.no_echo.iter().filter(|silence| silence.from < horizon);
        let mut imported = graph.near(robot, 0.0);
        imported.retain(|region| region.scan().kind == ScanKind::Imported && sweep.dark_range.is_none());
        let is_drawn = |point: &Point| imported.iter().any(|region| region.outline().contains(*point));
        self.presumed.extend(
            near.map(entrance).filter(|Entrance { point, speed, .. }| *speed < config.max_speed && !is_drawn(point)),
        );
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

    /// How far a disc of `radius` can slide from `from` along the unit vector `along`, before a hit, a hole or a person.
    pub fn free_distance(&self, from: Point, along: Vector, radius: f64) -> f64 {
        let people = self.people.all().map(|person| slide(once(&person.position), from, along, radius + berth(person)));
        people.fold(slide(self.walls().chain(&self.holes), from, along, radius), f64::min)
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
        let (radius, length) = (config.radius + GAP, path.length());
        let is_clear = |point: &Point, radius: f64| {
            (point - path.start()).norm_squared() >= (length + radius).powi(2)
                || path.distance(*point) >= radius.min(stop.distance(*point) - f64::EPSILON.sqrt())
        };
        self.walls().chain(&self.holes).chain(&self.shadows).all(|point| is_clear(point, radius))
            && self.people.all().all(|person| is_clear(&person.position, radius + berth(person)))
    }

    /// The speed from which a base that follows at once can still stop in time. Among
    /// people, a lower speed than the intended one is no safer for certain, so that is tried first.
    pub fn speed_limit(&self, from: Point, intent: Intent, config: &Config) -> f64 {
        let Intent { along, speed: wanted, .. } = intent;
        if self.is_blind(along) {
            return 0.0;
        }
        let (braking, stopping) = (acceleration(config), |distance, time| stopping_speed(distance, time, config));
        let entering = |Entrance { point, gap, speed }: &Entrance| {
            let distance = (slide(once(point), from, along, config.radius) - gap).max(0.0);
            stopping(distance + speed * speed / (2.0 * braking), reaction_time(config)).max(*speed)
        };
        let presumed = self.presumed.iter().map(entering).fold(f64::INFINITY, f64::min).max(self.least_speed);
        let walls = stopping(self.free_distance(from, along, config.radius + GAP), reaction_time(config));

        let approach = Approach { from, intent, age: self.people().1, alarm_time: self.alarm_time(config), config };
        let mut limit = walls.min(presumed);
        if wanted > CORNER_SPEED {
            limit = limit.min(approach.safe_speed(wanted.min(limit), self.corners.iter()).max(CORNER_SPEED));
        }
        limit.min(approach.safe_speed(wanted.min(limit), self.people.all()).max(self.least_speed))
    }
}

/// How far from the centre of `person` the body stays.
fn berth(person: &Track) -> f64 {
    person.radius + 2.0 * person.position_error.min(person.radius / 3.0)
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
