//! The library's types as Python has them. They arrive as objects with these attributes, and leave as dictionaries.

use std::num::NonZeroUsize;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use wimg::{Layout, Resolution, Sequence, Text, Tune, Unit};

use crate::call::exception;

const LAYOUTS: [Layout; 4] = [Layout::Grey, Layout::GreyAlpha, Layout::Rgb, Layout::Rgba];
const TUNES: [(&str, Tune); 2] = [("visual", Tune::Visual), ("psnr", Tune::Psnr)];
/// In the order of their numbers.
const UNITS: [(&str, Unit); 4] =
    [("unknown", Unit::Unknown), ("inch", Unit::Inch), ("centimetre", Unit::Centimetre), ("metre", Unit::Metre)];

fn named<T: Copy>(what: &str, choices: &[(&str, T)], name: &str) -> PyResult<T> {
    choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
        PyValueError::new_err(format!("{what} must be one of {names:?}, not {name:?}"))
    })
}

/// Height, width, channels and the largest value.
pub type Shape = (u32, u32, usize, u16);

pub fn shape_for_python(shape: wimg::Shape) -> Shape {
    (shape.height, shape.width, shape.layout.channels(), shape.max_value)
}

pub fn shape_from_python((height, width, channels, max_value): Shape) -> PyResult<wimg::Shape> {
    let layout = LAYOUTS.into_iter().find(|layout| layout.channels() == channels);
    let layout = layout.ok_or_else(|| PyValueError::new_err("a picture has 1 to 4 channels"))?;
    Ok(wimg::Shape::new(width, height, layout).with_max_value(max_value))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Options {
    quality: Option<f64>,
    effort: i64,
    lossless: bool,
    tune: String,
    exact: bool,
    alpha_quality: Option<f64>,
    preview: Option<bool>,
    target_size: Option<u64>,
    target_psnr: Option<f64>,
    target_ssimulacra2: Option<f64>,
}

impl Options {
    pub fn coding(&self) -> PyResult<wimg::Options> {
        let options = wimg::Options::default().with_tune(named("tune", &TUNES, &self.tune)?).with_exact(self.exact);
        let options = options.with_effort(self.effort.try_into().unwrap_or(0)).map_err(exception)?;
        let options = self.alpha_quality.map_or(Ok(options), |to| options.with_alpha_quality(to)).map_err(exception)?;
        let options = self.preview.map_or(options, |preview| options.with_preview(preview));
        match self.quality {
            _ if self.lossless => Ok(options.lossless()),
            Some(quality) => options.with_quality(quality).map_err(exception),
            None => Ok(options),
        }
    }

    pub fn target(&self) -> Option<wimg::Target> {
        let score = self.target_psnr.map(wimg::Target::Psnr).or(self.target_ssimulacra2.map(wimg::Target::Ssimulacra2));
        self.target_size.map(wimg::Target::Size).or(score)
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Limits {
    pub threads: Option<usize>,
    max_pixels: Option<u64>,
    max_bytes: Option<u64>,
}

impl Limits {
    pub fn get(&self) -> wimg::Limits {
        let limits = wimg::Limits::default();
        let limits = self.threads.and_then(NonZeroUsize::new).map_or(limits, |most| limits.with_max_threads(most));
        let limits = self.max_pixels.map_or(limits, |most| limits.with_max_pixels(most));
        self.max_bytes.map_or(limits, |most| limits.with_max_bytes(most))
    }
}

#[derive(IntoPyObject)]
pub struct Header {
    height: u32,
    width: u32,
    channels: usize,
    max_value: u16,
    lossless: bool,
    is_jpeg: bool,
    metadata: Metadata,
    kind: &'static str,
    plays: u32,
}

impl Header {
    pub fn new(header: wimg::Header, metadata: wimg::Metadata) -> Self {
        let (height, width, channels, max_value) = shape_for_python(header.shape);
        let (kind, plays) = match header.sequence {
            None => ("still", 0),
            Some(Sequence::Animation { plays }) => ("animation", plays),
            Some(_) => ("pages", 0),
        };
        let is_jpeg = header.is_jpeg;
        let lossless = header.quantizer.is_none() && !is_jpeg;
        Self { height, width, channels, max_value, lossless, is_jpeg, metadata: metadata.into(), kind, plays }
    }
}

#[derive(FromPyObject, IntoPyObject)]
pub struct Metadata {
    icc: Option<Vec<u8>>,
    exif: Option<Vec<u8>>,
    xmp: Option<Vec<u8>>,
    extended_xmp: Option<Vec<u8>>,
    iptc: Option<Vec<u8>>,
    resolution: Option<(u32, u32, String)>,
    text: Vec<(String, String, String, String)>,
    gamma: Option<u32>,
    chromaticities: Option<[u32; 8]>,
    srgb_intent: Option<u8>,
    cicp: Option<[u8; 4]>,
    mastering_display: Option<[u8; 24]>,
    content_light: Option<[u32; 2]>,
    gain_map: Option<Vec<u8>>,
}

impl From<wimg::Metadata> for Metadata {
    fn from(metadata: wimg::Metadata) -> Self {
        let entry =
            |Text { keyword, text, language, translated_keyword }| (keyword, text, language, translated_keyword);
        Self {
            icc: metadata.icc,
            exif: metadata.exif,
            xmp: metadata.xmp,
            extended_xmp: metadata.extended_xmp,
            iptc: metadata.iptc,
            resolution: metadata.resolution.map(|Resolution { x, y, unit }| (x, y, UNITS[unit as usize].0.into())),
            text: metadata.text.into_iter().map(entry).collect(),
            gamma: metadata.gamma,
            chromaticities: metadata.chromaticities,
            srgb_intent: metadata.srgb_intent,
            cicp: metadata.cicp,
            mastering_display: metadata.mastering_display,
            content_light: metadata.content_light,
            gain_map: metadata.gain_map,
        }
    }
}

impl Metadata {
    pub fn checked(self) -> PyResult<wimg::Metadata> {
        let entry =
            |(keyword, text, language, translated_keyword)| Text { keyword, text, language, translated_keyword };
        let mut metadata = wimg::Metadata::default();
        metadata.icc = self.icc;
        metadata.exif = self.exif;
        metadata.xmp = self.xmp;
        metadata.extended_xmp = self.extended_xmp;
        metadata.iptc = self.iptc;
        if let Some((x, y, unit)) = self.resolution {
            metadata.resolution = Some(Resolution { x, y, unit: named("the unit", &UNITS, &unit)? });
        }
        metadata.text = self.text.into_iter().map(entry).collect();
        metadata.gamma = self.gamma;
        metadata.chromaticities = self.chromaticities;
        metadata.srgb_intent = self.srgb_intent;
        metadata.cicp = self.cicp;
        metadata.mastering_display = self.mastering_display;
        metadata.content_light = self.content_light;
        metadata.gain_map = self.gain_map;
        Ok(metadata)
    }
}
