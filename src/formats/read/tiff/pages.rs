//! Finds the pages among a file's directories.

use std::collections::HashSet;

use crate::formats::error::{Error, damaged};
use crate::formats::read::Reading;
use crate::formats::signature::Refusal;
use crate::formats::tags::tiff_tags::*;
use crate::picture::metadata::exif;
use crate::picture::metadata::tiff::{Directory, Tiff};

const ENTRY_BYTES: usize = 12;
/// Cameras keep their sensor's data in one of the first few.
const MOST_SUB_DIRECTORIES: usize = 16;
const CANON_RAW_MARK: &[u8] = b"CR\x02";

#[derive(PartialEq)]
enum Role {
    Page,
    Preview,
    Mask,
    /// It has no pixels.
    Other,
}

fn role(tiff: &Tiff, directory: &Directory) -> Role {
    match (tiff.number(directory, SUBFILE_TYPE).unwrap_or(0), tiff.number(directory, OLD_SUBFILE_TYPE)) {
        (flags, _) if flags & MASK_FLAG != 0 => Role::Mask,
        (flags, old) if flags & PREVIEW_FLAG != 0 || old == Some(OLD_PREVIEW) => Role::Preview,
        _ if directory.fields.contains_key(&exif::WIDTH) => Role::Page,
        _ => Role::Other,
    }
}

#[derive(Default)]
pub struct Listing {
    /// Those of the pages' directories. It is empty if no directory says that it is a page.
    pub offsets: Vec<usize>,
    /// In all the pages.
    pub pixels: u64,
}

impl Listing {
    fn add(&mut self, tiff: &Tiff, page: &Directory) {
        let [width, height] = [exif::WIDTH, exif::HEIGHT].map(|tag| tiff.number(page, tag).unwrap_or(0));
        self.offsets.push(page.offset);
        self.pixels = self.pixels.saturating_add(width.saturating_mul(height));
    }
}

pub fn list(file: &[u8], tiff: &Tiff, first: &Directory, reading: &mut Reading) -> Result<Listing, Error> {
    let offsets = tiff.list(first, SUB_DIRECTORIES).into_iter().take(MOST_SUB_DIRECTORIES);
    let inner: Vec<_> = offsets.filter_map(|offset| tiff.directory_at(offset)).collect();
    let is_sensor = |directory| matches!(tiff.number(directory, PHOTOMETRIC), Some(COLOUR_FILTERS | LINEAR_RAW));
    let is_marked_raw = first.fields.contains_key(&DNG_VERSION) || file[8..].starts_with(CANON_RAW_MARK);
    if is_marked_raw || inner.iter().chain([first]).any(is_sensor) {
        return Err(Refusal::CameraRaw.into_cause());
    }

    let mut listing = Listing::default();
    let mut has_previews = false;
    let mut has_mask = false;
    let mut count = |directory: &Directory, is_inner: bool| match role(tiff, directory) {
        Role::Page if !is_inner || listing.offsets.is_empty() => listing.add(tiff, directory),
        Role::Page | Role::Preview => has_previews = true,
        Role::Mask => has_mask |= directory.offset != first.offset,
        Role::Other => {}
    };
    count(first, false);
    follow_chain(file, tiff, first, reading, |directory| count(directory, false))?;
    inner.iter().for_each(|directory| count(directory, true));

    let pages = listing.offsets.len();
    if pages == 0 && first.fields.contains_key(&SUB_DIRECTORIES) {
        return Err(Refusal::CameraRaw.into_cause());
    } else if pages == 0 && has_previews {
        reading.warn("the picture is marked as a preview, but the file holds no other");
    } else if has_previews {
        reading.note("smaller versions of the picture are dropped");
    }
    if has_mask {
        reading.note("the transparency mask is dropped");
    }
    Ok(listing)
}

/// Visits each directory after the first, once.
fn follow_chain(
    file: &[u8],
    tiff: &Tiff,
    first: &Directory,
    reading: &mut Reading,
    mut visit: impl FnMut(&Directory),
) -> Result<(), Error> {
    let mut seen = HashSet::from([first.offset]);
    // Directories that overlap would take quadratic time.
    let mut entries_left = file.len() / ENTRY_BYTES;
    let mut link = first.next.clone();
    while tiff.numbers(&link).next().is_some_and(|offset| offset != 0) {
        let Some(directory) = tiff.follow(&link) else {
            reading.warn("the link to a further page leads out of the file, which may be cut short");
            break;
        };
        if !seen.insert(directory.offset) {
            reading.warn("the pages are linked in a circle; each is counted once");
            break;
        }
        entries_left = entries_left.checked_sub(directory.entries).ok_or_else(|| damaged("its directories overlap"))?;
        link = directory.next.clone();
        visit(&directory);
    }
    Ok(())
}
