//! Navigation within one region: the paper's two policies and its local costs.

use crate::geometry::{Segment, Star};
use crate::{Point, named_enum};

named_enum! {
    /// How to move between two points of a safe polygon.
    pub enum LocalPolicy {
        /// Towards the goal if it is in sight, else towards the scan centre (Proposition 1).
        ThroughCenter = "through_center",
        /// Towards the projected goal (Proposition 2).
        ProjectedGoal = "projected_goal",
    }
}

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

named_enum! {
    /// The cost of moving within a region: those of Table I, and one more.
    pub enum LocalCost {
        /// One for each region.
        Uniform = "uniform",
        /// The straight distance.
        Distance = "distance",
        /// The distance by way of the scan centre.
        Centroidal = "centroidal",
        /// The distance by way of the projected goal.
        Projected = "projected",
        /// The perimeter of the triangle with the scan centre.
        CentroidalPerimeter = "centroidal_perimeter",
        /// The perimeter of the triangle with the projected goal.
        ProjectedPerimeter = "projected_perimeter",
        /// The distance from each end to the other's projection.
        SymmetricProjected = "symmetric_projected",
        /// The distance to the scan centre only, so that costs add up to metres. Not in the paper.
        PathLength = "path_length",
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
            Self::PathLength => distance(x, safe.center()),
        }
    }
}
