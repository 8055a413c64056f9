//! jpeg.md, "Coefficients".

#[path = "../../../../src/codec/jpeg/model/trained.rs"]
mod built_in;

use std::sync::LazyLock;

use super::entropy::{Name, Reader};
use super::{Block, Component};
use crate::reference::Result;
use crate::reference::notation::{Grid, log2, mul, one_if, raster, sat, wrap};
use crate::reference::tools::{Tool, Tools};

const EDGE: [[i64; 8]; 2] =
    [[11585, 16069, 15137, 13623, 11585, 9102, 6270, 3196], [0, 2446, 8867, 16819, 23170, 25172, 21407, 12299]];
const LOWEST: [i64; 13] = [-17, -9, -5, -3, -2, -1, 0, 1, 2, 3, 4, 6, 10];
const BITS: [i64; 13] = [3, 2, 1, 0, 0, 0, 0, 0, 0, 0, 1, 2, 3];

/// `(u, v)` of each place.
pub static ZIGZAG: LazyLock<Vec<(i64, i64)>> = LazyLock::new(|| {
    let mut order: Vec<_> = raster(8, 8).collect();
    order.sort_by_key(|&(u, v)| (u + v, if (u + v) % 2 == 0 { u } else { v }));
    order
});

/// By `u` and `v`.
#[derive(Clone, Copy, Default)]
struct Square([[i64; 8]; 8]);

impl Square {
    fn of(block: &Block, change: impl Fn(i64) -> i64) -> Self {
        let mut square = Self::default();
        ZIGZAG.iter().zip(block).for_each(|(&(u, v), &value)| square.set(u, v, change(value)));
        square
    }

    fn at(&self, u: i64, v: i64) -> i64 {
        if (0..8).contains(&u) && (0..8).contains(&v) { self.0[u as usize][v as usize] } else { 0 }
    }

    fn set(&mut self, u: i64, v: i64, value: i64) {
        self.0[u as usize][v as usize] = value;
    }

    fn activity(&self) -> i64 {
        log(1 + (self.0.as_flattened().iter().sum::<i64>() - self.at(0, 0)) / 256)
    }
}

#[derive(Clone, Copy, Default)]
struct Known {
    r: Square,
    m: Square,
    s: [i64; 4],
    lim: Square,
    column: [i64; 8],
    row: [i64; 8],
    total: i64,
}

/// A block of a front.
struct Coding {
    x: i64,
    y: i64,
    own: Known,
    a: Known,
    l: Known,
    g: Square,
    expected: i64,
    extent: i64,
}

struct Prediction {
    centre: i64,
    sign: i64,
    shift: i64,
    k: i64,
}

struct Model {
    index: usize,
    q: Square,
}

fn log(n: i64) -> i64 {
    256 * (log2(n) - 1) + ((256 * n) >> log2(n))
}

fn fade(m: i64, n: i64) -> i64 {
    m + ((n - m) >> 2)
}

fn sq(b: i64) -> i64 {
    b * b.abs()
}

fn places(d: i64) -> Vec<usize> {
    (0..64).filter(|&place| ZIGZAG[place].0 + ZIGZAG[place].1 == d).collect()
}

pub fn read(bytes: &[u8], components: &mut [Component], tools: &mut Tools) -> Result<()> {
    let mut reader = Reader::new(bytes)?;
    for index in 0..components.len() {
        let (before, [component, ..]) = components.split_at_mut(index) else { unreachable!() };
        let model = Model { index, q: Square::of(&component.steps, |step| step.clamp(1, 255)) };
        let Grid { width, height, .. } = component.blocks;
        let mut known = Grid::new(width, height, Known::default());
        reader.start_component();
        for band in (0..height).step_by(16) {
            tools.extend((band > 0).then_some(Tool::Jpeg("second band")));
            for f in 0..width + 15 {
                let mut front = Vec::new();
                for (x, y) in (0..16).map(|i| (f - i, band + i)).filter(|&(x, y)| (0..width).contains(&x) && y < height)
                {
                    let guide = before.last().map(|Component { blocks, .. }| {
                        blocks[((2 * x + 1) * blocks.width / (2 * width), (2 * y + 1) * blocks.height / (2 * height))]
                    });
                    front.push(model.start(&mut reader, &known, x, y, guide)?);
                }
                for d in (0..15).rev() {
                    model.diagonal(&mut reader, &mut front, d, &mut component.blocks, tools)?;
                }
                front.into_iter().for_each(|block| known[(block.x, block.y)] = block.complete());
            }
        }
    }
    reader.finish()
}

impl Coding {
    fn complete(&self) -> Known {
        let Self { mut own, a, l, .. } = *self;
        for (u, v) in raster(8, 8) {
            own.m.set(u, v, fade((a.m.at(u, v) + l.m.at(u, v)) >> 1, own.r.at(u, v)));
        }
        let [extent, activity] = [256 * self.extent, own.r.activity()];
        own.s = [extent, activity, fade((a.s[2] + l.s[2]) >> 1, extent), fade((a.s[3] + l.s[3]) >> 1, activity)];
        own
    }
}

