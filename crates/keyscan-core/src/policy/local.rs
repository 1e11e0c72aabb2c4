//! Navigation within one region: the paper's two policies and its local costs.

use crate::Point;
use crate::config::{LocalCost, LocalPolicy};
use crate::geometry::{Segment, Star};

impl LocalPolicy {
    /// The point that a robot at `x` moves towards; its velocity is κ (aim − x).
    pub fn aim(self, safe: &Star, x: Point, goal: Point) -> Point {
        match self {
            Self::ThroughCenter if safe.contains_segment(Segment(x, goal)) => goal,
            Self::ThroughCenter => safe.center(),
            Self::ProjectedGoal => safe.project(x, goal),
        }
    }

    /// The paper's navcost, which does not grow along this policy's motion.
    pub fn navigation_cost(self, safe: &Star, x: Point, goal: Point) -> f64 {
        match self {
            Self::ThroughCenter => LocalCost::CentroidalPerimeter.between(safe, x, goal),
            Self::ProjectedGoal => safe.path_length(x, goal),
        }
    }
}

impl LocalCost {
    /// The cost of moving from `x` to `y` in the safe polygon `safe`.
    pub fn between(self, safe: &Star, x: Point, y: Point) -> f64 {
        let distance = |a: Point, b: Point| (a - b).norm();
        let centroidal = || distance(x, safe.center()) + distance(safe.center(), y);
        match self {
            Self::Uniform => 1.0,
            Self::Distance => distance(x, y),
            Self::Centroidal => centroidal(),
            Self::Projected => safe.path_length(x, y),
            Self::CentroidalPerimeter => distance(x, y) + centroidal(),
            Self::ProjectedPerimeter => distance(x, y) + safe.path_length(x, y),
            Self::SymmetricProjected => distance(x, safe.project(x, y)) + distance(y, safe.project(y, x)),
            Self::PathLength | Self::Time => distance(x, safe.center()),
        }
    }
}
