//! One way of coding the frames since a key frame, with the chunks that it has made and not yet written.

use std::time::Duration;

use crate::api::decoder::Decoder;
use crate::api::encoder::Encoder;
use crate::codec::animation::State;
use crate::codec::animation::search::{Fidelity, Source, encode_exactly, encode_lossily};
use crate::container::{Reader, Stripe};
use crate::picture::borrowed::ImageRef;
use crate::picture::distortion::Distortion;
use crate::picture::error::Error;
use crate::picture::limits::Limits;
use crate::picture::memory;
use crate::picture::options::Options;
use crate::picture::quantizer::{Quantizer, STEPS_PER_OCTAVE};
use crate::picture::shape::Shape;
use crate::simd::Level;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Exact,
    /// With this nominal step.
    Lossy(Quantizer),
    /// Every frame is a key frame. Without loss, the still coders do better on photographs, and are far quicker.
    KeyFrames,
}

/// What all tracks of an animation share.
pub struct Settings {
    pub shape: Shape,
    pub options: Options,
    pub limits: Limits,
    pub measures: bool,
}

#[derive(Clone)]
pub enum Body {
    Stripes(Vec<Stripe>),
    Difference(Vec<u8>),
}

#[derive(Clone)]
pub struct Coded {
    pub body: Body,
    pub duration: Duration,
    pub distortion: Distortion,
}

#[derive(Clone)]
pub struct Track {
    pub method: Method,
    /// It is `None` if no difference can follow.
    state: Option<State>,
    pub unwritten: Vec<Coded>,
    /// Of the key frame, and of all the frames with it.
    pub key_bytes: usize,
    pub bytes: usize,
}

impl Track {
    /// Starts with the current frame as a key frame. `octaves` is how much coarser than usual a lossy one should be.
    pub fn start(settings: &Settings, method: Method, source: &Source, octaves: f32) -> Result<Self, Error> {
        let options = match method {
            Method::Exact => settings.options.lossless(),
            Method::Lossy(nominal) => {
                settings.options.with_quantizer(nominal.shifted((octaves * STEPS_PER_OCTAVE as f32) as i32))
            }
            Method::KeyFrames => settings.options,
        };
        let mut track = Self { method, state: None, unwritten: Vec::new(), key_bytes: 0, bytes: 0 };
        track.add_key_frame(settings, &options, &source.pixels, source)?;
        Ok(track)
    }

    /// The same key frame, to go on from by another method.
    pub fn with_method(&self, method: Method) -> Self {
        Self { method, ..self.clone() }
    }

    /// Turns the latest frame into a key frame with the very same pixels.
    pub fn restart(&mut self, settings: &Settings, source: &Source) -> Result<(), Error> {
        let pixels = memory::copy(self.state.take().as_ref().map_or(&source.pixels, State::pixels));
        self.unwritten.pop();
        self.bytes = 0;
        self.add_key_frame(settings, &settings.options.lossless(), &pixels, source)
    }

    /// Adds the next frame. Returns false, and is of no more use, if its bytes would then be well over `budget`.
    pub fn add(&mut self, settings: &Settings, source: &Source, octaves: &[f32], budget: usize) -> Result<bool, Error> {
        let (payload, state) = match (self.method, &mut self.state) {
            (Method::Exact, Some(state)) => (encode_exactly(state, source, budget.saturating_sub(self.bytes)), state),
            (Method::Lossy(nominal), Some(state)) => {
                (Some(encode_lossily(state, source, &Fidelity { options: &settings.options, nominal, octaves })), state)
            }
            _ => return self.add_key_frame(settings, &settings.options, &source.pixels, source).map(|()| true),
        };
        let Some(payload) = payload else { return Ok(false) };
        let distortion = settings.measure(source, state.pixels());
        self.bytes += payload.len();
        self.unwritten.push(Coded { body: Body::Difference(payload), duration: source.duration, distortion });
        Ok(true)
    }

    fn add_key_frame(
        &mut self,
        settings: &Settings,
        options: &Options,
        pixels: &[u8],
        source: &Source,
    ) -> Result<(), Error> {
        let Settings { shape, limits, .. } = settings;
        let mut encoder = Encoder::with_limits(memory::File::default(), *shape, options, limits)?;
        encoder.write_image(ImageRef::new(*shape, pixels, shape.row_bytes())?)?;
        let still = encoder.finish()?.0;
        let mut decoded = memory::copy(pixels);
        if options.quantizer().is_some() && (settings.measures || self.method != Method::KeyFrames) {
            Decoder::with_limits(&still[..], limits)?.read_into(&mut decoded, shape.row_bytes())?;
        }
        let mut reader = Reader::new(&still[..], limits)?;
        let stripes = std::iter::from_fn(|| reader.next_stripe().transpose()).collect::<Result<_, _>>()?;
        let distortion = settings.measure(source, &decoded);
        self.unwritten.push(Coded { body: Body::Stripes(stripes), duration: source.duration, distortion });
        self.key_bytes = still.len();
        self.bytes += still.len();
        self.state = (self.method != Method::KeyFrames).then(|| State::new(Level::detect(), shape, decoded));
        Ok(())
    }
}

impl Settings {
    fn measure(&self, source: &Source, decoded: &[u8]) -> Distortion {
        let mut distortion = Distortion::default();
        if self.measures {
            distortion.add(&self.shape, &source.pixels, decoded);
        }
        distortion
    }
}
