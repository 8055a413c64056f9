//! The blocks of a GIF file that hold no pixels.

use std::io::{self, Write};

use crate::formats::colour::space::Space;
use crate::formats::write::job::Job;
use crate::picture::metadata::text::COMMENT;
use crate::picture::shape::Shape;

pub const EXTENSION: u8 = 0x21;
pub const TRAILER: u8 = 0x3b;
const APPLICATION: u8 = 0xff;
const COMMENT_LABEL: u8 = 0xfe;
/// A palette of two colours follows, and the source had 8 bits. No image uses it, but some readers expect one.
const SCREEN_FLAGS: u8 = 0xf0;

pub fn write_sub_blocks(out: &mut dyn Write, data: &[u8]) -> io::Result<()> {
    for block in data.chunks(u8::MAX.into()) {
        out.write_all(&[block.len() as u8])?;
        out.write_all(block)?;
    }
    out.write_all(&[0])
}

fn start_application(out: &mut dyn Write, name: &[u8; 11]) -> io::Result<()> {
    out.write_all(&[&[EXTENSION, APPLICATION, name.len() as u8][..], name].concat())
}

pub fn write_header(out: &mut dyn Write, shape: &Shape) -> io::Result<()> {
    let size = [shape.width, shape.height].map(|side| (side as u16).to_le_bytes());
    let background_and_aspect = [0, 0];
    let black_and_white = [0, 0, 0, 255, 255, 255];
    out.write_all(&[b"GIF89a", size.as_flattened(), &[SCREEN_FLAGS], &background_and_aspect, &black_and_white].concat())
}

/// `repeats` counts the plays after the first, and 0 means for ever.
pub fn write_loop(out: &mut dyn Write, repeats: u16) -> io::Result<()> {
    start_application(out, b"NETSCAPE2.0")?;
    let [low, high] = repeats.to_le_bytes();
    write_sub_blocks(out, &[1, low, high])
}

/// Takes the metadata that GIF has a place for out of the job.
pub fn write_metadata(out: &mut dyn Write, job: &mut Job) -> io::Result<()> {
    if let Some(profile) = job.metadata.icc.take() {
        if Space::of_profile(&profile).is_some_and(|space| !space.is_srgb()) {
            job.note("browsers ignore a profile in GIF, so colours may shift; --srgb converts them first");
        }
        start_application(out, b"ICCRGBG1012")?;
        write_sub_blocks(out, &profile)?;
    }
    match job.take_whole_xmp() {
        Some(packet) if packet.contains(&0) => job.note("XMP is dropped, as GIF cannot hold its zero bytes"),
        Some(packet) => {
            // XMP is not cut into blocks. Wherever a reader of blocks lands in this ramp, it leads to the final zero.
            let ramp: Vec<u8> = [1].into_iter().chain((0..=u8::MAX).rev()).chain([0]).collect();
            start_application(out, b"XMP DataXMP")?;
            out.write_all(&[packet, ramp].concat())?;
        }
        None => {}
    }
    for entry in std::mem::take(&mut job.metadata.text) {
        if entry.keyword == COMMENT {
            out.write_all(&[EXTENSION, COMMENT_LABEL])?;
            write_sub_blocks(out, entry.text.as_bytes())?;
        } else {
            job.note("text other than comments is dropped, as GIF has no place for it");
        }
    }
    Ok(())
}
