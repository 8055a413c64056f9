//! Decodes the stripes of a file ahead of the caller, each as if it had no neighbours.

use std::io::Read;
use std::ops::Range;

use crate::api::buffers::Buffers;
use crate::api::workers::Workers;
use crate::codec::stripe::{self, Borders, SEAM_ROWS};
use crate::container::{Part, Reader, shape_of};
use crate::picture::error::{Damage, Error};
use crate::picture::limits::Limits;
use crate::picture::shape::Shape;
use crate::simd::Level;

/// The side of a square in the chequerboard that stands for lost rows, and how many of them are filled at a time.
const SQUARE: u32 = 16;

pub struct Decoded {
    pub rows: Range<u32>,
    /// Room for [`SEAM_ROWS`] rows of the stripe above, then the samples.
    pub buffer: Vec<u8>,
    pub borders: Borders,
}

pub struct Stripes<R> {
    pub reader: Reader<R>,
    /// The rows whose stripes are decoded; `None` for all.
    pub needed: Option<Range<u32>>,
    pub salvage: bool,
    pub damage: Vec<Damage>,
    level: Level,
    /// The part that had to be read to get past the metadata.
    first: Option<Part>,
    /// Rows that are lost and not yet filled.
    lost: Range<u32>,
    workers: Workers<(Decoded, Option<Damage>)>,
    buffers: Buffers,
}

impl<R: Read> Stripes<R> {
    pub fn new(input: R, limits: &Limits, level: Level) -> Result<Self, Error> {
        let mut reader = Reader::new(input, limits)?;
        let shape = reader.header().shape;
        let first = reader.next()?;
        let is_single = matches!(&first, Some(Part::Stripe { rows, .. }) if rows.end == shape.height);
        Ok(Self {
            reader,
            needed: None,
            salvage: false,
            damage: Vec::new(),
            level,
            first,
            lost: 0..0,
            workers: Workers::new(!is_single, limits),
            buffers: Buffers::new(&shape),
        })
    }

    /// The next stripe that is needed. `used` is an earlier stripe's buffer, or empty.
    pub fn next(&mut self, used: Vec<u8>) -> Result<Option<Decoded>, Error> {
        self.buffers.give_back(used);
        while !self.workers.is_full() && self.read_part()? {}
        let Some((decoded, damage)) = self.workers.collect() else {
            self.damage.sort_by_key(|damage| damage.rows().start);
            return Ok(None);
        };
        damage.map_or(Ok(()), |damage| self.pass_over(damage))?;
        Ok(Some(decoded))
    }

    /// False at the end of the file.
    fn read_part(&mut self) -> Result<bool, Error> {
        if !self.lost.is_empty() {
            let rows = self.lost.start..self.lost.end.min(self.lost.start + SQUARE);
            self.lost.start = rows.end;
            self.start(rows, None);
            return Ok(true);
        }
        match self.first.take().map_or_else(|| self.reader.next(), |first| Ok(Some(first)))? {
            Some(Part::Stripe { rows, payload }) => self.start(rows, Some(payload)),
            Some(Part::Damage(damage)) => {
                self.lost = damage.rows();
                self.pass_over(damage)?;
            }
            None => return Ok(false),
        }
        Ok(true)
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

    fn start(&mut self, rows: Range<u32>, payload: Option<Vec<u8>>) {
        if !self.is_needed(&rows) {
            return;
        }
        let level = self.level;
        let shape = shape_of(&self.reader.header().shape, &rows);
        let stride = shape.row_bytes();
        let buffers = self.buffers.clone();
        self.workers.add(move || {
            let mut buffer = buffers.take((SEAM_ROWS + rows.len()) * stride);
            let samples = &mut buffer[SEAM_ROWS * stride..][..rows.len() * stride];
            let (borders, damage) = match payload.map(|payload| stripe::decode(level, &shape, &payload, samples)) {
                Some(Ok(borders)) => (Some(borders), None),
                Some(Err(fault)) => (None, Some(fault.in_rows(rows.clone()))),
                None => (None, None),
            };
            let borders = borders.unwrap_or_else(|| {
                fill_visibly(&shape, rows.start, samples);
                Borders::default()
            });
            (Decoded { rows, buffer, borders }, damage)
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
