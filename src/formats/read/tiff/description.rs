//! What a directory says that its samples mean.

use crate::formats::error::{CUT_SHORT, Error, ErrorKind, damaged, unsupported};
use crate::formats::read::Reading;
use crate::formats::signature::FLOATING_POINT;
use crate::formats::tags::tiff_tags::*;
use crate::picture::metadata::exif;
use crate::picture::metadata::tiff::{Directory, Tiff};

/// In a pixel. More would make a small picture ask for any amount of memory.
const MOST_SAMPLES: u64 = 16;
const REC_601_LUMA: [f32; 3] = [0.299, 0.587, 0.114];

pub struct Description {
    pub width: u32,
    pub height: u32,
    /// From 1 to 16.
    pub bits: usize,
    pub model: Model,
    /// The samples of a stored pixel that give its colour. They come first.
    pub colours: usize,
    /// All the samples of a stored pixel.
    pub samples: usize,
    pub alpha: Option<Alpha>,
}

pub enum Model {
    /// Grey or RGB. Also YCbCr that the JPEG decoder converts.
    Plain,
    WhiteIsZero,
    /// All the reds, then the greens, then the blues, in 16 bits.
    Palette(Vec<u64>),
    Cmyk,
    YCbCr(YCbCr),
    /// In CIELab a and b are signed. In ICCLab they are offset.
    Lab {
        is_signed: bool,
    },
}

pub struct YCbCr {
    /// The shares of red, green and blue in luma.
    pub weights: [f32; 3],
    /// For each channel, the values that stand for none of it and for all of it.
    pub references: [f32; 6],
}

#[derive(Clone, Copy)]
pub struct Alpha {
    /// Among the samples of a stored pixel.
    pub index: usize,
    pub is_premultiplied: bool,
}

pub fn unsupported_with(what: impl std::fmt::Display) -> Error {
    unsupported(format_args!("TIFF with {what}"))
}

impl Description {
    pub fn read(tiff: &Tiff, directory: &Directory, reading: &mut Reading) -> Result<Self, Error> {
        if directory.lost.iter().any(|tag| NEEDED_FOR_PIXELS.contains(tag)) {
            return Err(CUT_SHORT.into());
        }
        let side = |tag| {
            let side = tiff.number(directory, tag).ok_or_else(|| damaged("the size is missing"));
            side.map(|side| u32::try_from(side).unwrap_or(u32::MAX))
        };
        let (width, height) = (side(exif::WIDTH)?, side(exif::HEIGHT)?);
        reading.check_size(width, height)?;
        if tiff.number(directory, IMAGE_DEPTH).is_some_and(|depth| depth > 1) {
            return Err(unsupported_with("a third dimension"));
        }
        let samples = match tiff.number(directory, SAMPLES_PER_PIXEL).unwrap_or(1) {
            samples @ ..=MOST_SAMPLES => samples as usize,
            samples => return Err(unsupported_with(format_args!("{samples} channels"))),
        };
        let bits = sample_bits(tiff, directory, samples)?;
        let (model, colours) = colour_model(tiff, directory, bits, samples)?;
        let extra = samples.checked_sub(colours).ok_or_else(|| damaged("its samples do not fit its colours"))?;
        let alpha = find_alpha(&tiff.list(directory, EXTRA_SAMPLES), colours, extra);
        if let dropped @ 1.. = extra - usize::from(alpha.is_some()) {
            reading.note(format_args!("extra channels dropped: {dropped}"));
        }
        Ok(Self { width, height, bits, model, colours, samples, alpha })
    }

    /// The samples of a stored pixel that are kept.
    pub fn kept(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.colours).chain(self.alpha.map(|alpha| alpha.index))
    }

    pub fn channels(&self) -> usize {
        self.kept().count()
    }

    /// Of a sample once it is unpacked.
    pub fn sample_bytes(&self) -> usize {
        self.bits.div_ceil(8)
    }

    pub fn max_value(&self) -> u32 {
        (1 << self.bits) - 1
    }
}

fn sample_bits(tiff: &Tiff, directory: &Directory, samples: usize) -> Result<usize, Error> {
    for format in tiff.list(directory, SAMPLE_FORMAT).into_iter().take(samples) {
        match format {
            FLOAT | COMPLEX_FLOAT => return Err(ErrorKind::Unsupported.because(FLOATING_POINT)),
            // Its a and b are signed whatever this field says.
            SIGNED if tiff.number(directory, PHOTOMETRIC) == Some(CIE_LAB) => {}
            SIGNED | COMPLEX_SIGNED => return Err(unsupported_with("signed samples")),
            _ => {}
        }
    }
    let depths = tiff.list(directory, BITS_PER_SAMPLE);
    match depths.first().copied().unwrap_or(1) {
        bits if depths.iter().take(samples).any(|&other| other != bits) => {
            Err(unsupported_with("channels of different depths"))
        }
        bits @ 1..=16 => Ok(bits as usize),
        bits => Err(unsupported_with(format_args!("{bits} bits a sample"))),
    }
}

