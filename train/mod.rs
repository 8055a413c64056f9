//! Trains the tables that version 2 added. `examples/train.rs` runs it. Not a stable interface.
//!
//! Training starts from even probabilities and no secondary transform, so the result depends on the pictures and the
//! encoder, and not on the tables that it replaces. Nor does it depend on the number of threads.

mod filters;
mod jpeg;
mod kernels;
mod pairs;
mod probabilities;
mod tiles;

pub use tiles::coded_tiles;

use rayon::prelude::*;

use crate::codec::lossy::colour::Splitter;
use crate::codec::lossy::decoder::Tiles;
use crate::codec::lossy::entropy::Reader;
use crate::codec::lossy::filter::Settings;
use crate::codec::lossy::quantization::Weights;
use crate::codec::lossy::reconstruction::Reconstruction;
use crate::codec::lossy::search::quantize::Step;
use crate::codec::lossy::search::tuning::{DEBLOCK_FACTORS, KNEE, PLAIN_STEP, Tuning};
use crate::codec::lossy::search::{self, Setup};
use crate::codec::lossy::secondary::{CLASSES, KernelChoice, Kernels};
use crate::codec::lossy::syntax::{Header, Leaf};
use crate::codec::lossy::tile::{Block, Group, PLANES, Padded, SIDE};
use crate::codec::lossy::transform::forward;
use crate::picture::error::Error;
use crate::picture::options::Options;
use crate::picture::quality;
use crate::picture::quantizer::Quantizer;
use crate::picture::shape::Shape;
use crate::simd::{Level, Vector, dispatch};
use filters::Moments;
use kernels::{Bases, Sample};
use pairs::PairCounts;
use probabilities::{Counts, Tally};

/// The encoder's choices depend on the tables, so the two settle in turns. The last round leaves the kernels alone.
const ROUNDS: usize = 4;
const STRIPE_ROWS: usize = 256;
/// Stripes take these in turn.
const QUALITIES: [f64; 5] = [25.0, 45.0, 60.0, 72.0, 82.0];
const EFFORT: u8 = 3;
/// For the codes of pairs, every stripe takes all of these at effort 1.
const PAIR_QUALITIES: [f64; 7] = [30.0, 50.0, 65.0, 75.0, 82.0, 90.0, 97.0];
/// A stripe gives the kernels no more leaves than this, so that busy ones do not drown out the rest.
const LEAVES_PER_STRIPE: usize = 1500;
const INTACT: &str = "the decoder reads what the encoder writes";

/// A source file of the library.
pub struct Generated {
    /// From the root of the project.
    pub path: &'static str,
    /// Its contents.
    pub text: String,
}

/// What one stripe shows.
struct Observed {
    counts: Counts,
    moments: Moments,
    /// Each with its class.
    samples: Vec<(usize, Sample)>,
}

