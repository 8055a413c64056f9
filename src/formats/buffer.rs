//! Room for a whole picture.

use std::io;

/// Is told the bytes of each whole picture before they are allocated, and may wait until there is room.
pub type Reserve = fn(usize);

/// Zeroed, and an error where a plain allocation would abort.
pub fn picture_buffer(row_bytes: usize, height: u32, reserve: Reserve) -> io::Result<Vec<u8>> {
    let length = row_bytes.saturating_mul(height as usize);
    // Pages that the system zeroes cost nothing until they are filled, but that way aborts on failure, so ask first.
    if Vec::<u8>::new().try_reserve_exact(length).is_err() {
        return Err(io::Error::new(io::ErrorKind::OutOfMemory, "not enough memory for the picture"));
    }
    reserve(length);
    Ok(vec![0; length])
}
