//! What lossy coding promises.

use wimg::{Distortion, Encoder, Image, Options, Tune, encode};

use crate::make::{draw, lossy_round_trip, noise, options, photograph, psnr, round_trip, sample};

/// Pixels from the right edge that [`beside_grain`] fills.
const GRAIN: u32 = 32;

/// Fine grain at the right edge keeps the stripes lossy, however plain the rest is.
fn beside_grain(width: u32, height: u32, plain: impl Fn(u32, u32, u32) -> u32) -> Image {
    draw(width + GRAIN, height, |x, y, c| {
        if x < width { plain(x, y, c) } else { (plain(width - 1, y, c) + noise(x, y, c) % 13).clamp(6, 261) - 6 }
    })
}

#[test]
fn a_slow_grey_ramp_shows_no_new_steps() {
    for effort in Options::EFFORTS {
        for (across, down) in [(3, 0), (0, 3), (1, 0), (0, 1), (2, 1), (7, 5)] {
            let ramp = beside_grain(160, 288, |x, y, _| 40 + (x * across + y * down) / 24);
            let back = lossy_round_trip(&ramp, &options(80.0, effort));
            for (x, y) in (0..144).flat_map(|x| (0..287).map(move |y| (x, y))) {
                let [here, right, below] = [(x, y), (x + 1, y), (x, y + 1)].map(|(x, y)| sample(&back, x, y, 1));
                assert!(
                    here.abs_diff(right) <= 1 && here.abs_diff(below) <= 1,
                    "effort {effort}, {across} {down}, at {x} {y}"
                );
                assert!(here.abs_diff(sample(&ramp, x, y, 1)) <= 2);
            }
        }
    }
}

#[test]
fn neutral_grey_stays_neutral() {
    let source = photograph(128, 96);
    let grey = draw(128, 96, |x, y, _| sample(&source, x, y, 1));
    for (effort, tune) in Options::EFFORTS.flat_map(|effort| [(effort, Tune::Visual), (effort, Tune::Psnr)]) {
        let back = lossy_round_trip(&grey, &options(60.0, effort).with_tune(tune));
        assert!(back.samples().chunks(3).all(|pixel| pixel[0] == pixel[1] && pixel[1] == pixel[2]));
    }
}

#[test]
fn flat_colours_stay_within_one_level() {
    for (effort, seed) in Options::EFFORTS.flat_map(|effort| (0..40).map(move |seed| (effort, seed))) {
        let colour = |channel: u32| if seed < 8 { (seed >> channel & 1) * 255 } else { noise(seed, 0, channel) % 256 };
        let back = lossy_round_trip(&beside_grain(80, 48, |_, _, channel| colour(channel)), &options(80.0, effort));
        for (x, y, channel) in (0..64 * 48 * 3).map(|at| (at / 3 % 64, at / 3 / 64, at % 3)) {
            assert!(
                sample(&back, x, y, channel).abs_diff(colour(channel)) <= 1,
                "effort {effort}, colour {seed}, at {x} {y}"
            );
        }
    }
}

#[test]
fn twenty_generations_keep_each_channels_mean() {
    let source = photograph(160, 128);
    let mean = |picture: &Image, channel| {
        picture.samples().iter().skip(channel).step_by(3).map(|&v| f64::from(v)).sum::<f64>() / (160.0 * 128.0)
    };
    for effort in [1, 3] {
        let last = (0..20).fold(source.clone(), |picture, _| round_trip(&picture, &options(80.0, effort)).0);
        assert!((0..3).all(|channel| (mean(&last, channel) - mean(&source, channel)).abs() <= 1.0));
    }
}

#[test]
fn size_and_quality_rise_with_the_setting() {
    let source = photograph(256, 192);
    for effort in [1, 3] {
        let point = |step| round_trip(&source, &options(f64::from(step) * 5.0, effort));
        let points: Vec<_> = (0..=20).map(point).map(|(back, bytes)| (bytes, psnr(&source, &back))).collect();
        assert!(points.is_sorted_by(|a, b| a.0 <= b.0 && a.1 <= b.1), "{points:?}");
        assert!(points[0].1 > 22.0 && points[20].1 > 50.0, "{points:?}");
    }
}

#[test]
fn effort_and_the_psnr_tune_buy_a_better_balance() {
    let source = photograph(256, 192);
    // A decibel is worth about a fifth of the bytes here.
    let merit = |options: Options| {
        let (back, bytes) = round_trip(&source, &options.with_quantizer(wimg::Quantizer::from_step(8.0).unwrap()));
        psnr(&source, &back) - 5.0 * (bytes as f64).ln()
    };
    let merits: Vec<_> = Options::EFFORTS.map(|effort| merit(options(80.0, effort).with_tune(Tune::Psnr))).collect();
    assert!(merits.is_sorted(), "{merits:?}");
    assert!(merits[2] > merit(Options::default()));
}

