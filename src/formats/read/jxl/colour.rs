//! What the rendered samples mean, and the way back from a lossy picture's XYB to its own colour space.
//!
//! jxl-oxide 0.12 goes from XYB to linear sRGB, and squeezes the colours into that gamut before it changes to other
//! primaries. That moves saturated colours of Display P3 by 17 levels of 255, and those of HDR by far more. It hands
//! the unclipped light to a colour management system only if it is asked for a profile that it does not understand.
//! So it is asked for an empty profile, and [`FromLinearSrgb`] does the rest.

use std::error::Error;
use std::sync::Arc;

use jxl_oxide::color::{ColourEncoding, Primaries, TransferFunction, WhitePoint};
use jxl_oxide::{ColorManagementSystem, JxlImage, PreparedTransform, RenderingIntent};

use crate::formats::colour::curve::{Curve, InverseCurve, PQ_PEAK_NITS, tabulate};
use crate::formats::colour::primaries;
use crate::formats::colour::space::Space;
use crate::formats::read::Reading;
use crate::picture::metadata::{Metadata, icc};

/// H.273's number for the primaries of P3 with the white point D65. The crate gives that of cinemas.
const DISPLAY_P3: u8 = 12;
const ICC_VERSION_4: u32 = 0x0400_0000;

/// Makes the decoder render in the picture's own colour space, and returns the metadata that names that space.
pub fn prepare(image: &mut JxlImage, max_value: u16, reading: &mut Reading) -> Metadata {
    let metadata = declared(image);
    let header = &image.image_header().metadata;
    if !header.xyb_encoded || metadata == Metadata::default() {
        return metadata;
    }
    let has_profile = header.colour_encoding.want_icc();
    let peak_nits = header.tone_mapping.intensity_target.into();
    let transform = (!header.grayscale()).then(|| FromLinearSrgb::new(&metadata, peak_nits, max_value)).flatten();
    // A frame that is blended is converted first, where we have no say.
    let is_blended = image.frame_header(0).is_none_or(|frame| !frame.is_last || !frame.resets_canvas);
    if is_blended && matches!(&header.colour_encoding, ColourEncoding::Enum(it) if it.primaries != Primaries::Srgb) {
        reading.warn("in lossy JPEG XL with frames or layers, the colours outside sRGB are lost");
    }
    if let Some(transform) = transform
        && image.request_icc(&icc::display_profile(ICC_VERSION_4, b"RGB ", &[])).is_ok()
    {
        image.set_cms(transform);
    } else if has_profile {
        reading.note("the colours are converted, as they cannot be brought back to the file's own ICC profile");
        return Metadata { icc: Some(image.rendered_icc()), ..Metadata::default() };
    }
    metadata
}

/// It is empty for sRGB, and for CMYK, which becomes sRGB.
fn declared(image: &JxlImage) -> Metadata {
    let mut metadata = Metadata::default();
    match &image.image_header().metadata.colour_encoding {
        _ if image.pixel_format().has_black() => {}
        ColourEncoding::Enum(encoding) => match (&encoding.white_point, &encoding.primaries, encoding.tf) {
            (WhitePoint::D65, Primaries::Srgb, TransferFunction::Srgb) => {}
            (WhitePoint::D65, primaries, TransferFunction::Pq | TransferFunction::Hlg) if encoding.cicp().is_some() => {
                metadata.cicp = encoding.cicp();
                if let (Primaries::P3, Some([code, ..])) = (primaries, &mut metadata.cicp) {
                    *code = DISPLAY_P3;
                }
            }
            _ => metadata.icc = Some(image.rendered_icc()),
        },
        ColourEncoding::IccProfile(_) => metadata.icc = image.original_icc().map(Vec::from),
    }
    metadata
}

/// From light in sRGB's primaries, where 1 is the picture's peak, to the samples of another space.
#[derive(Clone)]
struct FromLinearSrgb {
    matrix: [[f32; 3]; 3],
    /// HLG codes the light of the scene. This is the weights of luminance, and the power of luminance that takes the
    /// display's light there (ITU-R BT.2100's inverse OOTF).
    to_scene: Option<([f32; 3], f32)>,
    curves: Arc<[InverseCurve; 3]>,
    max_value: f32,
}

impl FromLinearSrgb {
    /// `None` unless the space is a matrix and curves that rise.
    fn new(metadata: &Metadata, peak_nits: f64, max_value: u16) -> Option<Self> {
        let space = Space::declared(metadata)?;
        let space = space.as_matrix()?;
        let rises = |curve: &Curve| tabulate(max_value, |value| curve.light(value)).is_sorted();
        let own = &space.primaries;
        let matrix = own.to_xyz.inverse().mat_mul(primaries::Primaries::srgb().to_xyz);
        let scale = if space.curves[1] == Curve::Pq { peak_nits / f64::from(PQ_PEAK_NITS) } else { 1.0 };
        let to_scene = (space.curves[1] == Curve::Hlg).then(|| {
            let system_gamma = 1.2 * 1.111_f64.powf((peak_nits / 1000.0).log2());
            let weights = own.adaptation.inverse().mat_mul(own.to_xyz).v[1];
            (weights.map(|weight| weight as f32), (1.0 / system_gamma - 1.0) as f32)
        });
        space.curves.iter().all(rises).then(|| Self {
            matrix: matrix.v.map(|row| row.map(|entry| (entry * scale) as f32)),
            to_scene,
            curves: Arc::new(space.curves.each_ref().map(|curve| InverseCurve::new(curve, max_value))),
            max_value: max_value.into(),
        })
    }

    fn convert(&self, srgb: [f32; 3]) -> [f32; 3] {
        let dot = |a: [f32; 3], b: [f32; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
        let light = self.matrix.map(|row| dot(row, srgb));
        let gain = self.to_scene.map_or(1.0, |(weights, power)| dot(weights, light).max(f32::MIN_POSITIVE).powf(power));
        std::array::from_fn(|channel| f32::from(self.curves[channel].value(light[channel] * gain)) / self.max_value)
    }
}

type Outcome<T> = Result<T, Box<dyn Error + Send + Sync>>;

impl ColorManagementSystem for FromLinearSrgb {
    fn prepare_transform(&self, _: &[u8], _: &[u8], _: RenderingIntent) -> Outcome<Box<dyn PreparedTransform>> {
        Ok(Box::new(self.clone()))
    }
}

impl PreparedTransform for FromLinearSrgb {
    fn num_input_channels(&self) -> usize {
        3
    }

    fn num_output_channels(&self) -> usize {
        3
    }

    fn transform(&self, channels: &mut [&mut [f32]]) -> Outcome<()> {
        let [red, green, blue, ..] = channels else { return Err("a colour picture lacks a channel".into()) };
        for ((red, green), blue) in red.iter_mut().zip(green.iter_mut()).zip(blue.iter_mut()) {
            [*red, *green, *blue] = self.convert([*red, *green, *blue]);
        }
        Ok(())
    }
}
