//! Decodes a .wim file in every way, after mending its framing so that the damage reaches the entropy decoders.
#![no_main]

use libfuzzer_sys::fuzz_target;
use wimg::{Decoder, Image, Limits, Region};
use wimg_fuzz::framing::{MAX_PIXELS, mended};

fuzz_target!(init: wimg_fuzz::use_one_thread(), |input: &[u8]| {
    let limits = Limits::default().with_max_pixels(MAX_PIXELS);
    if let Ok(decoder) = Decoder::with_limits(input, &limits) {
        let _ = decoder.salvaging().read_image();
    }
    if let Some((file, choice)) = mended(input) {
        check(&file, &limits, choice);
    }
});

fn check(file: &[u8], limits: &Limits, choice: [u8; 4]) {
    let _ = wimg::inspect(file, limits).map(|summary| summary.metadata.is_linear_light());
    let _ = wimg::read_preview(file);
    let start = wimg::read_header(file);
    let open = || Decoder::with_limits(file, limits);
    let Ok(mut salvager) = open().map(Decoder::salvaging) else { return };
    let salvaged = salvager.read_image().ok();
    let strict = open().unwrap().read_image().ok();
    let intact = salvaged.filter(|_| salvager.damage().is_empty());
    assert!(strict == intact, "salvage and plain decoding disagree");

    let shape = salvager.shape();
    let [x, y, width, height] = choice.map(u32::from);
    let (x, y) = (x * shape.width / 256, y * shape.height / 256);
    let region = Region { x, y, width: 1 + width % (shape.width - x), height: 1 + height % (shape.height - y) };
    let part = open().unwrap().with_region(region).unwrap().read_image();
    let outlines = wimg::block_outlines(file, limits);
    if let Some(whole) = strict {
        assert!(part.unwrap().samples() == crop(&whole, region), "the region differs from the whole picture");
        outlines.unwrap();
        assert!(start.unwrap() == (salvager.header(), salvager.metadata().clone()), "the header alone differs");
    }
}

fn crop(picture: &Image, region: Region) -> Vec<u8> {
    let shape = picture.shape();
    let left = region.x as usize * shape.pixel_bytes();
    let length = region.width as usize * shape.pixel_bytes();
    let rows = picture.samples().chunks(shape.row_bytes()).skip(region.y as usize).take(region.height as usize);
    rows.flat_map(|row| &row[left..][..length]).copied().collect()
}
