//! Stripes in, rows out.

mod frames;
pub mod inspect;
mod preview;
pub mod region;
mod source;
mod stripes;
mod whole;

use std::io::Read;
use std::ops::{ControlFlow, Range};

use crate::api::progress::Progress;
#[cfg(feature = "formats")]
use crate::codec::jpeg::pixels::{Inks, Output};
use crate::codec::stripe::SEAM_ROWS;
use crate::container::Header;
use crate::picture::error::{Damage, Error};
use crate::picture::limits::Limits;
use crate::picture::memory;
use crate::picture::metadata::Metadata;
use crate::picture::shape::Shape;
use crate::simd::Level;
use frames::Reference;
use region::{Choice, Region};
use source::Border;
use stripes::{Decoded, Stripes};

/// Decodes to rows in one pass, in the current rayon pool, holding only a few stripes of them.
///
/// ```
/// use wimg::{Decoder, Image, Layout, Options, Region, Shape};
///
/// let image = Image::new(Shape::new(300, 900, Layout::Grey), vec![7; 300 * 900])?;
/// let file = wimg::encode(&image, &Options::default().lossless())?;
///
/// let mut decoder = Decoder::new(&file[..])?.with_region(Region { x: 10, y: 500, width: 20, height: 30 })?;
/// let mut samples = Vec::new();
/// while let Some(rows) = decoder.read_rows()? {
///     samples.extend_from_slice(rows);
/// }
/// assert_eq!(samples, [7; 20 * 30]);
/// # Ok::<(), wimg::Error>(())
/// ```
pub struct Decoder<R> {
    stripes: Stripes<R>,
    level: Level,
    limits: Limits,
    /// What is returned of the current picture, and what the caller asked for.
    region: Region,
    chosen_region: Option<Choice>,
    /// The buffer that the caller's rows lie in.
    lent: Vec<u8>,
    /// The border of the last stripe, if its last rows wait in `held` for the next.
    above: Option<Border>,
    held: Vec<u8>,
    reference: Reference,
    rows_returned: u32,
    rows_reported: u32,
    progress: Progress,
    started: bool,
    failed: bool,
}

impl<R: Read> Decoder<R> {
    /// Reads the header and the metadata, under the default [`Limits`].
    pub fn new(reader: R) -> Result<Self, Error> {
        Self::with_limits(reader, &Limits::default())
    }

    /// Reads the header and the metadata.
    pub fn with_limits(reader: R, limits: &Limits) -> Result<Self, Error> {
        let level = Level::detect();
        let stripes = memory::attempt(|| Stripes::new(reader, limits, level))?;
        let region = Region::whole(&stripes.reader.header().shape);
        Ok(Self {
            reference: Reference::for_key_frame(&stripes.reader.header(), limits),
            stripes,
            level,
            limits: *limits,
            region,
            chosen_region: None,
            lent: Vec::new(),
            above: None,
            held: Vec::new(),
            rows_returned: 0,
            rows_reported: 0,
            progress: Progress::default(),
            started: false,
            failed: false,
        })
    }

    /// Returns only this part of the picture, and decodes only the stripes that it needs.
    /// Damage elsewhere is then no error, and is listed by [`Decoder::damage`].
    pub fn with_region(self, region: Region) -> Result<Self, Error> {
        self.choose_region(Choice { region, is_upright: false })
    }

    /// Like [`Decoder::with_region`], for a region that is counted in the upright picture. The rows still come as they
    /// are stored, and the [`Orientation`](crate::Orientation) turns them into that region.
    pub fn with_upright_region(self, region: Region) -> Result<Self, Error> {
        self.choose_region(Choice { region, is_upright: true })
    }

    fn choose_region(mut self, choice: Choice) -> Result<Self, Error> {
        if self.started {
            return Err(Error::invalid("the region must be set before rows are read"));
        }
        let region = choice.locate(&self.header().shape, self.metadata())?;
        // Motion can bring any part of a frame into the region.
        if let Reference::None = self.reference {
            self.stripes.needed = Some(region.rows_with_seams());
        }
        self.region = region;
        self.chosen_region = Some(choice);
        Ok(self)
    }

    #[cfg(feature = "formats")]
    pub(crate) fn region(&self) -> Region {
        self.region
    }

    #[cfg(feature = "image")]
    pub(crate) fn limits(&self) -> &Limits {
        &self.limits
    }

    /// Carries on after damage: lost rows come back as a chequerboard, and [`Decoder::damage`] lists them.
    pub fn salvaging(mut self) -> Self {
        self.stripes.salvage = true;
        self
    }

