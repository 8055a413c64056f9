//! From a JPEG file to a .wim file that holds it.

use super::preview::JpegPreview;
use super::restore::restore_jpeg;
use super::{is_streamed, write_whole};
use crate::api::workers::Workers;
use crate::checksum::crc32;
use crate::codec::jpeg::array::BlockArray;
use crate::codec::jpeg::frame::Orientation;
use crate::codec::jpeg::huffman::{reader, writer};
use crate::codec::jpeg::metadata::describe;
use crate::codec::jpeg::pixels::View;
use crate::codec::jpeg::reconstruction::{self, ReconstructionData};
use crate::codec::jpeg::stripe::{self, Place};
use crate::codec::jpeg::syntax::Structure;
use crate::container::{Content, Header, JpegParts, Reader, Stripe, Writer};
use crate::picture::error::Error;
use crate::picture::limits::Limits;
use crate::picture::memory;
use crate::picture::metadata::Metadata;
use crate::picture::metadata::origin::Origin;
use crate::simd::Level;

/// Makes a JPEG file smaller, by about a quarter for a camera's, in a way that [`restore_jpeg`] undoes byte for byte.
///
/// The result is a .wim file like any other: a [`Decoder`](crate::Decoder) gives its upright pixels and its metadata.
/// The way back is tried before this returns. A file whose bytes cannot be rebuilt is stored as it is.
///
/// ```
/// # let jpeg = include_bytes!("../../../assets/sample.jpg");
/// let limits = wimg::Limits::default();
/// let file = wimg::recompress_jpeg(jpeg, &limits)?;
/// assert!(file.len() < jpeg.len());
/// assert_eq!(wimg::restore_jpeg(&file, &limits)?, jpeg);
/// let picture = wimg::decode(&file)?;
/// # Ok::<(), wimg::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::BadJpeg`] if blocks are missing or do not decode, [`Error::UnsupportedJpeg`] for arithmetic, lossless and
/// 12-bit JPEG, and [`Error::Limit`].
pub fn recompress_jpeg(jpeg: &[u8], limits: &Limits) -> Result<Vec<u8>, Error> {
    Ok(recompress(&Structure::parse(&[], jpeg)?, None, None, limits, &mut |_| {})?.0)
}

/// Like [`recompress_jpeg`], but stores a preview or leaves it out, as [`Options::with_preview`](crate::Options::with_preview) does.
pub fn recompress_jpeg_with_preview(jpeg: &[u8], preview: bool, limits: &Limits) -> Result<Vec<u8>, Error> {
    Ok(recompress(&Structure::parse(&[], jpeg)?, None, Some(preview), limits, &mut |_| {})?.0)
}

/// Tells `advance` the rows of each stripe that is done. Also returns how many stray bytes the scans hold.
pub fn recompress(
    original: &Structure,
    origin: Option<&Origin>,
    preview: Option<bool>,
    limits: &Limits,
    advance: &mut dyn FnMut(usize),
) -> Result<(Vec<u8>, usize), Error> {
    memory::attempt(|| choose_file(original, origin, preview, limits, advance))
}

/// The smaller of the recompressed file and the one that holds the JPEG as it is.
fn choose_file(
    original: &Structure,
    origin: Option<&Origin>,
    preview: Option<bool>,
    limits: &Limits,
    advance: &mut dyn FnMut(usize),
) -> Result<(Vec<u8>, usize), Error> {
    original.check(limits)?;
    let jpeg = original.file;
    limits.check_length("the JPEG", jpeg.len())?;
    let outline = reconstruction::outline(original);
    let description = describe(&outline)?;
    let view = original.view(Orientation::from_tag(description.orientation));
    let shape = stripe::shape_of(&view)?;
    let outlined = Structure::parse(&[], &outline)?;
    let mut preview = JpegPreview::new(&view, &shape, description, preview);
    let Coded { stripes, written, findings } =
        code_stripes(original, &outlined, &view, preview.as_mut(), limits, advance)?;

    let reconstruction = ReconstructionData::new(original, &written, findings.quirks);
    let is_rebuilt = reconstruction.apply(written).is_some_and(|rebuilt| rebuilt == jpeg);
    let parts = JpegParts { file: outline.clone(), reconstruction: reconstruction.to_bytes() };
    let is_rebuilt =
        is_rebuilt && ReconstructionData::parse(&parts.reconstruction, original.scans.len()) == Some(reconstruction);
    let mut best = None;
    if let Some(stripes) = stripes.into_iter().collect::<Option<Vec<_>>>().filter(|_| is_rebuilt) {
        let file = assemble(
            Header::new(Content::RecompressedJpeg, shape, None),
            origin,
            preview.as_ref(),
            &parts,
            outlined.end,
            &stripes,
        )?;
        best = holds(&file, &parts, &stripes).then_some(file);
    }
    if best.as_ref().is_none_or(|file| file.len() > jpeg.len()) {
        let parts = JpegParts { file: memory::copy(jpeg), reconstruction: Vec::new() };
        let file = assemble(
            Header::new(Content::VerbatimJpeg, shape, None),
            origin,
            preview.as_ref(),
            &parts,
            jpeg.len(),
            &[],
        )?;
        if best.as_ref().is_none_or(|best| file.len() < best.len()) {
            best = (restore_jpeg(&file, limits)? == jpeg).then_some(file);
        }
    }
    Ok((best.ok_or_else(|| Error::invalid("the JPEG did not come back as it was"))?, findings.stray_bytes))
}

