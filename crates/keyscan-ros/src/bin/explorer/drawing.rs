//! `markers/explorer`.

use keyscan_core::explorer::Explorer;
use keyscan_core::geometry::Polygon;
use keyscan_core::map::Map;
use keyscan_core::messages::Purpose;
use keyscan_ros::markers::{Sheet, palette};

pub fn draw(sheet: &mut Sheet, explorer: &Explorer, map: &Map, area: &[Polygon]) {
    sheet.outlines("exploration area", palette::GREEN, 0.03, area.iter().map(Polygon::corners));
    let openings = map.frontier().openings().filter(|(_, opening)| opening.is_significant());
    sheet.dots("frontiers", palette::ORANGE, 0.05, openings.flat_map(|(_, opening)| opening.points()).copied());
    for (layer, color, purpose) in [
        ("frontier candidates", palette::ORANGE, Purpose::Frontier),
        ("bridging candidates", palette::PURPLE, Purpose::Bridging),
    ] {
        let targets = explorer.targets().iter().filter(|target| target.purpose == purpose);
        sheet.dots(layer, color, 0.18, targets.map(|target| target.viewpoint));
    }
    sheet.dots("given up", palette::RED, 0.22, explorer.status().given_up.iter().map(|place| place.position));
}
