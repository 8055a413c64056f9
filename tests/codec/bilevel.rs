//! Pictures of two colours.

use wimg::{Image, Layout, Options, Shape, encode};

use crate::make::{noise, options, paint, round_trip};

/// Whether a pixel is ink, on a page of rings whose edges are as ragged as `roughness` says.
fn is_ink(x: u32, y: u32, roughness: u32) -> bool {
    let letter = noise(x / 24, y / 32, 0) % 12;
    let [dx, dy] = [(x % 24).abs_diff(11), (y % 32).abs_diff(15)];
    let radius = (3 + letter % 3) * dx * dx + (2 + letter / 6) * dy * dy + noise(x, y, 1) % roughness;
    letter > 1 && (90 + 9 * letter..330).contains(&radius)
}

fn page(shape: Shape, roughness: u32) -> Image {
    let top = u32::from(shape.max_value);
    paint(shape, |x, y, channel| if is_ink(x, y, roughness) { channel * top / 9 } else { top })
}

/// Only stripes that older decoders cannot read have this tag.
fn needs_version_3(file: &[u8]) -> bool {
    file.windows(4).any(|tag| tag == b"STR3")
}

#[test]
fn a_scan_is_exact_and_small_with_and_without_lossless() {
    let scan = page(Shape::new(600, 700, Layout::Grey), 60);
    for options in [Options::default(), options(80.0, 1), Options::default().lossless()] {
        let file = encode(&scan, &options).unwrap();
        assert!(needs_version_3(&file) && wimg::decode(&file).unwrap() == scan);
        assert!(file.len() < 10_300, "{}", file.len());
    }
}

#[test]
fn every_layout_depth_and_width_comes_back() {
    let layouts = [Layout::Grey, Layout::GreyAlpha, Layout::Rgb, Layout::Rgba];
    for (layout, width) in layouts.into_iter().zip([[515, 21], [64, 23], [17, 530], [41, 40]]) {
        for (max_value, width) in [255, 1, 1023, 65535].into_iter().zip(width.into_iter().cycle()) {
            let scan = page(Shape::new(width, 90_000 / width, layout).with_max_value(max_value), 60);
            let file = encode(&scan, &Options::default().lossless()).unwrap();
            assert!(needs_version_3(&file) && wimg::decode(&file).unwrap() == scan, "{:?}", scan.shape());
        }
    }
}

#[test]
fn letters_that_recur_exactly_keep_the_patch_coder() {
    let rendered = page(Shape::new(1100, 256, Layout::Grey), 1);
    for options in [Options::default(), Options::default().lossless()] {
        let file = encode(&rendered, &options).unwrap();
        assert!(!needs_version_3(&file) && wimg::decode(&file).unwrap() == rendered);
    }
}

#[test]
fn a_third_colour_in_the_last_pixel_is_kept() {
    let shape = Shape::new(300, 300, Layout::Rgb);
    let mut samples = page(shape, 60).samples().to_vec();
    *samples.last_mut().unwrap() = 254;
    let picture = Image::new(shape, samples).unwrap();
    assert!(round_trip(&picture, &Options::default().lossless()).0 == picture);
}

#[test]
fn two_close_colours_may_still_be_coded_lossily() {
    let grain = paint(Shape::new(300, 300, Layout::Grey), |x, y, _| 120 + noise(x, y, 0) % 2);
    assert!(round_trip(&grain, &Options::default()).1 < 300 * 300 / 8 / 10);
}

#[test]
fn each_page_of_a_document_gets_the_bilevel_coder() {
    let pages = [Shape::new(300, 260, Layout::Grey), Shape::new(210, 400, Layout::Rgb)].map(|shape| page(shape, 60));
    let options = Options::default();
    let mut encoder = wimg::Encoder::for_pages(Vec::new(), pages[0].shape(), &options, &Default::default()).unwrap();
    encoder.write_image(&pages[0]).unwrap();
    encoder.next_page(pages[1].shape()).unwrap();
    encoder.write_image(&pages[1]).unwrap();
    let file = encoder.finish().unwrap();
    let alone: usize = pages.iter().map(|page| encode(page, &options).unwrap().len()).sum();
    assert!(file.len() < alone + 64, "{} against {alone}", file.len());

    let mut decoder = wimg::Decoder::new(&file[..]).unwrap();
    assert!(decoder.read_image().unwrap() == pages[0] && decoder.next_frame().unwrap());
    assert!(decoder.read_image().unwrap() == pages[1]);
}
