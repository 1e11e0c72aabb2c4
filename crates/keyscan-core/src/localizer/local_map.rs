//! The keyframes round the robot that scans are matched against.

use super::cloud::Cloud;
use super::drift::{nearest, tied};
use super::graph::{KeyframeId, PoseGraph};
use super::surface::Surface;
use crate::Pose;

/// The anchor changes when another keyframe's view is nearer by this much, in metres.
const STICKINESS: f64 = 0.1;

#[derive(Clone, Debug)]
pub(super) struct LocalMap {
    /// The keyframe that the robot moves with when poses are corrected.
    anchor: KeyframeId,
    ids: Vec<KeyframeId>,
    surface: Surface,
}

impl LocalMap {
    /// The map for `cloud` at `pose`, of keyframes that are tied to `anchor`.
    pub fn new(graph: &PoseGraph, anchor: KeyframeId, pose: &Pose, cloud: &Cloud) -> Self {
        let ids = nearest(graph, &tied(graph, anchor), pose, cloud);
        Self { anchor, surface: Surface::of(ids.iter().map(|id| graph.get(*id)), &Pose::identity()), ids }
    }

    pub fn anchor(&self) -> KeyframeId {
        self.anchor
    }

    pub fn contains(&self, id: KeyframeId) -> bool {
        self.ids.contains(&id)
    }

    /// In the map frame.
    pub fn surface(&self) -> &Surface {
        &self.surface
    }

    /// Moves along with a robot that sees `cloud` at `pose`, and gives the distance to the nearest view.
    pub fn follow(&mut self, graph: &PoseGraph, pose: &Pose, cloud: &Cloud) -> f64 {
        let distance = |id: KeyframeId| graph.get(id).view_distance(pose, cloud);
        let present = (distance(self.anchor), self.anchor);
        let (least, id) =
            self.ids.iter().map(|id| (distance(*id), *id)).fold(present, |a, b| if b < a { b } else { a });
        if least < present.0 - STICKINESS {
            *self = Self::new(graph, id, pose, cloud);
        }
        least
    }
}
