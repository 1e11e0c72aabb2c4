//! The last word on each command: the robot must be able to stop short of what the live scan shows, and of every fence.

use std::iter::once;

use super::caution::{Approach, Intent};
use super::clearance::LOOK_AHEAD;
use super::momentum::{BrakingPath, acceleration, longest_latency, reaction_time, stopping_speed};
use super::people::People;
use crate::config::{CORNER_SPEED, Config, PERSON_RADIUS};
use crate::geometry::{Sector, Segment, Silence, SpeedZone, bearing, heading, unit};
use crate::map::{ScanGraph, ScanKind};
use crate::messages::{Command, RobotState, Sweep, Track};
use crate::{Point, Pose, Vector, position};

/// The distance between the points that stand for a wall.
const HIT_SPACING: f64 = 0.02;
/// The same for the walls that the robot keeps its distance from, and the least distance between two holes among them.
const COARSE_SPACING: f64 = 0.06;
const HOLE_SPACING: f64 = 0.12;
/// The least gap between the body and any hit, in metres. At speed, or with a footprint, the guard keeps more.
pub(super) const GAP: f64 = 0.01;
/// A base may stray from its braking path by this share of the length. The gap grows by that, up to the margin.
const STRAY: f64 = 0.15;
/// A dark wall is taken to echo at least this far from the body, in metres, however large that is.
const LEAST_WARNING: f64 = 0.09;
/// Hits are kept this many metres further out than the robot drives before it stands.
const SPARE_HORIZON: f64 = 0.8;
/// A longer time between two sweeps, in seconds, is a gap and not the lidar's period.
const LONGEST_PERIOD: f64 = 0.25;
/// The speed at which the robot enters a blind sector that it has seen free before, in m/s.
const BLIND_SPEED: f64 = 0.15;
/// What is this near the outline of a docked body, in metres, is the dock.
const DOCK_FIT: f64 = 0.03;
/// A direction is unsafe within this angle of a blind sector, or within the sector's own width if that is less.
const BLIND_MARGIN: f64 = 1.3;
/// An edge within this angle of a blind sector is its side.
const BESIDE_BLIND: f64 = 0.5;

/// A place that the robot may come within `gap` metres of only at `speed` or less.
#[derive(Clone, Copy, Debug)]
struct Entrance {
    point: Point,
    gap: f64,
    speed: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Guard {
    /// Points on what the lidar hits near the robot. The first `still_hits` are on walls.
    hits: Vec<Point>,
    still_hits: usize,
    /// Points on what no lidar shows: the sides of keep-out zones, and imported walls that the sweep sees past.
    fences: Vec<Point>,
    /// Points on the edges of what the latest sweep has seen, outside its blind sectors.
    shadows: Vec<Point>,
    /// The near ends of space that the latest sweep has not seen, outside its blind sectors. Anything may be there.
    holes: Vec<Point>,
    /// Points on the edges of what has been seen free in the blind sectors.
    unseen: Vec<Point>,
    /// Where presumed floor and speed zones begin, and the limit of the zones that the body is in.
    slow_entrances: Vec<Entrance>,
    zone_limit: Option<f64>,
    /// The pose at which the body is meant to touch something, while it drives there.
    pub contact: Option<Pose>,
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
    unwatched: Vec<Sector>,
    /// The robot at the latest sweep.
    last_sweep: Option<RobotState>,
    period: f64,
}

impl Guard {
    pub fn last_sweep(&self) -> Option<RobotState> {
        self.last_sweep
    }

    pub fn blind(&self) -> &[Sector] {
        &self.blind
    }

    /// The people near the robot, and the seconds since they were measured.
    pub fn people(&self) -> (&[Track], f64) {
        (&self.people.known, self.last_sweep.map_or(0.0, |sweep| (self.now - sweep.stamp).max(0.0)))
    }

    /// Whoever has lately come to stand at `place`.
    pub fn newcomer_at(&self, place: Point) -> Option<Track> {
        self.people.newcomer_at(place)
    }

