//! The places from which the robot could learn more about the way to a goal.

use std::f64::consts::TAU;

use crate::Point;
use crate::config::{Config, SURE_RANGE, WIDEST_DEAD_ZONE};
use crate::geometry::{Segment, heading};
use crate::map::{Map, Region, Routes, STAND_BACK, ScanGraph, ScanId, ScanKind, TRIES, viewpoint};
use crate::messages::Goal;

/// Within this distance of the goal even the smallest opening counts.
const NEAR_GOAL: f64 = 1.5;
/// One look serves all obstructions and walls within this distance.
pub(super) const RECHECKED: f64 = 1.0;
/// Walls are looked at up to this much further from the goal than the nearest one, in metres.
const WALL_REACH: f64 = 8.0;
/// A wall that the robot could get behind within this distance, in metres, is not in its way.
const WALL_DEPTH: f64 = 0.6;
/// A thing is looked at from this many metres within the range at which every lidar measures it, and from one of this
/// many directions.
const WELL_WITHIN: f64 = (SURE_RANGE - WIDEST_DEAD_ZONE) / 2.0;
const LOOK_DIRECTIONS: u32 = 24;

/// What a look is to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sight {
    /// What lies beyond a frontier.
    Frontier,
    /// Whether something that came after mapping is still there.
    Obstruction,
    /// Whether a mapped wall is still there. It may have been a door or a box.
    Wall,
    /// Whether there is room at the goal.
    Goal,
}

/// A place to look from, and what it is to show.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Lookout {
    pub viewpoint: Point,
    pub subject: Point,
    pub sight: Sight,
}

/// The map as it looks from the robot, for one goal.
pub(super) struct Survey<'a> {
    pub map: &'a Map,
    pub routes: Routes<'a>,
    pub robot: Point,
    pub goal: Point,
    pub yaw: Option<f64>,
    /// Whether the robot may drive to frontiers, and to walls that may have gone.
    pub may_explore: bool,
    pub config: &'a Config,
}

impl<'a> Survey<'a> {
    pub fn new(map: &'a Map, robot: Point, goal: Goal, config: &'a Config) -> Self {
        let (routes, may_explore) =
            (Routes::from_point(map.graph(), robot, f64::INFINITY), config.allow_unknown || !goal.purpose.is_users());
        Self { map, routes, robot, goal: goal.position, yaw: goal.yaw, may_explore, config }
    }

    fn reaches(&self, region: &Region) -> bool {
        self.routes.to_scan(region.id()).is_some()
    }

    /// A look at each opening that may lead to the goal, given how often a subject has been `tried`.
    pub fn frontiers(&self, tried: impl Fn(Point) -> usize) -> impl Iterator<Item = Lookout> {
        self.map.frontier().openings().filter_map(move |(scan, opening)| {
            let subject = opening.midpoint();
            let viewpoint = match tried(subject) {
                0 if opening.is_significant() || (subject - self.goal).norm() < NEAR_GOAL => opening.viewpoint(),
                tries if opening.is_significant() => {
                    viewpoint(self.map.graph().get(scan)?, subject, *TRIES.get(tries)?)
                }
                _ => return None,
            };
            Some(Lookout { viewpoint, subject, sight: Sight::Frontier })
        })
    }

    /// Whether the goal is further from the map than that is wide. No wall that has gone would open a way to it.
    pub fn is_goal_far_off(&self) -> bool {
        let (low, high) = self.map.graph().bounds();
        (self.goal - self.goal.sup(&low).inf(&high)).norm()
            > (high - low).norm().clamp(2.0 * WALL_REACH, 6.0 * WALL_REACH)
    }

    /// Whether something that came after mapping stands at the goal.
    pub fn is_goal_obstructed(&self) -> bool {
        let graph = self.map.graph();
        graph.obstructions().iter().any(|point| (point - self.goal).norm() < 2.0 * graph.radius())
    }

    /// The look at the goal, if the robot can get near enough.
    pub fn at_goal(&self) -> Option<Lookout> {
        self.look_at(self.goal, self.config.reach() / 2.0, Sight::Goal)
    }

    /// The same from as near as the regions allow. The lidar may have proved to miss dark things from further off.
    pub fn close_to_goal(&self) -> Option<Lookout> {
        let reach = self.config.reach() / 2.0;
        let (edge, region) = self.map.graph().nearest_covered(self.goal, reach, |region| self.reaches(region))?;
        Some(Lookout { viewpoint: viewpoint(region, edge, STAND_BACK), subject: self.goal, sight: Sight::Goal })
    }

    /// Looks at what has parted the robot from regions that it could once reach.
    pub fn obstructions(&self) -> Vec<Lookout> {
        let (graph, range) = (self.map.graph(), self.config.reach());
        let divides = |point: &Point| {
            graph.near(*point, 0.0).iter().any(|region| !self.reaches(region) && region.outline().contains(*point))
        };
        let subjects = spaced(graph.obstructions().iter().copied(), RECHECKED / 2.0, divides);
        let mut lookouts: Vec<_> =
            subjects.into_iter().filter_map(|at| self.look_at(at, 2.0 * graph.radius(), Sight::Obstruction)).collect();
        // Another way may be closed only by someone who has become a wall.
        if graph.keep_out().is_empty() {
            let subject = parting(graph, self.goal, range / 2.0, |region| self.reaches(region));
            lookouts.extend(subject.and_then(|subject| self.look_at(subject, range, Sight::Obstruction)));
        }
        lookouts
    }

