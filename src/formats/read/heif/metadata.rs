//! What a file says of a picture's samples, and its metadata.

use super::container::{Container, Item};
use crate::formats::error::Error;
use crate::formats::read::Reading;
use crate::formats::read::boxes::{Span, Tag, exif_of_box};
use crate::picture::metadata::{Metadata, declared};

const XMP_TYPE: &[u8] = b"application/rdf+xml";
/// A tile of a grid may stand under a crop, which is as deep as files go.
const MOST_DERIVATIONS: usize = 4;

/// The numbers of ITU-T H.273.
const UNSPECIFIED: u8 = 2;
const SRGB_PRIMARIES: u8 = 1;
const SRGB_TRANSFER: u8 = 13;

/// In the third byte of AV1's configuration.
const HIGH_DEPTH_FLAG: u8 = 0x40;
const TWELVE_BITS_FLAG: u8 = 0x20;
const MONOCHROME_FLAG: u8 = 0x10;
/// In HEVC's configuration, the chroma format is at this byte, and the depth of luma less 8 at the next.
const CHROMA_FORMAT_AT: usize = 16;

pub struct Coding {
    pub bits: u8,
    pub is_monochrome: bool,
}

impl<'a> Container<'a> {
    /// The properties of an item, and then those of its first tile, where writers often leave them.
    fn inherited(&self, item: &Item<'a>, tag: &Tag) -> Vec<Span<'a>> {
        let lineage = std::iter::successors(Some(item), |item| self.inputs_of(item).next()).take(MOST_DERIVATIONS);
        let properties = lineage.flat_map(|item| &item.properties);
        properties.filter(|property| &property.tag == tag).map(|property| property.body).collect()
    }

    pub fn coding(&self, item: &Item<'a>) -> Coding {
        let configuration = |tag| self.inherited(item, tag).first().map_or(&[][..], |body| body.bytes);
        if let Some(&flags) = configuration(b"av1C").get(2) {
            let bits = 8 + 2 * (flags & (HIGH_DEPTH_FLAG | TWELVE_BITS_FLAG)).count_ones() as u8;
            Coding { bits, is_monochrome: flags & MONOCHROME_FLAG != 0 }
        } else if let Some(&[chroma_format, depth, ..]) = configuration(b"hvcC").get(CHROMA_FORMAT_AT..) {
            Coding { bits: 8 + (depth & 7), is_monochrome: chroma_format & 3 == 0 }
        } else {
            Coding { bits: configuration(b"pixi").get(5).map_or(8, |bits| *bits.clamp(&8, &16)), is_monochrome: false }
        }
    }

    /// `None` if the item leaves its colour to its coded data. A profile outranks code points.
    pub fn colour(&self, item: &Item<'a>) -> Option<Metadata> {
        let mut metadata = Metadata::default();
        let descriptions = self.inherited(item, b"colr");
        for description in &descriptions {
            match description.bytes.split_first_chunk() {
                Some((b"prof" | b"rICC", profile)) => metadata.icc = metadata.icc.or_else(|| Some(profile.to_vec())),
                Some((b"nclx", &[0, primaries, 0, transfer, ..])) => {
                    metadata.cicp = metadata.cicp.or(cicp_unless_srgb(primaries, transfer));
                }
                _ => {}
            }
        }
        metadata.cicp.take_if(|_| metadata.icc.is_some());
        (!descriptions.is_empty()).then_some(metadata)
    }

    /// Adds all that is not a colour space.
    pub fn describe(&self, item: &Item<'a>, metadata: &mut Metadata, reading: &mut Reading) -> Result<(), Error> {
        metadata.content_light = item.property(b"clli").and_then(content_light);
        metadata.mastering_display = item.property(b"mdcv").and_then(mastering_display);
        for other in self.referring_to(item, b"cdsc") {
            let mut strings = other.strings.split(|&byte| byte == 0).skip(1);
            let is_xmp = &other.kind == b"mime" && strings.next() == Some(XMP_TYPE);
            if is_xmp && strings.next().is_some_and(|encoding| !encoding.is_empty()) {
                reading.warn("the XMP is compressed, and is dropped");
            } else if is_xmp && metadata.xmp.is_none() {
                metadata.xmp = Some(data_of(other, reading)?);
            } else if &other.kind == b"Exif" && metadata.exif.is_none() {
                metadata.exif = exif_of_box(&data_of(other, reading)?, reading);
            } else {
                reading.note("HEIF metadata other than EXIF and XMP is dropped");
            }
        }
        declared::adopt_resolution(metadata);
        Ok(())
    }
}

pub fn data_of(item: &Item, reading: &mut Reading) -> Result<Vec<u8>, Error> {
    item.extents.iter().try_for_each(|extent| reading.count_metadata(extent.len()))?;
    Ok(item.extents.concat())
}

/// Viewers take what is unspecified for sRGB. The decoder has made full-range RGB.
fn cicp_unless_srgb(primaries: u8, transfer: u8) -> Option<[u8; 4]> {
    let primaries = if primaries == UNSPECIFIED { SRGB_PRIMARIES } else { primaries };
    let transfer = if transfer == UNSPECIFIED { SRGB_TRANSFER } else { transfer };
    ([primaries, transfer] != [SRGB_PRIMARIES, SRGB_TRANSFER]).then_some([primaries, transfer, 0, 1])
}

/// HEIF counts in cd/m², and PNG in ten-thousandths of that.
fn content_light(mut body: Span) -> Option<[u32; 2]> {
    Some([body.number(2).ok()?, body.number(2).ok()?].map(|level| level as u32 * 10_000))
}

/// HEIF has the primaries in the order green, blue, red. PNG starts with red.
fn mastering_display(body: Span) -> Option<[u8; 24]> {
    let mut display: [u8; 24] = body.bytes.try_into().ok()?;
    display[..12].rotate_right(4);
    Some(display)
}
