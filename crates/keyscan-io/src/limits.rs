//! How large the files that keyscan reads may be. A file over a limit is refused with
//! [`Error::TooLarge`](crate::Error::TooLarge) before the memory is spent.

const MIB: usize = 1 << 20;

/// Bytes in a YAML file: a map's description, parameters, a scenario or a bag's metadata.
pub const MAX_YAML_BYTES: usize = 4 * MIB;
/// Values in a YAML file once its aliases are expanded.
pub const MAX_YAML_VALUES: usize = 200_000;
/// Levels of nesting in YAML and XML, and links in a chain of SDF frames.
pub const MAX_DEPTH: usize = 64;

/// Bytes in an SDF world, together with all that it includes.
pub const MAX_SDF_BYTES: usize = 32 * MIB;
/// XML elements and attributes in an SDF world, together with all that it includes.
pub const MAX_SDF_ELEMENTS: usize = 1_000_000;
/// Includes that one SDF world may follow.
pub const MAX_SDF_INCLUDES: usize = 10_000;

/// Bytes in a map's image file.
pub const MAX_IMAGE_BYTES: usize = 256 * MIB;
/// Cells in an occupancy grid: 400 m by 400 m at 5 cm.
pub const MAX_GRID_CELLS: usize = 64_000_000;
/// Straight edges between free and solid space in a simulated world.
pub const MAX_WORLD_EDGES: usize = 2_000_000;
/// The magnitude of a coordinate or length in a world, map or scenario, in metres. UTM coordinates fit.
pub const MAX_COORDINATE: f64 = 1e8;
