//! Seeded choices.

use std::ops::RangeInclusive;

pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1);
        let mixed = (self.0 ^ self.0 >> 29).wrapping_mul(0x9e3779b97f4a7c15);
        (mixed >> 32) as usize % bound
    }

    pub fn within(&mut self, range: RangeInclusive<i64>) -> i64 {
        range.start() + self.below((range.end() - range.start() + 1) as usize) as i64
    }

    /// Half of the time it is one of the ends.
    pub fn extreme(&mut self, range: RangeInclusive<i64>) -> i64 {
        let any = self.within(range.clone());
        *self.pick(&[*range.start(), *range.end(), any, any])
    }

    pub fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    pub fn pick<'a, T>(&mut self, choices: &'a [T]) -> &'a T {
        &choices[self.below(choices.len())]
    }

    pub fn bytes(&mut self, count: usize) -> Vec<u8> {
        (0..count).map(|_| self.below(256) as u8).collect()
    }
}
