//! What the latest sweeps showed, and the scan polygons that can be made of it.

use std::borrow::Cow;

use super::posts::Posts;
use super::recent::Recent;
use super::surfaces::Surfaces;
use crate::Pose;
use crate::config::Config;
use crate::geometry::displacement;
use crate::map::{NOISE_DEPTH, ScanGraph};
use crate::messages::Sweep;

/// Sweeps are moved only by corrections of more than this, in metres.
const NOTICEABLE: f64 = 0.003;

#[derive(Clone, Debug, Default)]
pub(super) struct Evidence {
    recent: Recent,
    posts: Posts,
    surfaces: Surfaces,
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
        (self.recent, self.posts) = Default::default();
    }

    /// Follows a correction that has moved the robot by `shift`, and the key scans of `graph` by `farthest` at most.
    /// What is known of surfaces is kept by place, so a large one voids it.
    pub fn follow(&mut self, shift: &Pose, farthest: f64, graph: &ScanGraph) {
        let moved = |sweep: &Sweep| displacement(shift, sweep.outline.center(), sweep.outline.reach());
        let moved = self.recent.newest().map_or(0.0, moved);
        if moved > NOTICEABLE {
            self.recent.shift(shift);
            self.posts.shift(shift);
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
    pub fn weigh<'a>(&self, sweep: &'a Sweep, graph: &ScanGraph) -> Cow<'a, Sweep> {
        match self.surfaces.cut(&sweep.outline, graph) {
            Some(outline) => Cow::Owned(Sweep { outline, blind: sweep.blind.clone(), ..*sweep }),
            None => Cow::Borrowed(sweep),
        }
    }

    /// Keeps `sweep`, and tells whether the robot has made a step along the trail.
    pub fn keep(&mut self, sweep: &Sweep, config: &Config) -> bool {
        self.posts.note(sweep, config.max_range);
        self.surfaces.note(sweep);
        self.recent.push(sweep)
    }
}
