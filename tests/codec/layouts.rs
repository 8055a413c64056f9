//! Grey, alpha and deep samples.

use wimg::{Image, Layout, Options, Shape, encode};

use crate::make::{noise, options, paint, photograph, psnr, round_trip, sample};

const LAYOUTS: [Layout; 4] = [Layout::Grey, Layout::GreyAlpha, Layout::Rgb, Layout::Rgba];

/// The photograph at any depth, with fine texture in the low bits. Alpha is a disc with a soft rim.
fn scene(layout: Layout, max_value: u16, hidden: impl Fn(u32, u32, u32) -> u32) -> Image {
    let (source, top) = (photograph(101, 75), u32::from(max_value));
    paint(Shape::new(101, 75, layout).with_max_value(max_value), |x, y, channel| {
        let alpha = 1100u32.saturating_sub(x.abs_diff(50).pow(2) + y.abs_diff(37).pow(2)).min(255) * top / 255;
        match channel as usize {
            channel if channel == layout.colour_channels() => alpha,
            _ if layout.has_alpha() && alpha == 0 => hidden(x, y, channel),
            _ => (sample(&source, x, y, channel) * 256 + noise(x, y, channel) % 256) * top / 65535,
        }
    })
}

fn pixels() -> impl Iterator<Item = (u32, u32)> {
    (0..101 * 75).map(|at| (at % 101, at / 101))
}

#[test]
fn every_layout_and_depth_comes_back_with_exact_alpha() {
    for (layout, max_value) in LAYOUTS.into_iter().flat_map(|layout| [63, 255, 1023, 65535].map(|top| (layout, top))) {
        let source = scene(layout, max_value, noise);
        for effort in Options::EFFORTS {
            let (back, last) = (round_trip(&source, &options(80.0, effort)).0, layout.channels() as u32 - 1);
            assert!(psnr(&source, &back) > 33.0, "{layout:?} {max_value} {effort}");
            assert!(
                !layout.has_alpha() || pixels().all(|(x, y)| sample(&back, x, y, last) == sample(&source, x, y, last))
            );
            assert_eq!(round_trip(&source, &options(80.0, effort).lossless()).0, source);
        }
    }
}

#[test]
fn hidden_colour_changes_nothing_unless_it_is_asked_for() {
    let (noisy, black) = (scene(Layout::Rgba, 255, noise), scene(Layout::Rgba, 255, |_, _, _| 0));
    assert!(encode(&noisy, &Options::default()).unwrap() == encode(&black, &Options::default()).unwrap());
    let striped = scene(Layout::Rgba, 255, |x, _, channel| x + 70 * channel);
    let back = round_trip(&striped, &Options::default().with_exact(true)).0;
    assert!((0..10).all(|x| sample(&back, x, 3, 2).abs_diff(x + 140) <= 3));
}

#[test]
fn opaque_alpha_costs_a_few_bytes() {
    let rgb = photograph(128, 96);
    let rgba = paint(Shape::new(128, 96, Layout::Rgba), |x, y, c| if c == 3 { 255 } else { sample(&rgb, x, y, c) });
    for options in [Options::default(), Options::default().lossless()] {
        assert!(round_trip(&rgba, &options).1 <= round_trip(&rgb, &options).1 + 12);
    }
}

#[test]
fn deep_samples_do_not_pass_through_eight_bits() {
    for layout in LAYOUTS {
        let source = scene(layout, 65535, noise);
        let (back, bytes) = round_trip(&source, &options(100.0, 3));
        assert!(psnr(&source, &back) > 70.0 && bytes < round_trip(&source, &Options::default().lossless()).1);
    }
    // A ramp over four 8-bit levels.
    let ramp =
        paint(Shape::new(256, 32, Layout::Grey).with_max_value(65535), |x, y, _| 30000 + 4 * x + noise(x, y, 0) % 9);
    let back = round_trip(&ramp, &options(94.0, 3)).0;
    assert!(psnr(&ramp, &back) > 66.0, "{}", psnr(&ramp, &back));
}

#[test]
fn linear_light_keeps_its_shadows() {
    let shown = photograph(128, 96);
    let shape = Shape::new(128, 96, Layout::Rgb);
    // Darkened, so that much of the picture would fall in the first few 8-bit levels.
    let linear = paint(shape.with_max_value(65535), |x, y, c| {
        ((f64::from(sample(&shown, x, y, c)) / 510.0).powf(2.2) * 65535.0) as u32
    });
    let display = |picture: &Image| {
        paint(shape, |x, y, c| ((f64::from(sample(picture, x, y, c)) / 65535.0).powf(1.0 / 2.2) * 255.0).round() as u32)
    };
    let dark = display(&linear);
    for (quality, is_labelled) in [(80.0, true), (80.0, false), (100.0, false)] {
        let options = options(quality, 3);
        let back = display(&round_trip(&linear, &options.with_linear_light(is_labelled)).0);
        assert!(
            psnr(&dark, &back) > psnr(&dark, &round_trip(&dark, &options).0).min(55.0) - 1.5,
            "{quality} {is_labelled}"
        );
    }
}

#[test]
fn ten_bits_in_sixteen_cost_no_more_than_ten() {
    let ten = scene(Layout::Rgb, 1023, noise);
    let shifted = paint(ten.shape().with_max_value(65535), |x, y, channel| sample(&ten, x, y, channel) << 6);
    for options in [Options::default().lossless(), options(100.0, 3), Options::default()] {
        let sizes = [&shifted, &ten].map(|picture| round_trip(picture, &options).1);
        assert!(sizes[0] <= sizes[1] * 102 / 100 + 64, "{sizes:?}");
    }
}
