//! What a JPEG file says besides its coefficients.

mod parts;
pub mod trailer;

use super::frame::MAX_COMPONENTS;
use super::syntax::markers::*;
use crate::picture::error::Error;
use crate::picture::limits::Limits;
use crate::picture::metadata::reframe::{Losses, Reframing};
use crate::picture::metadata::text::comment;
use crate::picture::metadata::{Metadata, Resolution, Unit, declared, exif, photoshop, xmp};

/// What the body of each kind of segment starts with.
pub const XMP: &[u8] = b"http://ns.adobe.com/xap/1.0/\0";
pub const EXTENDED_XMP: &[u8] = b"http://ns.adobe.com/xmp/extension/\0";
pub const PROFILE: &[u8] = b"ICC_PROFILE\0";
pub const PHOTOSHOP: &[u8] = b"Photoshop 3.0\0";
/// What a segment counts for beyond its body, so that many empty ones are bounded too.
const SEGMENT_COST: usize = 128;
/// Merging each further XMP packet takes a pass over all before it.
const MOST_PACKETS: usize = 8;

/// The properties by which XMP says that more follows the picture. A writer states those that it makes true.
const CLAIMS: [&str; 13] = [
    "Container:Directory",
    "GContainer:Directory",
    "hdrgm:Version",
    "Camera:MotionPhoto",
    "Camera:MotionPhotoVersion",
    "Camera:MotionPhotoPresentationTimestampUs",
    "GCamera:MotionPhoto",
    "GCamera:MotionPhotoVersion",
    "GCamera:MotionPhotoPresentationTimestampUs",
    "GCamera:MicroVideo",
    "GCamera:MicroVideoVersion",
    "GCamera:MicroVideoOffset",
    "GCamera:MicroVideoPresentationTimestampUs",
];

#[derive(Default)]
pub struct Description {
    /// True of the upright pixels.
    pub metadata: Metadata,
    /// EXIF's tag, from 1 to 8.
    pub orientation: u8,
    /// That of a picture in CMYK, which does not describe its pixels in RGB.
    pub ink_profile: Option<Vec<u8>>,
    pub has_broken_profile: bool,
    pub has_broken_extension: bool,
    /// Whether a further XMP packet could not be merged into the first, in whole or in part.
    pub has_lost_packet: bool,
    /// What turning the picture cost.
    pub losses: Losses,
}

/// The segments of a file's first picture, as far as they can be read.
pub fn segments_of(file: &[u8]) -> impl Iterator<Item = Segment<'_>> {
    let mut is_past_header = false;
    Segments::new(file).map_while(Result::ok).take_while(move |segment| {
        is_past_header |= segment.marker == SOS;
        !(is_past_header && matches!(segment.marker, SOI | EOI))
    })
}

pub fn orientation_of(file: &[u8]) -> u8 {
    let exif = segments_of(file).find(|segment| segment.marker == APP1 && segment.body.starts_with(exif::PREFIX));
    exif.map_or(1, |segment| exif::orientation(exif::without_prefix(segment.body)))
}

/// An EXIF block that holds nothing but an orientation.
pub fn bare_orientation(tag: u8) -> [u8; 26] {
    let mut block = *b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\0\0\0\0\0\0\0\0";
    block[18] = tag;
    block
}

