//! The encoder's decisions for a frame that is a difference.

mod descent;
mod exact;
mod lookahead;
mod lossy;
mod matches;
mod tuning;

pub use exact::encode_exactly;
pub use lookahead::{Lookahead, Source};
pub use lossy::{Fidelity, encode_lossily};

use super::State;
use super::tiles::Tile;
use crate::codec::lossless::range::{Coder, Writer, write_section};

/// Codes the map and all that is exact, and returns the frame's payload. It gives up once that passes `budget` bytes.
fn finish_payload(
    state: &mut State,
    tiles: &mut [Tile],
    lossy: &[u8],
    source: &Source,
    budget: usize,
) -> Option<Vec<u8>> {
    let mut payload = Vec::new();
    if tiles.iter().any(|tile| tile.changes()) {
        let mut writer = Writer::new(budget);
        state.map.code(&mut writer, tiles);
        state.finish_frame(&mut writer, tiles, &source.pixels);
        if writer.is_spent() {
            return None;
        }
        write_section(&mut payload, lossy);
        payload.extend(writer.finish());
    }
    Some(payload)
}
