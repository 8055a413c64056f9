//! lossless.md, "Literals".

use std::cmp::Reverse;

use super::asking::Context::{self, *};
use super::asking::{Asker, hash};
use super::{Shape, Stripe};
use crate::reference::notation::{len, one_if};
use crate::reference::tools::{Tool, Tools};

fn size(d: i64) -> i64 {
    len(d.abs()).min(15)
}

fn grade(d: i64) -> i64 {
    if d >= 0 { 2 * size(d) } else { 2 * size(d + 1) + 1 }
}

fn flat(n: [i64; 5]) -> i64 {
    n[0] + n[1] - n[2]
}

fn busy(n: [i64; 5]) -> i64 {
    size((n[0] - n[2]).abs() + (n[1] - n[2]).abs() + (n[1] - n[3]).abs())
}

/// Gives `blend`, not yet clamped, and `step`.
fn blend(n: [i64; 5], m: [i64; 5], z: i64) -> (i64, i64) {
    let a = (0..5).min_by_key(|&a| (m[a] - z).abs()).unwrap_or(0);
    let b = (0..5).min_by_key(|&b| Reverse((m[b] - m[a]).abs())).unwrap_or(0);
    let (run, step) = (m[b] - m[a], z - m[a]);
    let is_poor_guide = run.abs() <= 2 || step.abs() >= 4 * run.abs();
    (n[a] + if is_poor_guide { step } else { (2 * (n[b] - n[a]) * step / run + 1) >> 1 }, step)
}

#[derive(Clone, Copy)]
struct Cut {
    kind: i64,
    cut: i64,
    v: i64,
}

impl Cut {
    fn at(self, h: i64) -> (i64, i64) {
        (self.kind, grade(h - self.cut))
    }
}

fn cuts<const N: usize>(asker: &mut Asker, m: i64, aim: Option<i64>, contexts: impl Fn(Cut) -> [Context; N]) -> i64 {
    let (mut low, mut high, mut i, mut up, mut striding, mut group, mut node) = (0, m, 0, true, aim.is_some(), 0, 1);
    while low < high {
        let (kind, cut) = match aim {
            Some(aim) if i == 0 => (0, aim + 1),
            _ if striding => {
                let s = 1 << (i - 2i64).max(0);
                (i.min(7), if up { low + s } else { high + 1 - s })
            }
            _ => (8 + size((high - low) >> 1).min(7), (low + high + 1) / 2),
        };
        let cut = cut.clamp(low + 1, high);
        let v = if aim.is_some() { 2 * cut + one_if(up) } else { 16 * group + node };
        let bit = asker.ask(&contexts(Cut { kind, cut, v }));
        (low, high) = if bit { (cut, high) } else { (low, cut - 1) };
        if i == 0 {
            up = bit;
        }
        striding &= bit == up;
        (i, node) = (i + 1, 2 * node + one_if(bit));
        if node >= 16 {
            (group, node) = ((16 * group) ^ node, 1);
        }
    }
    low
}

pub struct LiteralCoder {
    shape: Shape,
    /// Each coded channel, and its `M`.
    coded: Vec<(usize, i64)>,
    completions: Vec<u64>,
    ends: i64,
    misses: [i64; 4],
}

impl LiteralCoder {
    pub fn new(stripe: &Stripe) -> Self {
        let coded = stripe.coded_channels().into_iter().map(|k| (k, stripe.maps[k].m)).collect();
        Self { coded, ..Self::without_maps(stripe.shape) }
    }

    pub fn without_maps(shape: Shape) -> Self {
        let coded = (0..shape.channels).map(|k| (k, shape.max_value)).collect();
        Self { shape, coded, completions: vec![0; 4096], ends: 0, misses: [0; 4] }
    }

    fn shift(&self, k: usize) -> usize {
        8 * self.shape.sample_bytes() * self.shape.reorder(k)
    }

    pub fn number(&self, pixel: u64, k: usize) -> i64 {
        ((pixel >> self.shift(k)) % (1 << (8 * self.shape.sample_bytes()))) as i64
    }

    /// `around` is `W`, `N`, `NW`, `NE` and guess 0.
    pub fn decode(&mut self, asker: &mut Asker, around: [u64; 5], excluded: &[u64], tools: &mut Tools) -> u64 {
        let Some(&(first, max)) = self.coded.first() else { return 0 };
        let n = around.map(|pixel| self.number(pixel, first));
        let number = cuts(asker, max, None, |cut| {
            [
                FirstPlane(busy(n), cut.at(flat(n))),
                FirstSides(cut.at(n[0]), grade(n[1] - cut.cut)),
                FirstCopy(cut.at(n[4]), grade(n[3] - cut.cut)),
                H(hash(7, &[0]), cut.v),
                H(hash(8, &[around[0]]), cut.v),
                H(hash(9, &[around[1]]), cut.v),
            ]
        });
        let (mut colour, mut m, mut z) = ((number as u64) << self.shift(first), n, number);
        let (mut surprise, mut last_wrong_completion, mut looked_up) = (0, None, Vec::new());

        for (done, &(k, max)) in self.coded.iter().enumerate().skip(1) {
            let n = around.map(|pixel| self.number(pixel, k));
            let (blend, step) = blend(n, m, z);
            let (blend, plane) = (blend.clamp(0, max), flat(n) + z - flat(m));
            let key = hash(k as u64, &[colour]);
            let entry = (key >> 52) as usize;
            looked_up.push(entry);
            let (completion, e) = (self.completions[entry], self.number(self.completions[entry], k));
            let fits = self.coded[..done].iter().all(|&(k, _)| self.number(completion, k) == self.number(colour, k));

            if fits && !excluded.contains(&completion) && last_wrong_completion != Some(completion) {
                let bit = asker.ask(&[
                    CompletionHistory(k, self.ends),
                    CompletionBlend(k, busy(n), grade(e - blend)),
                    CompletionPlane(k, size(step), grade(e - plane)),
                    H(hash(4, &[completion]), k as i64),
                ]);
                self.ends = (2 * self.ends + one_if(bit)) % 16;
                if bit {
                    tools.insert(Tool::Mixing("completion"));
                    return completion;
                }
                last_wrong_completion = Some(completion);
            }

            let aim = (self.misses[k] < 56 && surprise < 3).then_some(blend);
            tools.insert(Tool::Mixing(if aim.is_some() { "cuts with an aim" } else { "cuts without an aim" }));
            let number = cuts(asker, max, aim, |cut| {
                [
                    Blend(surprise, size(step).min(7), cut.at(blend)),
                    Plane(surprise, ((busy(n) + 1) / 2).min(7), cut.at(plane)),
                    Completion(k, fits, cut.at(e)),
                    Grey(k, size(n[0] - m[0]).min(7), cut.at(z)),
                    H(key, cut.v),
                ]
            });
            self.misses[k] = 3 * self.misses[k] / 4 + 4 * size(number - blend);
            surprise = 1 + ((size(number - blend) + 1) / 2).min(2);
            (colour, m, z) = (colour | (number as u64) << self.shift(k), n, number);
        }
        for entry in looked_up {
            self.completions[entry] = colour;
        }
        colour
    }
}
