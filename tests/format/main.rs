//! The format: golden files, and the real decoder against one that is written from the documentation.

mod coverage;
mod frames;
mod goldens;
mod invent;
mod jpeg;
mod machines;
mod manifest;
mod mutate;
mod parts;
mod preview;
mod properties;
mod random;
mod real;
mod reference;
