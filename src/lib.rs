//! An image codec built on the DCT-2, computed through the Walsh-Hadamard transform.
//!
//! | To | Use |
//! | --- | --- |
//! | Code a picture in memory | [`encode`] and [`decode`], with an [`Image`] and [`Options`] |
//! | The same with [`Metadata`], or from borrowed samples | [`encode_with_metadata`], [`decode_with_metadata`], [`ImageRef`] |
//! | Decode into a buffer, as it is or as RGBA | [`Decoder::read_into`], [`Decoder::read_into_rgba8`] |
//! | Show a picture the right way up | [`Metadata::orientation`] and [`Orientation`] |
//! | Reach a size or a score | [`Target`] |
//! | Code by rows, with [`Limits`], progress, a [`Region`] or salvage | [`Encoder`] and [`Decoder`] |
//! | Code an animation, or a document of pages | [`AnimationEncoder`], [`Encoder::for_pages`], [`Decoder::next_frame`] |
//! | Make a JPEG file smaller, and get it back byte for byte | [`recompress_jpeg`] and [`restore_jpeg`] |
//! | Describe a file | [`read_header`] and [`inspect`] |
//! | Show a thumbnail from the first few kilobytes of a file | [`read_preview`] |
//! | Measure PSNR | [`Distortion`] |
//!
//! Work runs on the calling thread and in the current rayon pool, and its result does not depend on the pool.
//! With `default-features = false` the command line is left out. The feature `image` adds the module `plugin`,
//! and `formats` the module of that name, which reads and writes PNG, JPEG and others.
#![warn(missing_docs)]

mod api;
mod checksum;
mod codec;
mod container;
pub mod dct;
mod dev;
#[cfg(feature = "formats")]
pub mod formats;
mod picture;
mod simd;
// The trainer is a tool for working on wimg. It is compiled as a module because it needs the codec's private parts.
#[cfg(feature = "train")]
#[doc(hidden)]
#[path = "../train/mod.rs"]
pub mod train;
mod varint;

pub use api::animation::AnimationEncoder;
pub use api::decoder::inspect::{PreviewSummary, Summary, block_outlines, inspect, read_header};
pub use api::decoder::{Decoder, region::Region};
pub use api::encoder::Encoder;
pub use api::jpeg::{
    recompress::{recompress_jpeg, recompress_jpeg_with_preview},
    restore::restore_jpeg,
};
pub use api::level::simd_level;
#[cfg(feature = "image")]
pub use api::plugin;
pub use api::preview::{Preview, read_preview};
#[cfg(feature = "ssimulacra2")]
pub use api::ssimulacra2::ssimulacra2;
pub use api::target::{Trial, goal::Target};
pub use api::whole::{decode, decode_with_metadata, encode, encode_with_metadata};
pub use container::Header;
#[cfg(feature = "bench-kernels")]
#[doc(hidden)]
pub use dev::kernels;
pub use picture::borrowed::ImageRef;
pub use picture::distortion::Distortion;
pub use picture::error::{Damage, Error};
pub use picture::frames::Sequence;
pub use picture::image::Image;
pub use picture::limits::Limits;
pub use picture::metadata::origin::{Origin, Storage};
pub use picture::metadata::{Metadata, Resolution, Text, Unit};
pub use picture::options::{Options, Tune};
pub use picture::orientation::Orientation;
pub use picture::quantizer::Quantizer;
pub use picture::shape::{Layout, Shape};
