//! Lengths as 7 bits to a byte, lowest first. The top bit is set in every byte but the last.

pub fn write(output: &mut Vec<u8>, length: usize) {
    write_u64(output, length as u64);
}

pub fn write_u64(output: &mut Vec<u8>, mut length: u64) {
    while length >= 0x80 {
        output.push(length as u8 | 0x80);
        length >>= 7;
    }
    output.push(length as u8);
}

/// The length and the bytes that it takes. `None` if it does not end within `most_bytes`, which is at most 9.
pub fn read(bytes: &[u8], most_bytes: usize) -> Option<(u64, usize)> {
    let count = bytes.iter().take(most_bytes).position(|&byte| byte < 0x80)? + 1;
    Some((bytes[..count].iter().rfold(0, |high, byte| high << 7 | u64::from(byte & 0x7f)), count))
}
