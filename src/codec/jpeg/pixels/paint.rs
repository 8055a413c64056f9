//! Upsamples a row of each component, and converts their colours.

use std::sync::Arc;

use super::view::View;
use crate::codec::jpeg::frame::{Colour, MAX_COMPONENTS, SIDE};
use crate::codec::lossy::colour::packing::pack;
use crate::codec::lossy::transform::round_off;
use crate::picture::shape::Layout;
use crate::simd::{LANES, Level, Vector, dispatch};

/// The fractional bits of upsampled values.
const FRACTION: u32 = 4;
/// JFIF's matrix, halved and with 15 fractional bits.
const RED_FROM_CR: i16 = 22970;
const GREEN_FROM_CB: i16 = -5638;
const GREEN_FROM_CR: i16 = -11700;
const BLUE_FROM_CB: i16 = 29032;

/// Turns a row of CMYK, where 0 is no ink, into RGB.
pub type Inks = Arc<dyn Fn(&[u8], &mut [u8]) + Send + Sync>;

#[derive(Clone, Default)]
pub enum Output {
    /// Grey or RGB. Inks are subtracted from white.
    #[default]
    Plain,
    /// Grey or RGB, with inks converted by this function.
    Profiled(Inks),
    /// A channel for each component. Only YCbCr is converted.
    Channels,
}

/// For each component, the row of samples that the pixels lie in, and the one that is blended into it.
type Sources<'a> = [[&'a [u8]; 2]; MAX_COMPONENTS];

pub struct Painter {
    level: Level,
    output: Output,
    view: View,
    /// For each component, its row at full size. It starts with the hidden pixels.
    wide: Vec<Vec<i16>>,
    /// One component's row at its own size, after one spare place.
    narrow: Vec<i16>,
    channels: Vec<u8>,
}

impl Painter {
    pub fn new(level: Level, view: &View, output: &Output) -> Self {
        let length = view.mcus()[0] * view.mcu[0] + 3 * LANES;
        let wide = vec![vec![0; length]; view.sampling.len()];
        Self { level, output: output.clone(), view: view.clone(), wide, narrow: vec![0; length], channels: Vec::new() }
    }

    pub fn row_bytes(&self) -> usize {
        let components = self.wide.len();
        self.view.size[0] * if matches!(self.output, Output::Channels) { components } else { components.min(3) }
    }

    pub(super) fn paint(&mut self, sources: &Sources, row: &mut [u8]) {
        if matches!(self.wide.len(), 1 | 3) {
            return self.paint_channels(sources, row);
        }
        let mut channels = std::mem::take(&mut self.channels);
        channels.resize(self.view.size[0] * self.wide.len(), 0);
        self.paint_channels(sources, &mut channels);
        match &self.output {
            Output::Channels => row.copy_from_slice(&channels),
            Output::Profiled(convert) => convert(self.inks(&mut channels), row),
            Output::Plain => subtract_inks(self.inks(&mut channels), row),
        }
        self.channels = channels;
    }

    fn paint_channels(&mut self, sources: &Sources, row: &mut [u8]) {
        let level = self.level;
        let painter = self;
        dispatch!(level, paint(painter: &'a mut Painter, sources: &'a Sources<'a>, row: &'a mut [u8]) -> ())
    }

    fn inks<'a>(&self, channels: &'a mut [u8]) -> &'a [u8] {
        let inverted: u32 = match self.view.colour {
            Colour::InvertedCmyk => u32::MAX,
            Colour::Ycck => 0xff,
            _ => 0,
        };
        for pixel in channels.as_chunks_mut().0 {
            *pixel = (u32::from_be_bytes(*pixel) ^ inverted).to_be_bytes();
        }
        channels
    }
}

fn subtract_inks(inks: &[u8], rgb: &mut [u8]) {
    for (&[cyan, magenta, yellow, black], pixel) in inks.as_chunks().0.iter().zip(rgb.as_chunks_mut().0) {
        *pixel = [cyan, magenta, yellow].map(|ink| ((u32::from(!ink) * u32::from(!black) + 127) / 255) as u8);
    }
}

