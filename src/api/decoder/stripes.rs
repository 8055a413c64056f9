//! Decodes the stripes of a file ahead of the caller, each as if it had no neighbours.

use std::io::Read;
use std::ops::Range;
use std::sync::Arc;

use super::source::{Borders, SQUARE, Source, fill_visibly};
use crate::api::buffers::Buffers;
use crate::api::jpeg::show::{adopt_metadata, verbatim_samples};
use crate::api::workers::Workers;
use crate::codec::READS_RARE_KINDS;
use crate::codec::jpeg::pixels::Output;
use crate::codec::stripe::{Pieces, SEAM_ROWS};
use crate::container::{Content, Part, Reader, shape_of};
use crate::picture::error::{Damage, Error, Fault};
use crate::picture::limits::Limits;
use crate::picture::shape::Shape;
use crate::simd::Level;

/// A piece of a stripe has about this many bytes, so that the caller finds it in the cache.
const PIECE_BYTES: usize = 128 << 10;

/// A stripe, or a piece of one.
pub struct Decoded {
    pub rows: Range<u32>,
    pub ends_stripe: bool,
    /// Room for [`SEAM_ROWS`] rows of the stripe above, then the samples. It is empty if they are in place already.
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
    /// Rows that no stripe has, and where they come from instead. They are handed out a few at a time.
    without_stripes: (Range<u32>, Source),
    /// Whether the caller has gone on to the next frame, and wants no more rows of this one.
    is_skipping: bool,
    limits: Limits,
    workers: Workers<(Decoded, Option<Damage>)>,
    open: Option<Open>,
    buffers: Buffers,
}

impl<R: Read> Stripes<R> {
    pub fn new(input: R, limits: &Limits, level: Level) -> Result<Self, Error> {
        let reader = Reader::new(input, limits)?;
        let mut stripes = Self {
            buffers: Buffers::new(&reader.header().shape),
            reader,
            needed: None,
            salvage: false,
            damage: Vec::new(),
            output: Output::default(),
            ink_profile: None,
            level,
            first: None,
            without_stripes: (0..0, Source::Lost),
            is_skipping: false,
            limits: *limits,
            workers: Workers::new(false, limits),
            open: None,
        };
        stripes.start_picture()?;
        Ok(stripes)
    }

    /// Reads the metadata of the picture that the reader has come to.
    pub fn start_picture(&mut self) -> Result<(), Error> {
        let shape = self.reader.header().shape;
        self.first = self.reader.next()?;
        self.ink_profile = adopt_metadata(&mut self.reader)?;
        let jpeg = std::mem::take(&mut self.reader.jpeg).file;
        let has_lost_rows = matches!(&self.first, Some(Part::Damage(damage)) if !damage.rows().is_empty());
        if READS_RARE_KINDS && self.reader.header().content == Content::VerbatimJpeg && !has_lost_rows {
            let rows = 0..shape.height;
            match verbatim_samples(self.level, &shape, &jpeg)? {
                Some(samples) => self.without_stripes = (rows, Source::Samples(Arc::new(samples))),
                None => self.first = Some(Part::Damage(Fault::Corrupt("the JPEG does not decode").in_rows(rows))),
            }
        }
        let is_single = matches!(&self.first, Some(Part::Stripe { rows, .. }) if rows.end == shape.height);
        self.workers = Workers::new(!is_single, &self.limits);
        Ok(())
    }

    /// Reads to the end of the picture, and starts on no more of its stripes.
    pub fn skip_rows(&mut self) -> Result<(), Error> {
        self.open = None;
        self.is_skipping = true;
        while self.next(Vec::new())?.is_some() {}
        self.is_skipping = false;
        Ok(())
    }

    /// The next rows that are needed. `used` is an earlier buffer, or empty.
    pub fn next(&mut self, used: Vec<u8>) -> Result<Option<Decoded>, Error> {
        self.buffers.give_back(used);
        while self.open.is_none() && !self.workers.is_full() && self.read_part(None)? {}
        match self.open.take() {
            Some(open) => self.next_piece(open).map(Some),
            None => self.collect(),
        }
    }

    /// Puts the next stripe in its place in `picture`, which has all the rows without gaps. Later ones may get there too.
    ///
    /// This thread decodes straight into the picture. Helpers cannot borrow it, so their stripes are copied.
    pub fn next_in_place(&mut self, picture: &mut [u8]) -> Result<Option<(Range<u32>, Borders)>, Error> {
        while !self.workers.is_full() && self.read_part(Some(picture))? {}
        let Some(Decoded { rows, buffer, borders, .. }) = self.collect()? else { return Ok(None) };
        if !buffer.is_empty() {
            let stride = self.reader.header().shape.row_bytes();
            let samples = &buffer[SEAM_ROWS * stride..][..rows.len() * stride];
            picture[rows.start as usize * stride..][..samples.len()].copy_from_slice(samples);
            self.buffers.give_back(buffer);
        }
        Ok(Some((rows, borders)))
    }

    fn collect(&mut self) -> Result<Option<Decoded>, Error> {
        let Some((decoded, damage)) = self.workers.collect() else { return Ok(None) };
        damage.map_or(Ok(()), |damage| self.pass_over(self.reader.locate(damage)))?;
        Ok(Some(decoded))
    }

