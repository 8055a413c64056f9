//! Puts the samples of every strip or tile in their places.

use super::compression::{Compression, Extent, Method};
use super::description::{Description, Model};
use super::storage::Storage;
use crate::api::jpeg::read_embedded;
use crate::formats::error::{CUT_SHORT, Error, ErrorKind, damaged};
use crate::formats::read::Reading;
use crate::formats::read::samples::packed_at;
use crate::picture::convert::{get, set};
use crate::picture::limits::Limits;

/// Chunks may share their bytes. Each may read this many times what it fills, and `CHUNK_OVERHEAD` more.
const MOST_EXPANSION: usize = 4;
const CHUNK_OVERHEAD: usize = 2048;
/// A JPEG stream may be rounded up to whole blocks of this side.
const LARGEST_JPEG_BLOCK: usize = 32;

/// The channels that one run of chunks holds: all of them, or one.
struct Plane {
    first_chunk: usize,
    /// In a stored pixel.
    samples: usize,
    /// For each sample that is kept, its index in a stored pixel and its channel in the picture.
    channel_map: Vec<(usize, usize)>,
    /// How many pixels across and down a stored one stands for.
    scale: [usize; 2],
}

/// The part of the picture that a chunk covers.
struct Area {
    left: usize,
    top: usize,
    width: usize,
    height: usize,
}

/// A chunk's pixels, with a byte or two of the machine's order for each sample.
struct Block {
    width: usize,
    samples: Vec<u8>,
}

struct Assembly<'a> {
    description: &'a Description,
    storage: &'a Storage<'a>,
    reading: &'a mut Reading,
    samples: Vec<u8>,
    /// The bytes of the file that may still be decompressed, which keeps the time linear.
    input_budget: usize,
}

/// The colours and the alpha of each pixel, together, with the values that were stored.
pub fn assemble(description: &Description, storage: &Storage, reading: &mut Reading) -> Result<Vec<u8>, Error> {
    let (width, height) = (description.width as usize, description.height as usize);
    let samples = reading.buffer(width * description.channels() * description.sample_bytes(), description.height)?;
    let mut assembly = Assembly { description, storage, reading, samples, input_budget: 2 * storage.file.len() };
    let across = width.div_ceil(storage.chunk_width);
    for plane in planes(description, storage) {
        for index in 0..storage.chunks_in_plane {
            let left = index % across * storage.chunk_width;
            let top = index / across * storage.chunk_height;
            let area = Area {
                left,
                top,
                width: storage.chunk_width.min(width - left),
                height: storage.chunk_height.min(height - top),
            };
            assembly.fill(&plane, index, &area)?;
        }
    }
    Ok(assembly.samples)
}

fn planes(description: &Description, storage: &Storage) -> Vec<Plane> {
    let channel_map = description.kept().zip(0..);
    if !storage.is_planar {
        return vec![Plane {
            first_chunk: 0,
            samples: description.samples,
            channel_map: channel_map.collect(),
            scale: [1, 1],
        }];
    }
    let plane = |(index, channel)| Plane {
        first_chunk: index * storage.chunks_in_plane,
        samples: 1,
        channel_map: vec![(0, channel)],
        scale: if matches!(index, 1 | 2) { storage.subsampling } else { [1, 1] },
    };
    channel_map.map(plane).collect()
}