    pub fn obstacles(&self) -> &[Point] {
        &self.obstacles
    }

    /// Takes a sweep, whose place in the map may be off by `uncertainty` either way.
    pub fn on_sweep(&mut self, sweep: &Sweep, graph: &ScanGraph, uncertainty: Vector, config: &Config) {
        let last = self.last_sweep.replace(sweep.robot);
        self.period = last.map_or(0.0, |last| (sweep.robot.stamp - last.stamp).clamp(0.0, LONGEST_PERIOD));
        self.blind.clone_from(&sweep.blind);
        self.unwatched.clone_from(&sweep.unwatched);
        let (speed, radius) = (config.max_speed, config.body().swept_radius());
        let horizon = radius + SPARE_HORIZON + speed * (self.alarm_time(config) + speed / acceleration(config));
        self.note_hits(sweep, horizon);
        self.note_surroundings(sweep, horizon.max(LOOK_AHEAD + radius));
        self.note_fences(sweep, graph, uncertainty, horizon.max(LOOK_AHEAD + radius) + uncertainty.norm());
        self.note_presumed(sweep, graph, horizon, config);
        self.note_speed_zones(position(&sweep.robot.pose), horizon, config);
        self.people.note(sweep, graph);
        self.note_corners(sweep, horizon);
    }

    /// Moves what was seen along with a corrected pose.
    pub fn shift(&mut self, shift: &Pose) {
        let lists = [
            &mut self.hits,
            &mut self.fences,
            &mut self.shadows,
            &mut self.holes,
            &mut self.unseen,
            &mut self.obstacles,
        ];
        lists.into_iter().flatten().for_each(|point| *point = shift * *point);
        self.slow_entrances.iter_mut().for_each(|entrance| entrance.point = shift * entrance.point);
        self.blind.iter_mut().chain(&mut self.unwatched).for_each(|sector| *sector = sector.moved(shift));
        self.corners.iter_mut().for_each(|corner| *corner = corner.moved(shift));
        self.people.shift(shift);
    }

    fn note_hits(&mut self, sweep: &Sweep, horizon: f64) {
        let robot = position(&sweep.robot.pose);
        self.hits.clear();
        let walls = sweep.outline.walls().filter(|wall| wall.distance_squared(robot) < horizon * horizon);
        self.hits.extend(walls.flat_map(outline_points));
        self.still_hits = self.hits.len();
        self.hits.extend(&sweep.moving);
    }

