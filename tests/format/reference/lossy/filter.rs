//! format.md, "Post filter".

use super::Stripe;
use crate::reference::notation::{Grid, clip, mul, one_if, wrap};

const WIDE: bool = false;
const NARROW: bool = true;
#[rustfmt::skip]
const TAPS: [(i64, i64, bool); 16] = [
    (1, 0, WIDE), (0, 1, WIDE), (2, 0, NARROW), (0, 2, NARROW), (1, 1, WIDE), (-1, 1, WIDE),
    (1, 0, NARROW), (0, 1, NARROW), (1, 1, NARROW), (-1, 1, NARROW), (2, 0, WIDE), (0, 2, WIDE),
    (3, 0, NARROW), (0, 3, NARROW), (2, 2, NARROW), (-2, 2, NARROW),
];

/// `above` and `below` are the stripes whose seams are joined.
pub fn plane(stripe: &Stripe, above: Option<&Stripe>, below: Option<&Stripe>, plane: usize) -> Grid<i64> {
    let (own, group) = (&stripe.planes[plane], plane.min(1));
    let filter = &stripe.header.filters[group];
    let sample = |x: i64, y: i64| {
        let x = x.clamp(0, own.width - 1);
        match (above, below) {
            (Some(above), _) if y < 0 => above.planes[plane][(x, above.height + y)],
            (_, Some(below)) if y >= own.height => below.planes[plane][(x, y - own.height)],
            _ => own[(x, y.clamp(0, own.height - 1))],
        }
    };
    Grid::from_fn(own.width, own.height, |x, y| {
        let (s, leaf) = (own[(x, y)], stripe.tiles.cells[group][(x / 4, y / 4)]);
        let half_step = stripe.header.half_step(group, stripe.tiles.offsets[leaf.block.tile()]);
        let wide = if leaf.tool() == 0 { ((half_step * filter.limit_factor) >> 9).min(1024) } else { 0 };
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

fn edge(within_leaf: i64, side: i64) -> i64 {
    (2 - within_leaf.min(side - 1 - within_leaf)).max(0)
}
