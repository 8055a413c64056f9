//! Alpha through the lossy coder, with fully clear and fully opaque pixels kept exactly so.
//!
//! The lossy coder rings around edges, which would put a haze on the clear side and holes in the opaque one. So partial
//! alpha is squeezed into the middle of the range, and clear and opaque pixels lie a margin beyond it, where the decoder
//! clamps their error away. The few that still come out wrong are marked in a lossless map of exceptions. That takes
//! about a quarter of the bytes that a map of all clear and opaque pixels would.

use crate::codec::lossless;
use crate::codec::lossy::decoder::{Colour, open};
use crate::codec::lossy::search::{self, Setup};
use crate::picture::error::Fault;
use crate::picture::image::check_samples;
use crate::picture::memory;
use crate::picture::options::Options;
use crate::picture::shape::Shape;
use crate::simd::{Level, dispatch};

/// The margin is one step, but at most this many 8-bit levels. A wider one costs more in the plane than it saves in the map.
const MOST_MARGIN: f64 = 32.0;
/// The values in the map of exceptions. Zero leaves a pixel as the plane has it.
const CLEAR: u8 = 1;
const OPAQUE: u8 = 2;

/// How the samples of the lossy plane stand for alpha.
struct Scale {
    alpha: Shape,
    /// The plane has at least 8 bits, so that coarse alpha leaves room for the margins.
    plane: Shape,
    margin: u16,
}

impl Scale {
    fn new(alpha: &Shape, margin: u16) -> Self {
        Self { alpha: *alpha, plane: Shape { max_value: alpha.max_value.max(255), ..*alpha }, margin }
    }

    fn exceptions(&self) -> Shape {
        Shape { max_value: OPAQUE.into(), ..self.alpha }
    }

    /// The plane's range between the margins.
    fn span(&self) -> u32 {
        u32::from(self.plane.max_value).saturating_sub(2 * u32::from(self.margin))
    }

    fn to_plane(&self, alpha: u16) -> u16 {
        let most = u32::from(self.alpha.max_value);
        match alpha {
            0 => 0,
            _ if alpha == self.alpha.max_value => self.plane.max_value,
            _ => self.margin + ((u32::from(alpha) * self.span() + most / 2) / most) as u16,
        }
    }

    fn to_alpha(&self, sample: u16) -> u16 {
        let within = u32::from(sample.saturating_sub(self.margin)).min(self.span());
        ((within * u32::from(self.alpha.max_value) + self.span() / 2) / self.span()) as u16
    }

    /// Replaces each sample by what `convert` makes of it. Alpha and the plane have samples of the same size.
    fn convert(&self, samples: &mut [u8], convert: fn(&Self, u16) -> u16) {
        let table: Vec<_> = (0..=self.plane.max_value).map(|sample| convert(self, sample)).collect();
        for sample in samples.chunks_exact_mut(self.alpha.sample_bytes()) {
            self.alpha.set_sample(sample, 0, table[usize::from(self.alpha.sample(sample, 0))]);
        }
    }

    fn apply(&self, exceptions: &[u8], alpha: &mut [u8]) {
        for (at, &exception) in exceptions.iter().enumerate().filter(|&(_, &exception)| exception != 0) {
            self.alpha.set_sample(alpha, at, if exception == CLEAR { 0 } else { self.alpha.max_value });
        }
    }
}

/// Codes `alpha`, which is a grey picture of this `shape`. Returns the bytes and the alpha that they decode to, or `None`
/// if the options ask for exact alpha, or if no pixel is partly transparent.
pub fn encode(level: Level, shape: &Shape, options: &Options, alpha: &[u8]) -> Option<(Vec<u8>, Vec<u8>)> {
    let options = &options.for_alpha()?;
    let quantizer = options.quantizer()?;
    let samples = |bytes| <[u8]>::chunks_exact(bytes, shape.sample_bytes()).map(|sample| shape.sample(sample, 0));
    samples(alpha).find(|&sample| sample > 0 && sample < shape.max_value)?;
    let one_level = f64::from(shape.max_value.max(255)) / 255.0;
    let scale = Scale::new(shape, (quantizer.step().min(MOST_MARGIN) * one_level).ceil() as u16);

    let mut plane = memory::copy(alpha);
    scale.convert(&mut plane, Scale::to_plane);
    let setup = Setup::new(level, options, quantizer, None, &scale.plane, &plane);
    let (mut coded, mut decoded) = (Vec::new(), memory::zeroed(plane.len()));
    search::encode(level, &scale.plane, setup, None, &plane, &mut coded, Some(&mut decoded));
    scale.convert(&mut decoded, Scale::to_alpha);

    let exception = |(wanted, got): (u16, u16)| match wanted {
        0 if got != wanted => CLEAR,
        _ if wanted == shape.max_value && got != wanted => OPAQUE,
        _ => 0,
    };
    let mut exceptions = Vec::new();
    memory::reserve(&mut exceptions, alpha.len() / shape.sample_bytes());
    exceptions.extend(samples(alpha).zip(samples(&decoded)).map(exception));
    scale.apply(&exceptions, &mut decoded);
    let map = lossless::encode(level, &scale.exceptions(), options.effort, &exceptions);
    Some(([&scale.margin.to_le_bytes()[..], &(coded.len() as u32).to_le_bytes(), &coded, &map].concat(), decoded))
}

/// Fills `alpha`, which is a grey picture of this `shape`.
pub fn decode(level: Level, shape: &Shape, bytes: &[u8], alpha: &mut [u8]) -> Result<(), Fault> {
    const CUT_SHORT: Fault = Fault::Corrupt("lossy alpha is cut short");
    let (&[low, high, ref length @ ..], rest) = bytes.split_first_chunk::<6>().ok_or(CUT_SHORT)?;
    let (coded, map) = rest.split_at_checked(u32::from_le_bytes(*length) as usize).ok_or(CUT_SHORT)?;
    let scale = Scale::new(shape, u16::from_le_bytes([low, high]));
    if scale.span() == 0 {
        return Err(Fault::Corrupt("the margins of lossy alpha leave no range between them"));
    }
    let plane = &scale.plane;
    dispatch!(level, open(plane: &'a Shape, coded: &'a [u8]) -> Result<Box<dyn Colour>, Fault>)?.read(alpha)?;
    scale.convert(alpha, Scale::to_alpha);

    let mut exceptions = memory::zeroed(alpha.len() / shape.sample_bytes());
    lossless::decode(level, &scale.exceptions(), map, &mut exceptions)?;
    check_samples(&scale.exceptions(), &exceptions)
        .map_err(|_| Fault::Corrupt("an exception to lossy alpha is unknown"))?;
    scale.apply(&exceptions, alpha);
    Ok(())
}
