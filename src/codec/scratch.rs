//! Memory that outlives a stripe, so that the next stripe on the thread finds its pages mapped and in the cache.
//!
//! Each thread has one pool, which holds values of any type. What a value held before never changes a result.

use std::any::Any;
use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

use crate::picture::memory;

/// A thread keeps no more vectors of one type than this, and none that is larger.
const MOST_VECTORS: usize = 8;
const MOST_VECTOR_BYTES: usize = 4 << 20;

thread_local! {
    /// The oldest value comes first.
    static POOL: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

/// Takes the `T` that this thread kept last, or makes a new one.
pub fn take<T: Any + Default>() -> Box<T> {
    let kept = POOL.try_with(|pool| {
        let mut pool = pool.borrow_mut();
        let newest = pool.iter().rposition(|value| value.is::<T>())?;
        pool.remove(newest).downcast().ok()
    });
    kept.ok().flatten().unwrap_or_default()
}

/// Keeps `value` for [`take`]. If the thread has `most` of that type already, the oldest one is freed.
pub fn keep<T: Any>(value: Box<T>, most: usize) {
    // A thread that is ending has no pool, and keeps nothing.
    let _ = POOL.try_with(|pool| {
        let mut pool = pool.borrow_mut();
        let mut newest_first = (0..pool.len()).rev().filter(|&index| pool[index].is::<T>());
        if let Some(oldest) = newest_first.nth(most - 1) {
            pool.remove(oldest);
        }
        pool.push(value);
    });
}

/// A vector that goes back to its thread's pool when it is dropped.
pub struct Scratch<T: 'static>(Vec<T>);

impl<T> Scratch<T> {
    pub fn empty() -> Self {
        let mut scratch = Self::take();
        scratch.clear();
        scratch
    }

    /// The vector holds whatever its last user left.
    pub fn take() -> Self {
        Self(*take())
    }

    #[cold]
    pub fn grow_to(&mut self, length: usize)
    where
        T: Copy + Default,
    {
        let length = length.max(self.0.len());
        let additional = length - self.0.len();
        memory::reserve(&mut self.0, additional);
        self.0.resize(length, T::default());
    }
}

impl<T> Drop for Scratch<T> {
    fn drop(&mut self) {
        if self.0.capacity() * size_of::<T>() <= MOST_VECTOR_BYTES {
            keep(Box::new(std::mem::take(&mut self.0)), MOST_VECTORS);
        }
    }
}

impl<T> Deref for Scratch<T> {
    type Target = Vec<T>;

    #[inline(always)]
    fn deref(&self) -> &Vec<T> {
        &self.0
    }
}

impl<T> DerefMut for Scratch<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.0
    }
}

#[test]
fn a_thread_keeps_only_its_newest_values_of_each_type() {
    for value in 1..=3_u128 {
        keep(Box::new(value), 2);
        keep(Box::new(-(value as i128)), 1);
    }
    assert_eq!([(); 3].map(|()| *take::<u128>()), [3, 2, 0]);
    assert_eq!([(); 2].map(|()| *take::<i128>()), [-3, 0]);
}