    fn next_piece(&mut self, Open { mut pieces, rows, next_row }: Open) -> Result<Decoded, Error> {
        let stride = self.reader.header().shape.row_bytes();
        let room = (PIECE_BYTES / stride + Pieces::LEAST_ROWS).min(rows.len()) * stride;
        let mut buffer = self.buffers.take(SEAM_ROWS * stride + room);
        let (count, borders) = pieces
            .read(&mut buffer[SEAM_ROWS * stride..][..room])
            .map_err(|fault| self.reader.locate(fault.in_rows(rows.clone())))?;
        let piece = next_row..next_row + count;
        self.open = (piece.end < rows.end).then_some(Open { pieces, rows, next_row: piece.end });
        Ok(Decoded { rows: piece, ends_stripe: self.open.is_none(), buffer, borders: borders.into() })
    }

    /// False at the end of the picture.
    fn read_part(&mut self, picture: Option<&mut [u8]>) -> Result<bool, Error> {
        let (waiting, source) = &mut self.without_stripes;
        if waiting.start < waiting.end {
            let rows = waiting.start..waiting.end.min(waiting.start + SQUARE);
            waiting.start = rows.end;
            let source = source.clone();
            self.start(rows, source, picture);
            return Ok(true);
        }
        match self.first.take().map_or_else(|| self.reader.next(), |first| Ok(Some(first)))? {
            Some(Part::Stripe { rows, payload }) => {
                if self.reader.header().content == Content::RecompressedJpeg {
                    self.start(rows, Source::Coefficients(payload), picture);
                } else if picture.is_none()
                    && let Some(pieces) = self.open_pieces(&rows, &payload)
                {
                    let pieces = pieces.map_err(|fault| self.reader.locate(fault.in_rows(rows.clone())))?;
                    self.open = Some(Open { pieces, next_row: rows.start, rows });
                } else {
                    self.start(rows, Source::Pixels(payload), picture);
                }
            }
            Some(Part::Damage(damage)) => {
                if !damage.rows().is_empty() {
                    self.without_stripes = (damage.rows(), Source::Lost);
                }
                self.pass_over(damage)?;
            }
            None => return Ok(false),
        }
        Ok(true)
    }

    /// Only without helpers, and not to salvage: then a fault in a stripe's last rows replaces its first ones too.
    fn open_pieces(&self, rows: &Range<u32>, payload: &[u8]) -> Option<Result<Pieces, Fault>> {
        let shape = shape_of(&self.reader.header().shape, rows);
        let is_wanted = self.workers.is_serial() && !self.salvage && !self.is_skipping && self.is_needed(rows);
        is_wanted.then(|| Pieces::open(self.level, &shape, payload))?
    }

    fn is_needed(&self, rows: &Range<u32>) -> bool {
        self.needed.as_ref().is_none_or(|needed| rows.start < needed.end && needed.start < rows.end)
    }

    pub fn pass_over(&mut self, damage: Damage) -> Result<(), Error> {
        // Damage before the first row may have taken the colour profile, which every region needs.
        if !self.salvage && (self.is_needed(&damage.rows()) || damage.rows().end == 0) {
            return Err(damage.into());
        }
        // The reader runs ahead of the workers, so damage is not found in order.
        let place = |damage: &Damage| (damage.frames().start, damage.rows().start);
        self.damage.insert(self.damage.partition_point(|earlier| place(earlier) <= place(&damage)), damage);
        Ok(())
    }

    fn start(&mut self, rows: Range<u32>, source: Source, picture: Option<&mut [u8]>) {
        if self.is_skipping || !self.is_needed(&rows) {
            return;
        }
        let shape = shape_of(&self.reader.header().shape, &rows);
        let stride = shape.row_bytes();
        let job = Job { level: self.level, output: self.output.clone(), shape, rows, source };
        if let Some(picture) = picture.filter(|_| self.workers.are_helpers_busy()) {
            let samples = &mut picture[job.rows.start as usize * stride..];
            return self.workers.add_finished(job.run(samples));
        }
        let buffers = self.buffers.clone();
        self.workers.add(move || {
            let mut buffer = buffers.take((SEAM_ROWS + job.rows.len()) * stride);
            let (decoded, damage) = job.run(&mut buffer[SEAM_ROWS * stride..]);
            (Decoded { buffer, ..decoded }, damage)
        });
    }
}

/// A stripe that is to be decoded as a whole.
struct Job {
    level: Level,
    output: Output,
    shape: Shape,
    rows: Range<u32>,
    source: Source,
}

impl Job {
    /// Fills the start of `room`. A damaged stripe gives a chequerboard.
    fn run(self, room: &mut [u8]) -> (Decoded, Option<Damage>) {
        let Self { level, output, shape, rows, source } = self;
        let samples = &mut room[..rows.len() * shape.row_bytes()];
        let decoded = source.decode(level, &output, &shape, rows.start, samples);
        let damage = decoded.as_ref().err().map(|fault| fault.in_rows(rows.clone()));
        let borders = decoded.unwrap_or_else(|_| {
            fill_visibly(&shape, rows.start, samples);
            Borders::default()
        });
        (Decoded { rows, ends_stripe: true, buffer: Vec::new(), borders }, damage)
    }
}
