//! JPEG files, made smaller and given back byte for byte.

#[cfg(feature = "formats")]
mod alpha;
#[cfg(feature = "formats")]
mod embedded;
pub mod recompress;
pub mod restore;
pub mod show;

#[cfg(feature = "formats")]
pub use embedded::read_embedded;

use crate::codec::jpeg::frame::{Block, Orientation};
use crate::codec::jpeg::syntax::Structure;
use crate::picture::error::Error;
use crate::picture::limits::Limits;

/// Whether the stripes come in the order of the file's one scan, so that only a few need to be held at a time.
/// If not, there must be room for all the coefficients.
fn is_streamed(structure: &Structure, orientation: Orientation, limits: &Limits) -> Result<bool, Error> {
    if structure.is_single_scan() && !orientation.transposes && !orientation.mirrors[1] {
        return Ok(true);
    }
    limits.check_length("the JPEG's coefficients", structure.blocks().saturating_mul(size_of::<Block>()))?;
    structure.reserve(size_of::<Block>()).map(|()| false)
}
