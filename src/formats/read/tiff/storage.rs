//! Where a directory's samples lie, and how they are packed. A chunk is a strip or a tile.

use super::compression::Compression;
use super::description::{Description, Model, unsupported_with};
use crate::formats::error::{CUT_SHORT, Error, ErrorKind, damaged};
use crate::formats::tags::tiff_tags::*;
use crate::picture::metadata::tiff::{Directory, Tiff};

/// Tiles may cover this many times the picture's pixels, and `SPARE_PIXELS` more.
const MOST_OVERHANG: u64 = 4;
const SPARE_PIXELS: u64 = 1 << 26;

pub struct Storage<'a> {
    pub file: &'a [u8],
    pub compression: Compression<'a>,
    pub is_big_endian: bool,
    /// Whether each sample is stored as its difference from the one to its left.
    pub is_predicted: bool,
    /// Whether each chunk holds one channel.
    pub is_planar: bool,
    /// How many pixels across and down share their chroma.
    pub subsampling: [usize; 2],
    pub chunk_width: usize,
    pub chunk_height: usize,
    pub chunks_in_plane: usize,
    offsets: Vec<u64>,
    lengths: Vec<u64>,
}

pub struct Chunk<'a> {
    pub bytes: &'a [u8],
    /// Whether the file ends before the chunk is said to.
    pub is_cut: bool,
}

impl<'a> Storage<'a> {
    pub fn read(
        file: &'a [u8],
        tiff: &Tiff<'a>,
        directory: &Directory,
        description: &Description,
    ) -> Result<Self, Error> {
        let number = |tag| tiff.number(directory, tag);
        let compression = Compression::read(tiff, directory, description)?;
        let is_planar = number(PLANAR_CONFIGURATION) == Some(PLANAR) && description.samples > 1;
        let subsampling = match (&description.model, &tiff.list(directory, YCBCR_SUBSAMPLING)[..]) {
            (Model::YCbCr(_), &[across @ 1..=4, down @ 1..=4]) => [across as usize, down as usize],
            (Model::YCbCr(_), []) => [2, 2],
            (Model::YCbCr(_), _) => return Err(damaged("its subsampling is not from 1 to 4")),
            _ => [1, 1],
        };
        let has_units = subsampling != [1, 1] && !is_planar;
        if has_units && description.samples > 3 {
            return Err(unsupported_with("extra channels beside subsampled YCbCr"));
        }
        let is_predicted = match number(PREDICTOR).filter(|_| compression.takes_predictor()) {
            None | Some(..=NO_PREDICTOR) => false,
            Some(HORIZONTAL_PREDICTOR) if matches!(description.bits, 8 | 16) && !has_units => true,
            Some(other) => return Err(unsupported_with(format_args!("predictor {other} on such samples"))),
        };
        let [chunk_width, chunk_height] = chunk_size(tiff, directory, description)?;
        let chunks_in_plane =
            (description.width as usize).div_ceil(chunk_width) * (description.height as usize).div_ceil(chunk_height);
        let chunks = chunks_in_plane * if is_planar { description.samples } else { 1 };

        // Old writers list their tiles as strips.
        let list = |tile, strip| tiff.list(directory, if directory.fields.contains_key(&tile) { tile } else { strip });
        let offsets = list(TILE_OFFSETS, STRIP_OFFSETS);
        let mut lengths = list(TILE_BYTES, STRIP_BYTES);
        if lengths.iter().all(|&length| length == 0) {
            lengths = offsets.iter().map(|&offset| (file.len() as u64).saturating_sub(offset).max(1)).collect();
        }
        if offsets.len().min(lengths.len()) < chunks || offsets.iter().all(|&offset| offset == 0) {
            return Err(damaged("it lists too few strips or tiles"));
        }
        Ok(Self {
            file,
            compression,
            is_big_endian: file[0] == b'M',
            is_predicted,
            is_planar,
            subsampling,
            chunk_width,
            chunk_height,
            chunks_in_plane,
            offsets,
            lengths,
        })
    }

    /// `None` for one that a sparse file leaves out.
    pub fn chunk(&self, index: usize) -> Result<Option<Chunk<'a>>, Error> {
        let (offset, length) = (self.offsets[index], self.lengths[index]);
        if offset == 0 || length == 0 {
            return Ok(None);
        }
        let rest = usize::try_from(offset).ok().and_then(|offset| self.file.get(offset..)).ok_or(CUT_SHORT)?;
        let available = length.min(rest.len() as u64);
        Ok(Some(Chunk { bytes: &rest[..available as usize], is_cut: available < length }))
    }
}

fn chunk_size(tiff: &Tiff, directory: &Directory, description: &Description) -> Result<[usize; 2], Error> {
    let side = |tag| tiff.number(directory, tag).filter(|&side| side > 0);
    let (width, height) = (u64::from(description.width), u64::from(description.height));
    let size = match (side(TILE_WIDTH), side(TILE_HEIGHT)) {
        (Some(across), Some(down)) => [across, down],
        (None, None) => [width, side(ROWS_PER_STRIP).map_or(height, |rows| rows.min(height))],
        _ => return Err(damaged("its tiles have only one side")),
    };
    let covered = width.next_multiple_of(size[0]).saturating_mul(height.next_multiple_of(size[1]));
    if covered > MOST_OVERHANG * width * height + SPARE_PIXELS {
        let [across, down] = size;
        return Err(ErrorKind::Limit.because(format_args!("tiles of {across}x{down} are too large for the picture")));
    }
    Ok(size.map(|side| side as usize))
}
