//! Decodes the stripes of a file ahead of the caller, each as if it had no neighbours.

use std::io::Read;
use std::ops::Range;
use std::sync::Arc;

use super::content::{Borders, Content};
use crate::api::buffers::Buffers;
use crate::api::jpeg::show::{adopt_metadata, verbatim_samples};
use crate::api::workers::Workers;
use crate::codec::jpeg::pixels::{Output, Samples};
use crate::codec::stripe::{Pieces, SEAM_ROWS};
use crate::container::{Part, READS_JPEG, Reader, shape_of};
use crate::picture::error::{Damage, Error, Fault};
use crate::picture::limits::Limits;
use crate::picture::shape::Shape;
use crate::simd::Level;

/// The side of a square in the chequerboard that stands for lost rows, and how many of them are filled at a time.
const SQUARE: u32 = 16;
/// A piece of a stripe has about this many bytes, so that the caller finds it in the cache.
const PIECE_BYTES: usize = 128 << 10;

/// A stripe, or a piece of one.
pub struct Decoded {
    pub rows: Range<u32>,
    pub ends_stripe: bool,
    /// Room for [`SEAM_ROWS`] rows of the stripe above, then the samples.
    pub buffer: Vec<u8>,
    pub borders: Borders,
}

/// A stripe that the caller's thread decodes piece by piece, with no buffer for all of it.
struct Open {
    pieces: Pieces,
    rows: Range<u32>,
    next_row: u32,
}

pub struct Stripes<R> {
    pub reader: Reader<R>,
    /// The rows whose stripes are decoded; `None` for all.
    pub needed: Option<Range<u32>>,
    pub salvage: bool,
    pub damage: Vec<Damage>,
    /// What becomes of a JPEG's inks, and their profile.
    pub output: Output,
    #[cfg_attr(not(feature = "formats"), allow(dead_code))]
    pub ink_profile: Option<Vec<u8>>,
    level: Level,
    /// The part that had to be read to get past the metadata.
    first: Option<Part>,
    /// Rows that no stripe has, and that are not yet filled. They are lost, unless `verbatim` has them.
    unfilled: Range<u32>,
    verbatim: Option<Arc<Samples>>,
    workers: Workers<(Decoded, Option<Damage>)>,
    open: Option<Open>,
    buffers: Buffers,
}

impl<R: Read> Stripes<R> {
    pub fn new(input: R, limits: &Limits, level: Level) -> Result<Self, Error> {
        let mut reader = Reader::new(input, limits)?;
        let shape = reader.header().shape;
        let mut first = reader.next()?;
        let ink_profile = adopt_metadata(&mut reader)?;
        let jpeg = std::mem::take(&mut reader.jpeg).file;
        let mut verbatim = None;
        if READS_JPEG
            && reader.header().is_verbatim
            && !matches!(&first, Some(Part::Damage(damage)) if !damage.rows().is_empty())
        {
            verbatim = verbatim_samples(level, &shape, &jpeg)?.map(Arc::new);
            if verbatim.is_none() {
                first = Some(Part::Damage(Fault::Corrupt("the JPEG does not decode").in_rows(0..shape.height)));
            }
        }
        let is_single = matches!(&first, Some(Part::Stripe { rows, .. }) if rows.end == shape.height);
        Ok(Self {
            reader,
            needed: None,
            salvage: false,
            damage: Vec::new(),
            output: Output::default(),
            ink_profile,
            level,
            first,
            unfilled: 0..if verbatim.is_some() { shape.height } else { 0 },
            verbatim,
            workers: Workers::new(!is_single, limits),
            open: None,
            buffers: Buffers::new(&shape),
        })
    }

    /// The next rows that are needed. `used` is an earlier buffer, or empty.
    pub fn next(&mut self, used: Vec<u8>) -> Result<Option<Decoded>, Error> {
        self.buffers.give_back(used);
        while self.open.is_none() && !self.workers.is_full() && self.read_part()? {}
        if let Some(open) = self.open.take() {
            return self.next_piece(open).map(Some);
        }
        let Some((decoded, damage)) = self.workers.collect() else {
            self.damage.sort_by_key(|damage| damage.rows().start);
            return Ok(None);
        };
        damage.map_or(Ok(()), |damage| self.pass_over(damage))?;
        Ok(Some(decoded))
    }

