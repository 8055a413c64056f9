//! Any bytes as a JPEG file: they are refused, or come back exactly and show the same pixels on the way.
#![no_main]

use libfuzzer_sys::fuzz_target;
use wimg::formats::{self, ReadOptions};
use wimg::{Error, Limits};

const MAX_PIXELS: u64 = 1 << 14;
/// The header, one chunk's framing and the end mark.
const MOST_GROWTH: usize = 40;

fuzz_target!(init: wimg_fuzz::use_one_thread(), |input: &[u8]| {
    let jpeg = [b"\xff\xd8\xff", input.get(3..).unwrap_or_default()].concat();
    let limits = Limits::default().with_max_pixels(MAX_PIXELS);
    let read = formats::read(&jpeg, &ReadOptions::default().with_limits(limits).with_first_frame(true));
    let file = match wimg::recompress_jpeg(&jpeg, &limits) {
        Err(Error::BadJpeg(_) | Error::UnsupportedJpeg(_) | Error::Limit(_)) => return assert!(read.is_err()),
        other => other.unwrap(),
    };
    assert!(wimg::restore_jpeg(&file, &limits).unwrap() == jpeg, "the JPEG changed");
    assert!(file.len() <= jpeg.len() + MOST_GROWTH);

    let read = read.unwrap();
    let image = wimg::decode(&file).unwrap();
    // The library leaves a profile for inks alone.
    let is_profiled = read.notes.iter().any(|note| note.to_string().contains("through its profile"));
    assert!(is_profiled || image == read.image, "the pixels differ");
    let stripped = formats::jpeg::stripped(&jpeg, &limits).unwrap();
    assert!(wimg::decode(&wimg::recompress_jpeg(&stripped, &limits).unwrap()).unwrap() == image, "stripping shows");
});