/// Trains on pictures and their samples.
pub fn train(pictures: &[(Shape, &[u8])]) -> [Generated; 4] {
    let mut stripes = Vec::new();
    for &(shape, samples) in pictures {
        let rows = samples.chunks(STRIPE_ROWS * shape.row_bytes());
        stripes.extend(rows.map(|rows| (Shape { height: (rows.len() / shape.row_bytes()) as u32, ..shape }, rows)));
    }
    let mut counts = Counts::default();
    let mut moments = Moments::default();
    let mut bases = Bases::identity();
    for round in 1..=ROUNDS {
        let lengths = counts.lengths();
        let kernels = (round > 1).then(|| bases.kernels());
        let is_last = round == ROUNDS;
        let code = |(job, (shape, rows)): (usize, &(Shape, &[u8]))| {
            let level = Level::fastest();
            let rows = *rows;
            let mut options = Options::default();
            options.effort = EFFORT;
            let quantizer = quality::quantizer(QUALITIES[(job + round) % QUALITIES.len()], EFFORT);
            let mut setup = Setup::new(level, &options, quantizer, None, shape, rows);
            if setup.header.has_artwork {
                return None;
            }
            setup.header.secondary = kernels;
            setup.header.lengths = lengths.clone();
            let limit_factor = Tuning::new(options.tune).limit_factors[0];
            setup.header.filters[0] =
                Settings { limit_factor, deblock_factor: DEBLOCK_FACTORS[0], ..Settings::off(Group::Luma) };
            let mut payload = Vec::new();
            search::encode(level, shape, setup, None, rows, &mut payload, None);
            let payload = &payload[..];
            Some(
                dispatch!(level, observe(shape: &'a Shape, rows: &'a [u8], payload: &'a [u8], kernels: Option<&'static Kernels>, is_last: bool) -> Observed),
            )
        };
        let observed: Vec<_> = stripes.par_iter().enumerate().filter_map(code).collect();
        counts = Counts::default();
        let mut samples = vec![Vec::new(); CLASSES];
        for stripe in observed {
            counts.add(&stripe.counts);
            moments.add(&stripe.moments);
            let spacing = stripe.samples.len() / LEAVES_PER_STRIPE + 1;
            stripe.samples.into_iter().step_by(spacing).for_each(|(class, sample)| samples[class].push(sample));
        }
        if !is_last {
            bases.improve(&samples, round == 1);
        }
    }
    [
        generated(
            "src/codec/lossy/entropy/trained_v2.rs",
            "The probabilities of version 2's contexts.",
            counts.source(),
        ),
        generated("src/codec/lossy/filter/trained_v2.rs", "The weights of light deringing.", moments.source()),
        generated("src/codec/lossy/secondary/trained.rs", "The built-in kernels.", bases.source()),
        generated("src/codec/lossy/entropy/trained_pairs.rs", "The codes for pairs.", count_pairs(&stripes).source()),
    ]
}

/// No choice of the encoder depends on the codes, so one round does.
fn count_pairs(stripes: &[(Shape, &[u8])]) -> PairCounts {
    let count = |(shape, rows): &(Shape, &[u8])| {
        let level = Level::fastest();
        let mut options = Options::default();
        options.effort = 1;
        let mut counts = PairCounts::default();
        for quality in PAIR_QUALITIES {
            let setup = Setup::new(level, &options, quality::quantizer(quality, 1), None, shape, rows);
            let mut payload = Vec::new();
            search::encode(level, shape, setup, None, rows, &mut payload, None);
            let payload = &payload[..];
            counts.add(&dispatch!(level, pairs_of(shape: &'a Shape, payload: &'a [u8]) -> PairCounts));
        }
        counts
    };
    stripes.par_iter().map(count).reduce(PairCounts::default, |mut sum, more| {
        sum.add(&more);
        sum
    })
}

fn open<V: Vector>(shape: &Shape, payload: &[u8], kernels: Option<&'static Kernels>) -> Tiles<V, Tally<Reader<V>>> {
    let (mut header, coded) = Header::read(payload).expect(INTACT);
    header.secondary = header.secondary.and(kernels);
    let reader = Reader::<V>::new(header.starting_model(), coded).expect(INTACT);
    Tiles::new(shape, header, Tally::new(reader, coded.len()))
}

fn pairs_of<V: Vector>(shape: &Shape, payload: &[u8]) -> PairCounts {
    let mut tiles = open::<V>(shape, payload, None);
    (0..shape.height as usize).step_by(SIDE).for_each(|top| tiles.read_row(top, None).expect(INTACT));
    tiles.reader.pairs
}

/// Trains the model that recompresses JPEG on such files.
pub fn train_jpeg(files: &[Vec<u8>]) -> Result<Generated, Error> {
    Ok(generated("src/codec/jpeg/model/trained.rs", "The built-in weights and probabilities.", jpeg::train(files)?))
}

