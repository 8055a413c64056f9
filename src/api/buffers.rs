//! Stripe-sized buffers, used again and again: the page faults of a fresh one cost as much as a transform.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::codec::stripe::SEAM_ROWS;
use crate::container::plan_stripes;
use crate::picture::shape::Shape;

/// Clones share their buffers.
#[derive(Clone)]
pub struct Buffers {
    spare: Arc<Mutex<Vec<Vec<u8>>>>,
    /// Enough for any stripe that the encoder plans, so that no buffer is outgrown.
    usual_length: usize,
}

impl Buffers {
    pub fn new(shape: &Shape) -> Self {
        let tallest = plan_stripes(shape).map(|rows| rows.len()).max().unwrap_or(0);
        Self { spare: Arc::default(), usual_length: (SEAM_ROWS + tallest) * shape.row_bytes() }
    }

    /// At least `length` bytes, with any content. The one that was given back last is likeliest to be in the cache.
    pub fn take(&self, length: usize) -> Vec<u8> {
        let spare = self.lock().pop().filter(|buffer| buffer.len() >= length);
        spare.unwrap_or_else(|| vec![0; length.max(self.usual_length)])
    }

    pub fn give_back(&self, buffer: Vec<u8>) {
        self.lock().extend((!buffer.is_empty()).then_some(buffer));
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Vec<u8>>> {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
