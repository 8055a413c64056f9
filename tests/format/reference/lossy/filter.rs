//! lossy.md, "Post filter".

use std::ops::RangeInclusive;

use super::{Stripe, network};
use crate::reference::notation::{Grid, clip, mul, one_if, wrap};
use crate::reference::tools::{Tool, Tools};

const WIDE: bool = false;
const NARROW: bool = true;
#[rustfmt::skip]
const TAPS: [(i64, i64, bool); 16] = [
    (1, 0, WIDE), (0, 1, WIDE), (2, 0, NARROW), (0, 2, NARROW), (1, 1, WIDE), (-1, 1, WIDE),
    (1, 0, NARROW), (0, 1, NARROW), (1, 1, NARROW), (-1, 1, NARROW), (2, 0, WIDE), (0, 2, WIDE),
    (3, 0, NARROW), (0, 3, NARROW), (2, 2, NARROW), (-2, 2, NARROW),
];

/// By group, for a bare tile and for any other.
const SHARES: [[[i64; 6]; 2]; 2] =
    [[[23, 15, 9, 5, 3, 1], [25, 11, 4, 1, 0, 0]], [[27, 19, 13, 8, 5, 2], [30, 19, 10, 6, 3, 1]]];

/// `above` and `below` are the stripes whose seams are joined.
pub fn planes(stripe: &Stripe, above: Option<&Stripe>, below: Option<&Stripe>, tools: &mut Tools) -> Vec<Grid<i64>> {
    let unfiltered = |plane: usize, x: i64, y: i64| {
        let own = &stripe.planes[plane];
        let x = x.clamp(0, own.width - 1);
        match (above, below) {
            (Some(above), _) if y < 0 => above.planes[plane][(x, above.height + y)],
            (_, Some(below)) if y >= own.height => below.planes[plane][(x, y - own.height)],
            _ => own[(x, y.clamp(0, own.height - 1))],
        }
    };
    let inner_rows = one_if(above.is_none())..=stripe.planes[0].height - one_if(below.is_none());
    let mut planes: Vec<_> = (0..stripe.planes.len())
        .map(|plane| deblock_or_dering(stripe, plane, |x, y| unfiltered(plane, x, y), &inner_rows, tools))
        .collect();
    network::apply(stripe, unfiltered, &mut planes, tools);
    let dither = |x: i64, y: i64| one_if(stripe.header.extension.dither) * ((5 * x + 7 * y) % 16 * 2 - 15);
    planes[0] = Grid::from_fn(planes[0].width, planes[0].height, |x, y| planes[0][(x, y)] + dither(x, y));
    planes
}

fn deblock_or_dering(
    stripe: &Stripe,
    plane: usize,
    sample: impl Fn(i64, i64) -> i64,
    inner_rows: &RangeInclusive<i64>,
    tools: &mut Tools,
) -> Grid<i64> {
    let (own, group) = (&stripe.planes[plane], plane.min(1));
    let filter = &stripe.header.filters[group];
    Grid::from_fn(own.width, own.height, |x, y| {
        let (s, leaf) = (own[(x, y)], stripe.tiles.cells[group][(x / 4, y / 4)]);
        let half_step = stripe.header.half_step(group, stripe.tiles.offsets[leaf.block.tile()]);
        let is_smooth = leaf.is_smooth();
        if filter.deblock_factor > 0 && (is_smooth || filter.limit_factor == 0) {
            let is_bare = is_smooth && leaf.busy == [0; 2];
            tools.insert(Tool::Deblocked { group, is_smooth, is_bare });
            let limit = ((half_step * filter.deblock_factor) >> 9).min(1024);
            let shares = &SHARES[group][usize::from(!is_bare)];
            let across = correction(x, 1..=own.width - 1, |x| sample(x, y), limit, shares);
            return s + across + correction(y, inner_rows.clone(), |y| sample(x, y), limit, shares);
        }
        let is_deringed = leaf.tool() == 0 && !leaf.is_repeat;
        let wide = if is_deringed { ((half_step * filter.limit_factor) >> 9).min(1024) } else { 0 };
        let narrow = wide >> 2;
        let d = |tap: usize| {
            let (dx, dy, is_narrow) = TAPS[tap];
            let limit = if is_narrow { narrow } else { wide };
            (sample(x + dx, y + dy) - s).clamp(-limit, limit) + (sample(x - dx, y - dy) - s).clamp(-limit, limit)
        };
        let place = edge(x - leaf.block.x0, leaf.block.w) + 3 * edge(y - leaf.block.y0, leaf.block.h);
        let activity = d(0).abs() + d(1).abs();
        let level = one_if(activity > wide >> 3) + one_if(activity > wide >> 1) + one_if(activity > wide + narrow);
        let texture = 4 * leaf.texture() + level;
        let terms = filter.weights.iter().enumerate().map(|(tap, [by_place, by_texture])| {
            mul(d(tap), wrap(256 * (i64::from(by_place[place as usize]) + i64::from(by_texture[texture as usize]))))
        });
        clip(s + ((wrap(terms.sum()) + 1) >> 1))
    })
}

/// For the sample `z` of a line. `edges` are those with samples on both sides, each by the first sample after it.
fn correction(z: i64, edges: RangeInclusive<i64>, line: impl Fn(i64) -> i64, limit: i64, shares: &[i64; 6]) -> i64 {
    let e = (z + 8) / 16 * 16;
    let (k, sign) = if z < e { (e - 1 - z, 1) } else { (z - e, -1) };
    if k >= 6 || !edges.contains(&e) {
        return 0;
    }
    let slopes = [line(e - 1) - line(e - 4), line(e + 3) - line(e)];
    let jump = line(e) - line(e - 1) - mul(slopes[0] + slopes[1], 5461);
    let most = (limit - (slopes[0].abs() + slopes[1].abs()) / 4).max(0);
    mul(sign * jump.clamp(-most, most), 512 * shares[k as usize])
}

fn edge(within_leaf: i64, side: i64) -> i64 {
    (2 - within_leaf.min(side - 1 - within_leaf)).max(0)
}
