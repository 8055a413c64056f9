//! PBM, PGM, PPM and PAM, with their own largest value.
//!
//! The `image` crate cannot give rows, and scales the samples of `made-maxval-1023.ppm` to 16 bits.

use std::io::{self, BufRead, Read};

use super::{CUT_SHORT, Error, Opened, Reading, Stream};
use crate::formats::error::{damaged, unsupported};
use crate::picture::convert::{get, layout_with, set, swap_big_endian};
use crate::picture::metadata::Metadata;
use crate::picture::shape::{Layout, Shape};

const LONGEST_WORD: usize = 64;

#[derive(Clone, Copy, PartialEq)]
enum Coding {
    Binary,
    Decimal,
    /// In both kinds of PBM, 1 is black.
    PackedBits,
    DigitBits,
}

struct Rows<R> {
    input: R,
    shape: Shape,
    coding: Coding,
}

pub fn open<'a>(mut input: impl BufRead + 'a, reading: &Reading) -> Result<Opened<'a>, Error> {
    let magic = word(&mut input)?;
    let (coding, layout) = match magic.as_str() {
        "P1" => (Coding::DigitBits, Layout::Grey),
        "P2" => (Coding::Decimal, Layout::Grey),
        "P3" => (Coding::Decimal, Layout::Rgb),
        "P4" => (Coding::PackedBits, Layout::Grey),
        "P5" => (Coding::Binary, Layout::Grey),
        _ => (Coding::Binary, Layout::Rgb),
    };
    let (width, height, max_value, layout) = match magic.as_str() {
        "P7" => pam_header(&mut input)?,
        "P1" | "P4" => (number(&mut input)?, number(&mut input)?, 1, layout),
        _ => (number(&mut input)?, number(&mut input)?, number(&mut input)?, layout),
    };
    reading.check_size(width, height)?;
    let max_value = u16::try_from(max_value)
        .ok()
        .filter(|&value| value > 0)
        .ok_or_else(|| damaged("the maxval is not from 1 to 65535"))?;
    let shape = Shape::new(width, height, layout).with_max_value(max_value);
    Ok(Opened::streamed(shape, Rows { input, shape, coding }, Metadata::default()))
}

fn pam_header(input: &mut impl BufRead) -> Result<(u32, u32, u32, Layout), Error> {
    let mut width = 0;
    let mut height = 0;
    let mut depth = 0;
    let mut max_value = 0;
    loop {
        match word(input)?.as_str() {
            "WIDTH" => width = number(input)?,
            "HEIGHT" => height = number(input)?,
            "DEPTH" => depth = number(input)?,
            "MAXVAL" => max_value = number(input)?,
            "TUPLTYPE" => {
                let kind = word(input)?;
                if !matches!(kind.trim_end_matches("_ALPHA"), "BLACKANDWHITE" | "GRAYSCALE" | "RGB") {
                    return Err(unsupported(format_args!("PAM of type {kind}")));
                }
            }
            "ENDHDR" if (1..=4).contains(&depth) => {
                return Ok((width, height, max_value, layout_with(depth > 2, depth % 2 == 0)));
            }
            "ENDHDR" => return Err(unsupported(format_args!("PAM with {depth} channels"))),
            other => return Err(damaged(format_args!("{other:?} is not a field of PAM"))),
        }
    }
}

/// The next byte, with a comment read as the line break that ends it.
fn byte(input: &mut impl BufRead) -> io::Result<Option<u8>> {
    let mut in_comment = false;
    for byte in input.bytes() {
        let byte = byte?;
        in_comment = byte == b'#' || in_comment && !matches!(byte, b'\n' | b'\r');
        if !in_comment {
            return Ok(Some(byte));
        }
    }
    Ok(None)
}

fn visible_byte(input: &mut impl BufRead) -> io::Result<Option<u8>> {
    loop {
        match byte(input)? {
            Some(byte) if byte.is_ascii_whitespace() => {}
            other => return Ok(other),
        }
    }
}

/// Also takes the one byte of white space that ends the word.
fn word(input: &mut impl BufRead) -> Result<String, Error> {
    let mut word = String::from(char::from(visible_byte(input)?.ok_or(CUT_SHORT)?));
    while let Some(byte) = byte(input)?.filter(|byte| !byte.is_ascii_whitespace()) {
        if word.len() > LONGEST_WORD {
            return Err(damaged("a number has no end"));
        }
        word.push(byte.into());
    }
    Ok(word)
}

fn number(input: &mut impl BufRead) -> Result<u32, Error> {
    let word = word(input)?;
    word.parse().map_err(|_| damaged(format_args!("{word:?} is not a number in range")))
}

impl<R: BufRead> Rows<R> {
    fn check(&self, sample: u32) -> Result<u32, Error> {
        if sample > self.shape.max_value.into() {
            return Err(damaged(format_args!("a sample is {sample}, above the maxval of {}", self.shape.max_value)));
        }
        Ok(sample)
    }
}

impl<R: BufRead> Stream for Rows<R> {
    fn read(&mut self, rows: &mut [u8]) -> Result<(), Error> {
        let bytes = self.shape.sample_bytes();
        let indices = 0..rows.len() / bytes;
        match self.coding {
            Coding::Binary => {
                self.input.read_exact(rows)?;
                swap_big_endian(&self.shape, rows);
                if !matches!(self.shape.max_value, 255 | u16::MAX) {
                    self.check(indices.map(|index| get(rows, bytes, index)).fold(0, u32::max))?;
                }
            }
            Coding::Decimal => {
                for index in indices {
                    let sample = number(&mut self.input)?;
                    set(rows, bytes, index, self.check(sample)?);
                }
            }
            Coding::PackedBits => {
                let mut packed = vec![0; self.shape.row_bytes().div_ceil(8)];
                for row in rows.chunks_mut(self.shape.row_bytes()) {
                    self.input.read_exact(&mut packed)?;
                    row.iter_mut().enumerate().for_each(|(x, sample)| *sample = !packed[x / 8] >> (7 - x % 8) & 1);
                }
            }
            Coding::DigitBits => {
                for sample in rows {
                    *sample = match visible_byte(&mut self.input)?.ok_or(CUT_SHORT)? {
                        digit @ (b'0' | b'1') => b'1' - digit,
                        _ => return Err(damaged("a pixel is neither 0 nor 1")),
                    };
                }
            }
        }
        Ok(())
    }

    fn finish(&mut self, reading: &mut Reading) -> Result<Metadata, Error> {
        match visible_byte(&mut self.input)? {
            Some(b'P') if matches!(self.input.fill_buf()?, [b'1'..=b'7', ..]) => {
                reading.several_pictures("holds several pictures")?;
            }
            Some(_) => reading.trailing_data(1 + io::copy(&mut self.input, &mut io::sink())?),
            None => {}
        }
        Ok(Metadata::default())
    }
}
