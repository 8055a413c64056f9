//! Room for a whole picture.

use std::io;

use crate::picture::memory;

/// Is told the bytes of each whole picture before they are filled, and may wait until there is room.
pub type Reserve = fn(usize);

/// Zeroed, and an error where a plain allocation would abort.
pub fn picture_buffer(row_bytes: usize, height: u32, reserve: Reserve) -> io::Result<Vec<u8>> {
    let length = row_bytes.saturating_mul(height as usize);
    // The buffer takes no pages until it is filled, so there is no harm in holding it while waiting.
    let buffer = memory::try_zeroed(length)?;
    reserve(length);
    Ok(buffer)
}
