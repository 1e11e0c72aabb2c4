//! Safety that does not rest on the map: how fast the live scan allows the robot to move.

use std::f64::consts::TAU;

use crate::config::Config;
use crate::geometry::{bearing, heading, wrap};
use crate::map::ScanGraph;
use crate::mapper::intrudes;
use crate::messages::{Sector, Sweep};
use crate::{Point, Vector, position};

/// The distance between the points that stand for a wall.
const SPACING: f64 = 0.02;
/// The gap that the guard keeps between the body and any hit.
pub(super) const GAP: f64 = 0.01;
/// The speed of people, in m/s, who may step towards the robot.
const WALKING: f64 = 1.0;
/// Beside a person the robot creeps: so slowly that it stops within this distance, and at this speed at most.
const CREEP_DISTANCE: f64 = 0.035;
const CREEP_SPEED: f64 = 0.2;
/// A direction is unsafe within this angle of a blind sector, or within the sector's own width if that is less.
const BLIND_MARGIN: f64 = 1.3;

#[derive(Clone, Debug, Default)]
pub(super) struct Guard {
    /// Hits near the robot: first those of the latest sweep, then those of the one before if the latest has gaps.
    hits: Vec<Point>,
    latest: usize,
    /// Points on things that stand where the map saw free space. They may be people.
    strangers: Vec<Point>,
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

    pub fn on_sweep(&mut self, sweep: &Sweep, graph: &ScanGraph, config: &Config) {
        let (robot, stamp) = (position(&sweep.robot.pose), sweep.robot.stamp);
        self.period = self.stamp.map_or(0.0, |last| (stamp - last).clamp(0.0, 0.25));
        self.stamp = Some(stamp);
        self.blind.clone_from(&sweep.blind);
        let speed = config.max_speed;
        let horizon =
            config.radius + 0.2 + (speed + WALKING) * (self.alarm_time(config) + speed / config.max_acceleration);

        let kept = if sweep.patchy { self.latest } else { 0 };
        self.hits.truncate(kept);
        let walls = sweep.outline.walls().filter(|wall| wall.distance_squared(robot) < horizon * horizon);
        self.hits.extend(walls.flat_map(|wall| wall.samples(SPACING).chain([wall.0, wall.1])));
        self.latest = self.hits.len() - kept;
        self.hits.rotate_left(kept);

        self.strangers.clear();
        graph.visit_near(robot, 0.0, |_, region| {
            if region.covers(robot) && self.strangers.is_empty() {
                self.strangers.extend(self.hits.iter().step_by(3).filter(|hit| intrudes(region, **hit)));
            }
        });
        self.strangers
            .extend(graph.obstructions().iter().filter(|point| (*point - robot).norm_squared() < horizon * horizon));
    }

    /// Seconds from a command until braking starts, at worst.
    fn reaction_time(config: &Config) -> f64 {
        config.latency + 1.0 / config.control_rate
    }

    /// Seconds from something's moving until braking starts: it must be swept, and the sweep must end.
    fn alarm_time(&self, config: &Config) -> f64 {
        Self::reaction_time(config) + 1.5 * self.period
    }

    /// The distance from `point` to the nearest hit.
    pub fn clearance(&self, point: Point) -> f64 {
        self.hits.iter().map(|hit| (hit - point).norm_squared()).fold(f64::INFINITY, f64::min).sqrt()
    }

    /// How far a disc of `radius` can slide from `from` along the unit vector `along`. It may always leave a hit.
    pub fn free_distance(&self, from: Point, along: Vector, radius: f64) -> f64 {
        let touch = |hit: &Point| {
            let (ahead, aside) = (along.dot(&(hit - from)), along.perp(&(hit - from)));
            (ahead > 0.0 && aside.abs() < radius).then(|| (ahead - (radius * radius - aside * aside).sqrt()).max(0.0))
        };
        self.hits.iter().filter_map(touch).fold(f64::INFINITY, f64::min)
    }

    /// Whether moving along `along` would sweep the body through space that the lidar does not see.
    pub fn is_blind(&self, along: Vector) -> bool {
        self.blind.iter().any(|sector| {
            wrap(bearing(along) - sector.bearing).abs() < sector.width / 2.0 + sector.width.min(BLIND_MARGIN)
        })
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
        let ahead = self.strangers.iter().filter(|hit| along.dot(&(*hit - from)) > -0.5 * config.radius);
        let gap = ahead.map(|hit| (hit - from).norm()).fold(f64::INFINITY, f64::min) - config.radius;
        let people = stopping(gap - WALKING * alarm, alarm + WALKING / braking)
            .max(stopping(CREEP_DISTANCE, alarm).min(CREEP_SPEED));
        walls.min(people)
    }

    /// The direction in which a short move from `from` gains most room; none if no move gains any.
    pub fn way_out(&self, from: Point, preferred: Vector, config: &Config) -> Option<Vector> {
        const DIRECTIONS: usize = 48;
        const PROBE: f64 = 0.06;
        let room = self.clearance(from);
        let merit = |along: &Vector| self.clearance(from + along * PROBE) + 0.1 * PROBE * along.dot(&preferred);
        (0..DIRECTIONS)
            .map(|step| heading(step as f64 * TAU / DIRECTIONS as f64))
            .filter(|along| self.free_distance(from, *along, config.radius + GAP) > PROBE)
            .map(|along| (merit(&along), along))
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, along)| along)
            .filter(|along| self.clearance(from + along * PROBE) > room)
    }
}
