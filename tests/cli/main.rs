//! Runs the real binary, in a folder of its own for each test.
#![cfg(feature = "cli")]

mod batch;
mod carried;
mod colour;
mod compare;
mod damage;
mod dct;
mod defects;
#[cfg(unix)]
mod desktop;
mod fit;
mod folder;
mod frame_readers;
mod frame_writers;
mod frames;
mod geometry;
#[cfg(unix)]
mod heif;
#[cfg(unix)]
mod imagemagick;
mod inputs;
mod jpeg;
#[cfg(feature = "jxl")]
mod jpeg_xl;
mod levels;
mod make;
mod metadata;
mod orientation;
mod original;
mod outputs;
mod preview;
#[cfg(all(unix, feature = "jxl"))]
mod real_decoders;
mod reports;
#[cfg(unix)]
mod rivals;
#[cfg(unix)]
mod safety;
mod target;
mod tga_and_ico;
mod tiff;
