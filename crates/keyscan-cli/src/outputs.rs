//! The files in a job's output folder.

use std::path::{Path, PathBuf};

use keyscan_core::config::Config;
use keyscan_core::localizer::PoseGraph;
use keyscan_core::map::Map;
use keyscan_io::map_writer::MapWriter;
use keyscan_io::picture::Picture;
use keyscan_io::{Error, atomic};
use serde_json::Value;

use crate::file_names::{DRIVE_FILES, GRID_FILES, MAP, PREVIOUS_MAP};
use crate::inputs::Inputs;
use crate::ledger::Ledger;
use crate::report::{joined, of_keyframes, of_map};
use crate::stop::Stop;
use crate::trajectory::Trajectory;
use crate::{figure, regions, replace};

/// A map, and what its file holds beside it.
#[derive(Clone, Copy)]
pub struct Chart<'a> {
    pub map: &'a Map,
    pub keyframes: &'a PoseGraph,
    pub robot: &'a Config,
}

/// An output folder that exists and takes files.
pub struct Folder<'a> {
    path: PathBuf,
    inputs: &'a Inputs,
    /// None if `update_map` forbids to write the map.
    writer: Option<MapWriter>,
}

/// Makes a folder before the job starts, so that no work is lost to a wrong path.
pub fn make_folder(path: &Path) -> Result<(), Stop> {
    let probe = path.join(".keyscan-probe");
    let ready = std::fs::create_dir_all(path)
        .and_then(|()| std::fs::write(&probe, ""))
        .and_then(|()| std::fs::remove_file(&probe));
    ready.map_err(|cause| Stop::BadInput(format!("cannot write to the folder {}: {cause}", path.display())))
}

impl<'a> Folder<'a> {
    /// Makes the folder, and keeps other jobs and mappers from writing its map meanwhile.
    pub fn create(path: &Path, inputs: &'a Inputs) -> Result<Self, Stop> {
        make_folder(path)?;
        let mut writer = (!inputs.is_frozen(&path.join(MAP))).then(|| MapWriter::new(&path.join(MAP)));
        writer.iter_mut().try_for_each(MapWriter::claim)?;
        Ok(Self { path: path.into(), inputs, writer })
    }

    /// Writes every file of a job, and removes those that only an earlier job wrote. `report` gets the map's own
    /// figures added. A job that drove has `trajectories`: the true one, and perhaps the estimate.
    pub fn write(
        mut self,
        chart: Chart,
        trajectories: &[&Trajectory],
        report: Value,
        overview: &Picture,
    ) -> Result<(), Stop> {
        let Chart { map, keyframes, .. } = chart;
        self.write_map(chart)?;
        self.text("regions.geojson", regions::geojson(map.graph()))?;
        self.text("report.json", format!("{:#}\n", joined(joined(report, of_map(map)), of_keyframes(keyframes))))?;
        replace::file(&self.path.join("overview.png"), self.inputs, |path| overview.save(path))?;
        for (index, name) in DRIVE_FILES.into_iter().enumerate() {
            match trajectories.get(index) {
                Some(trajectory) => self.text(name, trajectory.to_csv())?,
                None => replace::remove(&self.path, &[name], self.inputs)?,
            }
        }
        Ok(match trajectories {
            [] => replace::remove(&self.path, &GRID_FILES, self.inputs),
            _ => replace::grid(&self.path, GRID_FILES, self.inputs, &figure::grid(map.graph())),
        }?)
    }

    fn write_map(&mut self, Chart { map, keyframes, robot }: Chart) -> Result<(), Error> {
        let Some(writer) = &mut self.writer else { return Ok(()) };
        let (file, previous) = (self.path.join(MAP), self.path.join(PREVIOUS_MAP));
        if previous.is_file() && Ledger::of(&self.path).owns(PREVIOUS_MAP) {
            writer.keep(&replace::read(&previous)?)?;
        }
        if self.inputs.is_start_map(&file) {
            replace::file(&previous, self.inputs, |path| atomic::write(path, &writer.content()?))?;
        } else {
            replace::remove(&self.path, &[PREVIOUS_MAP], self.inputs)?;
        }
        Ledger::of(&self.path).record(&[MAP], || {
            writer.write(map.graph(), keyframes, robot)?.inspect(|backup| replace::note_backup(&file, backup));
            Ok(())
        })
    }

    fn text(&self, name: &str, text: String) -> Result<(), Error> {
        replace::file(&self.path.join(name), self.inputs, |path| atomic::write(path, text.as_bytes()))
    }
}
