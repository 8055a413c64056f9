//! Samples that do not fill whole bytes.

/// The sample at `index` of a row that packs `bits` bits, at most 16, for each, the highest first.
pub fn packed_at(row: &[u8], bits: usize, index: usize) -> u32 {
    let start = index * bits;
    let window = u32::from_be_bytes([0, 1, 2, 3].map(|at| row.get(start / 8 + at).copied().unwrap_or(0)));
    window << (start % 8) >> (32 - bits)
}
