//! lossless.md, "Patch coder": symbols.

use std::array::from_fn;
use std::collections::BTreeMap;

use crate::reference::lossless::range::RangeDecoder;
use crate::reference::notation::{mul, one_if, sat};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Context {
    Pattern(i64),
    History(i64, i64, i64),
    Slopes([i64; 5]),
    RunSpan(i64, i64),
    RunAfter(i64, i64),
    Number(&'static str),
    HighSlope(i64),
    HighAlong(bool, i64),
    LowHigh(i64),
    LowSmooth(i64),
    LowBusy(i64),
    MissStep(usize, bool, i64),
    MissFirst(i64),
    MissBefore(i64),
    LaterAim(usize, i64),
    LaterFirst(usize, i64),
    LaterLow(usize, i64),
}
use Context::*;

struct Learnt {
    numbers: [i64; 16],
    uses: i64,
}

fn first_numbers(context: Context) -> [i64; 16] {
    let peak = |centre: i64, k: i64, s: usize| 4096 / (16 + k * (s as i64 - centre).pow(2)) + 1;
    let mass: [i64; 16] = match context {
        Pattern(_) => return from_fn(|s| if s >= 7 { -9000 } else { 0 }),
        History(..) | Slopes(_) => return [0; 16],
        HighSlope(centre) | HighAlong(_, centre) | LaterAim(_, centre) => from_fn(|s| peak(centre, 2, s)),
        MissStep(..) | MissFirst(_) | MissBefore(_) => from_fn(|s| if s == 0 { 40 } else { peak(8, 32, s) }),
        _ => [1; 16],
    };
    from_fn(|s| 32704 * mass[..=s].iter().sum::<i64>() / mass.iter().sum::<i64>())
}

#[derive(Default)]
pub struct Odds(BTreeMap<Context, Learnt>);

impl Odds {
    fn learnt(&mut self, context: Context) -> &mut Learnt {
        self.0.entry(context).or_insert_with(|| Learnt { numbers: first_numbers(context), uses: 0 })
    }

    pub fn weighed(&mut self, range: &mut RangeDecoder, contexts: [Context; 3], is_barred: [bool; 16]) -> usize {
        let odds: [i64; 16] = from_fn(|s| {
            let sum = contexts.iter().fold(0, |sum, &context| sat(sum + self.learnt(context).numbers[s]));
            let base = if is_barred[s] { 0 } else { sat(sum + 25000).max(0) };
            (0..3).fold(base, |odds, _| mul(odds, odds))
        });
        let sum_before = |s: usize| odds[..s].iter().map(|odds| odds / 32 + 1).sum::<i64>();
        let total = sum_before(16);
        let symbol = range.symbol(from_fn(|s| (32768 * sum_before(s) + total - 1) / total));
        for context in contexts {
            let Learnt { numbers, uses } = self.learnt(context);
            for s in 0..16 {
                numbers[s] = sat(numbers[s] + mul(32767 * one_if(s == symbol) - odds[s], 60000 / (*uses + 18) + 160));
            }
            *uses = (*uses + 1).min(255);
        }
        symbol
    }

    pub fn averaged(&mut self, range: &mut RangeDecoder, contexts: &[Context]) -> i64 {
        let mut start = [0; 17];
        for s in 0..16 {
            let shares = contexts.iter().map(|&context| self.learnt(context).numbers[s] / contexts.len() as i64);
            start[s + 1] = 4 * (s as i64 + 1) + shares.sum::<i64>();
        }
        let symbol = range.symbol(start);
        for &context in contexts {
            let Learnt { numbers, uses } = self.learnt(context);
            for (s, number) in numbers.iter_mut().enumerate() {
                *number += mul(32704 * one_if(s >= symbol) - *number, 32768 / (*uses + 6).min(56));
            }
            *uses += 1;
        }
        symbol as i64
    }
}
