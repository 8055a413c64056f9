//! From one frame or page to the next. The file stays open between calls.

use std::cell::Cell;

use super::{Decoder, Limits};

thread_local! {
    /// The file that `decode_next` goes on in, and the arguments that `decode` had for it.
    pub static OPEN: Cell<Option<(Decoder, Limits, bool)>> = const { Cell::new(None) };
}

/// After the last frame, the answer has no parts.
#[cfg(feature = "frames")]
#[unsafe(no_mangle)]
extern "C" fn decode_next() -> usize {
    super::answer(|_| {
        let Some((mut decoder, limits, is_turned)) = OPEN.take() else { return Ok(Vec::new()) };
        if !decoder.next_frame()? {
            return Ok(Vec::new());
        }
        let parts = super::read_rgba(&mut decoder, &limits, is_turned)?;
        OPEN.set(Some((decoder, limits, is_turned)));
        Ok(parts)
    })
}
