//! The figures of `report.json` and `keyscan info`.

use keyscan_core::Point;
use keyscan_core::localizer::PoseGraph;
use keyscan_core::map::{Map, ScanGraph, ScanKind};
use keyscan_sim::{Settings, World};
use serde_json::{Value, json};

/// `value` to a tenth of a millimetre, or a hundredth of a percent.
pub fn rounded(value: f64) -> f64 {
    (value * 1e4).round() / 1e4
}

/// A `share` in words. It is rounded down, so that only all is 100 %.
pub fn percent(share: f64) -> String {
    format!("{:.1} %", (1000.0 * share + 1e-9).floor().max(0.0) / 10.0)
}

pub fn coordinates(point: Point) -> Value {
    json!([rounded(point.x), rounded(point.y)])
}

/// `first` with the fields of `second` as well.
pub fn joined(mut first: Value, second: Value) -> Value {
    if let (Some(fields), Value::Object(more)) = (first.as_object_mut(), second) {
        fields.extend(more);
    }
    first
}

/// What can be said of a map by itself.
pub fn of_map(map: &Map) -> Value {
    let graph = map.graph();
    let count = |kind: &ScanKind| {
        (kind.name().to_string(), json!(graph.regions().filter(|region| region.scan().kind == *kind).count()))
    };
    let by_kind = Value::Object(ScanKind::ALL.iter().map(count).collect());
    json!({
        "key_scans": joined(json!({ "total": graph.len() }), by_kind),
        "edges": graph.edge_count(),
        "components": graph.components().len(),
        "frontiers": map.frontier().openings().filter(|(_, opening)| opening.is_significant()).count(),
        "obstructions": graph.obstructions().len(),
    })
}

/// What can be said of a map's keyframes, if it has any.
pub fn of_keyframes(graph: &PoseGraph) -> Value {
    let closures = graph.loop_closures().count();
    if graph.is_empty() {
        json!({})
    } else {
        json!({ "keyframes": graph.keyframes().len(), "loop_closures": closures })
    }
}

/// The share of the floor of `world` that `graph` covers, of all that can be reached from its largest component.
pub fn coverage(graph: &ScanGraph, world: &World, settings: &Settings) -> f64 {
    let start = roomiest_center(graph, world, settings);
    start.map_or(0.0, |start| settings.floor(world, start).covered_share(|point| graph.covers(point)))
}

/// The centre with the most room round it, in the largest component of `graph`.
pub fn roomiest_center(graph: &ScanGraph, world: &World, settings: &Settings) -> Option<Point> {
    let largest = graph.components().into_iter().next().unwrap_or_default();
    let centers = largest.into_iter().filter_map(|id| Some(graph.get(id)?.center()));
    let room = |center: &Point| world.fixed_clearance(*center, settings.stages.max_range);
    centers.max_by(|a, b| room(a).total_cmp(&room(b)))
}
