//! Gives the same bytes to each parser of the `wimg` command: pictures, metadata, and the text of `wimg dct`.
#![no_main]

#[allow(dead_code, unused_imports)]
#[path = "../../src/files/mod.rs"]
mod files;
#[allow(dead_code)]
#[path = "../../src/cli/dct/table.rs"]
mod table;

use std::io::{self, Seek, Write};
use std::panic;
use std::sync::LazyLock;

use files::{Cause, Format, ReadOptions, Rows, WriteOptions};
use libfuzzer_sys::fuzz_target;
use tempfile::NamedTempFile;
use wimg::{Image, Layout, Limits, Metadata, Shape, Text};

const MAX_PIXELS: u64 = 1 << 14;
/// Those whose writers look inside metadata or rearrange it.
const FORMATS: [Format; 3] = [Format::Jpeg, Format::Tiff, Format::Bmp];

static FILE: LazyLock<NamedTempFile> = LazyLock::new(|| NamedTempFile::new().unwrap());

fuzz_target!(init: set_up(), |input: &[u8]| {
    if let Ok(table) = table::Table::parse(input) {
        assert_eq!(table.values.len(), table.width * table.lines.len());
        assert!(table.values.iter().all(|value| value.is_finite()));
    }
    use_metadata(load(input).unwrap_or_else(|| as_metadata(input)));
    files::release_memory();
});

/// `files` turns a panic while reading into an error. That is meant for other crates' decoders: ours must not need it.
fn set_up() {
    wimg_fuzz::use_one_thread();
    // The first reading installs the hook that is replaced here.
    load(&[]);
    panic::set_hook(Box::new(|panic| {
        let place = panic.location().map_or("", |location| location.file());
        if !place.contains("/registry/") {
            eprintln!("{panic}");
            std::process::abort();
        }
    }));
}

fn load(bytes: &[u8]) -> Option<Metadata> {
    let mut file = FILE.as_file();
    file.rewind().and_then(|()| file.write_all(bytes)).and_then(|()| file.set_len(bytes.len() as u64)).unwrap();
    let limits = Limits::default().with_max_pixels(MAX_PIXELS);
    let options = ReadOptions { limits, first_frame: bytes.len().is_multiple_of(2), strip: false };
    files::load(FILE.path(), &options).ok().map(|(_, metadata, _)| metadata)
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
    std::hint::black_box((metadata.is_linear_light(), files::has_location(&metadata)));
    let dot = Image::new(Shape::new(1, 1, Layout::Rgb), vec![0; 3]).unwrap();
    for format in FORMATS {
        let options = WriteOptions { format, background: None, max_value: None, small: false };
        let _ = files::write_picture(&mut io::sink(), dot.shape(), metadata.clone(), &mut Whole(&dot), &options);
    }
}

struct Whole<'a>(&'a Image);

impl Rows for Whole<'_> {
    fn send(&mut self, take: &mut dyn FnMut(&[u8]) -> Result<(), Cause>) -> Result<Metadata, Cause> {
        take(self.0.samples()).map(|()| Metadata::default())
    }
}
