//! The time until the robot arrives.

use super::motion;
use super::routing::PATH_STEP;
use crate::config::{CORNER_SPEED, Config, Drive, PERSON_RADIUS};
use crate::geometry::{SpeedZone, bearing, wrap};
use crate::map::{ScanGraph, Surroundings, passing_share};
use crate::messages::{ControlStatus, Leg};
use crate::policy::{Path, Policy, turning_time};
use crate::{Point, Pose, position};

/// The robot slows for a blind corner that is within this many metres of its disc.
const CORNER_REACH: f64 = 0.7;
/// The guard slows for more than the map shows, so a drive along the field takes this many times its path's time.
const GUARDED: f64 = 1.05;

/// The seconds that a robot at `pose` needs for the rest of the `leg` that `policy` drives.
pub(super) fn seconds_left(
    graph: &ScanGraph,
    policy: &Policy,
    leg: Leg,
    pose: Pose,
    control: &ControlStatus,
    config: &Config,
) -> Option<f64> {
    let speed = control.command.unwrap_or_default().linear.norm();
    let limit = |pose: &Pose| {
        let is_slowed = config.max_speed > CORNER_SPEED && is_at_corner(graph, pose, config);
        let top_speed = if is_slowed { CORNER_SPEED } else { config.max_speed };
        SpeedZone::limit(&config.speed_zones, position(pose), config.radius, top_speed)
    };
    if let Some(path) = &policy.path {
        let mut path = path.clone();
        path.points.iter_mut().for_each(|point| point.speed = point.speed.min(limit(&point.pose)));
        let index = if control.leg == leg.id { path.place_of(&pose, control.remaining) } else { 0 };
        return Some(path.duration_from(index, speed, config));
    }
    let points = policy.trace(graph, position(&pose), PATH_STEP)?;
    let turning = motion::along(pose, &points, leg.yaw).ok()?;
    // A holonomic robot turns only at the end.
    let poses: Vec<_> = match config.drive {
        Drive::Unicycle => turning,
        Drive::Holonomic => {
            let facing = |ends: &[Point]| Pose::new(ends[0].coords, bearing(ends[1] - ends[0]));
            points.windows(2).map(facing).collect()
        }
    };
    let last_turn =
        leg.yaw.filter(|_| config.drive == Drive::Holonomic).map_or(0.0, |yaw| wrap(yaw - pose.rotation.angle()));
    let with_gap = |pose: &Pose| {
        let gap = gap_beside(graph, pose, config);
        limit(pose).min(config.max_speed * passing_share(gap, config.preferred_clearance))
    };
    let path = Path::timed(&poses, with_gap, config);
    Some(GUARDED * path.duration_from(0, speed, config) + turning_time(last_turn, config))
}

/// The gap that the body will have at `pose`. It keeps away from a wall on one side, as far as the other side allows.
fn gap_beside(graph: &ScanGraph, pose: &Pose, config: &Config) -> f64 {
    let (wanted, aside) = (config.radius + config.preferred_clearance, config.preferred_clearance);
    let around = Surroundings::new(graph, position(pose), wanted + aside);
    let places = [0.0, 0.4, -0.4, 0.8, -0.8].map(|share| pose * Point::new(0.0, share * aside));
    places.into_iter().map(|place| around.clearance(place, wanted)).fold(0.0, f64::max) - config.radius
}

/// Whether a robot at `pose` is about to pass the end of a wall, behind which a key scan could not see.
fn is_at_corner(graph: &ScanGraph, pose: &Pose, config: &Config) -> bool {
    let reach = config.radius + CORNER_REACH;
    let around = Surroundings::new(graph, position(pose), reach);
    let is_ahead = |corner: &Point| {
        let local = pose.inverse_transform_point(corner);
        local.x > 0.0
            && local.coords.norm() < reach + config.max_speed * config.max_speed / config.max_acceleration / 2.0
            && local.y.abs() < reach
    };
    around.regions().iter().any(|region| {
        let shadows = region.outline().edges().filter(|(edge, wall)| !wall && edge.length() > 2.0 * PERSON_RADIUS);
        let mut corners = shadows.map(|(edge, _)| edge.nearest(region.center())).filter(is_ahead);
        corners.any(|corner| !around.is_clear(corner, PERSON_RADIUS / 2.0))
    })
}
