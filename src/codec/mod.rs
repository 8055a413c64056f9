//! From a stripe's rows to its payload, and back. Nothing here knows of files, threads or other stripes' bytes.

pub mod animation;
mod artwork;
// Without `formats`, nothing names what a JPEG loses, strips one or writes a new one.
#[cfg_attr(not(feature = "formats"), allow(dead_code))]
pub mod jpeg;
pub mod lossless;
pub mod lossy;
mod rans;
pub mod scratch;
pub mod stripe;

/// False only in the smaller decoder of the web package. It answers that a file is unsupported if that holds a JPEG,
/// frames, pages, a black-and-white scan or stripes tuned for PSNR, and the package then loads the larger decoder.
pub const READS_RARE_KINDS: bool = !cfg!(wimg_small_decoder);
