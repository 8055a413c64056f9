//! The tag directories of TIFF, which EXIF shares.

use std::collections::BTreeMap;
use std::ops::Range;

const BYTE: u16 = 1;
const SHORT: u16 = 3;
const LONG: u16 = 4;
const RATIONAL: u16 = 5;
const UNDEFINED: u16 = 7;

pub const EXIF_DIRECTORY: u16 = 34665;
pub const GPS_DIRECTORY: u16 = 34853;
pub const INTEROPERABILITY_DIRECTORY: u16 = 40965;
/// The root, EXIF within it, and interoperability within that.
const DEEPEST: u32 = 2;

/// The bytes in each number of a field type, and the numbers in each value.
fn sizes(kind: u16) -> Option<(usize, usize)> {
    match kind {
        1 | 2 | 6 | 7 | 129 => Some((1, 1)),
        3 | 8 => Some((2, 1)),
        4 | 9 | 11 | 13 => Some((4, 1)),
        5 | 10 => Some((4, 2)),
        12 | 16..=18 => Some((8, 1)),
        _ => None,
    }
}

/// A TIFF file or an EXIF block, read in place.
#[derive(Clone, Copy)]
pub struct Tiff<'a> {
    bytes: &'a [u8],
    big_endian: bool,
    /// 4, or 8 in BigTIFF.
    offset_bytes: usize,
}

#[derive(Clone)]
pub struct Field {
    kind: u16,
    number_bytes: usize,
    place: Range<usize>,
}

/// The fields of a directory whose values lie within the file.
pub struct Directory {
    pub fields: BTreeMap<u16, Field>,
    /// The offset of the next directory, or 0.
    pub next: Field,
    pub offset: usize,
    /// As many as it lists, sound or not.
    pub entries: usize,
    /// The tags of the fields whose values lie outside the file.
    pub lost: Vec<u16>,
}

/// A change to a number, which borrows nothing from the bytes that it is for.
pub struct Patch(usize, Vec<u8>);

impl Patch {
    pub fn apply(self, bytes: &mut [u8]) {
        bytes[self.0..][..self.1.len()].copy_from_slice(&self.1);
    }
}

impl<'a> Tiff<'a> {
    /// With its first directory.
    pub fn new(bytes: &'a [u8]) -> Option<(Self, Directory)> {
        let (big_endian, offset_bytes) = match bytes.first_chunk()? {
            b"II*\0" => (false, 4),
            b"MM\0*" => (true, 4),
            b"II+\0" => (false, 8),
            b"MM\0+" => (true, 8),
            _ => return None,
        };
        let tiff = Self { bytes, big_endian, offset_bytes };
        Some((tiff, tiff.directory_at(tiff.read(offset_bytes, offset_bytes)?)?))
    }

    fn read(&self, at: usize, length: usize) -> Option<u64> {
        let bytes = self.bytes.get(at..)?.get(..length)?.iter();
        let push = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        Some(if self.big_endian { bytes.fold(0, push) } else { bytes.rfold(0, push) })
    }

    pub fn directory_at(&self, offset: u64) -> Option<Directory> {
        let (offset, wide) = (usize::try_from(offset).ok().filter(|&offset| offset > 0)?, self.offset_bytes);
        let (count_bytes, entry_bytes) = (if wide == 8 { 8 } else { 2 }, 4 + 2 * wide);
        let count = usize::from(u16::try_from(self.read(offset, count_bytes)?).ok()?);
        let (start, end) = (offset + count_bytes, offset + count_bytes + count * entry_bytes);
        self.bytes.get(start..end)?;
        let field = |at: usize| {
            let kind = self.read(at + 2, 2)? as u16;
            let (number_bytes, numbers) = sizes(kind)?;
            let length = usize::try_from(self.read(at + 4, wide)?).ok()?.checked_mul(number_bytes * numbers)?;
            let slot = at + 4 + wide;
            let start = if length <= wide { slot } else { self.read(slot, wide)?.try_into().ok()? };
            self.bytes.get(start..)?.get(..length)?;
            Some((self.read(at, 2)? as u16, Field { kind, number_bytes, place: start..start + length }))
        };
        let next = Field { kind: LONG, number_bytes: wide, place: end..self.bytes.len().min(end + wide) };
        let places = (start..end).step_by(entry_bytes);
        let fields: BTreeMap<_, _> = places.clone().filter_map(field).collect();
        let known = places.filter_map(|at| sizes(self.read(at + 2, 2)? as u16).and(self.read(at, 2)));
        let lost = known.map(|tag| tag as u16).filter(|tag| !fields.contains_key(tag)).collect();
        Some(Directory { fields, next, offset, entries: count, lost })
    }

    /// The directory that a field points to.
    pub fn follow(&self, field: &Field) -> Option<Directory> {
        self.directory_at(self.numbers(field).next()?)
    }

    pub fn bytes(&self, field: &Field) -> &'a [u8] {
        &self.bytes[field.place.clone()]
    }

    /// A rational gives two.
    pub fn numbers(&self, field: &Field) -> impl Iterator<Item = u64> + use<'a> {
        let (tiff, size) = (*self, field.number_bytes);
        field.place.clone().step_by(size).filter_map(move |at| tiff.read(at, size))
    }

    pub fn list(&self, directory: &Directory, tag: u16) -> Vec<u64> {
        directory.fields.get(&tag).map(|field| self.numbers(field).collect()).unwrap_or_default()
    }

    pub fn number(&self, directory: &Directory, tag: u16) -> Option<u64> {
        self.numbers(directory.fields.get(&tag)?).next()
    }

    /// The 32-bit words of a field of bytes.
    pub fn words(&self, field: &Field) -> Vec<u64> {
        self.numbers(&Field { number_bytes: 4, ..field.clone() }).collect()
    }

    /// Replaces the first number of a field.
    pub fn patch(&self, field: &Field, number: u64) -> Patch {
        let mut bytes = number.to_le_bytes()[..field.number_bytes.min(field.place.len())].to_vec();
        if self.big_endian {
            bytes.reverse();
        }
        Patch(field.place.start, bytes)
    }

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
        let wanted = from.fields.iter().filter(|(tag, _)| is_wanted(**tag));
        Tree(wanted.filter_map(|(&tag, field)| Some((tag, copy(tag, field)?))).collect())
    }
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
        let (values_start, mut values) = (start + 2 + 12 * self.0.len() + 4, Vec::new());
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