impl Model {
    fn weight(&self, at: i64) -> i64 {
        built_in::WEIGHTS[self.index.min(2)][at as usize].into()
    }

    fn start(&self, reader: &mut Reader, known: &Grid<Known>, x: i64, y: i64, guide: Option<Block>) -> Result<Coding> {
        let a = known.get(x, y - 1).or(known.get(x - 1, y)).unwrap_or_default();
        let l = known.get(x - 1, y).unwrap_or(a);
        let mut g = Square::of(&guide.unwrap_or([0; 64]), |value| 256 * value.abs().min(127));
        g.set(0, 0, 0);
        let last = raster(8, 8).filter(|&(u, v)| g.at(u, v) != 0).map(|(u, v)| u + v).max().unwrap_or(0);
        let terms = a.s.into_iter().chain(l.s).chain([256 * last, g.activity(), 1024]);
        let expected =
            wrap(terms.zip(2987..).map(|(term, at)| mul(term, 2 * sq(self.weight(at)))).sum()).clamp(0, 3839);
        let k = (expected >> 7) + 30 * one_if((a.s[0] - l.s[0]).abs() > 512);
        let token = reader.token(Name::Extent(k), &built_in::LENGTHS[324 + k as usize + 60 * self.index.min(1)])?;
        Ok(Coding { x, y, own: Known::default(), a, l, g, expected, extent: token + one_if(token == 13) })
    }

    fn diagonal(
        &self,
        reader: &mut Reader,
        front: &mut [Coding],
        d: i64,
        blocks: &mut Grid<Block>,
        tools: &mut Tools,
    ) -> Result<()> {
        let places = places(d);
        let mut order: Vec<_> = (0..front.len()).filter(|&i| front[i].extent >= d).collect();
        order.sort_by_key(|&i| front[i].extent > d);
        let mut tokens = Vec::new();
        for &i in &order {
            let mut searching = front[i].extent == d;
            for &place in &places {
                let prediction = self.predict(&front[i], place);
                let g = match places[places.len() - 1] - place {
                    _ if !searching || place == 0 => 0,
                    0 if place < 63 => 3,
                    0 | 1 => 2,
                    _ => 1,
                };
                let k = prediction.k;
                let token =
                    reader.token(Name::Residual { place, searching, k }, &built_in::LENGTHS[81 * g + k as usize])?;
                searching &= token == 6;
                tokens.push((place, i, token, prediction));
            }
        }
        tokens.sort_by_key(|&(place, i, ..)| (place, i));
        for (place, i, token, Prediction { centre, sign, shift, .. }) in tokens {
            tools.extend([Tool::JpegToken(token), Tool::JpegShift(shift.min(1))]);
            let residual = residual(reader, token, shift)?;
            let value = wrap(centre + sign * residual);
            let Coding { x, y, own, .. } = &mut front[i];
            blocks[(*x, *y)][place] = value;
            let (u, v) = ZIGZAG[place];
            let r = 256 * wrap(residual).abs().min(127);
            own.r.set(u, v, r);
            own.lim.set(u, v, value.clamp(-2047 / self.q.at(u, v), 2047 / self.q.at(u, v)));
            own.column[u as usize] = fade(own.column[u as usize], r);
            own.row[v as usize] = fade(own.row[v as usize], r);
        }
        for Coding { own, .. } in front {
            own.total = fade(own.total, (0..=d).map(|u| own.r.at(u, d - u)).sum::<i64>() / 8);
        }
        Ok(())
    }

    /// `top[at][j]` or, along axis 1, `left[at][j]`. With a `sign` of −1, `bottom` or `right`.
    fn edge(&self, block: &Known, axis: usize, at: i64, j: usize, sign: i64) -> i64 {
        let term = |across: i64| {
            let (u, v) = if axis == 0 { (at, across) } else { (across, at) };
            sign.pow(across as u32) * mul(8 * self.q.at(u, v) * block.lim.at(u, v), EDGE[j][across as usize])
        };
        wrap((0..8).map(term).sum())
    }

