//! A slow, plain decoder, written from the pages that docs/format/README.md lists.
//!
//! It shares only the built-in tables with the real one. Its names are those of the pages.

pub mod container;
pub mod frames;
pub mod input;
pub mod jpeg;
pub mod lossless;
pub mod lossy;
pub mod metadata;
pub mod notation;
pub mod preview;
pub mod tools;

use container::{Contents, Header, Stripe};
use input::Bytes;
use metadata::Metadata;
use notation::Grid;
use tools::{Tool, Tools};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Refusal {
    /// Says which rule is broken.
    Damaged(&'static str),
    NeedsNewer,
    OverLimit,
}

pub type Result<T> = std::result::Result<T, Refusal>;

fn must(holds: bool, otherwise: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(Refusal::Damaged(otherwise)) }
}

#[derive(Debug, PartialEq)]
pub struct Picture {
    pub header: Header,
    /// In raster order, channels interleaved.
    pub samples: Vec<u16>,
    pub metadata: Metadata,
}

/// A stripe before the post filter, which needs its neighbours.
struct Payload {
    lossy: Option<lossy::Stripe>,
    /// Every channel of a lossless stripe, or a lossy one's alpha.
    exact: Vec<Grid<i64>>,
}

/// Adds what the file uses to `tools`, as far as it gets.
pub fn decode(file: &[u8], max_pixels: i64, tools: &mut Tools) -> Result<Picture> {
    let Contents { header, stripes, metadata, jpeg } = container::read(file, max_pixels, tools)?;
    if let Some(jpeg) = jpeg {
        return Ok(Picture { header, samples: jpeg::decode(&header, &jpeg, &stripes, tools)?, metadata });
    }
    Ok(Picture { header, samples: samples(&header, &stripes, tools)?, metadata })
}

fn samples(header: &Header, stripes: &[Stripe], tools: &mut Tools) -> Result<Vec<u16>> {
    let payloads = stripes.iter().map(|stripe| payload(header, stripe, tools)).collect::<Result<Vec<_>>>()?;

    let mut samples = Vec::new();
    for (at, payload) in payloads.iter().enumerate() {
        let above = payloads[..at].last().and_then(|above| above.lossy.as_ref());
        let below = payloads.get(at + 1).and_then(|below| below.lossy.as_ref());
        if at > 0 && above.is_some() != payload.lossy.is_some() {
            tools.insert(Tool::Seam(if above.is_some() { "lossy over lossless" } else { "lossless over lossy" }));
        }
        let colours = payload.lossy.as_ref().map(|stripe| stripe.finish(above, below, header.max_value, tools));
        let channels: Vec<_> = colours.iter().flatten().chain(&payload.exact).collect();
        for (x, y) in notation::raster(header.width, stripes[at].height) {
            samples.extend(channels.iter().map(|channel| channel[(x, y)] as u16));
        }
    }
    Ok(samples)
}

/// The JPEG that a file holds.
pub fn restore(file: &[u8], tools: &mut Tools) -> Result<Vec<u8>> {
    let Contents { header, stripes, jpeg, .. } = container::read(file, i64::MAX, tools)?;
    jpeg::restore(&header, &jpeg.ok_or(Refusal::Damaged("the file holds no JPEG"))?, &stripes, tools)
}

fn payload(header: &Header, stripe: &Stripe, tools: &mut Tools) -> Result<Payload> {
    let (width, height, max_value) = (header.width, stripe.height, header.max_value);
    let shape = |channels| lossless::Shape { width, height, channels, max_value };
    let has_lossy_alpha = stripe.payload.first() == Some(&129) && header.channels.is_multiple_of(2);
    let is_lossy = stripe.payload.first() == Some(&128) || has_lossy_alpha;
    tools.insert(Tool::Stripe { is_lossy, channels: header.channels, is_wide: max_value > 255 });
    tools.insert(Tool::MaxValue { is_lossy, is_wide: max_value > 255, is_full: [255, 65535].contains(&max_value) });
    if !is_lossy {
        return Ok(Payload { lossy: None, exact: lossless::decode(stripe.payload, shape(header.channels), tools)? });
    }
    let (mut rest, mut exact) = (Bytes(&stripe.payload[1..]), Vec::new());
    if header.channels.is_multiple_of(2) {
        let length = rest.number(4)?;
        let alpha = rest.take(length as usize)?;
        exact = match has_lossy_alpha {
            true => vec![lossy::alpha::decode(alpha, shape(1), tools)?],
            false => lossless::decode(alpha, shape(1), tools)?,
        };
    }
    Ok(Payload { lossy: Some(lossy::decode(rest.0, width, height, header.channels < 3, tools)?), exact })
}
