//! Samples stored as their source had them: in fewer bits, as places in a palette, or with a colour key.

use crate::picture::convert::{get, rescale};
use crate::picture::metadata::origin::Storage;
use crate::picture::shape::Shape;

const MOST_INDEX_BITS: u8 = 8;

/// Red, green, blue and alpha, on the scale of the picture's samples.
pub type Colour = [u16; 4];

pub struct Packed {
    /// Of each sample or index.
    pub bits: u8,
    /// Of each pixel. An index counts as one.
    pub channels: usize,
    /// The colours that are not opaque come first.
    pub palette: Option<Vec<Colour>>,
    /// The samples of a transparent pixel.
    pub colour_key: Option<Vec<u16>>,
    pub row_bytes: usize,
    /// Each row starts at a byte, and each sample at its highest bit.
    pub rows: Vec<u8>,
}

/// `None` if the picture cannot be stored that way without loss, as after lossy coding, or if its samples are plain.
/// `widen` gives the next number of bits that the format allows.
pub fn pack(shape: &Shape, samples: &[u8], storage: Storage, widen: fn(u8) -> u8) -> Option<Packed> {
    let plain_bits = 8 * shape.sample_bytes() as u8;
    let bits = storage.bits.unwrap_or(plain_bits).clamp(1, plain_bits);
    if storage.is_indexed {
        return index(shape, samples, bits, widen);
    }
    let has_key = storage.has_colour_key && shape.layout.has_alpha();
    let bits = widen(bits);
    if bits >= plain_bits && !has_key {
        return None;
    }
    let (old_top, new_top) = (u32::from(shape.max_value), (1 << bits) - 1);
    let narrow = |value: u32| {
        let narrow = rescale(value, old_top, new_top);
        (rescale(narrow, new_top, old_top) == value).then_some(narrow as u16)
    };
    let channels = shape.layout.channels() - usize::from(has_key);
    let colour_key = match has_key {
        true => Some(
            find_key(shape, samples)?[..channels].iter().map(|&value| narrow(value.into())).collect::<Option<_>>()?,
        ),
        false => None,
    };
    let levels: Vec<_> = (0..=old_top).map(narrow).collect();
    let level = |pixel: &[u8], channel| levels[get(pixel, shape.sample_bytes(), channel) as usize];
    Some(Packed { colour_key, ..pack_rows(shape, samples, bits, channels, level)? })
}

fn index(shape: &Shape, samples: &[u8], bits: u8, widen: fn(u8) -> u8) -> Option<Packed> {
    // The palette is kept sorted by this number, which has alpha in its highest bits.
    let rank = |colour: &Colour| colour.iter().rfold(0, |rank, &value| rank << 16 | u64::from(value));
    let mut palette = Vec::new();
    for colour in colours(shape, samples) {
        if let Err(place) = palette.binary_search_by_key(&rank(&colour), rank) {
            if palette.len() == 1 << MOST_INDEX_BITS {
                return None;
            }
            palette.insert(place, colour);
        }
    }
    let needed_bits = palette.len().next_power_of_two().ilog2() as u8;
    let bits = widen(bits.clamp(needed_bits, MOST_INDEX_BITS));
    let place = |pixel: &[u8], _| Some(palette.binary_search_by_key(&rank(&colour(shape, pixel)), rank).ok()? as u16);
    let packed = pack_rows(shape, samples, bits, 1, place)?;
    Some(Packed { palette: Some(palette), ..packed })
}

/// The one colour of the transparent pixels, if all the others are opaque and none of them has it.
fn find_key(shape: &Shape, samples: &[u8]) -> Option<Colour> {
    let key = colours(shape, samples).find(|colour| colour[3] == 0)?;
    let fits = |colour: Colour| colour[3] == if colour[..3] == key[..3] { 0 } else { shape.max_value };
    colours(shape, samples).all(fits).then_some(key)
}

fn colours(shape: &Shape, samples: &[u8]) -> impl Iterator<Item = Colour> {
    samples.chunks_exact(shape.pixel_bytes()).map(|pixel| colour(shape, pixel))
}

fn colour(shape: &Shape, pixel: &[u8]) -> Colour {
    let sample = |channel| get(pixel, shape.sample_bytes(), channel) as u16;
    let colours = shape.layout.colour_channels();
    let alpha = if shape.layout.has_alpha() { sample(colours) } else { shape.max_value };
    if colours == 1 { [sample(0), sample(0), sample(0), alpha] } else { [sample(0), sample(1), sample(2), alpha] }
}

/// `value` gives what is stored for a channel of a pixel, or `None` if nothing can be.
pub fn pack_rows(
    shape: &Shape,
    samples: &[u8],
    bits: u8,
    channels: usize,
    value: impl Fn(&[u8], usize) -> Option<u16>,
) -> Option<Packed> {
    let row_bytes = (shape.width as usize * channels * usize::from(bits)).div_ceil(8);
    let mut rows = Vec::with_capacity(samples.len() / shape.row_bytes() * row_bytes);
    for row in samples.chunks_exact(shape.row_bytes()) {
        let (mut pending, mut pending_bits) = (0_u32, 0);
        for pixel in row.chunks_exact(shape.pixel_bytes()) {
            for channel in 0..channels {
                pending = pending << bits | u32::from(value(pixel, channel)?);
                pending_bits += bits;
                while pending_bits >= 8 {
                    pending_bits -= 8;
                    rows.push((pending >> pending_bits) as u8);
                }
            }
        }
        rows.extend((pending_bits > 0).then(|| (pending << (8 - pending_bits)) as u8));
    }
    Some(Packed { bits, channels, palette: None, colour_key: None, row_bytes, rows })
}
