//! A JPEG file's frame and scans, short of their coded data.

pub mod markers;
pub mod parser;
pub mod scan;
pub mod standard;

use super::frame::{Component, Frame};
use super::refusal::Refusal;
use parser::Parser;
use scan::{Pass, Scan};

/// The scans together may visit each block this often, which allows a scan for each coefficient.
const MOST_PASSES: u64 = 64;
/// They may visit this many more blocks, which takes a fraction of a second.
const FREE_VISITS: u64 = 1 << 24;

pub struct Structure<'a> {
    pub file: &'a [u8],
    pub size: [usize; 2],
    pub frame: Frame,
    pub scans: Vec<Scan<'a>>,
    /// Where the picture ends, and any trailer starts.
    pub end: usize,
    pub has_end_marker: bool,
    /// A progressive file may leave out detail.
    pub has_every_scan: bool,
    pub is_jfif: bool,
    /// The bytes between segments that belong to none.
    pub stray_bytes: usize,
}

impl<'a> Structure<'a> {
    /// `tables` is a stream of tables that `file` leaves out, or empty.
    pub fn parse(tables: &'a [u8], file: &'a [u8]) -> Result<Self, Refusal> {
        Parser::new().parse(tables, file)
    }

    /// Refuses a picture that is too large for its data, before there is any memory for it.
    pub fn check_size(&self) -> Result<(), Refusal> {
        // Each block takes at least a bit for its DC.
        let has_dc = |scan: &&Scan| matches!(scan.pass, Pass::Sequential | Pass::FirstDc);
        let short = self.scans.iter().filter(has_dc).find(|scan| self.blocks_in(scan) > 8 * scan.data.len() as u64);
        short.map_or_else(|| self.check_scans(), |scan| Err(self.shortage(scan)))
    }

    /// A scan of a few bytes can take a pass over every block, and there can be thousands.
    pub fn check_scans(&self) -> Result<(), Refusal> {
        let visits: u64 = self.scans.iter().map(|scan| self.blocks_in(scan)).sum();
        if visits > MOST_PASSES * self.blocks() as u64 + FREE_VISITS { Err(Refusal::TooManyScans) } else { Ok(()) }
    }

    pub fn blocks(&self) -> usize {
        let in_mcu: usize = self.frame.components.iter().map(Component::blocks_in_mcu).sum();
        self.frame.mcus(self.size).iter().product::<usize>() * in_mcu
    }

    fn blocks_in(&self, scan: &Scan) -> u64 {
        let in_mcu = scan.parts.iter().map(|part| self.frame.components[part.component].blocks_in_mcu());
        let in_unit = if scan.parts.len() == 1 { 1 } else { in_mcu.sum() };
        (scan.units[0] * scan.units[1]) as u64 * in_unit as u64
    }

    /// Why a scan's data ends before its blocks do.
    pub fn shortage(&self, scan: &Scan) -> Refusal {
        if scan.data.end == self.file.len() { Refusal::CutShort } else { Refusal::Damaged("blocks are missing") }
    }

    /// Whether each block is coded whole, in one scan, so that rows of MCUs can be taken as they come.
    pub fn is_single_scan(&self) -> bool {
        matches!(self.scans[..], [Scan { pass: Pass::Sequential, .. }])
    }
}
