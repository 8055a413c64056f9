//! An alarm for compression: the bytes that the lossy coder needs to reach a SSIMULACRA2 score.
//!
//! The pictures are drawn by code, so the figures say nothing of photographs. They show when something has broken.

use wimg::{Image, decode, encode, ssimulacra2};

use crate::make::{draw, noise, options, photograph, sample};

/// The effort, the score, and the geometric mean of the pictures' bytes. Lower a figure when the encoder improves.
const EXPECTED: [(u8, f64, f64); 5] =
    [(1, 70.0, 1312.0), (2, 70.0, 1216.0), (3, 50.0, 645.0), (3, 80.0, 1935.0), (5, 70.0, 1124.0)];
/// More bytes than this times the figure are a fault.
const MOST: f64 = 1.03;
/// Fewer mean that the figure is stale, and would let a later fault through.
const LEAST: f64 = 0.93;
/// The search for a score moves by this much quality at a time.
const QUALITY_STEP: f64 = 10.0;

/// A landscape, the same with grain, and curved edges between textured colours.
fn pictures() -> [Image; 3] {
    let landscape = photograph(256, 192);
    let grainy = draw(128, 128, |x, y, channel| sample(&landscape, x + 128, y, channel).min(240) + noise(x, y, 0) % 12);
    let rings = draw(128, 128, |x, y, channel| {
        let ring = (x * x + 2 * y * y + x * y).isqrt() / 13;
        40 + noise(ring, 0, channel) % 150 + (x + 2 * y) / 16 + noise(x / 2, y / 2, 0) % 8
    });
    [landscape, grainy, rings]
}

/// The logarithm of the bytes at `target`, interpolated between the qualities on either side of it.
fn log_bytes_at(picture: &Image, effort: u8, target: f64) -> f64 {
    let trial = |quality| {
        let file = encode(picture, &options(quality, effort)).unwrap();
        (ssimulacra2(picture, &decode(&file).unwrap()).unwrap(), (file.len() as f64).ln())
    };
    let mut quality = target;
    let (mut score, mut log_bytes) = trial(quality);
    loop {
        quality += if score < target { QUALITY_STEP } else { -QUALITY_STEP };
        let (next_score, next_log_bytes) = trial(quality);
        if (next_score < target) != (score < target) {
            return log_bytes + (next_log_bytes - log_bytes) * (target - score) / (next_score - score);
        }
        (score, log_bytes) = (next_score, next_log_bytes);
    }
}

#[test]
fn a_score_takes_the_bytes_that_it_did() {
    let pictures = pictures();
    let found = EXPECTED.map(|(effort, score, _)| {
        let logs = pictures.iter().map(|picture| log_bytes_at(picture, effort, score));
        (effort, score, (logs.sum::<f64>() / pictures.len() as f64).exp().round())
    });
    let is_close = found.iter().zip(EXPECTED).all(|(found, expected)| (LEAST..=MOST).contains(&(found.2 / expected.2)));
    assert!(is_close, "found {found:?}, but expected {EXPECTED:?}");
}
