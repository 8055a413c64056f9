//! From a .wim file to the JPEG file that it holds.

use super::{is_streamed, write_whole};
use crate::api::workers::Workers;
use crate::codec::jpeg::array::BlockArray;
use crate::codec::jpeg::huffman::writer::Writer;
use crate::codec::jpeg::reconstruction::ReconstructionData;
use crate::codec::jpeg::stripe::{self, BAD_DATA, Place};
use crate::codec::jpeg::syntax::Structure;
use crate::container::{JpegParts, Reader, Stripe, shape_of};
use crate::picture::error::{Damage, Error, Fault};
use crate::picture::limits::Limits;
use crate::picture::memory;
use crate::simd::Level;

const NOT_REBUILT: Fault = Fault::Corrupt("the JPEG cannot be rebuilt");

/// Gives back the very bytes that [`recompress_jpeg`](crate::recompress_jpeg) was given.
///
/// # Errors
///
/// [`Error::InvalidArgument`] unless [`Header::is_jpeg`](crate::Header::is_jpeg), and whatever a decoder reports.
pub fn restore_jpeg(file: &[u8], limits: &Limits) -> Result<Vec<u8>, Error> {
    memory::attempt(|| restore(file, limits))
}

fn restore(file: &[u8], limits: &Limits) -> Result<Vec<u8>, Error> {
    let mut reader = Reader::new(file, limits)?;
    let header = reader.header();
    if !header.is_jpeg {
        return Err(Error::invalid("the file holds no JPEG"));
    }
    let first = reader.next_stripe()?;
    let JpegParts { file: outline, reconstruction } = std::mem::take(&mut reader.jpeg);
    let Some(first) = first else { return Ok(outline) };
    let broken = || NOT_REBUILT.outside_rows();
    let structure = Structure::parse(&[], &outline).map_err(|_| broken())?;
    structure.check_scans()?;
    let reconstruction = ReconstructionData::parse(&reconstruction, structure.scans.len()).ok_or_else(broken)?;
    let written = write(&mut reader, first, &structure, &reconstruction, limits)?;
    Ok(reconstruction.apply(written).ok_or_else(broken)?)
}

fn write(
    reader: &mut Reader<&[u8]>,
    first: Stripe,
    structure: &Structure,
    reconstruction: &ReconstructionData,
    limits: &Limits,
) -> Result<Vec<u8>, Error> {
    let level = Level::detect();
    let shape = reader.header().shape;
    let (header, _) =
        stripe::Header::read(&shape_of(&shape, &first.0), &first.1).ok_or(BAD_DATA.in_rows(first.0.clone()))?;
    let view = structure.view(header.view.orientation);
    if stripe::shape_of(&view) != Ok(shape) {
        return Err(NOT_REBUILT.outside_rows().into());
    }
    let is_streamed = is_streamed(structure, view.orientation, limits)?;
    let mut writer = Writer::new(level, structure);
    let mut workers = Workers::<Result<BlockArray, Damage>>::new(first.0.end < shape.height, limits);
    let mut arrays = Vec::new();
    let mut next = Some(first);
    loop {
        while let Some((rows, payload)) = next.take_if(|_| !workers.is_full()) {
            let header = stripe::Header::new(&structure.frame, &view, &rows);
            if rows.start > 0 && header.view.hidden[1] > 0 {
                return Err(NOT_REBUILT.in_rows(rows).into());
            }
            let Place { rows, area } = Place::new(&view, rows);
            let used = arrays.pop_if(|_| is_streamed);
            workers.add(move || {
                let mut array = BlockArray::new(&header.frame, area, used);
                stripe::decode_blocks(level, &header, &payload, &mut array).map_err(|fault| fault.in_rows(rows))?;
                Ok(array)
            });
            next = reader.next_stripe()?;
        }
        let Some(array) = workers.collect().transpose()? else { break };
        if is_streamed {
            writer.write(&array, &reconstruction.quirks[0]);
            limits.check_length("the JPEG", writer.output.len())?;
        }
        arrays.push(array);
    }
    Ok(if is_streamed {
        writer.output
    } else {
        write_whole(level, structure, view.orientation, arrays, &reconstruction.quirks, limits)
    })
}
