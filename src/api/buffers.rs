//! Stripe-sized buffers, used again and again: the page faults of a fresh one cost as much as a transform.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::codec::scratch;
use crate::container::ROW_MULTIPLE;
use crate::picture::memory;
use crate::picture::shape::Shape;

/// The most that a thread keeps from one picture for the next.
const KEPT_BYTES: usize = 16 << 20;

/// Starts with what the thread's last picture left, and leaves its own for the next.
struct Spare(Mutex<Vec<Vec<u8>>>);

impl Drop for Spare {
    fn drop(&mut self) {
        let mut buffers = std::mem::take(self.0.get_mut().unwrap_or_else(PoisonError::into_inner));
        let mut bytes = 0;
        buffers.retain(|buffer| {
            bytes += buffer.len();
            bytes <= KEPT_BYTES
        });
        scratch::keep(Box::new(buffers), 1);
    }
}

/// Clones share their buffers.
#[derive(Clone)]
pub struct Buffers {
    spare: Arc<Spare>,
    /// Planned stripes differ in height by no more than these bytes, so with them no buffer is outgrown.
    headroom: usize,
}

impl Buffers {
    pub fn new(shape: &Shape) -> Self {
        Self {
            spare: Arc::new(Spare(Mutex::new(*scratch::take()))),
            headroom: 2 * ROW_MULTIPLE as usize * shape.row_bytes(),
        }
    }

    /// At least `length` bytes, with any content. The one that was given back last is likeliest to be in the cache.
    pub fn take(&self, length: usize) -> Vec<u8> {
        let Some(mut buffer) = self.lock().pop() else { return memory::zeroed(length + self.headroom.min(length)) };
        // Growing keeps the pages that it has.
        let length = length.max(buffer.len());
        memory::resize(&mut buffer, length, 0);
        buffer
    }

    pub fn give_back(&self, buffer: Vec<u8>) {
        self.lock().extend((!buffer.is_empty()).then_some(buffer));
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Vec<u8>>> {
        self.spare.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
