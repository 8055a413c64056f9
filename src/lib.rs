//! An image codec built on the DCT-2, computed through the Walsh-Hadamard transform.
//!
//! | To | Use |
//! | --- | --- |
//! | Code a picture in memory | [`encode`] and [`decode`], with an [`Image`] and [`Options`] |
//! | Code by rows, with [`Metadata`], [`Limits`], progress, a [`Region`] or salvage | [`Encoder`] and [`Decoder`] |
//! | Describe a file | [`inspect`] |
//! | Measure PSNR | [`Distortion`] |
//!
//! Work runs on the calling thread and in the current rayon pool, and its result does not depend on the pool.
//! With `default-features = false` the command line is left out. The feature `image` adds the module `plugin`.
#![warn(missing_docs)]

mod buffers;
mod canvas;
mod colour;
mod container;
pub mod dct;
mod decoder;
mod distortion;
mod encoder;
mod entropy;
mod error;
mod filter;
#[cfg(feature = "bench-kernels")]
#[doc(hidden)]
pub mod kernels;
mod limits;
mod lossless;
mod metadata;
mod options;
mod picture;
#[cfg(feature = "image")]
pub mod plugin;
mod prediction;
mod progress;
mod quality;
mod quantization;
mod reconstruction;
mod search;
mod shape;
mod simd;
mod stripe;
mod syntax;
#[cfg(test)]
mod testing;
mod tile;
#[cfg(any(test, feature = "train"))]
#[doc(hidden)]
pub mod train;
mod transform;
mod varint;
mod whole;
mod workers;

pub use container::Header;
pub use decoder::{Decoder, Region, Summary, block_outlines, inspect};
pub use distortion::Distortion;
pub use encoder::Encoder;
pub use error::{Damage, Error};
pub use limits::Limits;
pub use metadata::{Metadata, Resolution, Text, Unit};
pub use options::{Options, Tune};
pub use picture::Image;
pub use quantization::Quantizer;
pub use shape::{Layout, Shape};
pub use whole::{decode, encode};
