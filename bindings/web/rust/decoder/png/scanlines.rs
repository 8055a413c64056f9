//! From rows of samples to the compressed data of a PNG file.

use wimg::Shape;

use super::deflate::Zlib;

/// Rows are filtered in groups of so many bytes, which the compiler makes one vector.
const LANES: usize = 16;
/// Each block has its own Huffman code, and stays in the cache while it is coded.
const BLOCK_BYTES: usize = 256 << 10;
const NO_FILTER: u8 = 0;
const PAETH: u8 = 4;

pub struct Scanlines {
    shape: Shape,
    /// The current row and the one above it. Each follows a pixel of zeros, and is padded to whole vectors.
    row: Vec<u8>,
    above: Vec<u8>,
    /// The scanlines that wait to be compressed.
    block: Vec<u8>,
    compresses: bool,
    zlib: Zlib,
}

impl Scanlines {
    pub fn new(shape: Shape, compresses: bool) -> Self {
        let row = vec![0; shape.pixel_bytes() + shape.row_bytes() + LANES];
        Self { shape, above: row.clone(), row, block: Vec::new(), compresses, zlib: Zlib::new(compresses) }
    }

    /// Takes whole rows.
    #[inline(never)]
    pub fn push(&mut self, rows: &[u8]) {
        let pixel_bytes = self.shape.pixel_bytes();
        for samples in rows.chunks_exact(self.shape.row_bytes()) {
            let row = &mut self.row[pixel_bytes..][..samples.len()];
            widen(self.shape.max_value, samples, row);
            self.block.push(if self.compresses { PAETH } else { NO_FILTER });
            let start = self.block.len();
            if self.compresses {
                self.block.resize(start + samples.len().next_multiple_of(LANES), 0);
                filter(&self.row, &self.above, pixel_bytes, &mut self.block[start..]);
                self.block.truncate(start + samples.len());
                std::mem::swap(&mut self.row, &mut self.above);
            } else {
                self.block.extend_from_slice(row);
            }
            if self.block.len() >= BLOCK_BYTES {
                self.zlib.push(&self.block);
                self.block.clear();
            }
        }
    }

    /// The zlib stream, in pieces.
    pub fn finish(mut self) -> Vec<Vec<u8>> {
        self.zlib.push(&self.block);
        self.zlib.finish()
    }
}

/// Scales samples to the full range of 8 or 16 bits, high byte first.
fn widen(max_value: u16, samples: &[u8], row: &mut [u8]) {
    let scale = |sample: u32, white: u32| (sample * white + u32::from(max_value) / 2) / u32::from(max_value);
    match max_value {
        255 => row.copy_from_slice(samples),
        ..255 => row.iter_mut().zip(samples).for_each(|(to, &from)| *to = scale(from.into(), 255) as u8),
        256.. => {
            for (to, &from) in row.as_chunks_mut().0.iter_mut().zip(samples.as_chunks().0) {
                *to = (scale(u16::from_ne_bytes(from).into(), 65535) as u16).to_be_bytes();
            }
        }
    }
}

fn filter(row: &[u8], above: &[u8], pixel_bytes: usize, residuals: &mut [u8]) {
    for (index, to) in residuals.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
        let vector = |row: &[u8], offset: usize| row[index * LANES + offset..].as_chunks::<LANES>().0[0];
        let (left, own) = (vector(row, 0), vector(row, pixel_bytes));
        let (corner, up) = (vector(above, 0), vector(above, pixel_bytes));
        for lane in 0..LANES {
            to[lane] = own[lane].wrapping_sub(paeth(left[lane], up[lane], corner[lane]));
        }
    }
}

/// Whichever of the three is nearest to `left + up - corner`, in arithmetic that stays within a byte.
///
/// That estimate lies `up - corner` from `left` and `left - corner` from `up`, and the sum of both from `corner`.
/// If the two have the same sign, `corner` is no nearer than either, and so never wins.
#[inline(always)]
fn paeth(left: u8, up: u8, corner: u8) -> u8 {
    let distance = |a: u8, b: u8| a.max(b) - a.min(b);
    let (from_left, from_up) = (distance(up, corner), distance(left, corner));
    let from_corner = if (up >= corner) == (left >= corner) { u8::MAX } else { distance(from_left, from_up) };
    let nearer = if from_left <= from_up { left } else { up };
    if from_left.min(from_up) <= from_corner { nearer } else { corner }
}
