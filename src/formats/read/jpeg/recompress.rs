//! Recompression by the options for reading, and with notes.

use super::{leftovers, stripped};
use crate::api::jpeg::recompress as library;
use crate::codec::jpeg::frame::Orientation;
use crate::codec::jpeg::metadata::{describe, orientation_of};
use crate::codec::jpeg::stripe::shape_of;
use crate::codec::jpeg::syntax::Structure;
use crate::formats::colour::space::Space;
use crate::formats::error::Error;
use crate::formats::notes::Note;
use crate::formats::read::{ReadOptions, Reading};
use crate::picture::error::Error as CodecError;
use crate::picture::metadata::origin::Origin;
use crate::picture::shape::Shape;

/// What JPEG's usual tables spend on a block with nothing in it, in bits. Recompressed, that is all but free.
const EMPTY_BLOCK_BITS: usize = 6;
/// The rest of the coded data shrinks to about 75%. It seldom gets to this.
const BEST_PERCENT: usize = 45;

/// A .wim file that holds a JPEG file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recompressed {
    /// The .wim file.
    pub file: Vec<u8>,
    /// That of the upright picture.
    pub shape: Shape,
    /// The length of the JPEG that `file` gives back.
    pub jpeg_bytes: usize,
    /// What was dropped or overlooked.
    pub notes: Vec<Note>,
}

/// Whether the recompressed file might take no more than `bytes`. This is a quick guess from the headers.
pub fn is_recompression_worth_trying(jpeg: &[u8], bytes: u64) -> bool {
    let Ok(structure) = Structure::parse(&[], jpeg) else { return false };
    let coded: usize = structure.scans.iter().map(|scan| scan.data.len()).sum();
    let informative = coded.saturating_sub(structure.blocks() * EMPTY_BLOCK_BITS / 8);
    (informative / 100 * BEST_PERCENT) as u64 <= bytes
}

/// Whether a JPEG file's colours are sRGB, so that [`ReadOptions::with_srgb`] would change no pixel of it.
pub fn is_srgb(jpeg: &[u8]) -> bool {
    let space = describe(jpeg).ok().and_then(|description| Space::declared(&description.metadata));
    space.is_some_and(|space| space.is_srgb()) && Structure::parse(&[], jpeg).is_ok_and(|it| !it.frame.colour.is_inks())
}

/// Like [`recompress_jpeg`](crate::recompress_jpeg), but strips the JPEG first if the options say so, stores
/// `origin`, and has notes.
///
/// Returns `None` if the options ask for new pixels. After each stripe, `advance` is told its rows and the picture's.
pub fn recompress(
    jpeg: &[u8],
    origin: Option<&Origin>,
    options: &ReadOptions,
    advance: &mut dyn FnMut(usize, u32),
) -> Result<Option<Recompressed>, Error> {
    let mut reading = Reading::new(options);
    let ReadOptions { limits, strip, srgb, fit, preview, reserve, .. } = reading.options;
    let original = Structure::parse(&[], jpeg).map_err(CodecError::from)?;
    original.check(&limits)?;
    let shape = shape_of(&original.view(Orientation::from_tag(orientation_of(jpeg)))).map_err(CodecError::from)?;
    if fit.is_some_and(|fit| fit.shrink(shape).is_some()) || (srgb && !is_srgb(jpeg)) {
        return Ok(None);
    }
    reserve(shape.row_bytes().saturating_mul(shape.height as usize));
    let mut bare = None;
    if strip {
        leftovers::announce(&original, &describe(jpeg)?, &mut reading)?;
        bare = Some(stripped(jpeg, &limits)?);
    }
    let kept = Structure::parse(&[], bare.as_deref().unwrap_or(jpeg)).map_err(CodecError::from)?;
    let (file, stray_bytes) =
        library::recompress(&kept, origin, preview, &limits, &mut |rows| advance(rows, shape.height))?;
    leftovers::announce_defects(&original, stray_bytes, &mut reading);
    Ok(Some(Recompressed { file, shape, jpeg_bytes: kept.file.len(), notes: reading.notes.0 }))
}
