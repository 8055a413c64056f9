//! Operations across and within the lanes of a vector, which the coders share.

use crate::simd::{Row, Vector};

/// A mask of the lanes whose bits are set.
#[inline(always)]
pub fn lanes_of<V: Vector>(bits: u16) -> V {
    const LANE_BITS: Row = [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, i16::MIN];
    V::splat16(bits as i16).and(V::from_row(LANE_BITS)).equal16(V::from_row(LANE_BITS))
}

/// In each lane, the byte of `table` that the low four bits of `index` name. Setting a lane's top bit makes the shuffle
/// clear its high byte.
#[inline(always)]
pub fn look_up<V: Vector>(table: [u8; 16], index: V) -> V {
    V::from_halves(table, table).shuffle8(index.or(V::splat16(i16::MIN)))
}

/// 2 to the power of each lane, from 0 to 15.
#[inline(always)]
pub fn power_of_two<V: Vector>(exponent: V) -> V {
    const POWERS: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0];
    // A lane's low byte is `POWERS[exponent]`, and its high byte is `POWERS[exponent ^ 8]`. One of them is zero.
    V::from_halves(POWERS, POWERS).shuffle8(exponent.or(exponent.shift_left16(8)).xor(V::splat16(8 << 8)))
}

/// The sum of each lane and those before it. Three doubling steps sum each half, and the last step adds the low half's
/// total to the high half.
#[inline(always)]
pub fn running_sums<V: Vector>(mut values: V) -> V {
    /// The shuffle that moves each half up by some lanes.
    const fn up(lanes: usize) -> [u8; 16] {
        (0x0f0e_0d0c_0b0a_0908_0706_0504_0302_0100_u128 << (16 * lanes) | ((1 << (16 * lanes)) - 1)).to_le_bytes()
    }
    const LAST_LANE: i16 = 0x0f0e;
    values = values.add16(values.shuffle8(V::from_halves(const { up(1) }, const { up(1) })));
    values = values.add16(values.shuffle8(V::from_halves(const { up(2) }, const { up(2) })));
    values = values.add16(values.shuffle8(V::from_halves(const { up(4) }, const { up(4) })));
    values.add16(V::zero().zip128(values.shuffle8(V::splat16(LAST_LANE)))[0])
}

/// Each lane takes the one before it, and lane 0 takes `first`.
#[inline(always)]
pub fn shift_lanes<V: Vector>(values: V, first: i16) -> V {
    const UP: [u8; 16] = [128, 128, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13];
    const LAST: [u8; 16] = [14, 15, 128, 128, 128, 128, 128, 128, 128, 128, 128, 128, 128, 128, 128, 128];
    let carried = V::splat16(first).zip128(values)[0].shuffle8(V::from_halves(LAST, LAST));
    values.shuffle8(V::from_halves(UP, UP)).or(carried)
}
