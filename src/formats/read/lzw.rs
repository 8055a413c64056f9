//! LZW, which GIF and TIFF share.

use weezl::LzwStatus;
use weezl::decode::Configuration;

/// Decodes until `out` is full, whatever follows. `None` if the codes are invalid or too few.
pub fn fill(variant: Configuration, mut codes: &[u8], mut out: &mut [u8]) -> Option<()> {
    let mut decoder = variant.with_yield_on_full_buffer(true).build();
    loop {
        let step = decoder.decode_bytes(codes, out);
        codes = &codes[step.consumed_in..];
        out = &mut out[step.consumed_out..];
        match step.status {
            _ if out.is_empty() => return Some(()),
            Ok(LzwStatus::Ok) => {}
            Ok(LzwStatus::NoProgress) if step.consumed_in + step.consumed_out > 0 => {}
            _ => return None,
        }
    }
}
