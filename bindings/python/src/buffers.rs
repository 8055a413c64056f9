//! Python's buffers as slices, and its files as readers.
//!
//! The GIL is released while a slice is in use. As with NumPy's own functions, the caller must not change it meanwhile.

use std::io::{self, Read};
use std::slice;

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use wimg::ImageRef;

use crate::call::exception;
use crate::types::{Shape, shape_from_python};

pub fn contents(buffer: &PyBuffer<u8>) -> PyResult<&[u8]> {
    if !buffer.is_c_contiguous() {
        return Err(PyValueError::new_err("the bytes are not contiguous"));
    }
    Ok(span(buffer, buffer.len_bytes()))
}

/// Contiguous bytes that outlive the call which brought them.
pub struct Held(PyBuffer<u8>);

impl Held {
    pub fn new(buffer: PyBuffer<u8>) -> PyResult<Self> {
        contents(&buffer)?;
        Ok(Self(buffer))
    }
}

impl AsRef<[u8]> for Held {
    fn as_ref(&self) -> &[u8] {
        span(&self.0, self.0.len_bytes())
    }
}

/// Unlike `PyBytes::new`, it raises `MemoryError` where that would panic.
pub fn to_bytes<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, bytes.len(), |copy| {
        copy.copy_from_slice(bytes);
        Ok(())
    })
}

pub fn image(buffer: &PyBuffer<u8>, shape: Shape) -> PyResult<ImageRef<'_>> {
    let (samples, stride) = rows(buffer)?;
    ImageRef::new(shape_from_python(shape)?, samples, stride).map_err(exception)
}

/// From the first byte of a two-dimensional array to its last, and the stride of its rows.
fn rows(buffer: &PyBuffer<u8>) -> PyResult<(&[u8], usize)> {
    match (buffer.shape(), buffer.strides()) {
        (&[_, length], _) if buffer.is_c_contiguous() => Ok((span(buffer, buffer.len_bytes()), length)),
        (&[count @ (1..), length], &[stride @ (1..), step]) if step == 1 || length == 1 => {
            Ok((span(buffer, (count - 1) * stride as usize + length), stride as usize))
        }
        _ => Err(PyValueError::new_err("the rows are not contiguous")),
    }
}

fn span(buffer: &PyBuffer<u8>, length: usize) -> &[u8] {
    if length == 0 {
        return &[];
    }
    // SAFETY: the callers stay within the exporter's memory, which lives as long as the buffer.
    unsafe { slice::from_raw_parts(buffer.buf_ptr().cast(), length) }
}

/// For an array that was just made, which nothing else can see.
pub fn contents_mut(buffer: &mut PyBuffer<u8>) -> PyResult<&mut [u8]> {
    match buffer.as_slice_ptr().filter(|_| !buffer.readonly()) {
        // SAFETY: the memory is writable, lives as long as the buffer, and has no other user.
        Some(mut bytes) => Ok(unsafe { bytes.as_mut() }),
        None => Err(PyValueError::new_err("the array is not contiguous and writable")),
    }
}

pub struct File<'py>(pub Bound<'py, PyAny>);

impl Read for File<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes = self.0.call_method1("read", (buffer.len(),))?;
        bytes.extract::<&[u8]>().map_err(PyErr::from)?.read(buffer)
    }
}
