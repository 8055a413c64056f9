//! Seeded input for tests.

use std::array::from_fn;

use crate::codec::lossy::tile::Block;

pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub fn next(&mut self) -> u32 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1);
        (self.0 >> 32) as u32
    }

    pub fn block(&mut self, limit: i32) -> Block {
        Block(from_fn(|_| from_fn(|_| (self.next() as i32 % (limit + 1)) as i16)))
    }
}
