//! Decodes the colour of a lossy stripe.

mod tiles;

pub use tiles::Tiles;

use crate::codec::lossy::entropy::Reader;
use crate::codec::lossy::output::Borders;
use crate::codec::lossy::reconstruction::Reconstruction;
use crate::codec::lossy::syntax::{Header, Leaf};
use crate::codec::lossy::tile::{Group, SIDE};
use crate::picture::shape::Shape;
use crate::simd::Vector;

/// A block of the luma plane, in pixels from the stripe's corner. It may lie in the padding.
pub struct Outline {
    pub x: u32,
    pub y: u32,
    pub width: u32,
    pub height: u32,
}

fn open<'a, V: Vector>(shape: &Shape, payload: &'a [u8]) -> Option<Tiles<V, Reader<'a, V>>> {
    let (header, coded) = Header::read(payload)?;
    let reader = Reader::new(header.starting_model(), coded)?;
    Some(Tiles::new(shape, header, reader))
}

pub fn decode<V: Vector>(shape: &Shape, payload: &[u8], pixels: &mut [u8]) -> Option<Borders> {
    let mut tiles = open::<V>(shape, payload)?;
    for top in (0..shape.height as usize).step_by(SIDE) {
        tiles.read_row(top, None).filter(|()| !tiles.reader.is_overrun())?;
        tiles.output.write_tiles::<V>(&mut tiles.reconstruction.canvases, top, pixels);
    }
    tiles.reader.is_intact().then_some(tiles.output.borders)
}

pub fn outlines<V: Vector>(shape: &Shape, payload: &[u8]) -> Option<Vec<Outline>> {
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
        tiles.read_row(top, Some(&mut note))?;
    }
    tiles.reader.is_intact().then_some(outlines)
}
