//! Text in bytes of no stated encoding.

use super::Text;

/// The keyword of text that comes from, or goes to, a format with nothing but comments.
pub const COMMENT: &str = "Comment";

/// Comments have no stated encoding: UTF-8 if they can be, otherwise Latin-1.
pub fn comment(bytes: &[u8]) -> Text {
    let bytes = bytes.strip_suffix(&[0]).unwrap_or(bytes);
    let text = str::from_utf8(bytes).map_or_else(|_| latin1(bytes), str::to_owned);
    Text { keyword: COMMENT.into(), text, ..Text::default() }
}

pub fn latin1(bytes: &[u8]) -> String {
    bytes.iter().copied().map(char::from).collect()
}

pub fn find(bytes: &[u8], wanted: &str) -> Option<usize> {
    bytes.windows(wanted.len()).position(|window| window == wanted.as_bytes())
}
