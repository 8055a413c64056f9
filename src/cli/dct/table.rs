//! Rows of numbers, read from text.

/// Where a fault is, counting lines from 1, and what it is.
pub fn at_line(line: usize, cause: impl std::fmt::Display) -> String {
    format!("line {line}: {cause}")
}

/// At least one row, and the same number of finite values in each.
pub struct Table {
    pub width: usize,
    pub values: Vec<f64>,
    /// The line that each row came from.
    pub lines: Vec<usize>,
    /// The first line where a comma that was read as a separator might have been part of a number.
    pub doubtful_line: Option<usize>,
}

impl Table {
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let mut table = Self { width: 0, values: Vec::new(), lines: Vec::new(), doubtful_line: None };
        for (text, line) in decode(bytes).replace("\r\n", "\n").split(['\n', '\r']).zip(1..) {
            table.push_row(text, line).map_err(|cause| at_line(line, cause))?;
        }
        if table.lines.is_empty() { Err("there are no numbers to transform".to_owned()) } else { Ok(table) }
    }

    fn push_row(&mut self, text: &str, line: usize) -> Result<(), String> {
        // Spreadsheets pad rows with separators, and files that were joined keep their byte-order marks.
        let text = text.trim_start_matches('\u{feff}').trim_end_matches(|c: char| c == ',' || c.is_whitespace());
        if text.is_empty() {
            return Ok(());
        }
        let start = self.values.len();
        let mut spaces_separate = false;
        for field in text.split(',') {
            let before = self.values.len();
            for word in field.split_whitespace() {
                self.values.push(number(word)?);
            }
            if self.values.len() == before {
                return Err(format!("number {} is missing before a comma", before - start + 1));
            }
            spaces_separate |= self.values.len() > before + 1;
        }
        if spaces_separate && text.split_whitespace().any(|word| word.trim_matches(',').contains(',')) {
            self.doubtful_line.get_or_insert(line);
        }
        let count = self.values.len() - start;
        match self.lines.first() {
            Some(first) if count != self.width => {
                return Err(format!("the row has length {count}, but line {first} has length {}", self.width));
            }
            _ => self.width = count,
        }
        self.lines.push(line);
        Ok(())
    }
}

/// UTF-8, or UTF-16 after its byte-order mark. Anything else ends up in a word that is not a number.
fn decode(bytes: &[u8]) -> String {
    let (units, unit): (_, fn([u8; 2]) -> u16) = match bytes.as_chunks() {
        ([[0xff, 0xfe], units @ ..], []) => (units, u16::from_le_bytes),
        ([[0xfe, 0xff], units @ ..], []) => (units, u16::from_be_bytes),
        _ => return String::from_utf8_lossy(bytes).into_owned(),
    };
    String::from_utf16_lossy(&units.iter().copied().map(unit).collect::<Vec<_>>())
}

fn number(word: &str) -> Result<f64, String> {
    let unquoted = word.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(word);
    let fault = match unquoted.parse::<f64>() {
        Ok(value) if value.is_finite() => return Ok(value),
        Ok(_) => "is not a finite number",
        Err(_) if word.contains(';') => "is not a number; separate numbers with spaces, tabs or commas",
        Err(_) => "is not a number",
    };
    let excerpt: String = word.chars().take(32).collect();
    Err(format!("{excerpt:?} {fault}"))
}
