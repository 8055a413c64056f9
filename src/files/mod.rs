//! Reading and writing pictures in other formats, without harming any file that exists.

mod counted;
mod failure;
mod format;
mod memory;
mod output_file;
mod paths;
mod read;
mod samples;
mod tags;
mod write;

pub use counted::Counted;
pub use failure::{Cause, Context, Failure, Result};
pub use format::{Format, has_picture_extension, has_wim_extension};
#[cfg(feature = "ssimulacra2")]
pub use memory::Allowance;
pub use memory::{picture_buffer, release_memory};
pub use output_file::OutputFile;
pub use paths::{Identity, is_standard_stream, open_input};
pub use read::{ReadOptions, Source, load, looks_like_picture, looks_like_wim};
pub use samples::{Colour, Converter, common_shape, get as sample_at};
pub use tags::{Kind, has_location};
pub use write::{Rows, WriteOptions, write_picture};

/// What was dropped or converted, for the user to be told.
pub type Notes = Vec<String>;
