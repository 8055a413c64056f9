//! A picture gives the same file on every machine. `.ci/targets` runs this on each, and compares the files.

use std::path::PathBuf;

use wimg::{Image, Layout, Options, Shape, Tune};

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

#[test]
#[ignore = "writes files to the folder that WIMG_ENCODINGS names"]
fn write_encodings() {
    let folder = PathBuf::from(std::env::var_os("WIMG_ENCODINGS").expect("WIMG_ENCODINGS names a folder"));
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
        let file = wimg::encode(&picture(height), &options).unwrap();
        std::fs::write(folder.join(name).with_extension("wim"), file).unwrap();
    }
}
