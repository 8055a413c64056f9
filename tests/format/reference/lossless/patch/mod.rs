//! lossless.md, "Patch coder": rows, runs, kinds and blocks.

mod literal;
mod odds;

use std::collections::BTreeMap;

use super::Stripe;
use super::range::RangeDecoder;
use crate::reference::notation::{bits, len, one_if, raster};
use crate::reference::tools::{Tool, Tools};
use crate::reference::{Result, must};
use literal::LiteralCoder;
use odds::Context::*;
use odds::Odds;

/// A number for each channel, in the picture's order.
type Pixel = [u8; 4];

#[derive(Clone, Copy, PartialEq)]
enum State {
    North,
    West,
    Anything,
    NotNorth,
    NotWest,
}
use State::*;

#[derive(Clone, Copy)]
struct Block {
    start: i64,
    left: i64,
    right: i64,
    height: i64,
}

/// What a block leaves in a column for its later rows.
#[derive(Clone, Copy, Default)]
struct Cover {
    distance: i64,
    top: i64,
    bottom: i64,
}

#[derive(Clone, Copy, Default)]
struct CacheEntry {
    pixel: Pixel,
    check: u32,
    hits: i64,
}

struct Coder<'a, 'b> {
    range: &'b mut RangeDecoder<'a>,
    tools: &'b mut Tools,
    odds: Odds,
    literals: LiteralCoder,
    width: i64,
    /// Those so far, so its length is the position.
    pixels: Vec<Pixel>,
    y: i64,
    state: State,
    last_kind: i64,
    covers: Vec<Cover>,
    next_covers: Vec<Cover>,
    marks: Vec<bool>,
    next_marks: Vec<bool>,
    cache: BTreeMap<u32, CacheEntry>,
    blocks: Vec<Block>,
}

pub fn decode(range: &mut RangeDecoder, stripe: &mut Stripe, tools: &mut Tools) -> Result<()> {
    let shape = stripe.shape;
    let columns = shape.width as usize;
    let mut coder = Coder {
        range,
        tools,
        odds: Odds::default(),
        literals: LiteralCoder::new(stripe),
        width: shape.width,
        pixels: Vec::new(),
        y: 0,
        state: North,
        last_kind: 0,
        covers: Vec::new(),
        next_covers: vec![Cover::default(); columns],
        marks: Vec::new(),
        next_marks: vec![false; columns],
        cache: BTreeMap::new(),
        blocks: Vec::new(),
    };
    for y in 0..shape.height {
        coder.y = y;
        coder.row()?;
    }
    for (at, pixel) in raster(shape.width, shape.height).zip(coder.pixels) {
        for channel in 0..shape.channels {
            stripe.numbers[channel][at] = pixel[shape.reorder(channel)].into();
        }
    }
    Ok(())
}

impl Coder<'_, '_> {
    fn position(&self) -> i64 {
        self.pixels.len() as i64
    }

    fn x(&self) -> i64 {
        self.position() - self.y * self.width
    }

    fn back(&self, distance: i64) -> Pixel {
        usize::try_from(self.position() - distance).map_or([0; 4], |position| self.pixels[position])
    }

    fn copy(&mut self, distance: i64) {
        self.pixels.push(self.back(distance));
    }

    fn is_free(&self, x: i64) -> bool {
        !(self.covers[x as usize].top..self.covers[x as usize].bottom).contains(&self.y)
    }

    /// The free pixels in a row from here.
    fn room(&self) -> i64 {
        (self.x()..self.width).take_while(|&x| self.is_free(x)).count() as i64
    }

    fn pass_blocks(&mut self) {
        while self.x() < self.width && !self.is_free(self.x()) {
            self.copy(self.covers[self.x() as usize].distance);
            if ![NotNorth, NotWest].contains(&self.state) {
                self.state = North;
            }
        }
    }

    fn row(&mut self) -> Result<()> {
        self.covers = self.next_covers.clone();
        self.marks = std::mem::replace(&mut self.next_marks, vec![false; self.width as usize]);
        self.state = North;
        loop {
            self.pass_blocks();
            if self.x() == self.width {
                return Ok(());
            }
            let mark = (self.x()..self.width).find(|&x| self.is_free(x) && self.marks[x as usize]);
            let span = (self.x()..mark.unwrap_or(self.width)).filter(|&x| self.is_free(x)).count() as i64;
            if span > 0 && [North, West].contains(&self.state) {
                self.run(span, mark.is_none());
            } else {
                self.kind()?;
            }
        }
    }

    fn run(&mut self, mut span: i64, is_last: bool) {
        let is_west = self.state == West;
        if is_west {
            span = span.min(self.room());
        }
        let sort = bits(&[is_west, is_last]);
        let s = self.odds.averaged(self.range, &[RunSpan(len(span).min(12), sort), RunAfter(self.last_kind, sort)]);
        self.tools.insert(Tool::RunSymbol(s));
        let length = match s {
            0 => span,
            1..7 => span - 1 - self.bucket(s - 1).min(span - 1),
            7..15 => self.bucket(s - 7).min(span - 1),
            _ => (128 + self.range.uniform((span - 128).max(1))).min(span - 1),
        };
        for _ in 0..length {
            self.pass_blocks();
            self.copy(if is_west { 1 } else { self.width });
        }
        self.last_kind = 14 + one_if(length < span);
        if length < span {
            self.state = if is_west { NotWest } else { NotNorth };
        }
        self.tools.insert(Tool::Run { is_west, is_broken: length < span });
    }

