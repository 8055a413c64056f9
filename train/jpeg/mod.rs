//! Trains the model that recompresses JPEG: weights by gradient descent, and then probabilities by counting.

mod gradient;

use std::fmt::Write;

use crate::codec::jpeg::array::{Area, BlockArray};
use crate::codec::jpeg::frame::Frame;
use crate::codec::jpeg::huffman::reader::Reader;
use crate::codec::jpeg::model::contexts::{PRIORS, prior_of};
use crate::codec::jpeg::model::entropy::{Coder, Lengths, TOKENS};
use crate::codec::jpeg::model::weights::*;
use crate::codec::jpeg::model::{Observer, code, wave::Wavefront};
use crate::codec::jpeg::syntax::Structure;
use crate::picture::error::Error;
use crate::picture::limits::Limits;
use crate::simd::{Job, Level, Row, Vector, kernel};
use gradient::{Descent, Parameters};

/// Pictures are cut into squares of this many pixels, of which each step takes a few.
const SQUARE: usize = 256;
const SQUARES_IN_STEP: usize = 6;
/// How many times each square is taken.
const EPOCHS: usize = 2;
/// A prime, so that stepping by it visits the squares in a scattered order.
const STRIDE: usize = 1_000_003;
/// Adam's rate at the start, in units of a stored byte, and how much of each moment a step keeps.
const RATE: f32 = 1.5;
const MOMENTUM: f32 = 0.8;
const MEMORY: f32 = 0.98;
/// Added to every count, so that a token never seen is dear but not ruled out.
const UNSEEN: f32 = 0.25;

type Square = (Frame, BlockArray);

/// The source of `model/trained.rs`, after its heading.
pub fn train(files: &[Vec<u8>]) -> Result<String, Error> {
    let mut squares = Vec::new();
    for file in files {
        cut_up(file, &mut squares)?;
    }
    let weights = &descend(&mut squares).map(|class| stored(&class));
    let mut tally = Tally { counts: vec![[0; TOKENS]; PRIORS], ..Tally::default() };
    for square in &mut squares {
        observe(&mut tally, weights, square);
    }
    Ok(source(weights, &tally.counts))
}

fn observe(observer: &mut impl Observer, weights: &[Stored; CLASSES], square: &mut Square) {
    struct Observation<'a, O>(&'a mut O, &'a [Stored; CLASSES], &'a mut Square);
    impl<O: Observer> Job for Observation<'_, O> {
        type Output = ();
        fn run<V: Vector>(self) {
            let Self(observer, weights, (frame, array)) = self;
            kernel!(V, code::<V>(observer, weights, frame, array));
        }
    }
    Level::fastest().run(Observation(observer, weights, square));
}

fn cut_up(file: &[u8], squares: &mut Vec<Square>) -> Result<(), Error> {
    let structure = Structure::parse(&[], file)?;
    structure.check(&Limits::default())?;
    let frame = &structure.frame;
    let whole = frame.mcus(structure.size);
    let side = frame.mcus([SQUARE; 2]);
    let mut arrays = Vec::new();
    for y in (0..whole[1]).step_by(side[1]) {
        for x in (0..whole[0]).step_by(side[0]) {
            let mcus = [side[0].min(whole[0] - x), side[1].min(whole[1] - y)];
            arrays.push(BlockArray::new(frame, Area { origin: [x, y], mcus }, None));
        }
    }
    Reader::new(Level::fastest(), &structure).read(&mut arrays)?;
    squares.extend(arrays.into_iter().map(|array| (frame.clone(), array)));
    Ok(())
}

/// No mean, and a scale that is about the mean of the residuals around.
fn starting_parameters() -> Parameters {
    let mut parameters = [0.0; BYTES];
    parameters[SCALES_AT..FACTORS_AT].fill(30.0);
    for factors in parameters[FACTORS_AT..STEP_FACTORS_AT].as_chunks_mut::<FACTORS>().0 {
        *factors = [16.0, 16.0, 0.0, 32.0, 0.0];
    }
    for extent_of_neighbour in [0, 2, 4, 6] {
        parameters[EXTENT_AT + extent_of_neighbour] = 64.0;
    }
    parameters
}

fn stored(parameters: &Parameters) -> Stored {
    parameters.map(|value| value.round() as i8)
}

