//! Windows icons, through the `image` crate.
//!
//! The crate is shown only the largest picture, since it would prefer a deeper one of 16×16. A picture that is a PNG
//! file goes to our reader of those, since the crate refuses any that is not RGBA.

use std::io::Cursor;

use image::codecs::ico::IcoDecoder;

use super::{Opened, Reading, image_crate, png};
use crate::formats::error::{CUT_SHORT, Error};

const HEADER_OF_ONE: [u8; 6] = [0, 0, 1, 0, 1, 0];
const ENTRY_BYTES: usize = 16;
/// A bitmap's header of the first Windows version, which is the one that icons have.
const BITMAP_HEADER_BYTES: usize = 40;
const BITMAP_DEPTH_AT: usize = 14;

struct Entry<'a> {
    fields: &'a [u8; ENTRY_BYTES],
    data: &'a [u8],
}

pub fn open(file: &[u8], reading: &mut Reading) -> Result<Opened<'static>, Error> {
    let (&[.., low, high], rest) = file.split_first_chunk::<6>().ok_or(CUT_SHORT)?;
    let directory = rest.as_chunks().0.get(..u16::from_le_bytes([low, high]).into()).ok_or(CUT_SHORT)?;
    let entries: Option<Vec<_>> = directory.iter().map(|fields| Entry::find(fields, file)).collect();
    let best = entries.into_iter().flatten().rev().max_by_key(|entry| (entry.pixels(), entry.depth()));
    let best = best.ok_or(CUT_SHORT)?;
    if directory.len() > 1 {
        reading.note(format_args!("the icon has {} versions; only the largest is kept", directory.len()));
    }
    if best.data.starts_with(png::SIGNATURE) {
        return png::open_still(Box::new(Cursor::new(best.data.to_vec())), reading);
    }
    Ok(image_crate::decode(IcoDecoder::new(Cursor::new(best.into_icon())), reading)?.into())
}

impl<'a> Entry<'a> {
    fn find(fields: &'a [u8; ENTRY_BYTES], file: &'a [u8]) -> Option<Self> {
        let [length, offset] = [2, 3].map(|index| u32::from_le_bytes(fields.as_chunks().0[index]) as usize);
        Some(Self { fields, data: file.get(offset..)?.get(..length)? })
    }

    /// A side of 0 stands for 256 or more.
    fn pixels(&self) -> usize {
        self.fields[..2].iter().map(|&side| if side == 0 { 256 } else { usize::from(side) }).product()
    }

    /// Old directories leave it out, so it is taken from the picture.
    fn depth(&self) -> u8 {
        if self.data.starts_with(png::SIGNATURE) { 32 } else { self.data.get(BITMAP_DEPTH_AT).copied().unwrap_or(0) }
    }

    /// An icon with this bitmap alone.
    fn into_icon(self) -> Vec<u8> {
        let start = HEADER_OF_ONE.len() + ENTRY_BYTES;
        let mut icon =
            [&HEADER_OF_ONE, &self.fields[..ENTRY_BYTES - 4], &(start as u32).to_le_bytes(), self.data].concat();
        // Where alpha is zero throughout, Windows goes by the mask alone.
        let stored = icon.get_mut(start + BITMAP_HEADER_BYTES..).unwrap_or_default().as_chunks_mut::<4>().0;
        if let Some(pixels) = stored.get_mut(..self.pixels())
            && self.depth() == 32
            && pixels.iter().all(|&[.., alpha]| alpha == 0)
        {
            pixels.iter_mut().for_each(|[.., alpha]| *alpha = u8::MAX);
        }
        icon
    }
}
