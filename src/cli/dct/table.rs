//! Rows of numbers, read from text.

/// Where a fault is, counting lines from 1, and what it is.
pub fn at_line(line: usize, cause: impl std::fmt::Display) -> String {
    format!("line {line}: {cause}")
}

const DECIMAL_COMMA_ADVICE: &str = "if commas are decimal points, end a line with a semicolon";
/// The spaces that group digits.
const FIXED_SPACES: [char; 3] = ['\u{a0}', '\u{2009}', '\u{202f}'];

/// At least one row, and the same number of finite values in each.
pub struct Table {
    pub width: usize,
    pub values: Vec<f64>,
    /// The line that each row came from.
    pub lines: Vec<usize>,
    /// The first place where the text could have been read another way.
    pub ambiguity: Option<String>,
}

/// What divides the cells of a row. Within a cell, spaces divide numbers too, except among semicolons.
#[derive(Clone, Copy, PartialEq)]
enum Separator {
    Comma,
    Semicolon,
    Tab,
}

struct Row<'a> {
    line: usize,
    text: &'a str,
}

impl Table {
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let text = decode(bytes).replace("\r\n", "\n").replace('\u{2212}', "-");
        let mut rows: Vec<_> = text.split(['\n', '\r']).zip(1..).filter_map(Row::new).collect();
        let separator = Separator::of(&rows);
        remove_indent(&mut rows);
        let mut table = Self { width: 0, values: Vec::new(), lines: Vec::new(), ambiguity: None };
        let is_one_column = separator == Separator::Comma && might_be_one_column(&rows);
        check_decimal_marks(&rows, separator)?;
        for row in &rows {
            let advice = if is_one_column { format!("; {DECIMAL_COMMA_ADVICE}") } else { String::new() };
            table.push_row(row, separator).map_err(|cause| at_line(row.line, cause + &advice))?;
        }
        if is_one_column {
            let Row { line, text } = rows[0];
            let ambiguity = format!("{:?} is read as two numbers; {DECIMAL_COMMA_ADVICE}", excerpt(text.trim()));
            table.ambiguity = Some(at_line(line, ambiguity));
        }
        if table.lines.is_empty() { Err("there are no numbers to transform".to_owned()) } else { Ok(table) }
    }

    fn push_row(&mut self, row: &Row, separator: Separator) -> Result<(), String> {
        let start = self.values.len();
        let cells = separator.cells(row.content());
        for cell in &cells {
            let words: Vec<_> = cell.split_whitespace().collect();
            if words.is_empty() {
                return Err(format!(
                    "number {} is missing before a {}",
                    self.values.len() - start + 1,
                    separator.name()
                ));
            } else if groups_digits(cell) || words.len() > 1 && separator == Separator::Semicolon {
                return Err(format!("{:?} might be one number or several; take out its spaces", excerpt(cell.trim())));
            } else if words.len() > 1 && cells.len() > 1 && self.ambiguity.is_none() {
                self.ambiguity = separator.ambiguity_beside_spaces(row).map(|ambiguity| at_line(row.line, ambiguity));
            }
            for word in words {
                self.values.push(number(word)?);
            }
        }
        let count = self.values.len() - start;
        match self.lines.first() {
            Some(first) if count != self.width => {
                return Err(format!("the row has length {count}, but line {first} has length {}", self.width));
            }
            _ => self.width = count,
        }
        self.lines.push(row.line);
        Ok(())
    }
}

impl<'a> Row<'a> {
    /// `None` if the line holds nothing.
    fn new((text, line): (&'a str, usize)) -> Option<Self> {
        // Files that were joined keep their byte-order marks.
        let text = text.trim_start_matches('\u{feff}');
        // A spreadsheet's #N/A or #DIV/0! is a missing number, and no comment.
        let is_comment = |&(at, _): &(usize, &str)| !is_spreadsheet_error(&text[at + 1..]);
        let row = Self { line, text: text.match_indices('#').find(is_comment).map_or(text, |(at, _)| &text[..at]) };
        let names_separator = text.trim_end().strip_prefix("sep=").is_some_and(|rest| rest.len() <= 1);
        (!row.content().is_empty() && !names_separator).then_some(row)
    }

    /// Spreadsheets pad rows with separators.
    fn content(&self) -> &'a str {
        self.text.trim_end_matches(|c: char| c == ',' || c == ';' || c.is_whitespace())
    }
}

fn is_spreadsheet_error(after_hash: &str) -> bool {
    let cell = after_hash.split([',', ';', '\t', ' ']).next().unwrap_or_default();
    let is_shouted =
        cell.starts_with(char::is_uppercase) && cell.ends_with(['!', '?']) && !cell.contains(char::is_lowercase);
    is_shouted || ["N/A", "NV", "N/D", "N/B"].contains(&cell)
}

