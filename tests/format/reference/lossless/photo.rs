//! lossless.md, "Photo coder".

use std::collections::BTreeMap;

use super::Stripe;
use super::tokens::{Counts, EXTRA, FIRST, Source};
use crate::reference::notation::{Grid, len, one_if, raster, sat, wrap, wrap32};
use crate::reference::tools::{Tool, Tools};
use crate::reference::{Result, must};

const PANEL: i64 = 2048;

/// `V` and `E` of one channel in one panel.
#[derive(Clone)]
struct Plane {
    values: Grid<i64>,
    errors: Grid<i64>,
}

/// A plane as a lane sees it.
#[derive(Clone, Copy)]
struct Around<'a> {
    plane: &'a Plane,
    x: i64,
    y: i64,
}

impl Around<'_> {
    fn v(self, dx: i64, dy: i64) -> i64 {
        match (self.x + dx, self.y + dy) {
            (_, ..0) => 0,
            (..0, _) => self.v(dx + 1, dy - 1),
            (x, y) => self.plane.values[(x.min(self.plane.values.width - 1), y)],
        }
    }

    fn e(self, dx: i64, dy: i64) -> i64 {
        self.plane.errors.get(self.x + dx, self.y + dy).unwrap_or(0)
    }

    fn d(self, dx: i64, dy: i64) -> i64 {
        wrap(self.v(dx, dy) - self.v(0, 0))
    }
}

struct Channel {
    index: usize,
    m: i64,
    f: i64,
    guides: Vec<usize>,
    /// By lane and input.
    weights: [[i64; 20]; 16],
    /// By context. Each is set up at its first use.
    counts: BTreeMap<i64, Counts>,
    steps: i64,
    next_refresh: i64,
}

pub fn decode(source: &mut impl Source, stripe: &mut Stripe, tools: &mut Tools) -> Result<()> {
    let mut channels: Vec<_> = stripe.coded_channels().into_iter().map(|index| Channel::new(stripe, index)).collect();
    let height = stripe.shape.height;
    for left in (0..stripe.shape.width).step_by(PANEL as usize) {
        let w = PANEL.min(stripe.shape.width - left);
        let zeros = Grid::new(w, height, 0);
        let mut planes = vec![Plane { values: zeros.clone(), errors: zeros }; stripe.shape.channels];
        for channel in &channels {
            for (x, y) in raster(w, height).filter(|&(x, y)| !stripe.is_photo(left + x, y)) {
                channel.set_value(&mut planes, (x, y), stripe.numbers[channel.index][(left + x, y)]);
            }
        }
        for top in (0..height).step_by(16) {
            for channel in &mut channels {
                for t in 0..w + 30 {
                    let lanes = (0..16).map(|r| (r as usize, t - 2 * r, top + r));
                    let is_active = |x, y| (0..w).contains(&x) && y < height && stripe.is_photo(left + x, y);
                    let active: Vec<_> = lanes.filter(|&(_, x, y)| is_active(x, y)).collect();
                    if active.is_empty() {
                        continue;
                    }
                    source.begin_step(tools)?;
                    // No lane reads what another writes in the same step, so each can finish before the next starts.
                    for (r, x, y) in active {
                        let number = channel.number(source, &mut planes, r, (x, y), tools)?;
                        stripe.numbers[channel.index][(left + x, y)] = number;
                    }
                    channel.end_step(tools);
                    tools.extend((left > 0).then_some(Tool::SecondPanel));
                }
            }
        }
    }
    Ok(())
}

impl Channel {
    fn new(stripe: &Stripe, index: usize) -> Self {
        let (colours, m) = (if stripe.shape.channels < 3 { 1 } else { 3 }, stripe.maps[index].m);
        let is_alpha = index >= colours;
        let largest = if is_alpha { m } else { stripe.maps[..colours].iter().fold(0, |l, map| map.m.max(l)) };
        let guides = stripe.coded_channels().into_iter().filter(|&guide| !is_alpha && guide < index).collect();
        let weights = [[0, -2, 1, 0, 0, 0, 0, 0, 5, 1, 4, 1, 0, 0, 0, 0, 0, 0, 0, 0].map(|weight| 1024 * weight); 16];
        let f = (13 - len(largest)).max(0);
        Self { index, m, f, guides, weights, counts: BTreeMap::new(), steps: 0, next_refresh: 1 }
    }

    fn g(&self, planes: &[Plane], at: (i64, i64)) -> i64 {
        self.guides.first().map_or(0, |&guide| planes[guide].values[at])
    }

    fn set_value(&self, planes: &mut [Plane], at: (i64, i64), number: i64) {
        planes[self.index].values[at] = wrap((number << self.f) - self.g(planes, at));
    }