fn generated(path: &'static str, about: &str, body: String) -> Generated {
    let origin = "Generated by `examples/train.rs`; do not edit. docs/training.md credits the pictures.";
    Generated { path, text: format!("//! {about}\n//!\n//! {origin}\n\n{body}") }
}

/// Decodes a stripe and counts its tokens. The last round compares its luma with the source; the others take residuals.
#[inline(always)]
fn observe<V: Vector>(
    shape: &Shape,
    rows: &[u8],
    payload: &[u8],
    kernels: Option<&'static Kernels>,
    is_last: bool,
) -> Observed {
    let mut tiles = open::<V>(shape, payload, kernels);
    let splitter = Splitter::new(shape, &tiles.header.space);
    let reciprocals = Weights::new(&tiles.header.profile).reciprocals();
    let mut sources = vec![[[[0; SIDE]; SIDE + 1]; PLANES]; (shape.width as usize).div_ceil(SIDE)];
    let mut moments = Moments::default();
    let mut samples = Vec::new();
    for top in (0..shape.height as usize).step_by(SIDE) {
        for (column, source) in sources.iter_mut().enumerate() {
            splitter.read_tile::<V>(rows, column * SIDE, top, source);
        }
        let mut take_residual = |reconstruction: &Reconstruction, leaf: Leaf, step: Quantizer| {
            if leaf.group == Group::Luma && leaf.ends[0] > 0 && !is_last {
                let source = &sources[reconstruction.origin()[0] / SIDE][0];
                samples.push(residual::<V>(reconstruction, &leaf, source, &reciprocals, step));
            }
        };
        tiles.read_row(top, Some(&mut take_residual)).expect(INTACT);
        for (column, info) in tiles.output.infos(Group::Luma).iter().enumerate() {
            if is_last && top > 0 && info.limits.dering > 0 {
                moments.add_tile::<V>(&tiles.reconstruction.canvases[0], column, info, &sources[column][0]);
            }
        }
    }
    Observed { counts: tiles.reader.counts, moments, samples }
}

/// The class and the sample of a luma leaf that has just been rebuilt.
fn residual<V: Vector>(
    reconstruction: &Reconstruction,
    leaf: &Leaf,
    tile: &Padded,
    reciprocals: &Weights,
    step: Quantizer,
) -> (usize, Sample) {
    let size = leaf.area.size();
    let [mut source, mut prediction, mut coefficients] = [Block::ZERO; 3];
    for (row, samples) in source.iter_mut().zip(&tile[leaf.area.y()..]) {
        row[..size.width()].copy_from_slice(&samples[leaf.area.x()..][..size.width()]);
    }
    reconstruction.predict_plane::<V>(0, leaf.area, leaf.mode, &mut prediction);
    forward::<V>(size, &source, &prediction, &mut coefficients);
    let choice = KernelChoice::of(size, leaf.mode);
    let points = choice.region().gather(&coefficients, choice.is_transposed);
    let reciprocals = reciprocals.of_region(size, choice.is_transposed).as_flattened();
    let unit = 32768.0 * Step::new(step).size * PLAIN_STEP * KNEE;
    (choice.class, std::array::from_fn(|at| f32::from(points.as_flattened()[at]) * f32::from(reciprocals[at]) / unit))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dev::testing::Random;
    use crate::picture::shape::Layout;

    #[test]
    fn the_tables_follow_the_pictures_and_not_the_threads() {
        let run = |seed: u64, threads: usize| {
            let shape = Shape::new(16, 64, Layout::Rgb);
            let mut random = Random::new(seed);
            let samples: Vec<u8> = (0..16 * 64 * 3).map(|at| (at / 12 + random.next() % 40) as u8).collect();
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| train(&[(shape, &samples[..]); 40])).map(|file| file.text)
        };
        let (tables, others) = (run(1, 1), run(2, 1));
        assert!(tables == run(1, 3) && tables.iter().zip(&others).all(|(ours, theirs)| ours != theirs));
    }
}
