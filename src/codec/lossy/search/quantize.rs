//! Coefficients to values, by plain rounding.

use super::tuning::{ROUNDING, SHORT_SCAN};
use crate::codec::lossy::syntax::Scan;
use crate::codec::lossy::tile::{Block, Size};
use crate::picture::quantizer::{Quantizer, STEP_FRACTION};
use crate::simd::{Row, Vector};

/// A step, in the forms that the search needs.
#[derive(Clone, Copy)]
pub struct Step {
    pub quantizer: Quantizer,
    /// In coefficient units.
    pub size: f32,
    /// `coefficient · (reciprocal · mantissa >> 16) >> shift` counts steps.
    pub mantissa: u16,
    pub shift: u32,
}

impl Step {
    #[inline(always)]
    pub fn new(quantizer: Quantizer) -> Self {
        let half_step = quantizer.half_step();
        let exponent = half_step.ilog2();
        Self {
            quantizer,
            size: half_step as f32 / (1 << (STEP_FRACTION - 1)) as f32,
            mantissa: ((1u64 << (exponent + 16)) / half_step as u64).min(u16::MAX.into()) as u16,
            shift: exponent + 16 - STEP_FRACTION,
        }
    }
}

/// The length of the scan up to the last weighted coefficient above a threshold: the first of `thresholds` near the
/// scan's start, and the second further on. Rows that are left out of `coefficients` count as zero.
#[inline(always)]
pub fn find_end<V: Vector>(size: Size, coefficients: &[Row], reciprocals: &Block, thresholds: [f32; 2]) -> usize {
    let near = V::splat16(thresholds[0] as i16);
    let far = V::splat16(thresholds[1] as i16);
    let mut end = V::zero();
    for ((coefficients, reciprocals), ends) in
        coefficients.iter().zip(reciprocals.iter()).zip(Scan::of(size).ends.iter())
    {
        let ends = V::from_row(*ends);
        let weighted = V::from_row(*coefficients).abs16().mul_q15(V::from_row(*reciprocals));
        end = end.max16(weighted.greater16(ends.greater16(V::splat16(SHORT_SCAN)).select(far, near)).and(ends));
    }
    end.row().into_iter().fold(0, i16::max) as usize
}

/// Rounds the first `end` coefficients of the scan, and zeroes the rest.
/// Returns the end of the values that are not zero.
#[inline(always)]
pub fn round<V: Vector>(
    size: Size,
    coefficients: &Block,
    reciprocals: &Block,
    step: &Step,
    end: usize,
    values: &mut Block,
) -> usize {
    let scan = Scan::of(size);
    let offset = V::splat32((ROUNDING * (1 << step.shift) as f32) as i32);
    let mut last = V::zero();
    *values = Block::ZERO;
    for u in 0..size.width().min(scan.diagonals(end)) {
        let coefficients = V::from_row(coefficients[u]);
        let ends = V::from_row(scan.ends[u]);
        let scales = V::from_row(reciprocals[u]).mul_high_u16(V::splat16(step.mantissa as i16)).zip16(V::zero());
        let mut halves = coefficients.abs16().zip16(V::zero());
        for (half, scales) in halves.iter_mut().zip(scales) {
            *half = half.mul_add_pairs(scales).add32(offset).shift_right32(step.shift);
        }
        let magnitudes = halves[0].narrow32(halves[1]).clamp16(V::zero(), V::splat16(i16::MAX / 2));
        let row = magnitudes.add16(magnitudes).and(V::splat16(end as i16 + 1).greater16(ends)).mul_sign16(coefficients);
        last = last.max16(ends.mul_sign16(row.abs16()));
        values[u] = row.row();
    }
    last.row().into_iter().fold(0, i16::max) as usize
}
