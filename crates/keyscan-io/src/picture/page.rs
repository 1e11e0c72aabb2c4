//! Lays a picture out in pixels, y down, with its title, scale bar and legend. PNG and SVG both draw the result.

use keyscan_core::{Point, Vector};

use super::{Color, Style, Symbol};

/// No coordinate is further from the page than this many pixels.
pub(super) const FAR: f64 = 1e6;
/// The width of a character of a monospaced font, as a share of its size.
pub(super) const ADVANCE: f64 = 0.602;

const MARGIN: f64 = 16.0;
const LEAST_WIDTH: f64 = 480.0;
const TITLE_SIZE: f64 = 18.0;
const LABEL_SIZE: f64 = 13.0;
const ROW: f64 = 22.0;
const SYMBOL_WIDTH: f64 = 22.0;

#[derive(Clone, Debug)]
pub(super) enum Mark {
    Path {
        contours: Vec<Vec<Point>>,
        closed: bool,
        style: Style,
    },
    Circle {
        center: Point,
        radius: f64,
        style: Style,
    },
    /// Text in ink, from the left end of its baseline.
    Text {
        start: Point,
        size: f64,
        text: String,
    },
}

impl Mark {
    pub fn line(points: Vec<Point>, color: Color, width: f64) -> Self {
        Self::Path { contours: vec![points], closed: false, style: Style::stroke(color, width) }
    }

    pub fn arrow(from: Point, to: Point, color: Color, width: f64) -> Vec<Self> {
        let Some(along) = (to - from).try_normalize(1e-6) else { return Vec::new() };
        let head = along * (4.0 + 2.5 * width.abs()).min(0.6 * (to - from).norm());
        let (neck, side) = (to - head, Vector::new(-head.y, head.x) * 0.42);
        let head =
            Self::Path { contours: vec![vec![to, neck + side, neck - side]], closed: true, style: Style::fill(color) };
        vec![Self::line(vec![from, neck], color, width), head]
    }

    fn rectangle(a: Point, b: Point, style: Style) -> Self {
        Self::Path { contours: vec![vec![a, Point::new(b.x, a.y), b, Point::new(a.x, b.y)]], closed: true, style }
    }
}

/// What goes on a page.
#[derive(Clone, Debug)]
pub(super) struct Content {
    /// Pixels a metre.
    pub scale: f64,
    /// The drawing's size in pixels, without title and legend.
    pub size: Vector,
    pub marks: Vec<Mark>,
    pub title: String,
    pub legend: Vec<(String, Symbol)>,
}

pub(super) struct Page<'a> {
    pub width: u32,
    pub height: u32,
    /// The picture's own marks, and where their origin lies on the page.
    pub drawing: &'a [Mark],
    pub offset: Vector,
    /// Drawn last: white margins that cut the drawing off, and what is written on them.
    pub frame: Vec<Mark>,
}

impl<'a> Page<'a> {
    pub fn of(content: &'a Content) -> Self {
        let width = content.size.x.max(LEAST_WIDTH) + 2.0 * MARGIN;
        let top = if content.title.is_empty() { MARGIN } else { 2.0 * MARGIN + 10.0 };
        let offset = Vector::new(((width - content.size.x) / 2.0).floor(), top);
        let end = offset + content.size;

        let mut notes = Vec::new();
        if !content.title.is_empty() {
            let size = TITLE_SIZE.min((width - 2.0 * MARGIN) / text_width(&content.title, 1.0));
            notes.push(Mark::Text { start: Point::new(MARGIN, MARGIN + 13.0), size, text: content.title.clone() });
        }
        let mut at = Point::new(MARGIN, end.y + ROW);
        at.x += scale_bar(content.scale, at, &mut notes);
        for (label, symbol) in &content.legend {
            let needed = SYMBOL_WIDTH + 6.0 + text_width(label, LABEL_SIZE);
            if at.x + needed > width - MARGIN {
                at = Point::new(MARGIN, at.y + ROW);
            }
            notes.extend(sample(*symbol, at));
            notes.push(label_at(at + Vector::x() * (SYMBOL_WIDTH + 6.0), label.clone()));
            at.x += needed + 20.0;
        }
        let height = at.y + ROW;

        let margins = [
            [0.0, 0.0, width, top],
            [0.0, end.y, width, height],
            [0.0, 0.0, offset.x, height],
            [end.x, 0.0, width, height],
        ];
        let margins =
            margins.map(|[x, y, u, v]| Mark::rectangle(Point::new(x, y), Point::new(u, v), Style::fill(Color::WHITE)));
        let frame = margins.into_iter().chain(notes).collect();
        Self { width: width as u32, height: height as u32, drawing: &content.marks, offset, frame }
    }
}

/// The text with a space for each character that XML or a font has no place for.
pub(super) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

fn text_width(text: &str, size: f64) -> f64 {
    text.chars().count() as f64 * ADVANCE * size
}

/// A label whose left end is centred on `at`.
fn label_at(at: Point, text: String) -> Mark {
    Mark::Text { start: at + Vector::y() * 4.0, size: LABEL_SIZE, text }
}

/// Draws a bar of 1, 2 or 5 times a power of ten metres, and returns the pixels that it takes.
fn scale_bar(scale: f64, at: Point, marks: &mut Vec<Mark>) -> f64 {
    let longest = 150.0 / scale;
    let exponent = longest.log10().floor() as i32;
    let power = 10_f64.powi(exponent);
    let metres = [5.0, 2.0].map(|digit| digit * power).into_iter().find(|&metres| metres <= longest).unwrap_or(power);
    let label = format!("{metres:.*} m", (-exponent).max(0) as usize);
    let (end, tick) = (at + Vector::x() * metres * scale, Vector::y() * 4.0);
    let taken = metres * scale + 8.0 + text_width(&label, LABEL_SIZE) + 28.0;
    marks.push(Mark::line(vec![at - tick, at + tick, end + tick, end - tick], Color::INK, 2.0));
    marks.push(label_at(end + Vector::x() * 8.0, label));
    taken
}

fn sample(symbol: Symbol, left: Point) -> Vec<Mark> {
    let (right, half_height) = (left + Vector::x() * SYMBOL_WIDTH, Vector::y() * 6.0);
    match symbol {
        Symbol::Area(style) => vec![Mark::rectangle(left - half_height, right + half_height, style)],
        Symbol::Dot(style) => vec![Mark::Circle { center: right - Vector::x() * 6.0, radius: 5.0, style }],
        Symbol::Line(color, width) => vec![Mark::line(vec![left, right], color, width)],
        Symbol::Arrow(color, width) => Mark::arrow(left, right, color, width),
    }
}
