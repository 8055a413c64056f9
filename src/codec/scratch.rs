//! Buffers that outlive a stripe, so that the next one on the thread finds its pages mapped and in the cache.

use std::any::Any;
use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

/// A thread keeps no more buffers than this, and none that is larger.
const MOST_BUFFERS: usize = 8;
const MOST_BYTES: usize = 4 << 20;

thread_local! {
    static SPARE: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

/// A vector that goes back to its thread when it is dropped.
pub struct Scratch<T: 'static>(Vec<T>);

impl<T> Scratch<T> {
    pub fn empty() -> Self {
        let mut scratch = Self::take();
        scratch.clear();
        scratch
    }

    /// It holds whatever its last user left.
    pub fn take() -> Self {
        let spare = SPARE.with_borrow_mut(|spare| {
            let at = spare.iter().rposition(|buffer| buffer.is::<Vec<T>>())?;
            spare.remove(at).downcast().ok()
        });
        Self(spare.map_or_else(Vec::new, |buffer| *buffer))
    }

    #[cold]
    pub fn grow_to(&mut self, length: usize)
    where
        T: Copy + Default,
    {
        let length = length.max(self.0.len());
        self.0.resize(length, T::default());
    }
}

impl<T> Drop for Scratch<T> {
    fn drop(&mut self) {
        let _ = SPARE.try_with(|spare| {
            let mut spare = spare.borrow_mut();
            if spare.len() < MOST_BUFFERS && self.0.capacity() * size_of::<T>() <= MOST_BYTES {
                spare.push(Box::new(std::mem::take(&mut self.0)));
            }
        });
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
