//! Short cuts for tiles that need no search: hidden ones, and the flat areas and straight lines of a screenshot.

use super::candidate::Candidate;
use super::distance::mean_and_energy;
use super::leaf::LeafCoder;
use super::tuning::PLAIN_BITS;
use crate::codec::lossy::prediction::{Done, Mode, predict};
use crate::codec::lossy::syntax::{Leaf, Repeat};
use crate::codec::lossy::tile::{Area, COEFFICIENT_FRACTION, Group, Padded, SAMPLE_FRACTION, SIDE, Size, Split};
use crate::picture::shape::Shape;
use crate::simd::{Vector, kernel};

/// Whether every column of the planes has one value, and whether every row has.
#[inline(always)]
fn straightness<V: Vector>(planes: &[Padded]) -> [bool; 2] {
    let mut down = V::zero();
    let mut across = V::zero();
    for plane in planes {
        let first = V::from_row(plane[0]);
        for row in &plane[..SIDE] {
            down = down.or(V::from_row(*row).xor(first));
            across = across.or(V::from_row(*row).xor(V::splat16(row[0])));
        }
    }
    [down.is_zero(), across.is_zero()]
}

/// A tile whose pixels equal those of a neighbour, which repeats an edge towards it, can do so too and has the same
/// error. Most tiles of a screenshot are settled by this, before they are even split into planes.
#[inline(always)]
pub fn find_continued_repeat(
    shape: &Shape,
    rows: &[u8],
    [left, top]: [usize; 2],
    neighbours: [Repeat; 2],
) -> Option<Repeat> {
    let (stride, tile_bytes) = (shape.row_bytes(), SIDE * shape.pixel_bytes());
    if left + SIDE > shape.width as usize || top + SIDE > shape.height as usize {
        return None;
    }
    let first = top * stride + left * shape.pixel_bytes();
    let equals = |distance: usize| {
        (0..SIDE).all(|y| {
            let pieces = |start: usize| rows[start + y * stride..][..tile_bytes].as_chunks::<SIDE>().0.iter();
            pieces(first).eq(pieces(first - distance))
        })
    };
    if left > 0 && neighbours[1] == Repeat::Left && equals(tile_bytes) {
        return Some(Repeat::Left);
    }
    (neighbours[0] == Repeat::Above && equals(SIDE * stride)).then_some(Repeat::Above)
}

/// Finds an edge that the whole tile can repeat with no error worth a search, by trying it on the canvas.
pub fn choose_repeat<V: Vector>(coder: &mut LeafCoder<V>, groups: &[Group]) -> Repeat {
    kernel!(V, {
        let repeats: &[Repeat] = match straightness::<V>(&coder.source.planes[..coder.reconstruction.canvases.len()]) {
            // It is cheapest to say what the tile before said.
            [true, true] if coder.stream.tile.repeats[1] == Repeat::Left => &[Repeat::Left, Repeat::Above],
            [true, true] => &[Repeat::Above, Repeat::Left],
            [true, false] => &[Repeat::Above],
            [false, true] => &[Repeat::Left],
            [false, false] => &[],
        };
        'repeats: for &repeat in repeats {
            coder.reconstruction.repeat::<V>(repeat);
            for &group in groups {
                coder.enter_group(group);
                if error_of_repeat(coder, group) >= PLAIN_BITS {
                    continue 'repeats;
                }
            }
            return repeat;
        }
        Repeat::Neither
    })
}

/// The error of the tile on the canvas. That is straight as its source is, so the diagonal has every error once.
#[inline(always)]
fn error_of_repeat<V: Vector>(coder: &LeafCoder<V>, group: Group) -> f32 {
    const SCALE: f32 = SIDE as f32 / (1 << (2 * (SAMPLE_FRACTION - COEFFICIENT_FRACTION))) as f32;
    let mut bits = 0.0;
    for plane in group.planes() {
        let canvas = &coder.reconstruction.canvases[plane];
        let slant = canvas.stride() + 1;
        let samples = &canvas.from(coder.reconstruction.origin()[0] as isize, 0)[..=(SIDE - 1) * slant];
        let mut energy = 0;
        for at in 0..SIDE {
            energy += i32::from(coder.source.planes[plane][at][at] - samples[at * slant]).pow(2);
        }
        bits += in_bits(coder, plane, energy as f32 * SCALE);
    }
    bits
}

/// Writes the tile's luma or chroma as a bare prediction, if its source is straight and that leaves no error worth a
/// search. Returns whether it did.
pub fn write_if_straight<V: Vector>(coder: &mut LeafCoder<V>, group: Group, spare: &mut Candidate) -> bool {
    kernel!(V, {
        let modes: &[Mode] = match straightness::<V>(&coder.source.planes[group.planes()]) {
            [true, true] => &[Mode::PLANAR, Mode::VERTICAL, Mode::HORIZONTAL],
            [true, false] => &[Mode::VERTICAL],
            [false, true] => &[Mode::HORIZONTAL],
            [false, false] => return false,
        };
        coder.enter_leaf(group, Area::TILE, Done::default());
        for &mode in modes {
            let mut bits = 0.0;
            for ((plane, target), prediction) in group.planes().zip(&coder.target).zip(&mut spare.prediction) {
                predict::<V>(&coder.reconstruction.edges[plane], mode, Size::S16x16, prediction);
                let (dc, energy) = mean_and_energy::<V>(target, prediction);
                bits += in_bits(coder, plane, f32::from(dc) * f32::from(dc) + energy);
            }
            if bits < PLAIN_BITS {
                write_bare(coder, Leaf { mode, ..Leaf::new(group, Area::TILE) }, spare);
                return true;
            }
        }
        false
    })
}

/// Writes a tile that is wholly transparent in the fewest bits.
pub fn write_hidden_tile<V: Vector>(coder: &mut LeafCoder<V>, spare: &mut Candidate) {
    kernel!(V, {
        if coder.stream.header.repeats {
            coder.reconstruction.repeat::<V>(coder.stream.write_repeat(Repeat::Above));
            return;
        }
        for &group in Group::all(coder.reconstruction.canvases.len()) {
            let leaf = Leaf::new(group, Area::TILE);
            coder.reconstruction.predict::<V>(&leaf, Done::default(), &mut spare.prediction);
            write_bare(coder, leaf, spare);
        }
    })
}

/// Writes a whole tile's luma or chroma as the candidate's prediction, with no residual.
#[inline(always)]
fn write_bare<V: Vector>(coder: &mut LeafCoder<V>, leaf: Leaf, candidate: &mut Candidate) {
    candidate.reset(leaf);
    coder.stream.write_split(leaf.group, Area::TILE, Split::Whole);
    coder.quantize_and_write(candidate);
}

/// `energy` is in coefficient units. Such errors lie in the lowest frequencies, so the step of those applies.
#[inline(always)]
fn in_bits<V: Vector>(coder: &LeafCoder<V>, plane: usize, energy: f32) -> f32 {
    let step = coder.step_at(plane, 0);
    energy / (step * step * coder.tradeoff.lambda)
}
