//! JPEG: reads its coefficients, shows them, codes them in fewer bytes, and writes the same file again.
//!
//! ```text
//!  JPEG file → syntax → huffman → BlockArray → model → stripe's payload
//!                                     └→ pixels
//! ```
//!
//! Every arrow but the last also runs backwards. `reconstruction` keeps what the coefficients do not say of the file's
//! bytes.

pub mod array;
#[cfg(feature = "formats")]
pub mod encoder;
pub mod frame;
pub mod huffman;
pub mod metadata;
pub mod model;
mod picture;
pub mod pixels;
pub mod reconstruction;
pub mod refusal;
pub mod stripe;
pub mod syntax;
