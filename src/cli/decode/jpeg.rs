//! Gives back the JPEG that a file holds.

use wimg::formats::jpeg::{is_srgb, stripped};
use wimg::{Error, read_header, restore_jpeg};

use super::advise_salvage;
use super::args::Args;
use crate::cli::files::{Context, InputFile, Result, reserve_memory};

/// `None` if the flags ask for new pixels, or if only pixels can be salvaged.
pub fn restore(input: &mut InputFile, args: &Args) -> Result<Option<Vec<u8>>> {
    input.seekable()?;
    let file = &input.read_all()?[..];
    let limits = args.limit.limits();
    let restored = read_header(file).and_then(|(header, _)| {
        let shape = header.shape;
        let is_shrunk = args.size.fit.is_some_and(|fit| fit.shrink(shape).is_some());
        if is_shrunk || args.region.is_some() || args.is_deep == Some(true) {
            return Ok(None);
        }
        reserve_memory(shape.row_bytes().saturating_mul(shape.height as usize));
        restore_jpeg(file, &limits).map(Some)
    });
    match restored {
        Ok(Some(jpeg)) if args.srgb && !is_srgb(&jpeg) => Ok(None),
        Ok(Some(jpeg)) if args.strip => stripped(&jpeg, &limits).map(Some).at(&input.path),
        Err(Error::Damaged(_)) if args.salvage => Ok(None),
        other => other.at(&input.path).map_err(advise_salvage),
    }
}
