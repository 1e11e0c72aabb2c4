//! The outline of all floor that a map lets the robot's centre reach, as GeoJSON.

use geo::{Area, LineString, MultiPolygon, Orient, Polygon, orient::Direction, unary_union};
use keyscan_core::map::{Region, ScanGraph};
use serde_json::json;

/// A hole of less than this many square metres is a crack between two regions.
const CRACK: f64 = 1e-4;

/// A FeatureCollection in world metres, with a Polygon for each connected piece of floor, largest first.
pub fn geojson(graph: &ScanGraph) -> String {
    let feature = |piece: &Polygon| {
        let holes =
            piece.interiors().iter().filter(|hole| Polygon::new((*hole).clone(), Vec::new()).unsigned_area() > CRACK);
        let rings: Vec<_> = [piece.exterior()].into_iter().chain(holes).map(rounded).collect();
        let properties = json!({ "area_m2": round(piece.unsigned_area()) });
        json!({ "type": "Feature", "geometry": { "type": "Polygon", "coordinates": rings }, "properties": properties })
    };
    let mut pieces = union(graph).orient(Direction::Default).0;
    pieces.sort_by(|a, b| b.unsigned_area().total_cmp(&a.unsigned_area()));
    format!("{}\n", json!({ "type": "FeatureCollection", "features": pieces.iter().map(feature).collect::<Vec<_>>() }))
}

/// The union of the safer polygons. They lie 2 mm inside the safe ones, so rounding cannot make it too large.
fn union(graph: &ScanGraph) -> MultiPolygon {
    let polygon = |region: &Region| {
        Polygon::new(region.safer().ring().iter().map(|corner| (corner.point.x, corner.point.y)).collect(), Vec::new())
    };
    unary_union(&graph.regions().filter(|region| !region.safer().is_empty()).map(polygon).collect::<Vec<_>>())
}

fn round(number: f64) -> f64 {
    (number * 1e4).round() / 1e4
}

fn rounded(ring: &LineString) -> Vec<[f64; 2]> {
    let mut corners: Vec<_> = ring.coords().map(|at| [round(at.x), round(at.y)]).collect();
    corners.dedup();
    corners
}
