//! The files in a job's output folder.

use std::path::{Path, PathBuf};

use keyscan_core::map::{Map, Region, ScanGraph};
use keyscan_io::picture::Picture;
use keyscan_io::{atomic, map_file, map_server};
use serde_json::{Value, json};

use crate::report::{coordinates, joined, of_map};
use crate::trajectory::Trajectory;
use crate::{Stop, figure};

/// An output folder that exists and takes files.
pub struct Folder(PathBuf);

impl Folder {
    /// Makes the folder before the job starts, so that no work is lost to a wrong path.
    pub fn create(path: &Path) -> Result<Self, Stop> {
        let probe = path.join(".keyscan-probe");
        let ready = std::fs::create_dir_all(path)
            .and_then(|()| std::fs::write(&probe, ""))
            .and_then(|()| std::fs::remove_file(&probe));
        ready.map_err(|cause| Stop::BadInput(format!("cannot write to the folder {}: {cause}", path.display())))?;
        Ok(Self(path.into()))
    }

    /// Writes every file. `report` gets the map's own figures added.
    pub fn write(&self, map: &Map, trajectory: &Trajectory, report: Value, overview: &Picture) -> Result<(), Stop> {
        let text = |name: &str, text: String| atomic::write(&self.0.join(name), text.as_bytes());
        map_file::write(&self.0.join("map.keyscan"), map.graph())?;
        text("trajectory.csv", trajectory.to_csv())?;
        text("regions.geojson", geojson(map.graph()))?;
        text("report.json", format!("{:#}\n", joined(report, of_map(map))))?;
        map_server::write(&self.0.join("map.yaml"), &figure::grid(map.graph()))?;
        Ok(overview.save(&self.0.join("overview.png"))?)
    }
}

/// Each feature becomes text at once: as one JSON tree, they would take more memory than the map.
fn geojson(graph: &ScanGraph) -> String {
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
