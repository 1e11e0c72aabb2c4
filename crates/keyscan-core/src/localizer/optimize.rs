//! The keyframe poses that agree best with the constraints, by Gauss and Newton's method.

use nalgebra::{Matrix3, Vector3};

use super::cholesky::{Equations, elimination_ranks};
use super::gaussian::{difference, inverse, shifted};
use super::graph::{Constraint, KeyframeId, PoseGraph};
use super::loops::AGREE_METRES;
use crate::Pose;

const MAX_STEPS: usize = 12;
/// A step below this, in metres and in radians, is the last. What it leaves is of the order of its square.
const GRAPH_SETTLED: f64 = 0.02;
/// The squared Mahalanobis distance at which a constraint pulls hardest. Further off it pulls less and less, so the others
/// can overrule it.
const OUTLIER_DISTANCE: f64 = 16.0;
/// The information that holds every keyframe where it is, so that no part of a graph floats free.
const DAMPING: f64 = 1e-6;

/// The best poses of all keyframes under the graph's constraints and the `new` ones.
///
/// Users keep goals and zones in the coordinates of a saved map, so its keyframes stay where they are, unless the
/// new constraints contradict that.
pub(super) fn optimize(graph: &PoseGraph, new: &[Constraint]) -> Option<Vec<Pose>> {
    let poses = solve(graph, new, |id| graph.get(id).fixed || graph.is_saved(id))?;
    let is_met = |new: &Constraint| difference(&relative(&poses, new), &new.pose).xy().norm() < AGREE_METRES;
    if new.iter().all(is_met) || !graph.is_saved(0) { Some(poses) } else { solve(graph, new, |id| graph.get(id).fixed) }
}

fn solve(graph: &PoseGraph, new: &[Constraint], is_fixed: impl Fn(KeyframeId) -> bool + Copy) -> Option<Vec<Pose>> {
    let mut poses: Vec<_> = graph.keyframes().iter().map(|keyframe| keyframe.pose).collect();
    let constraints = || graph.constraints().iter().chain(new);
    let ranks = elimination_ranks(poses.len(), constraints().map(|c| (c.from as usize, c.to as usize)))?;
    for step in 0..MAX_STEPS {
        let mut equations = Equations::new(&ranks);
        (0..poses.len()).for_each(|id| equations.add(id, Matrix3::identity() * DAMPING, Vector3::zeros()));
        // At first a new loop is all error, and must not be taken for an outlier.
        graph.constraints().iter().for_each(|constraint| add(&mut equations, is_fixed, &poses, constraint, true));
        new.iter().for_each(|constraint| add(&mut equations, is_fixed, &poses, constraint, step > 1));
        let moves = equations.solve()?;
        for (id, change) in graph.ids().zip(&moves).filter(|(id, _)| !is_fixed(*id)) {
            poses[id as usize] = shifted(&poses[id as usize], change);
        }
        if moves.iter().all(|change| change.amax() < GRAPH_SETTLED) {
            break;
        }
    }
    Some(poses)
}

/// What `constraint` should be by the `poses`.
fn relative(poses: &[Pose], constraint: &Constraint) -> Pose {
    poses[constraint.from as usize].inv_mul(&poses[constraint.to as usize])
}

fn add(
    equations: &mut Equations,
    is_fixed: impl Fn(KeyframeId) -> bool,
    poses: &[Pose],
    constraint: &Constraint,
    is_robust: bool,
) {
    let (from, to) = (constraint.from as usize, constraint.to as usize);
    let relative = relative(poses, constraint);
    let (error, mut information) = (difference(&relative, &constraint.pose), inverse(&constraint.covariance));
    if is_robust {
        information /= 1.0 + error.dot(&(information * error)) / OUTLIER_DISTANCE;
    }
    let (cos, sin, offset) = (poses[from].rotation.re, poses[from].rotation.im, relative.translation.vector);
    let movable = |id| f64::from(!is_fixed(id));
    let by_to = Matrix3::new(cos, sin, 0.0, -sin, cos, 0.0, 0.0, 0.0, 1.0) * movable(constraint.to);
    let by_from = Matrix3::new(-cos, -sin, offset.y, sin, -cos, -offset.x, 0.0, 0.0, -1.0) * movable(constraint.from);
    for (id, jacobian) in [(from, by_from), (to, by_to)] {
        equations.add(id, jacobian.transpose() * information * jacobian, -jacobian.transpose() * information * error);
    }
    equations.couple(from, to, by_from.transpose() * information * by_to);
}

#[cfg(test)]
mod tests {
    use super::super::cloud::Cloud;
    use super::super::gaussian::spread;
    use super::super::graph::Keyframe;
    use super::*;
    use crate::pose;

    fn constraint(from: KeyframeId, to: KeyframeId, metres: f64) -> Constraint {
        Constraint {
            from,
            to,
            pose: pose([metres, 0.0, 0.0]),
            covariance: spread(0.01, 0.002),
            closes_loop: to > from + 1,
        }
    }

    /// Ten keyframes a metre apart on a line. The step to the sixth was measured a metre too long.
    fn slipped() -> PoseGraph {
        let place = |id: KeyframeId| pose([f64::from(id + u32::from(id >= 5)), 0.0, 0.0]);
        let keyframes = (0..10).map(|id| Keyframe::new(place(id), 1.0, Pose::identity(), id == 0, Cloud::default()));
        let steps = (1..10).map(|id| constraint(id - 1, id, if id == 5 { 2.0 } else { 1.0 }));
        let mut graph = PoseGraph::default();
        graph.extend(keyframes.collect(), steps.collect()).unwrap();
        graph
    }

    #[test]
    fn loops_overrule_a_step_that_slipped_even_in_a_saved_map() {
        let mut graph = slipped();
        graph.mark_saved();
        let poses = optimize(&graph, &[constraint(3, 6, 3.0), constraint(4, 7, 3.0), constraint(4, 5, 1.0)]).unwrap();
        assert!((0..).zip(poses).all(|(id, pose)| (pose.translation.x - f64::from(id)).abs() < 0.02));
    }

    #[test]
    fn a_loop_that_nearly_fits_leaves_a_saved_map_where_it_is() {
        let (mut graph, near) = (slipped(), [constraint(0, 4, 4.1)]);
        assert!(!graph.poses().eq(optimize(&graph, &near).unwrap()));
        graph.mark_saved();
        assert!(graph.poses().eq(optimize(&graph, &near).unwrap()));
    }
}
