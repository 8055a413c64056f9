//! One image of a GIF file: the rectangle that is drawn over what is shown, as a palette and LZW codes.

use std::io::{self, Write};

use weezl::BitOrder;
use weezl::encode::Encoder;

use super::blocks::{EXTENSION, write_sub_blocks};
use super::indexed::{Indexed, MOST_COLOURS, Pixel, TRANSPARENT};
use super::quantize::quantize;
use crate::formats::write::canvas::{Canvas, Rectangle};

const GRAPHIC_CONTROL: u8 = 0xf9;
const IMAGE: u8 = 0x2c;
const HAS_PALETTE: u8 = 0x80;

/// What happens to an image's rectangle once its time is up.
#[derive(Clone, Copy)]
pub enum Disposal {
    Keep = 1,
    Clear = 2,
}

pub struct Image {
    pub place: Rectangle,
    palette: Vec<Pixel>,
    codes: Vec<u8>,
}

fn pixel(samples: &[u8]) -> Pixel {
    [samples[0], samples[1], samples[2], samples.get(3).copied().unwrap_or(u8::MAX)]
}

/// The pixels of `frame`, with those that are shown already left transparent.
fn changed_pixels(shown: Option<&Canvas>, frame: &Canvas, place: &Rectangle) -> Vec<Pixel> {
    let pixels = frame.pixels(place).map(pixel);
    let Some(shown) = shown else { return pixels.collect() };
    pixels.zip(shown.pixels(place).map(pixel)).map(|(new, old)| if new == old { TRANSPARENT } else { new }).collect()
}

impl Image {
    /// Makes `shown` equal to `frame` within `place`. `None` if that takes too many colours.
    pub fn exact(shown: Option<&Canvas>, frame: &Canvas, place: Rectangle) -> Option<Self> {
        let coded = |pixels: &[Pixel]| {
            let mut indexed = Indexed::exact(pixels)?;
            // Some readers clear to the background colour, unless the image has a transparent one.
            if frame.shape.layout.has_alpha() && indexed.palette.len() < MOST_COLOURS && !pixels.contains(&TRANSPARENT)
            {
                indexed.palette.push(TRANSPARENT);
            }
            Some(Self::new(place.clone(), indexed))
        };
        // Drawing unchanged pixels again may save the transparent colour, or keep a pattern that LZW can follow.
        let changed = changed_pixels(shown, frame, &place);
        let all = changed_pixels(None, frame, &place);
        let choices = [coded(&changed), if all == changed { None } else { coded(&all) }];
        choices
            .into_iter()
            .flatten()
            .min_by_key(|image| image.codes.len() + 3 * image.palette.len().next_power_of_two())
    }

    /// For changes that [`Image::exact`] refuses.
    pub fn quantized(shown: Option<&Canvas>, frame: &Canvas, place: Rectangle, dithers: bool) -> Self {
        let pixels = changed_pixels(shown, frame, &place);
        let indexed = quantize(&pixels, place.columns.len(), frame.shape.layout.has_alpha(), dithers);
        Self::new(place, indexed)
    }

    /// An image that draws nothing, and so serves only to be disposed of.
    pub fn invisible(place: Rectangle) -> Self {
        let indices = vec![0; place.columns.len() * place.rows.len()];
        Self::new(place, Indexed { palette: vec![TRANSPARENT], indices })
    }

    fn new(place: Rectangle, Indexed { palette, indices }: Indexed) -> Self {
        let mut image = Self { place, palette, codes: Vec::new() };
        let mut encoder = Encoder::new(BitOrder::Lsb, image.code_bits());
        image.codes = encoder.encode(&indices).expect("every index is in the palette");
        image
    }

    fn index_bits(&self) -> u8 {
        self.palette.len().max(2).next_power_of_two().ilog2() as u8
    }

    fn code_bits(&self) -> u8 {
        self.index_bits().max(2)
    }

    pub fn write(&self, out: &mut dyn Write, centiseconds: u16, disposal: Disposal) -> io::Result<()> {
        let transparent = self.palette.iter().position(|&colour| colour == TRANSPARENT);
        let flags = (disposal as u8) << 2 | u8::from(transparent.is_some());
        let [low, high] = centiseconds.to_le_bytes();
        out.write_all(&[EXTENSION, GRAPHIC_CONTROL])?;
        write_sub_blocks(out, &[flags, low, high, transparent.unwrap_or(0) as u8])?;

        let Rectangle { columns, rows } = &self.place;
        let bounds = [columns.start, rows.start, columns.len(), rows.len()].map(|value| (value as u16).to_le_bytes());
        let mut table: Vec<_> = self.palette.iter().flat_map(|&[red, green, blue, _]| [red, green, blue]).collect();
        table.resize(3 << self.index_bits(), 0);
        let flags = HAS_PALETTE | (self.index_bits() - 1);
        out.write_all(&[&[IMAGE], bounds.as_flattened(), &[flags], &table, &[self.code_bits()]].concat())?;
        write_sub_blocks(out, &self.codes)
    }
}
