//! `markers/mapper`.

use keyscan_core::Point;
use keyscan_core::geometry::Polygon;
use keyscan_core::map::{Region, ScanGraph, ScanKind};
use keyscan_ros::markers::{Sheet, palette};

/// Polygons are drawn for this many key scans, those nearest the robot, so that a large map does not choke rviz2.
const MAX_POLYGONS: usize = 150;

pub fn draw(sheet: &mut Sheet, graph: &ScanGraph, robot: Point) {
    let mut near: Vec<_> = graph.regions().collect();
    near.sort_by(|a, b| (a.center() - robot).norm().total_cmp(&(b.center() - robot).norm()));
    near.truncate(MAX_POLYGONS);
    sheet.areas("safe regions", palette::BLUE, 0.08, near.iter().map(|region| region.safe()));
    sheet.stars("safe regions", palette::BLUE, 0.006, near.iter().map(|region| region.safe()));
    sheet.stars("scan polygons", palette::GREY, 0.006, near.iter().map(|region| region.outline()));
    sheet.lines("graph", palette::WHITE, 0.012, graph.edges().iter().map(|(a, b)| [a.center(), b.center()]));
    for (kind, color) in [
        (ScanKind::Start, palette::GREEN),
        (ScanKind::Frontier, palette::CYAN),
        (ScanKind::Bridging, palette::PURPLE),
        (ScanKind::Manual, palette::YELLOW),
    ] {
        let centers = graph.regions().filter(|region| region.scan().kind == kind).map(Region::center);
        sheet.dots(&format!("{} scans", kind.name()), color, 0.12, centers);
    }
    sheet.dots("obstructions", palette::RED, 0.06, graph.obstructions().iter().copied());
    sheet.outlines("keep-out zones", palette::RED, 0.03, graph.keep_out().iter().map(Polygon::corners));
}
