//! The names of the files that a job writes.

pub const MAP: &str = "map.keyscan";
/// The map that a job has carried on from, in the folder that it came from.
pub const PREVIOUS_MAP: &str = "previous.keyscan";
/// The files of every job, those of a job that drives, and its occupancy grid.
pub const MAP_FILES: [&str; 4] = [MAP, "regions.geojson", "report.json", "overview.png"];
pub const DRIVE_FILES: [&str; 2] = ["trajectory.csv", "estimate.csv"];
pub const GRID_FILES: [&str; 2] = ["map.yaml", "map.pgm"];
