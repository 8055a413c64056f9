//! The WebAssembly modules. They import nothing, and src/wasm/run.ts is their only caller.

#[cfg(not(feature = "encoder"))]
mod decoder;
#[cfg(feature = "encoder")]
mod encoder;
mod exchange;
