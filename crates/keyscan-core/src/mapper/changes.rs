//! Holding the map against the live scan: what has come, and what has gone.

use std::collections::{BTreeMap, BTreeSet};

use super::editor::Editor;
use super::evidence::Evidence;
use super::posts::{DENSE, Posts, has_missed};
use super::probes::{Cell, STANDING_SWEEPS, STANDING_TIME, cell, intrudes, middle, probes};
use super::surfaces::Surfaces;
use crate::Point;
use crate::config::{Config, SOLID_SHARE};
use crate::geometry::{Horizon, Segment, Source, Star, compose};
use crate::map::{KeyScan, MAX_OBSTRUCTIONS, MapUpdate, NOISE_DEPTH, OBSTRUCTION_WIDTH, Region, ScanGraph};
use crate::messages::Sweep;

/// Seconds between two comparisons of the live scan with the map, at least.
const PERIOD: f64 = 0.15;
/// An obstruction has gone when it lies this deep in free space. It must be able to go wherever it could come.
const CLEARED_DEPTH: f64 = 0.04;
/// A contradiction is forgotten when it has not been seen for this long.
const CONTRADICTION_LAPSE: f64 = 0.5;
/// A wall or obstruction this near a stale point belongs to the same thing, though the sweep may not show it gone so clearly.
const MEND_REACH: f64 = 0.15;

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

/// A sweep, its hits, and the part of the map that it overlaps.
struct Comparison<'a> {
    sweep: &'a Sweep,
    hits: Vec<Point>,
    graph: &'a ScanGraph,
    regions: Vec<&'a Region>,
    surfaces: &'a Surfaces,
    config: &'a Config,
}

impl Comparison<'_> {
    fn is_hit(&self, point: Point) -> bool {
        self.hits.iter().any(|hit| (hit - point).norm_squared() < NOISE_DEPTH * NOISE_DEPTH)
    }

    /// Those of `points` that the sweep shows to be free, by `depth`. Where the beams are so far apart that they could
    /// miss the thinnest obstacle, only wide things count as gone. What walks is wide, even where one point of it is left.
    fn seen_through(&self, points: impl Iterator<Item = Point>, depth: f64) -> Vec<Point> {
        let (sweep, widest_gap) = (self.sweep, DENSE.min(self.config.min_obstacle_width / 2.0));
        let free: Vec<_> = points.filter(|point| sweep.outline.holds(*point, depth)).collect();
        let is_near = |point: &Point| (point - sweep.outline.center()).norm() * sweep.beam_step <= widest_gap;
        let is_wide = |point: &Point| free.iter().any(|other| (0.08..0.2).contains(&(other - point).norm()));
        let is_gone = |point: &Point| is_near(point) || is_wide(point) || self.surfaces.has_moved(*point);
        free.iter().copied().filter(is_gone).collect()
    }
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

    /// Enters what `sweep` confirms to have come or gone. Tells whether something has gone.
    pub fn detect(&mut self, editor: &mut Editor, sweep: &Sweep, evidence: &Evidence, config: &Config) -> bool {
        let (now, outline, graph) = (sweep.robot.stamp, &sweep.outline, editor.graph());
        let (hits, regions) = (probes(outline.walls()).collect(), graph.near(outline.center(), outline.reach()));
        let comparison = Comparison { sweep, hits, graph, regions, surfaces: evidence.surfaces(), config };
        self.last = Some(now);
        self.come.expire(now, |point| outline.holds(point, NOISE_DEPTH));
        self.gone.expire(now, |point| comparison.is_hit(point));
        let (obstructions, scans) =
            (self.obstructions(&comparison, evidence.posts()), self.corrected_scans(&comparison));
        // Those that stay keep their order, and new ones follow.
        let has_gone =
            !scans.is_empty() || obstructions.as_ref().is_some_and(|new| !new.starts_with(graph.obstructions()));
        if obstructions.is_some() || !scans.is_empty() {
            editor.apply(MapUpdate { scans, obstructions, ..MapUpdate::default() });
        }
        has_gone
    }

    /// All obstructions, if they have changed.
    fn obstructions(&mut self, comparison: &Comparison, posts: &Posts) -> Option<Vec<Point>> {
        let (sweep, old) = (comparison.sweep, comparison.graph.obstructions());
        let mut cleared = comparison.seen_through(old.iter().copied(), CLEARED_DEPTH);
        cleared.retain(|point| self.gone.note(sweep.robot.stamp, *point));
        // A robot that is driven by hand shows with its body what the lidar cannot.
        cleared.extend(
            old.iter()
                .filter(|point| (*point - sweep.outline.center()).norm() < SOLID_SHARE * comparison.config.radius),
        );
        let is_gone =
            |point: &Point| cleared.iter().any(|gone| (gone - point).norm() < MEND_REACH) && !comparison.is_hit(*point);
        let come = self.new_obstructions(comparison, posts);
        (!come.is_empty() || !cleared.is_empty())
            .then(|| old.iter().filter(|point| !is_gone(point)).chain(&come).copied().collect())
    }

    /// The points on things that are confirmed to stand where a key scan saw free space.
    fn new_obstructions(&mut self, comparison: &Comparison, posts: &Posts) -> Vec<Point> {
        let (now, regions, old) = (comparison.sweep.robot.stamp, &comparison.regions, comparison.graph.obstructions());
        let is_missed = |post: &Point| regions.iter().any(|region| has_missed(region.outline(), *post));
        let posts: Vec<_> = posts.confirmed_at(now).filter(is_missed).collect();
        let intruders = comparison.hits.iter().filter(|point| regions.iter().any(|region| intrudes(region, **point)));
        let mut come: Vec<_> = posts.iter().chain(intruders).copied().collect();
        if !come.is_empty() {
            let place = |point: &Point| cell(*point, OBSTRUCTION_WIDTH);
            let mut taken: BTreeSet<_> = old.iter().map(place).collect();
            come.retain(|point| {
                !taken.contains(&place(point))
                    && (posts.contains(point) || self.come.note(now, *point))
                    && taken.insert(place(point))
            });
        }
        come.truncate(MAX_OBSTRUCTIONS.saturating_sub(old.len()));
        come
    }

    /// The key scans that have a wall which is confirmed to have gone, without it.
    fn corrected_scans(&mut self, comparison: &Comparison) -> Vec<KeyScan> {
        let Comparison { sweep, config, .. } = *comparison;
        let horizon = Horizon::of(&sweep.outline);
        let mended = |region: &&Region| {
            let walls = region.measured_walls().within(|extent| horizon.may_hold(extent, NOISE_DEPTH));
            let stale = comparison.seen_through(probes(walls), NOISE_DEPTH);
            let confirmed = stale.iter().filter(|point| self.gone.note(sweep.robot.stamp, **point)).count();
            let outline = (confirmed > 0).then(|| mend(region, sweep, &stale, config.max_range))?;
            Some(KeyScan::new(region.id(), region.scan().kind, &outline))
        };
        comparison.regions.iter().filter_map(mended).collect()
    }
}

