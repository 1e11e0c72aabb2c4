//! Thin things in a scan polygon.

use super::{Segment, Star};
use crate::Point;

/// A post looks no wider than this, and stands this far before what lies on either side of it.
const WIDEST_POST: f64 = 0.08;
const POST_DEPTH: f64 = 0.02;

impl Star {
    /// The short walls that have a shadow on either side.
    pub(crate) fn posts(&self) -> Vec<Segment> {
        let mut edges: Vec<_> = self.edges().collect();
        let open = edges.iter().position(|(_, wall)| !wall).unwrap_or_default();
        edges.rotate_left(open);
        edges.extend(edges.first().copied());
        let runs: Vec<_> = edges.chunk_by(|a, b| a.1 == b.1).collect();
        let range = |point: Point| (point - self.center()).norm();
        let face = |runs: &[&[(Segment, bool)]]| {
            let ((before, _), (after, wall)) = (*runs[0].last()?, *runs[2].first()?);
            let face = Segment(before.1, after.0);
            let stands_out = range(before.0).min(range(after.1)) > range(face.at(0.5)) + POST_DEPTH;
            (!wall && face.length() < WIDEST_POST && stands_out).then_some(face)
        };
        runs.windows(3).filter_map(face).collect()
    }
}
