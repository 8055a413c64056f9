//! Writes a colour space as an ICC profile.

use super::curve::Curve;
use super::space::MatrixSpace;
use super::tone::ToneMap;
use crate::picture::convert::is_colour;
use crate::picture::metadata::Metadata;
use crate::picture::metadata::icc::{D50, display_profile, numbers_tag, words};
use crate::picture::shape::Shape;

/// The first that has the tag `cicp`.
const VERSION_4_4: u32 = 0x0440_0000;

/// A profile of `space` for a picture of this shape. `source` names what the space was read from.
pub fn equivalent_profile(space: &MatrixSpace, source: &str, shape: &Shape, metadata: &Metadata) -> Vec<u8> {
    let curve = |channel| curve_tag(&shown_curve(space, channel, shape.max_value, metadata));
    let mut tags = vec![
        (b"desc", text_tag(&format!("Equivalent of {source}"))),
        (b"cprt", text_tag("No copyright")),
        (b"wtpt", numbers_tag(b"XYZ ", &D50)),
        (b"chad", numbers_tag(b"sf32", &fixed_point(space.primaries.adaptation.v.as_flattened()))),
    ];
    if !is_colour(shape) {
        tags.push((b"kTRC", curve(1)));
        return display_profile(VERSION_4_4, b"GRAY", &tags);
    }
    let colorants = space.primaries.to_xyz.transpose().v.map(|xyz| numbers_tag(b"XYZ ", &fixed_point(&xyz)));
    tags.extend([b"rXYZ", b"gXYZ", b"bXYZ"].into_iter().zip(colorants));
    tags.extend([b"rTRC", b"gTRC", b"bTRC"].into_iter().zip([0, 1, 2].map(curve)));
    if let Some([primaries, transfer, _, is_full_range]) = space.cicp.filter(|_| space.is_hdr()) {
        tags.push((b"cicp", numbers_tag(b"cicp", &[u32::from_be_bytes([primaries, transfer, 0, is_full_range])])));
    }
    display_profile(VERSION_4_4, b"RGB ", &tags)
}

/// A parametric curve or a table. That of HDR is tone-mapped, for readers that do not know the tag `cicp`.
fn shown_curve(space: &MatrixSpace, channel: usize, max_value: u16, metadata: &Metadata) -> Curve {
    let curve = &space.curves[channel];
    if matches!(curve, Curve::Parametric(_) | Curve::Table(_)) && !space.is_narrow {
        return curve.clone();
    }
    let tone_map = ToneMap::new(curve, metadata);
    Curve::sampled(|value| {
        let light = space.light(channel, value, max_value);
        tone_map.map_or(light, |tone_map| tone_map.apply([light as f32; 3], light as f32)[0].into())
    })
}

fn curve_tag(curve: &Curve) -> Vec<u8> {
    let parametric =
        |kind: u32, parameters| [numbers_tag(b"para", &[kind << 16]), words(&fixed_point(parameters))].concat();
    match curve {
        Curve::Parametric(parameters) if *curve == Curve::power(parameters[0]) => parametric(0, &parameters[..1]),
        Curve::Parametric(parameters @ [.., 0.0, 0.0]) => parametric(3, &parameters[..5]),
        Curve::Parametric(parameters) => parametric(4, parameters),
        Curve::Table(table) => {
            let entries = table.iter().flat_map(|entry| entry.to_be_bytes());
            numbers_tag(b"curv", &[table.len() as u32]).into_iter().chain(entries).collect()
        }
        other => curve_tag(&Curve::sampled(|value| other.light(value))),
    }
}

/// One record of English text, whose 28 bytes of header precede it.
fn text_tag(text: &str) -> Vec<u8> {
    let utf16: Vec<_> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    [numbers_tag(b"mluc", &[1, 12, u32::from_be_bytes(*b"enUS"), utf16.len() as u32, 28]), utf16].concat()
}

/// Signed, with 16 bits after the point.
fn fixed_point(numbers: &[f64]) -> Vec<u32> {
    numbers.iter().map(|number| ((number * 65536.0).round() as i32).cast_unsigned()).collect()
}