struct Coded {
    /// A stripe is `None` if it did not decode to its coefficients.
    stripes: Vec<Option<Stripe>>,
    /// The JPEG as it is rebuilt from the outline and the decoded stripes.
    written: Vec<u8>,
    findings: reader::Findings,
}

fn code_stripes(
    original: &Structure,
    outlined: &Structure,
    view: &View,
    mut preview: Option<&mut JpegPreview>,
    limits: &Limits,
    advance: &mut dyn FnMut(usize),
) -> Result<Coded, Error> {
    let level = Level::detect();
    let frame = &original.frame;
    let plan = stripe::plan(view);
    let mut reader = reader::Reader::new(level, original);
    let mut writer = writer::Writer::new(level, outlined);
    let is_streamed = is_streamed(original, view.orientation, limits)?;
    let mut arrays = Vec::new();
    if !is_streamed {
        arrays.extend(plan.iter().map(|place| BlockArray::new(frame, place.area, None)));
        let is_reversed = view.orientation.mirrors[1];
        is_reversed.then(|| arrays.reverse());
        reader.read(&mut arrays)?;
        is_reversed.then(|| arrays.reverse());
    }
    let mut unstarted = std::mem::take(&mut arrays).into_iter();
    let mut places = plan.iter();
    let mut workers = Workers::new(plan.len() > 1, limits);
    let mut stripes = Vec::new();
    loop {
        while let Some(Place { rows, area }) = (!workers.is_full()).then(|| places.next()).flatten() {
            let mut array = unstarted.next().unwrap_or_else(|| BlockArray::new(frame, *area, arrays.pop()));
            if is_streamed {
                reader.read(std::slice::from_mut(&mut array))?;
            }
            let header = stripe::Header::new(frame, view, rows);
            let (bands, first_row) = (preview.as_ref().map(|preview| preview.bands), rows.start);
            workers.add(move || {
                let band = bands.map(|bands| bands.band(&header, &array, first_row));
                (code_and_decode(level, &header, &mut array), array, band)
            });
        }
        let Some((payload, array, band)) = workers.collect() else { break };
        if let (Some(preview), Some(band)) = (&mut preview, band) {
            preview.maker.add(&band);
        }
        let rows = &plan[stripes.len()].rows;
        stripes.push(payload.map(|payload| (rows.clone(), payload)));
        advance(rows.len());
        if is_streamed {
            writer.write(&array, &reader.findings.quirks[0]);
        }
        arrays.push(array);
    }
    let findings = reader.findings;
    let written = if is_streamed {
        writer.output
    } else {
        write_whole(level, outlined, view.orientation, arrays, &findings.quirks, limits)
    };
    Ok(Coded { stripes, written, findings })
}

/// Codes the blocks, and replaces them with what the decoder makes of the payload. Returns `None` if that differs.
fn code_and_decode(level: Level, header: &stripe::Header, array: &mut BlockArray) -> Option<Vec<u8>> {
    let checksum = |array: &BlockArray| crc32(bytemuck::cast_slice(array.blocks.as_flattened()));
    let expected = checksum(array);
    let payload = stripe::encode(level, header, array);
    array.blocks.fill([0; 64]);
    stripe::decode_blocks(level, header, &payload, array).ok()?;
    (checksum(array) == expected).then_some(payload)
}

/// Writes the .wim file. `end` is where the JPEG's picture ends and its trailer starts.
fn assemble(
    header: Header,
    origin: Option<&Origin>,
    preview: Option<&JpegPreview>,
    parts: &JpegParts,
    end: usize,
    stripes: &[Stripe],
) -> Result<Vec<u8>, Error> {
    let mut writer = Writer::new(memory::File::default(), header)?;
    if preview.is_some() {
        writer.hold();
    }
    writer.write_metadata(&Metadata { origin: origin.cloned(), ..Metadata::default() }, false)?;
    writer.write_jpeg(parts, end)?;
    for (rows, payload) in stripes {
        writer.write_stripe(rows, payload)?;
    }
    preview.map_or(Ok(()), |preview| preview.finish(&mut writer))?;
    Ok(writer.finish()?.0)
}

/// Whether a reader finds in the file just what the JPEG was rebuilt from.
fn holds(file: &[u8], parts: &JpegParts, stripes: &[Stripe]) -> bool {
    let Ok(mut reader) = Reader::new(file, &Limits::NONE) else { return false };
    let is_next = |stripe: &Stripe| reader.next_stripe().is_ok_and(|found| found.as_ref() == Some(stripe));
    stripes.iter().all(is_next) && matches!(reader.next(), Ok(None)) && reader.jpeg == *parts
}
