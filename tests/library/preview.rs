//! The preview: what it shows, where it lies, and which files get one.

use std::num::NonZeroUsize;
use std::time::Duration;

use wimg::*;

use crate::{LAYOUTS, Parts, lossy, picture};

fn exact() -> Options {
    Options::default().lossless().with_effort(1).unwrap()
}

fn drawn(shape: Shape, pixel: impl Fn(u32, u32) -> Vec<u8>) -> Image {
    Image::new(
        shape,
        (0..shape.width * shape.height).flat_map(|at| pixel(at % shape.width, at / shape.width)).collect(),
    )
    .unwrap()
}

/// Mid-grey with this many bits of noise, which no coder can make smaller.
fn noise(shape: Shape, bits: u32) -> Image {
    let mut state = 1_u64;
    let mut next = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        128 ^ (state >> (64 - bits)) as u8
    };
    Image::new(shape, (0..shape.row_bytes() * shape.height as usize).map(|_| next()).collect()).unwrap()
}

fn preview_of(image: &Image, options: Options) -> Image {
    read_preview(&encode(image, &options.with_preview(true)).unwrap()[..]).unwrap().unwrap().image
}

fn tags(file: &[u8]) -> Vec<String> {
    let mut tags: Vec<_> = Parts::of(file).chunks.iter().map(|chunk| chunk.tag.escape_ascii().to_string()).collect();
    tags.dedup();
    tags
}

#[test]
fn a_preview_shows_every_layout_and_depth() {
    for (layout, max_value) in LAYOUTS.into_iter().flat_map(|layout| [1, 255, 1023].map(|max| (layout, max))) {
        let shape = Shape::new(90, 700, layout).with_max_value(max_value);
        // The bright corner lies within one stripe, and ends within a pixel of the preview.
        let image = drawn(shape, |x, y| {
            let sample = |channel| if channel == layout.colour_channels() || x < 45 && y > 500 { max_value } else { 0 };
            let bytes = |sample: u16| if max_value > 255 { sample.to_ne_bytes().to_vec() } else { vec![sample as u8] };
            (0..layout.channels()).map(sample).flat_map(bytes).collect()
        });
        let preview = preview_of(&image, exact());
        let small = preview.shape();
        assert_eq!(small, Shape::new(33, 256, layout).with_max_value(max_value.max(255)));
        let level = |x: usize, y: usize| {
            let pixel = &preview.samples()[y * small.row_bytes() + x * small.pixel_bytes()..];
            if max_value > 255 { u16::from_ne_bytes([pixel[0], pixel[1]]) / 4 } else { pixel[0].into() }
        };
        assert!(level(8, 220) > 245 && level(24, 220) < 10 && level(8, 170) < 10, "{shape:?}");
    }
}

#[test]
fn light_is_averaged_and_hidden_colours_stay_hidden() {
    let chequer = drawn(Shape::new(512, 600, Layout::Grey), |x, y| vec![255 * ((x + y) % 2) as u8]);
    for (is_linear, half) in [(false, 180), (true, 128)] {
        let preview = preview_of(&chequer, exact().with_linear_light(is_linear));
        assert!(preview.samples().iter().all(|level| level.abs_diff(half) <= 8), "{is_linear}");
    }
    let with_secret = |secret: u8| {
        let pixel = |x, y| if (x + y) % 90 < 30 { vec![secret, y as u8 & secret, 0, 0] } else { vec![9, 99, 199, 255] };
        preview_of(&drawn(Shape::new(600, 40, Layout::Rgba), pixel), exact().with_exact(true))
    };
    assert!(with_secret(0) == with_secret(255));
}

#[test]
fn a_preview_is_never_finer_than_its_picture() {
    let (image, coarse) = (picture(Shape::new(64, 64, Layout::Rgb)), Options::default().with_quality(5.0).unwrap());
    assert!(preview_of(&image, coarse) == decode(&encode(&image, &coarse).unwrap()).unwrap());
}

#[test]
fn the_start_of_a_file_is_enough() {
    let mut colour = Metadata::default();
    colour.icc = Some(vec![7; 300]);
    let mut metadata = colour.clone();
    metadata.exif = Some(noise(Shape::new(200, 200, Layout::Grey), 8).into_samples());
    let image = picture(Shape::new(300, 600, Layout::Rgb));
    let [with, without] =
        [true, false].map(|is_on| encode_with_metadata(&image, &metadata, &lossy().with_preview(is_on)).unwrap());
    assert_eq!(tags(&with)[..3], ["iccp", "prvw", "exif"]);
    assert!(decode_with_metadata(&with).unwrap() == decode_with_metadata(&without).unwrap());

    let summary = inspect(&with[..], &Limits::default()).unwrap().preview.unwrap();
    assert_eq!(
        (summary.shape, summary.bytes as usize),
        (Shape::new(128, 256, Layout::Rgb), with.len() - without.len())
    );
    let end = with.windows(4).position(|tag| tag == b"prvw").unwrap() + summary.bytes as usize;
    let preview = read_preview(&with[..end]).unwrap().unwrap();
    assert_eq!((preview.header.shape, &preview.metadata), (image.shape(), &colour));
    assert!(Decoder::new(&with[..]).unwrap().preview().unwrap().as_ref() == Some(&preview.image));
    assert_eq!(
        [(128, 999), (129, 999), (999, 256), (999, 999)].map(|(x, y)| preview.covers(x, y)),
        [true, false, true, false]
    );
    for cut in (1..100).chain([end - 1]) {
        assert!(matches!(read_preview(&with[..cut]), Err(Error::Damaged(damage)) if damage.is_cut_short()), "{cut}");
    }
    assert!(read_preview(&without[..100]).unwrap().is_none());
}

