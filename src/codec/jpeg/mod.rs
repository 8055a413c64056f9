//! JPEG: reads its coefficients, shows them, codes them in fewer bytes, and writes the same file again.

#[cfg(feature = "formats")]
pub mod encoder;
pub mod frame;
pub mod huffman;
pub mod mends;
pub mod metadata;
pub mod model;
pub mod patch;
mod picture;
pub mod pixels;
pub mod refusal;
pub mod stripe;
pub mod syntax;
