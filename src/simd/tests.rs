use std::array::from_fn;

use super::{Level, Vector, dispatch};
use crate::dev::testing::Random;

fn every_operation<V: Vector>(seed: u64) -> Vec<(&'static str, [u8; 32])> {
    let mut random = Random::new(seed);
    let mut lane =
        |_| [i16::MIN, i16::MAX, 0, -1].get(random.next() as usize % 12).copied().unwrap_or(random.next() as i16);
    let [a, b, c] = from_fn(|_| V::from_row(from_fn(&mut lane)));
    let bits = seed as u32 % 16;
    let half = from_fn(|byte| a.bytes()[byte]);
    let weights = [a.row()[0], a.row()[1]];
    // Now and then the lane is past the end.
    let chosen_lane = seed as usize % 17;
    let one_bit = from_fn(|lane| i16::from(lane == chosen_lane) << bits);
    let sorted_mask = V::from_row(from_fn(|lane| -i16::from(lane >= chosen_lane)));
    let mut results = Vec::new();
    macro_rules! run {
        ($($result:expr),* $(,)?) => { $(results.push((stringify!($result), $result.bytes()));)* };
    }
    macro_rules! run_lanewise {
        ($($name:ident, $lanes:ident, $definition:expr;)*) => { run!($(a.$name(b)),*) };
    }
    lanewise!(run_lanewise);
    run! {
        V::from_words(a.words()), V::from_bytes(a.bytes()), V::splat16(a.row()[3]), V::splat32(a.sum32()),
        V::from_halves(half, [7; 16]), V::widen_bytes(half), a.abs16(),
        a.shift_left16(bits), a.shift_right16(bits), a.shift_right_u16(bits), a.shift_left32(bits),
        a.shift_right32(bits), a.mul_add_pairs(b), a.float_bits32(), a.greater16(c).select(b, c), a.shuffle8(b), a.permute32(b),
        a.zip16(b)[0], a.zip16(b)[1], a.zip128(b)[0], a.zip128(b)[1],
        a.divide32(b), a.divide32(b.shift_right32(bits + 12)),
        a.mul_q15(b.max16(V::splat16(-i16::MAX))), a.max16(V::splat16(-i16::MAX)).mul_q15(b),
        V::add_weighted([a, b], [b, c], weights)[0], V::add_weighted([a, b], [b, c], weights)[1],
        V::splat16(V::from_row(one_bit).is_zero().into()), V::splat16(sorted_mask.first_set16() as i16),
        V::splat16(i16::from_le_bytes(a.greater16(b).lane_bits16())), V::splat16(a.greater32(b).lane_bits32().into()),
        a.narrow32(b.shift_right32(16)), a.narrow_to_bytes(b.shift_right16(7)),
    }
    for lanes in [4, 8, 16] {
        let mut row = [0; 16];
        for part in V::parts(lanes) {
            V::load_part(&a.row(), part).add16(V::load_part(&b.row(), part)).store_part(&mut row, part);
        }
        row[lanes..].fill(0);
        results.push(("parts", V::from_row(row).bytes()));
    }
    results
}

#[test]
fn every_level_matches_the_scalar_definitions() {
    for seed in 0..500 {
        let run = |level: Level| dispatch!(level, every_operation(seed: u64) -> Vec<(&'static str, [u8; 32])>);
        for level in Level::vectors() {
            for (vector, scalar) in run(level).into_iter().zip(run(Level::SCALAR)) {
                assert_eq!(vector, scalar, "{level:?}");
            }
        }
    }
}

#[test]
fn each_level_runs_its_own_instructions() {
    fn instructions<V: Vector>() -> String {
        format!("Level({:?})", V::INSTRUCTIONS)
    }
    for level in Level::all() {
        assert_eq!(dispatch!(level, instructions() -> String), format!("{level:?}"));
    }
}

#[test]
fn a_name_can_only_lower_the_level() {
    let narrowest = Level::vectors()[0];
    assert_eq!(Level::at_most("avx2"), Some(Level::fastest()));
    assert_eq!(Level::at_most("sse4"), Some(narrowest));
    assert_eq!(Level::at_most("off"), Some(Level::SCALAR));
    for level in Level::all() {
        assert_eq!(Level::at_most(level.name()), Some(level));
    }
    for unknown in ["avx512", "AVX2", "sse4 ", "0"] {
        assert_eq!(Level::at_most(unknown), None);
    }
}
