//! TIFF: the `tiff` crate decompresses, and this gives the samples their meaning.

use std::io::Cursor;

use tiff::decoder::{BufferLayoutPreference, Decoder, Limits};

use super::{CUT_SHORT, Cause, Picture, Reading, cmyk, jpeg, jpeg_scans};
use crate::formats::signature::FLOATING_POINT;
use crate::formats::tags::directory::{Directory, Tiff, Tree};
use crate::formats::tags::{exif, tiff_tags::*};
use crate::picture::convert::{get, layout_with, rescale, set};
use crate::picture::metadata::{Metadata, Resolution, Unit};
use crate::picture::shape::Shape;

/// A chain of directories may be a loop.
const MOST_PAGES: usize = 10_000;
/// In a pixel. More would make a small picture ask for any amount of memory.
const MOST_SAMPLES: usize = 16;

/// What the first directory says of the samples.
struct Description {
    width: u32,
    height: u32,
    bits: usize,
    photometric: u64,
    /// Those before any alpha.
    colours: usize,
    samples: usize,
    /// The first extra sample's kind, if it is alpha.
    alpha: Option<u64>,
    /// All the reds, then the greens, then the blues, in 16 bits.
    palette: Vec<u64>,
}

pub fn open(mut file: Vec<u8>, reading: &mut Reading) -> Result<Picture, Cause> {
    let (tiff, root) = Tiff::new(&file).ok_or("the file is cut short or damaged: it has no directory")?;
    let description = describe(&tiff, &root, reading)?;
    check_chunks(&tiff, &root, &file)?;
    check_pages(&tiff, &root, reading)?;
    let mut metadata = read_metadata(&tiff, &root, reading);
    let orientation = tiff.number(&root, exif::ORIENTATION).and_then(|tag| u8::try_from(tag).ok());
    // The crate refuses a palette, and white as zero beside alpha, but reads the same samples as plain grey.
    if let (WHITE_IS_ZERO | PALETTE, Some(field)) = (description.photometric, root.fields.get(&PHOTOMETRIC)) {
        tiff.patch(field, BLACK_IS_ZERO).apply(&mut file);
    }

    // The crate allocates for a list by its stated length, at up to 32 bytes for each byte in the file.
    let mut limits = Limits::unlimited();
    limits.decoding_buffer_size = file.len().saturating_mul(32);
    let mut decoder = Decoder::new(Cursor::new(file))?.with_limits(limits);
    let layout = decoder.image_buffer_layout()?;
    let mut stored = reading.buffer(layout.complete_len, 1)?;
    decoder.read_image_bytes(&mut stored)?;
    let samples = description.interleave(stored, &layout, reading)?;
    let (shape, samples) = description.interpret(samples, &mut metadata, reading)?;
    Ok(Picture { orientation, ..Picture::whole(shape, samples, metadata) })
}

fn describe(tiff: &Tiff, root: &Directory, reading: &mut Reading) -> Result<Description, Cause> {
    let number = |tag| tiff.number(root, tag);
    let unsupported = |what: &str| Err(format!("TIFF with {what} is not supported").into());
    if root.fields.contains_key(&DNG_VERSION) || is_preview(tiff, root) && root.fields.contains_key(&SUB_DIRECTORIES) {
        return Err("camera raw files are not supported; develop the picture first".into());
    }
    let side = |tag| number(tag).map(|side| u32::try_from(side).unwrap_or(u32::MAX)).ok_or("the size is missing");
    let (width, height) = (side(exif::WIDTH)?, side(exif::HEIGHT)?);
    reading.check_size(width, height)?;
    let bits = number(BITS_PER_SAMPLE).unwrap_or(1) as usize;
    match number(SAMPLE_FORMAT) {
        Some(3 | 6) => return Err(FLOATING_POINT.into()),
        Some(2 | 5) => return unsupported("signed samples"),
        _ if ![1, 2, 4, 8, 16].contains(&bits) => return unsupported(&format!("{bits} bits a sample")),
        _ => {}
    }
    let (photometric, compression) = (number(PHOTOMETRIC).unwrap_or(BLACK_IS_ZERO), number(COMPRESSION).unwrap_or(1));
    let colours = match photometric {
        WHITE_IS_ZERO | BLACK_IS_ZERO | PALETTE => 1,
        RGB => 3,
        YCBCR if compression == JPEG_COMPRESSION && bits == 8 => 3,
        INKS if number(INK_SET).is_none_or(|set| set == 1) => 4,
        INKS => return unsupported("inks other than CMYK"),
        YCBCR => return unsupported("YCbCr outside JPEG compression"),
        8..=10 => return unsupported("Lab colour"),
        other => return unsupported(&format!("photometric interpretation {other}")),
    };
    if number(FILL_ORDER) == Some(2) && !matches!(compression, 2..=4 | JPEG_COMPRESSION) {
        return unsupported("its bits in reverse order");
    }
    let samples = number(SAMPLES_PER_PIXEL).unwrap_or(1) as usize;
    let palette = tiff.list(root, COLOUR_MAP);
    if !(colours..=MOST_SAMPLES).contains(&samples) || photometric == PALETTE && palette.len() != 3 << bits {
        return Err("the file is damaged: its samples do not fit its colours".into());
    }
    // Old writers leave a fourth sample undeclared, and mean alpha.
    let alpha = Some(number(EXTRA_SAMPLES).unwrap_or(STRAIGHT_ALPHA)).filter(|&kind| kind != 0 && samples > colours);
    if let extra @ 1.. = samples - colours - usize::from(alpha.is_some()) {
        reading.note(format_args!("extra channels dropped: {extra}"));
    }
    Ok(Description { width, height, bits, photometric, colours, samples, alpha, palette })
}

