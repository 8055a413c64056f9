//! TGA, through the `image` crate. That crate leaves out the picture's name, and what the fourth channel means.

use image::codecs::tga::TgaDecoder;

use super::samples::{self, Area};
use super::{Picture, Reading, image_crate};
use crate::formats::error::Error;
use crate::picture::convert::{is_colour, layout_with};
use crate::picture::metadata::text::comment;
use crate::picture::shape::Shape;

const HEADER_BYTES: usize = 18;
/// The low bits of the header's last byte count the bits of alpha.
const ALPHA_BITS_MASK: u8 = 0x0f;
/// The footer of version 2 is the offsets of the extension area and of the developer's area, and then this.
const FOOTER_MARK: &[u8] = b"TRUEVISION-XFILE.\0";
/// The last byte of the extension area says what the fourth channel is. Under `STRAIGHT`, it is no alpha.
const ALPHA_KIND_AT: usize = 494;
const STRAIGHT: u8 = 3;
const PREMULTIPLIED: u8 = 4;
/// The author and the comments, in the extension area.
const TEXT: std::ops::Range<usize> = 2..367;

/// `file` has a whole header, since it was recognised by that.
pub fn open(file: &[u8], reading: &mut Reading) -> Result<Picture, Error> {
    let mut rest = file;
    let mut picture = image_crate::decode(TgaDecoder::new(&mut rest), reading)?;
    let has_footer = rest.ends_with(FOOTER_MARK);
    if !has_footer {
        reading.trailing_data(rest.len() as u64);
    }
    let extension = has_footer.then(|| extension_area(file)).flatten();
    if extension.is_some_and(|area| area[TEXT].iter().any(u8::is_ascii_graphic)) {
        reading.note("TGA's author and comments are dropped");
    }

    let Shape { width, height, layout, .. } = picture.shape;
    let declares_alpha = file[HEADER_BYTES - 1] & ALPHA_BITS_MASK != 0;
    let is_blank = || picture.samples.chunks(layout.channels()).all(|pixel| pixel.last() == Some(&0));
    match extension.map(|area| area[ALPHA_KIND_AT]) {
        _ if !layout.has_alpha() && declares_alpha && is_colour(&picture.shape) => {
            reading.note("the attribute bit of 16-bit TGA is dropped");
        }
        _ if !layout.has_alpha() => {}
        Some(PREMULTIPLIED) => samples::unpremultiply(&mut picture.samples, layout.colour_channels(), 255, reading),
        Some(STRAIGHT..) => {}
        // Some writers store alpha without declaring it, and others pad each pixel with a zero.
        None if declares_alpha || !is_blank() => {}
        _ => {
            if !is_blank() && !samples::is_opaque(&picture.shape, &picture.samples) {
                reading.note("a channel that the file says is no alpha is dropped");
            }
            let shape = Shape::new(width, height, layout_with(is_colour(&picture.shape), false));
            let samples = samples::extract(picture, Area::whole(width, height), shape, reading)?;
            picture = Picture::whole(shape, samples, Default::default());
        }
    }
    let name = &file[HEADER_BYTES..][..file[0].into()];
    if name.iter().any(u8::is_ascii_graphic) {
        picture.metadata.text.push(comment(name));
    }
    Ok(picture)
}

fn extension_area(file: &[u8]) -> Option<&[u8]> {
    let offsets: &[u8; 8] = file.strip_suffix(FOOTER_MARK)?.last_chunk()?;
    let start = u32::from_le_bytes(*offsets.first_chunk()?) as usize;
    file.get(start..).filter(|_| start > 0)?.get(..=ALPHA_KIND_AT)
}
