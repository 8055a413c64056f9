//! lossless.md, "Tokens", and the counts of "Learning".

use crate::reference::input::{Bits, Bytes};
use crate::reference::tools::{Tool, Tools};
use crate::reference::{Result, must};

const SEGMENT: i64 = 16384;
pub const FIRST: [i64; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24, 40, 72, 0];
pub const EXTRA: [i64; 16] = [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 3, 4, 5, 7, 16];

/// What photo tiles are read from: a payload's streams, or a test that makes them up.
pub trait Source {
    fn begin_step(&mut self, tools: &mut Tools) -> Result<()>;

    fn token(&mut self, lane: usize, start: &[i64; 17]) -> Result<usize>;

    fn plain(&mut self, n: i64) -> Result<i64>;
}

pub struct Streams<'a, 'b> {
    plain: Bits<'a>,
    plain_bytes: usize,
    words: &'b mut Bytes<'a>,
    states: [i64; 16],
    steps: i64,
}

impl<'a, 'b> Streams<'a, 'b> {
    pub fn new(plain: &'a [u8], words: &'b mut Bytes<'a>) -> Self {
        Self { plain: Bits::new(plain), plain_bytes: plain.len(), words, states: [65536; 16], steps: 0 }
    }

    fn end_segment(&self) -> Result<()> {
        must(self.states == [65536; 16], "a final state is wrong")
    }

    pub fn finish(self, tools: &mut Tools) -> Result<()> {
        tools.extend((self.steps == SEGMENT).then_some(Tool::FullLastSegment));
        self.end_segment()?;
        must(self.plain.bytes_begun() == self.plain_bytes, "plain bits are left over")
    }
}

impl Source for Streams<'_, '_> {
    fn begin_step(&mut self, tools: &mut Tools) -> Result<()> {
        if self.steps % SEGMENT == 0 {
            self.end_segment()?;
            self.states = [0; 16];
            for lane in (0..16).chain(0..16) {
                self.states[lane] = self.states[lane] << 16 | self.words.number(2)?;
            }
            tools.extend((self.steps > 0).then_some(Tool::SecondSegment));
        }
        self.steps += 1;
        Ok(())
    }

    fn token(&mut self, lane: usize, start: &[i64; 17]) -> Result<usize> {
        let state = &mut self.states[lane];
        let slot = *state % 8192;
        let token = start.partition_point(|&start| start <= slot) - 1;
        *state = (start[token + 1] - start[token]) * (*state >> 13) + slot - start[token];
        if *state < 65536 {
            *state = *state << 16 | self.words.number(2)?;
        }
        Ok(token)
    }

    fn plain(&mut self, n: i64) -> Result<i64> {
        self.plain.take(n)
    }
}

pub struct Counts {
    count: [i64; 16],
    /// Since the last refresh.
    pub decoded: [i64; 16],
    pub start: [i64; 17],
}

impl Counts {
    pub fn new(level: i64) -> Self {
        let l = if level < 13 { level } else { 13 + (level - 13) % 3 };
        let (mean, mut mass, mut count) = ((4 + l % 3) << (l / 3), 384 * 65536, [1; 16]);
        for token in 0..=12 {
            let before = mass;
            for _ in 0..1 << EXTRA[token] {
                mass = mass / (mean + 32) * mean;
            }
            count[token] += (before - mass) >> 16;
        }
        Self { count, decoded: [0; 16], start: start(&count) }
    }

    pub fn refresh(&mut self, tools: &mut Tools) {
        if self.decoded == [0; 16] {
            return;
        }
        if self.count.iter().sum::<i64>() > 12288 {
            self.count = self.count.map(|count| count - count / 4);
            tools.insert(Tool::CountsReduced);
        }
        let count = std::array::from_fn(|token| self.count[token] + 8 * self.decoded[token]);
        *self = Self { count, decoded: [0; 16], start: start(&count) };
    }
}

fn start(count: &[i64; 16]) -> [i64; 17] {
    let from = |i: usize| count[i..].iter().sum::<i64>();
    let unit = (8176 << 18) / from(0);
    std::array::from_fn(|i| if i == 0 { 0 } else { 8192 - (16 - i as i64) - ((unit * from(i)) >> 18) })
}
