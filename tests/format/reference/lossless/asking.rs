//! lossless.md, "Modelled bits".

use std::collections::HashMap;
use std::sync::LazyLock;

use super::range::RangeDecoder;
use crate::reference::notation::sat;

static CHANCE: LazyLock<Vec<i64>> = LazyLock::new(|| {
    let a = std::iter::successors(Some(1i64 << 32), |a| Some((64830 * a) >> 16));
    a.take(1024).map(|a| (1 << 48) / ((1 << 32) + a)).collect()
});

/// `hash(a, b, c, …)`.
pub fn hash(a: u64, rest: &[u64]) -> u64 {
    rest.iter().fold(a, |a, b| (a.rotate_left(29) ^ b).wrapping_mul(0x9e3779b97f4a7c15))
}

/// A pair is what `at` gives.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Context {
    H(u64, i64),
    Row8(i64),
    Row2(i64),
    RunSize(i64, i64),
    RunHistory(i64, i64, i64),
    AtOnce(i64, i64),
    Middle(i64, i64),
    Place(i64, i64, i64, bool),
    CopyVotes(i64, i64, bool, bool, bool, bool),
    CopyHistory(i64, i64, i64),
    Votes(i64, i64, i64),
    Streaks(i64, i64, i64, i64),
    Hits(i64, i64, i64, i64),
    Pattern(bool, i64, i64),
    History(i64, i64, i64),
    FirstPlane(i64, (i64, i64)),
    FirstSides((i64, i64), i64),
    FirstCopy((i64, i64), i64),
    CompletionHistory(usize, i64),
    CompletionBlend(usize, i64, i64),
    CompletionPlane(usize, i64, i64),
    Blend(i64, i64, (i64, i64)),
    Plane(i64, i64, (i64, i64)),
    Completion(usize, bool, (i64, i64)),
    Grey(usize, i64, (i64, i64)),
    // frames.md
    QuickHistory(i64, i64, bool, i64),
    QuickPattern(bool, i64, i64, i64),
    QuickColumn(i64, i64),
    TemporalVotes(i64, i64, i64, i64, i64),
    TemporalPattern(i64, i64, bool, bool, i64),
    Changes(i64, i64, bool, bool, i64),
}

#[derive(Default)]
pub struct Belief {
    weight: i64,
    evidence: i64,
}

pub type Beliefs = HashMap<Context, Belief>;

pub struct Asker<'a, 'b> {
    pub range: &'b mut RangeDecoder<'a>,
    b: i64,
    pub beliefs: Beliefs,
}

impl<'a, 'b> Asker<'a, 'b> {
    pub fn new(range: &'b mut RangeDecoder<'a>, b: i64) -> Self {
        Self::resume(range, b, Beliefs::new())
    }

    pub fn resume(range: &'b mut RangeDecoder<'a>, b: i64, beliefs: Beliefs) -> Self {
        Self { range, b, beliefs }
    }

    fn belief(&mut self, context: Context) -> &mut Belief {
        let key = match context {
            Context::H(h, v) => Context::H(0, ((h >> (64 - self.b)) as i64 ^ v) % (1 << self.b)),
            named => named,
        };
        self.beliefs.entry(key).or_default()
    }

    pub fn ask(&mut self, contexts: &[Context]) -> bool {
        let sum: i64 = contexts.iter().map(|&context| self.belief(context).weight).sum();
        let q = CHANCE[sum.abs().min(4095) as usize / 4];
        let p = if sum < 0 { 65536 - q } else { q };
        let bit = self.range.bit(p);
        let error = 65536 * i64::from(bit) - p;
        if error.abs() > 256 {
            for &context in contexts {
                let Belief { weight, evidence } = self.belief(context);
                *weight = sat(*weight + ((error * (1416 / ((*evidence >> 8) + 8) + 16) + 32768) >> 16));
                *evidence = (*evidence + ((65536 - q) >> 7) + 1).min(65535);
            }
        }
        bit
    }
}
