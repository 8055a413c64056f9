//! Decodes a .wim file in every way, after mending its framing so that the damage reaches the entropy decoders.
#![no_main]

use libfuzzer_sys::fuzz_target;
use wimg::{Decoder, Image, Limits, Region};

const MAX_PIXELS: u64 = 1 << 14;
/// Without its checksum.
const HEADER_BYTES: usize = 14;
const END: &[u8] = b"WEND";
const TAGS: [&[u8]; 11] =
    [b"STRP", b"iccp", b"gama", b"chrm", b"srgb", b"cicp", b"reso", b"exif", b"xmpp", b"text", END];

fuzz_target!(init: wimg_fuzz::use_one_thread(), |input: &[u8]| {
    let limits = Limits::default().with_max_pixels(MAX_PIXELS);
    if let Ok(decoder) = Decoder::with_limits(input, &limits) {
        let _ = decoder.salvaging().read_image();
    }
    let Some((header, rest)) = input.split_at_checked(HEADER_BYTES) else { return };
    // The header's checksum is replaced, so its bytes are free to choose the region.
    let Some((&choice, chunks)) = rest.split_first_chunk() else { return };
    check(&mend(header, chunks), &limits, choice);
});

fn check(file: &[u8], limits: &Limits, choice: [u8; 4]) {
    let _ = wimg::inspect(file, limits).map(|summary| summary.metadata.is_linear_light());
    let open = || Decoder::with_limits(file, limits);
    let Ok(mut salvager) = open().map(Decoder::salvaging) else { return };
    let salvaged = salvager.read_image().ok();
    let strict = with_scalar_code(|| open().unwrap().read_image()).ok();
    let intact = salvaged.filter(|_| salvager.damage().is_empty());
    assert!(strict == intact, "salvage in vector code and plain decoding in scalar code disagree");

    let shape = salvager.shape();
    let [x, y, width, height] = choice.map(u32::from);
    let (x, y) = (x * shape.width / 256, y * shape.height / 256);
    let region = Region { x, y, width: 1 + width % (shape.width - x), height: 1 + height % (shape.height - y) };
    let part = open().unwrap().with_region(region).unwrap().read_image();
    let outlines = wimg::block_outlines(file, limits);
    if let Some(whole) = strict {
        assert!(part.unwrap().samples() == crop(&whole, region), "the region differs from the whole picture");
        outlines.unwrap();
    }
}

fn with_scalar_code<T>(work: impl FnOnce() -> T) -> T {
    // SAFETY: the pool has no thread but this one, and libFuzzer's own does not read the environment.
    let choose = |level| unsafe { std::env::set_var("WIMG_SIMD", level) };
    choose("off");
    let result = work();
    choose("");
    result
}

fn crop(picture: &Image, region: Region) -> Vec<u8> {
    let shape = picture.shape();
    let (left, length) = (region.x as usize * shape.pixel_bytes(), region.width as usize * shape.pixel_bytes());
    let rows = picture.samples().chunks(shape.row_bytes()).skip(region.y as usize).take(region.height as usize);
    rows.flat_map(|row| &row[left..][..length]).copied().collect()
}

/// Writes every length and checksum anew. A chunk runs up to the next known tag, so a mutation may insert or delete.
fn mend(header: &[u8], mut rest: &[u8]) -> Vec<u8> {
    let (mut file, mut chain) = (Vec::new(), crc32fast::Hasher::new());
    let mut append = |part: &[u8]| {
        let checksum = crc32fast::hash(part).to_le_bytes();
        chain.update(&checksum);
        file.extend([part, &checksum].concat());
    };
    append(header);
    while let Some((tag, after)) = rest.split_at_checked(END.len()).filter(|(tag, _)| *tag != END) {
        let framed;
        (framed, rest) = after.split_at(after.windows(4).position(|word| TAGS.contains(&word)).unwrap_or(after.len()));
        let length_bytes = framed.iter().take_while(|&&byte| byte >= 0x80).count() + 1;
        let body = framed.get(length_bytes..framed.len().saturating_sub(4)).unwrap_or_default();
        append(&[tag, &varint(body.len()), body].concat());
    }
    chain.update(END);
    [&file, END, &chain.finalize().to_le_bytes()].concat()
}

fn varint(number: usize) -> Vec<u8> {
    if number < 0x80 { vec![number as u8] } else { [vec![number as u8 | 0x80], varint(number >> 7)].concat() }
}