impl Separator {
    fn of(rows: &[Row]) -> Self {
        let has_loose_comma = |row: &Row| row.content().split(char::is_whitespace).any(has_separating_comma);
        if rows.iter().any(|row| row.text.contains(';')) {
            Self::Semicolon
        } else if rows.iter().any(|row| row.content().contains('\t')) && !rows.iter().any(has_loose_comma) {
            Self::Tab
        } else {
            Self::Comma
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Comma => "comma",
            Self::Semicolon => "semicolon",
            Self::Tab => "tab",
        }
    }

    /// Quotes hide a separator.
    fn cells(self, text: &str) -> Vec<&str> {
        let sign = match self {
            Self::Comma => ',',
            Self::Semicolon => ';',
            Self::Tab => '\t',
        };
        let mut is_quoted = false;
        let ends_cell = |c| {
            is_quoted ^= c == '"';
            c == sign && !is_quoted
        };
        text.split(ends_cell).collect()
    }

    fn ambiguity_beside_spaces(self, row: &Row) -> Option<&'static str> {
        let has_inner_comma = || row.content().split_whitespace().any(|word| word.trim_matches(',').contains(','));
        match self {
            Self::Comma => has_inner_comma().then_some(
                "both spaces and commas separate numbers here; for decimal commas, separate with semicolons",
            ),
            _ => Some("both spaces and tabs separate numbers here"),
        }
    }
}

/// Whether a comma in this word cannot be a decimal point, or a mark of thousands.
fn has_separating_comma(word: &str) -> bool {
    word.starts_with(',') || word.ends_with(',') || word.contains(",-")
}

/// Takes away the tabs that all of several rows start with: those shift no column.
fn remove_indent(rows: &mut [Row]) {
    let indent = rows.iter().map(|row| row.text.len() - row.text.trim_start_matches('\t').len()).min();
    let indent = indent.filter(|_| rows.len() > 1).unwrap_or(0);
    rows.iter_mut().for_each(|row| row.text = &row.text[indent..]);
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether each row, as `1,5`, could as well be one number.
fn might_be_one_column(rows: &[Row]) -> bool {
    let is_one_number = |row: &Row| {
        let text = row.text.trim().trim_start_matches(['-', '+']);
        let mantissa = text.split(['e', 'E']).next().unwrap_or(text);
        mantissa.splitn(2, ',').all(is_digits) && mantissa.matches(',').count() == text.matches(',').count()
    };
    rows.iter().any(|row| row.text.contains(',')) && rows.iter().all(is_one_number)
}

/// Refuses a comma within a number unless it can only be a decimal point.
fn check_decimal_marks(rows: &[Row], separator: Separator) -> Result<(), String> {
    let words = || {
        let cells = rows.iter().flat_map(|row| separator.cells(row.content()).into_iter().map(|cell| (row.line, cell)));
        cells.flat_map(|(line, cell)| cell.split_whitespace().map(move |word| (line, word.trim_matches('"'))))
    };
    let with_comma = || words().filter(|(_, word)| word.contains(','));
    let Some((line, word)) = with_comma().next() else { return Ok(()) };
    let might_be_thousands = |(_, word): (usize, &str)| {
        let (first, rest) = word.trim_start_matches(['-', '+']).split_once(',').unwrap_or_default();
        first.len() <= 3 && !first.starts_with('0') && rest.len() == 3 && is_digits(rest)
    };
    let cause = match words().find(|(_, word)| word.contains('.')) {
        Some((other, _)) => {
            format!("has a comma, but line {other} has a full stop; use one of them as the decimal point")
        }
        None if separator != Separator::Semicolon && with_comma().all(might_be_thousands) => {
            "might hold a decimal comma or a mark of thousands; use a full stop, or leave the comma out".to_owned()
        }
        None => return Ok(()),
    };
    Err(at_line(line, format_args!("{:?} {cause}", excerpt(word))))
}

fn groups_digits(cell: &str) -> bool {
    cell.match_indices(FIXED_SPACES).any(|(at, space)| {
        let digits_after = cell[at + space.len()..].bytes().take_while(u8::is_ascii_digit).count();
        digits_after == 3 && cell[..at].ends_with(|c: char| c.is_ascii_digit())
    })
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
    let fault = match unquoted.replace(',', ".").parse::<f64>() {
        Ok(value) if value.is_finite() => return Ok(value),
        Ok(_) => "is not a finite number",
        Err(_) => "is not a number",
    };
    Err(format!("{:?} {fault}", excerpt(word)))
}

fn excerpt(text: &str) -> String {
    text.chars().take(32).collect()
}
