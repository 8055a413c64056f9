use std::array::from_fn;

use super::*;
use crate::dev::testing::Random;
use crate::simd::{Level, dispatch};

/// In levels. A quarter level of rounding between the passes, times a gain of 4, and 1/4 for the rest.
const FORWARD_TOLERANCE: f64 = 1.25;
const INVERSE_TOLERANCE: f64 = 0.5;

fn basis(size: usize, frequency: usize, n: usize) -> f64 {
    let scale = (if frequency == 0 { 1.0 } else { 2.0 } / size as f64).sqrt();
    scale * (std::f64::consts::PI * (frequency * (2 * n + 1)) as f64 / (2 * size) as f64).cos()
}

fn positions(size: Size) -> impl Iterator<Item = (usize, usize)> {
    (0..size.width() * size.height()).map(move |at| (at % size.width(), at / size.width()))
}

fn real(value: i16, fraction: u32) -> f64 {
    f64::from(value) / f64::from(1 << fraction)
}

fn run_inverse(level: Level, size: Size, coefficients: &Block, highest: usize, mut start: Block) -> Block {
    let samples = &mut start;
    dispatch!(level, add_inverse(size: Size, coefficients: &'a Block, highest: usize, samples: &'a mut Block) -> ());
    start
}

#[test]
fn both_directions_match_the_defining_sum() {
    let mut random = Random::new(1);
    for (size, level) in Size::ALL.into_iter().flat_map(|size| Level::all().map(move |level| (size, level))) {
        let wave = |(u, v), (x, y)| basis(size.width(), u, x) * basis(size.height(), v, y);
        // Noise, and for some frequencies the block that drives it furthest.
        let mut blocks: Vec<Block> = (0..8).map(|_| random.block(SAMPLE_LIMIT.into())).collect();
        let extreme = |at| Block(from_fn(|y| from_fn(|x| SAMPLE_LIMIT * wave(at, (x, y)).signum() as i16)));
        blocks.extend(positions(size).step_by(size.log2_cells() * 2 + 1).map(extreme));
        for source in &blocks {
            let prediction = &Block(source.map(|row| row.map(|sample| -sample)));
            let mut output = Block::ZERO;
            let coefficients = &mut output;
            dispatch!(level, forward(size: Size, source: &'a Block, prediction: &'a Block, coefficients: &'a mut Block) -> ());
            let back = run_inverse(level, size, &output, 30, *prediction);
            for (a, b) in positions(size) {
                let residual = |(x, y): (usize, usize)| 2.0 * real(source[y][x], SAMPLE_FRACTION);
                let coefficient = |(u, v): (usize, usize)| real(output[u][v], COEFFICIENT_FRACTION);
                let forward: f64 = positions(size).map(|at| residual(at) * wave((a, b), at)).sum();
                assert!((coefficient((a, b)) - forward).abs() <= FORWARD_TOLERANCE);
                let inverse: f64 = positions(size).map(|at| coefficient(at) * wave(at, (a, b))).sum();
                let expected = (inverse + real(prediction[b][a], SAMPLE_FRACTION)).clamp(-127.5, 127.5);
                assert!((real(back[b][a], SAMPLE_FRACTION) - expected).abs() <= INVERSE_TOLERANCE);
            }
        }
    }
}

#[test]
fn shortcuts_and_levels_agree_on_any_input() {
    let mut random = Random::new(2);
    for size in Size::ALL {
        for (highest, limit) in (0..10).chain([30]).flat_map(|highest| [(highest, 500), (highest, 32767)]) {
            let noise = random.block(limit);
            let sparse = Block(from_fn(|u| from_fn(|v| if u + v <= highest { noise[u][v] } else { 0 })));
            let full = run_inverse(Level::SCALAR, size, &sparse, 30, Block::ZERO);
            for level in Level::vectors() {
                let short = run_inverse(level, size, &sparse, highest, Block::ZERO);
                assert!(positions(size).all(|(x, y)| full[y][x] == short[y][x]), "{level:?} {size:?} to {highest}");
            }
        }
    }
}

#[test]
fn the_low_transform_is_a_corner_of_the_whole_one() {
    fn both<V: Vector>(source: &Block) -> [Block; 2] {
        let [mut whole, mut low] = [*source; 2];
        forward::<V>(Size::S16x16, source, &Block::ZERO, &mut whole);
        forward_low::<V>(source, &Block::ZERO, &mut low);
        [whole, low]
    }
    let mut random = Random::new(3);
    let source = &Block([(); SIDE].map(|()| [(); SIDE].map(|()| (random.next() % 8161) as i16 - SAMPLE_LIMIT)));
    for level in Level::all() {
        let [whole, low] = dispatch!(level, both(source: &'a Block) -> [Block; 2]);
        let corner =
            std::array::from_fn(|u| std::array::from_fn(|v| if u.max(v) < SIDE / 2 { whole[u][v] } else { 0 }));
        assert_eq!(low, Block(corner), "{level:?}");
    }
}
