//! How to read.

use std::time::Duration;

use crate::formats::buffer::Reserve;
use crate::formats::fit::Fit;
use crate::picture::limits::Limits;

/// How to read. By default the usual [`Limits`] hold, all metadata is kept, an animation is refused, and no other
/// program is run.
#[derive(Clone, Copy, Debug)]
pub struct ReadOptions {
    pub(super) limits: Limits,
    pub(super) first_frame: bool,
    pub(super) all_frames: bool,
    pub(super) system_decoders: Option<Duration>,
    pub(super) strip: bool,
    pub(super) srgb: bool,
    pub(super) fit: Option<Fit>,
    pub(super) preview: Option<bool>,
    pub(super) reserve: Reserve,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            first_frame: false,
            all_frames: false,
            system_decoders: None,
            strip: false,
            srgb: false,
            fit: None,
            preview: None,
            reserve: |_| {},
        }
    }
}

impl ReadOptions {
    /// What a file may ask for.
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Whether to take the first picture of a file that has several, in place of refusing it.
    pub fn with_first_frame(self, first_frame: bool) -> Self {
        Self { first_frame, ..self }
    }

    /// Whether a [`Reader`](crate::formats::Reader) gives the frames of an animation, or the pages of a document, one
    /// after another: see [`next_frame`](crate::formats::Reader::next_frame).
    /// [`with_first_frame`](Self::with_first_frame) outranks this, and [`read`](crate::formats::read) passes over it.
    pub fn with_all_frames(self, all_frames: bool) -> Self {
        Self { all_frames, ..self }
    }

    /// Reads HEIC and AVIF by running the system's decoder: `avifdec`, `heif-dec`, `heif-convert`, `sips` or `magick`,
    /// in a [`Workspace`](crate::formats::Workspace). Each may take `time_limit`, and if one fails the next is tried.
    /// With `None`, such files are refused.
    pub fn with_system_decoders(self, time_limit: Option<Duration>) -> Self {
        Self { system_decoders: time_limit, ..self }
    }

    /// Whether to drop all metadata but what decides colour.
    pub fn with_strip(self, strip: bool) -> Self {
        Self { strip, ..self }
    }

    /// Whether to convert to sRGB from the space that the metadata declares. Colours outside sRGB are clipped, and HDR
    /// is tone-mapped. The metadata of a converted picture names no colour space.
    ///
    /// ```
    /// use wimg::formats::{ReadOptions, Reader};
    /// use wimg::{Image, Layout, Metadata, Shape};
    ///
    /// let mut linear = Metadata::default();
    /// linear.gamma = Some(100_000);
    /// let grey = Image::new(Shape::new(1, 1, Layout::Grey), vec![128])?;
    /// let mut reader = Reader::from_image(grey, linear, &ReadOptions::default().with_srgb(true))?;
    /// assert_eq!(reader.read_image()?.samples(), [188]);
    /// # Ok::<(), wimg::formats::Error>(())
    /// ```
    pub fn with_srgb(self, srgb: bool) -> Self {
        Self { srgb, ..self }
    }

    /// Shrinks a picture that is larger than this, in linear light, and keeps its proportions. Where the format is
    /// read by rows, the large picture is never in memory.
    ///
    /// ```
    /// use wimg::formats::{self, Fit, ReadOptions};
    ///
    /// let options = ReadOptions::default().with_fit(Fit::new(2, 2));
    /// let small = formats::read(b"P2 4 2 255 9 9 9 9 9 9 9 9", &options)?.image;
    /// assert_eq!((small.shape().width, small.shape().height), (2, 1));
    /// assert_eq!(small.samples(), [9, 9]);
    /// # Ok::<(), formats::Error>(())
    /// ```
    pub fn with_fit(self, fit: Option<Fit>) -> Self {
        Self { fit, ..self }
    }

    /// Whether [`with_fit`](Self::with_fit) starts from a .wim file's preview, where that is large enough. It is many
    /// times quicker, but lossy, and so it is off by default. Damage in the stripes is then no error: see
    /// [`Reader::damage`](crate::formats::Reader::damage).
    ///
    /// For [`recompress`](crate::formats::jpeg::recompress), this forces the choice of whether to store a preview.
    pub fn with_preview(self, preview: bool) -> Self {
        Self { preview: Some(preview), ..self }
    }

    /// Calls `reserve` with the bytes of each whole picture before they are allocated. It may wait until there is
    /// room, which lets a program that reads on many threads bound its memory.
    pub fn with_reserve(self, reserve: fn(usize)) -> Self {
        Self { reserve, ..self }
    }
}
