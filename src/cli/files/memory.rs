//! Room for whole pictures, shared between the files of a batch.

use std::cell::Cell;
use std::sync::{Condvar, Mutex, PoisonError};

/// A file waits while the others hold this much. One alone may take more.
const BUDGET: u64 = 1 << 30;
/// The decoder's own buffers and a rotated copy come on top of the samples.
const COPIES: u64 = 3;

static PICTURES: Semaphore = Semaphore::new(BUDGET);

/// A weighted semaphore. One waits while the others hold too much; alone, it may take any amount.
struct Semaphore {
    most: u64,
    in_use: Mutex<u64>,
    released: Condvar,
}

impl Semaphore {
    const fn new(most: u64) -> Self {
        Self { most, in_use: Mutex::new(0), released: Condvar::new() }
    }

    fn acquire(&self, amount: u64) {
        let in_use = self.in_use.lock().unwrap_or_else(PoisonError::into_inner);
        let is_crowded = |in_use: &mut u64| *in_use > 0 && *in_use + amount > self.most;
        *self.released.wait_while(in_use, is_crowded).unwrap_or_else(PoisonError::into_inner) += amount;
    }

    fn release(&self, amount: u64) {
        *self.in_use.lock().unwrap_or_else(PoisonError::into_inner) -= amount;
        self.released.notify_all();
    }
}

thread_local! {
    static HELD: Cell<u64> = const { Cell::new(0) };
}

/// Waits for room for a whole picture. The first for a file counts against the budget until [`release_memory`].
pub fn reserve_memory(bytes: usize) {
    if HELD.get() == 0 {
        let wanted = bytes as u64 * COPIES;
        PICTURES.acquire(wanted);
        HELD.set(wanted);
    }
}

/// Says that this thread is done with its file.
pub fn release_memory() {
    PICTURES.release(HELD.take());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pictures_that_together_pass_the_budget_take_turns() {
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| {
                    for _ in 0..20 {
                        reserve_memory(200 << 20);
                        std::thread::yield_now();
                        let in_use = *PICTURES.in_use.lock().unwrap();
                        release_memory();
                        assert!(in_use <= BUDGET);
                    }
                });
            }
        });
    }
}
