//! The step that each quality stands for. docs/training.md says how the curves are measured.

use crate::quantization::Quantizer;

/// The qualities at which the curves are given.
const QUALITIES: [f64; 13] = [0.0, 10.0, 20.0, 30.0, 40.0, 50.0, 60.0, 70.0, 80.0, 85.0, 90.0, 95.0, 100.0];
/// Step indices, for each effort. From 20 to 90 they put the median training picture just above its SSIMULACRA2 score.
const CURVES: [[i16; QUALITIES.len()]; 5] = [
    [552, 496, 468, 449, 429, 405, 376, 341, 292, 256, 200, 140, 64],
    [561, 505, 477, 458, 437, 414, 386, 352, 302, 266, 212, 140, 64],
    [563, 507, 479, 460, 439, 415, 387, 354, 304, 267, 214, 140, 64],
    [564, 508, 480, 461, 440, 415, 387, 353, 305, 270, 217, 140, 64],
    [567, 511, 483, 463, 442, 418, 389, 356, 307, 271, 218, 140, 64],
];

/// For a quality from 0 to 100 and an effort from 1 to 5.
pub fn quantizer(quality: f64, effort: u8) -> Quantizer {
    let at = QUALITIES.partition_point(|&knot| knot < quality).max(1);
    let along = (quality - QUALITIES[at - 1]) / (QUALITIES[at] - QUALITIES[at - 1]);
    let [from, to] = [at - 1, at].map(|knot| f64::from(CURVES[usize::from(effort) - 1][knot]));
    Quantizer::nearest((from + (to - from) * along).round() as i32)
}
