//! The types that every layer speaks: a picture, what travels with it, what a caller asks for, and what can go wrong.

pub mod borrowed;
#[cfg_attr(not(feature = "formats"), allow(dead_code, reason = "the other formats use all of it"))]
pub mod convert;
pub mod distortion;
pub mod error;
pub mod frames;
pub mod image;
pub mod limits;
pub mod memory;
pub mod metadata;
pub mod options;
pub mod orientation;
pub mod quality;
pub mod quantizer;
pub mod rgba;
pub mod shape;
