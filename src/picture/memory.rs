//! Allocations that give an error where Rust's own would end the process.

use std::io;

/// Lets the system zero the pages, which costs nothing until they are filled.
pub fn zeroed(length: usize) -> io::Result<Vec<u8>> {
    bytemuck::allocation::try_zeroed_vec(length).map_err(|()| exhausted())
}

fn exhausted() -> io::Error {
    io::Error::new(io::ErrorKind::OutOfMemory, "not enough memory for the picture")
}
