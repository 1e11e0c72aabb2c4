//! Colours, and how marks and legend entries use them.

/// An sRGB colour with an opacity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Color {
    pub(super) rgb: [u8; 3],
    pub(super) alpha: u8,
}

impl Color {
    /// The colour of the page and of a grid's free cells.
    pub const WHITE: Self = Self::rgb(0xffffff);
    /// The colour of text and of a grid's occupied cells.
    pub const INK: Self = Self::rgb(0x2b2f36);
    /// The colour of a grid's unknown cells.
    pub const GREY: Self = Self::rgb(0xd5d8dc);

    /// The opaque colour `0xRRGGBB`.
    pub const fn rgb(hex: u32) -> Self {
        let [_, rgb @ ..] = hex.to_be_bytes();
        Self { rgb, alpha: u8::MAX }
    }

    /// The same colour with an opacity from 0 to 1.
    #[must_use]
    pub const fn with_opacity(self, opacity: f64) -> Self {
        Self { alpha: (opacity * 255.0 + 0.5) as u8, ..self }
    }
}

/// The inside and the outline of a closed mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Style {
    pub(super) fill: Option<Color>,
    pub(super) stroke: Option<(Color, f64)>,
}

impl Style {
    /// Filled, with no outline.
    pub const fn fill(color: Color) -> Self {
        Self { fill: Some(color), stroke: None }
    }

    /// An outline `width` pixels wide, not filled.
    pub const fn stroke(color: Color, width: f64) -> Self {
        Self { fill: None, stroke: None }.with_stroke(color, width)
    }

    /// The same fill with an outline `width` pixels wide.
    #[must_use]
    pub const fn with_stroke(self, color: Color, width: f64) -> Self {
        Self { stroke: if width > 0.0 { Some((color, width.min(1000.0))) } else { None }, ..self }
    }
}

/// The sample beside a label in the legend.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Symbol {
    /// A small rectangle.
    Area(Style),
    /// A small disc.
    Dot(Style),
    /// A line of this colour and width in pixels.
    Line(Color, f64),
    /// An arrow of this colour and width in pixels.
    Arrow(Color, f64),
}
