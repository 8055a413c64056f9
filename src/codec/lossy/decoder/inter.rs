//! Decodes the lossy tiles of a frame that follows another.

use super::{BAD_COPY, BAD_END, BAD_HEADER, CUT_SHORT, Tiles};
use crate::codec::lossy::colour::Matrix;
use crate::codec::lossy::entropy::{Model, Reader};
use crate::codec::lossy::prediction::Reference;
use crate::codec::lossy::syntax::Header;
use crate::codec::lossy::tile::SIDE;
use crate::picture::error::Fault;
use crate::picture::shape::Shape;
use crate::simd::Vector;

/// `pixels` hold the prediction, and get the decoded colour. The payload has only the tiles for which `is_coded` is set.
/// `model` has the probabilities that the last such payload ended with, if there was one, and gets this one's.
pub fn decode_inter<V: Vector>(
    shape: &Shape,
    payload: &[u8],
    is_coded: &[bool],
    model: &mut Option<Model>,
    mut pixels: &mut [u8],
) -> Result<(), Fault> {
    let (mut header, coded) = Header::read(payload).ok_or(BAD_HEADER)?;
    // The prediction goes through the inverse of the matrix, which another matrix might not have.
    if header.repeats || ![Matrix::VISUAL, Matrix::ORTHOGONAL].contains(&header.space.matrix) {
        return Err(BAD_HEADER);
    }
    header.is_inter = true;
    let reader = Reader::<V>::new(model.take().unwrap_or_else(|| header.starting_model()), coded).ok_or(CUT_SHORT)?;
    let reference = Reference::new::<V>(shape, &header.space, pixels);
    let mut tiles = Tiles::<V, _>::new(shape, header, reader);
    tiles.reconstruction.reference = Some(reference);
    tiles.is_coded = is_coded.to_vec();
    for top in (0..shape.height as usize).step_by(SIDE) {
        tiles.read_row(top, None).ok_or(BAD_COPY)?;
        if tiles.reader.is_overrun() {
            return Err(CUT_SHORT);
        }
        pixels = tiles.output.write_tiles::<V>(&mut tiles.reconstruction.canvases, top, pixels);
    }
    tiles.reader.is_intact().then_some(()).ok_or(BAD_END)?;
    *model = Some(tiles.reader.model);
    Ok(())
}
