//! jpeg.md, "Entropy coding".

use std::collections::HashMap;

use crate::reference::input::{Bits, little_endian};
use crate::reference::notation::{mul, one_if};
use crate::reference::{Refusal, Result, must};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Name {
    Extent(i64),
    Residual { place: usize, searching: bool, k: i64 },
}

struct Context {
    start: [i64; 15],
    r: i64,
}

pub struct Reader<'a> {
    pub raw: Bits<'a>,
    /// What lies before the words that have been read.
    unread: &'a [u8],
    states: [i64; 4],
    contexts: HashMap<Name, Context>,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Result<Self> {
        let (unread, states) = bytes.split_last_chunk::<28>().ok_or(Refusal::Damaged("the states are missing"))?;
        let states = [0, 7, 14, 21].map(|at| little_endian(&states[at..at + 7]));
        Ok(Self { raw: Bits::new(unread), unread, states, contexts: HashMap::new() })
    }

    pub fn start_component(&mut self) {
        self.contexts.clear();
    }

    /// `lengths` are those that the context starts from.
    pub fn token(&mut self, name: Name, lengths: &[u8; 14]) -> Result<i64> {
        let Context { start, r } = self.contexts.entry(name).or_insert_with(|| {
            let w = lengths.map(|n| (16 - i64::from(n) % 8) << 16 >> (n / 8));
            let start = std::array::from_fn(|i| i as i64 + 32753 * w[..i].iter().sum::<i64>() / w.iter().sum::<i64>());
            Context { start, r: if matches!(name, Name::Extent(_)) { 1024 } else { 512 } }
        });
        let x = &mut self.states[0];
        let slot = *x % (1 << 15);
        must(slot < 32767, "a slot has no token")?;
        let t = start.iter().rposition(|&start| start <= slot).unwrap();
        *x = (start[t + 1] - start[t]) * (*x >> 15) + slot - start[t];
        if *x < 1 << 24 {
            let (unread, word) = self.unread.split_last_chunk::<4>().ok_or(Refusal::Damaged("words are missing"))?;
            *x = (*x << 32) + little_endian(word);
            self.unread = unread;
        }
        self.states.rotate_left(1);
        for (i, start) in start.iter_mut().enumerate() {
            *start += mul(*start - i as i64 - 32753 * one_if(i > t), -*r);
        }
        *r -= mul(*r, *r);
        Ok(t as i64)
    }

    pub fn finish(self) -> Result<()> {
        must(self.states == [1 << 24; 4], "a final state is wrong")?;
        must(self.raw.bytes_begun() == self.unread.len(), "the raw bits do not meet the words")
    }
}
