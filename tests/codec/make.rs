//! Pictures for the tests, and round trips.

use wimg::{Distortion, Image, Layout, Options, Shape, block_outlines, decode, encode};

/// The same for the same arguments.
pub fn noise(x: u32, y: u32, channel: u32) -> u32 {
    let mixed = (u64::from(x) << 40 | u64::from(y) << 16 | u64::from(channel))
        .wrapping_add(1)
        .wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ mixed >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 40) as u32
}

/// Samples wrap at the largest value.
pub fn paint(shape: Shape, sample: impl Fn(u32, u32, u32) -> u32) -> Image {
    let (channels, mut bytes) = (shape.layout.channels() as u32, Vec::new());
    for at in 0..shape.width * shape.height * channels {
        let value = sample(at / channels % shape.width, at / channels / shape.width, at % channels)
            % (u32::from(shape.max_value) + 1);
        if shape.sample_bytes() == 1 { bytes.push(value as u8) } else { bytes.extend((value as u16).to_ne_bytes()) }
    }
    Image::new(shape, bytes).unwrap()
}

pub fn draw(width: u32, height: u32, sample: impl Fn(u32, u32, u32) -> u32) -> Image {
    paint(Shape::new(width, height, Layout::Rgb), sample)
}

pub fn sample(picture: &Image, x: u32, y: u32, channel: u32) -> u32 {
    let shape = picture.shape();
    let at = ((y * shape.width + x) as usize * shape.layout.channels() + channel as usize) * shape.sample_bytes();
    let bytes = &picture.samples()[at..];
    if shape.sample_bytes() == 1 { bytes[0].into() } else { u16::from_ne_bytes([bytes[0], bytes[1]]).into() }
}

/// The shore of the project's sample landscape: hills, trees, water and grain.
pub fn photograph(width: u32, height: u32) -> Image {
    let whole = image::load_from_memory(include_bytes!("../../assets/sample.png")).unwrap().into_rgb8();
    draw(width, height, |x, y, channel| whole[(x + 200, y + (512 - height) / 2)][channel as usize].into())
}

pub fn options(quality: f64, effort: u8) -> Options {
    Options::default().with_quality(quality).and_then(|options| options.with_effort(effort)).unwrap()
}

/// The decoded picture, and the size of the file.
pub fn round_trip(picture: &Image, options: &Options) -> (Image, usize) {
    let file = encode(picture, options).unwrap();
    let back = decode(&file).unwrap();
    assert_eq!(back.shape(), picture.shape());
    (back, file.len())
}

pub fn psnr(picture: &Image, back: &Image) -> f64 {
    let mut distortion = Distortion::default();
    distortion.add(&back.shape(), picture.samples(), back.samples());
    distortion.psnr().unwrap_or(f64::INFINITY)
}

/// Fails if the lossless coder takes the picture over.
pub fn lossy_round_trip(picture: &Image, options: &Options) -> Image {
    assert!(!block_outlines(&encode(picture, options).unwrap()[..], &Default::default()).unwrap().is_empty());
    round_trip(picture, options).0
}
