//! C's pointers as slices, and results in memory from `malloc`.

use std::ffi::c_void;
use std::io::{self, ErrorKind};
use std::{ptr, slice};

use wimg::Error;

unsafe extern "C" {
    safe fn malloc(size: usize) -> *mut c_void;
    fn free(memory: *mut c_void);
}

pub fn missing(name: &str) -> Error {
    Error::InvalidArgument(format!("{name} is NULL"))
}

fn check(name: &str, start: *const u8, size: usize) -> Result<(), Error> {
    if start.is_null() {
        return Err(missing(name));
    }
    isize::try_from(size).map(drop).map_err(|_| Error::InvalidArgument(format!("{name} cannot have {size} bytes")))
}

/// # Safety
/// `start` is null, or points to `size` bytes that nothing writes while the result lives.
pub unsafe fn bytes<'a>(name: &str, start: *const u8, size: usize) -> Result<&'a [u8], Error> {
    check(name, start, size)?;
    // SAFETY: the caller's promise.
    Ok(unsafe { slice::from_raw_parts(start, size) })
}

/// # Safety
/// `start` is null, or points to `size` bytes that nothing else uses while the result lives.
pub unsafe fn bytes_mut<'a>(name: &str, start: *mut u8, size: usize) -> Result<&'a mut [u8], Error> {
    check(name, start, size)?;
    // SAFETY: the caller's promise.
    Ok(unsafe { slice::from_raw_parts_mut(start, size) })
}

/// Where a function returns bytes.
pub struct Output<'a> {
    start: &'a mut *mut u8,
    size: &'a mut usize,
}

impl<'a> Output<'a> {
    /// Leaves it empty.
    pub fn new(name: &str, start: Option<&'a mut *mut u8>, size: Option<&'a mut usize>) -> Result<Self, Error> {
        let start = start.ok_or_else(|| missing(name))?;
        *start = ptr::null_mut();
        let size = size.ok_or_else(|| missing(&format!("{name}_size")))?;
        *size = 0;
        Ok(Self { start, size })
    }

    pub fn set(self, bytes: &[u8]) -> Result<(), Error> {
        let copy = malloc(bytes.len().max(1)).cast::<u8>();
        if copy.is_null() {
            return Err(io::Error::from(ErrorKind::OutOfMemory).into());
        }
        // SAFETY: the block is new, and long enough.
        unsafe { copy.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
        *self.start = copy;
        *self.size = bytes.len();
        Ok(())
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wimg_free(memory: *mut c_void) {
    // SAFETY: wimg.h allows only null, and what `Output::set` returned.
    unsafe { free(memory) }
}
