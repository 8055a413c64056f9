//! The segments of a JPEG file, as ITU-T T.81 and jpeg.md's "Rebuilding the JPEG" have them.

#[path = "../../../../src/codec/jpeg/syntax/standard.rs"]
pub mod standard;

use std::ops::RangeInclusive;

use super::{Block, Component, Frame};
use crate::reference::input::Bytes;
use crate::reference::notation::raster;
use crate::reference::{Result, must};

/// Each symbol with its code's length and bits, in order.
pub type Codes = Vec<(i64, i64, i64)>;

pub struct Scan {
    /// Each component's index, and its tables of DC and AC.
    pub parts: Vec<(usize, [Codes; 2])>,
    pub band: RangeInclusive<usize>,
    pub is_refinement: bool,
    pub shift: i64,
    pub interval: usize,
    /// Where its header ends.
    pub start: usize,
}

#[derive(Default)]
pub struct Syntax {
    pub size: [i64; 2],
    pub is_progressive: bool,
    pub ids: Vec<u8>,
    pub components: Vec<Component>,
    pub scans: Vec<Scan>,
    /// The marker and the body of the others before the first scan.
    pub header: Vec<(u8, Vec<u8>)>,
}

pub fn big_endian(bytes: &[u8]) -> i64 {
    bytes.iter().fold(0, |higher, &byte| higher * 256 + i64::from(byte))
}

pub fn steps(input: &mut Bytes, bytes: usize) -> Result<Block> {
    let table = input.take(64 * bytes)?;
    Ok(std::array::from_fn(|place| big_endian(&table[place * bytes..][..bytes])))
}

fn codes(input: &mut Bytes) -> Result<Codes> {
    let mut codes = Codes::new();
    let mut bits = 0;
    for (&count, length) in input.take(standard::LONGEST_CODE)?.iter().zip(1..) {
        for &symbol in input.take(count.into())? {
            codes.push((symbol.into(), length, bits));
            bits += 1;
        }
        bits *= 2;
    }
    Ok(codes)
}

impl Syntax {
    pub fn read(file: &[u8]) -> Result<Self> {
        let mut syntax = Self::default();
        let mut tables = standard::TABLES.map(|class| [0, 1, 0, 0].map(|at| codes(&mut Bytes(class[at])).unwrap()));
        let mut quantizers = [[0; 64]; 4];
        let mut chosen = Vec::new();
        let mut interval = 0;
        let mut at = 2;
        let is_marker = |pair: &[u8]| pair[0] == 0xff && !matches!(pair[1], 0 | 1 | 0xd0..=0xd7 | 0xff);
        while let Some(skipped) = file.get(at..).and_then(|rest| rest.windows(2).position(is_marker)) {
            let mut input = Bytes(&file[at + skipped + 1..]);
            let marker = input.number(1)? as u8;
            if marker == 0xd9 {
                break;
            }
            let length = big_endian(input.take(2)?).max(2);
            let mut body = Bytes(input.take(length as usize - 2)?);
            at = file.len() - input.0.len();
            match marker {
                0xc0..=0xc2 => {
                    let fields = body.take(6)?;
                    syntax.size = [big_endian(&fields[3..5]), big_endian(&fields[1..3])];
                    syntax.is_progressive = marker == 0xc2;
                    for &[id, factors, table] in body.0.as_chunks().0 {
                        let sampling =
                            if fields[5] == 1 { [1, 1] } else { [factors / 16, factors % 16].map(i64::from) };
                        syntax.ids.push(id);
                        syntax.components.push(Component::new(sampling, [0; 64]));
                        chosen.push(Some(usize::from(table) % 4));
                    }
                }
                0xc4 | 0xdb => {
                    while let Ok(kind) = body.number(1).map(|kind| kind as usize) {
                        match marker {
                            0xc4 => tables[kind / 16 % 2][kind % 4] = codes(&mut body)?,
                            _ => quantizers[kind % 4] = steps(&mut body, 1 + kind / 16)?,
                        }
                    }
                }
                0xdc => syntax.size[1] = big_endian(body.0),
                0xdd => interval = big_endian(body.0) as usize,
                0xda => {
                    let count = body.number(1)? as usize;
                    let mut parts = Vec::new();
                    for &[id, pair] in body.take(2 * count)?.as_chunks().0 {
                        let index = syntax.ids.iter().position(|&own| own == id).unwrap();
                        let own =
                            [tables[0][usize::from(pair / 16)].clone(), tables[1][usize::from(pair % 16)].clone()];
                        parts.push((index, own));
                        if let Some(table) = chosen[index].take() {
                            syntax.components[index].steps = quantizers[table];
                        }
                    }
                    let fields = if syntax.is_progressive { body.take(3)? } else { &[0, 63, 0] };
                    let band = fields[0].into()..=fields[1].into();
                    let shift = (fields[2] % 16).into();
                    syntax.scans.push(Scan { parts, band, is_refinement: fields[2] >= 16, shift, interval, start: at });
                }
                _ if syntax.scans.is_empty() => syntax.header.push((marker, body.0.to_vec())),
                _ => {}
            }
        }
        must(!syntax.scans.is_empty(), "the JPEG has no scan")?;
        Ok(syntax)
    }
}

impl Scan {
    /// For each restart interval, each block's part and place.
    pub fn intervals(&self, frame: &Frame) -> Vec<Vec<(usize, (i64, i64))>> {
        let mut units = Vec::new();
        if let [(index, _)] = self.parts[..] {
            let [size, mcu] = [frame.size, frame.mcu()].map(|pair| frame.swap(pair));
            let sampling = frame.components[index].sampling;
            let [across, down] = [0, 1].map(|axis| (size[axis] * sampling[axis] + mcu[axis] - 1) / mcu[axis]);
            units.extend(raster(across, down).map(|place| vec![(0, place)]));
        } else {
            let [across, down] = frame.swap(frame.mcus());
            for (left, top) in raster(across, down) {
                let blocks = self.parts.iter().enumerate().flat_map(|(part, &(index, _))| {
                    let [h, v] = frame.components[index].sampling;
                    raster(h, v).map(move |(x, y)| (part, (left * h + x, top * v + y)))
                });
                units.push(blocks.collect());
            }
        }
        units.chunks(if self.interval == 0 { usize::MAX } else { self.interval }).map(<[_]>::concat).collect()
    }
}