fn descend(squares: &mut [Square]) -> [Parameters; CLASSES] {
    let mut parameters = [starting_parameters(); CLASSES];
    let mut moments = vec![[0f32; 2]; CLASSES * BYTES];
    let unsigned = SCALES_AT..FACTORS_AT;
    let steps = (EPOCHS * squares.len()).div_ceil(SQUARES_IN_STEP);
    for step in 0..steps {
        let weights = &parameters.each_ref().map(stored);
        let mut descent = Descent::new(&parameters);
        for turn in step * SQUARES_IN_STEP..(step + 1) * SQUARES_IN_STEP {
            let square = &mut squares[turn * STRIDE % squares.len()];
            observe(&mut descent, weights, square);
        }
        let rate = RATE * (1.0 - step as f32 / steps as f32).powi(2);
        let warmth = 1.0 - MEMORY.powi(step as i32 + 1);
        for (at, (value, [mean, power])) in parameters.as_flattened_mut().iter_mut().zip(&mut moments).enumerate() {
            let slope = descent.slope(at);
            *mean += (slope - *mean) * (1.0 - MOMENTUM);
            *power += (slope * slope - *power) * (1.0 - MEMORY);
            let lowest = if unsigned.contains(&(at % BYTES)) { 0.0 } else { -127.0 };
            *value = (*value - rate * *mean / ((*power / warmth).sqrt() + 1e-9)).clamp(lowest, 127.0);
        }
    }
    parameters
}

#[derive(Default)]
struct Tally {
    /// The tokens of each prior.
    counts: Vec<[u32; TOKENS]>,
    /// The contexts and tokens whose class is not yet known.
    pending: Vec<[usize; 2]>,
}

impl Coder for Tally {
    fn token<V: Vector>(&mut self, _: &mut [Row], context: usize, token: usize) -> usize {
        self.pending.push([context, token]);
        token
    }

    fn bits(&mut self, _: u32, bits: u32) -> u32 {
        bits
    }
}

impl Observer for Tally {
    fn saw_extents<V: Vector>(&mut self, weights: &Weights, _: &Wavefront) {
        for [context, token] in self.pending.drain(..) {
            self.counts[prior_of(weights.class, context)][token] += 1;
        }
    }
}

fn source(weights: &[Stored], counts: &[[u32; TOKENS]]) -> String {
    let mut text = String::from("/// By class, as `weights.rs` lays them out.\n#[rustfmt::skip]\n");
    let _ = writeln!(text, "pub static WEIGHTS: [[i8; {BYTES}]; {CLASSES}] = [");
    for class in weights {
        text += "    [\n";
        for line in class.chunks(16) {
            let numbers: Vec<_> = line.iter().map(|byte| format!("{byte:4},")).collect();
            let _ = writeln!(text, "       {}", numbers.concat());
        }
        text += "    ],\n";
    }
    text += "];\n\n/// By prior.\n#[rustfmt::skip]\n";
    let _ = writeln!(text, "pub static LENGTHS: [[u8; {TOKENS}]; {PRIORS}] = [");
    for counts in counts {
        let _ = writeln!(text, "    {:3?},", lengths(counts));
    }
    text + "];\n"
}

fn lengths(counts: &[u32; TOKENS]) -> Lengths {
    let most = counts.iter().max().map_or(0.0, |&count| count as f32);
    counts.map(|count| {
        let bits = ((most + UNSEEN) / (count as f32 + UNSEEN)).log2();
        // Rare tokens' lengths are rounded more coarsely, so that they compress.
        let step = (bits / 3.0).floor().min(3.0).exp2();
        ((8.0 * bits / step).round() * step).min(120.0) as u8
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::jpeg::model::entropy::Writer;

    #[test]
    fn descent_makes_a_picture_cheaper() {
        let mut squares = Vec::new();
        for _ in 0..60 {
            cut_up(include_bytes!("../../assets/sample.jpg"), &mut squares).unwrap();
        }
        let [before, after] = [[starting_parameters(); CLASSES], descend(&mut squares)].map(|parameters| {
            let mut coder = Writer::default();
            observe(&mut coder, &parameters.each_ref().map(stored), &mut squares[0]);
            let mut bytes = Vec::new();
            coder.finish(&mut bytes);
            bytes.len()
        });
        assert!(after < before - before / 50, "{before} {after}");
    }
}