    fn bucket(&mut self, n: i64) -> i64 {
        let first = (1 << n) / 2;
        first + self.range.uniform(first.max(1))
    }

    fn number(&mut self, name: &'static str) -> i64 {
        let n = self.odds.averaged(self.range, &[Number(name)]);
        self.bucket(n)
    }

    fn kind(&mut self) -> Result<()> {
        let width = self.width;
        let north_east = if self.x() + 1 < width { width - 1 } else { width };
        let near @ [w, ww, n, nn, nw, ne] = [1, 2, width, 2 * width, width + 1, north_east].map(|d| self.back(d));
        let terms = [(w, 0x9e37_79b1), (n, 0x85eb_ca6b), (nw, 0xc2b2_ae35), (ne, 0x27d4_eb2f)];
        let key = terms.iter().map(|&(pixel, k)| u128::from(u32::from_le_bytes(pixel)) * k).sum::<u128>() as u32;
        let check = (key >> 4) % 65536;
        let cache_entry = self.cache.get(&(key >> 20)).copied().unwrap_or_default();
        let hits = if cache_entry.check == check { cache_entry.hits } else { 0 };
        let seen = if hits > 0 { cache_entry.pixel } else { n };
        let guesses = [n, w, seen, ne, nw, ww];

        let excluded = [(NotNorth, n), (NotWest, w)].into_iter().find(|&(state, _)| state == self.state);
        let mut is_barred = [false; 16];
        for (index, guess) in guesses.iter().enumerate() {
            is_barred[index] = guesses[..index].contains(guess) || excluded.is_some_and(|(_, pixel)| pixel == *guess);
        }
        let first = |pixel| self.literals.first(pixel);
        let steep = |a, b| (len((first(a) - first(b)).abs()) + 2) / 3;
        let is_alike = (first(w) > first(nw)) == (first(n) > first(nw));
        let contexts = [
            Pattern(bits(&[w == n, w == nw, n == nw, n == ne, w == ww, n == nn, excluded.is_some()])),
            History(self.last_kind, hits, bits(&[seen == n, seen == w])),
            Slopes([steep(w, nw), steep(n, nw), steep(n, ne), steep(n, nn), one_if(is_alike)]),
        ];
        let kind = self.odds.weighed(self.range, contexts, is_barred);
        self.tools.insert(Tool::PatchKind(kind));
        self.last_kind = kind.min(13) as i64;
        let pixel = match kind {
            0..6 => guesses[kind],
            6..13 => self.literals.decode(self.range, &mut self.odds, kind as i64, near, self.tools),
            _ => return self.block(kind),
        };

        let hits = if pixel == seen { (hits + 1).min(3) } else { 1 };
        self.cache.insert(key >> 20, CacheEntry { pixel, check, hits });
        if pixel != w && (pixel != n || w != nw) {
            for x in (self.x() - 1).max(0)..width.min(self.x() + 2) {
                self.next_marks[x as usize] = true;
            }
        }
        self.state = [(n, North), (w, West)].into_iter().find(|it| it.0 == pixel).map_or(Anything, |it| it.1);
        self.pixels.push(pixel);
        Ok(())
    }

    fn block(&mut self, kind: usize) -> Result<()> {
        let mut earlier = None;
        let distance = if kind == 13 {
            let up = self.number("up");
            self.tools.insert(Tool::Patch(if up == 0 { "block from its row" } else { "block from above" }));
            let distance = if up == 0 {
                self.number("back") + 1
            } else {
                let u = self.number("across");
                up * self.width + if u % 2 == 0 { u / 2 } else { -(u + 1) / 2 }
            };
            must((1..=self.position()).contains(&distance), "a block's source is not decoded")?;
            distance
        } else {
            let age = self.number(if kind == 14 { "resized age" } else { "repeated age" }) as usize;
            must(age < self.blocks.len().min(4096), "no such earlier block")?;
            let block = self.blocks[self.blocks.len() - 1 - age];
            earlier = Some(block).filter(|_| kind == 15);
            self.position() - block.start
        };
        let Block { left, right, height, .. } = earlier.unwrap_or_else(|| Block {
            start: 0,
            left: self.number("left"),
            right: self.number("right") + 1,
            height: self.number("height") + 1,
        });
        let x = self.x();
        let is_taken = |x: i64| x < 0 || self.next_covers[x as usize].bottom > self.y + 1;
        must(right <= self.room() && !(x - left..x).any(is_taken), "a block has no room")?;
        let cover = Cover { distance, top: self.y + 1, bottom: self.y + height };
        self.next_covers[(x - left) as usize..(x + right) as usize].fill(cover);
        self.blocks.push(Block { start: self.position(), left, right, height });
        if self.blocks.len() > 4096 {
            self.tools.insert(Tool::Patch("block forgotten"));
        }
        (0..right).for_each(|_| self.copy(distance));
        self.state = North;
        Ok(())
    }
}