/// The polygon of `region` without its walls at the `stale` points, and with what `sweep` shows behind them.
fn mend(region: &Region, sweep: &Sweep, stale: &[Point], range: f64) -> Star {
    let is_stale = |edge: &Segment| stale.iter().any(|point| edge.distance_squared(*point) < MEND_REACH * MEND_REACH);
    let mut old = Source::new(region.outline());
    for (edge, wall) in std::mem::take(&mut old.edges) {
        if wall && is_stale(&edge) {
            old.edges.extend(edge.parts(OBSTRUCTION_WIDTH).map(|part| (part, !is_stale(&part))));
        } else {
            old.edges.push((edge, wall));
        }
    }
    compose(region.center(), range.max(region.reach()), &[old, Source::new(&sweep.outline)])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Drive;
    use crate::geometry::Vertex;

    #[test]
    fn an_obstruction_under_the_robot_has_gone_whatever_the_lidar_sees() {
        let config = Config::for_robot(Drive::Holonomic, 0.2, 0.5).unwrap();
        let (under, beside) = (Point::new(0.02, 0.0), Point::new(0.0, 0.3));
        let saved = MapUpdate { obstructions: Some(vec![under, beside]), ..MapUpdate::default() };
        let mut editor = Editor::new(&config, &MapUpdate::default(), Default::default());
        editor.apply(saved);
        let ring = [[0.01, 0.0], [0.0, 0.01], [-0.01, -0.01]].map(|point| Vertex { point: point.into(), wall: false });
        let sweep = Sweep { outline: Star::new(Point::origin(), &ring), ..Sweep::default() };
        assert!(ChangeDetector::default().detect(&mut editor, &sweep, &Evidence::default(), &config));
        assert_eq!(editor.graph().obstructions(), [beside]);
    }
}
