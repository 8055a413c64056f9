//! Alpha, to and from a plane of its own.

use crate::picture::memory;
use crate::picture::shape::Shape;

/// Calls `function::<PIXEL, SAMPLE>(arguments)` with the bytes of each, for a shape that has alpha.
macro_rules! for_shape {
    ($shape:ident, $function:ident$arguments:tt) => {
        match ($shape.pixel_bytes(), $shape.sample_bytes()) {
            (2, _) => $function::<2, 1>$arguments,
            (4, 1) => $function::<4, 1>$arguments,
            (4, _) => $function::<4, 2>$arguments,
            _ => $function::<8, 2>$arguments,
        }
    };
}

pub fn extract(shape: &Shape, rows: &[u8]) -> Vec<u8> {
    let mut plane = memory::zeroed(rows.len() / shape.layout.channels());
    for_shape!(shape, extract_as(rows, &mut plane));
    plane
}

pub fn insert(shape: &Shape, plane: &[u8], rows: &mut [u8]) {
    for_shape!(shape, insert_as(plane, rows))
}

fn extract_as<const PIXEL: usize, const SAMPLE: usize>(rows: &[u8], plane: &mut [u8]) {
    for (pixel, alpha) in rows.as_chunks::<PIXEL>().0.iter().zip(plane.as_chunks_mut::<SAMPLE>().0) {
        *alpha = bytes(word(pixel) >> (8 * (PIXEL - SAMPLE)));
    }
}

fn insert_as<const PIXEL: usize, const SAMPLE: usize>(plane: &[u8], rows: &mut [u8]) {
    for (pixel, alpha) in rows.as_chunks_mut::<PIXEL>().0.iter_mut().zip(plane.as_chunks::<SAMPLE>().0) {
        let colour_bits = 8 * (PIXEL - SAMPLE);
        *pixel = bytes(word(pixel) & ((1 << colour_bits) - 1) | word(alpha) << colour_bits);
    }
}

/// The compiler makes vector code of shifts on whole pixels, and not of copies of single bytes.
#[inline(always)]
fn word<const N: usize>(bytes: &[u8; N]) -> u64 {
    let mut word = [0; 8];
    word[..N].copy_from_slice(bytes);
    u64::from_le_bytes(word)
}

#[inline(always)]
fn bytes<const N: usize>(word: u64) -> [u8; N] {
    *word.to_le_bytes().first_chunk().expect("a pixel fits in a word")
}
