//! Stripe-sized buffers, used again and again: the page faults of a fresh one cost as much as a transform.

use std::cell::Cell;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::codec::stripe::SEAM_ROWS;
use crate::container::plan_stripes;
use crate::picture::shape::Shape;

/// The most that a thread keeps from one picture for the next.
const KEPT_BYTES: usize = 16 << 20;

thread_local! {
    static KEPT: Cell<Vec<Vec<u8>>> = const { Cell::new(Vec::new()) };
}

/// Starts with what the thread's last picture left, and leaves its own for the next.
struct Spare(Mutex<Vec<Vec<u8>>>);

impl Spare {
    fn inherit() -> Self {
        Self(Mutex::new(KEPT.try_with(Cell::take).unwrap_or_default()))
    }
}

impl Drop for Spare {
    fn drop(&mut self) {
        let mut buffers = std::mem::take(self.0.get_mut().unwrap_or_else(PoisonError::into_inner));
        let mut bytes = 0;
        buffers.retain(|buffer| {
            bytes += buffer.len();
            bytes <= KEPT_BYTES
        });
        // A thread that is ending keeps nothing.
        let _ = KEPT.try_with(|kept| kept.set(buffers));
    }
}

/// Clones share their buffers.
#[derive(Clone)]
pub struct Buffers {
    spare: Arc<Spare>,
    /// Enough for any stripe that the encoder plans, so that few buffers are outgrown.
    usual_length: usize,
}

impl Buffers {
    pub fn new(shape: &Shape) -> Self {
        let tallest = plan_stripes(shape).map(|rows| rows.len()).max().unwrap_or(0);
        Self { spare: Arc::new(Spare::inherit()), usual_length: (SEAM_ROWS + tallest) * shape.row_bytes() }
    }

    /// At least `length` bytes, with any content. The one that was given back last is likeliest to be in the cache.
    pub fn take(&self, length: usize) -> Vec<u8> {
        let Some(mut buffer) = self.lock().pop() else { return vec![0; length.max(self.usual_length)] };
        // Growing keeps the pages that it has.
        buffer.reserve_exact(length.saturating_sub(buffer.len()));
        buffer.resize(length.max(buffer.len()), 0);
        buffer
    }

    pub fn give_back(&self, buffer: Vec<u8>) {
        self.lock().extend((!buffer.is_empty()).then_some(buffer));
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Vec<u8>>> {
        self.spare.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
