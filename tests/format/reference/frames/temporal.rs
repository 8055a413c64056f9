//! frames.md, "The temporal coder".

use std::collections::HashMap;

use crate::reference::lossless::Shape;
use crate::reference::lossless::asking::Context::*;
use crate::reference::lossless::asking::{Asker, Beliefs, hash};
use crate::reference::lossless::literal::LiteralCoder;
use crate::reference::lossless::range::RangeDecoder;
use crate::reference::notation::{Grid, bits, len, raster};
use crate::reference::tools::{Tool, Tools};

#[derive(Clone, Copy, Default)]
struct Source {
    offset: i64,
    streak: i64,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    colour: u64,
    position: i64,
    check: u16,
    hits: i64,
}

pub struct TemporalCoder {
    shape: Shape,
    beliefs: Beliefs,
    literals: LiteralCoder,
    started: Vec<u64>,
    canvas: Vec<u64>,
    covered: HashMap<i64, u64>,
    entries: HashMap<u64, Entry>,
    left: Source,
    above: Vec<Source>,
    history: i64,
}

fn at(canvas: &[u64], position: i64) -> u64 {
    usize::try_from(position).ok().and_then(|position| canvas.get(position)).copied().unwrap_or(0)
}

impl TemporalCoder {
    pub fn new(shape: Shape) -> Self {
        Self {
            shape,
            beliefs: Beliefs::default(),
            literals: LiteralCoder::without_maps(shape),
            started: Vec::new(),
            canvas: vec![0; ((shape.width + 2) * (shape.height + 2)) as usize],
            covered: HashMap::new(),
            entries: HashMap::new(),
            left: Source::default(),
            above: vec![Source::default(); shape.width as usize],
            history: 0,
        }
    }

    fn position(&self, x: i64, y: i64) -> i64 {
        (y + 2) * (self.shape.width + 2) + 2 + x
    }

    pub fn decode(
        &mut self,
        range: &mut RangeDecoder,
        channels: &mut [Grid<i64>],
        coded: &Grid<bool>,
        tools: &mut Tools,
    ) {
        let Shape { width, height, max_value, .. } = self.shape;
        let size = if max_value > 255 { 16 } else { 8 };
        for (x, y) in raster(width, height) {
            let position = self.position(x, y) as usize;
            self.canvas[position] = channels.iter().rfold(0, |higher, channel| higher << size | channel[(x, y)] as u64);
        }
        self.started = self.canvas.clone();
        let mut asker = Asker::resume(range, 18, std::mem::take(&mut self.beliefs));
        for (x, y) in raster(width, height).filter(|(x, y)| coded[(x / 16, y / 16)]) {
            let position = self.position(x, y);
            let (pixel, mut source, was_right) = self.pixel(&mut asker, x, position, tools);
            source.streak = if was_right { (source.streak + 1).min(255) } else { 0 };
            (self.left, self.above[x as usize]) = (source, source);
            if pixel != at(&self.started, position) {
                self.covered.insert(position, at(&self.started, position));
            }
            self.canvas[position as usize] = pixel;
            for (k, channel) in channels.iter_mut().enumerate() {
                channel[(x, y)] = ((pixel >> (size * k)) % (1 << size)) as i64;
            }
        }
        self.beliefs = asker.beliefs;
    }

    fn note(&mut self, k: i64) {
        self.history = (4 * self.history + k) % 128;
    }

