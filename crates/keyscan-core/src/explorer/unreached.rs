//! What exploration has left, and why.

use super::areas;
use super::attempts::{Attempts, FAILED_PLACE};
use crate::Point;
use crate::config::Config;
use crate::map::{CANDIDATE_SPACING, Map, Opening, Routes, Surroundings, gaps};
use crate::messages::GivenUp;

/// Places that were only seen are reported at least this far apart, in metres.
const REPORT_SPACING: f64 = 2.0;
/// A gap narrower than this, in metres, is none.
const CRACK: f64 = 0.02;

/// A frontier this long, in metres, is open floor and no gap.
const OPEN_FLOOR: f64 = 0.6;

/// Whether a route leads to a wide frontier. Then it is not the building that has ended exploration, but the robot.
pub(super) fn is_open_floor_left(map: &Map, robot: Point, config: &Config) -> bool {
    let routes = Routes::from_point(map.graph(), robot, f64::INFINITY);
    map.frontier().openings().any(|(_, opening)| {
        opening.is_significant()
            && opening.points().len() as f64 * CANDIDATE_SPACING >= OPEN_FLOOR
            && areas::contain(&config.explore_area, opening.midpoint())
            && routes.to_point(opening.viewpoint()).is_some_and(|metres| map.is_worth_a_drive(opening, metres))
    })
}

/// The frontiers that are left, the places that were only seen, and the areas that were never entered.
pub(super) fn list(map: &Map, robot: Point, attempts: &Attempts, config: &Config) -> Vec<GivenUp> {
    let routes = Routes::from_point(map.graph(), robot, f64::INFINITY);
    let is_worth_it = |opening: &&Opening| {
        routes.to_point(opening.viewpoint()).is_none_or(|metres| map.is_worth_a_drive(opening, metres))
    };
    let openings = map.frontier().openings().map(|(_, opening)| opening).filter(|opening| opening.is_significant());
    let frontiers = openings.filter(is_worth_it).map(|opening| GivenUp {
        position: opening.midpoint(),
        reason: attempts.objection(opening.midpoint()).unwrap_or("no route leads to this frontier").into(),
    });
    let mut list = Vec::<GivenUp>::new();
    for place in frontiers.chain(seen_but_unreached(map, config)) {
        let is_new = list.iter().all(|known| (known.position - place.position).norm() > FAILED_PLACE);
        if is_new && areas::contain(&config.explore_area, place.position) {
            list.push(place);
        }
    }
    list.extend(areas::not_entered(&config.explore_area, map.graph()).into_iter().map(|area| GivenUp {
        position: area.corners()[0],
        reason: "no way leads into this polygon of explore_area".into(),
    }));
    list
}

/// Places that were seen free and have room for the robot, but lie far from every region.
fn seen_but_unreached(map: &Map, config: &Config) -> Vec<GivenUp> {
    let (graph, delta) = (map.graph(), map.frontier().delta());
    let mut places = Vec::<GivenUp>::new();
    for region in graph.regions() {
        let around = Surroundings::new(graph, region.center(), region.reach() + delta);
        let open = region.free().edges().filter(|(_, wall)| !wall).flat_map(|(edge, _)| edge.samples(delta));
        for position in open {
            if places.iter().all(|place| (place.position - position).norm() > REPORT_SPACING)
                && !around.covers(position)
                && around.is_clear(position, delta)
                && graph.keep_out().iter().all(|zone| !zone.contains(position))
                && graph.nearest_covered(position, delta, |_| true).is_none()
            {
                let (width, needed) = (gaps::narrowest(region, &around, position).0, config.narrowest_gap());
                let reason = match width {
                    // The view passed a dark wall, which other scans have since measured.
                    ..CRACK => continue,
                    _ if width < needed => format!(
                        "seen through a gap of {width:.2} m, too narrow for the robot, which needs {needed:.2} m"
                    ),
                    _ if !around.is_clear(position, 1.5 * delta) => continue,
                    _ if graph.nearest_covered(position, 2.0 * delta, |_| true).is_some() => continue,
                    _ => "seen, but every way there is too narrow for the robot, or unseen".into(),
                };
                places.push(GivenUp { position, reason });
            }
        }
    }
    places
}
