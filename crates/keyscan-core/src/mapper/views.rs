//! Keeping the map's views: which to store, which to retire, and what newer ones take from them.

use std::sync::Arc;

use super::probes::intrudes;
use crate::Point;
use crate::config::THIN;
use crate::geometry::{Extent, Segment, Silence, Star, Vertex};
use crate::map::{MAX_VIEWS, NOISE_DEPTH, OBSTRUCTION_WIDTH, ScanGraph, View};
use crate::messages::Sweep;

/// A view is held against the others at points this far apart, in metres.
const SAMPLE_SPACING: f64 = 0.15;
/// It adds to them if it alone has this many of its points.
const FEW: usize = 3;
/// A wall this near a point that was seen through belongs to the same thing, in metres.
pub(super) const SAME_THING: f64 = 0.15;

/// A copy of a map's views that is being changed.
pub(super) struct Views(pub Vec<Arc<View>>);

impl Views {
    pub fn of(graph: &ScanGraph) -> Self {
        Self(graph.views().to_vec())
    }

    /// Stores what `sweep` shows, if it `is_needed` or adds to the other views. Retires those that then add nothing.
    pub fn store(&mut self, sweep: &Sweep, is_needed: bool, graph: &ScanGraph) {
        let (center, reach) = (sweep.outline.center(), sweep.outline.reach());
        let mut near: Vec<_> = self.0.iter().filter(|view| view.is_near(center, reach)).cloned().collect();
        let id = self.0.iter().map(|view| view.id() + 1).max().unwrap_or(0);
        let view = Arc::new(View::new(id, &sweep.outline, sweep.no_echo.clone()));
        if view.scan().check().is_err() || self.0.len() >= MAX_VIEWS || !(is_needed || adds_to(&view, &near)) {
            return;
        }
        let older = near.clone();
        near.push(view.clone());
        self.0.push(view);
        for old in older.iter().filter(|old| (old.center() - center).norm() < reach) {
            let at = old.center();
            let is_key_scans_own =
                graph.near(at, 0.0).first().is_some_and(|own| (own.center() - at).norm() < NOISE_DEPTH);
            let is_replaced = (at - center).norm() < NOISE_DEPTH;
            if (is_replaced || !is_key_scans_own) && !adds_to(old, &near) {
                near.retain(|view| view.id() != old.id());
                self.0.retain(|view| view.id() != old.id());
            }
        }
    }

    /// Frees the memory that the views further than `distance` from `point` can do without.
    pub fn compact(&mut self, point: Point, distance: f64) {
        for view in self.0.iter_mut().filter(|view| !view.is_near(point, distance)) {
            view.compacted().into_iter().for_each(|compact| *view = Arc::new(compact));
        }
    }

    /// Takes the walls that `is_gone` accepts from the views round an `area`. The floor behind them stays unseen in those.
    pub fn open_walls(&mut self, area: Extent, is_gone: impl Fn(Segment) -> bool + Copy) {
        for view in self.0.iter_mut().filter(|view| area.is_near(view.center(), view.reach() + SAME_THING)) {
            if let Some(outline) = without_walls(view.outline(), is_gone) {
                *view = Arc::new(View::new(view.id(), &outline, view.no_echo().to_vec()));
            }
        }
    }

    /// Takes from all views the floor that they presumed beyond `reach`. Gives those that have changed, as they were.
    pub fn withdraw(&mut self, reach: f64) -> Vec<Arc<View>> {
        let withdraw = |view: &mut Arc<View>| {
            let outline = Silence::cut(view.no_echo(), view.outline(), reach)?;
            Some(std::mem::replace(view, Arc::new(View::new(view.id(), &outline, view.no_echo().to_vec()))))
        };
        self.0.iter_mut().filter_map(withdraw).collect()
    }
}

/// `sweep` with open edges for the walls that stand where a view saw free floor; none if it has no such wall. What has
/// come there is no part of the building. If it stays, it becomes an obstruction. Once the lidar has proved to miss
/// dark surfaces, only an echo from beyond has shown the floor to be free.
pub(super) fn without_newcomers(sweep: &Sweep, graph: &ScanGraph) -> Option<Sweep> {
    let (center, reach) = (sweep.outline.center(), sweep.outline.reach());
    let near: Vec<_> = graph.views().iter().filter(|view| view.is_near(center, reach)).collect();
    let dense_range = THIN / 2.0 / sweep.beam_step;
    // From afar, the beams may have passed either side of a post.
    let was_free = |view: &&Arc<View>, point: Point| {
        (point - view.center()).norm_squared() < dense_range.min(view.reach()).powi(2)
            && intrudes(view.outline(), point)
            && (sweep.dark_range.is_none() || !Silence::holds(view.no_echo(), view.outline(), point))
    };
    let outline = without_walls(&sweep.outline, |wall| near.iter().any(|view| was_free(view, wall.at(0.5))))?;
    Some(Sweep { outline, patchy: true, ..sweep.clone() })
}

/// `outline` with open edges for the parts of its walls that are `unwanted`; none if it has no such part.
pub(super) fn without_walls(outline: &Star, unwanted: impl Fn(Segment) -> bool) -> Option<Star> {
    let (mut ring, mut has_changed) = (Vec::new(), false);
    for (edge, wall) in outline.edges() {
        let parts = edge.parts(if wall { OBSTRUCTION_WIDTH } else { f64::INFINITY });
        let mut last = None;
        for (part, is_kept) in parts.map(|part| (part, wall && !unwanted(part))) {
            has_changed |= is_kept != wall;
            ring.extend((last.replace(is_kept) != Some(is_kept)).then_some(Vertex { point: part.0, wall: is_kept }));
        }
    }
    has_changed.then(|| Star::new(outline.center(), &ring))
}

/// Whether `view` has floor or walls that the `others` lack. It may be among them.
fn adds_to(view: &View, others: &[Arc<View>]) -> bool {
    let (center, others) = (view.center(), || others.iter().rev().filter(|other| other.id() != view.id()));
    let is_seen = |point: Point| others().any(|other| other.is_near(point, 0.0) && other.outline().contains(point));
    let mut own = 0;
    view.outline().edges().any(|(edge, wall)| {
        for point in edge.samples(SAMPLE_SPACING) {
            let inside = point + (center - point).cap_magnitude(NOISE_DEPTH) - edge.outward() * NOISE_DEPTH;
            let floor = [inside, inside.lerp(&center, 0.5)].into_iter().filter(|point| view.outline().contains(*point));
            own += floor.filter(|point| !is_seen(*point)).count();
            if wall && !others().any(|other| other.walls().is_near(point, NOISE_DEPTH)) {
                // The others would take even a thin post for floor.
                own += if is_seen(point) { FEW } else { 1 };
            }
        }
        own >= FEW
    })
}
