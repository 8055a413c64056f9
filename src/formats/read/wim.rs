//! A .wim file as the input of another.

use std::io::Read;
use std::mem;

use super::{CUT_SHORT, Contents, Error, Frame, Frames, Opened, Picture, Reading, Several, Stream, cmyk, orientation};
use crate::api::decoder::Decoder;
use crate::formats::reframe;
use crate::formats::tags::directory::descriptive_fields;
use crate::formats::tags::stack;
use crate::picture::frames::Sequence;
use crate::picture::metadata::Metadata;
use crate::picture::metadata::tiff::Tiff;

struct Rows<R> {
    decoder: Decoder<R>,
    /// Rows that were decoded and not yet asked for.
    surplus: Vec<u8>,
}

/// The frames or pages of a file.
struct Pictures<R> {
    decoder: Decoder<R>,
    /// Whether the picture that the decoder is at has been given out.
    is_read: bool,
}

pub fn open<'a>(input: impl Read + 'a, reading: &mut Reading) -> Result<Contents<'a>, Error> {
    let decoder = Decoder::with_limits(input, &reading.options.limits)?;
    match decoder.header().sequence.filter(|_| !reading.wants_frames()) {
        Some(Sequence::Pages) => reading.several_pictures("is a document of pages")?,
        Some(_) => reading.several_pictures("is animated")?,
        None => {}
    }
    from_decoder(decoder, reading)
}

pub fn from_decoder<'a>(mut decoder: Decoder<impl Read + 'a>, reading: &mut Reading) -> Result<Contents<'a>, Error> {
    cmyk::use_ink_profile(&mut decoder);
    if let Some(sequence) = decoder.header().sequence.filter(|_| reading.wants_frames()) {
        return Ok(Contents::Several(Several {
            sequence,
            count: None,
            frames: Box::new(Pictures { decoder, is_read: false }),
        }));
    }
    let shape = decoder.shape();
    let stored_as = decoder.metadata().orientation();
    let mut metadata = decoder.metadata().clone();
    reading.storage = metadata.origin.clone().unwrap_or_default().storage;
    if decoder.header().sequence == Some(Sequence::Pages) {
        describe_lone_page(&mut metadata, reading);
    }
    mend_for_region(&decoder, &mut metadata, reading);
    if let Some(small) = from_preview(&mut decoder, &mut metadata, reading)? {
        return Ok(small.into());
    }
    let opened = Opened::streamed(shape, Rows { decoder, surplus: Vec::new() }, metadata);
    Ok(orientation::apply_with_gain_map(opened, stored_as, reading)?.into())
}

/// The upright picture at the size that the options ask for, if they allow its preview to stand in and that is large
/// enough. It then takes `metadata`.
fn from_preview(
    decoder: &mut Decoder<impl Read>,
    metadata: &mut Metadata,
    reading: &mut Reading,
) -> Result<Option<Picture>, Error> {
    let stored_as = decoder.metadata().orientation();
    let whole = stored_as.turn_shape(decoder.shape());
    let fit = reading.options.fit.filter(|_| reading.options.preview == Some(true));
    let Some(to) = fit.and_then(|fit| fit.shrink(whole)) else { return Ok(None) };
    let Some(preview) = decoder.skip_to_preview(&stored_as.turn_shape(to))? else { return Ok(None) };
    reading.damage = decoder.damage().to_vec();
    metadata.append(decoder.trailing_metadata().clone());
    if !stored_as.is_upright() {
        orientation::turn_gain_map(metadata, stored_as);
        orientation::record_turn(metadata, &decoder.shape(), stored_as.to_exif(), reading);
    }
    let preview = stored_as.turn(&preview)?;
    let small = Picture::whole(preview.shape(), preview.into_samples(), mem::take(metadata));
    Opened::from(small).shrunk(whole, None, to, reading).map(Some)
}

impl<R: Read> Frames for Pictures<R> {
    fn nth(&mut self, skipped: u32, reading: &mut Reading) -> Result<Option<Frame>, Error> {
        let Self { decoder, is_read } = self;
        let index = decoder.frame().saturating_add(skipped).saturating_add(u32::from(*is_read));
        let image = decoder.skip_to_frame(index)?.then(|| decoder.read_image()).transpose()?;
        // Copying the list for every frame would take quadratic time.
        reading.damage.extend_from_slice(&decoder.damage()[reading.damage.len()..]);
        let Some(image) = image else { return Ok(None) };
        let mut metadata = decoder.metadata().clone();
        reading.storage = metadata.origin.clone().unwrap_or_default().storage;
        if mem::replace(is_read, true) && decoder.header().sequence != Some(Sequence::Pages) {
            metadata.strip();
        }
        metadata.append(decoder.take_trailing_metadata());
        mend_for_region(decoder, &mut metadata, reading);
        let stored = Picture::whole(image.shape(), image.into_samples(), metadata);
        let picture =
            orientation::apply_with_gain_map(stored.into(), decoder.metadata().orientation(), reading)?.picture;
        Ok(Some(Frame { picture, duration: decoder.duration() }))
    }
}

fn describe_lone_page(metadata: &mut Metadata, reading: &mut Reading) {
    let Some((tiff, root)) = metadata.exif.as_deref().and_then(Tiff::new) else { return };
    let mut fields = descriptive_fields(&tiff, &root);
    if !reading.options.strip && stack::describe_lone_page(&mut fields) {
        reading.note("what the description says of the other pages is dropped");
        metadata.exif = Some(fields.to_exif(tiff.big_endian));
    }
}

fn mend_for_region(decoder: &Decoder<impl Read>, metadata: &mut Metadata, reading: &mut Reading) {
    let whole = decoder.header().shape;
    reading.mend(metadata, |metadata, limits, notes| reframe::crop(metadata, &whole, decoder.region(), limits, notes));
}

impl<R: Read> Stream for Rows<R> {
    fn read(&mut self, rows: &mut [u8]) -> Result<(), Error> {
        let mut filled = (&self.surplus[..]).read(rows)?;
        self.surplus.drain(..filled);
        while filled < rows.len() {
            let mut decoded = self.decoder.read_rows()?.ok_or(CUT_SHORT)?;
            filled += decoded.read(&mut rows[filled..])?;
            self.surplus.extend_from_slice(decoded);
        }
        Ok(())
    }

    fn lend<'a>(&'a mut self, _: usize, _: usize, batch: &'a mut Vec<u8>) -> Result<&'a [u8], Error> {
        if self.surplus.is_empty() {
            return Ok(self.decoder.read_rows()?.ok_or(CUT_SHORT)?);
        }
        *batch = mem::take(&mut self.surplus);
        Ok(batch)
    }

    fn finish(&mut self, reading: &mut Reading) -> Result<Metadata, Error> {
        while self.decoder.read_rows()?.is_some() {}
        reading.damage = self.decoder.damage().to_vec();
        let mut trailing = self.decoder.trailing_metadata().clone();
        mend_for_region(&self.decoder, &mut trailing, reading);
        Ok(trailing)
    }
}
