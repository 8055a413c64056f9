//! Reading pictures, and writing files without harming any that exist.

mod convert;
mod counted;
mod failure;
mod jpeg;
mod output_file;
mod picture_in;
mod picture_out;

pub use counted::Counted;
pub use failure::{Context, Failure, Result};
pub use output_file::OutputFile;
pub use picture_in::Source;
pub use picture_out::{Format, PictureWriter};
