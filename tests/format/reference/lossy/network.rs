//! lossy.md, "Networks".

#[path = "../../../../src/codec/lossy/filter/network/trained_full.rs"]
mod full;
#[path = "../../../../src/codec/lossy/filter/network/trained_light.rs"]
mod light;
#[path = "../../../../src/codec/lossy/filter/network/trained_smooth.rs"]
mod smooth;

use super::Stripe;
use super::leaf::Leaf;
use crate::reference::notation::{Grid, clip, log2, mul, one_if, raster, wrap};
use crate::reference::tools::{Tool, Tools};

type Unit = (i16, [u8; 10], [i16; 10]);
type Tap = (i64, i64, char);

struct Network {
    name: &'static str,
    directions: &'static [(i64, i64)],
    /// By group.
    taps: [&'static [Tap]; 2],
    units: [&'static [Unit]; 2],
}

#[rustfmt::skip]
const TAPS: [Tap; 16] = [
    (1, 0, 'w'), (0, 1, 'w'), (1, 1, 'w'), (-1, 1, 'w'), (2, 0, 'n'), (0, 2, 'n'), (4, 0, 's'), (0, 4, 's'),
    (2, 1, 'w'), (1, 2, 'w'), (-2, 1, 'w'), (-1, 2, 'w'), (3, 3, 's'), (-3, 3, 's'), (6, 0, 's'), (0, 6, 's'),
];
const LIGHT: Network = Network {
    name: "light",
    directions: &[(1, 0), (0, 1), (1, 1), (-1, 1)],
    taps: [TAPS.split_at(8).0, &[]],
    units: light::UNITS,
};
const FULL: Network = Network {
    name: "full",
    directions: &[(1, 0), (0, 1), (1, 1), (-1, 1), (4, 0), (0, 4)],
    taps: [&TAPS, &[(2, 0, 'w'), (0, 2, 'w'), (6, 0, 's'), (0, 6, 's')]],
    units: full::UNITS,
};
const SMOOTH: Network = Network {
    name: "smooth",
    directions: &[(1, 0), (0, 1), (4, 0), (0, 4)],
    taps: [&[(2, 0, 's'), (0, 2, 's'), (6, 0, 's'), (0, 6, 's')], &[(6, 0, 's'), (0, 6, 's')]],
    units: smooth::UNITS,
};

/// `unfiltered` gives a plane's samples, beyond the stripe too. `planes` are as the earlier filters left them.
pub fn apply(
    stripe: &Stripe,
    unfiltered: impl Fn(usize, i64, i64) -> i64,
    planes: &mut [Grid<i64>],
    tools: &mut Tools,
) {
    for cell in raster(planes[0].width / 4, planes[0].height / 4) {
        let leaf = stripe.tiles.cells[0][cell];
        let network = match (stripe.header.extension.network, leaf.is_smooth()) {
            (0, _) | (1, true) => continue,
            (1, false) => &LIGHT,
            (_, false) => &FULL,
            (_, true) => &SMOOTH,
        };
        tools.insert(Tool::Network { name: network.name, is_grey: planes.len() == 1 });
        let (x0, y0) = (4 * cell.0, 4 * cell.1);
        let step = |group| (stripe.header.half_step(group, stripe.tiles.offsets[leaf.block.tile()]) >> 5).min(4096);
        let chroma_texture = stripe.tiles.cells.get(1).map_or(0, |cells| cells[cell].texture());
        let edges = edges(&leaf, x0, y0);
        let coding = [one_if(leaf.texture() > 0), (leaf.texture() - 1).max(0), one_if(chroma_texture > 0)];
        let mut values: Vec<_> = edges.map(one_if).into_iter().chain(coding).map(|number| 2048 * number).collect();
        values.push(8 * (log(step(0)) - 1280));
        for &direction in network.directions {
            let sums = activities(|x, y| unfiltered(0, x0 + x, y0 + y), direction);
            values.extend(sums.map(|sum| 8 * (log(64 + sum) - log(step(0)))));
        }
        let o = &evaluate(network, values);
        let limit = |output: i64| mul(4 * step(0), output.max(0));
        let (wide, last) = (limit(o[0]), &o[o.len() - 3..]);

        for (plane, filtered) in planes.iter_mut().enumerate() {
            let (taps, weights, wide) = match plane {
                0 => (network.taps[0], &o[1..], wide),
                _ => (network.taps[1], &o[2 + network.taps[0].len()..], step(1) >> 1),
            };
            for (x, y) in raster(4, 4).filter(|_| !taps.is_empty()).map(|(x, y)| (x0 + x, y0 + y)) {
                let at = |dx: i64, dy: i64| unfiltered(plane, x + dx, y + dy);
                let s = at(0, 0);
                let mut sum = s + mul(4 * (filtered[(x, y)] - s), weights[0]);
                for (&(dx, dy, kind), &weight) in taps.iter().zip(&weights[1..]) {
                    let (a, b) = (at(dx, dy) - s, at(-dx, -dy) - s);
                    let most = if kind == 'n' { limit(last[0]) } else { wide };
                    let within = |difference: i64| difference.clamp(-most, most);
                    sum += mul(if kind == 's' { within(a + b) } else { within(a) + within(b) }, weight);
                }
                if plane == 0 && !leaf.is_smooth() {
                    sum += at_edge(x % 4, &edges[..2], |dx| at(dx, 0), wide, last[1]);
                    sum += at_edge(y % 4, &edges[2..], |dy| at(0, dy), wide, last[2]);
                }
                filtered[(x, y)] = clip(wrap(sum));
            }
        }
    }
}

/// Left, right, top and bottom.
fn edges(leaf: &Leaf, x0: i64, y0: i64) -> [bool; 4] {
    let block = leaf.block;
    [x0 == block.x0, x0 + 4 == block.x0 + block.w, y0 == block.y0, y0 + 4 == block.y0 + block.h]
        .map(|is_edge| is_edge && !leaf.is_repeat)
}

fn log(n: i64) -> i64 {
    128 * log2(n) + ((128 * n) >> log2(n)) - 128
}

/// The bend and the slope. `s` counts from the cell's first sample.
fn activities(s: impl Fn(i64, i64) -> i64, (dx, dy): (i64, i64)) -> [i64; 2] {
    let sum = |difference: &dyn Fn(i64, i64) -> i64| {
        let pair = |first: i64| raster(2, 2).map(|(x, y)| difference(first + x, 3 * y).abs()).sum::<i64>().min(32767);
        pair(0) + pair(2)
    };
    [
        sum(&|x, y| s(x + dx, y + dy) + s(x - dx, y - dy) - 2 * s(x, y)),
        sum(&|x, y| s(x + dx, y + dy) - s(x - dx, y - dy)),
    ]
}

fn evaluate(network: &Network, mut values: Vec<i64>) -> Vec<i64> {
    let sum = |(bias, sources, weights): &Unit, values: &[i64]| {
        let terms = sources.iter().zip(weights).map(|(&source, &weight)| mul(values[source as usize], weight.into()));
        wrap(i64::from(*bias) + terms.sum::<i64>())
    };
    values.resize(20, 0);
    for unit in network.units[0] {
        values.push(8 * sum(unit, &values).clamp(0, 4095));
    }
    network.units[1].iter().map(|unit| 16 * sum(unit, &values).clamp(-2047, 2047)).collect()
}

/// For the sample `k` of a cell's row or column. `line` counts from that sample.
fn at_edge(k: i64, edges: &[bool], line: impl Fn(i64) -> i64, wide: i64, weight: i64) -> i64 {
    let e = 4 * (k / 2) - k;
    let jump = 3 * (line(e) - line(e - 1)) - (line(e + 1) - line(e - 2));
    one_if(edges[k as usize / 2]) * (2 * (k % 2) - 1) * mul(jump.clamp(-wide, wide), weight)
}

/// Both decoders share the tables, and the golden files may not show every entry.
#[test]
fn the_networks_have_the_checksums_on_the_page() {
    let numbers = |(bias, sources, weights): &Unit| [&[*bias][..], &sources.map(i16::from), weights].concat();
    let checksum = |network: Network| {
        let bytes: Vec<_> = network.units.concat().iter().flat_map(numbers).flat_map(i16::to_le_bytes).collect();
        crc32fast::hash(&bytes)
    };
    assert_eq!([LIGHT, FULL, SMOOTH].map(checksum), [0xe029a459, 0xbfb4ea97, 0xb98ecd2a]);
}
