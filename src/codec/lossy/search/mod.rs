//! The lossy encoder: every decision that the format leaves open.
//!
//! | Module | Job |
//! | --- | --- |
//! | `effort`, `tuning` | What each effort does, and the fitted constants |
//! | `setup`, `content` | The stripe's header, from the options and from a sample of its tiles |
//! | `steps`, `masking` | Each tile's step, and what a bit is worth in each leaf |
//! | `plain` | A short cut for flat tiles and straight lines |
//! | `inter` | In an animation, whether a tile needs more than what motion predicts |
//! | `survey`, `partition` | A tile's splits: first estimated, and then coded on trial |
//! | `modes`, `artwork` | The candidates for a leaf, and the choice among them |
//! | `leaf` | What is done to one candidate: prediction, transform, quantization, pricing and writing |
//!
//! All costs are in bits. Squared error is turned into bits by the Lagrange multiplier, lambda.

mod analysis;
mod artwork;
mod candidate;
mod content;
pub mod distance;
mod effort;
mod hidden;
mod inter;
mod leaf;
mod masking;
mod matches;
mod modes;
mod palette;
mod partition;
mod plain;
pub mod quantize;
mod setup;
mod shortlist;
mod source;
mod steps;
mod stream;
mod survey;
#[cfg(test)]
mod tests;
pub mod trellis;
pub mod tuning;

pub use analysis::{exp2, log2};
pub use content::{ContentStats, Lookahead};
pub use effort::Effort;
pub use inter::Inter;
pub use setup::{Setup, content_stats};

use crate::codec::artwork::is_artwork_tile;
use crate::codec::lossy::colour::Splitter;
use crate::codec::lossy::output::{Borders, Output};
use crate::codec::lossy::prediction::Reference;
use crate::codec::lossy::syntax::{Repeat, RowContext};
use crate::codec::lossy::tile::{Group, SIDE};
use crate::picture::shape::Shape;
use crate::simd::{Level, Vector, dispatch, kernel};
use hidden::fill_hidden;
use leaf::LeafCoder;
use matches::Matcher;
use partition::PartitionSearch;