#[test]
fn a_seam_between_stripes_is_no_rougher_than_other_tile_edges() {
    let source = draw(256, 1056, |x, y, channel| {
        let y_near_seam = y.clamp(384, 672) - 384;
        60 + (x * x / 900 + y_near_seam * y_near_seam / 700 + x * y_near_seam / 800) + channel * 9 + noise(x, y, 0) % 7
    });
    let file = encode(&source, &options(30.0, 3)).unwrap();
    assert_eq!(wimg::inspect(&file[..], &Default::default()).unwrap().stripes, 2);
    let back = wimg::decode(&file).unwrap();
    let roughness =
        |y| (0..256).map(|x| sample(&back, x, y, 1).abs_diff(sample(&back, x, y - 1, 1)).pow(2)).sum::<u32>();
    let elsewhere = [480, 496, 512, 544, 560, 576].map(roughness);
    assert!(roughness(528) <= 2 * elsewhere.into_iter().max().unwrap(), "{} {elsewhere:?}", roughness(528));
}

/// A change that costs a few percent of compression fails here. One that gains as much should update the figures.
#[test]
fn the_sample_keeps_its_size_and_psnr() {
    let source = photograph(384, 256);
    let pinned = [(80.0, 1, 8540, 38.42), (80.0, 3, 7066, 38.66), (40.0, 3, 1659, 33.21), (60.0, 5, 2753, 35.25)];
    let found = pinned.map(|(quality, effort, ..)| {
        let (back, bytes) = round_trip(&source, &options(quality, effort));
        (quality, effort, bytes, psnr(&source, &back))
    });
    for (pinned, measured) in pinned.iter().zip(&found) {
        assert!(measured.2.abs_diff(pinned.2) * 40 <= pinned.2 && (measured.3 - pinned.3).abs() <= 0.12, "{found:.2?}");
    }
}

#[test]
fn a_dithered_ramp_does_not_turn_into_bands() {
    let ramp = draw(512, 64, |x, y, _| 10 + (x + noise(x, y, 0) % 32) / 26);
    for effort in Options::EFFORTS {
        let back = round_trip(&ramp, &options(80.0, effort)).0;
        let is_flat = |&x: &u32| (1..64).all(|y| sample(&back, x, y, 1) == sample(&back, x, 0, 1));
        assert!((0..512).filter(is_flat).count() < 512 / 8, "effort {effort}");
    }
}

#[test]
fn a_clean_ramp_gains_no_noise() {
    let back = lossy_round_trip(&beside_grain(256, 64, |x, _, _| 10 + x / 26), &options(80.0, 3));
    let is_peak = |x: u32, y: u32| {
        let [left, here, right] = [x - 1, x, x + 1].map(|x| sample(&back, x, y, 1));
        here > left.max(right) || here < left.min(right)
    };
    assert!((1..240).flat_map(|x| (0..64).map(move |y| (x, y))).filter(|&(x, y)| is_peak(x, y)).count() < 64);
}

#[test]
fn coarse_steps_and_high_efforts_get_taller_stripes() {
    let source = draw(144, 1100, |x, y, channel| y / 8 + noise(x, y, channel) % 9);
    let stripes = |quality, effort| {
        wimg::inspect(&encode(&source, &options(quality, effort)).unwrap()[..], &Default::default()).unwrap().stripes
    };
    assert_eq!(
        [stripes(80.0, 3), stripes(60.0, 3), stripes(30.0, 3), stripes(30.0, 1), stripes(80.0, 4)],
        [6, 4, 2, 6, 4]
    );
}

#[test]
fn the_encoder_measures_exactly_what_the_decoder_gives() {
    let source = photograph(560, 512);
    // At coarse steps many tiles have no values, and so no step of their own.
    for (quality, effort) in [(30.0, 4), (60.0, 3), (70.0, 3), (80.0, 1)] {
        let mut encoder = Encoder::new(Vec::new(), source.shape(), &options(quality, effort)).unwrap().measuring();
        encoder.write_rows(source.samples()).unwrap();
        let measured = encoder.distortion().unwrap();
        let mut actual = Distortion::default();
        actual.add(&source.shape(), source.samples(), wimg::decode(&encoder.finish().unwrap()).unwrap().samples());
        assert_eq!(measured.psnr(), actual.psnr(), "{quality} {effort}");
    }
}
