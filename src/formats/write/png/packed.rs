//! PNG with a palette, a colour key or fewer than 8 bits.

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use png::{ColorType, DeflateCompression, Filter};

use super::encoder::{compress, write_chunk};
use super::{PIXEL_CHUNK_BYTES, metadata};
use crate::formats::error::Error;
use crate::formats::tags::png_framing::SIGNATURE;
use crate::formats::write::job::Job;
use crate::formats::write::packed::Packed;
use crate::picture::convert::is_colour;
use crate::picture::metadata::icc::words;
use crate::picture::metadata::origin::Storage;
use crate::picture::shape::{Layout, Shape};

const DEFLATE_LEVEL: u8 = 8;

/// `None` if PNG has no such way to store this picture.
pub fn pack(job: &mut Job, samples: &[u8], storage: Storage) -> Option<Packed> {
    let shape = job.shape;
    let is_plain_grey = shape.layout == Layout::Grey || shape.layout == Layout::GreyAlpha && storage.has_colour_key;
    let storage = match storage.is_indexed {
        true if shape.sample_bytes() > 1 => return None,
        false if !is_plain_grey => Storage { bits: None, ..storage },
        _ => storage,
    };
    job.pack(samples, storage, u8::next_power_of_two)
}

pub fn write(out: &mut dyn Write, job: &mut Job, packed: &Packed) -> Result<(), Error> {
    let shape = job.shape;
    let colour = match packed.palette {
        Some(_) => ColorType::Indexed,
        None if is_colour(&shape) => ColorType::Rgb,
        None => ColorType::Grayscale,
    };
    out.write_all(SIGNATURE)?;
    write_chunk(out, b"IHDR", &[&words(&[shape.width, shape.height]), &[packed.bits, colour as u8, 0, 0, 0]])?;
    metadata::drop_unfit_profile(job);
    metadata::take_chunks(job).iter().try_for_each(|(tag, body)| write_chunk(out, tag, &[body]))?;

    if let Some(palette) = &packed.palette {
        let table: Vec<_> = palette.iter().flat_map(|colour| &colour[..3]).map(|&value| value as u8).collect();
        write_chunk(out, b"PLTE", &[&table])?;
        if shape.layout.has_alpha() {
            let listed = palette.partition_point(|colour| colour[3] < shape.max_value).max(1);
            write_chunk(out, b"tRNS", &[&Vec::from_iter(palette[..listed].iter().map(|colour| colour[3] as u8))])?;
        }
    }
    if let Some(key) = &packed.colour_key {
        write_chunk(out, b"tRNS", &[&Vec::from_iter(key.iter().flat_map(|sample| sample.to_be_bytes()))])?;
    }
    deflate(&shape, packed)?.chunks(PIXEL_CHUNK_BYTES).try_for_each(|part| write_chunk(out, b"IDAT", &[part]))?;
    Ok(write_chunk(out, b"IEND", &[])?)
}

fn deflate(shape: &Shape, packed: &Packed) -> Result<Vec<u8>, Error> {
    if packed.palette.is_none() && packed.bits >= 8 {
        let layout = if is_colour(shape) { Layout::Rgb } else { Layout::Grey };
        return compress(
            &Shape { layout, ..*shape },
            &packed.rows,
            Filter::Adaptive,
            DeflateCompression::Level(DEFLATE_LEVEL),
        );
    }
    // Differences between indices, or between bytes of several pixels, mean nothing, so no row is filtered.
    let mut stream = ZlibEncoder::new(Vec::new(), Compression::new(DEFLATE_LEVEL.into()));
    for row in packed.rows.chunks(packed.row_bytes) {
        stream.write_all(&[0])?;
        stream.write_all(row)?;
    }
    Ok(stream.finish()?)
}
