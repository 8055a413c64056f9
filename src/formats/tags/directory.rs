//! Copies and writes the tag directories of TIFF, which EXIF shares.

use std::collections::BTreeMap;

use crate::picture::metadata::tiff::*;

const BYTE: u16 = 1;
const SHORT: u16 = 3;
const RATIONAL: u16 = 5;
const UNDEFINED: u16 = 7;

/// The root, EXIF within it, and interoperability within that.
const DEEPEST: u32 = 2;

impl Tiff<'_> {
    /// Copies the wanted fields, and the directories that they point to.
    pub fn copy(&self, directory: &Directory, is_wanted: impl Fn(u16) -> bool) -> Tree {
        // Fields may overlap, so without a budget the copy could dwarf the file.
        self.copy_within(directory, &is_wanted, 0, &mut (2 * self.bytes.len()))
    }

    fn copy_within(&self, from: &Directory, is_wanted: &dyn Fn(u16) -> bool, depth: u32, budget: &mut usize) -> Tree {
        let mut copy = |tag, field: &Field| {
            *budget = budget.checked_sub(field.place.len())?;
            if matches!(tag, EXIF_DIRECTORY | GPS_DIRECTORY | INTEROPERABILITY_DIRECTORY) {
                let inner = self.follow(field).filter(|_| depth < DEEPEST)?;
                return Some(Value::Tree(self.copy_within(&inner, &|_| true, depth + 1, budget)));
            }
            let bytes =
                self.numbers(field).flat_map(|number| number.to_le_bytes().into_iter().take(field.number_bytes));
            Some(Value::Plain { kind: field.kind, bytes: bytes.collect() })
        };
        let wanted = from.fields.0.iter().filter(|(tag, _)| is_wanted(*tag));
        Tree(wanted.filter_map(|(tag, field)| Some((*tag, copy(*tag, field)?))).collect())
    }
}

/// The fields of a first directory that describe the picture and not its storage: those that TIFF and EXIF exchange.
pub fn descriptive_fields(tiff: &Tiff, root: &Directory) -> Tree {
    // Names, camera, software, date and artist; rating; copyright; the title and tags of Windows.
    tiff.copy(root, |tag| {
        matches!(tag, 269..=272 | 285 | 305 | 306 | 315 | 316 | 18246 | 18249 | 33432 | 40091..=40095)
            || matches!(tag, EXIF_DIRECTORY | GPS_DIRECTORY)
    })
}

/// A directory that owns its values, to be written as little-endian TIFF.
#[derive(Default)]
pub struct Tree(pub BTreeMap<u16, Value>);

pub enum Value {
    Plain { kind: u16, bytes: Vec<u8> },
    Tree(Tree),
}

impl Value {
    pub fn bytes(bytes: &[u8]) -> Self {
        Self::Plain { kind: BYTE, bytes: bytes.to_vec() }
    }

    pub fn opaque(bytes: &[u8]) -> Self {
        Self::Plain { kind: UNDEFINED, bytes: bytes.to_vec() }
    }

    pub fn shorts(numbers: &[u16]) -> Self {
        Self::Plain { kind: SHORT, bytes: numbers.iter().flat_map(|number| number.to_le_bytes()).collect() }
    }

    pub fn longs(numbers: impl IntoIterator<Item = u32>) -> Self {
        Self::Plain { kind: LONG, bytes: numbers.into_iter().flat_map(u32::to_le_bytes).collect() }
    }

    pub fn rational(numerator: u32, denominator: u32) -> Self {
        Self::Plain { kind: RATIONAL, bytes: [numerator, denominator].map(u32::to_le_bytes).concat() }
    }
}

impl Tree {
    pub const HEADER_BYTES: usize = 8;

    pub fn header(first_directory: usize) -> Vec<u8> {
        [*b"II*\0", (first_directory as u32).to_le_bytes()].concat()
    }

    /// The directory and its values, for a place at the even offset `start`.
    pub fn to_bytes(&self, start: usize) -> Vec<u8> {
        let mut table = (self.0.len() as u16).to_le_bytes().to_vec();
        let values_start = start + 2 + 12 * self.0.len() + 4;
        let mut values = Vec::new();
        for (tag, value) in &self.0 {
            let offset = values_start + values.len();
            let mut slot = (offset as u32).to_le_bytes().to_vec();
            let (kind, count) = match value {
                Value::Tree(inner) => {
                    values.extend(inner.to_bytes(offset));
                    (LONG, 1)
                }
                Value::Plain { kind, bytes } => {
                    if bytes.len() <= slot.len() {
                        slot.fill(0);
                        slot[..bytes.len()].copy_from_slice(bytes);
                    } else {
                        values.extend(bytes);
                    }
                    (*kind, sizes(*kind).map_or(0, |(size, numbers)| bytes.len() / (size * numbers)))
                }
            };
            values.resize(values.len().next_multiple_of(2), 0);
            table.extend([&tag.to_le_bytes()[..], &kind.to_le_bytes(), &(count as u32).to_le_bytes(), &slot].concat());
        }
        [table, vec![0; 4], values].concat()
    }
}
