//! Holding the map against the live scan: what has come, what has gone, and whether the pose fits at all.

use std::collections::{BTreeMap, BTreeSet};

use super::posts::{DENSE, Posts, has_missed};
use crate::Point;
use crate::config::Config;
use crate::geometry::{Segment, Source, Star, compose};
use crate::map::{MAX_OBSTRUCTIONS, OBSTRUCTION_WIDTH, Region, ScanGraph, ScanId};
use crate::messages::Sweep;

/// A point must lie this deep in space that another scan saw free to contradict it; noise does not reach so far.
pub(crate) const DEPTH: f64 = 0.06;
/// The same for a known obstruction, which must be able to go wherever it could come.
const CLEARED_DEPTH: f64 = 0.04;
/// A contradiction counts after this many seconds and sweeps. Someone walking by is gone sooner.
pub(super) const CONFIRMATION: (f64, u32) = (0.8, 3);
/// It is forgotten when it has not been seen for this long.
const LAPSE: f64 = 0.5;
/// A wall or obstruction this near a stale point belongs to the same thing, though the sweep may not show it gone so clearly.
const MEND_REACH: f64 = 0.15;
/// The greatest share of contradictions in a sweep whose pose agrees with the map.
const MAX_DISAGREEMENT: f64 = 0.15;

type Cell = (i64, i64);

fn cell(point: Point) -> Cell {
    ((point.x / OBSTRUCTION_WIDTH).floor() as i64, (point.y / OBSTRUCTION_WIDTH).floor() as i64)
}

/// For each cell, since when and how often something has been seen there without a break.
#[derive(Clone, Debug, Default)]
struct Persistence(BTreeMap<Cell, (f64, f64, u32)>);

impl Persistence {
    /// Forgets what has not been seen for a while, and the cells whose middles `is_refuted` accepts.
    fn expire(&mut self, now: f64, is_refuted: impl Fn(Point) -> bool) {
        let middle = |(x, y): Cell| Point::new(x as f64 + 0.5, y as f64 + 0.5) * OBSTRUCTION_WIDTH;
        self.0.retain(|cell, (_, last, _)| (0.0..=LAPSE).contains(&(now - *last)) && !is_refuted(middle(*cell)));
    }

    /// Notes a sighting, and tells whether it is confirmed.
    fn note(&mut self, now: f64, point: Point) -> bool {
        let (first, last, count) = self.0.entry(cell(point)).or_insert((now, now, 1));
        *count += u32::from(now > *last);
        *last = now;
        now - *first >= CONFIRMATION.0 && *count >= CONFIRMATION.1
    }
}

/// What one sweep has confirmed.
#[derive(Default)]
pub(super) struct Findings {
    /// All obstructions, if they changed.
    pub obstructions: Option<Vec<Point>>,
    /// Scans with a wall that has gone, and their mended polygons.
    pub mended: Vec<(ScanId, Star)>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Upkeep {
    come: Persistence,
    gone: Persistence,
}

/// The regions that overlap `sweep`.
fn overlapping<'a>(graph: &'a ScanGraph, sweep: &Sweep) -> Vec<&'a Region> {
    graph.near(sweep.outline.center(), sweep.outline.reach())
}

/// Points along walls, one for each obstruction's width.
fn probes(walls: impl Iterator<Item = Segment>) -> impl Iterator<Item = Point> {
    walls.flat_map(|wall| wall.samples(OBSTRUCTION_WIDTH))
}

/// Whether `point` lies well inside what `region` saw free.
fn intrudes(region: &Region, point: Point) -> bool {
    (point - region.center()).norm_squared() < region.reach().powi(2) && region.outline().holds(point, DEPTH)
}