    /// Gives the pixel, the source, and whether that was right.
    fn pixel(&mut self, asker: &mut Asker, x: i64, position: i64, tools: &mut Tools) -> (u64, Source, bool) {
        let stride = self.shape.width + 2;
        let c = |dx: i64, dy: i64| at(&self.canvas, position + dy * stride + dx);
        let t = |dx: i64, dy: i64| at(&self.started, position + dy * stride + dx);
        let (w, n, nw, ne, o) = (c(-1, 0), c(0, -1), c(-1, -1), c(1, -1), t(0, 0));
        let (east, south) = (t(1, 0), t(0, 1));
        let kept = bits(&[w == t(-1, 0), n == t(0, -1), nw == t(-1, -1), ne == t(1, -1)]);
        let level = bits(&[o == t(-1, 0), o == t(0, -1), o == east, o == south]);
        let (flat, still) = (w == n && n == nw && nw == ne, kept.count_ones() >= 2);
        let mut source =
            if self.above[x as usize].streak > self.left.streak { self.above[x as usize] } else { self.left };
        let (trust, covered) = ((len(source.streak) + 2) / 3, self.covered.get(&position).copied().unwrap_or(0));

        let mut refused = Vec::new();
        if still || flat {
            let (g, copied) = (if still { o } else { w }, at(&self.canvas, position + source.offset));
            let votes = bits(&[g == o, g == w, g == n, g == copied]);
            let history = QuickHistory(trust, self.history, g == covered, votes);
            if asker.ask(&[history, QuickPattern(flat, kept, level, votes), QuickColumn(x % 2048, votes & 7)]) {
                tools.insert(Tool::Frames(if still { "still pixel" } else { "flat pixel" }));
                self.note(0);
                return (g, source, g == copied && source.streak > 0);
            }
            refused.push(g);
        }

        let narrow = hash(20, &[w, n]);
        let medium = hash(narrow, &[nw, ne]);
        let wide = hash(medium, &[c(-2, 0), c(-2, -1), c(2, -1), c(-1, -2), c(0, -2), c(1, -2)]);
        let keys = [wide, hash(narrow, &[o, t(-1, 0), t(0, -1), east, south]), medium];
        let entries = keys.map(|key| self.entries.get(&(key >> 48)).copied().unwrap_or_default());
        let hits = [0, 1, 2].map(|i| if entries[i].check == (keys[i] >> 32) as u16 { entries[i].hits } else { 0 });
        if source.streak == 0 && hits[0] > 0 {
            source.offset = entries[0].position - position;
        }
        let copied = at(&self.canvas, position + source.offset);
        let guesses = [entries[0].colour, entries[1].colour, copied, entries[2].colour, o, covered, w, n];
        let offered = [hits[0] > 0, hits[1] > 0, source.streak > 0, hits[2] > 0, true, true, true, true];
        let pattern = bits(&[w == n, w == nw, n == nw, n == ne, w == c(-2, 0), n == c(0, -2), ne == c(2, -1)]);
        let right = (0..8).filter(|&i| offered[i]).find(|&i| {
            let (g, tries) = (guesses[i], refused.len().min(3) as i64);
            let votes = bits(&std::array::from_fn::<_, 8, _>(|i| offered[i] && guesses[i] == g));
            let contexts = [
                TemporalVotes(tries, trust, hits[0] / 2, hits[1] / 2, votes),
                TemporalPattern(tries, pattern, g == nw, g == ne, votes >> 6),
                Changes(kept, level, g == east, g == south, votes >> 4),
                H(hash(narrow, &[g]), 0),
                H(hash(21, &[o, g]), 0),
            ];
            let is_new = !refused.contains(&g);
            let is_right = is_new && asker.ask(&contexts);
            refused.extend((is_new && !is_right).then_some(g));
            is_right
        });
        tools.insert(right.map_or(Tool::Frames("literal"), Tool::TemporalGuess));
        self.note(if right.is_some() { refused.len().min(2) as i64 } else { 3 });
        let pixel =
            right.map_or_else(|| self.literals.decode(asker, [w, n, nw, ne, o], &guesses[4..], tools), |i| guesses[i]);
        for i in 0..3 {
            let hits = if entries[i].colour == pixel { (hits[i] + 1).min(3) } else { 1 };
            self.entries.insert(keys[i] >> 48, Entry { colour: pixel, position, check: (keys[i] >> 32) as u16, hits });
        }
        (pixel, source, source.offset != 0 && copied == pixel)
    }
}
