//! Occupancy grids in the format of Nav2's map_server: a YAML file that describes an image.

use std::io::Cursor;
use std::path::{Path, PathBuf};

use image::{DynamicImage, GenericImageView, ImageDecoder, ImageError, ImageReader};
use keyscan_core::{Point, Pose, Vector};
use serde::Deserialize;
use serde_json::Value;

use crate::limits::{MAX_COORDINATE, MAX_GRID_CELLS, MAX_IMAGE_BYTES};
use crate::{Bounds, Error, atomic, text, yaml};

/// The grey that map savers give to unknown cells.
const UNKNOWN_GREY: u8 = 205;

/// An occupancy grid, laid out like `nav_msgs/OccupancyGrid`.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    /// Cells in a row.
    pub width: usize,
    /// Rows.
    pub height: usize,
    /// The side of a cell, in metres.
    pub resolution: f64,
    /// The outer corner of the first cell in the world; rows run along this pose's x axis.
    pub origin: Pose,
    /// Row after row from the bottom: 0 free, 100 occupied, -1 unknown; 1 to 99 only from `scale` and `raw` maps.
    pub cells: Vec<i8>,
}

impl Grid {
    /// The value of a free cell.
    pub const FREE: i8 = 0;
    /// The value of an occupied cell.
    pub const OCCUPIED: i8 = 100;
    /// The value of a cell that nothing is known of.
    pub const UNKNOWN: i8 = -1;

    /// The value of the cell at a point of the world; unknown beyond the edge.
    pub fn at(&self, point: Point) -> i8 {
        let cell = self.origin.inverse_transform_point(&point) / self.resolution;
        let inside = (0.0..self.width as f64).contains(&cell.x) && (0.0..self.height as f64).contains(&cell.y);
        let value = inside.then(|| self.cells.get(cell.y as usize * self.width + cell.x as usize));
        value.flatten().copied().unwrap_or(Self::UNKNOWN)
    }

    /// The rectangle of the world that holds every cell.
    pub fn bounds(&self) -> Bounds {
        let (x, y) = (self.width as f64 * self.resolution, self.height as f64 * self.resolution);
        Bounds::around([(0.0, 0.0), (x, 0.0), (x, y), (0.0, y)].map(|(x, y)| self.origin * Point::new(x, y)))
    }
}

/// Reads a map from its YAML file and the PGM, PNG or BMP image that it names.
///
/// Grey 205 is never free, whatever `free_thresh` says, and a pixel that is not opaque is unknown.
pub fn read(path: &Path) -> Result<Grid, Error> {
    let description: Description = yaml::read(path)?;
    let values = description.cell_values().map_err(|reason| Error::invalid(path, reason))?;
    let image = read_image(&path.with_file_name("").join(&description.image))?;
    let mut cells = Vec::with_capacity(image.width() as usize * image.height() as usize);
    for row in (0..image.height()).rev() {
        cells.extend((0..image.width()).map(|column| match image.get_pixel(column, row).0 {
            [r, g, b, u8::MAX] => values[usize::from(r) + usize::from(g) + usize::from(b)],
            _ => Grid::UNKNOWN,
        }));
    }
    let [x, y, yaw] = description.origin;
    let (width, height) = (image.width() as usize, image.height() as usize);
    Ok(Grid { width, height, resolution: description.resolution, origin: Pose::new(Vector::new(x, y), yaw), cells })
}