/// Those of `points` that `sweep` shows to be free, by `depth`. Where the beams are so far apart that they could
/// miss something of `min_width`, only wide things count as gone.
fn seen_through(sweep: &Sweep, points: impl Iterator<Item = Point>, depth: f64, min_width: f64) -> Vec<Point> {
    let free: Vec<_> = points.filter(|point| sweep.outline.holds(*point, depth)).collect();
    let is_near =
        |point: &Point| (point - sweep.outline.center()).norm() * sweep.beam_step <= DENSE.min(min_width / 2.0);
    let is_wide = |point: &Point| free.iter().any(|other| (0.08..0.2).contains(&(other - point).norm()));
    free.iter().copied().filter(|point| is_near(point) || is_wide(point)).collect()
}

impl Upkeep {
    pub fn check(&mut self, graph: &ScanGraph, sweep: &Sweep, posts: &Posts, config: &Config) -> Findings {
        let (now, regions) = (sweep.robot.stamp, overlapping(graph, sweep));
        let hits: Vec<_> = probes(sweep.outline.walls()).collect();
        let is_hit = |point: Point| hits.iter().any(|hit| (hit - point).norm_squared() < DEPTH * DEPTH);
        self.come.expire(now, |point| sweep.outline.holds(point, DEPTH));
        self.gone.expire(now, is_hit);

        let mut cleared =
            seen_through(sweep, graph.obstructions().iter().copied(), CLEARED_DEPTH, config.min_obstacle_width);
        cleared.retain(|point| self.gone.note(now, *point));
        let is_gone = |point: &Point| cleared.iter().any(|gone| (gone - point).norm() < MEND_REACH) && !is_hit(*point);
        let is_missed = |post: &Point| regions.iter().any(|region| has_missed(region.outline(), *post));
        let posts: Vec<_> = posts.confirmed_at(now).filter(is_missed).collect();
        let intruders = hits.iter().filter(|point| regions.iter().any(|region| intrudes(region, **point)));
        let mut come: Vec<_> = posts.iter().chain(intruders).copied().collect();
        if !come.is_empty() {
            let mut taken: BTreeSet<_> = graph.obstructions().iter().map(|point| cell(*point)).collect();
            come.retain(|point| {
                !taken.contains(&cell(*point))
                    && (posts.contains(point) || self.come.note(now, *point))
                    && taken.insert(cell(*point))
            });
        }
        come.truncate(MAX_OBSTRUCTIONS.saturating_sub(graph.obstructions().len()));
        let obstructions = (!come.is_empty() || !cleared.is_empty())
            .then(|| graph.obstructions().iter().filter(|point| !is_gone(point)).chain(&come).copied().collect());

        let mut mended = Vec::new();
        let (center, reach) = (sweep.outline.center(), sweep.outline.reach());
        for region in regions {
            let walls = region.outline().walls().filter(|wall| wall.distance_squared(center) < reach * reach);
            let stale = seen_through(sweep, probes(walls), DEPTH, config.min_obstacle_width);
            if stale.iter().filter(|point| self.gone.note(now, **point)).count() > 0 {
                mended.push((region.id(), mend(region, sweep, &stale, config.max_range)));
            }
        }
        Findings { obstructions, mended }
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

/// Whether `sweep` fits the map where the two overlap. A sweep that overlaps nothing does not.
pub(super) fn agrees(graph: &ScanGraph, sweep: &Sweep) -> bool {
    let regions = overlapping(graph, sweep);
    let is_known = |point: Point| regions.iter().any(|region| region.distance_to_obstacles(point) < 2.0 * DEPTH);
    let (mut matches, mut conflicts) = (0_usize, 0_usize);
    for point in probes(sweep.outline.walls()) {
        if is_known(point) {
            matches += 1;
        } else {
            conflicts += usize::from(regions.iter().any(|region| intrudes(region, point)));
        }
    }
    let stale = probes(regions.iter().flat_map(|region| region.walls()).copied())
        .filter(|point| sweep.outline.holds(*point, 2.0 * DEPTH));
    conflicts += stale.map(cell).collect::<BTreeSet<_>>().len();
    let overlaps = matches > 0 || graph.covers(sweep.outline.center());
    overlaps && conflicts as f64 <= MAX_DISAGREEMENT * (matches + conflicts) as f64
}