    fn note_surroundings(&mut self, sweep: &Sweep, horizon: f64) {
        let robot = position(&sweep.robot.pose);
        let is_near = |point: &Point| (point - robot).norm_squared() < horizon * horizon;
        let is_seen =
            |point: &Point| !sweep.blind.iter().any(|sector| sector.holds(bearing(point - robot), BESIDE_BLIND));
        self.holes.clear();
        self.shadows.clear();
        self.unseen.clear();
        self.obstacles.clear();
        self.obstacles.extend(sweep.moving.iter().copied().filter(is_near));
        for (edge, wall) in sweep.outline.edges().filter(|(edge, _)| is_near(&edge.nearest(robot))) {
            if wall {
                self.obstacles.extend(edge.samples(COARSE_SPACING).chain([edge.0, edge.1]).filter(is_near));
            } else {
                self.holes.extend(Some(edge.nearest(robot)).filter(is_seen));
                self.shadows.extend(edge.samples(COARSE_SPACING).filter(is_near).filter(is_seen));
                if !sweep.blind.is_empty() {
                    self.unseen.extend(outline_points(edge).filter(is_near).filter(|point| !is_seen(point)));
                }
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

    fn note_fences(&mut self, sweep: &Sweep, graph: &ScanGraph, uncertainty: Vector, horizon: f64) {
        let robot = position(&sweep.robot.pose);
        // A robot that finds itself in a zone must not be shut in by it.
        let zones = graph.keep_out().iter().filter(|zone| !zone.contains(robot)).flat_map(|zone| zone.edges());
        let near = |edge: Segment| edge.within(robot, horizon);
        self.fences.clear();
        self.fences.extend(zones.filter_map(near).flat_map(outline_points));
        let imported = graph.imported_walls(robot, horizon).filter_map(near).flat_map(outline_points);
        self.fences.extend(imported.filter(|point| sweep.outline.holds(*point, GAP)));
        // No scan shows where a fence is, so it stands wherever the pose's error could put it. The gap covers the rest.
        for index in (0..self.fences.len()).filter(|_| uncertainty.norm() > GAP) {
            self.fences.extend([uncertainty, -uncertainty].map(|error| self.fences[index] + error));
        }
        self.obstacles.extend(self.fences.iter().step_by((COARSE_SPACING / HIT_SPACING).round() as usize));
    }

    /// Floor that is only presumed free is entered so slowly that the robot can stop once a dark wall there echoes.
    /// An imported map says where the walls are, which is enough until the lidar has proved to miss dark things.
    fn note_presumed(&mut self, sweep: &Sweep, graph: &ScanGraph, horizon: f64, config: &Config) {
        let (robot, lidar) = (position(&sweep.robot.pose), Vector::new(config.lidar_mount[0], config.lidar_mount[1]));
        let time = self.alarm_time(config);
        let entrance = |silence: &Silence| {
            let along =
                Vector::x() * sweep.robot.pose.inverse_transform_vector(&heading(silence.sector.bearing)).x.signum();
            let behind = if config.body().is_disc() { lidar.norm() } else { -lidar.dot(&along) };
            let gap = (silence.echo_range - config.body().extent(along) - behind).max(LEAST_WARNING);
            Entrance {
                point: robot + heading(silence.sector.bearing) * silence.from,
                gap,
                speed: stopping_speed(gap, time, config),
            }
        };
        self.slow_entrances.clear();
        let near = sweep.no_echo.iter().filter(|silence| silence.from < horizon);
        let mut imported = graph.near(robot, 0.0);
        imported.retain(|region| region.scan().kind == ScanKind::Imported && sweep.dark_range.is_none());
        let is_drawn = |point: &Point| imported.iter().any(|region| region.outline().contains(*point));
        self.slow_entrances.extend(
            near.map(entrance).filter(|Entrance { point, speed, .. }| *speed < config.max_speed && !is_drawn(point)),
        );
    }

    /// The robot has slowed by the time that its body enters a zone, and stays slow until all of it has left.
    fn note_speed_zones(&mut self, robot: Point, horizon: f64, config: &Config) {
        let (zones, radius) = (&config.speed_zones, config.radius);
        self.zone_limit = Some(SpeedZone::limit(zones, robot, radius, f64::INFINITY));
        for zone in zones.iter().filter(|zone| zone.speed() < config.max_speed && zone.is_near(robot, horizon)) {
            let points = zone.area().edges().filter_map(|edge| edge.within(robot, horizon)).flat_map(outline_points);
            self.slow_entrances.extend(points.step_by(2).map(|point| Entrance {
                point,
                gap: 0.0,
                speed: zone.speed(),
            }));
        }
    }

    /// Seconds from something's moving until braking starts: a beam must come round to it, and that sweep end. The
    /// controller answers a sweep at once, and does not wait for its next step.
    fn alarm_time(&self, config: &Config) -> f64 {
        2.0 * self.period + longest_latency(config)
    }

    /// The hits, whether they move or not, and the points of keep-out zones and imported walls.
    fn obstacle_points(&self) -> impl Iterator<Item = &Point> {
        self.hits.iter().chain(&self.fences)
    }

    /// The distance from `point` to the nearest hit or fence.
    pub fn clearance(&self, point: Point) -> f64 {
        self.obstacle_points().map(|hit| (hit - point).norm_squared()).fold(f64::INFINITY, f64::min).sqrt()
    }

    /// The distance from `point` to the nearest hit, fence or hole.
    pub fn room(&self, point: Point) -> f64 {
        self.holes.iter().map(|hole| (hole - point).norm()).fold(self.clearance(point), f64::min)
    }

    /// How far a disc of `radius` can slide from `from` along the unit vector `along`, before a hit, a hole or a person.
    pub fn free_distance(&self, from: Point, along: Vector, radius: f64) -> f64 {
        let people = self.people.all().map(|person| slide(once(&person.position), from, along, radius + berth(person)));
        people.fold(slide(self.obstacle_points().chain(&self.holes), from, along, radius), f64::min)
    }

    /// The distance from `point` to the nearest hit, fence, hole or unseen place of a blind sector.
    pub fn seen_room(&self, point: Point) -> f64 {
        self.unseen.iter().map(|unseen| (unseen - point).norm()).fold(self.room(point), f64::min)
    }

    /// The distance of a body at `pose` from the nearest hit, fence or hole, and from unseen floor if it `minds_unseen`.
    pub fn gap(&self, pose: &Pose, minds_unseen: bool, config: &Config) -> f64 {
        let (body, center) = (config.body(), position(pose));
        let points = self.obstacle_points().chain(&self.holes).chain(self.unseen.iter().filter(|_| minds_unseen));
        points.fold(LOOK_AHEAD, |least, point| match (point - center).norm() - body.swept_radius() < least {
            true => least.min(body.distance(pose.inverse_transform_point(point))),
            false => least,
        })
    }

    /// The first point of a wall that the body would come too near to at one of the `poses`.
    pub fn wall_on<'a>(&self, mut poses: impl Iterator<Item = &'a Pose>, config: &Config) -> Option<Point> {
        let (body, gap) = (config.body(), least_gap(config));
        poses.find_map(|pose| {
            let near = self.hits[..self.still_hits]
                .iter()
                .filter(|hit| (*hit - position(pose)).norm_squared() < (body.swept_radius() + gap).powi(2));
            let gaps = near.map(|hit| (body.distance(pose.inverse_transform_point(hit)), *hit));
            gaps.filter(|(distance, _)| *distance < gap).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, hit)| hit)
        })
    }