    /// Calls `callback` after each stripe with the rows decoded so far. `Break` ends in [`Error::Cancelled`].
    ///
    /// ```
    /// # use std::ops::ControlFlow;
    /// # use wimg::{Decoder, Error, Image, Layout, Options, Shape};
    /// # let image = Image::new(Shape::new(8, 900, Layout::Grey), vec![0; 8 * 900])?;
    /// # let file = wimg::encode(&image, &Options::default())?;
    /// let stop_early = |rows| if rows > 300 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    /// let result = Decoder::new(&file[..])?.on_progress(stop_early).read_image();
    /// assert!(matches!(result, Err(Error::Cancelled)));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn on_progress(mut self, callback: impl FnMut(u32) -> ControlFlow<()> + Send + 'static) -> Self {
        self.progress = Progress::new(callback);
        self
    }

    /// What the file says of the whole picture.
    pub fn header(&self) -> Header {
        self.stripes.reader.header()
    }

    /// The shape of what is returned: the header's, cut to the region.
    pub fn shape(&self) -> Shape {
        Shape { width: self.region.width, height: self.region.height, ..self.header().shape }
    }

    /// The metadata before the first stripe. It includes all that decides colour.
    pub fn metadata(&self) -> &Metadata {
        &self.stripes.reader.metadata
    }

    /// The EXIF, XMP and text after the first stripe. Complete once [`Decoder::read_rows`] has returned `None`.
    pub fn trailing_metadata(&self) -> &Metadata {
        &self.stripes.reader.trailing_metadata
    }

    /// What [`Decoder::trailing_metadata`] has gained since the last call.
    #[cfg(feature = "formats")]
    pub(crate) fn take_trailing_metadata(&mut self) -> Metadata {
        std::mem::take(&mut self.stripes.reader.trailing_metadata)
    }

    /// The damage that was passed over. Complete once [`Decoder::read_rows`] has returned `None`.
    pub fn damage(&self) -> &[Damage] {
        &self.stripes.damage
    }

    /// The next rows, at least one, or `None` at the end of the picture. By then a file of one picture is verified to
    /// its end. A file of frames or pages is once [`Decoder::next_frame`] has returned `false`.
    pub fn read_rows(&mut self) -> Result<Option<&[u8]>, Error> {
        let bytes = self.guarded(Self::next_rows)?;
        Ok(bytes.map(|bytes| match &self.reference {
            Reference::Difference(state) => &state.pixels()[bytes],
            _ => &self.lent[bytes],
        }))
    }

    /// Takes a step after whose failure the decoder cannot go on.
    fn guarded<T>(&mut self, step: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        if self.failed {
            return Err(Error::invalid("the decoder has already failed"));
        }
        self.started = true;
        memory::attempt(|| step(self)).inspect_err(|_| self.failed = true)
    }

    /// Shows a JPEG in CMYK through what `convert` makes of its profile, if it has one.
    #[cfg(feature = "formats")]
    pub(crate) fn convert_inks(&mut self, convert: impl FnOnce(&[u8]) -> Option<Inks>) {
        self.stripes.output =
            self.stripes.ink_profile.as_deref().and_then(convert).map_or(Output::Plain, Output::Profiled);
    }

    /// Where the next rows lie: in the state after a difference, and otherwise in `lent`.
    fn next_rows(&mut self) -> Result<Option<Range<usize>>, Error> {
        if let Reference::Difference(_) = self.reference {
            return self.next_rows_of_difference();
        }
        loop {
            let Some(stripe) = self.stripes.next(std::mem::take(&mut self.lent))? else { return Ok(None) };
            let ends_stripe = stripe.ends_stripe;
            let (first_row, bytes) = self.join(stripe);
            if let Reference::KeyFrame(pixels) = &mut self.reference {
                memory::extend(pixels, &self.lent[bytes.clone()]);
            }
            let shape = self.header().shape;
            let kept = self.region.crop(&shape, first_row, &mut self.lent[bytes.clone()]);
            self.rows_returned += (kept.len() / self.shape().row_bytes()) as u32;
            if ends_stripe && std::mem::replace(&mut self.rows_reported, self.rows_returned) < self.rows_returned {
                self.progress.report(self.rows_returned)?;
            }
            if !kept.is_empty() {
                return Ok(Some(bytes.start + kept.start..bytes.start + kept.end));
            }
        }
    }

    /// Puts the held rows before a stripe, mends the seam, and holds its last rows in turn.
    /// Returns the first row that is now final, and where the final rows are in `lent`.
    fn join(&mut self, Decoded { rows, mut buffer, borders, .. }: Decoded) -> (u32, Range<usize>) {
        let shape = self.header().shape;
        let seam_bytes = SEAM_ROWS * shape.row_bytes();
        let mut first_row = rows.start;
        let mut bytes = seam_bytes..seam_bytes + rows.len() * shape.row_bytes();
        if let Some(above) = self.above.take() {
            buffer[..seam_bytes].copy_from_slice(&self.held);
            first_row -= SEAM_ROWS as u32;
            bytes.start = 0;
            if let Some(below) = &borders.top {
                source::mend_seam(self.level, &self.stripes.output, &shape, [&above, below], &mut buffer[..bytes.end]);
            }
        }
        self.above = borders.bottom.filter(|_| rows.end < shape.height);
        if self.above.is_some() {
            bytes.end -= seam_bytes;
            buffer[bytes.end..][..seam_bytes].clone_into(&mut self.held);
        }
        self.lent = buffer;
        (first_row, bytes)
    }
}