/// The file need not be whole, nor have its coded data.
pub fn describe(file: &[u8]) -> Result<Description, Error> {
    let mut metadata = Metadata::default();
    let mut profile_parts = Vec::new();
    let mut extension_parts = Vec::new();
    let mut packets = Vec::new();
    let mut resources = Vec::new();
    let mut size = [0; 2];
    let mut components = 0;
    let mut spent = 0;
    let mut end = 0;
    for Segment { marker, body, place } in segments_of(file) {
        end = place.end;
        let after = |prefix: &[u8]| body.strip_prefix(prefix);
        match (marker, body) {
            (SOF0..=SOF2, &[_, y1, y0, x1, x0, count, ..]) if components == 0 => {
                size = [number(x1, x0) as u32, number(y1, y0) as u32];
                components = count.into();
            }
            (DNL, &[y1, y0]) if size[1] == 0 => size[1] = number(y1, y0) as u32,
            (APP0, _) => metadata.resolution = after(JFIF).and_then(density).or(metadata.resolution),
            (APP1, _) => {
                metadata.exif = metadata.exif.or_else(|| after(exif::PREFIX).map(<[u8]>::to_vec));
                packets.extend(after(XMP));
                extension_parts.extend(after(EXTENDED_XMP));
            }
            (APP2, _) => profile_parts.extend(after(PROFILE)),
            (APP13, _) => resources.extend_from_slice(after(PHOTOSHOP).unwrap_or_default()),
            (COM, _) => metadata.text.push(comment(body)),
            _ => {}
        }
        if marker == COM || [EXTENDED_XMP, PROFILE, PHOTOSHOP].iter().any(|prefix| body.starts_with(prefix)) {
            spent += SEGMENT_COST + body.len();
        }
        if spent > Limits::MAX_METADATA_BYTES {
            return Err(Limits::too_much_metadata());
        }
    }
    let mut has_lost_packet = packets.len() > MOST_PACKETS;
    for packet in packets.iter().take(MOST_PACKETS) {
        has_lost_packet |= !xmp::packets::add(&mut metadata.xmp, packet);
    }
    metadata.icc = parts::join_profile(&profile_parts);
    metadata.extended_xmp = metadata.xmp.as_ref().and_then(|packet| parts::join_extension(packet, &extension_parts));
    metadata.iptc = photoshop::find_iptc(&resources).map(<[u8]>::to_vec);
    let mut description = Description {
        orientation: metadata.exif.as_deref().map_or(1, exif::orientation),
        has_broken_profile: metadata.icc.is_none() && !profile_parts.is_empty(),
        has_broken_extension: metadata.extended_xmp.is_none() && !extension_parts.is_empty(),
        has_lost_packet,
        losses: Losses::new(),
        ink_profile: metadata.icc.take_if(|_| components == MAX_COMPONENTS),
        metadata,
    };
    description.complete(size, components, &file[end..]);
    Ok(description)
}

impl Description {
    fn complete(&mut self, size: [u32; 2], components: usize, trailer: &[u8]) {
        let metadata = &mut self.metadata;
        metadata.exif.take_if(|block| *block == bare_orientation(self.orientation));
        declared::adopt_resolution(metadata);
        if components == 3 {
            declared::adopt_adobe_rgb(metadata);
        }
        if let Some(packet) = &mut metadata.xmp {
            xmp::remove(packet, &CLAIMS);
        }
        let gain_map = trailer::pictures(trailer).map(|place| &trailer[place]).find(|file| trailer::is_gain_map(file));
        metadata.gain_map = gain_map.map(|file| turned(file, self.orientation));
        if self.orientation > 1 {
            self.losses = Reframing::turn(size, self.orientation).apply(metadata);
        }
    }
}

/// Gives a file this orientation, which outranks any that it has.
pub fn turned(file: &[u8], tag: u8) -> Vec<u8> {
    let (start, rest) = file.split_at(2);
    let mut turned = start.to_vec();
    if orientation_of(file) != tag {
        write_segment(&mut turned, APP1, &[exif::PREFIX, &bare_orientation(tag)]);
    }
    turned.extend_from_slice(rest);
    turned
}

fn density(jfif: &[u8]) -> Option<Resolution> {
    let &[_, _, unit, x1, x0, y1, y0] = jfif.first_chunk()?;
    let x = number(x1, x0) as u32;
    let y = number(y1, y0) as u32;
    let unit = *[Unit::Unknown, Unit::Inch, Unit::Centimetre].get(usize::from(unit)).unwrap_or(&Unit::Unknown);
    let says_something = x > 0 && y > 0 && (unit != Unit::Unknown || x != y);
    says_something.then_some(Resolution { x, y, unit })
}
