//! Other picture formats: bytes in, pictures out, and back.
//!
//! | To | Use |
//! | --- | --- |
//! | Read or write a picture in memory | [`read`] and [`write()`] |
//! | The same by rows | [`Reader`] and [`Writer`] |
//! | Shrink a picture | [`ReadOptions::with_fit`] |
//! | Convert to sRGB, and tone-map HDR | [`ReadOptions::with_srgb`] |
//! | Tell a file's format | [`Signature::of`] |
//! | Strip or recompress a JPEG file without touching its pixels | [`jpeg`] |
//! | Run another codec's program safely | [`Workspace`] |
//!
//! Formats are recognised by their content. Readers and writers say in [`Note`]s what they dropped or converted.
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
mod colour;
mod error;
mod fit;
mod format;
mod gain_map;
mod notes;
mod read;
mod reframe;
mod resample;
mod signature;
mod tags;
mod workspace;
mod write;

pub use error::{Error, ErrorKind};
pub use fit::Fit;
pub use format::Format;
pub use notes::Note;
pub use read::options::ReadOptions;
pub use read::reader::{Decoded, Reader, read};
pub use signature::Signature;
pub use tags::has_location;
pub use workspace::{Run, Workspace};
pub use write::options::WriteOptions;
pub use write::writer::{RowSink, Writer, write};

/// Work on a JPEG file that leaves its coefficients as they are.
pub mod jpeg {
    pub use super::read::jpeg::{Recompressed, is_recompression_worth_trying, is_srgb, recompress, stripped};
    #[cfg(feature = "jxl")]
    pub use super::read::reader::held_by_jpeg_xl;
}
