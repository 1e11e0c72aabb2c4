//! The pose graph in a map file, from format version 2 on.

use std::path::Path;

use keyscan_core::localizer::{Cloud, Constraint, Keyframe, MAX_CONSTRAINTS, MAX_KEYFRAMES, PackedPoint, PoseGraph};
use keyscan_core::messages::Covariance;
use keyscan_core::pose;
use serde::{Deserialize, Serialize};

use super::fields::{numbers, take_list};
use crate::Error;

#[derive(Serialize, Deserialize)]
pub(super) struct KeyframeV2 {
    pose: [f64; 3],
    stamp: f64,
    odometry: [f64; 3],
    fixed: bool,
    facing: [i8; 2],
    points: Vec<PackedPoint>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct ConstraintV2 {
    from: u32,
    to: u32,
    pose: [f64; 3],
    covariance: [[f64; 3]; 3],
    closes_loop: bool,
}

pub(super) fn stored(graph: &PoseGraph) -> (Vec<KeyframeV2>, Vec<ConstraintV2>) {
    let keyframe = |Keyframe { pose, stamp, odometry, fixed, cloud }: &Keyframe| {
        let ((points, facing), [pose, odometry]) = (cloud.packed(), [pose, odometry].map(numbers));
        KeyframeV2 { pose, stamp: *stamp, odometry, fixed: *fixed, facing, points: points.into() }
    };
    let constraint = |&Constraint { from, to, pose, covariance, closes_loop }: &Constraint| ConstraintV2 {
        from,
        to,
        pose: numbers(&pose),
        covariance: covariance.into(),
        closes_loop,
    };
    (graph.keyframes().iter().map(keyframe).collect(), graph.constraints().iter().map(constraint).collect())
}

pub(super) fn take(body: &mut &[u8], path: &Path) -> Result<PoseGraph, Error> {
    let keyframe = |KeyframeV2 { pose: at, stamp, odometry, fixed, facing, points }| match points.len() {
        ..=Cloud::MAX_POINTS => {
            Ok(Keyframe::new(pose(at), stamp, pose(odometry), fixed, Cloud::from_packed(points, facing)))
        }
        _ => Err(Error::too_large(path, Cloud::MAX_POINTS, "points in a keyframe")),
    };
    let constraint = |ConstraintV2 { from, to, pose: at, covariance, closes_loop }| {
        Ok(Constraint { from, to, pose: pose(at), covariance: Covariance::from(covariance), closes_loop })
    };
    let keyframes = take_list(body, path, (MAX_KEYFRAMES, "keyframes"), keyframe)?;
    let constraints = take_list(body, path, (MAX_CONSTRAINTS, "constraints"), constraint)?;
    let mut graph = PoseGraph::default();
    graph.extend(keyframes, constraints).map_err(|reason| Error::invalid(path, reason))?;
    Ok(graph)
}
