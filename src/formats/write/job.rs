//! One picture on its way to a format's writer, and the notes on what that changes.

use std::fmt::Display;
use std::io::Write;

use super::capacity::{Capacity, capacity, nearest_shape};
use super::colour;
use super::options::WriteOptions;
use super::packed::{Packed, pack};
use crate::formats::buffer::picture_buffer;
use crate::formats::colour::to_srgb::ToSrgb;
use crate::formats::error::{Error, ErrorKind};
use crate::formats::format::Format;
use crate::formats::notes::Notes;
use crate::formats::tags::Kind;
use crate::picture::convert::{Converter, is_colour};
use crate::picture::metadata::Metadata;
use crate::picture::metadata::origin::Storage;
use crate::picture::metadata::xmp::packets::absorb_extension;
use crate::picture::shape::Shape;

/// Takes some whole rows.
pub type Take<'a> = &'a mut dyn FnMut(&[u8]) -> Result<(), Error>;
/// Passes all the rows of a picture on, some at a time. Returns the metadata that followed them.
pub type Send<'a> = &'a mut dyn FnMut(Take) -> Result<Metadata, Error>;

/// What a format's writer is given: rows in a shape that it can hold, and colours that it can describe.
pub struct Job<'a> {
    pub shape: Shape,
    /// Complete once the rows are read.
    pub metadata: Metadata,
    pub options: &'a WriteOptions,
    /// How the source stored its pixels, if the file is to do the same.
    pub storage: Option<Storage>,
    /// Whether TIFF stores the picture as a fax if it turns out to be black and white.
    pub may_be_fax: bool,
    capacity: Capacity,
    may_shift: bool,
    /// Why the pixels are not written exactly, if they had to be.
    refusal: Option<Error>,
    notes: &'a mut Notes,
    send: Send<'a>,
    to_srgb: Option<ToSrgb>,
    converter: Converter,
}

impl<'a> Job<'a> {
    pub fn new(
        source: Shape,
        mut metadata: Metadata,
        send: Send<'a>,
        options: &'a WriteOptions,
        notes: &'a mut Notes,
    ) -> Result<Self, Error> {
        let capacity = capacity(options.format);
        let shape = nearest_shape(&source, &capacity, options)?;
        let storage = metadata.origin.take().unwrap_or_default().storage;
        let storage = options.restores_storage.then_some(storage);
        let may_be_fax = options.small && options.max_value.is_none() && storage.is_none() && shape.pixel_bytes() == 1;
        // TIFF takes any number of bits, so scaled samples are narrowed again.
        let stored_bits = if may_be_fax { Some(1) } else { storage.and_then(|storage| storage.bits) };
        let stored_top = stored_bits.and_then(|bits| 1_u16.checked_shl(bits.into()));
        let is_narrowed = options.format == Format::Tiff && stored_top.is_some_and(|top| top - 1 == source.max_value);
        if options.max_value.is_none() && shape.max_value < source.max_value {
            notes.note(format_args!("samples are cut to 8 bits, as {} holds no more", capacity.name));
        } else if options.max_value.is_none() && shape.max_value > source.max_value && !is_narrowed {
            notes.note(format_args!(
                "samples are scaled from a largest value of {} to {}",
                source.max_value, shape.max_value
            ));
        }
        if is_colour(&shape) && !is_colour(&source) {
            notes.note("grey is converted to RGB");
        }
        let to_srgb = colour::adapt(&source, &shape, &capacity, &mut metadata, notes);
        let converter = Converter::new(to_srgb.as_ref().map_or(source, ToSrgb::shape), shape, options.background);
        let may_shift = colour::may_shift(&capacity, &metadata);
        Ok(Self {
            shape,
            metadata,
            options,
            storage,
            may_be_fax,
            capacity,
            may_shift,
            refusal: None,
            notes,
            send,
            to_srgb,
            converter,
        })
    }

    pub fn stream(&mut self, mut take: impl FnMut(&[u8]) -> Result<(), Error>) -> Result<(), Error> {
        let mut row = Vec::new();
        let trailing = (self.send)(&mut |rows| match &self.to_srgb {
            None => take(self.converter.convert(rows)),
            Some(to_srgb) => rows.chunks(to_srgb.shape().row_bytes()).try_for_each(|source| {
                source.clone_into(&mut row);
                to_srgb.convert(&mut row);
                take(self.converter.convert(&row))
            }),
        })?;
        self.metadata.append(trailing);
        Ok(())
    }

    pub fn collect(&mut self) -> Result<Vec<u8>, Error> {
        let mut samples = picture_buffer(self.shape.row_bytes(), self.shape.height, self.options.reserve)?;
        let mut rest = &mut samples[..];
        self.stream(|rows| Ok(rest.write_all(rows)?))?;
        Ok(samples)
    }

    /// The collected samples in `storage`, as [`pack`] gives them, or else a note on why they are not.
    pub fn pack(&mut self, samples: &[u8], storage: Storage, widen: fn(u8) -> u8) -> Option<Packed> {
        let packed = pack(&self.shape, samples, storage, widen);
        if packed.is_none() && (storage.is_indexed || storage.bits.is_some_and(|bits| widen(bits) < 8)) {
            let kind = if storage.is_indexed { "palette" } else { "few bits" };
            self.note(format_args!("the pixels have changed and no longer fit the source's {kind}, so they take more"));
        }
        packed
    }

    /// For a format that holds a packet of any length, and so has no second one.
    pub fn take_whole_xmp(&mut self) -> Option<Vec<u8>> {
        absorb_extension(&mut self.metadata);
        self.metadata.xmp.take()
    }

    pub fn note(&mut self, text: impl Display) {
        self.notes.note(text);
    }

    /// A note that the pixels change, which fails the job if they may not.
    pub fn note_loss(&mut self, text: &str) {
        self.note(text);
        if self.options.is_lossless {
            let cause = format!("{} cannot hold these colours exactly", self.capacity.name);
            self.refusal = Some(ErrorKind::Unsupported.because(cause));
        }
    }

    /// Names the metadata that the format had no place for, once the picture is written.
    pub fn finish(self) -> Result<(), Error> {
        let lost = Kind::held_by(&self.metadata).filter(|kind| !self.capacity.metadata.contains(kind));
        let names = Vec::from_iter(lost.map(Kind::name)).join(", ");
        let consequence = match (self.may_shift, self.capacity.metadata.contains(&Kind::Icc)) {
            (false, _) => "",
            (true, true) => ", so colours may shift",
            (true, false) => ", so colours may shift; --srgb converts them first",
        };
        if !names.is_empty() {
            self.notes
                .note(format_args!("dropped, as {} has no place for it: {names}{consequence}", self.capacity.name));
        }
        self.refusal.map_or(Ok(()), Err)
    }
}

/// Writes rows, with 16-bit samples in the byte order that `order` gives.
pub fn write_ordered(
    out: &mut dyn Write,
    shape: &Shape,
    rows: &[u8],
    order: impl Fn(u16) -> [u8; 2],
) -> Result<(), Error> {
    if shape.sample_bytes() == 1 {
        return Ok(out.write_all(rows)?);
    }
    let mut ordered = [[0; 2]; 1 << 15];
    for part in rows.as_chunks().0.chunks(ordered.len()) {
        ordered.iter_mut().zip(part).for_each(|(to, from)| *to = order(u16::from_ne_bytes(*from)));
        out.write_all(ordered[..part.len()].as_flattened())?;
    }
    Ok(())
}
