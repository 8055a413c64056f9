//! Large allocations, whose failure is an error where that of Rust's own would end the process.
//!
//! Most are made deep in the codec, in functions that cannot otherwise fail. So a failure unwinds to the nearest
//! [`attempt`], which each public call makes. Outside of one, or in a build that cannot unwind, it still aborts.

use std::alloc::{Layout, handle_alloc_error};
use std::any::Any;
use std::cell::Cell;
use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::thread;

use bytemuck::Zeroable;

const CAN_UNWIND: bool = cfg!(panic = "unwind");

/// What a failure unwinds with.
struct Exhausted {
    bytes: usize,
}

thread_local! {
    static IS_CAUGHT: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, and gives an error if one of this module's allocations fails in it.
pub fn attempt<T, E: From<io::Error>>(work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    if !CAN_UNWIND {
        return work();
    }
    catch(work).unwrap_or_else(|cause| if cause.is::<Exhausted>() { Err(error().into()) } else { resume(cause) })
}

/// Catches a panic or a failed allocation, so that another thread can [`resume`] it.
pub fn catch<T>(work: impl FnOnce() -> T) -> thread::Result<T> {
    if !CAN_UNWIND {
        return Ok(work());
    }
    let was_caught = IS_CAUGHT.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    IS_CAUGHT.set(was_caught);
    result
}

pub fn resume(cause: Box<dyn Any + Send>) -> ! {
    match cause.downcast_ref() {
        Some(&Exhausted { bytes }) => fail(bytes),
        None => panic::resume_unwind(cause),
    }
}

#[cold]
fn fail(bytes: usize) -> ! {
    if CAN_UNWIND && IS_CAUGHT.get() {
        // Unlike `panic!`, this runs no hook, and so prints nothing.
        panic::resume_unwind(Box::new(Exhausted { bytes }));
    }
    handle_alloc_error(Layout::array::<u8>(bytes).unwrap_or(Layout::new::<u8>()))
}

pub fn error() -> io::Error {
    io::Error::new(io::ErrorKind::OutOfMemory, "not enough memory for the picture")
}

/// For a whole picture. It needs no [`attempt`].
pub fn try_zeroed(length: usize) -> io::Result<Vec<u8>> {
    bytemuck::allocation::try_zeroed_vec(length).map_err(|()| error())
}

/// Lets the system zero the pages, which costs nothing until they are filled.
pub fn zeroed<T: Zeroable>(length: usize) -> Vec<T> {
    bytemuck::allocation::try_zeroed_vec(length).unwrap_or_else(|()| fail(length.saturating_mul(size_of::<T>())))
}

pub fn filled<T: Clone>(value: T, length: usize) -> Vec<T> {
    let mut vector = Vec::new();
    resize(&mut vector, length, value);
    vector
}

pub fn copy(bytes: &[u8]) -> Vec<u8> {
    concat(&[bytes])
}

pub fn concat(parts: &[&[u8]]) -> Vec<u8> {
    let mut bytes = Vec::new();
    reserve(&mut bytes, parts.iter().map(|part| part.len()).sum());
    parts.iter().for_each(|part| bytes.extend_from_slice(part));
    bytes
}

pub fn extend(bytes: &mut Vec<u8>, more: &[u8]) {
    reserve(bytes, more.len());
    bytes.extend_from_slice(more);
}

/// As `Vec::reserve`, it may take more, so that growing in steps takes linear time.
#[inline]
pub fn reserve<T>(vector: &mut Vec<T>, additional: usize) {
    if !CAN_UNWIND {
        vector.reserve(additional);
    } else if vector.try_reserve(additional).is_err() {
        fail(vector.len().saturating_add(additional).saturating_mul(size_of::<T>()));
    }
}

/// It takes no more than the new length needs.
pub fn resize<T: Clone>(vector: &mut Vec<T>, length: usize, value: T) {
    if CAN_UNWIND && vector.try_reserve_exact(length.saturating_sub(vector.len())).is_err() {
        fail(length.saturating_mul(size_of::<T>()));
    }
    vector.resize(length, value);
}

/// A file in memory.
#[derive(Default)]
pub struct File(pub Vec<u8>);

impl Write for File {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.try_reserve(bytes.len()).map_err(|_| error())?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
#[cfg(panic = "unwind")]
fn a_failure_on_another_thread_is_an_error_and_a_panic_stays_one() {
    let on_thread = |work: fn() -> Vec<u8>| {
        let caught = thread::spawn(move || catch(work)).join().unwrap();
        attempt(|| io::Result::Ok(caught.unwrap_or_else(|cause| resume(cause))))
    };
    assert!(on_thread(|| filled(1, 2)).is_ok_and(|bytes| bytes == [1, 1]));
    assert_eq!(on_thread(|| filled(1, usize::MAX)).unwrap_err().kind(), io::ErrorKind::OutOfMemory);
    assert!(panic::catch_unwind(|| on_thread(|| panic!("a bug"))).is_err());
}
