//! What a program calls: whole pictures, rows over `Read` and `Write`, and the threads behind them.

mod buffers;
pub mod decoder;
pub mod encoder;
pub mod level;
#[cfg(feature = "image")]
pub mod plugin;
mod progress;
pub mod whole;
mod workers;
