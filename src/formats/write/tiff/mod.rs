//! TIFF, a page at a time. Each directory follows its samples, and waits until the place of the next one is known, so
//! nothing needs a seek.

mod compressed;

use std::io::Write;

use super::job::{Job, write_ordered};
use crate::formats::error::{Error, ErrorKind};
use crate::formats::tags::directory::{Preamble, Tree, Value, descriptive_fields};
use crate::formats::tags::tiff_tags::*;
use crate::formats::tags::{required, stack};
use crate::picture::convert::is_colour;
use crate::picture::metadata::exif;
use crate::picture::metadata::origin::Storage;
use crate::picture::metadata::tiff::Tiff;
use crate::picture::metadata::xmp::packets::wrapped;

const USUAL_STRIP_BYTES: usize = 1 << 18;
/// Offsets have 32 bits, and the last directory with its metadata must fit behind the samples.
const LAST_SAMPLE_OFFSET: u64 = (1 << 32) - (1 << 28);
const FAX: Storage =
    Storage { bits: Some(1), is_indexed: false, has_colour_key: false, has_extended_compression: true };

#[derive(Default)]
pub struct Pages {
    preamble: Preamble,
    /// The latest page's directory, which is not yet written, and its offset.
    waiting: Option<(Tree, usize)>,
}

impl Pages {
    pub fn add(&mut self, out: &mut dyn Write, job: &mut Job) -> Result<(), Error> {
        let shape = job.shape;
        let strip_rows = USUAL_STRIP_BYTES.div_ceil(shape.row_bytes()).min(shape.height as usize);
        let channels = shape.layout.channels();
        let mut fields = Tree::default();
        fields.0.extend([
            (exif::WIDTH, Value::longs([shape.width])),
            (exif::HEIGHT, Value::longs([shape.height])),
            (BITS_PER_SAMPLE, Value::shorts(&vec![8 * shape.sample_bytes() as u16; channels])),
            (COMPRESSION, Value::shorts(&[UNCOMPRESSED as u16])),
            (PHOTOMETRIC, Value::shorts(&[if is_colour(&shape) { RGB } else { BLACK_IS_ZERO } as u16])),
            (SAMPLES_PER_PIXEL, Value::shorts(&[channels as u16])),
            (PLANAR_CONFIGURATION, Value::shorts(&[INTERLEAVED as u16])),
            (ROWS_PER_STRIP, Value::longs([strip_rows as u32])),
        ]);
        fields.0.extend(shape.layout.has_alpha().then(|| (EXTRA_SAMPLES, Value::shorts(&[STRAIGHT_ALPHA as u16]))));

        self.choose_preamble(job);
        let order = if self.preamble.big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
        let (start, strip_lengths): (_, Vec<_>);
        let samples = (job.storage.is_some() || job.may_be_fax).then(|| job.collect()).transpose()?;
        let is_bilevel = |samples: &Vec<u8>| samples.iter().all(|&sample| sample == 0 || sample == u8::MAX);
        if let Some(samples) = &samples
            && let Some(storage) = job.storage.or_else(|| is_bilevel(samples).then_some(FAX))
        {
            let strips = compressed::strips(job, samples, storage, order, &mut fields)?;
            strip_lengths = strips.iter().map(Vec::len).collect();
            start = self.begin_samples(out, &strip_lengths)?;
            strips.iter().try_for_each(|strip| out.write_all(strip))?;
        } else {
            let rows_left = (1..=shape.height as usize).rev().step_by(strip_rows);
            strip_lengths = rows_left.map(|rows| rows.min(strip_rows) * shape.row_bytes()).collect();
            start = self.begin_samples(out, &strip_lengths)?;
            let mut write = |rows: &[u8]| write_ordered(out, &shape, rows, order);
            match samples {
                Some(samples) => write(&samples)?,
                None => job.stream(write)?,
            }
        }
        let mut tree = described(job);
        tree.0.extend(fields.0);
        self.end_samples(out, tree, start, &strip_lengths)
    }

    /// The first page's EXIF decides the byte order, and the place of its maker note.
    fn choose_preamble(&mut self, job: &Job) {
        if let Some((tiff, root)) = job.metadata.exif.as_deref().filter(|_| self.waiting.is_none()).and_then(Tiff::new)
        {
            self.preamble = Preamble::new(&descriptive_fields(&tiff, &root), tiff.big_endian);
        }
    }

    /// Writes what precedes a page's strips: the header, or the directory of the page before. Returns their offset.
    fn begin_samples(&mut self, out: &mut dyn Write, strip_lengths: &[usize]) -> Result<usize, Error> {
        let mut previous = self.waiting.take();
        let start = match &mut previous {
            Some((tree, offset)) => {
                stack::describe_separate_pages(tree);
                *offset + tree.to_bytes(*offset, 0, &self.preamble).len()
            }
            None => self.preamble.len(),
        };
        let end = start as u64 + strip_lengths.iter().map(|&length| length as u64).sum::<u64>();
        if end > LAST_SAMPLE_OFFSET {
            return Err(ErrorKind::Unsupported.because("the picture is too large for TIFF, whose files end at 4 GiB"));
        }
        let directory = end.next_multiple_of(2) as usize;
        out.write_all(&match previous {
            Some((tree, offset)) => tree.to_bytes(offset, directory, &self.preamble),
            None => self.preamble.to_bytes(directory),
        })?;
        Ok(start)
    }

    fn end_samples(
        &mut self,
        out: &mut dyn Write,
        mut tree: Tree,
        start: usize,
        strip_lengths: &[usize],
    ) -> Result<(), Error> {
        let mut end = start;
        let offsets = strip_lengths.iter().map(|length| {
            end += length;
            (end - length) as u32
        });
        tree.0.insert(STRIP_OFFSETS, Value::longs(offsets));
        tree.0.insert(STRIP_BYTES, Value::longs(strip_lengths.iter().map(|&length| length as u32)));
        out.write_all(&[0][..end % 2])?;
        self.waiting = Some((tree, end.next_multiple_of(2)));
        Ok(())
    }

    pub fn finish(self, out: &mut dyn Write) -> Result<(), Error> {
        let Some((tree, offset)) = self.waiting else { return Ok(()) };
        Ok(out.write_all(&tree.to_bytes(offset, 0, &self.preamble))?)
    }
}

/// The fields that hold the metadata.
fn described(job: &mut Job) -> Tree {
    let mut tree = Tree::default();
    if let Some(block) = job.metadata.exif.take() {
        match Tiff::new(&block) {
            Some((tiff, root)) => {
                tree = descriptive_fields(&tiff, &root);
                if tiff.follow(&root.next).is_some() {
                    job.note("the EXIF thumbnail is dropped, as TIFF has no place for it");
                }
            }
            None => job.note("EXIF is dropped, as it is malformed"),
        }
        tree.0.insert(exif::ORIENTATION, Value::shorts(&[exif::orientation(&block).into()]));
    }
    required::conform_to_tiff(&mut tree, &job.metadata);
    tree.0.extend(job.metadata.icc.take().map(|icc| (ICC_PROFILE, Value::opaque(&icc))));
    tree.0.extend(job.take_whole_xmp().map(|packet| (XMP, Value::bytes(&wrapped(packet)))));
    if let Some(mut iptc) = job.metadata.iptc.take() {
        // Readers expect it to pose as 32-bit numbers.
        iptc.resize(iptc.len().next_multiple_of(4), 0);
        tree.0.insert(IPTC, Value::longs(iptc.as_chunks().0.iter().copied().map(u32::from_le_bytes)));
    }
    tree.0.extend(required::resolution_fields(job.metadata.resolution));
    tree
}
