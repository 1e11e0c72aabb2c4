//! Draws in world metres, x to the right and y up, and saves PNG, SVG or an animated GIF.
//!
//! The same drawing gives the same bytes. Line widths and dots are in pixels, so they look alike at any scale.

mod animation;
mod backdrop;
mod page;
mod raster;
mod style;
mod svg;

use std::path::Path;

use keyscan_core::Point;

pub use self::animation::Animation;
use self::page::{Content, Mark, Page};
pub use self::style::{Color, Style, Symbol};
use crate::map_server::Grid;
use crate::{Bounds, Error, Shape, atomic};

/// Pixels along the longer side of the drawing, unless another size is asked for.
const DEFAULT_SIZE: u32 = 1200;

/// A drawing with a title, a legend and a scale bar. Later marks cover earlier ones.
///
/// Marks are cut off at the bounds, and points that are not finite are left out.
#[derive(Clone, Debug)]
pub struct Picture {
    /// The world point at the top left corner of the drawing.
    corner: Point,
    content: Content,
}

impl Picture {
    /// An empty picture of this part of the world, 1200 pixels along its longer side.
    pub fn new(bounds: Bounds) -> Self {
        Self::with_size(bounds, DEFAULT_SIZE)
    }

    /// Like [`Picture::new`], with from 100 to 8000 `pixels` along the longer side.
    pub fn with_size(bounds: Bounds, pixels: u32) -> Self {
        let usable = bounds.size().iter().all(|side| (0.0..1e12).contains(side));
        let bounds = if usable { bounds } else { Bounds::around([Point::origin()]) };
        let bounds = if bounds.size().max() < 1e-3 { bounds.grown(1.0) } else { bounds };
        let scale = f64::from(pixels.clamp(100, 8000)) / bounds.size().max();
        let size = (bounds.size() * scale).map(|side| side.round().max(1.0));
        let corner = Point::new(bounds.min.x, bounds.max.y);
        Self { corner, content: Content { scale, size, marks: Vec::new(), title: String::new(), legend: Vec::new() } }
    }

    /// Sets the line of text above the drawing.
    pub fn title(&mut self, title: &str) {
        self.content.title = page::printable(title);
    }

    /// Adds an entry to the legend below the drawing.
    pub fn legend(&mut self, label: &str, symbol: Symbol) {
        self.content.legend.push((page::printable(label), symbol));
    }

    /// Draws an occupancy grid: free cells white, unknown ones grey, and the others dark.
    pub fn grid(&mut self, grid: &Grid) {
        for (color, rectangles) in backdrop::layers(grid, self.content.scale) {
            let contours = rectangles.iter().map(|corners| self.pixels(corners)).collect();
            self.content.marks.push(Mark::Path { contours, closed: true, style: Style::fill(color) });
        }
    }

    /// Draws a polygon, which need not be convex.
    pub fn polygon(&mut self, corners: &[Point], style: Style) {
        self.content.marks.push(Mark::Path { contours: vec![self.pixels(corners)], closed: true, style });
    }

    /// Draws a line through the points, `width` pixels wide.
    pub fn polyline(&mut self, points: &[Point], color: Color, width: f64) {
        self.content.marks.push(Mark::line(self.pixels(points), color, width));
    }

    /// Draws a disc of `radius` metres.
    pub fn disc(&mut self, center: Point, radius: f64, style: Style) {
        self.dot(center, radius * self.content.scale, style);
    }

    /// Draws a disc of `radius` pixels.
    pub fn dot(&mut self, center: Point, radius: f64, style: Style) {
        if let Some(center) = self.pixel(center).filter(|_| (0.0..page::FAR).contains(&radius)) {
            self.content.marks.push(Mark::Circle { center, radius, style });
        }
    }

    /// Draws an obstacle.
    pub fn shape(&mut self, shape: &Shape, style: Style) {
        match shape {
            Shape::Circle { center, radius } => self.disc(*center, *radius, style),
            Shape::Polygon(corners) => self.polygon(corners, style),
        }
    }

    /// Draws an arrow whose shaft is `width` pixels wide.
    pub fn arrow(&mut self, from: Point, to: Point, color: Color, width: f64) {
        if let (Some(from), Some(to)) = (self.pixel(from), self.pixel(to)) {
            self.content.marks.extend(Mark::arrow(from, to, color, width));
        }
    }

    /// Saves the picture as PNG or SVG, by the extension of `path`.
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        let bytes = match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "png" => raster::png(&Page::of(&self.content)).map_err(|error| Error::invalid(path, error))?,
            "svg" => svg::document(&Page::of(&self.content)).into_bytes(),
            _ => return Err(Error::invalid(path, "a picture's name must end in .png or .svg")),
        };
        atomic::write(path, &bytes)
    }

    fn pixel(&self, point: Point) -> Option<Point> {
        let pixel = Point::new(point.x - self.corner.x, self.corner.y - point.y) * self.content.scale;
        pixel.iter().all(|value| value.is_finite()).then(|| pixel.map(|value| value.clamp(-page::FAR, page::FAR)))
    }

    fn pixels(&self, points: &[Point]) -> Vec<Point> {
        points.iter().filter_map(|&point| self.pixel(point)).collect()
    }
}
