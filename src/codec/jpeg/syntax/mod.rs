//! A JPEG file's frame and scans, short of their coded data.

pub mod markers;
pub mod parser;
pub mod scan;
pub mod standard;

use super::frame::Frame;
use super::refusal::Refusal;
use parser::Parser;
use scan::{Pass, Scan};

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
    /// Those between segments.
    pub stray_bytes: usize,
}

impl<'a> Structure<'a> {
    /// `tables` is a stream of tables that `file` leaves out, or empty.
    pub fn parse(tables: &'a [u8], file: &'a [u8]) -> Result<Self, Refusal> {
        Parser::new().parse(tables, file)
    }

    /// Refuses a picture that is too large for its data, before there is any memory for it.
    pub fn check_size(&self) -> Result<(), Refusal> {
        for scan in self.scans.iter().filter(|scan| matches!(scan.pass, Pass::Sequential | Pass::FirstDc)) {
            let blocks_of =
                |part: &scan::Part| self.frame.components[part.component].sampling.iter().product::<usize>();
            let in_unit = if scan.parts.len() == 1 { 1 } else { scan.parts.iter().map(blocks_of).sum() };
            let fewest_bits = (scan.units[0] * scan.units[1]) as u64 * in_unit as u64;
            if fewest_bits > 8 * scan.data.len() as u64 {
                return Err(self.shortage(scan));
            }
        }
        Ok(())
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