/// With the number of samples that it takes.
fn colour_model(tiff: &Tiff, directory: &Directory, bits: usize, samples: usize) -> Result<(Model, usize), Error> {
    let number = |tag| tiff.number(directory, tag);
    let compression = number(COMPRESSION).unwrap_or(UNCOMPRESSED);
    let photometric = number(PHOTOMETRIC).unwrap_or(match compression {
        FAX_RUNS | FAX_GROUP_3 | FAX_GROUP_4 => WHITE_IS_ZERO,
        _ if samples >= 3 => RGB,
        _ => BLACK_IS_ZERO,
    });
    Ok(match photometric {
        WHITE_IS_ZERO => (Model::WhiteIsZero, 1),
        BLACK_IS_ZERO => (Model::Plain, 1),
        RGB => (Model::Plain, 3),
        PALETTE => {
            let palette = tiff.list(directory, COLOUR_MAP);
            if palette.len() < 3 << bits || !palette.len().is_multiple_of(3) {
                return Err(damaged("its palette does not fit its samples"));
            }
            (Model::Palette(palette), 1)
        }
        INKS if number(INK_SET).is_none_or(|set| set == CMYK_INKS) && samples >= 4 => (Model::Cmyk, 4),
        INKS => return Err(unsupported_with("inks other than CMYK")),
        YCBCR if samples == 1 => (Model::Plain, 1),
        YCBCR if compression == JPEG_COMPRESSION && number(PLANAR_CONFIGURATION) != Some(PLANAR) => (Model::Plain, 3),
        YCBCR => (Model::YCbCr(YCbCr::read(tiff, directory, bits)), 3),
        CIE_LAB | ICC_LAB if matches!(bits, 8 | 16) => {
            (Model::Lab { is_signed: photometric == CIE_LAB }, if samples < 3 { 1 } else { 3 })
        }
        CIE_LAB | ICC_LAB => return Err(unsupported_with(format_args!("Lab colour in {bits} bits"))),
        ITU_LAB => return Err(unsupported_with("the Lab colour of fax machines")),
        LOG_L | LOG_LUV => return Err(unsupported_with("LogLuv colour")),
        other => return Err(unsupported_with(format_args!("photometric interpretation {other}"))),
    })
}

fn find_alpha(kinds: &[u64], colours: usize, extra: usize) -> Option<Alpha> {
    // Old writers leave a last sample undeclared, and mean alpha.
    let kinds = if kinds.is_empty() && extra == 1 { &[STRAIGHT_ALPHA] } else { kinds };
    let at = kinds.iter().take(extra).position(|&kind| kind != UNSPECIFIED)?;
    Some(Alpha { index: colours + at, is_premultiplied: kinds[at] == PREMULTIPLIED_ALPHA })
}

impl YCbCr {
    fn read(tiff: &Tiff, directory: &Directory, bits: usize) -> Self {
        let full = ((1 << bits) - 1) as f32;
        let half = (1 << (bits - 1)) as f32;
        let weights = fractions(tiff, directory, YCBCR_COEFFICIENTS).filter(|[_, green, _]| *green > 0.0);
        let references = fractions(tiff, directory, REFERENCE_BLACK_WHITE)
            .filter(|pairs: &[f32; 6]| pairs.chunks(2).all(|pair| pair[0] != pair[1]));
        Self {
            weights: weights.unwrap_or(REC_601_LUMA),
            references: references.unwrap_or([0.0, full, half, full, half, full]),
        }
    }
}

/// From rationals, or from the whole numbers that old writers use.
fn fractions<const N: usize>(tiff: &Tiff, directory: &Directory, tag: u16) -> Option<[f32; N]> {
    let numbers = tiff.list(directory, tag);
    let values: Vec<_> = match numbers.len() {
        length if length == N => numbers.iter().map(|&number| number as f32).collect(),
        _ => numbers.chunks_exact(2).map(|pair| pair[0] as f32 / pair[1].max(1) as f32).collect(),
    };
    values.try_into().ok()
}
