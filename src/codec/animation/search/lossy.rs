//! Chooses vectors for a frame whose changes are coded lossily, and hands its tiles to the lossy coder.

use super::descent::{Descent, Frames};
use super::tuning::{LIKELY_BITS, NEGLIGIBLE_ERROR, STILL_ERROR};
use super::{Source, finish_payload};
use crate::codec::animation::State;
use crate::codec::animation::tiles::{QUARTERS, STILL, Tile, Update};
use crate::codec::animation::window::Window;
use crate::codec::lossy::search::{self, Inter, Setup, exp2};
use crate::picture::memory;
use crate::picture::options::Options;
use crate::picture::quantizer::Quantizer;
use crate::picture::shape::Shape;

/// What the lossy coding of a frame aims at.
pub struct Fidelity<'a> {
    pub options: &'a Options,
    pub nominal: Quantizer,
    /// For each tile, from the lookahead.
    pub octaves: &'a [f32],
}

/// Returns the payload of the next frame, and moves the state on to it.
pub fn encode_lossily(state: &mut State, source: &Source, fidelity: &Fidelity) -> Vec<u8> {
    let mut tiles = choose_vectors(state, source, fidelity);
    state.predict(&tiles);
    if state.grid.shape.layout.has_alpha() {
        for (index, tile) in tiles.iter_mut().enumerate().filter(|&(index, _)| source.is_changed[index]) {
            let differs = |line: std::ops::Range<usize>| {
                differs_in_alpha(&state.grid.shape, &source.pixels[line.clone()], &state.picture[line])
            };
            tile.has_alpha = state.grid.lines(index).any(differs);
        }
    }
    let lossy = encode_window(state, source, fidelity, &mut tiles).unwrap_or_default();
    finish_payload(state, &mut tiles, &lossy, source, usize::MAX).expect("no payload is longer than that")
}

/// Every tile that its vector does not predict well is marked as lossy.
fn choose_vectors(state: &State, source: &Source, fidelity: &Fidelity) -> Vec<Tile> {
    let grid = &state.grid;
    let frames =
        Frames { grid, reference: &state.reference, source: &source.pixels, drops_hidden: !fidelity.options.exact };
    let nominal_step = fidelity.nominal.step() as f32;
    let mut tiles = vec![Tile::default(); grid.count()];
    for tile in (0..grid.count()).filter(|&tile| source.is_changed[tile]) {
        let step = nominal_step * exp2(fidelity.octaves[tile]);
        let mut descent = Descent::new(frames, tile, step, state.map.base_vector(&tiles, tile));
        descent.offer(STILL, 0);
        if descent.error() > STILL_ERROR {
            for (vector, bits) in state.map.likely_vectors(&tiles, tile).zip(LIKELY_BITS..) {
                descent.offer(vector, bits);
            }
            descent.offer_new(source.motion[tile].vector);
            descent.descend(QUARTERS / 2);
            descent.descend(QUARTERS / 4);
        }
        let colour = if descent.error() > NEGLIGIBLE_ERROR { Update::Lossy } else { Update::Nothing };
        tiles[tile] = Tile { vector: descent.vector, colour, has_alpha: false };
    }
    tiles
}

/// Codes the lossy tiles, and unmarks those that turn out not to be worth it. Returns `None` if none is left.
fn encode_window(state: &mut State, source: &Source, fidelity: &Fidelity, tiles: &mut [Tile]) -> Option<Vec<u8>> {
    let window = Window::around(&state.grid, tiles)?;
    let shape = &window.grid.shape;
    let prediction = window.crop(&state.picture);
    let mut wanted = window.crop(&source.pixels);
    if shape.layout.has_alpha() && !fidelity.options.exact {
        // Where the source cannot be seen, the prediction is right by definition.
        let pixels = wanted.chunks_exact_mut(shape.pixel_bytes()).zip(prediction.chunks_exact(shape.pixel_bytes()));
        let hidden = pixels.filter(|(wanted, _)| shape.sample(wanted, shape.layout.colour_channels()) == 0);
        hidden.for_each(|(wanted, predicted)| wanted.copy_from_slice(predicted));
    }
    let mut is_coded: Vec<_> = window.tiles().map(|tile| tiles[tile].colour == Update::Lossy).collect();
    let octaves: Vec<_> = window.tiles().map(|tile| fidelity.octaves[tile]).collect();
    let mut model = state.lossy.clone();
    let inter = Inter { prediction: &prediction, is_coded: &mut is_coded, octaves: &octaves, model: &mut model };
    let setup = Setup::for_inter(fidelity.options, fidelity.nominal);
    let mut payload = Vec::new();
    window.write(&mut payload);
    let mut decoded = memory::copy(&prediction);
    search::encode(state.level, shape, setup, Some(inter), &wanted, &mut payload, Some(&mut decoded));
    for (tile, &is_coded) in window.tiles().zip(&is_coded) {
        tiles[tile].colour = if is_coded { Update::Lossy } else { Update::Nothing };
    }
    is_coded.contains(&true).then(|| {
        window.paste(&decoded, tiles, &mut state.picture);
        state.lossy = model;
        payload
    })
}

fn differs_in_alpha(shape: &Shape, these: &[u8], those: &[u8]) -> bool {
    let channels = shape.layout.channels();
    let mut alphas = (channels - 1..these.len() / shape.sample_bytes()).step_by(channels);
    alphas.any(|at| shape.sample(these, at) != shape.sample(those, at))
}
