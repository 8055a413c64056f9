//! Rows of figures, as aligned text, JSON and CSV.

use serde_json::Value;

pub struct Cell {
    /// Its name in JSON and CSV.
    pub key: String,
    pub value: Value,
    /// The heading and the text that people see, unless only programs need it.
    pub shown: Option<(String, String)>,
}

impl Cell {
    pub fn shown(key: &str, value: impl Into<Value>, heading: &str, text: String) -> Self {
        Self { key: key.to_owned(), value: value.into(), shown: Some((heading.to_owned(), text)) }
    }

    pub fn data_only(key: &str, value: impl Into<Value>) -> Self {
        Self { key: key.to_owned(), value: value.into(), shown: None }
    }
}

/// At least one row, and the same cells in each.
pub struct Table(pub Vec<Vec<Cell>>);

impl Table {
    /// The headings, then the text of each row.
    pub fn grid(&self) -> Vec<Vec<&str>> {
        let shown = |row| <[Cell]>::iter(row).filter_map(|cell| cell.shown.as_ref());
        let rows = self.0.iter().map(|row| shown(row).map(|(_, text)| text.as_str()).collect());
        [shown(&self.0[0]).map(|(heading, _)| heading.as_str()).collect()].into_iter().chain(rows).collect()
    }

    pub fn text(&self) -> String {
        let grid = self.grid();
        let width = |column: usize| grid.iter().map(|row| row[column].len()).max().unwrap_or(0);
        let aligned = |(column, text): (usize, &&str)| format!("{text:>0$}", width(column));
        let line = |row: &Vec<&str>| row.iter().enumerate().map(aligned).collect::<Vec<_>>().join("  ");
        grid.iter().map(line).collect::<Vec<_>>().join("\n")
    }

    /// An object for each row.
    pub fn json(&self) -> impl Iterator<Item = Value> {
        self.0.iter().map(|row| row.iter().map(|cell| (&cell.key, cell.value.clone())).collect())
    }

    pub fn csv(&self) -> String {
        let header = self.0[0].iter().map(|cell| cell.key.as_str()).collect::<Vec<_>>().join(",");
        let line = |row: &Vec<Cell>| row.iter().map(|cell| csv_field(&cell.value)).collect::<Vec<_>>().join(",");
        [header].into_iter().chain(self.0.iter().map(line)).collect::<Vec<_>>().join("\n")
    }
}

fn csv_field(value: &Value) -> String {
    let text = match value {
        Value::Null => return String::new(),
        // A name must neither break the row nor steer the terminal.
        Value::String(text) => text.replace(char::is_control, " "),
        number => return number.to_string(),
    };
    // A spreadsheet would run such a field as a formula, quoted or not.
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if text.contains([',', ';', '"']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        [guard, &text].concat()
    }
}
