//! Makes a world from a file or a built-in name.

use std::path::Path;

use keyscan_io::limits::{MAX_SDF_BYTES, MAX_WORLD_EDGES};
use keyscan_io::{Error, map_server, sdf, text};

use super::{World, outline};

const BUILT_IN: [(&str, &str); 2] =
    [("office", include_str!("../../worlds/office.sdf")), ("lab", include_str!("../../worlds/lab.sdf"))];

impl World {
    /// Loads an SDF world, cut `lidar_height` metres above the ground, or a map_server map from its YAML file.
    ///
    /// The extension tells which it is, or else the content. The bare names `office` and `lab` are built in, unless
    /// a file has that very name.
    pub fn load(path: &Path, lidar_height: f64) -> Result<Self, Error> {
        let from_section = |section: sdf::Section| Self { start: section.start, ..Self::from_shapes(section.shapes) };
        if let Some((_, text)) = BUILT_IN.iter().find(|(name, _)| path.as_os_str() == *name && !path.is_file()) {
            return sdf::parse(text, path, lidar_height).map(from_section);
        }
        match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "sdf" | "world" => sdf::read(path, lidar_height).map(from_section),
            _ if map_server::is_yaml_or_image(path) => load_map(path),
            "" if !path.exists() => {
                Err(Error::invalid(path, "there is no such file, and the built-in worlds are `office` and `lab`"))
            }
            _ => match text::read(path, MAX_SDF_BYTES)? {
                text if text.trim_start().starts_with('<') => sdf::parse(&text, path, lidar_height).map(from_section),
                text if text.contains("resolution") => load_map(path),
                _ => Err(Error::invalid(path, "neither an SDF world nor the YAML file of a map_server map")),
            },
        }
    }
}

fn load_map(path: &Path) -> Result<World, Error> {
    let (grid, notes) = map_server::read_with_notes(path)?;
    let outline: Vec<_> = outline::of_grid(&grid).take(MAX_WORLD_EDGES + 1).collect();
    match outline.len() {
        0 => Err(Error::invalid(path, "the map has no free cell; check `negate`, `mode` and `free_thresh`")),
        1..=MAX_WORLD_EDGES => Ok(World { notes, ..World::new(outline, Vec::new(), Some(grid)) }),
        _ => Err(Error::too_large(path, MAX_WORLD_EDGES, "edges between free and solid cells")),
    }
}
