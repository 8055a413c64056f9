//! The preview of a file that is being decoded.

use std::io::Read;

use super::Decoder;
use crate::api::preview;
use crate::picture::error::Error;
use crate::picture::image::Image;
#[cfg(feature = "formats")]
use crate::picture::shape::Shape;

impl<R: Read> Decoder<R> {
    /// Decodes the preview of the first picture, while the decoder is at that picture. One that follows the stripes is
    /// found only once [`Decoder::read_rows`] has returned `None`. [`read_preview`](crate::read_preview) reads less.
    pub fn preview(&self) -> Result<Option<Image>, Error> {
        let chunk = self.stripes.reader.preview.as_ref().filter(|chunk| self.frame() == 0 && !chunk.is_announcement());
        chunk.map(|chunk| preview::decode(chunk, &self.header().shape)).transpose()
    }

    /// Gives the preview in place of the rows, if it can stand for them once they are shrunk to `wanted`. The stripes
    /// are then verified but not decoded, and damage in them is only listed.
    #[cfg(feature = "formats")]
    pub(crate) fn skip_to_preview(&mut self, wanted: &Shape) -> Result<Option<Image>, Error> {
        let whole = self.header().shape;
        let shape = self.stripes.reader.preview.as_ref().and_then(|chunk| chunk.shape(&whole).ok());
        // A preview shows a JPEG's inks without their profile.
        let is_plain = !self.stripes.salvage && self.stripes.ink_profile.is_none();
        if !(is_plain && self.frame() == 0 && self.shape() == whole && shape.is_some_and(|shape| shape.covers(wanted)))
        {
            return Ok(None);
        }
        self.stripes.needed = Some(0..0);
        while self.read_rows()?.is_some() {}
        let chunk = self.stripes.reader.preview.as_ref().expect("it has a shape");
        match self.damage().first() {
            Some(damage) if chunk.is_announcement() => Err(damage.clone().into()),
            _ => preview::decode(chunk, &whole).map(Some),
        }
    }
}
