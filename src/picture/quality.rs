//! The step that each quality stands for. docs/training.md says how the curves are measured.

use crate::picture::quantizer::Quantizer;

/// The qualities at which the curves are given.
const QUALITIES: [f64; 13] = [0.0, 10.0, 20.0, 30.0, 40.0, 50.0, 60.0, 70.0, 80.0, 85.0, 90.0, 95.0, 100.0];
/// Step indices, for each effort. From 10 to 90 they give the median training picture that score in SSIMULACRA2.
const CURVES: [[i16; QUALITIES.len()]; 5] = [
    [542, 474, 455, 437, 418, 396, 370, 335, 284, 244, 194, 137, 64],
    [554, 490, 473, 456, 436, 413, 386, 350, 300, 263, 207, 138, 64],
    [561, 495, 478, 461, 440, 417, 390, 353, 301, 264, 210, 138, 64],
    [561, 496, 480, 463, 441, 418, 389, 355, 304, 267, 212, 137, 64],
    [564, 499, 483, 465, 444, 420, 392, 356, 306, 269, 214, 138, 64],
];

/// For a quality from 0 to 100 and an effort from 1 to 5.
pub fn quantizer(quality: f64, effort: u8) -> Quantizer {
    let at = QUALITIES.partition_point(|&knot| knot < quality).max(1);
    let along = (quality - QUALITIES[at - 1]) / (QUALITIES[at] - QUALITIES[at - 1]);
    let [from, to] = [at - 1, at].map(|knot| f64::from(CURVES[usize::from(effort) - 1][knot]));
    Quantizer::nearest((from + (to - from) * along).round() as i32)
}
