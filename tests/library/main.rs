//! The library's outer layer: rows, metadata, limits, damaged files, the `image` plug-in, and the transforms on their own.

mod buffers;
mod damage;
mod dct;
mod dct_paper;
mod frames;
mod layers;
#[path = "../format/parts.rs"]
#[expect(dead_code, reason = "the format's tests use the rest")]
mod parts;
mod plugin;
mod preview;
mod rows;
mod whole;

use parts::{Chunk, HEADER_BYTES, Parts};
use wimg::{Image, Layout, Options, Shape};

const LAYOUTS: [Layout; 4] = [Layout::Grey, Layout::GreyAlpha, Layout::Rgb, Layout::Rgba];

/// Slopes with some texture. 600 rows make four stripes, which start at 0, 144, 304 and 448.
fn picture(shape: Shape) -> Image {
    let (channels, top) = (shape.layout.channels() as u32, u32::from(shape.max_value));
    let samples = (0..shape.width * shape.height * channels).flat_map(|at| {
        let (x, y, channel) = (at / channels % shape.width, at / channels / shape.width, at % channels);
        let value = (x * 5 + y * (channel + 1) / 2 + x * y % 11) % 256 * top / 255;
        if top > 255 { (value as u16).to_ne_bytes().to_vec() } else { vec![value as u8] }
    });
    Image::new(shape, samples.collect()).unwrap()
}

/// With grain, no stripe is stored losslessly.
fn grainy(shape: Shape) -> Image {
    let mut samples = picture(shape).samples().to_vec();
    for (at, sample) in samples.iter_mut().enumerate().step_by(shape.sample_bytes()) {
        *sample ^= (at.wrapping_mul(at) % 8191 % 4) as u8;
    }
    Image::new(shape, samples).unwrap()
}

fn tall() -> Image {
    picture(Shape::new(21, 600, Layout::Rgb))
}

fn lossy() -> Options {
    Options::default().with_quality(50.0).unwrap()
}
