//! Paths, and the files behind them: opened, and written without harming any that exists.

mod content;
mod counted;
mod failure;
mod memory;
mod names;
mod output_file;
mod paths;
mod source;

pub use content::{looks_like_picture, looks_like_wim, read_start};
pub use counted::Counted;
pub use failure::{Context, Failure, Result};
pub use memory::Allowance;
pub use memory::{release_memory, reserve_memory};
pub use names::{format_of, has_picture_extension, has_wim_extension};
pub use output_file::OutputFile;
pub use paths::{Identity, ignores_case, is_standard_stream, length_of, open_input, resolve};
pub use source::{Input, Notes, Source, to_notes};
