//! Counts the bytes that are written, since a pipe has no length to ask for.

use std::io::{self, Write};

pub struct Counted<T> {
    inner: T,
    bytes: u64,
}

impl<T> Counted<T> {
    pub fn new(inner: T) -> Self {
        Self { inner, bytes: 0 }
    }

    pub fn count(&self) -> u64 {
        self.bytes
    }
}

impl<T: Write> Write for Counted<T> {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        self.inner.write(buffer).inspect(|&count| self.bytes += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
