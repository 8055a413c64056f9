//! C's pointers as slices, and results in memory from `malloc`.

use std::ffi::c_void;
use std::io::{self, ErrorKind, Write};
use std::{ptr, slice};

use wimg::{Error, Shape};

unsafe extern "C" {
    safe fn malloc(size: usize) -> *mut c_void;
    fn free(memory: *mut c_void);
}

pub fn invalid(cause: impl Into<String>) -> Error {
    Error::InvalidArgument(cause.into())
}

pub fn missing(name: &str) -> Error {
    invalid(format!("{name} is NULL"))
}

/// Where a function returns a pointer, which is left null until it succeeds.
pub fn cleared<'a, T>(name: &str, result: Option<&'a mut *mut T>) -> Result<&'a mut *mut T, Error> {
    let result = result.ok_or_else(|| missing(name))?;
    *result = ptr::null_mut();
    Ok(result)
}

pub fn or_packed(stride: usize, shape: &Shape) -> usize {
    if stride == 0 { shape.row_bytes() } else { stride }
}

/// Memory for `wimg_free`.
pub fn allocate(size: usize) -> Result<*mut u8, Error> {
    let start = malloc(size.max(1)).cast::<u8>();
    if start.is_null() { Err(io::Error::from(ErrorKind::OutOfMemory).into()) } else { Ok(start) }
}

pub fn copy_of(bytes: &[u8]) -> Result<Vec<u8>, Error> {
    let mut copy = GrowingFile::default();
    copy.write_all(bytes)?;
    Ok(copy.0)
}

/// A `Vec` that gives an error when it cannot grow.
#[derive(Default)]
pub struct GrowingFile(pub Vec<u8>);

impl Write for GrowingFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.try_reserve(bytes.len())?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn check(name: &str, start: *const u8, size: usize) -> Result<(), Error> {
    if start.is_null() {
        return Err(missing(name));
    }
    isize::try_from(size).map(drop).map_err(|_| invalid(format!("{name} cannot have {size} bytes")))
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
        let start = cleared(name, start)?;
        let size = size.ok_or_else(|| missing(&format!("{name}_size")))?;
        *size = 0;
        Ok(Self { start, size })
    }

    pub fn set(self, bytes: &[u8]) -> Result<(), Error> {
        let copy = allocate(bytes.len())?;
        // SAFETY: the block is new, and long enough.
        unsafe { copy.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
        *self.start = copy;
        *self.size = bytes.len();
        Ok(())
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wimg_free(memory: *mut c_void) {
    // SAFETY: wimg.h allows only null, and what `allocate` returned.
    unsafe { free(memory) }
}
