//! Other picture formats: bytes in, pictures out, and back.
//!
//! [`read`] recognises PNG, JPEG, WebP, TIFF, GIF, BMP, PNM, QOI and .wim by their content. [`write()`] writes any
//! [`Format`]. Both say in [`Note`]s what they dropped or converted.
//!
//! ```
//! use wimg::formats::{self, Format, ReadOptions, WriteOptions};
//!
//! let picture = formats::read(b"P2 2 1 255 0 255", &ReadOptions::default())?;
//! let mut png = Vec::new();
//! formats::write(&mut png, &picture.image, &picture.metadata, &WriteOptions::new(Format::Png))?;
//! assert_eq!(formats::read(&png, &ReadOptions::default())?.image.samples(), [0, 255]);
//! # Ok::<(), formats::Error>(())
//! ```

mod buffer;
mod error;
mod fit;
mod format;
mod notes;
mod read;
mod signature;
mod tags;
mod transfer;
mod write;

pub use error::{Error, ErrorKind};
pub use format::Format;
pub use notes::Note;
pub use read::{Decoded, ReadOptions, read};
pub use write::{WriteOptions, write};

/// For the `wimg` command and the fuzzer. It is no part of the interface, and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use super::buffer::{Reserve, picture_buffer};
    pub use super::error::{CUT_SHORT, Cause, io_kind};
    pub use super::fit::{Fit, Shrinker};
    pub use super::read::Reader;
    pub use super::read::cmyk::use_ink_profile;
    pub use super::read::jpeg::{Recompressed, is_recompression_worth_trying, recompress, stripped};
    pub use super::signature::{Refusal, Signature, holds_jpeg, is_mere_text};
    pub use super::tags::{Kind, has_location};
    pub use super::write::{Rows, write_rows};
    pub use crate::codec::jpeg::encoder::{Settings as JpegSettings, encode as encode_jpeg};
    pub use crate::picture::convert::{Converter, common_shape, get as sample_at};
}