/// Writes `yaml_path` and a PGM image of the same name beside it. Values from 1 to 64 are saved as unknown.
pub fn write(yaml_path: &Path, grid: &Grid) -> Result<(), Error> {
    let Grid { width, height, resolution, origin, cells } = grid;
    if cells.is_empty() || width.checked_mul(*height) != Some(cells.len()) {
        return Err(Error::invalid(yaml_path, format!("{} cells make no grid of {width} by {height}", cells.len())));
    }
    let (x, y, yaw) = (origin.translation.x, origin.translation.y, origin.rotation.angle());
    check_placement(*resolution, [x, y, yaw]).map_err(|reason| Error::invalid(yaml_path, reason))?;
    let image_path = yaml_path.with_extension("pgm");
    let name = image_path.file_name().and_then(|name| name.to_str()).filter(|_| image_path != yaml_path);
    let name = name.ok_or_else(|| Error::invalid(yaml_path, "expected a name such as map.yaml"))?;

    let mut image = format!("P5\n{width} {height}\n255\n").into_bytes();
    image.extend(cells.chunks(*width).rev().flatten().map(|&value| match value {
        Grid::FREE => 254,
        65.. => 0,
        _ => UNKNOWN_GREY,
    }));
    atomic::write(&image_path, &image)?;

    let plain = name.chars().all(|c| c.is_alphanumeric() || "._-".contains(c));
    let name = if plain { name.to_owned() } else { Value::from(name).to_string() };
    let description = format!(
        "image: {name}\nmode: trinary\nresolution: {resolution}\norigin: [{x}, {y}, {yaw}]\n\
         negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    );
    atomic::write(yaml_path, description.as_bytes())
}

#[derive(Deserialize)]
struct Description {
    image: PathBuf,
    resolution: f64,
    origin: [f64; 3],
    negate: Value,
    free_thresh: f64,
    occupied_thresh: f64,
    mode: Option<String>,
}

impl Description {
    /// Checks the description, and gives the cell value for each sum of red, green and blue.
    fn cell_values(&self) -> Result<Vec<i8>, String> {
        check_placement(self.resolution, self.origin)?;
        let (free, occupied) = (self.free_thresh, self.occupied_thresh);
        if !(0.0 <= free && free <= occupied && occupied <= 1.0) {
            return Err(format!("expected 0 <= free_thresh <= occupied_thresh <= 1, found {free} and {occupied}"));
        }
        let negate = self.negate.as_bool().or(self.negate.as_f64().map(|number| number != 0.0));
        let negate = negate.ok_or("negate must be 0, 1, false or true")?;
        let mode = self.mode.as_deref().unwrap_or("trinary").to_lowercase();
        if !["trinary", "scale", "raw"].contains(&mode.as_str()) {
            return Err(format!("mode must be trinary, scale or raw, not `{mode}`"));
        }
        let value = |grey: f64| {
            let occupancy = if negate { grey / 255.0 } else { 1.0 - grey / 255.0 };
            match mode.as_str() {
                "raw" if grey.round() <= 100.0 => grey.round() as i8,
                "raw" => Grid::UNKNOWN,
                _ if occupancy > occupied => Grid::OCCUPIED,
                _ if grey == f64::from(UNKNOWN_GREY) => Grid::UNKNOWN,
                _ if occupancy < free => Grid::FREE,
                "scale" => ((100.0 * (occupancy - free) / (occupied - free)).round() as i8).max(1),
                _ => Grid::UNKNOWN,
            }
        };
        Ok((0..=3 * 255).map(|sum| value(f64::from(sum) / 3.0)).collect())
    }
}

fn check_placement(resolution: f64, origin: [f64; 3]) -> Result<(), String> {
    if !(1e-4..=100.0).contains(&resolution) {
        return Err(format!("resolution must be from 0.0001 to 100 metres a cell, not {resolution:?}"));
    }
    if !origin.iter().all(|value| value.abs() <= MAX_COORDINATE) {
        return Err(format!("origin must lie within {MAX_COORDINATE} of zero, not at {origin:?}"));
    }
    Ok(())
}

fn read_image(path: &Path) -> Result<DynamicImage, Error> {
    let failed = |error| match error {
        ImageError::IoError(cause) if cause.kind() == std::io::ErrorKind::UnexpectedEof => {
            Error::truncated(path, "the image ends before its last pixel")
        }
        ImageError::Unsupported(_) => Error::invalid(path, "not a PGM, PNG or BMP image"),
        error => Error::invalid(path, format!("the image is damaged: {error}")),
    };
    let bytes = text::read_bytes(path, MAX_IMAGE_BYTES)?;
    let reader = ImageReader::new(Cursor::new(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes)));
    let reader = reader.with_guessed_format().map_err(|cause| Error::read(path, cause))?;
    let decoder = reader.into_decoder().map_err(failed)?;
    let (width, height) = decoder.dimensions();
    match u64::from(width) * u64::from(height) {
        0 => Err(Error::invalid(path, "the image has no pixels")),
        cells if cells > MAX_GRID_CELLS as u64 => Err(Error::too_large(path, MAX_GRID_CELLS, "pixels")),
        _ if decoder.total_bytes() > MAX_IMAGE_BYTES as u64 => {
            Err(Error::too_large(path, MAX_IMAGE_BYTES, "bytes once decoded"))
        }
        _ => DynamicImage::from_decoder(decoder).map_err(failed),
    }
}