/// Looks at each strip or tile for what the crate would misread.
fn check_chunks(tiff: &Tiff, root: &Directory, file: &[u8]) -> Result<(), Cause> {
    let is_jpeg = tiff.number(root, COMPRESSION) == Some(JPEG_COMPRESSION);
    for (starts, lengths) in [(STRIP_OFFSETS, STRIP_BYTES), (TILE_OFFSETS, TILE_BYTES)] {
        for (start, length) in tiff.list(root, starts).into_iter().zip(tiff.list(root, lengths)) {
            if start.saturating_add(length) > file.len() as u64 {
                return Err(CUT_SHORT.into());
            }
            if is_jpeg && length > 0 {
                jpeg_scans::refuse_separate_scans(&file[start as usize..][..length as usize])?;
            }
        }
    }
    Ok(())
}

fn is_preview(tiff: &Tiff, directory: &Directory) -> bool {
    tiff.number(directory, SUBFILE_TYPE).is_some_and(|flags| flags & 1 == 1)
}

fn check_pages(tiff: &Tiff, root: &Directory, reading: &mut Reading) -> Result<(), Cause> {
    let (mut pages, mut previews, mut link) = (1, 0, root.next.clone());
    while pages + previews < MOST_PAGES && tiff.numbers(&link).next().is_some_and(|offset| offset != 0) {
        let directory = tiff.follow(&link).ok_or("the file is cut short or damaged: a page is missing")?;
        *(if is_preview(tiff, &directory) { &mut previews } else { &mut pages }) += 1;
        link = directory.next;
    }
    if is_preview(tiff, root) && pages > 1 {
        return Err("TIFF that starts with a preview is not supported".into());
    }
    if previews > 0 || root.fields.contains_key(&SUB_DIRECTORIES) {
        reading.note("smaller versions of the picture are dropped");
    }
    if pages > 1 { reading.several_pictures(&format!("has {pages} pages")) } else { Ok(()) }
}

fn read_metadata(tiff: &Tiff, root: &Directory, reading: &mut Reading) -> Metadata {
    let bytes = |tag| root.fields.get(&tag).map(|field| tiff.bytes(field).to_vec());
    let mut metadata = Metadata::default();
    (metadata.icc, metadata.xmp, metadata.resolution) = (bytes(ICC_PROFILE), bytes(XMP), resolution(tiff, root));
    let fields = exif::descriptive_fields(tiff, root);
    if !fields.0.is_empty() {
        metadata.exif = Some([Tree::header(Tree::HEADER_BYTES), fields.to_bytes(Tree::HEADER_BYTES)].concat());
    }
    let lost = UNKEPT.iter().filter(|(tag, _)| root.fields.contains_key(tag)).map(|(_, name)| *name);
    let lost: Vec<_> = lost.collect();
    if !lost.is_empty() {
        reading.note(format_args!("TIFF fields dropped: {}", lost.join(", ")));
    }
    metadata
}

fn resolution(tiff: &Tiff, root: &Directory) -> Option<Resolution> {
    let density = |tag| match tiff.list(root, tag)[..] {
        [numerator, denominator] if numerator > 0 && denominator > 0 => Some(numerator as f64 / denominator as f64),
        _ => None,
    };
    let (x, y) = (density(exif::X_RESOLUTION)?, density(exif::Y_RESOLUTION)?);
    let is_whole = x.fract() == 0.0 && y.fract() == 0.0;
    let (scale, unit) = match tiff.number(root, exif::RESOLUTION_UNIT) {
        Some(1) if x == y => return None,
        Some(1) => (if is_whole { 1.0 } else { 1000.0 }, Unit::Unknown),
        Some(3) => (100.0, Unit::Metre),
        _ if is_whole => (1.0, Unit::Inch),
        _ => (1000.0 / 25.4, Unit::Metre),
    };
    Some(Resolution { x: (x * scale).round() as u32, y: (y * scale).round() as u32, unit })
}

impl Description {
    fn channels(&self) -> usize {
        self.colours + usize::from(self.alpha.is_some())
    }

