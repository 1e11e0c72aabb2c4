//! The files in a job's output folder.

use std::path::{Path, PathBuf};

use keyscan_core::config::Config;
use keyscan_core::localizer::PoseGraph;
use keyscan_core::map::{Map, Region, ScanGraph};
use keyscan_io::picture::Picture;
use keyscan_io::{Error, atomic, map_file, map_server};
use serde_json::{Value, json};

use crate::figure;
use crate::file_names::{GRID_FILES, MAP};
use crate::ledger::Ledger;
use crate::report::{coordinates, joined, of_keyframes, of_map};
use crate::stop::Stop;
use crate::trajectory::Trajectory;

/// A map, and what its file holds beside it.
#[derive(Clone, Copy)]
pub struct Chart<'a> {
    pub map: &'a Map,
    pub keyframes: &'a PoseGraph,
    pub robot: &'a Config,
}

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

    /// Writes every file of a run. `report` gets the map's own figures added.
    pub fn write(&self, chart: Chart, trajectory: &Trajectory, report: Value, overview: &Picture) -> Result<(), Stop> {
        self.write_map(chart, report, overview)?;
        self.text("trajectory.csv", trajectory.to_csv())?;
        self.files(&GRID_FILES, |yaml| map_server::write(yaml, &figure::grid(chart.map.graph())))
    }

    /// Writes the map, and the files that describe it.
    pub fn write_map(&self, chart: Chart, report: Value, overview: &Picture) -> Result<(), Stop> {
        let Chart { map, keyframes, robot } = chart;
        self.files(&[MAP], |path| map_file::write(path, map.graph(), keyframes, robot))?;
        self.text("regions.geojson", geojson(map.graph()))?;
        self.text("report.json", format!("{:#}\n", joined(joined(report, of_map(map)), of_keyframes(keyframes))))?;
        self.files(&["overview.png"], |path| overview.save(path))
    }

    pub fn text(&self, name: &str, text: String) -> Result<(), Stop> {
        self.files(&[name], |path| atomic::write(path, text.as_bytes()))
    }

    /// Lists the files `names` as keyscan's own. `write` makes them, given the path of the first.
    fn files(&self, names: &[&str], write: impl FnOnce(&Path) -> Result<(), Error>) -> Result<(), Stop> {
        Ok(Ledger::of(&self.0).record(names, || write(&self.0.join(names[0])))?)
    }
}

/// Saves a picture under a name of the user's choice. If it replaces a file of a run, that stays keyscan's own.
pub fn save_picture(picture: &Picture, path: &Path) -> Result<(), Stop> {
    let (mut ledger, name) =
        (Ledger::of(&path.with_file_name("")), path.file_name().unwrap_or_default().to_string_lossy());
    Ok(if ledger.owns(&name) { ledger.record(&[&name], || picture.save(path)) } else { picture.save(path) }?)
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
