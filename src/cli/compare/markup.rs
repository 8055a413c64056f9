//! Text inside HTML and SVG.

use std::fmt::{self, Display, Write};

/// Shows as the text that it is, in an element or an attribute.
pub struct Escaped<'a>(pub &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' | '<' | '>' | '"' | '\'' => write!(f, "&#{};", u32::from(c)),
            // XML has no way to write these.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => f.write_char(char::REPLACEMENT_CHARACTER),
            _ => f.write_char(c),
        })
    }
}

/// Replaces each `{{name}}` in one pass, so that nothing that is put in can be taken for another.
pub fn fill(template: &str, fields: &[(&str, &str)]) -> String {
    let mut parts = template.split("{{");
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let field = |&(name, value)| Some([value, part.strip_prefix(name)?.strip_prefix("}}")?]);
        text.extend(fields.iter().find_map(field).unwrap_or(["{{", part]));
    }
    text
}
