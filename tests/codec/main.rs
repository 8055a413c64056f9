//! The codec, through the public interface.

mod artwork;
mod bilevel;
#[cfg(feature = "ssimulacra2")]
mod efficiency;
mod layouts;
mod make;
mod photographs;
mod soft_alpha;

use make::{draw, lossy_round_trip, options, round_trip};
use wimg::{Image, Layout, Options, Shape, decode, encode};

fn texture(width: u32, height: u32) -> Image {
    draw(width, height, |x, y, channel| x * 3 + y * channel + x * y % 7)
}

fn psnr(picture: &Image, quality: f64) -> f64 {
    make::psnr(picture, &round_trip(picture, &options(quality, 3)).0)
}

#[test]
fn any_size_comes_back() {
    for (width, height) in [(1, 1), (17, 1), (1, 33), (250, 531)] {
        assert!(psnr(&texture(width, height), 100.0) > 52.0);
    }
}

/// Under effort 3 the encoder does not look for few colours, so these stay lossy.
#[test]
fn tiny_and_flat_pictures_go_through_the_lossy_coder_too() {
    for ((width, height), effort) in
        [(1, 1), (17, 1), (1, 33), (40, 40)].into_iter().flat_map(|size| [(size, 1), (size, 2)])
    {
        let lossy_psnr =
            |picture: &Image, quality| make::psnr(picture, &lossy_round_trip(picture, &options(quality, effort)));
        assert!(
            lossy_psnr(&draw(width, height, |x, y, channel| 90 + x * 2 + y * channel), 95.0) > 45.0,
            "{width} {height}"
        );
        for colour in 0..8 {
            let flat = draw(width, height, |_, _, channel| (colour >> channel & 1) * 255);
            assert!(lossy_psnr(&flat, 0.0) > 30.0 && lossy_psnr(&flat, 95.0) > 52.0, "{width} {height} {colour}");
        }
    }
}

#[test]
fn one_pixel_takes_under_64_bytes() {
    for colour in [[250, 10, 90], [0, 0, 0], [255, 0, 255], [255, 0, 0]] {
        for quality in [0.0, 80.0, 100.0] {
            let options = Options::default().with_quality(quality).unwrap();
            assert!(
                encode(&Image::new(Shape::new(1, 1, Layout::Rgb), colour.to_vec()).unwrap(), &options).unwrap().len()
                    < 64
            );
        }
    }
}

#[test]
fn extremes_do_not_wrap() {
    for (level, effort, quality) in [0, 255].into_iter().flat_map(|level| {
        [(1, 0.0), (1, 90.0), (3, 0.0), (3, 90.0), (5, 50.0)].map(|(effort, quality)| (level, effort, quality))
    }) {
        // The noise in the top rows keeps the picture from the lossless coder.
        let flat = draw(48, 64, |x, y, channel| if y < 16 { make::noise(x, y, channel) } else { level });
        let back = lossy_round_trip(&flat, &options(quality, effort));
        let worst = back.samples()[32 * 48 * 3..].iter().map(|&sample| level.abs_diff(sample.into())).max();
        assert!(worst <= Some(if quality < 90.0 { 48 } else { 4 }), "{level} {effort} {quality}: {worst:?}");
    }
    for (cell, colour) in [1, 3, 8, 16].into_iter().flat_map(|cell| (0..4).map(move |colour| (cell, colour))) {
        let board = draw(48, 48, |x, y, channel| (x / cell + y / cell + (colour >> channel)) % 2 * 255);
        assert!(psnr(&board, 0.0) > 20.0 && psnr(&board, 100.0) > 52.0, "{cell} {colour}");
        // Grain keeps it from the lossless coder.
        let grainy =
            draw(48, 48, |x, y, channel| make::sample(&board, x, y, channel).abs_diff(make::noise(x, y, channel) % 8));
        assert!(psnr(&grainy, 85.0) > 28.0 && psnr(&grainy, 100.0) > 45.0, "{cell} {colour}");
    }
}

#[test]
fn threads_change_nothing() {
    let run = |threads| {
        rayon_core::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let file = encode(&texture(250, 531), &Options::default()).unwrap();
            (decode(&file).unwrap(), file)
        })
    };
    assert!(run(1) == run(2) && run(1) == run(7));
}

#[test]
fn every_cut_and_every_altered_byte_is_an_error() {
    let file = encode(&texture(5, 300), &Options::default()).unwrap();
    for at in 0..file.len() {
        let mut altered = file.clone();
        altered[at] ^= 1 << (at % 8);
        assert!(decode(&file[..at]).is_err() && decode(&altered).is_err());
    }
}
