//! The descriptions by which microscopes and their programs say that a TIFF's pages are one stack.

use super::directory::{Tree, Value};
use crate::picture::metadata::text::find;

const DESCRIPTION: u16 = 270;
const IMAGEJ: &[u8] = b"ImageJ=";
/// With this, ImageJ reads that many pictures in a row from the first one's place, and ignores their directories.
const IMAGEJ_CONTIGUOUS: &str = "images=";
const IMAGEJ_STACK: [&str; 7] = [IMAGEJ_CONTIGUOUS, "channels=", "slices=", "frames=", "hyperstack=", "mode=", "loop="];

/// Makes the description true of one page that was taken out of a stack. Returns whether that changed it.
pub fn describe_lone_page(fields: &mut Tree) -> bool {
    let is_all_about_the_stack = |text: &[u8]| find(text, "<OME").is_some() || text.starts_with(br#"{"shape":"#);
    if description(fields).is_some_and(|text| is_all_about_the_stack(text)) {
        fields.0.remove(&DESCRIPTION);
        return true;
    }
    remove_imagej_lines(fields, &IMAGEJ_STACK)
}

/// Makes the description true of a file that has a directory after each page's samples.
pub fn describe_separate_pages(fields: &mut Tree) {
    remove_imagej_lines(fields, &[IMAGEJ_CONTIGUOUS]);
}

fn description(fields: &mut Tree) -> Option<&mut Vec<u8>> {
    if let Value::Plain { bytes, .. } = fields.0.get_mut(&DESCRIPTION)? { Some(bytes) } else { None }
}

/// The other lines, such as the unit of length, stay.
fn remove_imagej_lines(fields: &mut Tree, keys: &[&str]) -> bool {
    let Some(text) = description(fields).filter(|text| text.starts_with(IMAGEJ)) else { return false };
    let lines = || text.strip_suffix(&[0]).unwrap_or(text).split_inclusive(|&byte| byte == b'\n');
    let is_removed = |line: &[u8]| keys.iter().any(|key| line.starts_with(key.as_bytes()));
    let has_any = lines().any(is_removed);
    *text = lines().filter(|line| !is_removed(line)).flatten().copied().chain([0]).collect();
    has_any
}
