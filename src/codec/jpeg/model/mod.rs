//! Codes coefficients in fewer bits than JPEG does. docs/jpeg.md defines it.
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

use super::frame::Frame;
use super::patch::Patch;
use crate::simd::{LANES, Level, Row, Vector, dispatch};
use entropy::{Coder, Reader, Writer};
use gather::Front;
use lanes::Predictions;
use wave::Wave;
use weights::{CLASSES, Stored, Weights};

/// A coder that may also watch the predictions, as the trainer does.
pub trait Observer: Coder {
    #[inline(always)]
    fn saw_extents<V: Vector>(&mut self, _: &Weights, _: &Wave) {}
    #[inline(always)]
    fn saw_diagonal<V: Vector>(&mut self, _: &Weights, _: &Wave, _diagonal: usize, _: &Predictions) {}
}

impl Observer for Writer {}
impl Observer for Reader<'_> {}

/// The patch stays as it is.
pub fn encode(level: Level, frame: &Frame, patch: &mut Patch, output: &mut Vec<u8>) {
    dispatch!(level, write(frame: &'a Frame, patch: &'a mut Patch) -> Writer).finish(output);
}

/// Fills all of the patch. `None` if the data does not decode.
pub fn decode(level: Level, frame: &Frame, data: &[u8], patch: &mut Patch) -> Option<()> {
    dispatch!(level, read(frame: &'a Frame, data: &'a [u8], patch: &'a mut Patch) -> Option<()>)
}

#[inline(always)]
fn write<V: Vector>(frame: &Frame, patch: &mut Patch) -> Writer {
    let mut writer = Writer::default();
    code::<V>(&mut writer, &trained::WEIGHTS, frame, patch);
    writer
}

#[inline(always)]
fn read<V: Vector>(frame: &Frame, data: &[u8], patch: &mut Patch) -> Option<()> {
    let mut reader = Reader::new(data)?;
    code::<V>(&mut reader, &trained::WEIGHTS, frame, patch);
    reader.is_intact().then_some(())
}

/// Only a reader changes the patch.
#[inline(always)]
pub fn code<V: Vector>(coder: &mut impl Observer, weights: &[Stored; CLASSES], frame: &Frame, patch: &mut Patch) {
    let mut contexts = Vec::new();
    let mut predictions = Predictions::default();
    for (index, component) in frame.components.iter().enumerate() {
        let class = index.min(CLASSES - 1);
        let weights = Weights::new(class, &weights[class], &component.steps);
        contexts::start(class, &mut contexts);
        let [width, height] = patch.planes[index].size;
        let mut wave = Wave::new(width);
        for top in (0..height).step_by(LANES) {
            for step in 0..width + LANES.min(height - top) - 1 {
                let front = Front::new(patch, index, top, step);
                code_front::<V, _>(coder, &mut contexts, &weights, &mut wave, &mut predictions, &front, patch);
            }
        }
    }
}

#[inline(always)]
fn code_front<V: Vector, C: Observer>(
    coder: &mut C,
    contexts: &mut [Row],
    weights: &Weights,
    wave: &mut Wave,
    predictions: &mut Predictions,
    front: &Front,
    patch: &mut Patch,
) {
    wave.start::<V>(weights, front, patch);
    if !C::READS {
        front.load::<V>(patch, &mut wave.values);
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
        front.store::<V>(&wave.values, patch);
    }
}
