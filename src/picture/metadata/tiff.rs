//! The tag directories of TIFF, which EXIF shares.

use std::ops::Range;

pub const HEADER_BYTES: usize = 8;
pub const LONG: u16 = 4;

pub const EXIF_DIRECTORY: u16 = 34665;
pub const GPS_DIRECTORY: u16 = 34853;
pub const INTEROPERABILITY_DIRECTORY: u16 = 40965;

/// The bytes in each number of a field type, and the numbers in each value.
pub fn sizes(kind: u16) -> Option<(usize, usize)> {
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
    pub bytes: &'a [u8],
    pub big_endian: bool,
    /// 4, or 8 in BigTIFF.
    offset_bytes: usize,
}

#[derive(Clone)]
pub struct Field {
    pub kind: u16,
    pub number_bytes: usize,
    pub place: Range<usize>,
}

/// With their tags. A directory is asked for only a few, so a list is as quick as a map, and far less code.
pub struct Fields(pub Vec<(u16, Field)>);

impl Fields {
    pub fn get(&self, tag: &u16) -> Option<&Field> {
        self.0.iter().rfind(|(own, _)| own == tag).map(|(_, field)| field)
    }

    pub fn contains_key(&self, tag: &u16) -> bool {
        self.get(tag).is_some()
    }
}

/// The fields of a directory whose values lie within the file.
pub struct Directory {
    pub fields: Fields,
    /// The offset of the next directory, or 0.
    pub next: Field,
    pub offset: usize,
    /// As many as it lists, sound or not.
    pub entries: usize,
    /// The tags of the fields whose values lie outside the file.
    pub lost: Vec<u16>,
}

impl Directory {
    /// Where its count, its entries and its link lie.
    pub fn table(&self) -> Range<usize> {
        self.offset..self.next.place.end
    }

    /// Where its table and its values lie.
    pub fn places(&self) -> impl Iterator<Item = Range<usize>> {
        self.fields.0.iter().map(|(_, field)| field.place.clone()).chain([self.table()])
    }
}

/// A change in place, which borrows nothing from the bytes that it is for.
pub struct FieldEdit {
    at: usize,
    bytes: Vec<u8>,
}

impl FieldEdit {
    pub fn apply_all(edits: impl IntoIterator<Item = Self>, block: &mut [u8]) {
        for Self { at, bytes } in edits {
            block[at..][..bytes.len()].copy_from_slice(&bytes);
        }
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

    /// Whether it is BigTIFF.
    pub fn is_big(&self) -> bool {
        self.offset_bytes == 8
    }

    /// The length of the count that starts a directory.
    fn count_bytes(&self) -> usize {
        if self.is_big() { 8 } else { 2 }
    }

    /// An entry has a tag, a type, a count, and a value or its offset.
    fn entry_bytes(&self) -> usize {
        4 + 2 * self.offset_bytes
    }

    pub fn directory_at(&self, offset: u64) -> Option<Directory> {
        let (offset, wide) = (usize::try_from(offset).ok().filter(|&offset| offset > 0)?, self.offset_bytes);
        let count_bytes = self.count_bytes();
        let entry_bytes = self.entry_bytes();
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
        let mut fields = Fields(Vec::new());
        let mut lost = Vec::new();
        for at in (start..end).step_by(entry_bytes) {
            match field(at) {
                Some(field) => fields.0.push(field),
                None => lost.extend(sizes(self.read(at + 2, 2)? as u16).and(self.read(at, 2)).map(|tag| tag as u16)),
            }
        }
        Some(Directory { fields, next, offset, entries: count, lost })
    }

    /// The directory that a field points to.
    pub fn follow(&self, field: &Field) -> Option<Directory> {
        self.directory_at(self.numbers(field).next()?)
    }

    /// The directory that the field with this tag points to.
    pub fn inner(&self, directory: &Directory, tag: u16) -> Option<Directory> {
        self.follow(directory.fields.get(&tag)?)
    }

    pub fn bytes(&self, field: &Field) -> &'a [u8] {
        &self.bytes[field.place.clone()]
    }

    /// A rational gives two.
    pub fn numbers(&self, field: &Field) -> impl Iterator<Item = u64> + use<'a> {
        let tiff = *self;
        let size = field.number_bytes;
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

    /// Replaces the first numbers of a field. `None` if there are none, or if it has no room for them.
    pub fn edit(&self, field: &Field, numbers: &[u64]) -> Option<FieldEdit> {
        let mut bytes = Vec::new();
        for number in numbers {
            let little_endian = number.to_le_bytes();
            let (low, high) = little_endian.split_at(field.number_bytes);
            if high.iter().any(|&byte| byte != 0) {
                return None;
            }
            bytes.extend(low);
            if self.big_endian {
                let start = bytes.len() - low.len();
                bytes[start..].reverse();
            }
        }
        (1..=field.place.len()).contains(&bytes.len()).then_some(FieldEdit { at: field.place.start, bytes })
    }

    /// Takes a field out of its directory, and erases its value. Nothing outside the directory moves.
    pub fn removal(&self, directory: &Directory, tag: u16) -> Vec<FieldEdit> {
        let count = Field { kind: LONG, number_bytes: self.count_bytes(), place: directory.table() };
        let entries = directory.offset + self.count_bytes()..directory.next.place.start;
        let starts = entries.step_by(self.entry_bytes());
        let Some((at, field)) =
            starts.rev().find(|&at| self.read(at, 2) == Some(tag.into())).zip(directory.fields.get(&tag))
        else {
            return Vec::new();
        };
        let mut rest = self.bytes[at + self.entry_bytes()..directory.table().end].to_vec();
        rest.resize(directory.table().end - at, 0);
        let mut edits =
            vec![FieldEdit { at: field.place.start, bytes: vec![0; field.place.len()] }, FieldEdit { at, bytes: rest }];
        edits.extend(self.edit(&count, &[directory.entries as u64 - 1]));
        edits
    }
}
