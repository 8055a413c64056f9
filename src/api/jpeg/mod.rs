//! JPEG files, made smaller and given back byte for byte.

#[cfg(feature = "formats")]
mod embedded;
mod preview;
pub mod recompress;
pub mod restore;
pub mod show;

#[cfg(feature = "formats")]
pub use embedded::read_embedded;

use std::sync::Arc;

use crate::api::workers::Workers;
use crate::codec::jpeg::array::BlockArray;
use crate::codec::jpeg::frame::{Block, Orientation};
use crate::codec::jpeg::huffman::quirks::Quirks;
use crate::codec::jpeg::huffman::writer::scan_job;
use crate::codec::jpeg::syntax::Structure;
use crate::picture::error::Error;
use crate::picture::limits::Limits;
use crate::picture::memory;
use crate::simd::Level;

/// Whether the stripes come in the order of the file's one scan, so that only a few need to be held at a time.
/// If not, there must be room for all the coefficients.
fn is_streamed(structure: &Structure, orientation: Orientation, limits: &Limits) -> Result<bool, Error> {
    if structure.is_single_scan() && !orientation.transposes && !orientation.mirrors[1] {
        return Ok(true);
    }
    limits.check_length("the JPEG's coefficients", structure.blocks().saturating_mul(size_of::<Block>()))?;
    structure.reserve(size_of::<Block>()).map(|()| false)
}

/// The file that an outline and all the coefficients come to, with each scan as a job.
/// The arrays start at the top of the upright picture.
fn write_whole(
    level: Level,
    outline: &Structure,
    orientation: Orientation,
    mut arrays: Vec<BlockArray>,
    quirks: &[Quirks],
    limits: &Limits,
) -> Vec<u8> {
    if orientation.mirrors[1] {
        arrays.reverse();
    }
    let arrays = Arc::<[BlockArray]>::from(arrays);
    let mut unstarted = outline.scans.iter().zip(quirks);
    let mut workers = Workers::new(arrays.len() > 1, limits);
    let mut file = Vec::new();
    let mut copied = 0;
    for scan in &outline.scans {
        while let Some((scan, quirks)) = (!workers.is_full()).then(|| unstarted.next()).flatten() {
            workers.add(scan_job(level, scan, Arc::clone(&arrays), quirks.clone()));
        }
        memory::extend(&mut file, &outline.file[copied..scan.data.start]);
        memory::extend(&mut file, &workers.collect().unwrap_or_default());
        copied = scan.data.end;
    }
    memory::extend(&mut file, &outline.file[copied..]);
    file
}
