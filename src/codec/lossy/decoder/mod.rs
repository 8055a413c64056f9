//! Decodes the colour of a lossy stripe.

mod inter;
mod tiles;

pub use inter::decode_inter;
pub use tiles::Tiles;

use crate::codec::lossy::entropy::Reader;
use crate::codec::lossy::filter::LAG;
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

/// The most rows that one row of tiles completes.
pub const BAND_ROWS: usize = SIDE + LAG;

/// A stripe's colour, from the top down.
pub trait Colour: Send + Sync {
    /// Fills the start of `room` with as many bands as fit, and returns how many bytes those have.
    /// The top border comes with the first rows, and the bottom one with the last.
    fn read(&mut self, room: &mut [u8]) -> Result<(usize, Borders), Fault>;
}

struct Opened<V> {
    tiles: Tiles<V, Reader<V>>,
    shape: Shape,
    /// The next row of tiles, and the next of pixels.
    top: usize,
    row: usize,
}

fn open_tiles<V: Vector>(shape: &Shape, payload: &[u8]) -> Result<Tiles<V, Reader<V>>, Fault> {
    let (header, coded) = Header::read(payload).ok_or(BAD_HEADER)?;
    if header.priors.is_left_out() {
        return Err(Fault::LeftOut);
    }
    let reader = Reader::new(header.starting_model(), coded).ok_or(CUT_SHORT)?;
    Ok(Tiles::new(shape, header, reader))
}

pub fn open<V: Vector>(shape: &Shape, payload: &[u8]) -> Result<Box<dyn Colour>, Fault> {
    Ok(Box::new(Opened { tiles: open_tiles::<V>(shape, payload)?, shape: *shape, top: 0, row: 0 }))
}

impl<V: Vector> Colour for Opened<V> {
    fn read(&mut self, mut room: &mut [u8]) -> Result<(usize, Borders), Fault> {
        let Self { tiles, shape, top, row } = self;
        let (height, first) = (shape.height as usize, *row);
        while *row < height
            && let Some(pixels) = room.get(..(tiles.output.rows_after(*top) - *row) * shape.row_bytes())
        {
            tiles.read_row_and_prefetch(*top, None, pixels).ok_or(BAD_COPY)?;
            if tiles.reader.is_overrun() {
                return Err(CUT_SHORT);
            }
            room = tiles.output.write_tiles::<V>(&mut tiles.reconstruction.canvases, *top, room);
            *row = tiles.output.rows_after(*top);
            *top += SIDE;
        }
        if *row == height && !tiles.reader.is_intact() {
            return Err(BAD_END);
        }
        Ok(((*row - first) * shape.row_bytes(), std::mem::take(&mut tiles.output.borders)))
    }
}

pub fn outlines<V: Vector>(shape: &Shape, payload: &[u8]) -> Result<Vec<Outline>, Fault> {
    let mut tiles = open_tiles::<V>(shape, payload)?;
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
