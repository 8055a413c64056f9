//! The codec's inner loops, for benchmarks. Each function prepares its input, and returns the work to be timed.

mod case;
mod search;

use std::hint::black_box;

use crate::codec::lossy::canvas::Canvas;
use crate::codec::lossy::colour::{Joiner, Matrix, Rows, Space, Splitter};
use crate::codec::lossy::entropy::{Coder, Reader, Writer};
use crate::codec::lossy::filter::{Band, Cells, Filter, Filtered, HISTORY, RUN, Settings, Strength, TileInfo};
use crate::codec::lossy::prediction::{Edges, Mode, Slope, add_luma_detail, predict};
use crate::codec::lossy::quantization::{Profile, Weights, dequantize};
use crate::codec::lossy::syntax::{Scan, ValueCoding, code_values};
use crate::codec::lossy::tile::{Area, Block, Group, PLANES, Padded, SAMPLE_FRACTION, SIDE, Size};
use crate::codec::lossy::transform::{add_inverse, forward};
use crate::picture::quantizer::Quantizer;
use crate::picture::shape::{Layout, Shape};
use crate::simd::{LANES, Row, Vector, dispatch};
use case::{level_at, model, quantizer, texture, transform, work};
use search::chosen_values;

pub use case::{Case, Work};
pub use search::{estimate, plain_quantization, satd, trellis};

/// The pixels that the filter takes at a time.
pub const FILTERED_PIXELS: usize = RUN * SIDE * SIDE;
/// The pixels in a row of the colour kernels.
pub const ROW_PIXELS: usize = 512;
/// How many times value coding codes its block, so that making the model counts for little.
pub const CODED_BLOCKS: usize = 256;
const COLUMNS: usize = ROW_PIXELS / SIDE;
const SPACE: Space = Space { matrix: Matrix::VISUAL, curved: false };

/// The forward 16×16 transform as the encoder calls it: the prediction is subtracted, and the input is kept.
pub fn forward_16x16(samples: [[i16; SIDE]; SIDE]) -> impl FnMut() {
    let case = Case::new(true, SIDE);
    let mut blocks = [Block(samples), Block::ZERO, Block::ZERO];
    move || {
        let [source, prediction, coefficients] = black_box(&mut blocks);
        transform(case, source, prediction, coefficients);
    }
}

/// One tile of RGB to planes.
pub fn colour_to_planes(case: Case) -> Work {
    let splitter = Splitter::new(&Shape::new(SIDE as u32, SIDE as u32, Layout::Rgb), &SPACE);
    let pixels: Vec<u8> = (0..3 * SIDE * SIDE).map(|at| (level_at(at, at / 3 / SIDE) + 128) as u8).collect();
    let tile = [[[0; LANES]; SIDE + 1]; PLANES];
    work!(
        case,
        [splitter: Splitter = splitter, pixels: [u8] = pixels, tile: [Padded; PLANES] = tile],
        splitter.read_tile::<V>(pixels, 0, 0, tile)
    )
}

/// One row of planes to RGB.
pub fn colour_to_pixels(case: Case) -> Work {
    let joiner = Joiner::new(&Shape::new(ROW_PIXELS as u32, 1, Layout::Rgb), &SPACE);
    let plane = texture().repeat(COLUMNS / SIDE);
    let pixels = vec![0; 3 * ROW_PIXELS];
    work!(
        case,
        [joiner: Joiner = joiner, plane: [Row] = plane, pixels: [u8] = pixels],
        joiner.write::<V>([Rows { vectors: plane, stride: 0 }; PLANES], 0..ROW_PIXELS, pixels)
    )
}

/// The forward transform of a residual.
pub fn forward_transform(case: Case) -> Work {
    work!(
        case,
        [size: Size = case.size, blocks: [Block; 2] = [texture(), Block::ZERO], output: Block = Block::ZERO],
        forward::<V>(*size, &blocks[0], &blocks[1], output)
    )
}

/// The inverse transform of coefficients that end at the diagonal `last`.
pub fn inverse_transform(case: Case, last: usize) -> Work {
    let all = case.coefficients();
    let kept = Block(std::array::from_fn(|u| std::array::from_fn(|v| if u + v <= last { all[u][v] } else { 0 })));
    work!(
        case,
        [size: Size = case.size, kept: Block = kept, last: usize = last, samples: Block = Block::ZERO],
        add_inverse::<V>(*size, kept, *last, samples)
    )
}

