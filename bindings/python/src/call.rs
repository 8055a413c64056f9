//! Runs the library without the GIL, and turns its errors and panics into exceptions.

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, OnceLock, PoisonError};

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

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

pub fn detached<T: Send>(
    py: Python,
    threads: Option<usize>,
    work: impl FnOnce() -> Result<T, wimg::Error> + Send,
) -> PyResult<T> {
    let pool = if threads == Some(1) { None } else { pool_after_fork(py)? };
    py.detach(|| match pool {
        Some(pool) => pool.install(|| guarded(work)),
        None => guarded(work),
    })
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
