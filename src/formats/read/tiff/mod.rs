//! TIFF. Crates only decompress: the samples are put in their places, and given their meaning, here.

mod assemble;
mod colour;
mod compression;
mod description;
mod fax;
mod metadata;
mod pages;
mod storage;

use super::{Cause, ErrorKind, Picture, Reading};
use crate::picture::metadata::exif;
use crate::picture::metadata::tiff::Tiff;
use description::Description;
use storage::Storage;

pub fn open(file: &[u8], reading: &mut Reading) -> Result<Picture, Cause> {
    let (tiff, first) = Tiff::new(file)
        .ok_or_else(|| ErrorKind::Damaged.because("the file is cut short or damaged: it has no directory"))?;
    let later = pages::find_picture(file, &tiff, &first, reading)?;
    let directory = later.as_ref().unwrap_or(&first);
    let description = Description::read(&tiff, directory, reading)?;
    let storage = Storage::read(file, &tiff, directory, &description)?;
    let mut metadata = metadata::read(&tiff, directory, reading);
    if later.is_some() {
        metadata.append(metadata::read(&tiff, &first, reading));
    }
    let samples = assemble::assemble(&description, &storage, reading)?;
    let (shape, samples) = colour::interpret(&description, samples, &mut metadata, reading)?;
    let orientation = tiff.number(directory, exif::ORIENTATION).and_then(|tag| u8::try_from(tag).ok());
    Ok(Picture { orientation, ..Picture::whole(shape, samples, metadata) })
}
