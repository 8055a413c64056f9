//! Each inner loop of the lossy codec, vector beside scalar. The argument is a block's side, and an item is a pixel.

use divan::Bencher;
use wimg::kernels::{self, CODED_BLOCKS, Case, FILTERED_PIXELS, ROW_PIXELS};

const SIDES: [usize; 3] = [4, 8, 16];
const TILE: [usize; 1] = [16];

fn main() {
    divan::main();
}

fn block(side: usize) -> usize {
    side * side
}

fn blocks(side: usize) -> usize {
    CODED_BLOCKS * block(side)
}

fn row(_: usize) -> usize {
    ROW_PIXELS
}

fn run(_: usize) -> usize {
    FILTERED_PIXELS
}

/// Each line is `name: sides, pixels in a run, kernel(further arguments)`.
macro_rules! benchmarks {
    ($($name:ident: $sides:ident, $pixels:ident, $kernel:ident($($argument:expr),*);)*) => {$(
        mod $name {
            use super::*;

            fn measure(bencher: Bencher, is_vector: bool, side: usize) {
                let work = kernels::$kernel(Case::new(is_vector, side), $($argument),*);
                bencher.counter($pixels(side)).bench_local(work);
            }

            #[divan::bench(args = $sides)]
            fn scalar(bencher: Bencher, side: usize) {
                measure(bencher, false, side);
            }

            #[divan::bench(args = $sides)]
            fn vector(bencher: Bencher, side: usize) {
                measure(bencher, true, side);
            }
        }
    )*};
}

benchmarks! {
    colour_to_planes: TILE, block, colour_to_planes();
    colour_to_pixels: TILE, row, colour_to_pixels();
    forward: SIDES, block, forward_transform();
    inverse_dc_only: SIDES, block, inverse_transform(0);
    inverse_4_diagonals: SIDES, block, inverse_transform(3);
    inverse_8_diagonals: TILE, block, inverse_transform(7);
    inverse_full: SIDES, block, inverse_transform(30);
    predict_planar: SIDES, block, prediction(None);
    predict_from_left: SIDES, block, prediction(Some(5));
    predict_past_corner: SIDES, block, prediction(Some(19));
    predict_from_above: SIDES, block, prediction(Some(27));
    chroma_from_luma: SIDES, block, chroma_from_luma();
    satd: SIDES, block, satd();
    estimate: SIDES, block, estimate();
    quantize_plain: SIDES, block, plain_quantization();
    quantize_trellis: SIDES, block, trellis();
    dequantize: SIDES, block, dequantization();
    values_write: SIDES, blocks, value_writing();
    values_read: SIDES, blocks, value_reading();
    deblock: TILE, run, post_filter(0);
    dering_light: TILE, run, post_filter(6);
    dering_full: TILE, run, post_filter(16);
}