/// Appends the header and the tiles of a lossy stripe. `decoded`, if given, gets the colour that a decoder will give,
/// and only then are there borders.
pub fn encode(
    level: Level,
    shape: &Shape,
    setup: Setup,
    inter: Option<Inter>,
    rows: &[u8],
    payload: &mut Vec<u8>,
    decoded: Option<&mut [u8]>,
) -> Borders {
    dispatch!(level, encode_tiles(shape: &'a Shape, setup: Setup, inter: Option<Inter<'a>>, rows: &'a [u8], payload: &'a mut Vec<u8>, decoded: Option<&'a mut [u8]>) -> Borders)
}

fn encode_tiles<V: Vector>(
    shape: &Shape,
    setup: Setup,
    mut inter: Option<Inter>,
    rows: &[u8],
    payload: &mut Vec<u8>,
    mut decoded: Option<&mut [u8]>,
) -> Borders {
    let columns = (shape.width as usize).div_ceil(SIDE);
    let planes = shape.layout.colour_channels();
    let splitter = Splitter::new(shape, &setup.header.space);
    let drops_hidden = setup.drops_hidden;
    let mut output = decoded.is_some().then(|| Output::new(shape, &setup.header));
    let is_filtered = output.is_some() && setup.header.is_filtered();
    let mut row_context = RowContext::new(columns);
    let search = &mut *TileSearch::<V>::new(shape, setup, rows);
    if let Some(Inter { prediction, model, .. }) = &mut inter {
        let LeafCoder { stream, reconstruction, .. } = &mut search.coder;
        reconstruction.reference = Some(Reference::new::<V>(shape, &stream.header.space, prediction));
        if let Some(model) = model.take() {
            stream.writer.model = model;
        }
    }
    for top in (0..shape.height as usize).step_by(SIDE) {
        if top > 0 {
            search.coder.reconstruction.next_row(is_filtered);
        }
        for column in 0..columns {
            let LeafCoder { stream, source, reconstruction, effort, .. } = &mut search.coder;
            let origin = [column * SIDE, top];
            let index = top / SIDE * columns + column;
            if index.is_multiple_of(effort.tiles_per_refresh) {
                stream.costs.refresh::<V>(&stream.writer.model);
            }
            reconstruction.enter_tile(origin);
            row_context.enter(column, top / SIDE, &mut stream.tile);
            if stream.header.repeats
                && let Some(repeat) = plain::find_continued_repeat(shape, rows, origin, stream.tile.repeats)
            {
                let search = &mut *search;
                kernel!(V, search.write_repeat(repeat));
            } else {
                splitter.read_tile::<V>(rows, origin[0], top, &mut source.planes);
                let may_code = inter.as_ref().is_none_or(|inter| inter.is_coded[index]);
                let shows =
                    may_code && (!drops_hidden || fill_hidden(shape, rows, origin, &mut source.planes[..planes]));
                if let Some(inter) = &mut inter {
                    inter.is_coded[index] = shows && search.encode_inter(Group::all(planes), inter.octaves[index]);
                    if !inter.is_coded[index] {
                        search.coder.reconstruction.keep_reference();
                        search.coder.stream.tile.record_uncoded();
                    }
                } else if !shows {
                    plain::write_hidden_tile(&mut search.coder, search.partition.spare());
                } else {
                    let search = &mut *search;
                    kernel!(V, search.encode(Group::all(planes)));
                }
            }
            if let Some(output) = &mut output {
                output.record(column, &search.coder.stream.tile);
            }
            row_context.leave(column, &search.coder.stream.tile);
        }
        search.coder.reconstruction.end_row();
        if let Some((output, room)) = output.as_mut().zip(decoded.take()) {
            decoded = Some(output.write_tiles::<V>(&mut search.coder.reconstruction.canvases, top, room));
        }
    }
    search.coder.stream.header.write(payload);
    search.coder.stream.writer.finish(payload);
    if let Some(inter) = inter {
        *inter.model = Some(search.coder.stream.writer.model.clone());
    }
    output.map(|output| output.borders).unwrap_or_default()
}

/// Takes one tile at a time through the searches.
struct TileSearch<V> {
    coder: LeafCoder<V>,
    partition: PartitionSearch,
    /// Only a stripe with artwork looks for blocks to copy.
    matcher: Option<Matcher>,
}

impl<V: Vector> TileSearch<V> {
    fn new(shape: &Shape, setup: Setup, rows: &[u8]) -> Box<Self> {
        let matcher =
            (setup.header.has_artwork && !setup.header.is_inter).then(|| kernel!(V, Matcher::new(shape, rows)));
        Box::new(Self { coder: LeafCoder::new(shape, setup), partition: PartitionSearch::new(), matcher })
    }

    /// Codes a tile that follows another frame, unless its prediction is good enough. Returns whether it did.
    fn encode_inter(&mut self, groups: &[Group], octaves: f32) -> bool {
        let coder = &mut self.coder;
        coder.steps.extra_octaves = octaves;
        let leaf_coder = &mut *coder;
        kernel!(V, {
            let LeafCoder { steps, stream, source, .. } = leaf_coder;
            steps.enter_tile::<V>(&stream.header, &source.planes[0], &mut stream.tile.step);
            source.is_artwork = is_artwork_tile::<V>(&source.planes[0]);
        });
        if inter::is_good_enough(coder, groups, self.partition.spare()) {
            return false;
        }
        kernel!(V, self.encode(groups));
        true
    }

    /// Writes whether the tile repeats an edge, and if it does, finishes it.
    #[inline(always)]
    fn write_repeat(&mut self, repeat: Repeat) -> bool {
        let LeafCoder { stream, reconstruction, .. } = &mut self.coder;
        // Where the neighbours repeat an edge too, there is nothing that a later tile would want to copy.
        let is_amid_repeats = !stream.tile.repeats.contains(&Repeat::Neither);
        let is_finished = reconstruction.repeat::<V>(stream.write_repeat(repeat));
        if let Some(matcher) = self.matcher.as_mut().filter(|_| is_finished && !is_amid_repeats) {
            matcher.add_tile(reconstruction.origin());
        }
        is_finished
    }

    #[inline(always)]
    fn encode(&mut self, groups: &[Group]) {
        let coder = &mut self.coder;
        coder.steps.enter_tile::<V>(&coder.stream.header, &coder.source.planes[0], &mut coder.stream.tile.step);
        if coder.stream.header.repeats {
            let repeat = plain::choose_repeat(coder, groups);
            if self.write_repeat(repeat) {
                return;
            }
        }
        let Self { coder, partition, matcher } = self;
        let origin = coder.reconstruction.origin();
        let mut is_analysed = false;
        for &group in groups {
            coder.enter_group(group);
            if matcher.is_some() && plain::write_if_straight(coder, group, partition.spare()) {
                continue;
            }
            if !std::mem::replace(&mut is_analysed, true) {
                coder.source.analyse::<V>(&coder.effort, matcher.as_ref(), origin);
            }
            partition.encode(coder, group);
        }
        if let Some(matcher) = matcher {
            matcher.add_tile(origin);
        }
    }
}
