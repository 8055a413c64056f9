//! The curves between stored samples and light. Both run from 0 to 1.

use moxcms::{ColorProfile, ToneReprCurve, TransferCharacteristics};

use crate::picture::metadata::Metadata;

type Curve = Box<dyn Fn(f32) -> f32>;

pub fn linear_from_srgb(value: f32) -> f32 {
    if value <= 0.040_45 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}

pub fn srgb_from_linear(light: f32) -> f32 {
    if light <= 0.003_130_8 { light * 12.92 } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 }
}

/// The light of each sample value, which never falls. The curve is sRGB's unless the metadata gives a usable one.
pub fn light_levels(metadata: &Metadata, max_value: u16) -> Vec<f32> {
    let tabulate = |curve: &dyn Fn(f32) -> f32| {
        (0..=max_value).map(|value| curve(f32::from(value) / f32::from(max_value))).collect::<Vec<_>>()
    };
    let rises = |levels: &Vec<f32>| {
        levels.is_sorted() && levels.first() < levels.last() && levels.iter().all(|level| (-0.5..1.5).contains(level))
    };
    let declared = declared_curve(metadata).map(|curve| tabulate(&curve));
    declared.filter(rises).unwrap_or_else(|| tabulate(&linear_from_srgb))
}

/// As in PNG, cICP outranks a profile, which outranks sRGB, which outranks a gamma.
fn declared_curve(metadata: &Metadata) -> Option<Curve> {
    let evaluator = match (metadata.cicp, &metadata.icc, metadata.srgb_intent) {
        (Some([_, transfer, ..]), ..) => {
            ToneReprCurve::make_cicp_linear_evaluator(TransferCharacteristics::try_from(transfer).ok()?)
        }
        (_, Some(icc), _) => {
            let profile = ColorProfile::new_from_slice(icc).ok()?;
            match profile.green_trc.or(profile.gray_trc)? {
                // The crate's own power is far off at 0.
                ToneReprCurve::Lut(table) if table.len() == 1 => return Some(power(f32::from(table[0]) / 256.0)),
                curve => curve.make_linear_evaluator(),
            }
        }
        (.., Some(_)) => return None,
        _ => return Some(power(100_000.0 / metadata.gamma.filter(|&gamma| gamma > 0)? as f32)),
    };
    let evaluator = evaluator.ok()?;
    Some(Box::new(move |value| evaluator.evaluate_value(value)))
}

fn power(exponent: f32) -> Curve {
    Box::new(move |value| value.powf(exponent))
}