#[test]
fn by_default_a_preview_needs_a_large_picture_and_under_a_hundredth_of_the_file() {
    let large = Shape::new(1040, 1024, Layout::Grey);
    let has_preview = |image: &Image, options: Options| {
        let [file, without] = [options, options.with_preview(false)].map(|options| encode(image, &options).unwrap());
        assert!(file.len() * 100 <= without.len() * 101 && read_preview(&without[..]).unwrap().is_none());
        assert_eq!(read_preview(&file[..]).unwrap().is_some(), file != without);
        file != without
    };
    assert!(has_preview(&noise(large, 4), exact()));
    assert!(!has_preview(&noise(Shape::new(1024, 1024, Layout::Grey), 4), exact()));
    // Squares as large as the preview's pixels leave it as much to code as the picture.
    let (squares, grain) = (noise(large, 7), noise(large, 2));
    let at = |x: u32, y: u32| (y * 1040 + x) as usize;
    let busy = drawn(large, |x, y| vec![squares.samples()[at(x / 4, y / 4)] ^ grain.samples()[at(x, y)]]);
    assert!(!has_preview(&busy, exact()));
}

#[test]
fn the_file_depends_on_neither_threads_nor_the_size_of_writes() {
    let (image, options) = (picture(Shape::new(300, 700, Layout::Rgba)), lossy().with_preview(true));
    let limits = Limits::default().with_max_threads(NonZeroUsize::MIN);
    let mut encoder = Encoder::with_limits(Vec::new(), image.shape(), &options, &limits).unwrap();
    image.samples().chunks(7 * 1200).for_each(|rows| encoder.write_rows(rows).unwrap());
    assert!(encoder.finish().unwrap() == encode(&image, &options).unwrap());
}

#[test]
fn a_huge_file_does_not_wait_for_its_preview() {
    let image = noise(Shape::new(2048, 2400, Layout::Rgba).with_max_value(65535), 8);
    let file = encode(&image, &exact()).unwrap();
    assert_eq!(tags(&file), ["prvw", "STRP", "prvw"]);
    let preview = read_preview(&file[..]).unwrap().unwrap().image;
    assert_eq!(inspect(&file[..], &Limits::default()).unwrap().preview.unwrap().shape, preview.shape());
}

#[test]
fn frames_and_pages_have_a_preview_of_the_first() {
    let (shape, options, limits) = (Shape::new(300, 20, Layout::Grey), exact().with_preview(true), Limits::default());
    let pictures = [40, 200].map(|grey| drawn(shape, |_, _| vec![grey]));
    let mut animation = AnimationEncoder::new(Vec::new(), shape, 3, &options, &limits).unwrap();
    pictures.iter().for_each(|frame| animation.write_frame(frame, Duration::from_secs(1)).unwrap());
    let mut pages = Encoder::for_pages(Vec::new(), shape, &options, &limits).unwrap();
    pages.write_image(&pictures[0]).unwrap();
    pages.next_page(shape).unwrap();
    pages.write_image(&pictures[1]).unwrap();
    for file in [animation.finish().unwrap(), pages.finish().unwrap()] {
        let preview = read_preview(&file[..]).unwrap().unwrap();
        let mut decoder = Decoder::new(&file[..]).unwrap();
        assert!(preview.header == decoder.header() && preview.image.samples() == [40; 256 * 17]);
        assert!(decoder.next_frame().unwrap() && decoder.read_image().unwrap() == pictures[1]);
        assert!(decoder.preview().unwrap().is_none());
    }
}

#[test]
fn a_jpeg_with_a_preview_comes_back_byte_for_byte() {
    let (jpeg, limits) = (include_bytes!("../../assets/sample.jpg"), Limits::default());
    let [with, without] = [true, false].map(|is_on| recompress_jpeg_with_preview(jpeg, is_on, &limits).unwrap());
    assert!(restore_jpeg(&with, &limits).unwrap() == jpeg && without == recompress_jpeg(jpeg, &limits).unwrap());
    let from_pixels = preview_of(&decode(&with).unwrap(), Options::default().lossless());
    assert!(read_preview(&with[..]).unwrap().unwrap().image == from_pixels);
}
