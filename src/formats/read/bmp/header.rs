//! What precedes the pixels. Later versions of the header are longer, and its first word is its length.

use crate::formats::error::{CUT_SHORT, Error, damaged, unsupported};
use crate::formats::read::Reading;
use crate::picture::metadata::{Metadata, Resolution, Unit};

const FILE_HEADER_BYTES: usize = 14;
/// The first version, whose sides have 16 bits.
const CORE_BYTES: usize = 12;
const WINDOWS_BYTES: [usize; 5] = [40, 52, 56, 108, 124];

const PLAIN: u32 = 0;
const RUNS_OF_8: u32 = 1;
const RUNS_OF_4: u32 = 2;
/// In OS/2 these two mean Huffman codes, and runs of 24 bits.
const MASKED: u32 = 3;
const JPEG: u32 = 4;
const PNG: u32 = 5;
const MASKED_WITH_ALPHA: u32 = 6;

const MASKS_AT: usize = 40;
pub const PLAIN_MASKS: [u32; 4] = [0xff_0000, 0xff00, 0xff, 0];
const MASKS_OF_16: [u32; 4] = [0x7c00, 0x3e0, 0x1f, 0];

pub struct Header<'a> {
    pub width: u32,
    pub height: u32,
    pub is_top_down: bool,
    /// Bits a pixel.
    pub depth: usize,
    pub has_runs: bool,
    /// Of red, green, blue and alpha.
    pub masks: [u32; 4],
    /// As RGB. An index past the file's entries is black.
    pub palette: [[u8; 3]; 256],
    pub pixels_start: usize,
    info: Info<'a>,
}

/// The file from the start of the header.
struct Info<'a> {
    bytes: &'a [u8],
    length: usize,
}

fn word_at(bytes: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?))
}

impl Info<'_> {
    /// `None` if the header is too short to have it.
    fn word(&self, at: usize) -> Option<u32> {
        word_at(self.bytes.get(..self.length)?, at)
    }

    fn is_windows(&self) -> bool {
        WINDOWS_BYTES.contains(&self.length)
    }
}

impl<'a> Header<'a> {
    pub fn read(file: &'a [u8]) -> Result<Self, Error> {
        let length = word_at(file, FILE_HEADER_BYTES).ok_or(CUT_SHORT)? as usize;
        let info = Info { bytes: &file[FILE_HEADER_BYTES..], length };
        info.bytes.get(..length).ok_or(CUT_SHORT)?;
        let (width, height, depth) = match (length, [4, 8, 12].map(|at| info.word(at))) {
            (CORE_BYTES, [Some(sides), Some(planes_and_depth), _]) => {
                (sides & 0xffff, sides >> 16, planes_and_depth >> 16)
            }
            (_, [Some(width), Some(height), Some(planes_and_depth)]) => (width, height, planes_and_depth >> 16),
            _ => return Err(damaged("its header is too short")),
        };
        let compression = info.word(16).unwrap_or(PLAIN);
        let (has_runs, mask_count) = coding(compression, depth, &info)?;
        let mut masks = if depth == 16 { MASKS_OF_16 } else { PLAIN_MASKS };
        for (index, mask) in masks.iter_mut().enumerate().take(mask_count) {
            *mask = word_at(info.bytes, MASKS_AT + 4 * index).ok_or(CUT_SHORT)?;
        }
        if masks[..3] == [0; 3] {
            return Err(damaged("its colour masks are empty"));
        }

        let palette_start =
            FILE_HEADER_BYTES + if mask_count > 0 { length.max(MASKS_AT + 4 * mask_count) } else { length };
        let entry_bytes = if length == CORE_BYTES { 3 } else { 4 };
        let stated_entries = info.word(32).filter(|&count| count > 0).map(|count| count.min(256) as usize);
        let entries = stated_entries.unwrap_or(if depth <= 8 { 1 << depth } else { 0 });
        let pixels_start = match word_at(file, 10).unwrap_or(0) as usize {
            0 => palette_start + entries * entry_bytes,
            start if start < palette_start => return Err(damaged("its pixels overlap its header")),
            start => start,
        };
        let stored = file.get(palette_start..pixels_start).ok_or(CUT_SHORT)?.chunks_exact(entry_bytes);
        if depth <= 8 && stored.len() == 0 {
            return Err(damaged("its palette is missing"));
        }
        let mut palette = [[0; 3]; 256];
        palette.iter_mut().zip(stored.take(entries)).for_each(|(rgb, bgr)| *rgb = [bgr[2], bgr[1], bgr[0]]);
        let height = height.cast_signed();
        Ok(Self {
            width,
            height: height.unsigned_abs(),
            is_top_down: height < 0,
            depth: depth as usize,
            has_runs,
            masks,
            palette,
            pixels_start,
            info,
        })
    }

    pub fn metadata(&self, reading: &mut Reading) -> Metadata {
        let word = |at| self.info.word(at);
        let mut metadata = Metadata::default();
        if let (Some(x @ 1..), Some(y @ 1..)) = (word(24), word(28)) {
            metadata.resolution = Some(Resolution { x, y, unit: Unit::Metre });
        }
        match word(56).filter(|_| self.info.is_windows()).map(u32::to_be_bytes).as_ref() {
            Some(b"MBED") => {
                let embedded = || self.info.bytes.get(word(112)? as usize..)?.get(..word(116)? as usize);
                metadata.icc = embedded().map(<[u8]>::to_vec);
                if metadata.icc.is_none() {
                    reading.warn("the ICC profile lies outside the file, and is dropped");
                }
            }
            Some(b"LINK") => reading.warn("the ICC profile is in another file, and is dropped"),
            Some([0, 0, 0, 0]) if word(60) != Some(0) => {
                reading.note("the primaries and gamma in the header are dropped")
            }
            _ => {}
        }
        metadata
    }
}

/// Whether the pixels are in runs, and how many masks the file gives.
fn coding(compression: u32, depth: u32, info: &Info) -> Result<(bool, usize), Error> {
    let refuse = |what: &str| Err(unsupported(format_args!("BMP with {what}")));
    match (compression, depth) {
        (PLAIN, 1 | 2 | 4 | 8 | 16 | 24 | 32) => Ok((false, 0)),
        (RUNS_OF_8, 8) | (RUNS_OF_4, 4) | (JPEG, 24) => Ok((true, 0)),
        (MASKED, 16 | 32) if info.is_windows() && info.word(MASKS_AT + 12).is_some() => Ok((false, 4)),
        (MASKED, 16 | 32) => Ok((false, 3)),
        (MASKED_WITH_ALPHA, 16 | 32) => Ok((false, 4)),
        (MASKED, 1) => refuse("Huffman compression"),
        (JPEG, _) => refuse("a JPEG inside"),
        (PNG, _) => refuse("a PNG inside"),
        (PLAIN, _) => refuse(&format!("{depth} bits a pixel")),
        _ => refuse(&format!("compression {compression} at {depth} bits a pixel")),
    }
}