    fn next_piece(&mut self, Open { mut pieces, rows, next_row }: Open) -> Result<Decoded, Error> {
        let stride = self.reader.header().shape.row_bytes();
        let room = (PIECE_BYTES / stride + Pieces::LEAST_ROWS).min(rows.len()) * stride;
        let mut buffer = self.buffers.take(SEAM_ROWS * stride + room);
        let (count, borders) =
            pieces.read(&mut buffer[SEAM_ROWS * stride..][..room]).map_err(|fault| fault.in_rows(rows.clone()))?;
        let piece = next_row..next_row + count;
        self.open = (piece.end < rows.end).then_some(Open { pieces, rows, next_row: piece.end });
        Ok(Decoded { rows: piece, ends_stripe: self.open.is_none(), buffer, borders: borders.into() })
    }

    /// False at the end of the file.
    fn read_part(&mut self) -> Result<bool, Error> {
        if !self.unfilled.is_empty() {
            let rows = self.unfilled.start..self.unfilled.end.min(self.unfilled.start + SQUARE);
            self.unfilled.start = rows.end;
            let content = self.verbatim.clone().map(|samples| Content::Samples(samples, rows.start));
            self.start(rows, content);
            return Ok(true);
        }
        match self.first.take().map_or_else(|| self.reader.next(), |first| Ok(Some(first)))? {
            Some(Part::Stripe { rows, payload }) => {
                if self.reader.header().is_jpeg {
                    self.start(rows, Some(Content::Coefficients(payload)));
                } else if let Some(pieces) = self.open_pieces(&rows, &payload) {
                    let pieces = pieces.map_err(|fault| fault.in_rows(rows.clone()))?;
                    self.open = Some(Open { pieces, next_row: rows.start, rows });
                } else {
                    self.start(rows, Some(Content::Pixels(payload)));
                }
            }
            Some(Part::Damage(damage)) => {
                self.unfilled = damage.rows();
                self.pass_over(damage)?;
            }
            None => return Ok(false),
        }
        Ok(true)
    }

    /// Only without helpers, and not to salvage: then a fault in a stripe's last rows replaces its first ones too.
    fn open_pieces(&self, rows: &Range<u32>, payload: &[u8]) -> Option<Result<Pieces, Fault>> {
        let shape = shape_of(&self.reader.header().shape, rows);
        let is_wanted = self.workers.is_serial() && !self.salvage && self.is_needed(rows);
        is_wanted.then(|| Pieces::open(self.level, &shape, payload))?
    }

    fn is_needed(&self, rows: &Range<u32>) -> bool {
        self.needed.as_ref().is_none_or(|needed| rows.start < needed.end && needed.start < rows.end)
    }

    fn pass_over(&mut self, damage: Damage) -> Result<(), Error> {
        // Damage before the first row may have taken the colour profile, which every region needs.
        if !self.salvage && (self.is_needed(&damage.rows()) || damage.rows().end == 0) {
            return Err(damage.into());
        }
        self.damage.push(damage);
        Ok(())
    }

    fn start(&mut self, rows: Range<u32>, content: Option<Content>) {
        if !self.is_needed(&rows) {
            return;
        }
        let level = self.level;
        let shape = shape_of(&self.reader.header().shape, &rows);
        let stride = shape.row_bytes();
        let buffers = self.buffers.clone();
        let output = self.output.clone();
        self.workers.add(move || {
            let mut buffer = buffers.take((SEAM_ROWS + rows.len()) * stride);
            let samples = &mut buffer[SEAM_ROWS * stride..][..rows.len() * stride];
            let (borders, damage) = match content.map(|content| content.decode(level, &output, &shape, samples)) {
                Some(Ok(borders)) => (Some(borders), None),
                Some(Err(fault)) => (None, Some(fault.in_rows(rows.clone()))),
                None => (None, None),
            };
            let borders = borders.unwrap_or_else(|| {
                fill_visibly(&shape, rows.start, samples);
                Borders::default()
            });
            (Decoded { rows, ends_stripe: true, buffer, borders }, damage)
        });
    }
}

/// Opaque squares of magenta and black; white and black in a grey picture.
fn fill_visibly(shape: &Shape, first_row: u32, samples: &mut [u8]) {
    let pixel = |lit: bool| -> Vec<u8> {
        let is_full = |channel| channel == shape.layout.colour_channels() || lit && channel != 1;
        let mut pixel = vec![0; shape.pixel_bytes()];
        for channel in (0..shape.layout.channels()).filter(|&channel| is_full(channel)) {
            shape.set_sample(&mut pixel, channel, shape.max_value);
        }
        pixel
    };
    let pixels = [pixel(true), pixel(false)];
    for (row, y) in samples.chunks_exact_mut(shape.row_bytes()).zip(first_row..) {
        for (to, x) in row.chunks_exact_mut(shape.pixel_bytes()).zip(0..) {
            to.copy_from_slice(&pixels[((x / SQUARE + y / SQUARE) % 2) as usize]);
        }
    }
}
