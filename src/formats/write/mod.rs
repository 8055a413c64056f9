//! Writes rows as a picture file, and says what the format has no place for.

mod bmp;
mod jpeg;
pub mod options;
mod png;
mod pnm;
mod tiff;
pub mod writer;

use std::io::Write;

use image_webp::{ColorType, WebPEncoder};

use super::buffer::picture_buffer;
use super::error::{Cause, Error, ErrorKind};
use super::format::Format;
use super::notes::Notes;
use super::tags::{Kind, profile};
use crate::picture::convert::{Converter, is_colour, layout_with};
use crate::picture::metadata::Metadata;
use crate::picture::metadata::xmp_edit;
use crate::picture::shape::Shape;
use options::WriteOptions;

/// Takes some whole rows.
type Take<'a> = &'a mut dyn FnMut(&[u8]) -> Result<(), Error>;
/// Passes all the rows of a picture on, some at a time. Returns the metadata that followed them.
type Send<'a> = &'a mut dyn FnMut(Take) -> Result<Metadata, Error>;

/// What a format can hold.
struct Capacity {
    name: &'static str,
    grey: bool,
    alpha: bool,
    deep: bool,
    longest_side: u32,
    metadata: &'static [Kind],
}

fn capacity(format: Format) -> Capacity {
    use Kind::*;
    let all = Capacity { name: "", grey: true, alpha: true, deep: true, longest_side: u32::MAX, metadata: &[] };
    let narrow = Capacity { grey: false, deep: false, ..all };
    match format {
        Format::Png => Capacity {
            name: "PNG",
            metadata: &[
                Icc,
                Gamma,
                Chromaticities,
                Srgb,
                Cicp,
                MasteringDisplay,
                ContentLight,
                Resolution,
                Exif,
                Xmp,
                Iptc,
                Text,
            ],
            ..all
        },
        Format::Jpeg => Capacity {
            name: "JPEG",
            alpha: false,
            deep: false,
            longest_side: 65_535,
            metadata: &[Icc, GainMap, Resolution, Exif, Xmp, ExtendedXmp, Iptc, Text],
            ..all
        },
        Format::Webp => Capacity { name: "WebP", longest_side: 16_383, metadata: &[Icc, Exif, Xmp], ..narrow },
        Format::Tiff => Capacity { name: "TIFF", metadata: &[Icc, Resolution, Exif, Xmp, Iptc], ..all },
        Format::Bmp => Capacity { name: "BMP", metadata: &[Icc, Resolution], ..narrow },
        Format::Pnm => Capacity { name: "PNM", alpha: false, ..all },
        Format::Ppm => Capacity { name: "PPM", alpha: false, grey: false, ..all },
        Format::Pgm => Capacity { name: "PGM", alpha: false, ..all },
        Format::Pam => Capacity { name: "PAM", ..all },
        Format::Qoi => Capacity { name: "QOI", ..narrow },
    }
}

/// What a format's writer is given: rows in a shape that it can hold.
struct Job<'a> {
    shape: Shape,
    /// Complete once the rows are read.
    metadata: Metadata,
    options: &'a WriteOptions,
    notes: &'a mut Notes,
    send: Send<'a>,
    converter: Converter,
}

impl Job<'_> {
    fn stream(&mut self, mut take: impl FnMut(&[u8]) -> Result<(), Error>) -> Result<(), Error> {
        let trailing = (self.send)(&mut |rows| take(self.converter.convert(rows)))?;
        self.metadata.append(trailing);
        Ok(())
    }

    fn collect(&mut self) -> Result<Vec<u8>, Error> {
        let mut samples = picture_buffer(self.shape.row_bytes(), self.shape.height, self.options.reserve)?;
        let mut rest = &mut samples[..];
        self.stream(|rows| Ok(rest.write_all(rows)?))?;
        Ok(samples)
    }

    /// For a format that holds a packet of any length, and so has no second one.
    fn take_whole_xmp(&mut self) -> Option<Vec<u8>> {
        let packet = self.metadata.xmp.take()?;
        let merged = self.metadata.extended_xmp.as_ref().and_then(|extension| xmp_edit::merge(&packet, extension));
        self.metadata.extended_xmp.take_if(|_| merged.is_some());
        Some(merged.unwrap_or(packet))
    }

    fn note(&mut self, text: impl std::fmt::Display) {
        self.notes.note(text);
    }
}

