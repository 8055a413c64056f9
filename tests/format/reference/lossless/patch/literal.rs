//! lossless.md, "Patch coder": colours.

use std::collections::BTreeMap;

use super::Pixel;
use super::odds::Context::*;
use super::odds::Odds;
use crate::reference::lossless::Stripe;
use crate::reference::lossless::range::{AdaptiveBit, RangeDecoder};
use crate::reference::notation::{len, one_if};
use crate::reference::tools::{Tool, Tools};

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Offer {
    Trusted { is_full: bool },
    Checked { mismatch: i64, is_on_line: bool, is_full: bool, history: i64 },
}

#[derive(Default)]
pub struct LiteralCoder {
    /// Of each coded channel, its place in a pixel and its maximum.
    channels: Vec<(usize, i64)>,
    completions: BTreeMap<i64, Pixel>,
    last: Pixel,
    offers: BTreeMap<Offer, AdaptiveBit>,
    /// Modulo 256.
    history: i64,
}

struct Blend {
    pixel: Pixel,
    is_on_line: bool,
    step: i64,
}

impl LiteralCoder {
    pub fn new(stripe: &Stripe) -> Self {
        let channel = |channel: usize| (stripe.shape.reorder(channel), stripe.maps[channel].m);
        Self { channels: stripe.coded_channels().into_iter().map(channel).collect(), ..Self::default() }
    }

    pub fn first(&self, pixel: Pixel) -> i64 {
        self.channels.first().map_or(0, |&(place, _)| pixel[place].into())
    }

    pub fn decode(
        &mut self,
        range: &mut RangeDecoder,
        odds: &mut Odds,
        kind: i64,
        near: [Pixel; 6],
        tools: &mut Tools,
    ) -> Pixel {
        let firsts @ [w, _, n, ..] = near.map(|pixel| self.first(pixel));
        let z = match kind {
            6 => full(range, odds, firsts),
            7..10 => n + kind - 8,
            _ => w + kind - 11,
        };
        let mut pixel = [0; 4];
        let Some(&(place, m)) = self.channels.first() else { return pixel };
        let z = z.clamp(0, m);
        pixel[place] = z as u8;
        if self.channels.len() == 1 {
            return pixel;
        }
        let blend = self.blend(pixel, near);
        let completion = self.completions.get(&z).copied().filter(|&completion| completion != [0; 4]);
        let gap = |completion: Pixel| (0..4).map(|place| completion[place].abs_diff(blend.pixel[place])).max().unwrap();
        let mismatch = completion.map_or(7, |completion| len(gap(completion).into()).min(6));
        let is_full = kind == 6;
        let (offer, name) = if completion.is_some() && self.history == 255 {
            (Offer::Trusted { is_full }, "trusted offer")
        } else {
            (
                Offer::Checked { mismatch, is_on_line: blend.is_on_line, is_full, history: self.history % 8 },
                "checked offer",
            )
        };
        tools.insert(Tool::Patch(name));
        let is_right = self.offers.entry(offer).or_default().read(range);
        self.history = (2 * self.history + one_if(is_right)) % 256;
        if is_right {
            pixel = completion.unwrap_or(blend.pixel);
        } else {
            let mut before = MissFirst(mismatch);
            for (k, &(place, m)) in self.channels.iter().enumerate().skip(1) {
                let aim = i64::from(blend.pixel[place]);
                let s = odds.averaged(range, &[MissStep(k, blend.is_on_line, len(blend.step).min(7)), before]);
                before = MissBefore(s);
                tools.insert(Tool::Patch(if s > 0 { "miss" } else { "escape" }));
                let number = if s > 0 {
                    aim + s - 8
                } else {
                    let high = odds.averaged(range, &[LaterAim(k, aim / 16), LaterFirst(k, z / 16)]);
                    16 * high + odds.averaged(range, &[LaterLow(k, high)])
                };
                pixel[place] = number.clamp(0, m) as u8;
            }
        }
        self.completions.insert(z, pixel);
        self.last = pixel;
        pixel
    }

    fn blend(&self, mut pixel: Pixel, [w, _, n, _, nw, ne]: [Pixel; 6]) -> Blend {
        let z = self.first(pixel);
        let mut points = [w, n, nw, ne, self.last];
        points.sort_by_key(|&point| (self.first(point), u32::from_le_bytes(point)));
        let [dark, .., light] = points;
        points.sort_by_key(|&point| ((self.first(point) - z).abs(), u32::from_le_bytes(point)));
        let nearest = points[0];
        let step = (self.first(nearest) - z).abs();
        let contrast = self.first(light) - self.first(dark);
        let is_on_line = contrast > 2 && step < 4 * contrast;
        for &(place, m) in &self.channels[1..] {
            let own = |pixel: Pixel| i64::from(pixel[place]);
            let number = if is_on_line {
                own(dark) + (((own(light) - own(dark)) * (4096 * (z - self.first(dark)) / contrast) + 2048) >> 12)
            } else {
                own(nearest) + z - self.first(nearest)
            };
            pixel[place] = number.clamp(0, m) as u8;
        }
        Blend { pixel, is_on_line, step }
    }
}

fn full(range: &mut RangeDecoder, odds: &mut Odds, [w, ww, n, nn, nw, ne]: [i64; 6]) -> i64 {
    let byte = |n: i64| n.clamp(0, 255);
    let is_upright = (nw - ne).abs() + (w - ww).abs() > (w - nw).abs() + (n - nn).abs();
    let along = if is_upright { 2 * n - nn } else { 2 * w - ww };
    let high =
        odds.averaged(range, &[HighSlope(byte(2 * n - nn + w - nw) / 16), HighAlong(is_upright, byte(along) / 16)]);
    let is_smooth = (w - nw).abs() + (n - nw).abs() < 32;
    let aim = if is_smooth { LowSmooth((byte(w + n - nw) - 16 * high + 8).clamp(0, 31) / 2) } else { LowBusy(high) };
    16 * high + odds.averaged(range, &[LowHigh(high), aim])
}
