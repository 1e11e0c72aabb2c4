//! Keeping a distance. The policy's best path touches the boundary of the safe region; this bends it away from there.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::config::Config;
use crate::map::passing_share;
use crate::{Point, Vector};

/// Obstacles count this far ahead, in metres.
pub(super) const LOOK_AHEAD: f64 = 1.5;
/// The way is bent by this angle at most, so that it still leads on.
const MAX_BEND: f64 = 1.05;
/// The way is cut into this many slices, each with one obstacle on either side.
const SLICES: usize = 20;
/// A robot that is off the distance that it wants by this share of it steers back at one radian.
const EASE: f64 = 0.45;

/// A straight way.
#[derive(Clone, Copy, Debug)]
pub(super) struct Way {
    pub from: Point,
    /// A unit vector.
    pub along: Vector,
    pub length: f64,
    /// Where the drive ends, however near an obstacle that is.
    pub target: Point,
}

/// An obstacle beside the way.
#[derive(Clone, Copy, Debug)]
struct Flank {
    /// Metres ahead, and to the left.
    offset: Vector,
    from_target: f64,
}

/// The least angle by which `way` must be turned to pass `obstacles` at the preferred clearance, or midway between
/// them where they are too close together for that.
pub(super) fn bend(way: Way, obstacles: &[Point], config: &Config) -> f64 {
    let wanted = config.radius + config.preferred_clearance;
    let [left, right] = flanks(way, obstacles, wanted, config.radius);
    // The angle from the way to the nearest direction that passes a flank; negative if the way is too near it.
    let room = |flank: &Flank, opposite: &[Option<Flank>]| {
        let gaps = opposite.iter().flatten().map(|other| (other.offset - flank.offset).norm_squared());
        let keep = wanted.min(gaps.fold(f64::MAX, f64::min).sqrt() / 2.0).min(flank.from_target);
        flank.offset.y.abs().atan2(flank.offset.x) - berth(flank.offset.norm(), keep, EASE * wanted)
    };
    // Each obstacle narrows the directions that are left. When none is left, the nearer ones decide.
    let (mut low, mut high) = (-MAX_BEND, MAX_BEND);
    for (on_left, on_right) in left.iter().zip(&right) {
        let most = on_left.map_or(high, |flank| room(&flank, &right).min(high));
        let least = on_right.map_or(low, |flank| (-room(&flank, &left)).max(low));
        if least > most {
            return match (least == low, most == high) {
                (true, _) => low,
                (_, true) => high,
                _ => ((least + most) / 2.0).clamp(low, high),
            };
        }
        (low, high) = (least, most);
    }
    0.0_f64.clamp(low, high)
}

/// In each slice of `way`, the obstacle that is nearest to it on the left, and that on the right.
fn flanks(way: Way, obstacles: &[Point], wanted: f64, radius: f64) -> [[Option<Flank>; SLICES]; 2] {
    let mut sides = [[None::<Flank>; SLICES]; 2];
    let (behind, ahead) = (wanted / 2.0, way.length.min(LOOK_AHEAD));
    for obstacle in obstacles {
        let offset = Vector::new(way.along.dot(&(obstacle - way.from)), way.along.perp(&(obstacle - way.from)));
        let is_left_behind = offset.x < 0.0 && offset.y.abs() < radius;
        if !(-behind..ahead).contains(&offset.x) || offset.y.abs() > 3.0 * wanted || is_left_behind {
            continue;
        }
        let slice = ((offset.x + behind) / (LOOK_AHEAD + behind) * SLICES as f64) as usize;
        let flank = &mut sides[usize::from(offset.y < 0.0)][slice.min(SLICES - 1)];
        if flank.is_none_or(|known| offset.y.abs() < known.offset.y.abs()) {
            *flank = Some(Flank { offset, from_target: (obstacle - way.target).norm() });
        }
    }
    sides
}

/// The angle from an obstacle at `distance` to the tangent of the circle of radius `keep` round it. Near the circle
/// it changes by a radian for each `ease` metres, so that the robot settles on it without swaying.
fn berth(distance: f64, keep: f64, ease: f64) -> f64 {
    (keep / distance).min(1.0).asin().max(FRAC_PI_2 - (distance - keep) / ease).min(PI)
}

/// The speed at which the body may pass something at `gap` metres.
pub(super) fn passing_speed(gap: f64, config: &Config) -> f64 {
    config.max_speed * passing_share(gap, config.preferred_clearance)
}
