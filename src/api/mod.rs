//! What a program calls: whole pictures, rows over `Read` and `Write`, and the threads behind them.

pub mod animation;
mod buffers;
pub mod decoder;
pub mod encoder;
pub mod jpeg;
pub mod level;
#[cfg(feature = "image")]
pub mod plugin;
pub mod preview;
mod progress;
#[cfg(feature = "ssimulacra2")]
pub mod ssimulacra2;
pub mod target;
pub mod whole;
pub mod workers;
