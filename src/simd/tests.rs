use std::array::from_fn;

use super::{Level, Vector, dispatch};
use crate::dev::testing::Random;

fn every_operation<V: Vector>(seed: u64) -> Vec<(&'static str, [u8; 32])> {
    let mut random = Random::new(seed);
    let mut lane =
        |_| [i16::MIN, i16::MAX, 0, -1].get(random.next() as usize % 12).copied().unwrap_or(random.next() as i16);
    let [a, b, c] = from_fn(|_| V::from_row(from_fn(&mut lane)));
    let (bits, half) = (seed as u32 % 16, from_fn(|byte| a.bytes()[byte]));
    let mut results = Vec::new();
    macro_rules! run {
        ($($result:expr),* $(,)?) => { $(results.push((stringify!($result), $result.bytes()));)* };
    }
    macro_rules! run_lanewise {
        ($($name:ident, $lanes:ident, $instruction:ident, $definition:expr;)*) => { run!($(a.$name(b)),*) };
    }
    lanewise!(run_lanewise);
    run! {
        V::from_words(a.words()), V::from_bytes(a.bytes()), V::splat16(a.row()[3]), V::splat32(a.sum32()),
        V::from_halves(half, [7; 16]), V::widen_bytes(half), V::splat32(a.top_bits() as i32), a.abs16(),
        a.shift_left16(bits), a.shift_right16(bits), a.shift_right_u16(bits), a.shift_left32(bits),
        a.shift_right32(bits), a.mul_add_pairs(b), a.float_bits32(), a.select(b, c), a.shuffle8(b), a.permute32(b),
        a.zip16(b)[0], a.zip16(b)[1], a.zip128(b)[0], a.zip128(b)[1],
        a.divide32(b), a.divide32(b.shift_right32(bits + 12)),
        a.narrow32(b.shift_right32(16)), a.narrow_to_bytes(b.shift_right16(7)),
    }
    results
}

#[test]
fn every_level_matches_the_scalar_definitions() {
    for seed in 0..500 {
        let run = |level: Level| dispatch!(level, every_operation(seed: u64) -> Vec<(&'static str, [u8; 32])>);
        for (fast, scalar) in run(Level::fastest()).into_iter().zip(run(Level::SCALAR)) {
            assert_eq!(fast, scalar);
        }
    }
}
