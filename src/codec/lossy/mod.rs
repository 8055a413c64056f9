//! The transform coder: one module for each stage, then the `decoder` and the encoder's `search`, which share them.

pub mod canvas;
pub mod colour;
pub mod decoder;
pub mod entropy;
pub mod filter;
pub mod output;
pub mod prediction;
pub mod quantization;
pub mod reconstruction;
pub mod search;
pub mod secondary;
pub mod syntax;
pub mod tile;
pub mod transform;
