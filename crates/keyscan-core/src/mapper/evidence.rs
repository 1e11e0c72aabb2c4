//! What the latest sweeps showed, and the scan polygons that can be made of it.

use std::borrow::Cow;

use super::posts::Posts;
use super::recent::Recent;
use super::surfaces::Surfaces;
use crate::Pose;
use crate::config::Config;
use crate::geometry::{Segment, Star, displacement};
use crate::map::{NOISE_DEPTH, ScanGraph};
use crate::messages::Sweep;

/// Sweeps are moved only by corrections of more than this, in metres.
const NOTICEABLE: f64 = 0.003;
/// For this many seconds, no new key scan passes a surface that a sweep had no right to pass.
const UNHEARD_TIME: f64 = 1.0;

#[derive(Clone, Debug, Default)]
pub(super) struct Evidence {
    recent: Recent,
    posts: Posts,
    surfaces: Surfaces,
    /// The mapped surfaces that the last sweeps passed only for lack of an echo, each with the time of the sweep.
    unheard: Vec<(f64, Segment)>,
}

impl Evidence {
    /// None yet, beyond what `graph` holds.
    pub fn of(graph: &ScanGraph) -> Self {
        Self { surfaces: Surfaces::of(graph), ..Self::default() }
    }

    pub fn recent(&self) -> &Recent {
        &self.recent
    }

    pub fn surfaces(&self) -> &Surfaces {
        &self.surfaces
    }

    pub fn posts(&self) -> &Posts {
        &self.posts
    }

    /// Whether `sweep` shows what the kept ones do not: it is from another place, or they have gaps.
    pub fn is_news(&self, sweep: &Sweep) -> bool {
        sweep.patchy || self.recent.is_step(sweep)
    }

    /// Forgets the sweeps, as is needed when the pose jumps.
    pub fn forget_sweeps(&mut self) {
        (self.recent, self.posts, self.unheard) = Default::default();
    }

    /// Follows a correction that has moved the robot by `shift`, and the key scans of `graph` by `farthest` at most.
    /// What is known of surfaces is kept by place, so a large one voids it.
    pub fn follow(&mut self, shift: &Pose, farthest: f64, graph: &ScanGraph) {
        let moved = |sweep: &Sweep| displacement(shift, sweep.outline.center(), sweep.outline.reach());
        let moved = self.recent.newest().map_or(0.0, moved);
        if moved > NOTICEABLE {
            self.recent.shift(shift);
            self.posts.shift(shift);
            self.unheard.iter_mut().for_each(|(_, face)| *face = face.moved(shift));
        }
        if moved.max(farthest) > NOISE_DEPTH {
            self.surfaces = Surfaces::of(graph);
        }
    }

    /// Forgets the sweeps that show what has gone.
    pub fn forget_outdated(&mut self) {
        self.recent.forget_outdated();
    }

    /// `sweep` without the free space that it has no right to claim.
    pub fn weigh<'a>(&mut self, sweep: &'a Sweep, graph: &ScanGraph) -> Cow<'a, Sweep> {
        let (now, faces) = (sweep.robot.stamp, self.surfaces.unheard(sweep, graph));
        self.unheard.retain(|(then, _)| (0.0..UNHEARD_TIME).contains(&(now - then)));
        self.unheard.extend(faces.iter().map(|face| (now, *face)));
        match ended_at(&sweep.outline, faces) {
            Some(outline) => {
                let outline = outline.with_no_echo(sweep.outline.no_echo().to_vec());
                Cow::Owned(Sweep { outline, blind: sweep.blind.clone(), ..*sweep })
            }
            None => Cow::Borrowed(sweep),
        }
    }

    /// A composed `outline` with the narrow things that it has lost. Views from several places see all round those.
    pub fn completed(&self, outline: Star, graph: &ScanGraph) -> Star {
        let unheard = self.unheard.iter().map(|(_, face)| *face);
        let lost = unheard.filter(|face| outline.holds(face.at(0.5), NOISE_DEPTH)).collect();
        self.posts.added_to(ended_at(&outline, lost).unwrap_or(outline), graph)
    }

    /// Keeps `sweep`, and tells whether the robot has made a step along the trail.
    pub fn keep(&mut self, sweep: &Sweep, config: &Config) -> bool {
        self.posts.note(sweep, config.max_range);
        self.surfaces.note(sweep);
        self.recent.push(sweep)
    }
}

/// `outline` without what lies behind the `faces`; none if there are no faces.
fn ended_at(outline: &Star, faces: Vec<Segment>) -> Option<Star> {
    (!faces.is_empty()).then(|| Star::of_scan(outline.center(), &outline.blocked_by(faces, false).ring()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Point;
    use crate::geometry::{Sector, Vertex};
    use crate::map::MapUpdate;

    #[test]
    fn a_composed_scan_keeps_a_dark_thing_that_its_sources_saw_round() {
        let (mut graph, dark) = (ScanGraph::new(0.2), Point::new(1.5, 0.0));
        graph.apply(&MapUpdate { obstructions: Some(vec![dark]), ..MapUpdate::default() });
        let corners = [[2.0, 2.0], [-2.0, 2.0], [-2.0, -2.0], [2.0, -2.0]];
        let open = Star::new(Point::origin(), &corners.map(|point| Vertex { point: point.into(), wall: false }));
        let (mut evidence, behind) = (Evidence::of(&graph), Point::new(1.7, 0.0));
        assert!(evidence.completed(open.clone(), &graph).contains(behind));
        let outline = open.clone().with_no_echo(vec![Sector { bearing: 0.0, width: 1.0 }]);
        evidence.weigh(&Sweep { outline, ..Sweep::default() }, &graph);
        assert!(!evidence.completed(open, &graph).contains(behind));
    }
}