    fn predict(&self, block: &Coding, place: usize) -> Prediction {
        let (u, v) = ZIGZAG[place];
        let q = self.q.at(u, v);
        let base = (block.a.lim.at(0, 0) + block.l.lim.at(0, 0)) >> 1;
        let flat = mul(8 * self.q.at(0, 0) * base, 11585);
        let part = |axis: usize, near: &Known, at: i64| {
            let facing =
                [wrap(self.edge(near, axis, at, 0, -1) - flat * one_if(at == 0)), self.edge(near, axis, at, 1, -1)];
            let terms = facing.into_iter().chain([0, 1].map(|j| self.edge(&block.own, axis, at, j, 1)));
            let w = |i: i64| (sq(self.weight(64 * i + place as i64)) << log2(q)) / q;
            let sum: i64 = terms.zip(4 * axis as i64..).map(|(term, i)| w(i) * term).sum();
            sat((sum + (256 << log2(q))) >> (9 + log2(q)))
        };
        let a = part(0, &block.a, u) * one_if(block.y > 0);
        let b = part(1, &block.l, v) * one_if(block.x > 0);
        let whole = (sat(a + b) + 32) >> 6;
        let rest = sat(a + b) - 64 * whole;

        let s = self.scale(block, place, [a, b]);
        let octave = (s + 768) >> 7;
        let level = (3 * (s + 768 - 128 * (octave - 8).max(0))) >> 7;
        let lean = (((((log((4 * rest.abs()).max(1)) - 2048) >> 1) - s) >> 7) + 3).clamp(0, 2);
        let centre = whole + base * one_if(place == 0);
        Prediction { centre, sign: if rest < 0 { -1 } else { 1 }, shift: (octave - 7).max(0), k: 27 * lean + level }
    }

    fn scale(&self, block: &Coding, place: usize, means: [i64; 2]) -> i64 {
        let Coding { own, a, l, g, extent, expected, .. } = block;
        let (u, v) = ZIGZAG[place];
        let d = u + v;
        let near_r = |u, v| (a.r.at(u, v) + l.r.at(u, v)) >> 1;
        let near_m = |u, v| (a.m.at(u, v) + l.m.at(u, v)) >> 1;
        let size = |n: i64| 4 * n.abs().min(8191);
        let sum = |first: i64, terms: &[&[i64]]| {
            let weighted = |(term, i): (i64, i64)| mul(term, 2 * sq(self.weight(512 + 64 * i + place as i64)));
            (1 + terms.concat().into_iter().zip(first..).map(weighted).sum::<i64>()).min(32767)
        };
        let here = [a.r.at(u, v), l.r.at(u, v), a.m.at(u, v), l.m.at(u, v)];
        let lower = [near_r(u - 1, v), near_r(u, v - 1), near_m(u - 1, v), near_m(u, v - 1)];
        let outer = sum(0, &[&here, &lower, &[g.at(u, v), g.at((u + 1) / 2, (v + 1) / 2 + one_if(d == 0)), 256]]);
        let coded = [(1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (2, -1), (-1, 2)].map(|(du, dv)| own.r.at(u + du, v + dv));
        let faded = [own.column[u as usize], own.row[v as usize], own.total];
        let inner = sum(11, &[&coded, &faded, &[size(means[0]), size(means[1]), size(means[0] - means[1]), 256]]);
        let passed = sum(25, &[&[near_r(u + 1, v), near_r(u, v + 1), near_m(u + 1, v), near_m(u, v + 1), 256]]);

        let logs = [outer, inner, passed, (outer + inner).min(32767)].map(|sum| log(sum) - 2048);
        let f = logs.into_iter().chain([(256 * extent - expected) >> 2]);
        let factors = f.zip(2432 + 20 * d + 5 * (extent - d).min(3)..).map(|(f, at)| mul(f, 256 * self.weight(at)));
        let step = |u: i64, v: i64| log(self.q.at(u.min(7), v.min(7))) >> 1;
        let slope = step(u + 1, v) + step(u, v + 1) - 2 * step(u, v);
        let steps = (self.weight(2732 + 2 * d) * step(u, v) + self.weight(2733 + 2 * d) * slope) >> 6;
        (factors.sum::<i64>() + 4 * self.weight(2762 + 15 * d + extent) + steps).clamp(-768, 1151)
    }
}

fn residual(reader: &mut Reader, token: i64, shift: i64) -> Result<i64> {
    if token < 13 {
        let lowest = (LOWEST[token as usize] << shift) - (1 << shift >> 1);
        return Ok(lowest + reader.raw.take(BITS[token as usize] + shift)?);
    }
    let mut n = 5 + shift;
    while n < 16 && reader.raw.flag()? {
        n += 1;
    }
    let z = (1 << n) - (1 << (5 + shift)) + reader.raw.take(n)?;
    Ok(if z % 2 == 0 { z / 2 } else { -(z + 1) / 2 })
}

/// Both decoders share the tables, and the golden files do not use every entry.
#[test]
fn the_built_in_tables_have_the_checksums_on_the_page() {
    let weights: Vec<u8> = built_in::WEIGHTS.as_flattened().iter().map(|&weight| weight as u8).collect();
    assert_eq!(
        [crc32fast::hash(&weights), crc32fast::hash(built_in::LENGTHS.as_flattened())],
        [0x7f42b790, 0x116dc221]
    );
}
