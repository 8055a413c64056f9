//! Alpha through the lossy coder.

use wimg::{Distortion, Encoder, Image, Layout, Options, Shape, decode, encode};

use crate::make::{noise, options, paint, photograph, sample};

const WIDTH: u32 = 131;
const HEIGHT: u32 = 90;

/// A disc with a sharp, ragged rim, over its own soft shadow.
fn sticker(layout: Layout, max_value: u16) -> Image {
    let (source, top) = (photograph(WIDTH, HEIGHT), u32::from(max_value));
    paint(Shape::new(WIDTH, HEIGHT, layout).with_max_value(max_value), |x, y, channel| {
        let distance = |left: f64, above: f64| (f64::from(x) - left).hypot(f64::from(y) - above);
        let disc = 28.0 + f64::from(noise(x, y, 0) % 16) / 8.0 - distance(50.0, 40.0);
        let shadow = 0.8 * (1.0 - distance(80.0, 50.0) / 44.0).max(0.0).powf(1.5);
        let alpha = (disc.max(shadow).min(1.0) * f64::from(top)).round() as u32;
        if channel as usize == layout.colour_channels() { alpha } else { sample(&source, x, y, channel) * top / 255 }
    })
}

fn alphas(picture: &Image) -> Vec<u32> {
    let last = picture.shape().layout.colour_channels() as u32;
    (0..WIDTH * HEIGHT).map(|at| sample(picture, at % WIDTH, at / WIDTH, last)).collect()
}

fn soft(quality: f64, effort: u8) -> Options {
    options(70.0, effort).with_alpha_quality(quality).unwrap()
}

#[test]
fn clear_and_opaque_stay_exact_and_the_rest_follows_the_quality() {
    let cases =
        [(Layout::Rgba, 255, 3), (Layout::GreyAlpha, 100, 1), (Layout::Rgba, 65535, 2), (Layout::GreyAlpha, 1023, 4)];
    for (layout, max_value, effort) in cases {
        let (source, top) = (sticker(layout, max_value), u32::from(max_value));
        let wanted = alphas(&source);
        let results = [0.0, 40.0, 70.0].map(|quality| {
            let file = encode(&source, &soft(quality, effort)).unwrap();
            let got = alphas(&decode(&file).unwrap());
            assert!(wanted.iter().zip(&got).all(|(wanted, got)| wanted == got || (1..top).contains(wanted)));
            let error: u32 = wanted.iter().zip(&got).map(|(wanted, got)| wanted.abs_diff(*got)).sum();
            (file.len(), f64::from(error) * 255.0 / f64::from(top * WIDTH * HEIGHT))
        });
        let exact_bytes = encode(&source, &options(70.0, effort)).unwrap().len();
        let [(_, coarse), (_, middling), (bytes, fine)] = results;
        assert!(coarse > middling && middling > fine && fine > 0.0 && fine < 1.5, "{max_value}: {results:?}");
        assert!(bytes < exact_bytes, "{max_value}: {bytes} {exact_bytes}");
    }
}

#[test]
fn the_file_is_unchanged_where_exact_alpha_is_asked_for_or_no_larger() {
    let is_unchanged = |picture: &Image, options: Options| {
        encode(picture, &options.with_alpha_quality(50.0).unwrap()).unwrap() == encode(picture, &options).unwrap()
    };
    assert!(is_unchanged(&sticker(Layout::Rgba, 255), Options::default().lossless()));
    assert!(is_unchanged(&sticker(Layout::GreyAlpha, 1), Options::default()));
    assert!(is_unchanged(&photograph(40, 40), Options::default()));
    assert!(!is_unchanged(&sticker(Layout::Rgba, 255), Options::default()));
}

#[test]
fn the_measured_distortion_counts_the_error_of_alpha() {
    let source = sticker(Layout::Rgba, 255);
    let options = soft(0.0, 3).with_quality(95.0).unwrap().with_exact(true);
    let mut encoder = Encoder::new(Vec::new(), source.shape(), &options).unwrap().measuring();
    encoder.write_image(&source).unwrap();
    let (measured, mut actual) = (encoder.distortion().unwrap(), Distortion::default());
    let back = decode(&encoder.finish().unwrap()).unwrap();
    actual.add(&source.shape(), source.samples(), back.samples());
    assert!(alphas(&back) != alphas(&source) && measured.psnr() == actual.psnr());
}

#[test]
fn a_quality_out_of_range_is_refused() {
    assert!([-1.0, 100.5, f64::NAN].iter().all(|&quality| Options::default().with_alpha_quality(quality).is_err()));
}
