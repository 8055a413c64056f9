//! Where the samples of some rows of MCUs lie once they are upright. Pairs are across, then down.

use std::ops::RangeInclusive;

use crate::codec::jpeg::frame::{Colour, Frame, Orientation, SIDE};
use crate::picture::shape::Shape;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct View {
    pub orientation: Orientation,
    pub colour: Colour,
    /// For each component.
    pub sampling: Vec<[usize; 2]>,
    pub mcu: [usize; 2],
    /// The pixels that are shown, and those before them that are not. Mirroring brings a JPEG's padding to the front.
    pub size: [usize; 2],
    pub hidden: [usize; 2],
}

impl View {
    /// All of a picture that is `size` once upright.
    pub fn new(frame: &Frame, orientation: Orientation, size: [usize; 2]) -> Self {
        let mcu = orientation.swap(frame.mcu());
        let padding = |axis: usize| size[axis].next_multiple_of(mcu[axis]) - size[axis];
        Self {
            orientation,
            colour: frame.colour,
            sampling: frame.components.iter().map(|component| orientation.swap(component.sampling)).collect(),
            mcu,
            size,
            hidden: [0, 1].map(|axis| if orientation.mirrors[axis] { padding(axis) } else { 0 }),
        }
    }

    /// By how much decoding may scale the picture down on its way to this shape: 1, 2, 4 or 8. That leaves at least
    /// `oversampling` pixels along each of the result's. Samples are taken as sRGB's, so inks are never scaled.
    pub fn reduction_for(&self, to: &Shape, oversampling: f64) -> usize {
        let ratio = f64::min(self.size[0] as f64 / f64::from(to.width), self.size[1] as f64 / f64::from(to.height));
        if self.colour.is_inks() { 1 } else { 1 << ((ratio / oversampling) as usize).clamp(1, SIDE).ilog2() }
    }

    /// The view of samples that each stand for a square of this side. Squares that reach into the padding are hidden.
    /// It serves for painting only, since its MCUs keep their size.
    pub fn reduced(&self, reduction: usize) -> Self {
        let hidden = self.hidden.map(|pixels| pixels.div_ceil(reduction));
        let size = [0, 1].map(|axis| (self.hidden[axis] + self.size[axis]) / reduction - hidden[axis]);
        Self { size, hidden, ..self.clone() }
    }

    pub fn mcus(&self) -> [usize; 2] {
        [0, 1].map(|axis| (self.hidden[axis] + self.size[axis]).div_ceil(self.mcu[axis]))
    }

    /// A component's blocks.
    pub fn blocks(&self, component: usize) -> [usize; 2] {
        let mcus = self.mcus();
        [0, 1].map(|axis| mcus[axis] * self.sampling[component][axis])
    }

    /// Along which axes a component is interpolated. As in libjpeg, that is where it is halved, if it is only halved.
    pub fn smoothing(&self, component: usize) -> [bool; 2] {
        let is_ratio = |axis: usize, ratio| ratio * SIDE * self.sampling[component][axis] == self.mcu[axis];
        let is_plain = (0..2).all(|axis| is_ratio(axis, 1) || is_ratio(axis, 2));
        [0, 1].map(|axis| is_plain && is_ratio(axis, 2))
    }

    /// The sample that a shown pixel's centre lies in.
    pub fn sample(&self, component: usize, axis: usize, pixel: usize) -> usize {
        (2 * (self.hidden[axis] + pixel) + 1) * SIDE * self.sampling[component][axis] / (2 * self.mcu[axis])
    }

    /// The samples that have pixels.
    pub fn shown(&self, component: usize, axis: usize) -> RangeInclusive<usize> {
        self.sample(component, axis, 0)..=self.sample(component, axis, self.size[axis] - 1)
    }
}
