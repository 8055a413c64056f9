//! TIFF. Crates only decompress: the samples are put in their places, and given their meaning, here.
//!
//! The `image` crate gives wrong pixels for `tiff-extra-channel-predictor.tif` and `tiff-sparse.tif`, takes the
//! thumbnail of `tiff-thumbnail-first.tif`, and lacks Lab, YCbCr, Group 3 and Zstandard.

mod assemble;
mod colour;
mod compression;
mod description;
mod fax;
mod metadata;
mod pages;
mod storage;

use std::time::Duration;

use super::{Contents, Frame, Frames, Picture, Reading, Several, upright};
use crate::formats::error::{Error, ErrorKind};
use crate::formats::tags::tiff_tags::{COMPRESSION, FAX_RUNS, LZW, PACK_BITS, UNCOMPRESSED};
use crate::picture::frames::Sequence;
use crate::picture::metadata::tiff::Tiff;
use crate::picture::metadata::{exif, origin};
use description::{Description, Model};
use storage::Storage;

struct Pages {
    file: Vec<u8>,
    /// Those of the directories that are left.
    offsets: std::vec::IntoIter<usize>,
    is_first: bool,
}

pub fn open(file: Vec<u8>, reading: &mut Reading) -> Result<Contents<'static>, Error> {
    let (tiff, first) = Tiff::new(&file).ok_or_else(no_directory)?;
    let pages::Listing { offsets, pixels } = pages::list(&file, &tiff, &first, reading)?;
    let count = offsets.len();
    if count > 1 && reading.wants_frames() {
        reading.check_frames(count, pixels)?;
        let pages = Box::new(Pages { file, offsets: offsets.into_iter(), is_first: true });
        return Ok(Contents::Several(Several { sequence: Sequence::Pages, count: Some(count as u32), frames: pages }));
    } else if count > 1 {
        reading.several_pictures(&format!("has {count} pages"))?;
    }
    Ok(read_page(&file, offsets.first().copied().unwrap_or(first.offset), true, reading)?.into())
}

impl Frames for Pages {
    fn nth(&mut self, skipped: u32, reading: &mut Reading) -> Result<Option<Frame>, Error> {
        let Some(offset) = self.offsets.nth(skipped as usize) else { return Ok(None) };
        let page = read_page(&self.file, offset, std::mem::take(&mut self.is_first), reading)?;
        Ok(Some(Frame { picture: upright(page.into(), reading)?.picture, duration: Duration::ZERO }))
    }
}

fn no_directory() -> Error {
    ErrorKind::Damaged.because("the file is cut short or damaged: it has no directory")
}

fn read_page(file: &[u8], offset: usize, is_first: bool, reading: &mut Reading) -> Result<Picture, Error> {
    let (tiff, first) = Tiff::new(file).ok_or_else(no_directory)?;
    let directory = tiff.directory_at(offset as u64).ok_or_else(no_directory)?;
    let description = Description::read(&tiff, &directory, reading)?;
    reading.storage = origin::Storage::new(description.bits, matches!(description.model, Model::Palette(_)));
    let compression = tiff.number(&directory, COMPRESSION).unwrap_or(UNCOMPRESSED);
    reading.storage.has_extended_compression = ![UNCOMPRESSED, FAX_RUNS, LZW, PACK_BITS].contains(&compression);
    let storage = Storage::read(file, &tiff, &directory, &description)?;
    let mut metadata = metadata::read(&tiff, &directory, reading);
    // A thumbnail that comes before the first page has the file's metadata.
    if is_first && offset != first.offset {
        metadata.append(metadata::read(&tiff, &first, reading));
    }
    let samples = assemble::assemble(&description, &storage, reading)?;
    let (shape, samples) = colour::interpret(&description, samples, &mut metadata, reading)?;
    let orientation = tiff.number(&directory, exif::ORIENTATION).and_then(|tag| u8::try_from(tag).ok());
    Ok(Picture { orientation, ..Picture::whole(shape, samples, metadata) })
}
