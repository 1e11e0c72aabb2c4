//! The safe regions and the edges of a map, as GeoJSON.

use keyscan_core::map::{Region, ScanGraph};
use serde_json::{Value, json};

use crate::report::coordinates;

/// Each feature becomes text at once: as one JSON tree, they would take more memory than the map.
pub fn geojson(graph: &ScanGraph) -> String {
    let feature = |kind: &str, coordinates: Value, properties: Value| json!({ "type": "Feature", "geometry": { "type": kind, "coordinates": coordinates }, "properties": properties });
    // The safer polygon lies 2 mm inside the safe one, so rounding cannot make it too large.
    let polygon = |region: &Region| {
        let mut ring: Vec<_> = region.safer().ring().iter().map(|vertex| coordinates(vertex.point)).collect();
        ring.dedup();
        ring.push(ring.first()?.clone());
        let properties =
            json!({ "id": region.id(), "kind": region.scan().kind.name(), "center": coordinates(region.center()) });
        Some(feature("Polygon", json!([ring]), properties))
    };
    let line = |(a, b): (&Region, &Region)| {
        feature(
            "LineString",
            json!([coordinates(a.center()), coordinates(b.center())]),
            json!({ "from": a.id(), "to": b.id() }),
        )
    };
    let features = graph.regions().filter_map(polygon).chain(graph.edges().into_iter().map(line));
    let mut text = String::from(r#"{"features":["#);
    for (index, feature) in features.enumerate() {
        text.extend([if index == 0 { "" } else { "," }, &feature.to_string()]);
    }
    text + "],\"type\":\"FeatureCollection\"}\n"
}
