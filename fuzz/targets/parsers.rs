//! Gives the same bytes to each parser of the `wimg` command: pictures, metadata, and the text of `wimg dct`.
#![no_main]

#[allow(dead_code)]
#[path = "../../src/cli/dct/table.rs"]
mod table;

use std::time::Duration;
use std::{env, io, panic};

use libfuzzer_sys::fuzz_target;
use wimg::formats::{self, Fit, Format, ReadOptions, Reader, WriteOptions};
use wimg::{Decoder, Image, Layout, Limits, Metadata, Options, Region, Sequence, Shape, Text};

const MAX_PIXELS: u64 = 1 << 14;
const MAX_FRAMES: u32 = 16;
/// Those whose writers look inside metadata or rearrange it.
const FORMATS: [Format; 4] = [Format::Jpeg, Format::Tiff, Format::Bmp, Format::Gif];

fuzz_target!(init: set_up(), |input: &[u8]| {
    if let Ok(table) = table::Table::parse(input) {
        assert_eq!(table.values.len(), table.width * table.lines.len());
        assert!(table.values.iter().all(|value| value.is_finite()));
    }
    read_frames(input);
    use_metadata(load(input).unwrap_or_else(|| as_metadata(input)));
});

/// `formats` turns a panic while reading into an error. That is meant for other crates' decoders: ours must not need it.
fn set_up() {
    // SAFETY: No other thread has been started. With no program to be found, only our own HEIF parser is tried.
    unsafe { env::set_var("PATH", "/nonexistent") };
    wimg_fuzz::use_one_thread();
    panic::set_hook(Box::new(|panic| {
        let place = panic.location().map_or("", |location| location.file());
        if !place.contains("/registry/") {
            eprintln!("{panic}");
            std::process::abort();
        }
    }));
}

fn load(bytes: &[u8]) -> Option<Metadata> {
    let limits = Limits::default().with_max_pixels(MAX_PIXELS);
    let options = ReadOptions::default().with_limits(limits).with_first_frame(bytes.len().is_multiple_of(2));
    formats::read(bytes, &options.with_system_decoders(Some(Duration::ZERO))).ok().map(|picture| picture.metadata)
}

/// An animation keeps its shape, a file has the frames that it announces, and skipping leads to the same last frame.
fn read_frames(bytes: &[u8]) -> Option<()> {
    let limits = Limits::default().with_max_pixels(MAX_PIXELS).with_max_frames(MAX_FRAMES);
    let options = ReadOptions::default().with_limits(limits).with_all_frames(true);
    let mut reader = Reader::new(bytes, &options).ok()?;
    let sequence = reader.sequence()?;
    let mut frame = reader.read_image().ok()?;
    let mut count = 1;
    while reader.next_frame().ok()? {
        assert!(sequence == Sequence::Pages || reader.shape() == frame.shape());
        frame = reader.read_image().ok()?;
        count += 1;
    }
    assert!(count <= MAX_FRAMES && reader.frame_count().is_none_or(|announced| announced == count));
    let mut skipping = Reader::new(bytes, &options).unwrap();
    assert!(skipping.skip_to_frame(count - 1).unwrap());
    assert!(skipping.read_image().unwrap().samples() == frame.samples());
    Some(())
}

/// A .wim file may hold any bytes as metadata.
fn as_metadata(bytes: &[u8]) -> Metadata {
    let mut metadata = Metadata::default();
    [metadata.icc, metadata.exif, metadata.xmp] = [(); 3].map(|()| Some(bytes.to_vec()));
    let text = String::from_utf8_lossy(bytes).into_owned();
    metadata.text.push(Text { keyword: "Raw profile type exif".into(), text, ..Text::default() });
    metadata
}

fn use_metadata(metadata: Metadata) {
    std::hint::black_box((metadata.is_linear_light(), formats::has_location(&metadata)));
    let dot = Image::new(Shape::new(3, 2, Layout::Rgb), vec![0; 18]).unwrap();
    if let Ok(file) = wimg::encode_with_metadata(&dot, &metadata, &Options::default().lossless()) {
        let part = Decoder::new(&file[..]).unwrap().with_region(Region { x: 1, y: 0, width: 2, height: 2 }).unwrap();
        let limits = Limits::default().with_max_pixels(MAX_PIXELS);
        let options = ReadOptions::default().with_limits(limits).with_fit(Fit::new(1, 1)).with_srgb(true);
        Reader::from_decoder(part, &options).unwrap().read_image().unwrap();
    }
    for format in FORMATS {
        let _ = formats::write(&mut io::sink(), &dot, &metadata, &WriteOptions::new(format));
    }
}
