//! All the rows at once, in a new picture or in the caller's buffer.

use std::io::{self, Read};

use super::Decoder;
use super::frames::Reference;
use super::source::mend_seam;
use crate::codec::stripe::SEAM_ROWS;
use crate::picture::borrowed::{check_deep, span};
use crate::picture::error::Error;
use crate::picture::image::Image;
use crate::picture::metadata::Metadata;
use crate::picture::rgba::ToRgba8;
use crate::picture::shape::{Layout, Shape};

/// Each of the `read` methods here takes the place of all calls of [`Decoder::read_rows`].
impl<R: Read> Decoder<R> {
    /// Decodes into a new picture, if [`Limits::with_max_bytes`](crate::Limits::with_max_bytes) allows it.
    pub fn read_image(&mut self) -> Result<Image, Error> {
        self.check_unread()?;
        let mut samples = Vec::new();
        samples.try_reserve_exact(self.limits.check_bytes(&self.shape())?).map_err(io::Error::from)?;
        while let Some(rows) = self.read_rows()? {
            samples.extend_from_slice(rows);
        }
        Image::new(self.shape(), samples)
    }

    /// Decodes to rows that start `stride` bytes apart, laid out as [`Decoder::shape`] says.
    /// The bytes between and after them stay as they are.
    pub fn read_into(&mut self, samples: &mut [u8], stride: usize) -> Result<(), Error> {
        let shape = self.header().shape;
        let is_plain = self.chosen_region.is_none() && matches!(self.reference, Reference::None);
        if is_plain && stride == shape.row_bytes() {
            self.check_unread()?;
            span(&shape, samples.len(), stride)?;
            return self.guarded(|decoder| decoder.read_in_place(samples));
        }
        self.read_as(self.shape(), samples, stride, |from, to| to.copy_from_slice(from))
    }

    /// Like [`Decoder::read_into`] for a picture whose `max_value` is above 255. `stride` is in samples.
    pub fn read_into_u16(&mut self, samples: &mut [u16], stride: usize) -> Result<(), Error> {
        check_deep(&self.shape())?;
        self.read_into(bytemuck::cast_slice_mut(samples), stride.saturating_mul(2))
    }

    /// Like [`Decoder::read_into`], as 8-bit RGBA whatever the file holds. It applies no colour profile.
    pub fn read_into_rgba8(&mut self, samples: &mut [u8], stride: usize) -> Result<(), Error> {
        let shape = self.shape();
        let mut converter = ToRgba8::new(shape);
        let rgba = Shape::new(shape.width, shape.height, Layout::Rgba);
        self.read_as(rgba, samples, stride, |from, to| converter.convert(from, to))
    }

    /// [`Decoder::metadata`] and [`Decoder::trailing_metadata`] together.
    pub fn into_metadata(mut self) -> Metadata {
        self.stripes.reader.take_metadata()
    }

    /// Decodes a whole picture to rows without gaps, and mends its seams there. That saves a copy of every row.
    fn read_in_place(&mut self, picture: &mut [u8]) -> Result<(), Error> {
        let shape = self.header().shape;
        let mut above = None;
        while let Some((rows, borders)) = self.stripes.next_in_place(picture)? {
            if let (Some(above), Some(below)) = (&above, &borders.top) {
                let seam = &mut picture[(rows.start as usize - SEAM_ROWS) * shape.row_bytes()..];
                mend_seam(self.level, &self.stripes.output, &shape, [above, below], seam);
            }
            above = borders.bottom.filter(|_| rows.end < shape.height);
            self.rows_returned = rows.end - if above.is_some() { SEAM_ROWS as u32 } else { 0 };
            self.progress.report(self.rows_returned)?;
        }
        Ok(())
    }

    fn read_as(
        &mut self,
        wanted: Shape,
        samples: &mut [u8],
        stride: usize,
        mut store: impl FnMut(&[u8], &mut [u8]),
    ) -> Result<(), Error> {
        self.check_unread()?;
        span(&wanted, samples.len(), stride)?;
        let row_bytes = self.shape().row_bytes();
        let mut places = samples.chunks_mut(stride);
        while let Some(rows) = self.read_rows()? {
            for (row, place) in rows.chunks_exact(row_bytes).zip(&mut places) {
                store(row, &mut place[..wanted.row_bytes()]);
            }
        }
        Ok(())
    }

    fn check_unread(&self) -> Result<(), Error> {
        if self.rows_returned > 0 { Err(Error::invalid("rows have already been read")) } else { Ok(()) }
    }
}
