//! WebP, lossy and lossless. The `image` crate decodes each picture, and the chunks are read here: that crate refuses
//! `webp-stale-flag.webp`, and loses the alpha of `webp-alpha-unflagged.webp`.

mod chunks;

use std::time::Duration;

use super::animation::{Animation, Blend, Canvas, Disposal, Layer};
use super::samples::Area;
use super::{Contents, Picture, Reading};
use crate::formats::error::{CUT_SHORT, Error, damaged};
use crate::picture::convert::layout_with;
use crate::picture::shape::Shape;
use chunks::{Bitstream, Chunks};

/// A frame starts with five numbers of 24 bits, and its flags.
const FRAME_HEADER_BYTES: usize = 16;
const CLEAR_FLAG: u8 = 1;
const REPLACE_FLAG: u8 = 2;

pub fn open(file: Vec<u8>, reading: &mut Reading) -> Result<Contents<'static>, Error> {
    let chunks = chunks::read(&file, reading)?;
    if chunks.has_still() {
        reading.refuse_animation(chunks.frame_count)?;
    } else if reading.keeps_animation(chunks.frame_count)? {
        if chunks.frames.len() < chunks.frame_count as usize {
            return Err(CUT_SHORT.into());
        } else if chunks.is_cut {
            reading.warn("the file is cut short, so frames may be missing from its end");
        }
        let (shape, layers) = layers(&file, &chunks, reading)?;
        let Chunks { frames, plays, metadata, .. } = chunks;
        let decode =
            move |index: usize, reading: &mut Reading| bitstream(&file[frames[index].clone()]).decode(true, reading);
        return Animation { shape, metadata, plays: plays.into(), layers, decode: Box::new(decode) }.play(reading);
    }
    if chunks.is_cut {
        reading.warn("the file is cut short, but its picture is whole");
    }
    let picture = if chunks.has_still() {
        let picture = chunks.still.decode(chunks.announces_alpha(), reading)?;
        chunks.check_flags(picture.shape.layout.has_alpha(), reading);
        picture
    } else {
        let (shape, layers) = layers(&file, &chunks, reading)?;
        let mut canvas = Canvas::new(shape, reading)?;
        canvas.draw(&layers[0], &bitstream(&file[chunks.frames[0].clone()]).decode(true, reading)?);
        Picture::whole(shape, canvas.samples, Default::default())
    };
    Ok(Picture { metadata: chunks.metadata, ..picture }.into())
}

fn bitstream(frame: &[u8]) -> Bitstream<'_> {
    Bitstream::of(frame.get(FRAME_HEADER_BYTES..).unwrap_or_default())
}

fn numbers<const N: usize>(bytes: &[u8]) -> [usize; N] {
    std::array::from_fn(|index| {
        bytes[3 * index..][..3].iter().rfold(0, |number, &byte| number << 8 | usize::from(byte))
    })
}

/// The canvas, and a layer for each frame that was listed.
fn layers(file: &[u8], chunks: &Chunks, reading: &mut Reading) -> Result<(Shape, Vec<Layer>), Error> {
    let features = chunks.features.ok_or_else(|| damaged("its canvas has no size"))?;
    let [width, height] = numbers(&features[4..]).map(|side| side as u32 + 1);
    reading.check_size(width, height)?;
    let whole = Area::whole(width, height);
    let mut has_alpha = chunks.announces_alpha();
    let mut layers = Vec::new();
    // The part of the canvas that is known to be empty.
    let mut cleared = whole;
    for frame in chunks.frames.iter().map(|place| &file[place.clone()]) {
        let (size, frame_has_alpha) = bitstream(frame).probe(false)?;
        let [half_left, half_top, last_column, last_row, milliseconds] = numbers(frame);
        let area = Area { left: 2 * half_left, top: 2 * half_top, width: last_column + 1, height: last_row + 1 };
        let is_inside = whole.contains(area.left + last_column, area.top + last_row);
        if !is_inside || size != [area.width as u32, area.height as u32] {
            return Err(damaged("a frame does not fit its place"));
        }
        has_alpha |= frame_has_alpha;
        let flags = frame[FRAME_HEADER_BYTES - 1];
        layers.push(Layer {
            area,
            blend: if flags & REPLACE_FLAG == 0 { Blend::OverAsLibwebp { cleared } } else { Blend::Replace },
            disposal: if flags & CLEAR_FLAG == 0 { Disposal::Keep } else { Disposal::Clear },
            duration: Some(Duration::from_millis(milliseconds as u64)),
        });
        cleared = match flags & CLEAR_FLAG {
            0 => Area::default(),
            // The frame was all that the canvas held.
            _ if cleared == whole => whole,
            _ => area,
        };
    }
    chunks.check_flags(has_alpha, reading);
    Ok((Shape::new(width, height, layout_with(true, has_alpha)), layers))
}
