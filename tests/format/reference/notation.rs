//! The pages' notation. Every number is an `i64`, so nothing wraps or saturates unless it says so.

use std::ops::{Index, IndexMut};

pub fn wrap(n: i64) -> i64 {
    i64::from(n as i16)
}

pub fn wrap32(n: i64) -> i64 {
    i64::from(n as i32)
}

pub fn sat(n: i64) -> i64 {
    n.clamp(-32768, 32767)
}

pub fn clip(n: i64) -> i64 {
    n.clamp(-4080, 4080)
}

pub fn mul(a: i64, b: i64) -> i64 {
    (a * b + (1 << 14)) >> 15
}

/// `[c]`.
pub fn one_if(c: bool) -> i64 {
    i64::from(c)
}

pub fn bits(conditions: &[bool]) -> i64 {
    conditions.iter().rfold(0, |higher, &c| 2 * higher + one_if(c))
}

pub fn len(n: i64) -> i64 {
    i64::from(64 - n.leading_zeros())
}

pub fn log2(n: i64) -> i64 {
    len(n) - 1
}

pub fn count(n: i64, listed: &[i64]) -> i64 {
    listed.iter().filter(|&&number| number <= n).count() as i64
}

pub fn tiles_along(side: i64) -> i64 {
    (side + 15) / 16
}

pub fn raster(width: i64, height: i64) -> impl Iterator<Item = (i64, i64)> {
    (0..height).flat_map(move |y| (0..width).map(move |x| (x, y)))
}

#[derive(Clone)]
pub struct Grid<T> {
    pub width: i64,
    pub height: i64,
    entries: Vec<T>,
}

impl<T: Copy> Grid<T> {
    pub fn new(width: i64, height: i64, entry: T) -> Self {
        Self { width, height, entries: vec![entry; (width * height) as usize] }
    }

    pub fn from_fn(width: i64, height: i64, mut entry: impl FnMut(i64, i64) -> T) -> Self {
        Self { width, height, entries: raster(width, height).map(|(x, y)| entry(x, y)).collect() }
    }

    pub fn get(&self, x: i64, y: i64) -> Option<T> {
        ((0..self.width).contains(&x) && (0..self.height).contains(&y)).then(|| self[(x, y)])
    }

    pub fn contains(&self, entry: T) -> bool
    where
        T: PartialEq,
    {
        self.entries.contains(&entry)
    }
}

impl<T> Index<(i64, i64)> for Grid<T> {
    type Output = T;

    fn index(&self, (x, y): (i64, i64)) -> &T {
        &self.entries[(y * self.width + x) as usize]
    }
}

impl<T> IndexMut<(i64, i64)> for Grid<T> {
    fn index_mut(&mut self, (x, y): (i64, i64)) -> &mut T {
        &mut self.entries[(y * self.width + x) as usize]
    }
}
