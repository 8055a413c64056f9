//! Decodes the colour of a lossy stripe.

mod tiles;

pub use tiles::Tiles;

use crate::codec::lossy::entropy::Reader;
use crate::codec::lossy::output::Borders;
use crate::codec::lossy::reconstruction::Reconstruction;
use crate::codec::lossy::syntax::{Header, Leaf};
use crate::codec::lossy::tile::{Group, SIDE};
use crate::picture::error::Fault;
use crate::picture::shape::Shape;
use crate::simd::Vector;

/// A block of the luma plane, in pixels from the stripe's corner. It may lie in the padding.
pub struct Outline {
    pub x: u32,
    pub y: u32,
    pub width: u32,
    pub height: u32,
}

const BAD_HEADER: Fault = Fault::Corrupt("a lossy stripe's header is cut short or has an illegal field");
const BAD_COPY: Fault = Fault::Corrupt("a block is copied from outside the finished tiles");
const CUT_SHORT: Fault = Fault::Corrupt("the lossy data ends before its last tile");
const BAD_END: Fault = Fault::Corrupt("the lossy data does not end with its last tile");

fn open<'a, V: Vector>(shape: &Shape, payload: &'a [u8]) -> Result<Tiles<V, Reader<'a, V>>, Fault> {
    let (header, coded) = Header::read(payload).ok_or(BAD_HEADER)?;
    let reader = Reader::new(header.starting_model(), coded).ok_or(CUT_SHORT)?;
    Ok(Tiles::new(shape, header, reader))
}

pub fn decode<V: Vector>(shape: &Shape, payload: &[u8], pixels: &mut [u8]) -> Result<Borders, Fault> {
    let mut tiles = open::<V>(shape, payload)?;
    for top in (0..shape.height as usize).step_by(SIDE) {
        tiles.read_row(top, None).ok_or(BAD_COPY)?;
        if tiles.reader.is_overrun() {
            return Err(CUT_SHORT);
        }
        tiles.output.write_tiles::<V>(&mut tiles.reconstruction.canvases, top, pixels);
    }
    tiles.reader.is_intact().then_some(tiles.output.borders).ok_or(BAD_END)
}

pub fn outlines<V: Vector>(shape: &Shape, payload: &[u8]) -> Result<Vec<Outline>, Fault> {
    let mut tiles = open::<V>(shape, payload)?;
    let mut outlines = Vec::new();
    let mut note = |reconstruction: &Reconstruction, leaf: Leaf, _| {
        let [left, top] = reconstruction.origin();
        if leaf.group == Group::Luma {
            outlines.push(Outline {
                x: (left + leaf.area.x()) as u32,
                y: (top + leaf.area.y()) as u32,
                width: leaf.area.size().width() as u32,
                height: leaf.area.size().height() as u32,
            });
        }
    };
    for top in (0..shape.height as usize).step_by(SIDE) {
        tiles.read_row(top, Some(&mut note)).ok_or(BAD_COPY)?;
    }
    tiles.reader.is_intact().then_some(outlines).ok_or(BAD_END)
}
