//! The step that each quality stands for. docs/training.md says how the curves are measured.

use crate::picture::quantizer::Quantizer;

/// The qualities at which the curves are given.
const QUALITIES: [f64; 13] = [0.0, 10.0, 20.0, 30.0, 40.0, 50.0, 60.0, 70.0, 80.0, 85.0, 90.0, 95.0, 100.0];
/// Step indices, for each effort. From 10 to 90 they give the median training picture that score in SSIMULACRA2.
const CURVES: [[i16; QUALITIES.len()]; 5] = [
    [552, 486, 469, 450, 429, 405, 376, 340, 290, 251, 200, 140, 64],
    [561, 498, 483, 466, 446, 423, 395, 358, 306, 269, 212, 140, 64],
    [563, 499, 483, 466, 446, 423, 396, 360, 308, 271, 215, 140, 64],
    [564, 500, 484, 467, 447, 425, 396, 361, 310, 273, 217, 140, 64],
    [567, 502, 486, 469, 449, 426, 398, 362, 312, 275, 219, 140, 64],
];

/// For a quality from 0 to 100 and an effort from 1 to 5.
pub fn quantizer(quality: f64, effort: u8) -> Quantizer {
    let at = QUALITIES.partition_point(|&knot| knot < quality).max(1);
    let along = (quality - QUALITIES[at - 1]) / (QUALITIES[at] - QUALITIES[at - 1]);
    let [from, to] = [at - 1, at].map(|knot| f64::from(CURVES[usize::from(effort) - 1][knot]));
    Quantizer::nearest((from + (to - from) * along).round() as i32)
}
