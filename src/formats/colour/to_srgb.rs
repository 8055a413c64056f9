//! Converts rows to sRGB. Colours outside it are clipped, and HDR is tone-mapped.

use std::sync::Arc;

use moxcms::{ColorProfile, Layout, Transform16BitExecutor, TransformOptions};

use super::curve::{Curve, InverseCurve, tabulate};
use super::primaries::{Primaries, SRGB_LUMINANCE};
use super::space::{MatrixSpace, Space};
use super::tone::ToneMap;
use crate::formats::notes::Notes;
use crate::picture::convert::{is_colour, rescale};
use crate::picture::metadata::{Metadata, declared};
use crate::picture::shape::Shape;

pub struct ToSrgb {
    from: Shape,
    /// It has at least 8 bits, and so the same bytes in a sample as `from`.
    to: Shape,
    method: Method,
}

enum Method {
    Matrix(MatrixMethod),
    Tables(Arc<Transform16BitExecutor>),
}

struct MatrixMethod {
    /// For each channel, the light of each sample value.
    levels: [Vec<f32>; 3],
    to_srgb: [[f32; 3]; 3],
    tone_map: Option<ToneMap>,
    srgb: InverseCurve,
}

impl ToSrgb {
    /// Takes all that decides colour out of `metadata`, and says what will happen. `None` if the samples and the
    /// metadata stay as they are, because their space is sRGB already or is unknown.
    pub fn new(from: Shape, metadata: &mut Metadata, notes: &mut Notes) -> Option<Self> {
        let to = from.with_max_value(from.max_value.max(255));
        let method = match Space::declared(metadata) {
            Some(space) if space.is_srgb() => return None,
            Some(Space::Matrix(space)) => Some(Method::Matrix(MatrixMethod::new(&space, &from, &to, metadata))),
            Some(Space::Tables(profile)) if is_colour(&from) => profile
                .create_transform_16bit(
                    Layout::Rgb,
                    &ColorProfile::new_srgb(),
                    Layout::Rgb,
                    TransformOptions::default(),
                )
                .map(Method::Tables)
                .ok(),
            _ => None,
        };
        let Some(method) = method else {
            notes.warn("the colours are not converted to sRGB, as their description is malformed or unknown");
            return None;
        };
        if matches!(method, Method::Matrix(MatrixMethod { tone_map: Some(_), .. })) {
            notes.note("HDR is tone-mapped to sRGB");
            if metadata.gain_map.take().is_some() {
                notes.note("the gain map is dropped, as it is for the HDR picture");
            }
        } else {
            notes.note("the colours are converted to sRGB");
        }
        mark_as_srgb(metadata);
        Some(Self { from, to, method })
    }

    /// The shape of converted rows.
    pub fn shape(&self) -> Shape {
        self.to
    }

    /// Converts whole rows in place.
    pub fn convert(&self, rows: &mut [u8]) {
        let Self { from, to, method } = self;
        let channels = from.layout.channels();
        let colour_channels = from.layout.colour_channels();
        let mut colours = vec![[0; 3]; from.width as usize];
        for row in rows.chunks_exact_mut(from.row_bytes()) {
            for (start, colour) in (0..).step_by(channels).zip(&mut colours) {
                *colour =
                    [0, 1, 2].map(|channel| from.sample(row, start + channel % colour_channels).min(from.max_value));
            }
            match method {
                Method::Matrix(method) => colours.iter_mut().for_each(|colour| *colour = method.convert(*colour)),
                Method::Tables(transform) => self.convert_by_tables(&**transform, colours.as_flattened_mut()),
            }
            for (start, colour) in (0..).step_by(channels).zip(&colours) {
                (0..colour_channels).for_each(|channel| to.set_sample(row, start + channel, colour[channel]));
                if from.layout.has_alpha() {
                    let alpha = from.sample(row, start + colour_channels);
                    to.set_sample(row, start + colour_channels, rescaled(alpha, from.max_value, to.max_value));
                }
            }
        }
    }

    fn convert_by_tables(&self, transform: &Transform16BitExecutor, samples: &mut [u16]) {
        let wide: Vec<_> = samples.iter().map(|&sample| rescaled(sample, self.from.max_value, u16::MAX)).collect();
        transform.transform(&wide, samples).expect("both rows have the same whole pixels");
        samples.iter_mut().for_each(|sample| *sample = rescaled(*sample, u16::MAX, self.to.max_value));
    }
}

fn rescaled(sample: u16, from: u16, to: u16) -> u16 {
    rescale(sample.into(), from.into(), to.into()) as u16
}

/// A picture that says nothing of its colours is taken for sRGB everywhere.
fn mark_as_srgb(metadata: &mut Metadata) {
    metadata.icc = None;
    metadata.cicp = None;
    metadata.gamma = None;
    metadata.chromaticities = None;
    metadata.srgb_intent = None;
    metadata.mastering_display = None;
    metadata.content_light = None;
    declared::declare_srgb(metadata);
}

impl MatrixMethod {
    fn new(space: &MatrixSpace, from: &Shape, to: &Shape, metadata: &Metadata) -> Self {
        let to_srgb = Primaries::srgb().to_xyz.inverse().mat_mul(space.primaries.to_xyz);
        Self {
            levels: [0, 1, 2]
                .map(|channel| tabulate(from.max_value, |value| space.light(channel, value, from.max_value))),
            to_srgb: to_srgb.v.map(|row| row.map(|entry| entry as f32)),
            tone_map: ToneMap::new(&space.curves[1], metadata),
            srgb: InverseCurve::new(&Curve::SRGB, to.max_value),
        }
    }

    fn convert(&self, colour: [u16; 3]) -> [u16; 3] {
        let dot =
            |weights: [f32; 3], light: [f32; 3]| weights[0] * light[0] + weights[1] * light[1] + weights[2] * light[2];
        let own_light = [0, 1, 2].map(|channel| self.levels[channel][usize::from(colour[channel])]);
        let light = self.to_srgb.map(|weights| dot(weights, own_light));
        let shown = self.tone_map.map_or(light, |tone_map| tone_map.apply(light, dot(SRGB_LUMINANCE, light)));
        shown.map(|light| self.srgb.value(light))
    }
}