    /// Looks at the walls near the goal that stand between the robot and the unknown. Key scans from the number
    /// `first_fresh` on show the walls as they are now.
    pub fn walls(&self, first_fresh: ScanId) -> Vec<Lookout> {
        let graph = self.map.graph();
        let distance = |point: Point| (point - self.goal).norm();
        let regions = || graph.regions().filter(|region| self.reaches(region));
        let reach = WALL_REACH + regions().map(|region| distance(region.center())).fold(f64::INFINITY, f64::min);
        let old = regions().filter(|old| old.id() < first_fresh && old.scan().kind != ScanKind::Imported);
        let old = old.filter(|old| distance(old.center()) - old.reach() < reach);
        let mut faces: Vec<_> = old.flat_map(Region::walls).flat_map(|wall| wall.parts(RECHECKED / 2.0)).collect();
        faces.retain(|face| distance(face.at(0.5)) < reach);
        faces.sort_by(|a, b| distance(a.at(0.5)).total_cmp(&distance(b.at(0.5))));
        let hides_the_unknown = |face: &Segment| {
            let behind = face.at(0.5) + face.outward() * WALL_DEPTH;
            !graph.near(behind, 0.0).iter().any(|region| self.reaches(region) && region.outline().contains(behind))
        };
        let is_stale = |point: &Point| {
            let is_fresh =
                |region: &&Region| region.id() >= first_fresh && (region.center() - point).norm() < RECHECKED;
            !graph.near(*point, 0.0).iter().any(is_fresh)
        };
        let facing_goal = |face: &Segment| face.outward().dot(&(self.goal - face.0)) > 0.0;
        let subjects =
            faces.iter().filter(|face| facing_goal(face) && hides_the_unknown(face)).map(|face| face.at(0.5));
        let look_at = |subject: Point| self.look_at(subject, 2.0 * graph.radius(), Sight::Wall);
        let subjects = spaced(subjects, RECHECKED, |subject| is_stale(subject) && look_at(*subject).is_some());
        subjects.into_iter().filter_map(look_at).collect()
    }

    /// The look at `subject` from a little inside the nearest region, if that is within `reach`.
    fn look_at(&self, subject: Point, reach: f64, sight: Sight) -> Option<Lookout> {
        let (edge, region) = self.map.graph().nearest_covered(subject, reach, |region| self.reaches(region))?;
        // A region may end well short of the thing, where its shadow or the region's reach cuts it off.
        let distances = self.map.graph().obstructions().iter().map(|point| (point - edge).norm());
        let thing = distances.take_while(|_| sight == Sight::Obstruction).reduce(f64::min);
        let back = self.config.look_range() - WELL_WITHIN - thing.unwrap_or(self.config.safe_radius());
        let viewpoint = edge + (region.center() - edge).cap_magnitude(back.max(STAND_BACK));
        Some(Lookout { viewpoint: self.out_of_dead_zone(viewpoint, subject).unwrap_or(viewpoint), subject, sight })
    }

    /// A place near `viewpoint` from which the lidar surely measures what stands at `subject`, if that is too near
    /// to `viewpoint` itself. From there it could not be seen to have gone.
    fn out_of_dead_zone(&self, viewpoint: Point, subject: Point) -> Option<Point> {
        let graph = self.map.graph();
        let nearer = |a: &Point, b: &Point| (a - viewpoint).norm().total_cmp(&(b - viewpoint).norm());
        let at_subject = graph.obstructions().iter().filter(|point| (*point - subject).norm() < 2.0 * graph.radius());
        let walls = graph.near(subject, graph.radius()).into_iter().flat_map(|region| region.outline().walls());
        let on_walls = walls.filter(|wall| wall.distance(subject) < graph.radius()).map(|wall| wall.nearest(viewpoint));
        let thing = at_subject.copied().chain(on_walls).min_by(nearer)?;
        if (thing - viewpoint).norm() > WIDEST_DEAD_ZONE + self.config.goal_tolerance {
            return None;
        }
        let around = (0..LOOK_DIRECTIONS).map(|step| heading(TAU * f64::from(step) / f64::from(LOOK_DIRECTIONS)));
        let holders = graph.near(viewpoint, 0.0);
        let is_joined = |place: &Point| holders.iter().any(|region| region.covers(viewpoint) && region.covers(*place));
        around
            .map(|direction| thing + direction * (self.config.look_range() - WELL_WITHIN))
            .filter(is_joined)
            .min_by(nearer)
    }
}

/// Those of `points` that are `wanted`, without any that is within `spacing` of an earlier one.
fn spaced(points: impl Iterator<Item = Point>, spacing: f64, wanted: impl Fn(&Point) -> bool) -> Vec<Point> {
    let mut kept = Vec::<Point>::new();
    for point in points {
        if kept.iter().all(|other| (other - point).norm() > spacing) && wanted(&point) {
            kept.push(point);
        }
    }
    kept
}

/// Where the robot's part of the graph comes nearest to the rest, if the floor within `distance` of `goal` is in the
/// rest. The two were linked when they were mapped, so someone who stood there has become a wall of a key scan.
fn parting(graph: &ScanGraph, goal: Point, distance: f64, reached: impl Fn(&Region) -> bool) -> Option<Point> {
    let (_, far) = graph.nearest_covered(goal, distance, |_| true).filter(|(_, region)| !reached(region))?;
    let component = graph.components().into_iter().find(|component| component.contains(&far.id()))?;
    // The parts of an imported map were never linked.
    if component.iter().filter_map(|id| graph.get(*id)).any(|region| region.scan().kind == ScanKind::Imported) {
        return None;
    }
    let gap = |region: &Region| {
        let (ours, _) = graph.nearest_covered(region.center(), region.reach(), &reached)?;
        Some(Segment(ours, region.safer().nearest_inside(ours)?))
    };
    let gaps = component.iter().filter_map(|id| gap(graph.get(*id)?));
    gaps.min_by(|a, b| a.length().total_cmp(&b.length())).map(|gap| gap.at(0.5))
}
