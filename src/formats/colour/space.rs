//! What a picture's samples mean, by its metadata.

use moxcms::{ColorProfile, DataColorSpace};

use super::curve::{Curve, srgb_from_linear};
use super::primaries::Primaries;
use crate::picture::metadata::Metadata;

/// PNG's gAMA for the exponent 2.2, give or take rounding. Writers use it to say "about sRGB".
const USUAL_GAMMAS: std::ops::RangeInclusive<u32> = 45_000..=45_500;
/// No sane gAMA lies outside this, which is an exponent from 0.1 to 10.
const SANE_GAMMAS: std::ops::RangeInclusive<u32> = 10_000..=1_000_000;
/// Profiles of one space differ by this much in their matrices.
const MATRIX_TOLERANCE: f64 = 0.002;

pub enum Space {
    Matrix(Box<MatrixSpace>),
    /// An RGB profile that works by lookup tables.
    Tables(Box<ColorProfile>),
}

/// A curve for each channel, and then a matrix. Grey uses the curve of green.
#[derive(Clone)]
pub struct MatrixSpace {
    pub curves: [Curve; 3],
    pub primaries: Primaries,
    /// Whether black and white are 16 and 235 of 255, as in video.
    pub is_narrow: bool,
    /// The codes that the space was named by.
    pub cicp: Option<[u8; 4]>,
}

impl Space {
    /// As in PNG, cICP outranks a profile, which outranks sRGB, which outranks gAMA and cHRM. A picture that says
    /// nothing is sRGB. `None` if what decides is malformed, or is of no kind that is known.
    pub fn declared(metadata: &Metadata) -> Option<Self> {
        let cicp = metadata.cicp.filter(|codes| !matches!(codes, [2, 2, _, 1]));
        let space = match (cicp.and_then(MatrixSpace::of_cicp), &metadata.icc) {
            (Some(space), _) => space,
            (None, Some(icc)) => return Self::of_profile(icc),
            _ if cicp.is_some() => return None,
            _ if metadata.srgb_intent.is_some() => MatrixSpace::srgb(),
            _ => MatrixSpace::of_png(metadata.gamma, metadata.chromaticities)?,
        };
        Some(Self::Matrix(Box::new(space)))
    }

    pub fn of_profile(icc: &[u8]) -> Option<Self> {
        let profile = ColorProfile::new_from_slice(icc).ok()?;
        // The curves and tables of an HDR profile are only a stand-in, for readers that do not know its codes.
        let named = profile.cicp.and_then(|codes| {
            let (primaries, transfer) = (codes.color_primaries as u8, codes.transfer_characteristics as u8);
            MatrixSpace::of_cicp([primaries, transfer, 0, codes.full_range.into()])
        });
        let has_tables = profile.lut_a_to_b_perceptual.is_some() || profile.lut_a_to_b_colorimetric.is_some();
        let space = match (named.filter(MatrixSpace::is_hdr), profile.color_space) {
            (Some(space), _) => space,
            (_, DataColorSpace::Gray) => MatrixSpace::new(grey_curve(&profile)?, Primaries::srgb()),
            (_, DataColorSpace::Rgb) if has_tables => return Some(Self::Tables(Box::new(profile))),
            (_, DataColorSpace::Rgb) if profile.is_matrix_shaper() => {
                let [red, green, blue] = [&profile.red_trc, &profile.green_trc, &profile.blue_trc]
                    .map(|curve| Curve::of_profile(curve.as_ref()?));
                let primaries = Primaries { to_xyz: profile.colorant_matrix(), ..Primaries::srgb() };
                MatrixSpace { curves: [red?, green?, blue?], primaries, is_narrow: false, cicp: None }
            }
            _ => return None,
        };
        Some(Self::Matrix(Box::new(space)))
    }

    pub fn as_matrix(&self) -> Option<&MatrixSpace> {
        if let Self::Matrix(space) = self { Some(space) } else { None }
    }

    pub fn is_srgb(&self) -> bool {
        self.as_matrix().is_some_and(|space| space.resembles(&MatrixSpace::srgb()))
    }
}

/// A grey profile's curve gives luminance, or lightness if the profile connects through Lab.
fn grey_curve(profile: &ColorProfile) -> Option<Curve> {
    let curve = Curve::of_profile(profile.gray_trc.as_ref()?)?;
    if profile.pcs != DataColorSpace::Lab {
        return Some(curve);
    }
    let luminance = Curve::Parametric([3.0, 100.0 / 116.0, 16.0 / 116.0, 100.0 / 903.3, 0.08, 0.0, 0.0]);
    Some(Curve::sampled(|value| luminance.light(curve.light(value))))
}

impl MatrixSpace {
    fn new(curve: Curve, primaries: Primaries) -> Self {
        Self { curves: [curve.clone(), curve.clone(), curve], primaries, is_narrow: false, cicp: None }
    }

    fn srgb() -> Self {
        Self::new(Curve::SRGB, Primaries::srgb())
    }

    fn of_cicp(codes @ [primaries, transfer, _, is_full_range]: [u8; 4]) -> Option<Self> {
        let space = Self::new(Curve::of_cicp(transfer)?, Primaries::of_cicp(primaries)?);
        Some(Self { is_narrow: is_full_range == 0, cicp: Some(codes), ..space })
    }

    fn of_png(gamma: Option<u32>, chromaticities: Option<[u32; 8]>) -> Option<Self> {
        let primaries = chromaticities.map_or(Some(Primaries::srgb()), Primaries::of_chromaticities)?;
        let with_srgb_curve = Self::new(Curve::SRGB, primaries);
        match gamma {
            None => Some(with_srgb_curve),
            Some(gamma) if USUAL_GAMMAS.contains(&gamma) && with_srgb_curve.resembles(&Self::srgb()) => {
                Some(Self::srgb())
            }
            Some(gamma) => {
                SANE_GAMMAS.contains(&gamma).then(|| Self::new(Curve::power(1e5 / f64::from(gamma)), primaries))
            }
        }
    }

    pub fn is_hdr(&self) -> bool {
        self.curves[1].is_hdr()
    }

    /// The light of a sample that is `value` of `max_value`.
    pub fn light(&self, channel: usize, value: f64, max_value: u16) -> f64 {
        // Video's levels are shifted left for more bits, not scaled.
        let in_256ths = value * f64::from(max_value) * 256.0 / (f64::from(max_value) + 1.0);
        self.curves[channel].light(if self.is_narrow { ((in_256ths - 16.0) / 219.0).clamp(0.0, 1.0) } else { value })
    }

    /// Whether the two give the same colours, to about one level of 8 bits.
    pub fn resembles(&self, other: &Self) -> bool {
        let [own_matrix, other_matrix] = [self, other].map(|space| space.primaries.to_xyz.v);
        let mut entries = own_matrix.as_flattened().iter().zip(other_matrix.as_flattened());
        let is_close = |channel: usize, value: f64| {
            let [own, other] = [self, other].map(|space| srgb_from_linear(space.light(channel, value, 255) as f32));
            (own - other).abs() < 1.0 / 255.0
        };
        entries.all(|(own, other)| (own - other).abs() < MATRIX_TOLERANCE)
            && (0..3).all(|channel| (0..=32).all(|step| is_close(channel, f64::from(step) / 32.0)))
    }
}
