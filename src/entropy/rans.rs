//! A payload is the tables, raw bits read forwards, and 16-bit rANS words read backwards from the end.
//! Two states take turns, so that consecutive tokens overlap in the CPU.

use super::tables::{self, Table};
use super::{CONTEXTS, PROBABILITY_BITS, TOKENS};

const LOWEST_STATE: u32 = 1 << 16;
const SLOTS: usize = 1 << PROBABILITY_BITS;

/// The syntax is written once against this: a writer codes the value given, a reader returns the one stored.
pub trait Coder {
    const READS: bool;
    fn token(&mut self, context: usize, token: usize) -> usize;
    fn bits(&mut self, count: u32, bits: u32) -> u32;
}

#[derive(Default)]
pub struct Sink {
    symbols: Vec<u16>,
    raw: Vec<u8>,
    pending: u64,
    pending_count: u32,
}

impl Coder for Sink {
    const READS: bool = false;

    #[inline(always)]
    fn token(&mut self, context: usize, token: usize) -> usize {
        self.symbols.push((context * TOKENS + token) as u16);
        token
    }

    #[inline(always)]
    fn bits(&mut self, count: u32, bits: u32) -> u32 {
        self.pending |= u64::from(bits) << self.pending_count;
        self.pending_count += count;
        if self.pending_count >= 32 {
            self.raw.extend((self.pending as u32).to_le_bytes());
            self.pending >>= 32;
            self.pending_count -= 32;
        }
        bits
    }
}

impl Sink {
    pub fn finish(self) -> Vec<u8> {
        let mut counts = [[0; TOKENS]; CONTEXTS];
        for &symbol in &self.symbols {
            counts.as_flattened_mut()[usize::from(symbol)] += 1;
        }
        let mut out = Vec::new();
        let ranges: Vec<_> = tables::write(&counts, &mut out).into_iter().flat_map(Option::unwrap_or_default).collect();
        out.extend(self.raw);
        out.extend(&self.pending.to_le_bytes()[..self.pending_count.div_ceil(8) as usize]);
        let mut states = [LOWEST_STATE; 2];
        for &symbol in self.symbols.iter().rev() {
            let (start, frequency) = ranges[usize::from(symbol)];
            let (mut state, frequency) = (states[1], u32::from(frequency));
            if state >> (32 - PROBABILITY_BITS) >= frequency {
                out.extend((state as u16).to_le_bytes());
                state >>= 16;
            }
            states = [((state / frequency) << PROBABILITY_BITS) + state % frequency + u32::from(start), states[0]];
        }
        out.extend(states.map(u32::to_le_bytes).as_flattened());
        out
    }
}

/// Reading never fails: bad data gives arbitrary values, and `is_intact` tells afterwards.
pub struct Source<'a> {
    bytes: &'a [u8],
    tables: [Table; CONTEXTS],
    tokens: Box<[[u8; SLOTS]; CONTEXTS]>,
    states: [u32; 2],
    word_end: usize,
    bit: usize,
}

impl<'a> Source<'a> {
    pub fn new(payload: &'a [u8]) -> Option<Self> {
        let (tables, bytes) = tables::read(payload)?;
        let (words, states) = bytes.split_last_chunk::<8>()?;
        let states = u64::from_le_bytes(*states);
        let tables = std::array::from_fn(|context| tables[context].unwrap_or_default());
        let mut tokens: Box<[_; CONTEXTS]> = vec![[0; SLOTS]; CONTEXTS].try_into().ok()?;
        for (slots, table) in tokens.iter_mut().zip(&tables) {
            for (token, &(start, frequency)) in table.iter().enumerate() {
                slots[start.into()..][..frequency.into()].fill(token as u8);
            }
        }
        let states = [states as u32, (states >> 32) as u32];
        Some(Self { bytes, tables, tokens, states, word_end: words.len(), bit: 0 })
    }

    /// True when both states are back at their start and the two streams have just met.
    pub fn is_intact(&self) -> bool {
        self.states == [LOWEST_STATE; 2] && self.bit.div_ceil(8) == self.word_end
    }

    #[inline(always)]
    fn peek(&self, at: u32) -> u32 {
        self.bytes
            .get(at as usize..(at as usize).saturating_add(4))
            .and_then(<[u8]>::first_chunk)
            .map_or(0, |bytes| u32::from_le_bytes(*bytes))
    }
}

impl Coder for Source<'_> {
    const READS: bool = true;

    #[inline(always)]
    fn token(&mut self, context: usize, _: usize) -> usize {
        let slot = self.states[0] % SLOTS as u32;
        let token = usize::from(self.tokens[context][slot as usize]) % TOKENS;
        let (start, frequency) = self.tables[context][token];
        let state = u32::from(frequency) * (self.states[0] >> PROBABILITY_BITS) + (slot - u32::from(start));
        let refill = state < LOWEST_STATE;
        let refilled = state << 16 | self.peek(self.word_end.wrapping_sub(2) as u32) & 0xffff;
        self.word_end = self.word_end.wrapping_sub(2 * usize::from(refill));
        self.states = [self.states[1], std::hint::select_unpredictable(refill, refilled, state)];
        token
    }

    #[inline(always)]
    fn bits(&mut self, count: u32, _: u32) -> u32 {
        let bits = self.peek((self.bit / 8) as u32) >> (self.bit % 8) & ((1 << count) - 1);
        self.bit += count as usize;
        bits
    }
}