    /// The point that is nearest to a body at `pose`, among those that it would come nearer to along `along`.
    pub fn obstacle(&self, pose: &Pose, along: Vector, config: &Config) -> Option<Point> {
        let gap = |point: Point| config.body().distance(pose.inverse_transform_point(&point));
        let people = self.people.all().map(|person| (gap(person.position) - berth(person), person.position));
        let unseen = self.unseen.iter().filter(|_| along == Vector::zeros() || self.is_blind(along));
        let points =
            self.obstacle_points().chain(&self.holes).chain(unseen).map(|point| (gap(*point), *point)).chain(people);
        let ahead =
            points.filter(|(_, point)| along == Vector::zeros() || gap(point - along * GAP) < gap(*point) - GAP / 10.0);
        ahead.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|(gap, _)| *gap < SPARE_HORIZON).map(|(_, point)| point)
    }

    /// Whether moving along `along` would sweep the body through a blind sector.
    fn is_blind(&self, along: Vector) -> bool {
        sweeps(&self.blind, along)
    }

    /// The same for the sectors of the sensors that have fallen silent.
    pub fn is_unwatched(&self, along: Vector) -> bool {
        along != Vector::zeros() && sweeps(&self.unwatched, along)
    }

    /// Whether a body at `pose` may get to floor that is out of sight by this `command`. Driving ahead, it only swings
    /// out over floor that it has just passed.
    pub fn may_sweep_unseen(&self, pose: &Pose, Command { linear, angular }: Command, config: &Config) -> bool {
        let swings = !config.body().is_disc() && angular.abs() * config.body().swept_radius() > 1.5 * linear.norm();
        swings || (linear != Vector::zeros() && self.is_blind(unit(pose.rotation * linear)))
    }

    /// Whether it is unseen space, rather than a hit, that ends the way from `from` along `along`.
    pub fn is_unseen(&self, from: Point, along: Vector, config: &Config) -> bool {
        let holes = slide(self.holes.iter(), from, along, config.radius + GAP);
        let hits = slide(self.obstacle_points(), from, along, config.radius + GAP);
        self.is_blind(along) || (holes < config.radius && holes + HIT_SPACING < hits)
    }

