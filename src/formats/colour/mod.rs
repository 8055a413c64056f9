//! Colour spaces: what metadata declares, the same as an ICC profile, and the way to sRGB.

pub mod curve;
pub mod primaries;
pub mod profile;
pub mod space;
pub mod to_srgb;
mod tone;
