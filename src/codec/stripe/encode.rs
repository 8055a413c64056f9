//! From rows to a payload: lossy, or lossless where that is hardly larger.

use std::borrow::Cow;
use std::cmp::min_by_key;

use super::two_colours::{Rivals, TwoColours};
use super::{LOSSY, SOFT_ALPHA, alpha_shape, depth, soft_alpha};
use crate::codec::lossless;
use crate::codec::lossy::colour::alpha;
use crate::codec::lossy::output::Borders;
use crate::codec::lossy::search::{self, Lookahead, Setup};
use crate::picture::memory;
use crate::picture::options::Options;
use crate::picture::shape::Shape;
use crate::simd::Level;

/// Under this step, in 8-bit levels, the transform's own rounding shows. Deep samples then go through `depth::coarsen`,
/// and for others the lossless coder may well be smaller.
const FINE_STEP: f64 = 0.75;

/// Bytes that an exact stripe is worth over a lossy one.
const WORTH_OF_EXACT: usize = 48;

/// Bytes that the bilevel coder must save, to be worth a file that older decoders refuse.
const WORTH_OF_VERSION_2: usize = 32;

pub struct Encoded<'a> {
    pub payload: Vec<u8>,
    pub decoded: Decoded<'a>,
}

/// What the payload decodes to.
pub enum Decoded<'a> {
    Exact(Cow<'a, [u8]>),
    /// It is in the room that the caller gave, if any.
    InRoom(Box<Borders>),
}

/// `room` is for the pixels of a lossy payload.
pub fn encode<'a>(
    level: Level,
    shape: &Shape,
    options: &Options,
    lookahead: Option<Lookahead>,
    rows: &'a [u8],
    room: Option<&mut [u8]>,
) -> Encoded<'a> {
    let Some(mut two_colours) = TwoColours::find(shape, rows) else {
        return encode_any_colours(level, shape, options, lookahead, rows, room);
    };
    let payload = two_colours.encode();
    let rival = match two_colours.rivals(level, options) {
        Rivals::None => None,
        Rivals::Lossless => Some(encode_any_colours(level, shape, &options.lossless(), None, rows, None)),
        Rivals::All => Some(encode_any_colours(level, shape, options, lookahead, rows, room)),
    };
    let rival = rival.filter(|rival| rival.payload.len() <= payload.len() + WORTH_OF_VERSION_2);
    rival.unwrap_or(Encoded { payload, decoded: Decoded::Exact(rows.into()) })
}

fn encode_any_colours<'a>(
    level: Level,
    shape: &Shape,
    options: &Options,
    lookahead: Option<Lookahead>,
    rows: &'a [u8],
    room: Option<&mut [u8]>,
) -> Encoded<'a> {
    let exactly = |rows: Cow<'a, [u8]>| Encoded {
        payload: lossless::encode(level, shape, options.effort, &rows),
        decoded: Decoded::Exact(rows),
    };
    let size = |encoded: &Encoded| encoded.payload.len();
    let Some(quantizer) = options.quantizer() else { return exactly(rows.into()) };
    let visible = without_hidden(shape, options, rows);
    let is_fine = quantizer.step() < FINE_STEP;
    let has_few_colours = || lossless::has_few_colours(shape, rows);
    if is_fine && shape.sample_bytes() == 2 {
        let coarse = exactly(depth::coarsen(shape, quantizer, &visible).into());
        return if has_few_colours() { min_by_key(exactly(rows.into()), coarse, size) } else { coarse };
    }
    let setup = Setup::new(level, options, quantizer, lookahead, shape, &visible);
    let has_artwork = setup.header.has_artwork;
    let tries_lossless = has_artwork || setup.effort.tries_lossless;
    let mut best = encode_lossy(level, shape, options, setup, &visible, room);
    let has_few_colours = tries_lossless && has_few_colours();
    if is_fine || has_artwork || has_few_colours {
        let tries_hidden = has_few_colours && *visible != *rows;
        let budget = size(&best) + WORTH_OF_EXACT;
        // With few colours a slower plan may win by far, so that trial is not cut short.
        let patience = if has_few_colours { usize::MAX } else { budget };
        let exact = lossless::encode_within(level, shape, options.effort, &visible, patience);
        if let Some(payload) = exact.filter(|payload| payload.len() <= budget) {
            best = Encoded { payload, decoded: Decoded::Exact(visible) };
        }
        if tries_hidden {
            best = min_by_key(best, exactly(rows.into()), size);
        }
    }
    best
}

fn encode_lossy(
    level: Level,
    shape: &Shape,
    options: &Options,
    setup: Setup,
    rows: &[u8],
    mut room: Option<&mut [u8]>,
) -> Encoded<'static> {
    let mut payload = vec![LOSSY];
    if shape.layout.has_alpha() {
        let mut plane = alpha::extract(shape, rows);
        let mut coded = lossless::encode(level, &alpha_shape(shape), options.effort, &plane);
        if let Some((soft, decoded)) = soft_alpha::encode(level, &alpha_shape(shape), options, &plane)
            && soft.len() + WORTH_OF_EXACT < coded.len()
        {
            (payload[0], coded, plane) = (SOFT_ALPHA, soft, decoded);
        }
        payload.extend((coded.len() as u32).to_le_bytes());
        payload.extend(coded);
        if let Some(room) = &mut room {
            alpha::insert(shape, &plane, room);
        }
    }
    let borders = search::encode(level, shape, setup, None, rows, &mut payload, room);
    Encoded { payload, decoded: Decoded::InRoom(Box::new(borders)) }
}

/// The rows with fully transparent pixels zeroed, unless their colour is to be kept.
fn without_hidden<'a>(shape: &Shape, options: &Options, rows: &'a [u8]) -> Cow<'a, [u8]> {
    let mut rows = Cow::Borrowed(rows);
    if shape.layout.has_alpha() && !options.exact {
        rows = Cow::Owned(memory::copy(&rows));
        let pixels = rows.to_mut().chunks_exact_mut(shape.pixel_bytes());
        pixels.filter(|pixel| shape.sample(pixel, shape.layout.colour_channels()) == 0).for_each(|pixel| pixel.fill(0));
    }
    rows
}
