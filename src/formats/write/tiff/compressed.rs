//! A page's strips, with the pixels stored as their source had them.
//!
//! Group 4 and deflate are for a source that went beyond the compressions that every reader knows. Any other gets LZW.

use fax::encoder::Encoder;
use fax::{Color, VecWriter};
use miniz_oxide::deflate::compress_to_vec_zlib;
use weezl::BitOrder;

use super::USUAL_STRIP_BYTES;
use crate::formats::error::Error;
use crate::formats::tags::directory::{Tree, Value};
use crate::formats::tags::tiff_tags::*;
use crate::formats::write::job::{Job, write_ordered};
use crate::formats::write::packed::Packed;
use crate::picture::convert::{get, rescale};
use crate::picture::metadata::origin::Storage;
use crate::picture::shape::Shape;

const DEFLATE_LEVEL: u8 = 6;

/// Changes those of `fields` that differ from an uncompressed page's.
pub fn strips(
    job: &mut Job,
    samples: &[u8],
    storage: Storage,
    order: fn(u16) -> [u8; 2],
    fields: &mut Tree,
) -> Result<Vec<Vec<u8>>, Error> {
    let shape = job.shape;
    // TIFF has no colour key, and its palettes have no alpha.
    let may_pack = !(storage.is_indexed && shape.layout.has_alpha());
    let packed =
        may_pack.then(|| job.pack(samples, Storage { has_colour_key: false, ..storage }, |bits| bits)).flatten();
    let (rows, row_bytes) =
        packed.as_ref().map_or((samples, shape.row_bytes()), |packed| (&packed.rows[..], packed.row_bytes));
    let strip_rows = USUAL_STRIP_BYTES.div_ceil(row_bytes).min(shape.height as usize);
    let strips = || rows.chunks(strip_rows * row_bytes);
    fields.0.insert(ROWS_PER_STRIP, Value::longs([strip_rows as u32]));
    packed.iter().for_each(|packed| describe(packed, &shape, fields));

    let (method, compress): (_, fn(&[u8]) -> _) =
        if storage.has_extended_compression { (DEFLATE, deflate) } else { (LZW, lzw) };
    let compressed = || match packed {
        Some(_) => Vec::from_iter(strips().map(compress)),
        None => Vec::from_iter(strips().map(|strip| compress(&differences(&shape, strip, order)))),
    };
    let length = |strips: &[Vec<u8>]| strips.iter().map(Vec::len).sum::<usize>();
    let is_bilevel = |packed: &&Packed| (packed.bits, packed.channels) == (1, 1) && packed.palette.is_none();
    if let Some(packed) = packed.as_ref().filter(is_bilevel).filter(|_| storage.has_extended_compression) {
        let fax = group_4(packed, shape.width);
        // Dithered pictures defeat Group 4, which can even make them grow.
        if 2 * fax.len() <= rows.len() || fax.len() <= length(&compressed()) {
            set(fields, COMPRESSION, FAX_GROUP_4);
            set(fields, PHOTOMETRIC, WHITE_IS_ZERO);
            fields.0.insert(ROWS_PER_STRIP, Value::longs([shape.height]));
            return Ok(vec![fax]);
        }
    }
    let compressed = compressed();
    if length(&compressed) < rows.len() {
        set(fields, COMPRESSION, method);
        if packed.is_none() {
            set(fields, PREDICTOR, HORIZONTAL_PREDICTOR);
        }
        return Ok(compressed);
    }
    let stored = |strip: &[u8]| {
        let mut bytes = Vec::new();
        if packed.is_some() {
            Ok(strip.to_vec())
        } else {
            write_ordered(&mut bytes, &shape, strip, order).map(|()| bytes)
        }
    };
    strips().map(stored).collect()
}

fn set(fields: &mut Tree, tag: u16, value: u64) {
    fields.0.insert(tag, Value::shorts(&[value as u16]));
}

fn describe(packed: &Packed, shape: &Shape, fields: &mut Tree) {
    fields.0.insert(BITS_PER_SAMPLE, Value::shorts(&vec![packed.bits.into(); packed.channels]));
    set(fields, SAMPLES_PER_PIXEL, packed.channels as u64);
    let Some(palette) = &packed.palette else { return };
    let wide = |value: u16| rescale(value.into(), shape.max_value.into(), u16::MAX.into()) as u16;
    let entry = |at: usize, channel: usize| palette.get(at).map_or(0, |colour| wide(colour[channel]));
    let map = (0..3).flat_map(|channel| (0..1 << packed.bits).map(move |at| entry(at, channel)));
    fields.0.insert(COLOUR_MAP, Value::shorts(&Vec::from_iter(map)));
    set(fields, PHOTOMETRIC, PALETTE);
}

fn deflate(strip: &[u8]) -> Vec<u8> {
    compress_to_vec_zlib(strip, DEFLATE_LEVEL)
}

fn lzw(strip: &[u8]) -> Vec<u8> {
    let mut encoder = weezl::encode::Encoder::with_tiff_size_switch(BitOrder::Msb, u8::BITS as u8);
    encoder.encode(strip).expect("every byte is a symbol")
}

/// Each sample less that of the pixel on its left, in the file's byte order.
fn differences(shape: &Shape, rows: &[u8], order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    let (bytes, channels) = (shape.sample_bytes(), shape.layout.channels());
    let mut differences = Vec::with_capacity(rows.len());
    for row in rows.chunks_exact(shape.row_bytes()) {
        for at in 0..row.len() / bytes {
            let left = at.checked_sub(channels).map_or(0, |left| get(row, bytes, left));
            let difference = get(row, bytes, at).wrapping_sub(left);
            match bytes {
                1 => differences.push(difference as u8),
                _ => differences.extend(order(difference as u16)),
            }
        }
    }
    differences
}

fn group_4(packed: &Packed, width: u32) -> Vec<u8> {
    let mut encoder = Encoder::new(VecWriter::new());
    for row in packed.rows.chunks(packed.row_bytes) {
        let colour = |x: usize| if row[x / 8] << (x % 8) < 0x80 { Color::Black } else { Color::White };
        let Ok(()) = encoder.encode_line((0..width as usize).map(colour), width);
    }
    let Ok(writer) = encoder.finish();
    writer.finish()
}
