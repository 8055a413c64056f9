//! Copies and writes the tag directories of TIFF, which EXIF shares.

use std::collections::BTreeMap;

use super::maker_note;
use crate::picture::metadata::tiff::*;

const BYTE: u16 = 1;
const SHORT: u16 = 3;
const RATIONAL: u16 = 5;
const UNDEFINED: u16 = 7;

const ENTRY_BYTES: usize = 12;
/// A value of up to this length lies in its entry, in place of an offset.
const SLOT_BYTES: usize = 4;

const MAKER_NOTE: u16 = 37500;
/// The user's comment, and the name of a GPS method or area: text after eight bytes that name its encoding.
const ENCODED_TEXTS: [u16; 3] = [37510, 27, 28];
const UNICODE: &[u8] = b"UNICODE\0";

/// The root, EXIF within it, and interoperability within that.
const DEEPEST: u32 = 2;

impl Tiff<'_> {
    /// Copies the wanted fields, and the directories that they point to.
    pub fn copy(&self, directory: &Directory, is_wanted: impl Fn(u16) -> bool) -> Tree {
        // Fields may overlap, so without a budget the copy could dwarf the file.
        self.copy_within(directory, &is_wanted, 0, &mut (2 * self.bytes.len()))
    }

    /// The fields of a directory, with their values left where they are.
    pub fn refer_to(&self, directory: &Directory) -> Tree {
        let value = |field: &Field| match field.place.len() {
            ..=SLOT_BYTES => self.plain_copy(field),
            length => Value::InPlace { kind: field.kind, length, offset: field.place.start },
        };
        Tree(directory.fields.0.iter().map(|(tag, field)| (*tag, value(field))).collect())
    }

    fn plain_copy(&self, field: &Field) -> Value {
        Value::Plain { kind: field.kind, bytes: reordered(self.bytes(field), field.number_bytes, self.big_endian) }
    }

    fn copy_within(&self, from: &Directory, is_wanted: &dyn Fn(u16) -> bool, depth: u32, budget: &mut usize) -> Tree {
        let mut copy = |tag, field: &Field| {
            *budget = budget.checked_sub(field.place.len())?;
            if matches!(tag, EXIF_DIRECTORY | GPS_DIRECTORY | INTEROPERABILITY_DIRECTORY) {
                let inner = self.follow(field).filter(|_| depth < DEEPEST)?;
                return Some(Value::Tree(self.copy_within(&inner, &|_| true, depth + 1, budget)));
            }
            if tag == MAKER_NOTE && field.kind == UNDEFINED && field.place.len() > SLOT_BYTES {
                return Some(Value::MakerNote { bytes: self.bytes(field).to_vec(), offset: field.place.start });
            }
            if let Some(text) = self.bytes(field).strip_prefix(UNICODE).filter(|_| ENCODED_TEXTS.contains(&tag)) {
                return Some(Value::Unicode(reordered(text, 2, self.big_endian)));
            }
            Some(self.plain_copy(field))
        };
        let wanted = from.fields.0.iter().filter(|(tag, _)| is_wanted(*tag));
        Tree(wanted.filter_map(|(tag, field)| Some((*tag, copy(*tag, field)?))).collect())
    }
}

/// Turns numbers of `size` bytes from little-endian into the given order, or back.
fn reordered(bytes: &[u8], size: usize, big_endian: bool) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    if big_endian {
        bytes.chunks_exact_mut(size).for_each(<[u8]>::reverse);
    }
    bytes
}

/// The fields of a first directory that describe the picture and not its storage: those that TIFF and EXIF exchange.
pub fn descriptive_fields(tiff: &Tiff, root: &Directory) -> Tree {
    // Names, camera, software, date and artist; rating; copyright; the title and tags of Windows.
    tiff.copy(root, |tag| {
        matches!(tag, 269..=272 | 285 | 305 | 306 | 315 | 316 | 18246 | 18249 | 33432 | 40091..=40095)
            || matches!(tag, EXIF_DIRECTORY | GPS_DIRECTORY)
    })
}

/// A directory that owns its values.
#[derive(Default)]
pub struct Tree(pub BTreeMap<u16, Value>);

pub enum Value {
    /// Numbers of a field type, in little-endian order.
    Plain {
        kind: u16,
        bytes: Vec<u8>,
    },
    /// Little-endian UTF-16, which a file holds in its own byte order although the field's type is bytes.
    Unicode(Vec<u8>),
    /// With the offset that it was written for.
    MakerNote {
        bytes: Vec<u8>,
        offset: usize,
    },
    /// A value that the file holds already.
    InPlace {
        kind: u16,
        length: usize,
        offset: usize,
    },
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

