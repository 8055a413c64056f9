//! Which instructions the kernels run on.

use crate::picture::error::Error;
use crate::simd::Level;

/// The vector instructions in use: `avx2`, `sse4`, `neon`, `simd128` or `off`. All give the same files and pixels.
///
/// They are the best that the CPU has. The environment variable `WIMG_SIMD` can lower them to `avx2`, `sse4` or `off`.
///
/// # Errors
///
/// [`Error::InvalidArgument`] if `WIMG_SIMD` names no level. Encoders and decoders ignore such a value.
pub fn simd_level() -> Result<&'static str, Error> {
    let unknown = |value| Error::invalid(format!("WIMG_SIMD must be avx2, sse4 or off, not {value:?}"));
    Level::requested().map(Level::name).map_err(unknown)
}
