//! GIF. The `image` crate crops a frame that is larger than the screen, as in `gif-small-screen.gif`, where viewers
//! show all of it.

mod blocks;

use std::time::Duration;

use weezl::BitOrder;
use weezl::decode::Configuration;

use super::animation::{Animation, Blend, Layer};
use super::samples::Area;
use super::{Contents, Picture, Reading, lzw};
use crate::formats::error::{CUT_SHORT, Error, damaged};
use crate::picture::convert::layout_with;
use crate::picture::metadata::Metadata;
use crate::picture::shape::{Layout, Shape};
use blocks::{Blocks, Frame};

/// The first row and the step of each pass.
const INTERLACED_PASSES: [(usize, usize); 4] = [(0, 8), (4, 8), (2, 4), (1, 2)];
/// For a file with no palette at all.
const BLACK_AND_WHITE: &[u8] = &[0, 0, 0, 255, 255, 255];
/// Browsers show a frame for this long if its delay is 10 ms or less.
const DEFAULT_DURATION: Duration = Duration::from_millis(100);

pub fn open(file: Vec<u8>, reading: &mut Reading) -> Result<Contents<'static>, Error> {
    let blocks = blocks::read(&file, reading)?;
    let first = blocks.frames.first().ok_or_else(|| fault(blocks.is_cut, "it holds no picture"))?;
    // Viewers widen a screen that is too small for the first frame.
    let width = blocks.screen.width.max(first.area.left + first.area.width) as u32;
    let height = blocks.screen.height.max(first.area.top + first.area.height) as u32;
    reading.check_size(width, height)?;
    if reading.keeps_animation(blocks.frame_count)? {
        return animation(file, blocks, Shape::new(width, height, Layout::Rgba), reading)?.play(reading);
    }

    if first.area.width == 0 || first.area.height == 0 {
        return Err(fault(blocks.is_cut, "the frame is empty"));
    }
    let indices = first.decode(&file, blocks.is_cut, reading)?;
    if blocks.is_cut {
        reading.warn("the file has no trailer, but its picture is whole");
    }
    let is_covered = first.area == Area::whole(width, height);
    let has_alpha = !is_covered || first.control.transparent.is_some_and(|index| indices.contains(&index));
    let shape = Shape::new(width, height, layout_with(true, has_alpha));
    let mut samples = reading.buffer(shape.row_bytes(), height)?;
    let origin = first.area.top * shape.row_bytes() + first.area.left * shape.pixel_bytes();
    first.paint(&file, &indices, &shape, &mut samples[origin..]);
    Ok(Picture::whole(shape, samples, blocks.metadata).into())
}

fn fault(is_cut: bool, what: &str) -> Error {
    if is_cut { CUT_SHORT.into() } else { damaged(what) }
}

fn animation(file: Vec<u8>, blocks: Blocks, shape: Shape, reading: &mut Reading) -> Result<Animation<'static>, Error> {
    let Blocks { frames, frame_count, repeats, metadata, is_cut, .. } = blocks;
    if frames.len() < frame_count as usize {
        return Err(CUT_SHORT.into());
    } else if is_cut {
        reading.warn("the file has no trailer, so frames may be missing from its end");
    }
    let plays = match repeats {
        None => 1,
        Some(0) => 0,
        Some(repeats) => u32::from(repeats) + 1,
    };
    let layers = frames.iter().map(Frame::layer).collect();
    let decode = move |index: usize, reading: &mut Reading| {
        let frame = &frames[index];
        let shape = frame.area.shape(Layout::Rgba);
        let mut samples = Vec::new();
        // A frame without pixels only lets time pass.
        if shape.width > 0 && shape.height > 0 {
            reading.check_size(shape.width, shape.height)?;
            let indices = frame.decode(&file, is_cut, reading)?;
            samples = reading.buffer(shape.row_bytes(), shape.height)?;
            frame.paint(&file, &indices, &shape, &mut samples);
        }
        Ok(Picture::whole(shape, samples, Metadata::default()))
    };
    Ok(Animation { shape, metadata, plays, layers, decode: Box::new(decode) })
}

impl Frame {
    fn layer(&self) -> Layer {
        let duration = match self.control.centiseconds {
            0 | 1 => DEFAULT_DURATION,
            centiseconds => Duration::from_millis(10 * u64::from(centiseconds)),
        };
        Layer { area: self.area, blend: Blend::Over, disposal: self.control.disposal, duration: Some(duration) }
    }

    /// The palette index of each pixel, with the rows in their stored order.
    fn decode(&self, file: &[u8], is_cut: bool, reading: &Reading) -> Result<Vec<u8>, Error> {
        let mut indices = reading.buffer(self.area.width, self.area.height as u32)?;
        let variant = (1..=11).contains(&self.symbol_bits).then(|| Configuration::new(BitOrder::Lsb, self.symbol_bits));
        let filled = variant.and_then(|variant| lzw::fill(variant, &self.codes(file), &mut indices));
        filled.map(|()| indices).ok_or_else(|| fault(is_cut, "a frame lacks some of its pixels"))
    }

    /// `samples` start at the frame's first pixel, and have the rows of `shape`. An index past the palette is black.
    fn paint(&self, file: &[u8], indices: &[u8], shape: &Shape, samples: &mut [u8]) {
        let palette = if self.palette.is_empty() { BLACK_AND_WHITE } else { &file[self.palette.clone()] };
        let mut colours = [[0, 0, 0, u8::MAX]; 256];
        colours.iter_mut().zip(palette.chunks(3)).for_each(|(colour, rgb)| colour[..3].copy_from_slice(rgb));
        if let Some(index) = self.control.transparent {
            colours[usize::from(index)][3] = 0;
        }
        let paint_row = if shape.layout.has_alpha() { look_up::<4> } else { look_up::<3> };
        let passes = if self.is_interlaced { &INTERLACED_PASSES[..] } else { &[(0, 1)] };
        let order = passes.iter().flat_map(|&(first, step)| (first..self.area.height).step_by(step));
        for (y, stored) in order.zip(indices.chunks(self.area.width)) {
            paint_row(stored, &colours, &mut samples[y * shape.row_bytes()..]);
        }
    }
}

fn look_up<const CHANNELS: usize>(indices: &[u8], colours: &[[u8; 4]; 256], row: &mut [u8]) {
    for (pixel, &index) in row.as_chunks_mut::<CHANNELS>().0.iter_mut().zip(indices) {
        pixel.copy_from_slice(&colours[usize::from(index)][..CHANNELS]);
    }
}
