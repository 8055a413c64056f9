//! Decodes the colour of a lossy stripe.

mod output;
mod tiles;

pub use output::{Border, mend_seam};
pub use tiles::Tiles;

use crate::codec::lossy::entropy::Reader;
use crate::codec::lossy::filter::REACH;
use crate::codec::lossy::syntax::Header;
use crate::codec::lossy::tile::{Group, SIDE};
use crate::picture::shape::Shape;
use crate::simd::Vector;
use output::Output;

/// The ends of a stripe that its neighbours' filter can use.
#[derive(Default)]
pub struct Borders {
    pub top: Option<Border>,
    pub bottom: Option<Border>,
}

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

/// Filters and converts each row of tiles while it is in the cache.
pub fn decode<V: Vector>(shape: &Shape, payload: &[u8], rows: &mut [u8]) -> Option<Borders> {
    let mut tiles = open::<V>(shape, payload)?;
    let mut output = Output::new(shape, &tiles.header);
    let (height, stride) = (shape.height as usize, shape.row_bytes());
    // The last rows of tiles wait for those below them, if the filter needs them.
    let lag = if tiles.header.is_filtered() { REACH } else { 0 };
    let has_borders = height >= 2 * REACH;
    let mut borders = Borders::default();
    for top in (0..height).step_by(SIDE) {
        tiles.read_row(top, &mut |_, _| ()).filter(|()| !tiles.reader.is_overrun())?;
        let is_last = top + SIDE >= height;
        if top == 0 && has_borders {
            borders.top = Some(Border::new(&tiles, 0));
        }
        if top + SIDE == height {
            borders.bottom = Some(Border::new(&tiles, SIDE - 2 * REACH));
        }
        for y in top.saturating_sub(lag)..if is_last { height } else { top + SIDE - lag } {
            let within = y as isize - top as isize;
            output.write::<V>(
                &tiles.reconstruction.canvases,
                within,
                tiles.strips(within),
                &mut rows[y * stride..][..stride],
            );
        }
    }
    tiles.reader.is_intact().then_some(borders)
}

pub fn outlines<V: Vector>(shape: &Shape, payload: &[u8]) -> Option<Vec<Outline>> {
    let (mut tiles, mut outlines) = (open::<V>(shape, payload)?, Vec::new());
    for top in (0..shape.height as usize).step_by(SIDE) {
        tiles.read_row(top, &mut |left, leaf| {
            let (x, y, size) = ((left + leaf.area.x()) as u32, (top + leaf.area.y()) as u32, leaf.area.size());
            if leaf.group == Group::Luma {
                outlines.push(Outline { x, y, width: size.width() as u32, height: size.height() as u32 });
            }
        })?;
    }
    tiles.reader.is_intact().then_some(outlines)
}
