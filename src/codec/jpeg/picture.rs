//! Reads a JPEG file's coefficients, a stripe at a time or all the way to samples.

use std::io;

use super::array::{Area, BlockArray};
use super::frame::{Block, Orientation, SIDE};
use super::huffman::reader::{Findings, Reader};
use super::pixels::{Samples, View};
use super::syntax::Structure;
use crate::picture::error::Error;
use crate::picture::limits::Limits;
use crate::simd::Level;

impl Structure<'_> {
    pub fn view(&self, orientation: Orientation) -> View {
        View::new(&self.frame, orientation, orientation.swap(self.size))
    }

    /// Whether the picture is allowed, and has the data for its size.
    pub fn check(&self, limits: &Limits) -> Result<(), Error> {
        limits.check(self.size[0] as u32, self.size[1] as u32)?;
        Ok(self.check_size()?)
    }

    /// Fails unless there is memory for this many bytes for each block. Plain allocation would abort.
    pub fn reserve(&self, block_bytes: usize) -> Result<(), Error> {
        let bytes = self.blocks().saturating_mul(block_bytes);
        Ok(Vec::<u8>::new().try_reserve_exact(bytes).map_err(io::Error::from)?)
    }

    /// Gives `take` each row of MCUs, and frees it.
    pub fn read_rows(&self, level: Level, take: &mut dyn FnMut(&BlockArray)) -> Result<Findings, Error> {
        let [across, down] = self.frame.mcus(self.size);
        let area = |y| Area { origin: [0, y], mcus: [across, 1] };
        let mut reader = Reader::new(level, self);
        if self.is_single_scan() {
            let mut used = None;
            for y in 0..down {
                let mut array = BlockArray::new(&self.frame, area(y), used);
                reader.read(std::slice::from_mut(&mut array))?;
                take(&array);
                used = Some(array);
            }
        } else {
            self.reserve(size_of::<Block>())?;
            let mut arrays: Vec<_> = (0..down).map(|y| BlockArray::new(&self.frame, area(y), None)).collect();
            reader.read(&mut arrays)?;
            // Freeing the arrays in reverse lets the allocator give the memory back to the system as it goes.
            arrays.into_iter().rev().for_each(|array| take(&array));
        }
        Ok(reader.findings)
    }

    pub fn read_samples(&self, level: Level, view: View) -> Result<(Samples, Findings), Error> {
        self.read_reduced(level, &view, 1)
    }

    /// `reduction` is that of [`Samples::reduced`].
    pub fn read_reduced(&self, level: Level, view: &View, reduction: usize) -> Result<(Samples, Findings), Error> {
        self.reserve((SIDE / reduction).pow(2))?;
        let mut samples = Samples::reduced(&self.frame, view, reduction);
        let findings = self.read_rows(level, &mut |array| samples.put_array(level, array))?;
        Ok((samples, findings))
    }
}
