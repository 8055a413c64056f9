//! Every level decodes a payload alike, whether or not it is intact.

use std::fs;

use super::decode;
use crate::codec::jpeg;
use crate::container::{Part, Reader, shape_of};
use crate::dev::testing::Random;
use crate::picture::limits::Limits;
use crate::picture::shape::Shape;
use crate::simd::Level;

const ROUNDS: usize = 45;
const MAX_PIXELS: u32 = 10_000;

/// Fills the rows, and says whether the payload is intact.
type Decode = fn(Level, &Shape, &[u8], &mut [u8]) -> bool;
const PIXELS: Decode = |level, shape, payload, rows| decode(level, shape, payload, rows).is_ok();
const JPEG: Decode =
    |level, shape, payload, rows| jpeg::stripe::decode_pixels(level, &Default::default(), shape, payload, rows).is_ok();

/// Those from invented files have saturating values and extreme header fields.
fn golden_stripes() -> Vec<(Shape, Decode, Vec<u8>)> {
    let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/format/golden")).unwrap();
    let mut paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "wim"));
    paths.sort();
    let mut stripes = Vec::new();
    for path in paths {
        let mut reader = Reader::new(fs::File::open(path).unwrap(), &Limits::default()).unwrap();
        while let Some(Part::Stripe { rows, payload }) = reader.next().unwrap() {
            let decode = if reader.header().is_jpeg { JPEG } else { PIXELS };
            stripes.push((shape_of(&reader.header().shape, &rows), decode, payload));
        }
    }
    stripes.retain(|(shape, ..)| shape.width * shape.height <= MAX_PIXELS);
    stripes
}

/// Whether the payload is intact, and the rows that were written.
fn agreed_result(decode: Decode, shape: &Shape, payload: &[u8]) -> (bool, Vec<u8>) {
    let result = |level| {
        let mut rows = vec![0; shape.row_bytes() * shape.height as usize];
        (decode(level, shape, payload, &mut rows), rows)
    };
    let scalar = result(Level::SCALAR);
    for level in Level::vectors() {
        assert!(result(level) == scalar, "{level:?} {shape:?} {payload:?}");
    }
    scalar
}

#[test]
fn every_level_gives_the_same_verdict_and_rows_for_mutated_payloads() {
    let mut random = Random::new(1);
    let stripes = golden_stripes();
    let mut refused_after_other_rows = 0;
    for (shape, decode, payload) in &stripes {
        let (is_intact, intact_rows) = agreed_result(*decode, shape, payload);
        assert!(is_intact, "{shape:?}");
        for round in 0..ROUNDS {
            let mut mutant = payload.clone();
            let at = random.next() as usize % if round % 3 == 0 { payload.len().min(12) } else { payload.len() };
            match round % 5 {
                0 => mutant.insert(at, random.next() as u8),
                1 => mutant[at] = random.next() as u8,
                // Bytes to spare keep the streams from meeting, so that every row is written.
                2 => drop(mutant.splice(at..at, (0..4000).map(|_| random.next() as u8))),
                _ => mutant[at] ^= 1 << (random.next() % 8),
            }
            let (is_intact, rows) = agreed_result(*decode, shape, &mutant);
            let has_other_rows = rows.iter().zip(&intact_rows).any(|(&byte, &intact)| byte != 0 && byte != intact);
            refused_after_other_rows += usize::from(!is_intact && has_other_rows);
        }
    }
    assert!(refused_after_other_rows > stripes.len() * ROUNDS / 8, "{refused_after_other_rows}");
}
