//! What it takes, besides its outline and its coefficients, to get a JPEG's very bytes back.
//!
//! Encoders differ in choices that do not change the coefficients, such as how they pad a byte. Those are *quirks*,
//! which the Huffman writer can repeat. Whatever still differs after that is repaired by *edits* to the written bytes.

use super::huffman::quirks::{Quirk, Quirks};
use super::syntax::Structure;
use super::syntax::markers::next_restart;
use crate::checksum::crc32;
use crate::picture::memory;
use crate::varint;

/// A quirk is stored as a number: a padding byte as itself, a break as this, and runs of zeros as this plus their
/// count.
const BREAK: usize = 256;
const LONGEST_NUMBER: usize = 5;

#[derive(PartialEq)]
pub struct ReconstructionData {
    /// The checksum of the original file.
    pub checksum: u32,
    /// The quirks of each scan.
    pub quirks: Vec<Quirks>,
    /// Each edit is three numbers, of the bytes to keep, to drop and to insert, and then the inserted bytes.
    pub edits: Vec<u8>,
}

/// The file without the coded data of its scans.
pub fn outline(structure: &Structure) -> Vec<u8> {
    let mut outline = Vec::new();
    let mut copied = 0;
    for scan in &structure.scans {
        outline.extend_from_slice(&structure.file[copied..scan.data.start]);
        copied = scan.data.end;
    }
    memory::extend(&mut outline, &structure.file[copied..]);
    outline
}

impl ReconstructionData {
    /// `written` is the file as it comes from the outline, the coefficients and the quirks.
    pub fn new(original: &Structure, written: &[u8], quirks: Vec<Quirks>) -> Self {
        let mut edits = Vec::new();
        if let Some(Ok(written)) = (written != original.file).then(|| Structure::parse(&[], written)) {
            find_edits(original, &written, &mut edits);
        }
        Self { checksum: crc32(original.file), quirks, edits }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = self.checksum.to_le_bytes().to_vec();
        for quirks in &self.quirks {
            varint::write(&mut bytes, quirks.len());
            let mut previous = 0;
            for &(block, quirk) in quirks {
                varint::write(&mut bytes, (block - std::mem::replace(&mut previous, block)) as usize);
                let number = match quirk {
                    Quirk::Padding(bits) => bits.into(),
                    Quirk::Break => BREAK,
                    Quirk::ZeroRuns(count) => BREAK + usize::from(count),
                };
                varint::write(&mut bytes, number);
            }
        }
        bytes.extend(&self.edits);
        bytes
    }

    pub fn parse(bytes: &[u8], scans: usize) -> Option<Self> {
        let (&checksum, mut rest) = bytes.split_first_chunk()?;
        let mut quirks = vec![Quirks::new(); scans];
        for quirks in &mut quirks {
            let mut block = 0u32;
            for _ in 0..take_number(&mut rest)? {
                block = block.checked_add(take_number(&mut rest)?.try_into().ok()?)?;
                let quirk = match take_number(&mut rest)? {
                    bits @ ..BREAK => Quirk::Padding(bits as u8),
                    BREAK => Quirk::Break,
                    number => Quirk::ZeroRuns((number - BREAK).try_into().ok()?),
                };
                quirks.push((block, quirk));
            }
        }
        Some(Self { checksum: u32::from_le_bytes(checksum), quirks, edits: rest.to_vec() })
    }

    /// Turns the written file into the original. Returns `None` if the result does not have the checksum.
    pub fn apply(&self, mut file: Vec<u8>) -> Option<Vec<u8>> {
        let mut edits = &self.edits[..];
        if !edits.is_empty() {
            let written = std::mem::take(&mut file);
            memory::reserve(&mut file, written.len() + edits.len());
            let mut rest = &written[..];
            while !edits.is_empty() {
                file.extend_from_slice(rest.split_off(..take_number(&mut edits)?)?);
                rest = rest.get(take_number(&mut edits)?..)?;
                let inserted = take_number(&mut edits)?;
                file.extend_from_slice(edits.split_off(..inserted)?);
            }
            file.extend_from_slice(rest);
        }
        (crc32(&file) == self.checksum).then_some(file)
    }
}

fn take_number(bytes: &mut &[u8]) -> Option<usize> {
    let (number, length) = varint::read(bytes, LONGEST_NUMBER)?;
    *bytes = &bytes[length..];
    number.try_into().ok()
}

/// One edit for each restart interval that differs.
fn find_edits(original: &Structure, written: &Structure, edits: &mut Vec<u8>) {
    let mut edited = 0;
    for (wanted, got) in original.scans.iter().zip(&written.scans) {
        let mut wanted = &original.file[wanted.data.clone()];
        let mut at = got.data.start;
        while at < got.data.end {
            let marker = next_restart(&written.file[..got.data.end], at);
            let is_last = marker == got.data.end;
            let have = &written.file[at..marker];
            let want = if is_last { wanted } else { &wanted[..next_restart(wanted, 0)] };
            if have != want {
                let same = |(a, b): &(&u8, &u8)| a == b;
                let prefix = have.iter().zip(want).take_while(same).count();
                let suffix = have[prefix..].iter().rev().zip(want[prefix..].iter().rev()).take_while(same).count();
                let inserted = &want[prefix..want.len() - suffix];
                for number in [at + prefix - edited, have.len() - prefix - suffix, inserted.len()] {
                    varint::write(edits, number);
                }
                edits.extend_from_slice(inserted);
                edited = marker - suffix;
            }
            wanted = wanted.get(want.len() + 2..).unwrap_or_default();
            at = marker + 2;
        }
    }
}
