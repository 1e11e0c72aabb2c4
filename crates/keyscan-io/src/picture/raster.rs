//! Paints a page into pixels.

use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{ExtendedColorType, ImageEncoder, ImageResult};
use keyscan_core::Point;
use tiny_skia::{FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, Transform};
use ttf_parser::{Face, OutlineBuilder};

use super::page::{ADVANCE, Mark, Page};
use super::{Color, Style};

pub(super) fn png(page: &Page) -> ImageResult<Vec<u8>> {
    let mut bytes = Vec::new();
    let encoder = PngEncoder::new_with_quality(&mut bytes, CompressionType::Level(2), FilterType::NoFilter);
    let pixels = paint(page, page.width, page.height);
    encoder.write_image(pixels.as_flattened(), page.width, page.height, ExtendedColorType::Rgb8)?;
    Ok(bytes)
}

/// The page's top left `width` by `height` pixels, row by row from the top.
pub(super) fn paint(page: &Page, width: u32, height: u32) -> Vec<[u8; 3]> {
    let mut pixmap = Pixmap::new(width, height).expect("a page is from 1 to about 8000 pixels wide");
    pixmap.fill(tiny_skia::Color::WHITE);
    let shift = Transform::from_translate(page.offset.x as f32, page.offset.y as f32);
    for (marks, transform) in [(page.drawing, shift), (&page.frame, Transform::identity())] {
        for (path, style) in marks.iter().filter_map(outline) {
            if let Some(color) = style.fill {
                pixmap.fill_path(&path, &brush(color), FillRule::Winding, transform, None);
            }
            if let Some((color, width)) = style.stroke {
                let (line_cap, line_join) = (LineCap::Round, LineJoin::Round);
                let stroke = Stroke { width: width as f32, line_cap, line_join, ..Stroke::default() };
                pixmap.stroke_path(&path, &brush(color), &stroke, transform, None);
            }
        }
    }
    pixmap.pixels().iter().map(|pixel| [pixel.red(), pixel.green(), pixel.blue()]).collect()
}

fn brush(Color { rgb: [r, g, b], alpha }: Color) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(r, g, b, alpha);
    paint
}

fn outline(mark: &Mark) -> Option<(Path, Style)> {
    match mark {
        Mark::Path { contours, closed, style } => {
            let mut path = PathBuilder::new();
            for (first, rest) in contours.iter().filter_map(|points| points.split_first()) {
                path.move_to(first.x as f32, first.y as f32);
                rest.iter().for_each(|point| path.line_to(point.x as f32, point.y as f32));
                if *closed {
                    path.close();
                }
            }
            Some((path.finish()?, *style))
        }
        Mark::Circle { center, radius, style } => {
            Some((PathBuilder::from_circle(center.x as f32, center.y as f32, *radius as f32)?, *style))
        }
        Mark::Text { start, size, text } => Some((lettering(*start, *size, text)?, Style::fill(Color::INK))),
    }
}

fn lettering(start: Point, size: f64, text: &str) -> Option<Path> {
    let face = Face::parse(epaint_default_fonts::HACK_REGULAR, 0).ok()?;
    let em = f32::from(face.units_per_em());
    let mut pen = Pen { path: PathBuilder::new(), left: 0.0 };
    for character in text.chars() {
        face.outline_glyph(face.glyph_index(character).unwrap_or_default(), &mut pen);
        pen.left += ADVANCE as f32 * em;
    }
    let scale = size as f32 / em;
    pen.path.finish()?.transform(Transform::from_row(scale, 0.0, 0.0, -scale, start.x as f32, start.y as f32))
}

/// Collects glyphs side by side, in the font's units.
struct Pen {
    path: PathBuilder,
    left: f32,
}

impl OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.left + x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.left + x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(self.left + x1, y1, self.left + x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.path.cubic_to(self.left + x1, y1, self.left + x2, y2, self.left + x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
