//! Finds the picture among a file's directories.

use std::collections::HashSet;

use crate::formats::error::{Cause, damaged};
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

/// The directory of the first page, or `None` if `first` is the one to read.
pub fn find_picture(
    file: &[u8],
    tiff: &Tiff,
    first: &Directory,
    reading: &mut Reading,
) -> Result<Option<Directory>, Cause> {
    let offsets = tiff.list(first, SUB_DIRECTORIES).into_iter().take(MOST_SUB_DIRECTORIES);
    let inner: Vec<_> = offsets.filter_map(|offset| tiff.directory_at(offset)).collect();
    let is_sensor = |directory| matches!(tiff.number(directory, PHOTOMETRIC), Some(COLOUR_FILTERS | LINEAR_RAW));
    let is_marked_raw = first.fields.contains_key(&DNG_VERSION) || file[8..].starts_with(CANON_RAW_MARK);
    if is_marked_raw || inner.iter().chain([first]).any(is_sensor) {
        return Err(Refusal::CameraRaw.into_cause());
    }

    let first_role = role(tiff, first);
    let mut pages = usize::from(first_role == Role::Page);
    let mut picture = None;
    let mut has_previews = first_role == Role::Preview;
    let mut has_mask = false;
    let mut count = |directory: Directory, is_inner: bool| match role(tiff, &directory) {
        Role::Page if pages == 0 => {
            picture = Some(directory);
            pages = 1;
        }
        Role::Page if !is_inner => pages += 1,
        Role::Page | Role::Preview => has_previews = true,
        Role::Mask => has_mask = true,
        Role::Other => {}
    };
    follow_chain(file, tiff, first, reading, |directory| count(directory, false))?;
    inner.into_iter().for_each(|directory| count(directory, true));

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
    if pages > 1 {
        reading.several_pictures(&format!("has {pages} pages"))?;
    }
    Ok(picture)
}

/// Visits each directory after the first, once.
fn follow_chain(
    file: &[u8],
    tiff: &Tiff,
    first: &Directory,
    reading: &mut Reading,
    mut visit: impl FnMut(Directory),
) -> Result<(), Cause> {
    let mut seen = HashSet::from([first.offset]);
    // Directories that overlap would take quadratic time.
    let mut room = file.len() / ENTRY_BYTES;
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
        room = room.checked_sub(directory.entries).ok_or_else(|| damaged("its directories overlap"))?;
        link = directory.next.clone();
        visit(directory);
    }
    Ok(())
}
