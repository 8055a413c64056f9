//! An HDR gain map, turned into the JPEG file that [`Metadata::gain_map`] holds.

use super::container::{Container, Item};
use super::item::ItemReader;
use super::metadata::data_of;
use super::roles::TONE_MAPPED;
use crate::codec::jpeg::encoder::{Settings, encode};
use crate::codec::jpeg::metadata::trailer::ISO_GAIN_MAP;
use crate::codec::jpeg::metadata::{XMP, bare_orientation};
use crate::codec::jpeg::syntax::markers::{APP1, APP2, SOI, write_segment};
use crate::formats::error::{Error, damaged, unsupported};
use crate::formats::read::samples::{self, Area};
use crate::formats::read::{Picture, Reading};
use crate::formats::tags::profile;
use crate::picture::convert::{is_colour, layout_with};
use crate::picture::metadata::xmp::packets;
use crate::picture::metadata::{Metadata, exif};
use crate::picture::shape::Shape;

const APPLE_TYPE: &[u8] = b"urn:com:apple:photo:2020:aux:hdrgainmap";
const APPLE_TYPE_IN_XMP: &str = concat!(
    r#"xmlns:apdi="http://ns.apple.com/pixeldatainfo/1.0/""#,
    r#" apdi:AuxiliaryImageType="urn:com:apple:photo:2020:aux:hdrgainmap""#
);
const JPEG: Settings = Settings { quality: 90, halves_chroma: false, fits_tables: true };
/// What a JPEG segment can hold beside what is added to the parameters here.
const MOST_PARAMETER_BYTES: usize = 65_000;
/// In the parameters of ISO 21496-1, after two versions of 16 bits.
const FLAGS_AT: usize = 4;
const BASE_COLOUR_SPACE_FLAG: u8 = 0x40;

pub fn is_apple(item: &Item) -> bool {
    item.auxiliary_type() == Some(APPLE_TYPE)
}

/// Says what becomes of the gain map of `main`, if it has one. A gain map that cannot be read never fails the picture.
pub fn carry<'a>(
    reader: &ItemReader<'a>,
    main: &Item<'a>,
    orientation: Option<u8>,
    reading: &mut Reading,
) -> Option<Vec<u8>> {
    let container = reader.container;
    let tone_mapped = container.referring_to(main, b"dimg").find(|item| item.kind == TONE_MAPPED);
    let map = match tone_mapped {
        Some(tone_mapped) => container.inputs_of(tone_mapped).nth(1),
        None => container.referring_to(main, b"auxl").find(|item| is_apple(item)),
    }?;
    if reading.options.strip {
        reading.note("the HDR gain map is dropped");
        return None;
    }
    let mut convert = || {
        let mut file = vec![0xff, SOI];
        match tone_mapped {
            Some(tone_mapped) => write_iso_parameters(&mut file, container, tone_mapped, reading)?,
            None => write_apple_parameters(&mut file, container, map, reading)?,
        }
        // A gain map is stored the same way round as its picture.
        if let Some(tag @ 2..) = orientation {
            write_segment(&mut file, APP1, &[exif::PREFIX, &bare_orientation(tag)]);
        }
        let picture = reader.read(map, reading)?;
        file.extend_from_slice(&to_jpeg(picture, reading)?[2..]);
        Ok::<_, Error>(file)
    };
    let converted = convert();
    match &converted {
        Ok(_) => reading.note("the HDR gain map is kept, coded again as a JPEG"),
        Err(error) => reading.warn(format_args!("the HDR gain map is lost: {error}")),
    }
    converted.ok()
}

/// The item's data is a version of 0, and then the same parameters as JPEG has.
fn write_iso_parameters<'a>(
    file: &mut Vec<u8>,
    container: &Container<'a>,
    tone_mapped: &Item<'a>,
    reading: &mut Reading,
) -> Result<(), Error> {
    let data = data_of(tone_mapped, reading)?;
    let parameters = data.strip_prefix(&[0]).filter(|it| (FLAGS_AT + 1..MOST_PARAMETER_BYTES).contains(&it.len()));
    let parameters = parameters.ok_or_else(|| unsupported("this version of its parameters"))?;
    write_segment(file, APP2, &[ISO_GAIN_MAP, parameters]);
    if parameters[FLAGS_AT] & BASE_COLOUR_SPACE_FLAG == 0 {
        // JPEG names the colour space in which the gain applies by the gain map's profile.
        let icc = container.colour(tone_mapped).and_then(|colour| colour.icc);
        profile::write_jpeg_segments(
            file,
            &icc.ok_or_else(|| unsupported("a colour space of its own with no profile"))?,
        );
    }
    Ok(())
}

/// Apple's parameters are in the gain map's XMP, and in the maker note of the picture.
fn write_apple_parameters<'a>(
    file: &mut Vec<u8>,
    container: &Container<'a>,
    map: &Item<'a>,
    reading: &mut Reading,
) -> Result<(), Error> {
    let mut metadata = Metadata::default();
    container.describe(map, &mut metadata, reading)?;
    let packet = metadata.xmp.filter(|packet| packet.len() < MOST_PARAMETER_BYTES);
    // In JPEG the XMP must also say what the picture is, which HEIF says in a property.
    let packet = packet.and_then(|packet| packets::with_first_description(&packet, APPLE_TYPE_IN_XMP, ""));
    let packet = packet.ok_or_else(|| damaged("its parameters are missing"))?;
    write_segment(file, APP1, &[XMP, &packet]);
    Ok(())
}

fn to_jpeg(picture: Picture, reading: &Reading) -> Result<Vec<u8>, Error> {
    let Shape { width, height, .. } = picture.shape;
    if width.max(height) > u16::MAX.into() {
        return Err(unsupported("a side of more than 65,535 pixels"));
    }
    let shape = Shape::new(width, height, layout_with(is_colour(&picture.shape), false));
    let samples = samples::extract(picture, Area::whole(width, height), shape, reading)?;
    encode(&shape, JPEG, |take| {
        take(&samples);
        Ok(())
    })
}
