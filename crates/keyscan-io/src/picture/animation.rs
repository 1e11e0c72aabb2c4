//! Animated GIFs that store only what changes from frame to frame.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;

use gif::{DisposalMethod, Encoder, EncodingError, Frame, Repeat};

use super::page::Page;
use super::{Picture, raster};
use crate::{Error, atomic};

type Rgb = [u8; 3];

/// The palette index of pixels that stay as they were.
const UNCHANGED: u8 = 0;
/// This many of a frame's commonest colours are kept exactly. Others are kept if they differ visibly from all those.
const EXACT_COLORS: usize = 32;
const VISIBLE_DIFFERENCE: u32 = 24;

/// A looping GIF made from pictures. Every frame has the size of the first.
#[derive(Clone, Debug, Default)]
pub struct Animation {
    frames: Vec<Frame<'static>>,
    /// The last frame in full.
    shown: Vec<Rgb>,
}

impl Animation {
    /// An animation with no frames.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a frame that shows for `seconds`, at least 0.02.
    pub fn push(&mut self, picture: &Picture, seconds: f64) {
        let page = Page::of(&picture.content);
        let own_size = (page.width as u16, page.height.min(u16::MAX.into()) as u16);
        let (width, height) = self.frames.first().map_or(own_size, |first| (first.width, first.height));
        let pixels = raster::paint(&page, width.into(), height.into());
        let delay = ((seconds * 100.0).round() as u16).max(2);
        match (difference(&self.shown, &pixels, width.into()), self.frames.last_mut()) {
            (Some(frame), _) => self.frames.push(Frame { delay, ..frame }),
            (None, last) => last.into_iter().for_each(|last| last.delay = last.delay.saturating_add(delay)),
        }
        self.shown = pixels;
    }

    /// Saves the frames so far. The name must end in `.gif`.
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gif")) {
            return Err(Error::invalid(path, "an animation's name must end in .gif"));
        }
        let first = self.frames.first().ok_or_else(|| Error::invalid(path, "the animation has no frames"))?;
        let encode = || -> Result<Vec<u8>, EncodingError> {
            let mut encoder = Encoder::new(Vec::new(), first.width, first.height, &[])?;
            encoder.set_repeat(Repeat::Infinite)?;
            self.frames.iter().try_for_each(|frame| encoder.write_lzw_pre_encoded_frame(frame))?;
            encoder.into_inner()
        };
        atomic::write(path, &encode().map_err(|error| Error::invalid(path, error))?)
    }
}

/// The compressed frame that turns `old` into `new`, unless they are the same.
fn difference(old: &[Rgb], new: &[Rgb], width: usize) -> Option<Frame<'static>> {
    let changed: Vec<_> = (0..new.len()).filter(|&at| old.get(at) != Some(&new[at])).collect();
    let (top, bottom) = (changed.first()? / width, changed.last()? / width);
    let columns = changed.iter().map(|at| at % width);
    let (left, right) = (columns.clone().min()?, columns.max()?);
    let (palette, indices) = palette(changed.iter().map(|&at| new[at]));

    let (span, rows) = (right - left + 1, bottom - top + 1);
    let mut buffer = vec![UNCHANGED; span * rows];
    for at in changed {
        buffer[(at / width - top) * span + at % width - left] = indices[&new[at]];
    }
    let mut frame = Frame {
        left: left as u16,
        top: top as u16,
        width: span as u16,
        height: rows as u16,
        dispose: DisposalMethod::Keep,
        transparent: Some(UNCHANGED),
        palette: Some(palette.into_flattened()),
        buffer: buffer.into(),
        ..Frame::default()
    };
    frame.make_lzw_pre_encoded();
    Some(frame)
}

/// A palette for the pixels, and each colour's index in it. Flat areas keep their colour, so they do not flicker.
fn palette(pixels: impl Iterator<Item = Rgb>) -> (Vec<Rgb>, BTreeMap<Rgb, u8>) {
    let mut counts = BTreeMap::<Rgb, usize>::new();
    pixels.for_each(|pixel| *counts.entry(pixel).or_default() += 1);
    let mut colors = Vec::from_iter(counts);
    colors.sort_by_key(|&(_, count)| Reverse(count));

    let mut palette = vec![[0; 3]];
    let mut index_of = |color: Rgb| {
        let distance = |other: Rgb| color.iter().zip(other).map(|(a, b)| u32::from(a.abs_diff(b))).sum::<u32>();
        match (1..palette.len()).map(|index| (distance(palette[index]), index)).min() {
            Some((gap, index))
                if palette.len() == 256 || (palette.len() > EXACT_COLORS && gap < VISIBLE_DIFFERENCE) =>
            {
                index
            }
            _ => {
                palette.push(color);
                palette.len() - 1
            }
        }
    };
    let indices = colors.into_iter().map(|(color, _)| (color, index_of(color) as u8)).collect();
    (palette, indices)
}
