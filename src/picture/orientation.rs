//! Which way up a picture is stored, and how it is turned upright.

use crate::picture::borrowed::{ImageRef, span};
use crate::picture::error::Error;
use crate::picture::image::Image;
use crate::picture::memory;
use crate::picture::shape::Shape;

/// Pixels are moved in squares of this side, so that a transposition stays in the cache.
const SQUARE: usize = 64;

/// One of the eight ways in which EXIF lets a picture be stored. [`Metadata::orientation`](crate::Metadata::orientation)
/// reads it. A [`Decoder`](crate::Decoder) gives the pixels as they are stored, so whatever shows them has to turn them.
///
/// ```
/// use wimg::{Image, Layout, Orientation, Shape};
///
/// let stored = Image::new(Shape::new(3, 2, Layout::Grey), vec![1, 2, 3, 4, 5, 6])?;
/// let upright = Orientation::from_exif(6).unwrap().turn(&stored)?;
/// assert_eq!(upright.shape(), Shape::new(2, 3, Layout::Grey));
/// assert_eq!(upright.samples(), [4, 1, 5, 2, 6, 3]);
/// # Ok::<(), wimg::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Orientation {
    /// Whether the stored columns and rows are reversed. That comes before any transposition.
    pub(crate) mirrors: [bool; 2],
    transposes: bool,
}

impl Orientation {
    /// The picture needs no turn.
    pub const UPRIGHT: Self = Self { mirrors: [false; 2], transposes: false };

    /// From the value of EXIF's tag, if that is from 1 to 8.
    pub fn from_exif(tag: u8) -> Option<Self> {
        let mirrors = [matches!(tag, 2 | 3 | 7 | 8), matches!(tag, 3 | 4 | 6 | 7)];
        (1..=8).contains(&tag).then_some(Self { mirrors, transposes: tag >= 5 })
    }

    /// The value of EXIF's tag, from 1 to 8.
    pub fn to_exif(self) -> u8 {
        (2..=8).find(|&tag| Self::from_exif(tag) == Some(self)).unwrap_or(1)
    }

    /// Whether the picture needs no turn.
    pub fn is_upright(self) -> bool {
        self == Self::UPRIGHT
    }

    /// Whether the stored width is the upright height.
    pub fn swaps_sides(self) -> bool {
        self.transposes
    }

    /// The shape of the upright picture.
    pub fn turn_shape(self, stored: Shape) -> Shape {
        let [width, height] = self.swap([stored.width, stored.height]);
        Shape { width, height, ..stored }
    }

    /// Turns a picture upright.
    pub fn turn<'a>(self, stored: impl Into<ImageRef<'a>>) -> Result<Image, Error> {
        let stored = stored.into();
        let shape = self.turn_shape(stored.shape());
        let mut samples = memory::try_zeroed(shape.row_bytes() * shape.height as usize)?;
        self.turn_into(stored, &mut samples, shape.row_bytes())?;
        Image::new(shape, samples)
    }

    /// Turns a picture upright, into rows that start `stride` bytes apart. The bytes between them stay as they are.
    pub fn turn_into<'a>(
        self,
        stored: impl Into<ImageRef<'a>>,
        upright: &mut [u8],
        stride: usize,
    ) -> Result<(), Error> {
        self.move_pixels(stored.into(), upright, stride)
    }

    /// A stored pair of a width and a height as an upright one, or the other way.
    pub(crate) fn swap<T>(self, [across, down]: [T; 2]) -> [T; 2] {
        if self.transposes { [down, across] } else { [across, down] }
    }

    /// The turn that this one and `next` come to.
    #[cfg(feature = "formats")]
    pub(crate) fn then(self, next: Self) -> Self {
        let next_mirrors = self.swap(next.mirrors);
        let mirrors = [0, 1].map(|axis| self.mirrors[axis] != next_mirrors[axis]);
        Self { mirrors, transposes: self.transposes != next.transposes }
    }

    fn move_pixels(self, stored: ImageRef, upright: &mut [u8], stride: usize) -> Result<(), Error> {
        span(&self.turn_shape(stored.shape()), upright.len(), stride)?;
        let move_squares = match stored.shape().pixel_bytes() {
            1 => Self::move_squares::<1>,
            2 => Self::move_squares::<2>,
            3 => Self::move_squares::<3>,
            4 => Self::move_squares::<4>,
            6 => Self::move_squares::<6>,
            _ => Self::move_squares::<8>,
        };
        move_squares(self, stored, upright, stride);
        Ok(())
    }

    fn move_squares<const PIXEL: usize>(self, stored: ImageRef, upright: &mut [u8], stride: usize) {
        let [width, height] = [stored.shape().width, stored.shape().height].map(|side| side as usize);
        let [x_step, y_step] = self.swap([PIXEL, stride]);
        for top in (0..height).step_by(SQUARE) {
            for left in (0..width).step_by(SQUARE) {
                for (y, row) in (top..height).zip(stored.rows().skip(top)).take(SQUARE) {
                    let start = y_step * if self.mirrors[1] { height - 1 - y } else { y };
                    for (x, pixel) in (left..).zip(&row.as_chunks::<PIXEL>().0[left..width.min(left + SQUARE)]) {
                        let at = start + x_step * if self.mirrors[0] { width - 1 - x } else { x };
                        upright[at..at + PIXEL].copy_from_slice(pixel);
                    }
                }
            }
        }
    }
}
