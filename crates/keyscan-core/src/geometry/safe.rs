//! The safe polygon of a scan polygon.

use super::{Envelope, Segment, Star, TOLERANCE, left};
use crate::Vector;

/// How far the straight sides that stand for a round corner may stick out of it.
const CORNER_ERROR: f64 = 0.0015;

impl Star {
    /// The safe polygon for a disc of this radius: along each direction, as far as the disc can slide from the
    /// centre without touching the boundary. Empty if the disc does not fit at the centre.
    ///
    /// The result lies inside the true polygon, also where [`Star::of_scan`] has dropped points, and holds the true
    /// polygon of a disc 6 mm larger.
    pub fn safe(&self, radius: f64) -> Star {
        let radius = radius + TOLERANCE;
        let edges: Vec<Segment> = self.edges().map(|(edge, _)| edge).collect();
        let least = (radius + CORNER_ERROR).powi(2);
        let Some(last) = edges.last() else { return Star::empty(self.center) };
        if edges.iter().any(|edge| edge.distance_squared(self.center) <= least) {
            return Star::empty(self.center);
        }
        let cos = radius / (radius + CORNER_ERROR);
        let half_step = Vector::new(cos, (1.0 - cos * cos).sqrt());
        let clockwise = |v: Vector, by: Vector| v * by.x - left(v) * by.y;
        let step = Vector::new(2.0 * cos * cos - 1.0, 2.0 * half_step.x * half_step.y);

        // The disc's centre traces each edge, moved inward, and swings round each corner that juts in.
        let mut envelope = Envelope::new(self.center);
        let mut normal = -last.outward();
        let mut at = last.1 + normal * radius;
        let mut trace = |to| envelope.add(Segment(std::mem::replace(&mut at, to), to), false);
        for edge in &edges {
            let next = -edge.outward();
            let juts =
                normal.perp(&next) < 0.0 || (normal.dot(&next) < -0.999 && normal.perp(&(edge.0 - self.center)) < 0.0);
            if juts {
                while normal.dot(&next) < step.x {
                    trace(edge.0 + clockwise(normal, half_step) * (radius + CORNER_ERROR));
                    normal = clockwise(normal, step);
                }
                trace(edge.0 + (normal + next) * (radius / (1.0 + normal.dot(&next))));
            } else {
                trace(edge.0 + normal * radius);
                trace(edge.0 + next * radius);
            }
            normal = next;
        }
        trace(last.1 + normal * radius);
        Star::of_envelope(envelope)
    }
}