/// Prediction from the edges, along a direction from 0 to 32, or else planar.
pub fn prediction(case: Case, direction: Option<usize>) -> Work {
    let edge = |line| std::array::from_fn(|at| level_at(at, line) << SAMPLE_FRACTION);
    let edges = Edges { above: edge(0), left: edge(9) };
    let mode = direction.map_or(Mode::PLANAR, Mode::from_direction);
    work!(
        case,
        [edges: Edges = edges, mode: Mode = mode, size: Size = case.size, output: Block = Block::ZERO],
        predict::<V>(edges, *mode, *size, output)
    )
}

/// Adds luma's detail to a prediction of chroma.
pub fn chroma_from_luma(case: Case) -> Work {
    work!(
        case,
        [detail: Block = texture(), slope: Slope = Slope(10), size: Size = case.size, output: Block = Block::ZERO],
        add_luma_detail::<V>(detail, *slope, size.height(), output)
    )
}

/// Values to coefficients.
pub fn dequantization(case: Case) -> Work {
    let inputs = [chosen_values(case).0, Weights::new(&Profile::VISUAL).of(0, case.size).to_owned()];
    work!(
        case,
        [inputs: [Block; 2] = inputs, step: Quantizer = quantizer(), size: Size = case.size, out: Block = Block::ZERO],
        dequantize::<V>(&inputs[0], &inputs[1], step.half_step(), [size.width(), size.height()], out)
    )
}

/// What the trellis chose for a block, and the end of its scan.
type Values = (Block, usize);

#[inline(always)]
fn code_blocks(coder: &mut impl Coder, size: Size, (values, end): &mut Values) {
    for _ in 0..CODED_BLOCKS {
        code_values(coder, &Scan::of(size).entries(Group::Luma)[..*end], ValueCoding::Trellis, values);
    }
}

#[inline(always)]
fn write_blocks<V: Vector>(size: Size, values: &mut Values) -> Vec<u8> {
    let mut writer = Writer::<V>::new(model());
    let mut bytes = Vec::new();
    code_blocks(&mut writer, size, values);
    writer.finish(&mut bytes);
    bytes
}

/// Contexts, adaptation and rANS for [`CODED_BLOCKS`] blocks.
pub fn value_writing(case: Case) -> Work {
    work!(case, [size: Size = case.size, values: Values = chosen_values(case)], write_blocks::<V>(*size, values))
}

/// Reads what [`value_writing`] writes.
pub fn value_reading(case: Case) -> Work {
    let size = case.size;
    let values = &mut chosen_values(case);
    let bytes = dispatch!(case.level, write_blocks(size: Size, values: &'a mut Values) -> Vec<u8>);
    work!(case, [bytes: [u8] = bytes, size: Size = size, values: Values = chosen_values(case)], {
        let mut reader = Reader::<V>::new(model(), bytes).expect("the stream has its states");
        code_blocks(&mut reader, *size, values);
        assert!(reader.is_intact());
        values
    })
}

/// The post filter on [`FILTERED_PIXELS`] of luma: deringing with 6 or 16 taps, or with 0 deblocking.
pub fn post_filter(case: Case, taps: usize) -> Work {
    let strength = if taps == Strength::Full.taps() { Strength::Full } else { Strength::Light };
    let settings = Settings { limit_factor: 16, strength, weights: None, deblock_factor: 5, network: None };
    let mut canvas = Canvas::new(RUN, HISTORY, 2 * SIDE);
    for y in 0..SIDE {
        canvas.rows_mut(y as isize, 1).as_chunks_mut().0.fill(texture()[y]);
    }
    let mut cells = Cells::default();
    cells.record(Area::TILE, 8, true);
    let infos = [settings.tile_info(settings.limits(quantizer()), cells, (taps == 0).then_some(0)); RUN];
    work!(
        case,
        [
            filter: Filter = Filter::new(&settings, Group::Luma),
            canvas: Canvas = canvas,
            infos: [TileInfo; RUN] = infos,
            output: Filtered = [[[0; LANES]; RUN]; SIDE]
        ],
        filter.apply::<V>(canvas, &Band { edge: 0, infos: [&infos[..]; 2], is_joined: true, rows: 0..SIDE }, 0, output)
    )
}
