//! Writes out coded tiles beside their source, for `train/network`, which fits the post filter's networks to them.

use crate::codec::lossy::colour::Splitter;
use crate::codec::lossy::decoder::Tiles;
use crate::codec::lossy::entropy::Reader;
use crate::codec::lossy::filter::Network;
use crate::codec::lossy::search::{self, Setup};
use crate::codec::lossy::syntax::Header;
use crate::codec::lossy::tile::{Group, PLANES, Padded, SIDE};
use crate::picture::options::Options;
use crate::picture::quality;
use crate::picture::shape::Shape;
use crate::simd::{Level, Vector, dispatch};

/// Codes a picture as one stripe. Returns `None` for artwork, and otherwise little-endian 16-bit numbers: the columns
/// and rows of tiles, the quality, and then for each tile
///
/// - 256 unfiltered samples of each plane, and 256 of each of the source's planes;
/// - for luma and for chroma: the bytes of 16 cells, the step, deblocking's limit, and whether it is smooth and bare.
pub fn coded_tiles(shape: &Shape, rows: &[u8], quality: u8) -> Option<Vec<u8>> {
    let (level, options) = (Level::fastest(), Options::default());
    let nominal = quality::quantizer(quality.into(), options.effort);
    let mut setup = Setup::new(level, &options, nominal, None, shape, rows);
    if setup.header.has_artwork {
        return None;
    }
    setup.use_network(Network::Full);
    let mut payload = Vec::new();
    search::encode(level, shape, setup, None, rows, &mut payload, None);
    let payload = &payload[..];
    let tiles = dispatch!(level, decode(shape: &'a Shape, rows: &'a [u8], payload: &'a [u8]) -> Vec<i16>);
    let [across, down] = [shape.width, shape.height].map(|side| side.div_ceil(SIDE as u32) as i16);
    Some([across, down, quality.into()].into_iter().chain(tiles).flat_map(i16::to_le_bytes).collect())
}

fn decode<V: Vector>(shape: &Shape, rows: &[u8], payload: &[u8]) -> Vec<i16> {
    const INTACT: &str = "the decoder reads what the encoder writes";
    let (header, coded) = Header::read(payload).expect(INTACT);
    let splitter = Splitter::new(shape, &header.space);
    let reader = Reader::<V>::new(header.starting_model(), coded).expect(INTACT);
    let mut tiles = Tiles::<V, _>::new(shape, header, reader);
    let mut numbers = Vec::new();
    for top in (0..shape.height as usize).step_by(SIDE) {
        tiles.read_row(top, None).expect(INTACT);
        for (column, left) in (0..shape.width as usize).step_by(SIDE).enumerate() {
            for canvas in &tiles.reconstruction.canvases {
                numbers.extend((0..SIDE as isize).flat_map(|y| &canvas.from(left as isize, y)[..SIDE]));
            }
            let mut source = [Padded::default(); PLANES];
            splitter.read_tile::<V>(rows, left, top, &mut source);
            numbers.extend(source.iter().flat_map(|plane| plane[..SIDE].as_flattened()));
            for group in [Group::Luma, Group::Chroma] {
                let info = tiles.output.infos(group)[column];
                numbers.extend([0, 1].into_iter().flat_map(|half| info.cells.half(half).to_le_bytes().map(i16::from)));
                numbers.extend([info.limits.step, info.limits.deblock, info.is_smooth.into(), info.is_bare.into()]);
            }
        }
    }
    numbers
}
