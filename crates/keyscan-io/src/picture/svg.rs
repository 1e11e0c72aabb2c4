//! Writes a page as SVG.

use keyscan_core::Point;
use quick_xml::escape::escape;

use super::page::{Mark, Page};
use super::{Color, Style};

pub(super) fn document(page: &Page) -> String {
    let Page { width, height, offset, .. } = page;
    let [drawing, frame] = [page.drawing, &page.frame].map(|marks| marks.iter().map(element).collect::<String>());
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" stroke-linecap=\"round\" stroke-linejoin=\"round\" \
         font-family=\"Hack, DejaVu Sans Mono, monospace\">\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"#ffffff\"/>\n\
         <g transform=\"translate({} {})\">\n{drawing}</g>\n{frame}</svg>\n",
        offset.x, offset.y
    )
}

fn element(mark: &Mark) -> String {
    match mark {
        Mark::Path { contours, closed, style } => {
            let contour = |points: &Vec<Point>| {
                let points: Vec<_> =
                    points.iter().map(|point| format!("{} {}", short(point.x), short(point.y))).collect();
                format!("M{}{}", points.join(" "), if *closed { "Z" } else { "" })
            };
            let data: String = contours.iter().filter(|points| points.len() > 1).map(contour).collect();
            format!("<path d=\"{data}\"{}/>\n", attributes(style))
        }
        Mark::Circle { center, radius, style } => {
            let [x, y, radius] = [center.x, center.y, *radius].map(short);
            format!("<circle cx=\"{x}\" cy=\"{y}\" r=\"{radius}\"{}/>\n", attributes(style))
        }
        Mark::Text { start, size, text } => {
            let ([x, y, size], ink) = ([start.x, start.y, *size].map(short), paint("fill", Color::INK));
            format!("<text x=\"{x}\" y=\"{y}\" font-size=\"{size}\"{ink}>{}</text>\n", escape(text))
        }
    }
}

fn attributes(style: &Style) -> String {
    let fill = style.fill.map_or(" fill=\"none\"".to_owned(), |color| paint("fill", color));
    match style.stroke {
        Some((color, width)) => format!("{fill}{} stroke-width=\"{}\"", paint("stroke", color), short(width)),
        None => fill,
    }
}

fn paint(part: &str, Color { rgb: [r, g, b], alpha }: Color) -> String {
    let color = format!(" {part}=\"#{r:02x}{g:02x}{b:02x}\"");
    if alpha == u8::MAX { color } else { format!("{color} {part}-opacity=\"{:.3}\"", f64::from(alpha) / 255.0) }
}

/// The value to a hundredth of a pixel.
fn short(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}
