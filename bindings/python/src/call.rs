//! Runs the library without the GIL, and turns its errors and panics into exceptions.

use std::ops::ControlFlow;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, mpsc};
use std::time::{Duration, Instant};

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::types::Limits;

/// Looking for signals takes the GIL, which can mean a wait of some milliseconds for another thread.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(100);

mod exceptions {
    pyo3::import_exception!(wimg, Error);
    pyo3::import_exception!(wimg, LimitError);
}

pub fn exception(error: wimg::Error) -> PyErr {
    match error {
        wimg::Error::Io(error) => error.into(),
        wimg::Error::InvalidArgument(_) | wimg::Error::DoesNotFit { .. } => PyValueError::new_err(error.to_string()),
        wimg::Error::Limit(cause) => exceptions::LimitError::new_err(cause),
        _ => exceptions::Error::new_err(error.to_string()),
    }
}

/// PyO3 would raise a panic as a `BaseException`, which `except Exception` misses.
pub fn guarded<T>(work: impl FnOnce() -> Result<T, wimg::Error>) -> PyResult<T> {
    let result = panic::catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        PyRuntimeError::new_err(format!("a bug in wimg: {}", cause.unwrap_or("it panicked")))
    });
    result?.map_err(exception)
}

/// Work that runs without the GIL, and stops when a signal's handler raises an exception, as that of Ctrl-C does.
#[derive(Clone)]
pub struct Call {
    threads: Option<usize>,
    signals: Arc<Mutex<Signals>>,
}

struct Signals {
    checked: Instant,
    raised: Option<PyErr>,
}

impl Call {
    pub fn new(limits: &Limits) -> Self {
        Self {
            threads: limits.threads,
            signals: Arc::new(Mutex::new(Signals { checked: Instant::now(), raised: None })),
        }
    }

    pub fn run<T: Send>(&self, py: Python, work: impl FnOnce() -> Result<T, wimg::Error> + Send) -> PyResult<T> {
        let pool = if self.threads == Some(1) { None } else { pool_after_fork(py)? };
        let result = py.detach(|| match pool {
            Some(pool) => self.run_in(pool, work),
            None => guarded(work),
        });
        self.signals().raised.take().map_or(result, Err)
    }

    /// Only Python's main thread can run handlers, so it stays out of the pool and keeps looking.
    fn run_in<T: Send>(&self, pool: &ThreadPool, work: impl FnOnce() -> Result<T, wimg::Error> + Send) -> PyResult<T> {
        let (sender, receiver) = mpsc::channel();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(guarded(work))));
            loop {
                match receiver.recv_timeout(SIGNAL_INTERVAL) {
                    Ok(result) => return result,
                    Err(_) => _ = self.poll(),
                }
            }
        })
    }

    /// Runs the handlers of any signals that have come, and says whether the work should go on.
    pub fn poll(&self) -> ControlFlow<()> {
        let mut signals = self.signals();
        let is_due = signals.checked.elapsed() >= SIGNAL_INTERVAL && rayon::current_thread_index().is_none();
        if is_due && signals.raised.is_none() {
            // The lock is not held while waiting for the GIL, so that the two cannot be taken in opposite orders.
            drop(signals);
            let raised = Python::try_attach(|py| py.check_signals().err()).flatten();
            signals = self.signals();
            *signals = Signals { checked: Instant::now(), raised };
        }
        if signals.raised.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub fn progress(&self) -> impl FnMut(u32) -> ControlFlow<()> + Send + 'static {
        let call = self.clone();
        move |_| call.poll()
    }

    fn signals(&self) -> MutexGuard<'_, Signals> {
        self.signals.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The threads of rayon's global pool do not survive a `fork`, so a child process gets a pool of its own.
///
/// The lock is held only with the GIL, as `os.fork` is called, so no child inherits it locked.
fn pool_after_fork(_gil: Python) -> PyResult<Option<&'static ThreadPool>> {
    static FIRST_PROCESS: OnceLock<u32> = OnceLock::new();
    static POOL: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);

    let process = std::process::id();
    if *FIRST_PROCESS.get_or_init(|| process) == process {
        return Ok(None);
    }
    let mut pool = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if pool.is_none_or(|(owner, _)| owner != process) {
        let failure = |cause| PyRuntimeError::new_err(format!("cannot start threads: {cause}"));
        *pool = Some((process, Box::leak(Box::new(ThreadPoolBuilder::new().build().map_err(failure)?))));
    }
    Ok(pool.map(|(_, pool)| pool))
}