/// Gives a channel for each component.
#[inline(always)]
fn paint<V: Vector>(painter: &mut Painter, sources: &Sources, row: &mut [u8]) {
    let Painter { view, wide, narrow, .. } = painter;
    for (component, wide) in wide.iter_mut().enumerate() {
        upsample::<V>(view, component, sources[component], narrow, wide);
    }
    let count = wide.len();
    let is_ycbcr = matches!(view.colour, Colour::YCbCr | Colour::Ycck);
    let planes: [&[i16]; MAX_COMPONENTS] = std::array::from_fn(|at| &wide[at.min(count - 1)][view.hidden[0]..]);
    for (at, pixels) in row.chunks_mut(LANES * count).enumerate() {
        let x = at * LANES;
        let stored = [V::load(&planes[0][x..]), V::load(&planes[1][x..]), V::load(&planes[2][x..])];
        let [a, b, c] = if is_ycbcr { rgb_of(stored) } else { stored };
        let colours = [round_off(a, FRACTION), round_off(b, FRACTION), round_off(c, FRACTION)];
        if count == 3 && pixels.len() == 3 * LANES {
            pack(Layout::Rgb, colours, pixels);
        } else if count == 1 && pixels.len() == LANES {
            pack(Layout::Grey, colours, pixels);
        } else {
            let fourth = round_off(V::load(&planes[3][x..]), FRACTION);
            interleave(&[colours[0].row(), colours[1].row(), colours[2].row(), fourth.row()][..count], pixels);
        }
    }
}

fn interleave(channels: &[[i16; LANES]], pixels: &mut [u8]) {
    for (x, pixel) in pixels.chunks_exact_mut(channels.len()).enumerate() {
        for (sample, channel) in pixel.iter_mut().zip(channels) {
            *sample = channel[x].clamp(0, 255) as u8;
        }
    }
}

#[inline(always)]
fn rgb_of<V: Vector>([luma, blue, red]: [V; 3]) -> [V; 3] {
    let blue = blue.sub16(V::splat16(128 << FRACTION)).shift_left16(1);
    let red = red.sub16(V::splat16(128 << FRACTION)).shift_left16(1);
    let green = blue.mul_q15(V::splat16(GREEN_FROM_CB)).add16(red.mul_q15(V::splat16(GREEN_FROM_CR)));
    [
        luma.add16(red.mul_q15(V::splat16(RED_FROM_CR))),
        luma.add16(green),
        luma.add16(blue.mul_q15(V::splat16(BLUE_FROM_CB))),
    ]
}

/// Weighs the nearer sample by three and the other by one, along each axis.
#[inline(always)]
fn upsample<V: Vector>(view: &View, component: usize, [near, far]: [&[u8]; 2], narrow: &mut [i16], wide: &mut [i16]) {
    let is_full = view.sampling[component][0] * SIDE == view.mcu[0];
    let (blended, shift) = if is_full { (&mut *wide, 2) } else { (&mut narrow[1..], 0) };
    let sources = near.as_chunks().0.iter().zip(far.as_chunks().0);
    for (to, (&near, &far)) in blended.as_chunks_mut().0.iter_mut().zip(sources) {
        *to = triple(V::widen_bytes(near)).add16(V::widen_bytes(far)).shift_left16(shift).row();
    }
    if view.smoothing(component)[0] {
        let (first, last) = view.shown(component, 0).into_inner();
        narrow[first] = narrow[first + 1];
        narrow[last + 2] = narrow[last + 1];
        for (x, to) in (0..last + 1).step_by(LANES).zip(wide.as_chunks_mut::<{ 2 * LANES }>().0) {
            let around = &narrow[x..x + LANES + 2];
            let own = triple(V::load(&around[1..]));
            let [low, high] = own.add16(V::load(around)).zip16(own.add16(V::load(&around[2..])));
            let [low, high] = low.zip128(high);
            low.store(to);
            high.store(&mut to[LANES..]);
        }
    } else if !is_full {
        repeat(view, component, &narrow[1..], wide);
    }
}

fn repeat(view: &View, component: usize, narrow: &[i16], wide: &mut [i16]) {
    for (x, to) in wide[view.hidden[0]..][..view.size[0]].iter_mut().enumerate() {
        *to = 4 * narrow[view.sample(component, 0, x)];
    }
}

#[inline(always)]
fn triple<V: Vector>(values: V) -> V {
    values.add16(values).add16(values)
}
