//! A picture gives the same file on every machine. `.ci/targets` runs this on each, and compares the files.

use std::path::PathBuf;

use wimg::{Image, Layout, Limits, Options, Shape, Tune};

use crate::random::Random;

const SIDE: u32 = 1024;

/// The sample drawing over and over, with more grain in each quarter than in the one above.
fn picture(height: u32) -> Image {
    let sample = image::load_from_memory(include_bytes!("../../assets/sample.png")).unwrap().into_rgb8();
    let mut random = Random(1);
    let mut samples = Vec::new();
    for y in 0..height {
        let grain = [0, 1, 4, 16][(4 * y / height) as usize];
        for x in 0..SIDE {
            let pixel = sample.get_pixel(x % sample.width(), y % sample.height());
            samples.extend(pixel.0.map(|value| value.saturating_add_signed(random.within(-grain..=grain) as i8)));
        }
    }
    Image::new(Shape::new(SIDE, height, Layout::Rgb), samples).unwrap()
}

/// A strip of the same picture in another layout and depth. Alpha is a ramp with clear and opaque ends.
fn recast(picture: &Image, layout: Layout, max_value: u16) -> Image {
    let shape = Shape::new(SIDE, picture.shape().height, layout).with_max_value(max_value);
    let mut random = Random(2);
    let mut samples = Vec::new();
    for (pixel, x) in picture.samples().chunks(3).zip((0..SIDE).cycle()) {
        let alpha = layout.has_alpha().then_some((x / 2).saturating_sub(128).min(255) as u8);
        for &value in pixel[..layout.colour_channels()].iter().chain(&alpha) {
            // Grain in the low bits makes use of the whole depth.
            let fine = if matches!(value, 0 | 255) { 0 } else { random.within(-128..=128) };
            let value = (((257 * i64::from(value) + fine) * i64::from(max_value) + 32767) / 65535) as u16;
            if max_value > 255 { samples.extend(value.to_ne_bytes()) } else { samples.push(value as u8) }
        }
    }
    Image::new(shape, samples).unwrap()
}

#[test]
#[ignore = "writes files to the folder that WIMG_ENCODINGS names"]
fn write_encodings() {
    let folder = PathBuf::from(std::env::var_os("WIMG_ENCODINGS").expect("WIMG_ENCODINGS names a folder"));
    let save = |name: &str, file: Vec<u8>| std::fs::write(folder.join(name).with_extension("wim"), file).unwrap();
    let effort = |effort| Options::default().with_effort(effort).unwrap();
    // The slow efforts get fewer rows, for the sake of emulators.
    for (name, height, options) in [
        ("effort-1", SIDE, effort(1)),
        ("effort-2-psnr", SIDE, effort(2).with_tune(Tune::Psnr)),
        ("effort-3", SIDE, effort(3)),
        ("effort-3-low", SIDE, effort(3).with_quality(25.0).unwrap()),
        ("effort-4-linear", SIDE / 8, effort(4).with_linear_light(true)),
        ("effort-5", SIDE / 8, effort(5)),
        ("lossless", SIDE, effort(3).lossless()),
    ] {
        save(name, wimg::encode(&picture(height), &options).unwrap());
    }

    let strip = picture(SIDE / 16);
    for layout in [Layout::Grey, Layout::GreyAlpha, Layout::Rgb, Layout::Rgba] {
        for max_value in [1, 255, 1023, 65535] {
            let picture = recast(&strip, layout, max_value);
            for (name, options) in [
                ("effort-1", effort(1)),
                ("effort-3", effort(3)),
                ("finest", effort(3).with_quality(100.0).unwrap()),
                ("soft-alpha", effort(3).with_alpha_quality(50.0).unwrap()),
                ("lossless", effort(3).lossless()),
            ] {
                save(&format!("{layout:?}-{max_value}-{name}"), wimg::encode(&picture, &options).unwrap());
            }
        }
    }
    save("jpeg", wimg::recompress_jpeg(include_bytes!("../../assets/sample.jpg"), &Limits::default()).unwrap());
}
