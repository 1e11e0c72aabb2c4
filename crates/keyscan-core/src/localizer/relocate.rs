//! Finding a lost robot in the map, from a rough pose or from none.

use super::cloud::{Cloud, Surfel};
use super::drift::nearest;
use super::gaussian::{Belief, difference, spread};
use super::graph::{KeyframeId, PoseGraph};
use super::places::{Place, contenders, places};
use super::search::Window;
use super::surface::Surface;
use crate::Pose;

/// The standard deviations of a pose that a user gives, in metres and radians. The search covers three of them.
const ROUGH_METRES: f64 = 0.5;
const ROUGH_RADIANS: f64 = 0.26;
/// The least overlap of a place that is found with no help, and of one near a rough pose.
const LEAST_PLACE_OVERLAP: f64 = 0.6;
const LEAST_ROUGH_OVERLAP: f64 = 0.35;
/// The most that a place may see through.
const PLACE_SEEN_THROUGH: f64 = 0.15;
/// Near a rough pose, a misfit below this needs no comparison with the rest of the map.
const GOOD_FIT: f64 = 0.15;

/// Why a search did not place the robot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unplaced {
    NoFit,
    Ambiguous,
}

/// Where the robot was found, and the keyframe nearest to it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Placed {
    pub belief: Belief,
    pub anchor: KeyframeId,
}

/// Where `cloud` was seen. A `rough` pose chooses among places that fit alike; without one, they are refused.
pub(super) fn relocate(graph: &PoseGraph, cloud: &Cloud, rough: Option<Pose>) -> Result<Placed, Unplaced> {
    let view: Vec<_> = cloud.surfels().collect();
    let surface = Surface::of(graph.keyframes().iter(), &Pose::identity());
    let anywhere =
        || Window::all_of(&surface).map_or(Vec::new(), |all| places(&view, &surface, &all, LEAST_PLACE_OVERLAP));
    let place = match rough.and_then(|rough| near(&view, &surface, rough)) {
        Some(place) if place.misfit() < GOOD_FIT => place,
        Some(place) => {
            let rivals = contenders([vec![place], anywhere()].concat());
            if rivals.iter().any(|rival| rival.is_same(&place)) { place } else { only(rivals)? }
        }
        None => only(contenders(anywhere()))?,
    };
    let ids: Vec<_> = graph.ids().collect();
    let anchor = *nearest(graph, &ids, &place.belief.pose, cloud).first().ok_or(Unplaced::NoFit)?;
    Ok(Placed { belief: place.belief, anchor })
}

/// Of the places that fit best round `rough`, the nearest to it.
fn near(view: &[Surfel], surface: &Surface, rough: Pose) -> Option<Place> {
    let window = Window { center: rough, metres: 3.0 * ROUGH_METRES, radians: 3.0 * ROUGH_RADIANS };
    let given = Place::near(view, surface, &Belief { pose: rough, covariance: spread(ROUGH_METRES, ROUGH_RADIANS) });
    let mut found = places(view, surface, &window, LEAST_ROUGH_OVERLAP);
    found.push(given);
    // With nothing in view, nothing speaks against the user.
    let is_sound = |place: &Place| {
        view.len() < super::places::FEWEST_POINTS
            || (place.overlap >= LEAST_ROUGH_OVERLAP && place.seen_through <= 2.0 * PLACE_SEEN_THROUGH)
    };
    let limit = found.iter().map(Place::rival_limit).fold(f64::MAX, f64::min);
    found.retain(|place| place.misfit() < limit && is_sound(place));
    found.into_iter().min_by_key(|place| difference(&place.belief.pose, &rough).norm().to_bits())
}

fn only(contenders: Vec<Place>) -> Result<Place, Unplaced> {
    let is_sound = |best: &&Place| best.overlap >= LEAST_PLACE_OVERLAP && best.seen_through <= PLACE_SEEN_THROUGH;
    let best = contenders.first().filter(is_sound).ok_or(Unplaced::NoFit)?;
    if contenders.len() == 1 && best.is_sharp() { Ok(*best) } else { Err(Unplaced::Ambiguous) }
}