    fn number(
        &mut self,
        source: &mut impl Source,
        planes: &mut [Plane],
        lane: usize,
        at: (i64, i64),
        tools: &mut Tools,
    ) -> Result<i64> {
        let (m, f) = (self.m, self.f);
        let around = |channel: usize| Around { plane: &planes[channel], x: at.0, y: at.1 };
        let (own, guides) = (around(self.index), self.guides.iter().map(|&guide| around(guide)).collect::<Vec<_>>());
        let (base, inputs) = inputs(own, &guides);

        let products = self.weights[lane].iter().zip(&inputs).map(|(weight, input)| weight * input);
        let p = wrap(self.g(planes, at) + base + sat(wrap32(8192 + products.sum::<i64>()) >> 14));
        let p = if m < 16384 { p.clamp(0, m << f) } else { p };
        let r = wrap(p + (1 << f >> 1)) >> f;
        let remainder = wrap(p - (r << f));

        let activity = inputs.iter().map(|&input| abs(input)).sum();
        let (hints, spread) = hints_and_spread(own, &guides, activity, f);
        let level = ((3 * wrap(log(spread) - 128 * f - 300).max(0)) >> 7).min(55);
        let context = 4 * level
            + 2 * one_if(wrap(log(spread) - log(hints)) > 300)
            + one_if(level < 15 && abs(remainder) > (5 << f) >> 5);

        let counts = self.counts.entry(context).or_insert_with(|| Counts::new(level));
        let token = source.token(lane, &counts.start)?;
        counts.decoded[token] += 1;
        tools.extend([Tool::PhotoToken(token), Tool::Guides(guides.len())]);
        tools.extend((m >= 16384).then_some(Tool::UnclampedPrediction));
        let scale = (level - 13).max(0) / 3;
        let n = (EXTRA[token] + scale).min(if m < 16384 { len(m) + 1 } else { 16 });
        let u = ((FIRST[token] << scale) + source.plain(n)?) % 65536;
        let residual = if u % 2 == 0 { u / 2 } else { -(u + 1) / 2 };
        let s = wrap((r + if remainder > 0 { -residual } else { residual }) << f);
        let (number, error) = (s.rem_euclid(65536) >> f, wrap(s - p));
        must(number <= m, "a number is above its maximum")?;
        self.set_value(planes, at, number);
        planes[self.index].errors[at] = error;

        let rate = sat((144 << 14) / ((activity + (10 << f)) >> 4).max(1));
        let surprise = (256 * error / (spread >> 4).max(1)).clamp(-63, 63);
        let gain = (rate * surprise + 32) >> 6;
        for (weight, input) in self.weights[lane].iter_mut().zip(inputs) {
            *weight = sat(*weight + wrap((input * gain + 16384) >> 15));
        }
        Ok(number)
    }

    fn end_step(&mut self, tools: &mut Tools) {
        self.steps += 1;
        if self.steps % 8 == 0 {
            let (before, partner) = (self.weights, 2 << (self.steps / 8 % 3));
            for (r, weights) in self.weights.iter_mut().enumerate() {
                *weights = std::array::from_fn(|i| (before[r][i] >> 1) + ((before[r ^ partner][i] + 1) >> 1));
            }
        }
        if self.steps == self.next_refresh {
            self.counts.values_mut().for_each(|counts| counts.refresh(tools));
            self.next_refresh += (self.steps / 4 + 4).min(256);
        }
    }
}

fn abs(n: i64) -> i64 {
    wrap(n.abs())
}

fn med(a: i64, b: i64, c: i64) -> i64 {
    wrap(a).clamp(b.min(c), b.max(c))
}

fn log(n: i64) -> i64 {
    sat(i64::from((n as f32).to_bits() as i32 >> 16) - 127 * 128)
}

/// Gives `base` and the inputs.
fn inputs(own: Around, guides: &[Around]) -> (i64, Vec<i64>) {
    let base = wrap(own.v(-1, 0) + (wrap(own.v(0, -1) - own.v(-1, 0)) >> 1));
    let [w, n, nw, ne] = [(-1, 0), (0, -1), (-1, -1), (1, -1)].map(|(dx, dy)| wrap(own.v(dx, dy) - base));
    let (east, south) = (wrap(own.v(-1, 0) - own.v(-2, 0)), wrap(own.v(0, -1) - own.v(0, -2)));
    let mut inputs = vec![w, nw, ne, wrap(own.v(1, -1) - own.v(1, -2)), east, south, own.e(-1, 0), own.e(0, -1)];
    inputs.extend([med(-nw, w, n), med(n + south, w, ne)]);
    if let (Some(first), Some(last)) = (guides.first(), guides.last()) {
        let (a, b) = (first.d(-1, 0), first.d(0, -1));
        inputs.push(med((a + b) * wrap(b - a).signum() * w.signum(), w, n));
        inputs.push(if abs(last.d(-1, 0)) > abs(last.d(1, -1)) { ne } else { w });
    } else {
        inputs.extend([med(w + east, w, n), own.e(-1, -1)]);
    }
    for (guide, shift) in guides.iter().zip([1, 0]) {
        inputs.extend([guide.e(0, 0), guide.d(-1, -1), guide.d(-1, 0), guide.d(0, -1)].map(|input| input >> shift));
    }
    (base, inputs)
}

fn hints_and_spread(own: Around, guides: &[Around], activity: i64, f: i64) -> (i64, i64) {
    let hints = (3 << f)
        + match guides {
            [] => activity,
            [guide] => (activity >> 1) + 2 * abs(guide.e(0, 0)) + abs(guide.e(1, 0)),
            [.., last] => (activity >> 1) + 8 * abs(last.e(0, 0)) + 4 * abs(last.e(1, 0)),
        };
    let e = |dx, dy| abs(own.e(dx, dy));
    let errors = 12 * (e(-1, 0) + e(0, -1)) + 8 * e(1, -1) + 6 * (e(-2, 0) + e(0, -2));
    (hints, hints + errors + 4 * (e(-1, -1) + e(-3, 0) + e(2, -2)))
}