    /// Whether the body stays clear of everything along `path`. It may come as near to a point as it would on the way
    /// to an immediate `stop`, so a robot that is too near something can still leave it.
    pub fn allows(&self, path: &BrakingPath, stop: &BrakingPath, minds_unseen: bool, config: &Config) -> bool {
        let body = config.body();
        let strayed = (GAP + STRAY * path.length()).min(config.margin);
        let (gap, reach) = (least_gap(config).max(strayed) + path.error(body), path.length() + body.swept_radius());
        let is_clear = |point: &Point, gap: f64| {
            (point - path.start()).norm_squared() >= (reach + gap).powi(2)
                || path.distance(*point) >= body.swept_radius() + gap
                || {
                    let least = path.gap(*point, body);
                    least >= gap || least >= stop.gap(*point, body) - f64::EPSILON.sqrt()
                }
        };
        let is_dock = |point: &Point| {
            self.contact.is_some_and(|end| body.distance(end.inverse_transform_point(point)).abs() < DOCK_FIT)
        };
        let points = self.obstacle_points().chain(&self.holes).chain(&self.shadows);
        points.chain(self.unseen.iter().filter(|_| minds_unseen)).all(|point| is_clear(point, gap) || is_dock(point))
            && self.people.all().all(|person| is_clear(&person.position, gap + berth(person)))
    }

    /// The speed limit from the stopping distance, speed zones, presumed floor, blind corners and people. Where someone
    /// crosses, slower is not always safer, so the intended speed is tried first.
    pub fn speed_limit(&self, pose: &Pose, intent: Intent, config: &Config) -> f64 {
        let Intent { along, speed: wanted, is_steered, .. } = intent;
        if self.is_unwatched(along) || (self.is_blind(along) && !is_steered) {
            return 0.0;
        }
        // The disc that stands for the body has its front where the body has.
        let overhang = config.body().extent(pose.inverse_transform_vector(&along)) - config.radius;
        let from = position(pose) + along * overhang.max(0.0);
        let (braking, stopping) = (acceleration(config), |distance, time| stopping_speed(distance, time, config));
        let entering = |Entrance { point, gap, speed }: &Entrance| {
            let distance = (slide(once(point), from, along, config.radius) - gap).max(0.0);
            stopping(distance + speed * speed / (2.0 * braking), reaction_time(config)).max(*speed)
        };
        let presumed = self.slow_entrances.iter().map(entering).fold(f64::INFINITY, f64::min).max(self.least_speed);
        let walls = match is_steered {
            true if self.is_blind(along) => BLIND_SPEED,
            true => f64::INFINITY,
            false => stopping(self.free_distance(from, along, config.radius + GAP), reaction_time(config)),
        };

        let approach = Approach { from, intent, age: self.people().1, alarm_time: self.alarm_time(config), config };
        let mut limit = walls.min(presumed).min(self.zone_limit.unwrap_or(f64::INFINITY).max(self.least_speed));
        if wanted > CORNER_SPEED {
            limit = limit.min(approach.safe_speed(wanted.min(limit), self.corners.iter()).max(CORNER_SPEED));
        }
        limit.min(approach.safe_speed(wanted.min(limit), self.people.all()).max(self.least_speed))
    }
}

/// The gap that is kept round the body. A corner finds every nook that noise has smoothed away, and moves with each
/// error of the heading, so a body that is not a disc keeps the whole margin.
pub(super) fn least_gap(config: &Config) -> f64 {
    if config.body().is_disc() { GAP } else { config.margin }
}

/// Whether moving along `along` would sweep a body through one of the `sectors`.
fn sweeps(sectors: &[Sector], along: Vector) -> bool {
    sectors.iter().any(|sector| sector.holds(bearing(along), sector.width.min(BLIND_MARGIN)))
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
