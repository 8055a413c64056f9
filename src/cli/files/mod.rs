//! Paths, and the files behind them: opened, and written without harming any that exists.

mod content;
mod counted;
mod failure;
mod input_file;
mod memory;
mod names;
mod output_file;
mod paths;
mod programs;
mod signals;
mod source;
mod steps;
mod temporary;

pub use content::{looks_like_picture, looks_like_wim};
pub use counted::Counted;
pub use failure::{Context, Failure, Result};
pub use input_file::InputFile;
pub use memory::{release_memory, reserve_memory};
pub use names::{format_of, has_picture_extension, has_wim_extension, usual_extension};
pub use output_file::OutputFile;
pub use paths::{Identity, ignores_case, is_standard_stream, resolve};
pub use programs::{how_to_install_decoders, prepare_for_programs};
#[cfg(feature = "jxl")]
pub use source::jpeg_in_jpeg_xl;
pub use source::{Notes, Observer, Source, to_notes};
