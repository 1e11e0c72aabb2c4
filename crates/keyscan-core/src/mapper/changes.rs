//! Holding the map against the live scan: what has come, and what has gone.

use std::collections::{BTreeMap, BTreeSet};

use super::probes::{Cell, cell, middle, probes};
use super::views::SAME_THING;
use crate::Point;
use crate::config::{Config, DENSE, PERSON_RADIUS, STANDING_SWEEPS, STANDING_TIME, WALKING_SPEED};
use crate::geometry::{Extent, Horizon, Segment, Star};
use crate::map::{MAX_OBSTRUCTIONS, NOISE_DEPTH, OBSTRUCTION_WIDTH, Region, ScanGraph, ScanKind};
use crate::messages::Sweep;

/// Seconds between two comparisons of the live scan with the map, at least.
const PERIOD: f64 = 0.15;
/// An obstruction goes when it lies this deep in free space. It comes when it lies as deep in a key scan, or, if it is
/// hit from close by, deeper than the usual margin.
const DEPTH: f64 = 0.04;
/// A contradiction is forgotten when it has not been seen for this long.
const CONTRADICTION_LAPSE: f64 = 0.5;

/// Since when, until when and how often something has been seen without a break.
#[derive(Clone, Copy, Debug)]
struct Streak {
    first: f64,
    last: f64,
    count: u32,
}

#[derive(Clone, Debug, Default)]
struct Persistence(BTreeMap<Cell, Streak>);

impl Persistence {
    /// Forgets what has not been seen for a while, and the cells whose middles `is_refuted` accepts.
    fn expire(&mut self, now: f64, is_refuted: impl Fn(Point) -> bool) {
        self.0.retain(|cell, streak| {
            (0.0..=CONTRADICTION_LAPSE).contains(&(now - streak.last)) && !is_refuted(middle(*cell, OBSTRUCTION_WIDTH))
        });
    }

    /// Notes a sighting, and tells whether it is confirmed.
    fn note(&mut self, now: f64, point: Point) -> bool {
        let streak = self.0.entry(cell(point, OBSTRUCTION_WIDTH)).or_insert(Streak { first: now, last: now, count: 1 });
        streak.count += u32::from(now > streak.last);
        streak.last = now;
        now - streak.first >= STANDING_TIME && streak.count >= STANDING_SWEEPS
    }
}

/// What a sweep has confirmed.
#[derive(Default)]
pub(super) struct Changes {
    /// New obstructions, and old ones that have gone.
    pub come: Vec<Point>,
    pub cleared: Vec<Point>,
    /// Points on walls of key scans that have gone.
    pub gone: Vec<Point>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct ChangeDetector {
    last: Option<f64>,
    come: Persistence,
    gone: Persistence,
}

impl ChangeDetector {
    /// Whether it is time to hold `sweep` against the map.
    pub fn is_due(&self, sweep: &Sweep) -> bool {
        self.last.is_none_or(|last| (sweep.robot.stamp - last).abs() >= PERIOD)
    }

