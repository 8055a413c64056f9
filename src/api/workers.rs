//! Runs jobs in the current rayon pool while the caller reads and writes, and returns the results in order.

use std::collections::VecDeque;
use std::error::Error;
use std::sync::{Arc, Condvar, LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread;

use crate::picture::limits::Limits;
use crate::picture::memory;

/// Jobs in flight for each thread. With one spare, no thread idles while the caller works or a stripe is slow.
const JOBS_PER_THREAD: usize = 2;
/// One stripe can take several times as long to encode as those after it.
const SMALL_RESULTS_PER_THREAD: usize = 6;

/// Leaves the pool's code out of WebAssembly that could not run it.
const HAS_THREADS: bool = cfg!(any(not(target_family = "wasm"), target_feature = "atomics"));

type Job<T> = Box<dyn FnOnce() -> T + Send>;

/// The caller counts as one of the pool's threads, and takes a job whenever it would wait.
/// So it never depends on a free thread, and any number of these can run inside the pool.
pub struct Workers<T> {
    shared: Arc<Shared<T>>,
    threads: usize,
}

struct Shared<T> {
    state: Mutex<State<T>>,
    finished: Condvar,
}

struct State<T> {
    /// Each job has the number of its result, counted from the first that was ever added.
    waiting: VecDeque<(usize, Job<T>)>,
    results: VecDeque<Option<thread::Result<T>>>,
    collected: usize,
    helpers: usize,
}

impl<T: Send + 'static> Workers<T> {
    /// Without `parallel` the pool is not touched, which saves starting it.
    pub fn new(parallel: bool, limits: &Limits) -> Self {
        let parallel = HAS_THREADS && parallel && limits.max_threads() > 1 && has_pool();
        let state = State { waiting: VecDeque::new(), results: VecDeque::new(), collected: 0, helpers: 0 };
        Self {
            shared: Arc::new(Shared { state: Mutex::new(state), finished: Condvar::new() }),
            threads: if parallel { rayon_core::current_num_threads().min(limits.max_threads()) } else { 1 },
        }
    }

    pub fn is_serial(&self) -> bool {
        self.threads == 1
    }

    /// Whether a result should be collected before the next job is added.
    pub fn is_full(&self) -> bool {
        self.shared.lock().results.len() >= if self.is_serial() { 1 } else { self.threads * JOBS_PER_THREAD }
    }

    /// For results that are cheap to hold, in place of [`Workers::is_full`]: other jobs go on past a slow one.
    ///
    /// Returns the oldest result if it is ready, or `None` once the next job should be added.
    pub fn make_room(&mut self) -> Option<T> {
        let mut state = self.shared.lock();
        while state.results.front()?.is_none() && state.results.len() < self.threads * SMALL_RESULTS_PER_THREAD {
            // Each helper is left a job to go on with.
            if state.waiting.len() < self.threads {
                return None;
            }
            state = self.shared.run_next(state);
        }
        drop(state);
        self.collect()
    }

    /// Whether every helper has a job, and another to go on with. Without helpers that is always so.
    pub fn are_helpers_busy(&self) -> bool {
        let unfinished = self.shared.lock().results.iter().filter(|result| result.is_none()).count();
        unfinished >= (self.threads - 1) * JOBS_PER_THREAD
    }

    /// Takes the result of a job that the caller has run itself. It is returned in its turn.
    pub fn add_finished(&mut self, result: T) {
        self.shared.lock().results.push_back(Some(Ok(result)));
    }

    pub fn add(&mut self, job: impl FnOnce() -> T + Send + 'static) {
        let mut state = self.shared.lock();
        let number = state.collected + state.results.len();
        state.waiting.push_back((number, Box::new(job)));
        state.results.push_back(None);
        if HAS_THREADS && state.helpers + 1 < self.threads {
            state.helpers += 1;
            drop(state);
            let shared = Arc::clone(&self.shared);
            rayon_core::spawn(move || {
                let mut state = shared.lock();
                while !state.waiting.is_empty() {
                    state = shared.run_next(state);
                }
                state.helpers -= 1;
            });
        }
    }

    /// The result of the oldest job, or `None` if there is no job.
    pub fn collect(&mut self) -> Option<T> {
        let mut state = self.shared.lock();
        while state.results.front()?.is_none() {
            state = if state.waiting.is_empty() {
                self.shared.finished.wait(state).unwrap_or_else(PoisonError::into_inner)
            } else {
                self.shared.run_next(state)
            };
        }
        state.collected += 1;
        Some(state.results.pop_front()??.unwrap_or_else(|payload| memory::resume(payload)))
    }
}

/// Starts rayon's global pool if it is needed. Left to itself, rayon panics when the system has no room for a thread.
fn has_pool() -> bool {
    // The error has a source only if the system refused. Otherwise it says that the pool was running already.
    static IS_REFUSED: LazyLock<bool> = LazyLock::new(|| {
        rayon_core::ThreadPoolBuilder::new().build_global().is_err_and(|error| error.source().is_some())
    });
    rayon_core::current_thread_index().is_some() || !*IS_REFUSED
}

impl<T> Drop for Workers<T> {
    fn drop(&mut self) {
        self.shared.lock().waiting.clear();
    }
}

impl<T> Shared<T> {
    fn lock(&self) -> MutexGuard<'_, State<T>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn run_next<'a>(&'a self, mut state: MutexGuard<'a, State<T>>) -> MutexGuard<'a, State<T>> {
        let Some((number, job)) = state.waiting.pop_front() else { return state };
        drop(state);
        // A panic belongs to the caller: in a spawned task it would abort the process.
        let result = memory::catch(job);
        let mut state = self.lock();
        let place = number - state.collected;
        state.results[place] = Some(result);
        self.finished.notify_one();
        state
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    #[test]
    fn a_result_of_the_caller_keeps_its_place() {
        let mut workers = Workers::new(false, &Limits::default());
        workers.add(|| 0);
        workers.add_finished(1);
        workers.add(|| 2);
        assert!(std::iter::from_fn(|| workers.collect()).eq(0..3));
    }

    #[test]
    fn jobs_go_on_past_a_slow_one_and_come_back_in_order() {
        rayon_core::ThreadPoolBuilder::new().num_threads(2).build().unwrap().install(|| {
            let mut workers = Workers::new(true, &Limits::default());
            let (start, started) = mpsc::channel();
            let (release, released) = mpsc::channel();
            workers.add(move || start.send(()).map(|()| released.recv().unwrap()).unwrap());
            started.recv().unwrap();
            let count = 2 * SMALL_RESULTS_PER_THREAD;
            for number in 1..count {
                assert_eq!(workers.make_room(), None);
                workers.add(move || number);
            }
            release.send(0).unwrap();
            assert_eq!(workers.make_room(), Some(0));
            assert!(std::iter::from_fn(|| workers.collect()).eq(1..count));
        });
    }
}
