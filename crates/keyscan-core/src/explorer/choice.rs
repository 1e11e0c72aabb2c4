//! Choosing where to explore next.

use super::attempts::Attempts;
use super::targets::{self, Target};
use super::{areas, tour};
use crate::config::{Config, Strategy};
use crate::map::{Map, Routes, ScanKind};
use crate::{Point, Vector};

/// All that the choice goes by.
pub(super) struct Chooser<'a> {
    pub map: &'a Map,
    pub config: &'a Config,
    pub attempts: &'a Attempts,
    pub robot: Point,
    /// The direction in which the robot moves.
    pub direction: Vector,
    /// The subject of the target that it drives to.
    pub current: Option<Point>,
}

pub(super) struct Choice {
    /// The targets that were considered.
    pub targets: Vec<Target>,
    /// None if nothing is left to explore.
    pub next: Option<Target>,
    /// Whether that is one of the targets, and a route leads to it.
    pub has_route: bool,
}

impl<'a> Chooser<'a> {
    /// A frontier; else a bridging position; else a frontier on the way to an area that has not been entered.
    pub fn choose(&self) -> Choice {
        let mut targets = targets::frontier(self.map, self.config, |point| self.is_wanted(point));
        let (routes, mut reachable) = self.routes_to(&targets);
        let mut best = self.best(&reachable);
        while let Some((_, slight)) = best.filter(|(metres, target)| self.is_slight(target, *metres)) {
            reachable.retain(|(_, target)| *target != slight);
            targets.retain(|target| *target != slight);
            best = self.best(&reachable);
        }
        if best.is_none() && self.config.bridging {
            let bridges = self.bridges();
            best = self.best(&targets::by_distance(&bridges, &routes));
            targets.extend(bridges);
        }
        let best = best.map(|(_, target)| target);
        // Frontiers that an obstruction has cut off get one try, in which the planner waits for it to go.
        let cut_off = targets
            .iter()
            .copied()
            .find(|target| !self.is_on_lone_bridge(target))
            .filter(|_| !self.attempts.met_closed_way());
        Choice { next: best.or(cut_off).or_else(|| self.towards_areas(&routes)), has_route: best.is_some(), targets }
    }

    /// A bridging scan that has lost all its edges was most likely composed behind a dark surface, which will not go.
    fn is_on_lone_bridge(&self, target: &Target) -> bool {
        let graph = self.map.graph();
        let is_bridge = graph.get(target.scan).is_some_and(|region| region.scan().kind == ScanKind::Bridging);
        is_bridge && graph.neighbors(target.scan).next().is_none()
    }

    fn is_slight(&self, target: &Target, metres: f64) -> bool {
        self.config.strategy == Strategy::Tour && !target.is_worth(metres, self.map)
    }

    fn is_open(&self, point: Point) -> bool {
        self.attempts.objection(point).is_none()
    }

    fn is_wanted(&self, point: Point) -> bool {
        areas::contain(&self.config.explore_area, point) && self.is_open(point)
    }

    /// The routes from the robot, and those of `targets` that they reach. All of a large map is searched only if no
    /// target is near.
    fn routes_to(&self, targets: &[Target]) -> (Routes<'a>, Vec<(f64, Target)>) {
        let nearby = Routes::nearby(self.map.graph(), self.robot, f64::INFINITY);
        let reachable = targets::by_distance(targets, &nearby);
        if !(reachable.is_empty() && nearby.is_cut_short()) {
            return (nearby, reachable);
        }
        let all = Routes::from_point(self.map.graph(), self.robot, f64::INFINITY);
        let reachable = targets::by_distance(targets, &all);
        (all, reachable)
    }

    fn bridges(&self) -> Vec<Target> {
        targets::bridging(self.map, self.config, |point| self.is_wanted(point) && self.attempts.visits(point) == 0)
    }

    fn best(&self, reachable: &[(f64, Target)]) -> Option<(f64, Target)> {
        match self.config.strategy {
            Strategy::Paper => reachable.first().copied(),
            Strategy::Tour => tour::first(self.map.graph(), reachable, self.robot, self.direction, self.current),
        }
    }

    fn towards_areas(&self, routes: &Routes) -> Option<Target> {
        let areas =
            Some(areas::not_entered(&self.config.explore_area, self.map.graph())).filter(|left| !left.is_empty())?;
        let frontier = targets::frontier(self.map, self.config, |point| self.is_open(point));
        areas::on_the_way(&areas, &targets::by_distance(&frontier, routes), self.current)
    }
}
