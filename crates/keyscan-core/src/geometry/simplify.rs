//! Dropping the corners of a ring that hardly change its shape.

use super::{Segment, Vertex};

/// How far a simplified scan polygon may stray from the measured one. Safe polygons make up for it.
pub(crate) const TOLERANCE: f64 = 0.002;

/// Douglas and Peucker's simplification, applied to each run of wall edges and of open edges on its own. The
/// `tolerance` depends on whether the run is a wall.
pub(crate) fn simplify(ring: &[Vertex], tolerance: impl Fn(bool) -> f64) -> Vec<Vertex> {
    let mut kept = Vec::with_capacity(ring.len() / 4);
    let mut pending = Vec::new();
    let mut start = 0;
    for run in ring.chunk_by(|a, b| a.wall == b.wall) {
        pending.push((start, start + run.len()));
        start += run.len();
        while let Some((from, to)) = pending.pop() {
            let chord = Segment(ring[from].point, ring[to % ring.len()].point);
            let along = chord.1 - chord.0;
            let scaled = along / along.norm_squared().max(1e-30);
            let mut worst = (tolerance(run[0].wall).powi(2), None);
            for (index, vertex) in ring.iter().enumerate().take(to).skip(from + 1) {
                let offset = vertex.point - chord.0;
                let error = (offset - along * offset.dot(&scaled).clamp(0.0, 1.0)).norm_squared();
                if error > worst.0 {
                    worst = (error, Some(index));
                }
            }
            match worst.1 {
                Some(split) => pending.extend([(split, to), (from, split)]),
                None => kept.push(ring[from]),
            }
        }
    }
    kept
}