impl Assembly<'_> {
    fn fill(&mut self, plane: &Plane, index: usize, area: &Area) -> Result<(), Error> {
        let Some(chunk) = self.storage.chunk(plane.first_chunk + index)? else {
            self.reading.warn("strips or tiles that the file leaves out are filled with zeros");
            self.fill_with_neutral_chroma(plane, area);
            return Ok(());
        };
        self.charge_input(chunk.bytes.len(), plane)?;
        let block = match self.storage.compression {
            Compression::Jpeg { tables, is_ycbcr } => self.decode_jpeg(tables, chunk.bytes, is_ycbcr, plane, area),
            Compression::Bytes { method, is_bit_reversed } => {
                self.decompress(method, chunk.bytes, is_bit_reversed, plane, area)
            }
        };
        self.place(&block.map_err(|cause| if chunk.is_cut { CUT_SHORT.into() } else { cause })?, plane, area);
        Ok(())
    }

    /// Many chunks can point to one long stream, so each must pay for the bytes it reads with the pixels it fills.
    fn charge_input(&mut self, length: usize, plane: &Plane) -> Result<(), Error> {
        let Storage { chunk_width, chunk_height, .. } = *self.storage;
        let cost = match self.storage.compression {
            Compression::Bytes { method: Method::Stored, .. } => 0,
            Compression::Bytes { .. } => length,
            Compression::Jpeg { tables, .. } => length + tables.len(),
        };
        let earned = (chunk_width * chunk_height).saturating_mul(plane.samples * MOST_EXPANSION);
        let left = self.input_budget.saturating_add(earned).saturating_add(CHUNK_OVERHEAD).checked_sub(cost);
        self.input_budget = left.ok_or_else(|| ErrorKind::Limit.because("its strips or tiles overlap too much"))?;
        Ok(())
    }

    fn decode_jpeg(
        &self,
        tables: &[u8],
        stream: &[u8],
        is_ycbcr: bool,
        plane: &Plane,
        area: &Area,
    ) -> Result<Block, Error> {
        let rounded = |side: usize| side.next_multiple_of(LARGEST_JPEG_BLOCK) as u64;
        let most_pixels = rounded(self.storage.chunk_width) * rounded(self.storage.chunk_height);
        let jpeg = read_embedded(tables, stream, is_ycbcr, &Limits::default().with_max_pixels(most_pixels))?;
        let block = Block { width: jpeg.width as usize, samples: jpeg.samples };
        let covers = block.width * plane.scale[0] >= area.width && jpeg.height as usize * plane.scale[1] >= area.height;
        if !covers || jpeg.channels != plane.samples {
            return Err(damaged("a JPEG strip or tile does not fit its place"));
        }
        Ok(block)
    }

    fn decompress(
        &self,
        method: Method,
        bytes: &[u8],
        is_bit_reversed: bool,
        plane: &Plane,
        area: &Area,
    ) -> Result<Block, Error> {
        // Where chroma is subsampled in one plane, a stored unit is the luma of a few pixels and then their chroma.
        let has_units = !self.storage.is_planar && self.storage.subsampling != [1, 1];
        let [across, down] = if has_units { self.storage.subsampling } else { plane.scale };
        let columns = self.storage.chunk_width.div_ceil(across);
        let row_samples = columns * if has_units { across * down + 2 } else { plane.samples };
        let row_bytes = (row_samples * self.description.bits).div_ceil(8);
        let extent = Extent { row_samples, full_bytes: row_bytes * self.storage.chunk_height.div_ceil(down) };

        let mut packed = self.reading.buffer(row_bytes, area.height.div_ceil(down) as u32)?;
        method
            .decompress(bytes, is_bit_reversed, &extent, &mut packed)
            .ok_or_else(|| damaged(format_args!("the strip or tile at row {} lacks some of its pixels", area.top)))?;
        let mut samples = self.unpack(packed, row_samples)?;
        let sample_bytes = self.description.sample_bytes();
        if self.storage.is_predicted {
            let rows = samples.chunks_mut(row_samples * sample_bytes);
            rows.for_each(|row| add_left_neighbours(row, sample_bytes, plane.samples));
        }
        Ok(match has_units {
            true => Block {
                width: columns * across,
                samples: upsample_units(&samples, sample_bytes, columns, across, down),
            },
            false => Block { width: columns, samples },
        })
    }

    fn unpack(&self, mut packed: Vec<u8>, row_samples: usize) -> Result<Vec<u8>, Error> {
        let depth = self.description.bits;
        let sample_bytes = self.description.sample_bytes();
        if depth == 16 && self.storage.is_big_endian != cfg!(target_endian = "big") {
            packed.as_chunks_mut::<2>().0.iter_mut().for_each(|pair| pair.reverse());
        }
        if depth.is_multiple_of(8) {
            return Ok(packed);
        }
        let rows = packed.chunks((row_samples * depth).div_ceil(8));
        let mut samples = self.reading.buffer(row_samples * sample_bytes, rows.len() as u32)?;
        for (from, to) in rows.zip(samples.chunks_mut(row_samples * sample_bytes)) {
            (0..row_samples).for_each(|index| set(to, sample_bytes, index, packed_at(from, depth, index)));
        }
        Ok(samples)
    }

    fn rows_of(&mut self, area: &Area) -> impl Iterator<Item = &mut [u8]> {
        let pixel_bytes = self.description.channels() * self.description.sample_bytes();
        let rows = self.samples.chunks_mut(self.description.width as usize * pixel_bytes);
        let columns = area.left * pixel_bytes..(area.left + area.width) * pixel_bytes;
        rows.skip(area.top).take(area.height).map(move |row| &mut row[columns.clone()])
    }

    fn place(&mut self, block: &Block, plane: &Plane, area: &Area) {
        let channels = self.description.channels();
        let bytes = self.description.sample_bytes();
        let [across, down] = plane.scale;
        for (y, row) in self.rows_of(area).enumerate() {
            let stored = &block.samples[y / down * block.width * plane.samples * bytes..];
            if plane.samples == channels {
                row.copy_from_slice(&stored[..row.len()]);
                continue;
            }
            for &(index, channel) in &plane.channel_map {
                for x in 0..area.width {
                    set(row, bytes, x * channels + channel, get(stored, bytes, x / across * plane.samples + index));
                }
            }
        }
    }

    /// A chunk that is left out stays zero, which in YCbCr would be green.
    fn fill_with_neutral_chroma(&mut self, plane: &Plane, area: &Area) {
        let description = self.description;
        let Model::YCbCr(_) = description.model else { return };
        let channels = description.channels();
        let bytes = description.sample_bytes();
        for pixel in self.rows_of(area).flat_map(|row| row.chunks_mut(channels * bytes)) {
            for &(_, channel) in plane.channel_map.iter().filter(|(_, channel)| matches!(channel, 1 | 2)) {
                set(pixel, bytes, channel, description.max_value().div_ceil(2));
            }
        }
    }
}

/// Undoes the horizontal predictor. Sums wrap around.
fn add_left_neighbours(row: &mut [u8], bytes: usize, samples: usize) {
    for index in samples..row.len() / bytes {
        set(row, bytes, index, get(row, bytes, index) + get(row, bytes, index - samples));
    }
}

/// Gives each pixel of each unit its own luma and the unit's chroma.
fn upsample_units(units: &[u8], bytes: usize, columns: usize, across: usize, down: usize) -> Vec<u8> {
    let unit_bytes = (across * down + 2) * bytes;
    let mut pixels = Vec::new();
    for row in units.chunks(columns * unit_bytes) {
        for y in 0..down {
            for (luma, chroma) in row.chunks(unit_bytes).map(|unit| unit.split_at(across * down * bytes)) {
                for sample in luma.chunks(bytes).skip(y * across).take(across) {
                    pixels.extend(sample.iter().chain(chroma));
                }
            }
        }
    }
    pixels
}
