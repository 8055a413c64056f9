//! Joins what is too long for one segment.

use crate::picture::metadata::xmp::packets::extension_digest;

/// Each part starts with its number and the number of parts. `None` if any is missing or comes twice.
pub fn join_profile(parts: &[&[u8]]) -> Option<Vec<u8>> {
    if let [[_, 0 | 1, only @ ..]] = parts {
        return Some(only.to_vec());
    }
    let count = u8::try_from(parts.len()).ok().filter(|&count| count > 0)?;
    let mut profile = Vec::new();
    for number in 1..=count {
        profile.extend_from_slice(parts.iter().find_map(|part| part.strip_prefix(&[number, count]))?);
    }
    Some(profile)
}

/// Each part starts with the digest that `packet` names, the whole length and its own offset.
pub fn join_extension(packet: &[u8], parts: &[&[u8]]) -> Option<Vec<u8>> {
    let digest = extension_digest(packet)?;
    let own = || {
        parts.iter().filter_map(|part| {
            let (length, rest) = part.strip_prefix(digest)?.split_first_chunk()?;
            let (offset, bytes) = rest.split_first_chunk()?;
            Some((u32::from_be_bytes(*length) as usize, u32::from_be_bytes(*offset) as usize, bytes))
        })
    };
    let held: usize = own().map(|(_, _, bytes)| bytes.len()).sum();
    let mut extension = vec![0; held];
    for (_, offset, bytes) in own().filter(|&(length, ..)| length == held) {
        extension.get_mut(offset..)?.get_mut(..bytes.len())?.copy_from_slice(bytes);
    }
    // XML holds no zero, so one is a gap.
    (held > 0 && !extension.contains(&0)).then_some(extension)
}
