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
mod frame_writers;
mod geometry;
mod inputs;
mod jpeg;
mod levels;
mod make;
mod metadata;
mod outputs;
mod reports;
#[cfg(unix)]
mod safety;
mod target;
mod tiff;
