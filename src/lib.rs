//! An image codec built on the DCT-2, computed through the Walsh-Hadamard transform.

mod colour;
mod container;
pub mod dct;
mod decoder;
mod distortion;
mod draft_simd;
mod encoder;
mod entropy;
mod error;
mod options;
mod picture;
mod quantization;
mod shape;
mod simd;
mod stripe;
#[cfg(test)]
mod testing;
mod tile;
mod transform;

pub use container::Header;
pub use decoder::{Decoder, Summary, inspect};
pub use distortion::Distortion;
pub use encoder::{Encoder, Options};
pub use error::Error;
pub use picture::{Image, decode, encode};
pub use quantization::Quantizer;
