//! Encodes a picture of any shape with any options, and decodes it.
#![no_main]

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use libfuzzer_sys::fuzz_target;
use wimg::{Image, Layout, Options, Quantizer, Shape, Tune};

const MAX_PIXELS: u32 = 1 << 12;
/// Enough for three stripes.
const MAX_SIDE: u32 = 600;

fuzz_target!(init: wimg_fuzz::use_one_thread(), |input: &[u8]| {
    let mut input = Unstructured::new(input);
    let Ok(options) = options(&mut input) else { return };
    let Ok(alpha_quality) = input.arbitrary::<Option<u8>>() else { return };
    let options = alpha_quality.map_or(options, |quality| options.with_alpha_quality(f64::from(quality % 101)).unwrap());
    let Ok(picture) = picture(input) else { return };
    let shape = picture.shape();
    let back = wimg::decode(&wimg::encode(&picture, &options).unwrap()).unwrap();
    assert_eq!(back.shape(), shape);
    if options.quantizer().is_none() {
        assert!(back == picture, "a lossless picture changed");
    } else if shape.layout.has_alpha() {
        let may_change = |alpha| alpha_quality.is_some() && alpha > 0 && alpha < shape.max_value;
        assert!(alpha(&back).zip(alpha(&picture)).all(|(got, given)| got == given || may_change(given)), "alpha changed");
    }
});

fn alpha(picture: &Image) -> impl Iterator<Item = u16> {
    let shape = picture.shape();
    picture.samples().chunks(shape.pixel_bytes()).map(move |pixel| match pixel[pixel.len() - shape.sample_bytes()..] {
        [low, high] => u16::from_ne_bytes([low, high]),
        ref byte => byte[0].into(),
    })
}

fn options(input: &mut Unstructured) -> Result<Options> {
    let options = Options::default()
        .with_effort(input.int_in_range(Options::EFFORTS)?)
        .unwrap()
        .with_tune(*input.choose(&[Tune::Visual, Tune::Psnr])?)
        .with_exact(input.arbitrary()?)
        .with_linear_light(input.arbitrary()?);
    let share = f64::from(input.arbitrary::<u8>()?) / 255.0;
    Ok(match input.int_in_range(0..=2)? {
        0 => options.with_quality(100.0 * share).unwrap(),
        // This overshoots the legal steps on both sides.
        1 => Quantizer::from_step((24.0 * share - 10.0).exp2()).map_or(options, |step| options.with_quantizer(step)),
        _ => options.lossless(),
    })
}

/// The rest of the input is the samples, repeated and stretched, which makes copies, palettes and flat areas likely.
fn picture(mut input: Unstructured) -> Result<Image> {
    let layout = *input.choose(&[Layout::Grey, Layout::GreyAlpha, Layout::Rgb, Layout::Rgba])?;
    let any_depth = input.int_in_range(1..=u16::MAX)?;
    let max_value = *input.choose(&[255, 255, 1, 1023, u16::MAX, any_depth, any_depth.div_ceil(256)])?;
    let width = input.int_in_range(1..=MAX_SIDE)?;
    let height = input.int_in_range(1..=MAX_SIDE)?.min(MAX_PIXELS / width);
    let (width, height) = if input.arbitrary()? { (width, height) } else { (height, width) };
    let shape = Shape::new(width, height, layout).with_max_value(max_value);
    let stretch = input.int_in_range(1..=8)?;
    let (channels, bytes, source) = (layout.channels(), shape.sample_bytes(), input.take_rest());
    let byte = |at: usize| at.checked_rem(source.len()).map_or(0, |at| u32::from(source[at]));
    let mut samples = Vec::new();
    for at in 0..(width * height) as usize * channels {
        let from = (at / channels / stretch * channels + at % channels) * bytes;
        let sample = ((byte(from) << 8 | byte(from + bytes - 1)) * (u32::from(max_value) + 1)) >> 16;
        if bytes == 1 { samples.push(sample as u8) } else { samples.extend((sample as u16).to_ne_bytes()) }
    }
    Ok(Image::new(shape, samples).unwrap())
}
