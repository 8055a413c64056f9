//! The layout of an ICC profile: a header, a table of tags, and their data.

const HEADER_BYTES: usize = 128;
const ENTRY_BYTES: usize = 12;
/// The white of the profile connection space, with 16 bits after the point.
pub const D50: [u32; 3] = [0xf6d6, 0x1_0000, 0xd32d];

pub type Tag = (&'static [u8; 4], Vec<u8>);

pub fn word(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}

pub fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

fn entries(profile: &[u8]) -> Option<&[[u8; ENTRY_BYTES]]> {
    profile.get(HEADER_BYTES + 4..)?.as_chunks().0.get(..word(profile, HEADER_BYTES)?)
}

/// The profile from the start of a tag's data on. The data says how long it is.
pub fn tag<'a>(profile: &'a [u8], name: &[u8; 4]) -> Option<&'a [u8]> {
    profile.get(word(entries(profile)?.iter().find(|entry| entry.starts_with(name))?, 4)?..)
}

/// The colour space that a profile describes, such as `RGB`, `GRAY` or `CMYK`. `None` if it is malformed.
pub fn colour_space(profile: &[u8]) -> Option<&str> {
    let data = |entry: &[u8]| profile.get(word(entry, 4)?..)?.get(..word(entry, 8)?);
    let is_sound = entries(profile)?.iter().all(|entry| data(entry).is_some())
        && &profile[36..40] == b"acsp"
        && word(profile, 0)? <= profile.len();
    str::from_utf8(&profile[16..20]).ok().filter(|_| is_sound).map(str::trim_end)
}

/// The data of a tag of this type that is a list of numbers.
pub fn numbers_tag(kind: &[u8; 4], numbers: &[u32]) -> Vec<u8> {
    [&kind[..], &[0; 4], &words(numbers)].concat()
}

/// A display profile with a fixed date, so that the same tags always give the same bytes.
pub fn display_profile(version: u32, space: &[u8; 4], tags: &[Tag]) -> Vec<u8> {
    let data_start = HEADER_BYTES + 4 + ENTRY_BYTES * tags.len();
    let mut table = words(&[tags.len() as u32]);
    let mut data = Vec::new();
    let mut start = data_start;
    for (index, (name, body)) in tags.iter().enumerate() {
        // The curves of red, green and blue are often the same, and then share their data.
        if index == 0 || tags[index - 1].1 != *body {
            start = data_start + data.len();
            data.extend(body);
            data.resize(data.len().next_multiple_of(4), 0);
        }
        table.extend([&name[..], &words(&[start as u32, body.len() as u32])].concat());
    }
    let length_and_version = words(&[(data_start + data.len()) as u32, 0, version]);
    let date = words(&[2000 << 16 | 1, 1 << 16, 0]);
    let mut header =
        [&length_and_version[..], b"mntr", space, b"XYZ ", &date, b"acsp", &[0; 28], &words(&D50)].concat();
    header.resize(HEADER_BYTES, 0);
    [header, table, data].concat()
}