    /// The field's type, its value's length, and what its entry holds. A value that needs more room is appended to
    /// `values`, whose next byte is at the offset `free`.
    fn store(&self, free: usize, values: &mut Vec<u8>, preamble: &Preamble) -> (u16, usize, Vec<u8>) {
        let pointing = |kind, length, offset| (kind, length, preamble.number(offset, SLOT_BYTES));
        let (kind, mut bytes) = match self {
            Self::InPlace { kind, length, offset } => return pointing(*kind, *length, *offset),
            Self::MakerNote { bytes, offset } if preamble.holds(bytes, *offset) => {
                return pointing(UNDEFINED, bytes.len(), *offset);
            }
            Self::Tree(inner) => {
                values.extend(inner.to_bytes(free, 0, preamble));
                return pointing(LONG, SLOT_BYTES, free);
            }
            Self::MakerNote { bytes, offset } => (UNDEFINED, maker_note::moved(bytes, *offset, free)),
            Self::Unicode(text) => (UNDEFINED, [UNICODE, &reordered(text, 2, preamble.big_endian)].concat()),
            Self::Plain { kind, bytes } => {
                (*kind, reordered(bytes, sizes(*kind).map_or(1, |(size, _)| size), preamble.big_endian))
            }
        };
        let length = bytes.len();
        if length > SLOT_BYTES {
            values.extend(bytes);
            return pointing(kind, length, free);
        }
        bytes.resize(SLOT_BYTES, 0);
        (kind, length, bytes)
    }
}

/// What precedes everything else in a file: the header, and a maker note at the offset that it was written for.
///
/// A maker note's layout is its maker's secret, and often depends on both its offset and the file's byte order.
/// Keeping the two is the one way to copy any note intact.
#[derive(Default)]
pub struct Preamble {
    pub big_endian: bool,
    maker_note: Option<(usize, Vec<u8>)>,
}

impl Preamble {
    /// Cameras put their notes well within this. One that lies further on is moved, as the gap would waste too much.
    const LAST_NOTE_OFFSET: usize = 1 << 14;

    pub fn new(tree: &Tree, big_endian: bool) -> Self {
        let note = match tree.0.get(&EXIF_DIRECTORY) {
            Some(Value::Tree(inner)) => inner.0.get(&MAKER_NOTE),
            _ => None,
        };
        let maker_note = match note {
            Some(Value::MakerNote { bytes, offset: offset @ HEADER_BYTES..=Self::LAST_NOTE_OFFSET }) => {
                Some((*offset, bytes.clone()))
            }
            _ => None,
        };
        Self { big_endian, maker_note }
    }

    /// It is even.
    pub fn len(&self) -> usize {
        self.maker_note.as_ref().map_or(HEADER_BYTES, |(offset, note)| (offset + note.len()).next_multiple_of(2))
    }

    pub fn to_bytes(&self, first_directory: usize) -> Vec<u8> {
        let mark = if self.big_endian { b"MM\0*" } else { b"II*\0" };
        let mut bytes = [&mark[..], &self.number(first_directory, 4)].concat();
        bytes.resize(self.len(), 0);
        if let Some((offset, note)) = &self.maker_note {
            bytes[*offset..][..note.len()].copy_from_slice(note);
        }
        bytes
    }

    fn holds(&self, note: &[u8], offset: usize) -> bool {
        self.maker_note.as_ref().is_some_and(|(own_offset, own)| *own_offset == offset && own == note)
    }

    fn number(&self, number: usize, size: usize) -> Vec<u8> {
        reordered(&number.to_le_bytes()[..size], size, self.big_endian)
    }
}

impl Tree {
    /// A block of EXIF with this as its first directory.
    pub fn to_exif(&self, big_endian: bool) -> Vec<u8> {
        let preamble = Preamble::new(self, big_endian);
        [preamble.to_bytes(preamble.len()), self.to_bytes(preamble.len(), 0, &preamble)].concat()
    }

    /// The directory and its values, for a place at the even offset `start`. `next` is the next directory's, or 0.
    pub fn to_bytes(&self, start: usize, next: usize, preamble: &Preamble) -> Vec<u8> {
        let mut table = preamble.number(self.0.len(), 2);
        let values_start = start + table.len() + ENTRY_BYTES * self.0.len() + SLOT_BYTES;
        let mut values = Vec::new();
        for (tag, value) in &self.0 {
            let (kind, length, slot) = value.store(values_start + values.len(), &mut values, preamble);
            let count = sizes(kind).map_or(0, |(size, numbers)| length / (size * numbers));
            values.resize(values.len().next_multiple_of(2), 0);
            for (number, size) in [(usize::from(*tag), 2), (kind.into(), 2), (count, 4)] {
                table.extend(preamble.number(number, size));
            }
            table.extend(slot);
        }
        [table, preamble.number(next, SLOT_BYTES), values].concat()
    }
}
