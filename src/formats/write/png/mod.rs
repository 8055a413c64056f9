//! PNG, a row at a time.

pub mod animation;
mod difference;
mod encoder;
mod metadata;
mod packed;

use std::io::Write;

use png::chunk::ChunkType;
use png::{Compression, Writer};

use super::job::{Job, write_ordered};
use crate::formats::error::Error;
use crate::picture::metadata::origin::Storage;
use encoder::{blame, encoder_for};

const PIXEL_CHUNK_BYTES: usize = 1 << 16;

pub fn write(out: &mut dyn Write, job: &mut Job) -> Result<(), Error> {
    let shape = job.shape;
    let mut collected = None;
    if let Some(storage) = job.storage.filter(|&storage| storage != Storage::default()) {
        let samples = collected.insert(job.collect()?);
        if let Some(packed) = packed::pack(job, samples, storage) {
            return packed::write(out, job, &packed);
        }
    }
    let mut encoder = encoder_for(out, &shape);
    encoder.set_compression(if job.options.small { Compression::Balanced } else { Compression::Fast });
    let mut writer = encoder.write_header().map_err(blame)?;
    metadata::drop_unfit_profile(job);
    write_metadata(&mut writer, job)?;
    let mut pixels = writer.stream_writer_with_size(PIXEL_CHUNK_BYTES).map_err(blame)?;
    let mut write_rows = |rows: &[u8]| write_ordered(&mut pixels, &shape, rows, u16::to_be_bytes);
    match collected {
        Some(samples) => write_rows(&samples)?,
        None => job.stream(write_rows)?,
    }
    pixels.finish().map_err(blame)?;
    write_metadata(&mut writer, job)?;
    writer.finish().map_err(blame)
}

fn write_metadata(writer: &mut Writer<&mut dyn Write>, job: &mut Job) -> Result<(), Error> {
    metadata::take_chunks(job)
        .iter()
        .try_for_each(|(tag, body)| writer.write_chunk(ChunkType(**tag), body))
        .map_err(blame)
}
