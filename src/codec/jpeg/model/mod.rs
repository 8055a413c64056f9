//! Codes coefficients in fewer bits than JPEG does. docs/format/jpeg.md defines it.
//!
//! A block gives its extent, the last diagonal `u + v` that is not all zero, and then its diagonals from there to DC.
//! Each coefficient gets a mean, from how the block's edges meet its neighbours', and a scale, from the residuals
//! around it. Sixteen rows of blocks advance as a wavefront, one in each lane of a vector.

pub mod contexts;
pub mod entropy;
pub mod extent;
mod gather;
pub mod lanes;
pub mod positions;
pub mod prediction;
mod tokens;
mod trained;
pub mod wave;
pub mod weights;

use super::array::BlockArray;
use super::frame::Frame;
use crate::simd::{LANES, Level, Row, Vector, dispatch};
use entropy::{Coder, Reader, Writer};
use gather::Front;
use lanes::Predictions;
use wave::Wavefront;
use weights::{CLASSES, Stored, Weights};

/// A coder that may also watch the predictions, as the trainer does.
pub trait Observer: Coder {
    #[inline(always)]
    fn saw_extents<V: Vector>(&mut self, _: &Weights, _: &Wavefront) {}
    #[inline(always)]
    fn saw_diagonal<V: Vector>(&mut self, _: &Weights, _: &Wavefront, _diagonal: usize, _: &Predictions) {}
}

impl Observer for Writer {}
impl Observer for Reader<'_> {}

/// Codes the blocks, and leaves them as they are. They are mutable only because the decoder runs the same code.
pub fn encode(level: Level, frame: &Frame, array: &mut BlockArray, output: &mut Vec<u8>) {
    Writer::run(
        output,
        |writer| dispatch!(level, write(writer: &'a mut Writer, frame: &'a Frame, array: &'a mut BlockArray) -> ()),
    );
}

/// Fills all of the array. `None` if the data does not decode.
pub fn decode(level: Level, frame: &Frame, data: &[u8], array: &mut BlockArray) -> Option<()> {
    dispatch!(level, read(frame: &'a Frame, data: &'a [u8], array: &'a mut BlockArray) -> Option<()>)
}

#[inline(always)]
fn write<V: Vector>(writer: &mut Writer, frame: &Frame, array: &mut BlockArray) {
    code::<V>(writer, &trained::WEIGHTS, frame, array);
}

#[inline(always)]
fn read<V: Vector>(frame: &Frame, data: &[u8], array: &mut BlockArray) -> Option<()> {
    let mut reader = Reader::new(data)?;
    code::<V>(&mut reader, &trained::WEIGHTS, frame, array);
    reader.is_intact().then_some(())
}

/// Only a reader changes the array.
#[inline(always)]
pub fn code<V: Vector>(coder: &mut impl Observer, weights: &[Stored; CLASSES], frame: &Frame, array: &mut BlockArray) {
    let mut contexts = Vec::new();
    let mut predictions = Predictions::default();
    for (index, component) in frame.components.iter().enumerate() {
        let class = index.min(CLASSES - 1);
        let weights = Weights::new(class, &weights[class], &component.steps);
        contexts::start(class, &mut contexts);
        let [width, height] = array.planes[index].size;
        let mut wave = Wavefront::new(width);
        for top in (0..height).step_by(LANES) {
            for step in 0..width + LANES.min(height - top) - 1 {
                let front = Front::new(array, index, top, step);
                code_front::<V, _>(coder, &mut contexts, &weights, &mut wave, &mut predictions, &front, array);
            }
        }
    }
}

#[inline(always)]
fn code_front<V: Vector, C: Observer>(
    coder: &mut C,
    contexts: &mut [Row],
    weights: &Weights,
    wave: &mut Wavefront,
    predictions: &mut Predictions,
    front: &Front,
    array: &mut BlockArray,
) {
    wave.start::<V>(weights, front, array);
    if !C::READS {
        front.load::<V>(array, &mut wave.values);
    }
    let last = extent::code::<V, C>(coder, contexts, weights, wave, front.lanes.clone());
    coder.saw_extents::<V>(weights, wave);
    for diagonal in (0..last + 1).rev() {
        prediction::predict::<V>(weights, wave, diagonal, predictions);
        tokens::code::<V, C>(coder, contexts, wave, diagonal, predictions);
        coder.saw_diagonal::<V>(weights, wave, diagonal, predictions);
        wave.add::<V>(weights, diagonal, predictions);
    }
    wave.finish::<V>(front);
    if C::READS {
        front.store::<V>(&wave.values, array);
    }
}
