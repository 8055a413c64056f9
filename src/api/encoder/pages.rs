//! Documents of several pages.

use std::io::Write;

use super::Encoder;
use crate::container::{Content, Opening};
use crate::picture::error::Error;
use crate::picture::frames::Sequence;
use crate::picture::limits::Limits;
use crate::picture::options::Options;
use crate::picture::shape::Shape;

impl<W: Write> Encoder<W> {
    /// Like [`Encoder::with_limits`], for a document whose first page has this shape.
    ///
    /// ```
    /// use wimg::{Decoder, Encoder, Layout, Limits, Options, Shape};
    ///
    /// let options = Options::default().lossless();
    /// let mut encoder = Encoder::for_pages(Vec::new(), Shape::new(2, 1, Layout::Grey), &options, &Limits::default())?;
    /// encoder.write_rows(&[0, 255])?;
    /// encoder.next_page(Shape::new(1, 1, Layout::Rgb))?;
    /// encoder.write_rows(&[10, 20, 30])?;
    /// let file = encoder.finish()?;
    ///
    /// let mut decoder = Decoder::new(&file[..])?;
    /// assert!(decoder.next_frame()?);
    /// assert_eq!(decoder.read_image()?.samples(), [10, 20, 30]);
    /// # Ok::<(), wimg::Error>(())
    /// ```
    pub fn for_pages(writer: W, shape: Shape, options: &Options, limits: &Limits) -> Result<Self, Error> {
        Self::open(writer, Content::Frames(Sequence::Pages), shape, options, limits)
    }

    /// Starts the next page, once the current one has all its rows. Each page has its own metadata, and its own count
    /// of rows for progress. [`Encoder::distortion`] covers all the pages so far.
    pub fn next_page(&mut self, shape: Shape) -> Result<(), Error> {
        self.check_complete()?;
        self.limits.check_shape(&shape)?;
        let pages = self.pages.as_mut().ok_or_else(|| Error::invalid("the encoder was not made for pages"))?;
        let index = pages.count(&shape, &self.limits)?;
        self.writer.open_frame(Opening::Page { index, shape }, &[]).inspect_err(|_| self.failed = true)?;
        self.start_picture(shape);
        Ok(())
    }
}