    /// What `sweep`, which has been weighed, confirms to have come or gone.
    pub fn detect(&mut self, sweep: &Sweep, graph: &ScanGraph, config: &Config) -> Changes {
        let (now, outline, old) = (sweep.robot.stamp, &sweep.outline, graph.obstructions());
        let in_view = sweep.moving.iter().filter(|point| outline.depth(**point).abs() < NOISE_DEPTH / 2.0);
        let hits: Vec<_> = probes(outline.walls()).chain(in_view.copied()).collect();
        let is_hit = |point: Point| hits.iter().any(|hit| (hit - point).norm_squared() < NOISE_DEPTH * NOISE_DEPTH);
        let regions = graph.near(outline.center(), outline.reach());
        self.last = Some(now);
        self.come.expire(now, |point| outline.holds(point, NOISE_DEPTH));
        self.gone.expire(now, is_hit);

        // A robot that is driven by hand shows with its body what the lidar cannot.
        let is_under_robot = |point: Point| (point - outline.center()).norm() < config.solid_radius();
        let mut is_gone = |point: Point| outline.holds(point, DEPTH) && self.gone.note(now, point);
        // So does someone who has just walked over a place, or off it.
        let is_walked_on = |point: Point| {
            let mut walkers = sweep.tracks.iter().filter(|track| track.velocity.norm() > WALKING_SPEED);
            walkers.any(|track| {
                Segment(track.forecast(-STANDING_TIME), track.position).distance(point) < PERSON_RADIUS - NOISE_DEPTH
            }) && !is_hit(point)
        };
        let refuted: Vec<_> = old
            .iter()
            .copied()
            .filter(|point| is_under_robot(*point) || is_walked_on(*point) || is_gone(*point))
            .collect();
        let goes = |point: &Point| refuted.iter().any(|gone| (gone - point).norm() <= SAME_THING) && !is_hit(*point);
        let cleared = old.iter().copied().filter(goes).collect();
        let come = self.new_obstructions(sweep, &hits, &regions, old, config);
        let measured = regions.iter().filter(|old| old.scan().kind != ScanKind::Imported);
        let walls = measured
            .flat_map(|old| old.measured_walls().within(|extent| extent.is_near(outline.center(), config.radius)));
        let under_robot =
            walls.map(|wall| wall.nearest(outline.center())).filter(|point| is_under_robot(*point)).collect();
        Changes { come, cleared, gone: [self.gone_walls(sweep, &regions), under_robot].concat() }
    }

    /// Those `hits` that are confirmed to stand where a key scan saw free space, and are not among the `old` ones.
    fn new_obstructions(
        &mut self,
        sweep: &Sweep,
        hits: &[Point],
        regions: &[&Region],
        old: &[Point],
        config: &Config,
    ) -> Vec<Point> {
        let (now, robot) = (sweep.robot.stamp, sweep.outline.center());
        // A hit is the less exact the further off it is, and so is a pose from matching scans.
        let is_in_the_open = |point: Point| {
            let error = DEPTH * (0.75 + 0.25 * (point - robot).norm() / config.reach());
            let depth = if config.localize { NOISE_DEPTH } else { error };
            regions.iter().any(|region| region.outline().holds_disc(point, depth))
        };
        let mut come: Vec<_> = hits.iter().copied().filter(|hit| is_in_the_open(*hit)).collect();
        if !come.is_empty() {
            let place = |point: &Point| cell(*point, OBSTRUCTION_WIDTH);
            let around = Extent::of(come.iter().copied());
            let near = old.iter().filter(|point| around.is_near(**point, OBSTRUCTION_WIDTH));
            let mut taken: BTreeSet<_> = near.map(place).collect();
            come.retain(|point| {
                !taken.contains(&place(point)) && self.come.note(now, *point) && taken.insert(place(point))
            });
        }
        come.truncate(MAX_OBSTRUCTIONS.saturating_sub(old.len()));
        come
    }

    /// The points on the walls of `regions` that `sweep` sees through, once it has done so for a while at one of them.
    fn gone_walls(&mut self, sweep: &Sweep, regions: &[&Region]) -> Vec<Point> {
        let (horizon, measured) =
            (Horizon::of(&sweep.outline), regions.iter().filter(|old| old.scan().kind != ScanKind::Imported));
        let walls =
            measured.flat_map(|region| region.measured_walls().within(|extent| horizon.may_hold(extent, NOISE_DEPTH)));
        let passed: Vec<_> = probes(walls).filter(|point| sweep.outline.holds(*point, NOISE_DEPTH)).collect();
        let confirmed: Vec<_> = passed.iter().filter(|point| self.gone.note(sweep.robot.stamp, **point)).collect();
        let is_part = |point: &&Point| confirmed.iter().any(|gone| (*gone - *point).norm() < 3.0 * SAME_THING);
        passed.iter().filter(is_part).copied().collect()
    }
}

/// Whether `part` of a wall is of one thing with the points that have `gone`. Beside a stray point or two it must
/// lie on floor that the `live` scan shows free, as it may be the post that they strayed from.
pub(super) fn goes_with(part: Segment, gone: &[Point], live: &Star) -> bool {
    match gone.iter().filter(|point| part.distance(**point) < SAME_THING).count() {
        0 => false,
        1 | 2 => live.holds(part.at(0.5), DENSE),
        _ => true,
    }
}