/// Writes a file that holds one picture.
fn write_still(
    mut out: &mut dyn Write,
    source: Shape,
    metadata: Metadata,
    send: Send,
    options: &WriteOptions,
    notes: &mut Notes,
) -> Result<(), Error> {
    let out = &mut out;
    let capacity = capacity(options.format);
    let shape = fit(&source, &capacity, options)?;
    let converter = Converter::new(source, shape, options.background);
    let mut job = Job { shape, metadata, options, notes, send, converter };
    announce_conversion(&source, &capacity, options, &mut job);
    let held: Vec<_> = Kind::held_by(&job.metadata).collect();
    match options.format {
        Format::Png => png::write(out, &mut job, options.small)?,
        Format::Jpeg => jpeg::write(out, &mut job)?,
        Format::Webp => write_webp(out, &mut job)?,
        Format::Tiff => tiff::write(out, &mut job)?,
        Format::Bmp => bmp::write(out, &mut job)?,
        Format::Pnm | Format::Ppm | Format::Pgm | Format::Pam => pnm::write(out, &mut job, options.format)?,
        Format::Qoi => write_qoi(out, &mut job)?,
    }
    let lost: Vec<_> = Kind::held_by(&job.metadata).filter(|kind| !capacity.metadata.contains(kind)).collect();
    if !lost.is_empty() {
        // Only the kind of the highest rank decides, and sRGB is what viewers assume anyway.
        let ranks = [Kind::Cicp, Kind::Icc, Kind::Srgb, Kind::Gamma, Kind::Chromaticities];
        let deciding = ranks.into_iter().find(|kind| held.contains(kind));
        let may_shift = deciding.is_some_and(|kind| kind != Kind::Srgb && lost.contains(&kind));
        let names: Vec<_> = lost.iter().map(|kind| kind.name()).collect();
        let consequence = if may_shift { ", so colours may shift" } else { "" };
        job.note(format_args!("dropped, as {} has no place for it: {}{consequence}", capacity.name, names.join(", ")));
    }
    Ok(())
}

/// The nearest shape that the format holds.
fn fit(source: &Shape, capacity: &Capacity, options: &WriteOptions) -> Result<Shape, Error> {
    let Shape { width, height, .. } = *source;
    let Capacity { name, longest_side, .. } = capacity;
    let refuse = |cause: &str| Err(ErrorKind::Unsupported.because(cause));
    if width.max(height) > *longest_side {
        return refuse(&format!("{width}x{height} is too large for {name}, whose sides end at {longest_side}"));
    }
    let background = options.background.filter(|_| source.layout.has_alpha());
    let has_alpha = source.layout.has_alpha() && background.is_none();
    if has_alpha && !capacity.alpha {
        return Err(ErrorKind::NeedsBackground.because(format_args!("the picture has alpha and {name} has none")));
    }
    let needs_colour = is_colour(source) || background.is_some_and(|colour| colour != [colour[0]; 3]);
    if needs_colour && options.format == Format::Pgm {
        return refuse("the picture has colour and PGM has none; use .ppm");
    }
    let max_value = match options.max_value {
        Some(256..) if !capacity.deep => return refuse(&format!("{name} cannot hold 16 bits a sample")),
        Some(asked) => asked,
        None if matches!(options.format, Format::Pnm | Format::Ppm | Format::Pgm | Format::Pam) => source.max_value,
        None if source.max_value > 255 && capacity.deep => u16::MAX,
        None => 255,
    };
    Ok(Shape::new(width, height, layout_with(needs_colour || !capacity.grey, has_alpha)).with_max_value(max_value))
}

fn announce_conversion(source: &Shape, capacity: &Capacity, options: &WriteOptions, job: &mut Job) {
    let from = source.max_value;
    let to = job.shape.max_value;
    if options.max_value.is_none() && to < from {
        job.note(format_args!("samples are cut to 8 bits, as {} holds no more", capacity.name));
    } else if options.max_value.is_none() && to > from {
        job.note(format_args!("samples are scaled from a largest value of {from} to {to}"));
    }
    if is_colour(&job.shape) && !is_colour(source) {
        job.note("grey is converted to RGB");
        if job.metadata.icc.take_if(|icc| profile::colour_space(icc) == Some("GRAY")).is_some() {
            job.note("the ICC profile is dropped, as it is for grey");
        }
    }
}

fn write_webp(out: &mut impl Write, job: &mut Job) -> Result<(), Error> {
    let samples = job.collect()?;
    let mut encoder = WebPEncoder::new(out);
    encoder.set_icc_profile(job.metadata.icc.take().unwrap_or_default());
    encoder.set_exif_metadata(job.metadata.exif.take().unwrap_or_default());
    encoder.set_xmp_metadata(job.take_whole_xmp().unwrap_or_default());
    let colour = if job.shape.layout.has_alpha() { ColorType::Rgba8 } else { ColorType::Rgb8 };
    encoder.encode(&samples, job.shape.width, job.shape.height, colour).map_err(|error| match error {
        image_webp::EncodingError::IoError(error) => error.into(),
        other => ErrorKind::Unsupported.because(other),
    })
}

fn write_qoi(out: &mut impl Write, job: &mut Job) -> Result<(), Error> {
    let file = qoi::encode_to_vec(job.collect()?, job.shape.width, job.shape.height);
    Ok(out.write_all(&file.map_err(|error| ErrorKind::Unsupported.because(error))?)?)
}

/// Writes rows, with 16-bit samples in the byte order that `order` gives.
fn write_ordered(
    out: &mut impl Write,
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
