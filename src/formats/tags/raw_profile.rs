//! Metadata that ImageMagick and ExifTool store as PNG text: a name, a length, then hexadecimal.

use std::fmt::Write;

use crate::picture::metadata::Text;

const KEYWORD_START: &str = "Raw profile type ";
const LINE_BYTES: usize = 36;

/// The kind, in lower case, and the bytes. `None` for other text, and for a malformed profile.
pub fn parse(entry: &Text) -> Option<(String, Vec<u8>)> {
    let kind = entry.keyword.strip_prefix(KEYWORD_START)?.to_lowercase();
    // The name has a line of its own, and may be empty or hold spaces.
    let (_, rest) = entry.text.strip_prefix('\n').unwrap_or(&entry.text).split_once('\n')?;
    let mut words = rest.split_ascii_whitespace();
    let length = words.next()?.parse().ok()?;
    let mut digits = words.flat_map(str::chars).map_while(|digit| digit.to_digit(16));
    let bytes = (0..length).map(|_: usize| Some((digits.next()? * 16 + digits.next()?) as u8));
    Some((kind, bytes.collect::<Option<_>>()?))
}

pub fn to_text(kind: &str, bytes: &[u8]) -> Text {
    let mut text = format!("\n{kind}\n{:8}\n", bytes.len());
    for line in bytes.chunks(LINE_BYTES) {
        line.iter().for_each(|byte| _ = write!(text, "{byte:02x}"));
        text.push('\n');
    }
    Text { keyword: format!("{KEYWORD_START}{kind}"), text, ..Text::default() }
}