    /// Brings planes together, gives small samples a byte each, and leaves out the extra channels.
    fn interleave(
        &self,
        stored: Vec<u8>,
        layout: &BufferLayoutPreference,
        reading: &Reading,
    ) -> Result<Vec<u8>, Cause> {
        let (width, bits, channels, bytes) = (self.width as usize, self.bits, self.channels(), self.bits.div_ceil(8));
        let stride = layout.row_stride.map_or(0, usize::from);
        if layout.planes == 1 && bits >= 8 && stride == width * channels * bytes {
            return Ok(stored);
        }
        let (plane_stride, step) = match layout.planes {
            // The crate leaves out the extra samples of some colour types, and not of others.
            1 if stride == (width * self.samples * bits).div_ceil(8) => (None, self.samples),
            1 if stride == (width * channels * bits).div_ceil(8) => (None, channels),
            planes if planes >= channels && planes > 1 => (layout.plane_stride, 1),
            _ => return Err("TIFF with this arrangement of channels is not supported".into()),
        };
        let mut samples = reading.buffer(width * channels * bytes, self.height)?;
        for (y, row) in samples.chunks_mut(width * channels * bytes).enumerate() {
            for channel in 0..channels {
                let (plane, first) = plane_stride.map_or((0, channel), |stride| (stride.get() * channel, 0));
                let line = &stored[plane + y * stride..][..stride];
                for (x, index) in (first..).step_by(step).take(width).enumerate() {
                    let packed = || u32::from(line[index * bits / 8] << (index * bits % 8) >> (8 - bits));
                    set(row, bytes, x * channels + channel, if bits < 8 { packed() } else { get(line, bytes, index) });
                }
            }
        }
        Ok(samples)
    }

    fn interpret(
        &self,
        mut samples: Vec<u8>,
        metadata: &mut Metadata,
        reading: &mut Reading,
    ) -> Result<(Shape, Vec<u8>), Cause> {
        let layout = layout_with(self.colours > 1 || self.photometric == PALETTE, self.alpha.is_some());
        let mut shape = Shape::new(self.width, self.height, layout);
        let (bytes, channels, top) = (self.bits.div_ceil(8), self.channels(), (1 << self.bits) - 1);
        shape.max_value = top.max(255) as u16;
        if self.photometric == PALETTE {
            return self.look_up(shape, &samples, reading);
        }
        if self.alpha == Some(PREMULTIPLIED_ALPHA) {
            reading.note("premultiplied alpha is converted to straight alpha");
        }
        if self.photometric == YCBCR {
            for pixel in samples.chunks_mut(channels).filter_map(|pixel| pixel.first_chunk_mut()) {
                *pixel = jpeg::rgb_of(*pixel);
            }
        }
        if self.alpha == Some(PREMULTIPLIED_ALPHA) || self.photometric == WHITE_IS_ZERO || self.bits < 8 {
            for pixel in samples.chunks_mut(channels * bytes) {
                let scale = if self.alpha == Some(PREMULTIPLIED_ALPHA) { get(pixel, bytes, self.colours) } else { top };
                for channel in 0..channels {
                    let mut value = get(pixel, bytes, channel);
                    if channel < self.colours {
                        value = rescale(value.min(scale), scale.max(1), top);
                        value = if self.photometric == WHITE_IS_ZERO { top - value } else { value };
                    }
                    set(pixel, bytes, channel, rescale(value, top, shape.max_value.into()));
                }
            }
        }
        if self.photometric == INKS {
            cmyk::to_srgb(&shape, &mut samples, metadata.icc.take(), reading)?;
        }
        Ok((shape, samples))
    }

    fn look_up(&self, mut shape: Shape, indices: &[u8], reading: &Reading) -> Result<(Shape, Vec<u8>), Cause> {
        // Writers widen 8-bit entries by repeating the byte, by adding a zero one, or not at all.
        let is_unscaled = self.palette.iter().all(|&entry| entry < 256);
        let is_narrow = self.palette.iter().all(|&entry| entry % 257 == 0 || entry % 256 == 0);
        shape.max_value = if is_unscaled || is_narrow { 255 } else { u16::MAX };
        let shift = if is_narrow && !is_unscaled { 8 } else { 0 };
        let (bytes, entries) = (self.bits.div_ceil(8), 1 << self.bits);
        let mut samples = reading.buffer(shape.row_bytes(), shape.height)?;
        for (from, to) in indices.chunks(self.channels() * bytes).zip(samples.chunks_mut(shape.pixel_bytes())) {
            let colour =
                (0..3).map(|channel| self.palette[channel * entries + get(from, bytes, 0) as usize] as u32 >> shift);
            let alpha = self.alpha.map(|_| rescale(get(from, bytes, 1), entries as u32 - 1, shape.max_value.into()));
            colour.chain(alpha).enumerate().for_each(|(channel, value)| set(to, shape.sample_bytes(), channel, value));
        }
        Ok((shape, samples))
    }
}
