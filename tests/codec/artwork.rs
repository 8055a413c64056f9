//! Text, charts and logos.

use wimg::{Image, Layout, Options, Shape};

use crate::make::{draw, noise, options, paint, photograph, psnr, round_trip, sample};

/// Lines of twelve different glyphs, at a pitch that no tile shares.
fn ink(x: u32, y: u32) -> bool {
    let glyph = noise(x / 11, y / 19, 0) % 12;
    x % 11 < 9 && y % 19 < 14 && noise(x % 11 / 2, y % 19 / 2, glyph).is_multiple_of(3)
}

#[test]
fn artwork_is_never_larger_than_lossless() {
    let text = draw(150, 100, |x, y, channel| if ink(x, y) { 40 * channel } else { 245 });
    let dither = draw(90, 300, |x, y, channel| noise(x, y, 0) % 4 * 60 + channel);
    let logo = paint(Shape::new(99, 80, Layout::Rgba), |x, y, channel| {
        if channel == 3 { 255 * u32::from(x > y) } else { x / 9 * 20 + y / 13 * channel }
    });
    let deep_stencil = paint(Shape::new(90, 70, Layout::GreyAlpha).with_max_value(u16::MAX), |x, y, channel| {
        if channel == 1 { 65_535 * (noise(x, y, 1) % 2) } else { 30_000 }
    });
    for (picture, effort) in
        [&text, &dither, &logo, &deep_stencil].into_iter().flat_map(|picture| [(picture, 3), (picture, 5)])
    {
        let lossless = round_trip(picture, &options(80.0, effort).lossless()).1;
        for quality in [10.0, 80.0, 100.0] {
            assert!(round_trip(picture, &options(quality, effort)).1 <= lossless);
        }
    }
}

#[test]
fn a_page_shares_its_letters_between_rows_far_apart() {
    let page = |height| {
        draw(
            1100,
            height,
            |x, y, channel| if y % 95 < 38 && ink(x, y % 95) { 40 * channel + noise(x, y % 95, 0) % 9 } else { 245 },
        )
    };
    let [short, tall] = [95, 475].map(|height| round_trip(&page(height), &Options::default().lossless()));
    assert!(tall.0 == page(475) && tall.1 < short.1 * 3 / 2, "{} {}", short.1, tall.1);
}

#[test]
fn flat_areas_and_rules_stay_true_beside_shaded_text() {
    let page = draw(400, 200, |x, y, channel| match (x, y) {
        (40..150, 20..60) if ink(x, y) => noise(x, y, channel) % 200,
        (300, _) | (_, 150) => 90,
        _ => 240 - 30 * channel,
    });
    let (back, bytes) = round_trip(&page, &options(70.0, 3));
    assert!(bytes < round_trip(&page, &options(70.0, 3).lossless()).1 / 2, "{bytes}");
    for (x, y) in [(5, 5), (250, 100), (300, 100), (100, 150), (399, 199)] {
        assert!(
            (0..3).all(|channel| sample(&back, x, y, channel).abs_diff(sample(&page, x, y, channel)) <= 8),
            "{x} {y}"
        );
    }
}

#[test]
fn text_beside_a_photograph_gets_the_best_of_both() {
    let photograph = photograph(192, 128);
    let text = |x, y, channel| if ink(x, y) { 200 - 90 * channel } else { 60 + 70 * channel };
    let page =
        draw(384, 128, |x, y, channel| if x < 192 { sample(&photograph, x, y, channel) } else { text(x, y, channel) });
    let half = |picture: &Image, left| draw(192, 128, |x, y, channel| sample(picture, x + left, y, channel));
    for effort in Options::EFFORTS {
        let ((back, bytes), (alone, alone_bytes)) =
            (round_trip(&page, &options(70.0, effort)), round_trip(&photograph, &options(70.0, effort)));
        let (text_psnr, photograph_psnr) =
            (psnr(&half(&page, 192), &half(&back, 192)), psnr(&photograph, &half(&back, 0)));
        assert!(text_psnr > 38.0 && photograph_psnr > psnr(&photograph, &alone) - 1.0, "{text_psnr} {photograph_psnr}");
        // The transform alone needs over two bits for each pixel of such text.
        assert!((bytes - alone_bytes) * 8 < 192 * 128, "{bytes} {alone_bytes}");
    }
}
