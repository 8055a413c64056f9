//! The report: one page that holds its pictures, its style and its script.

mod areas;
mod pictures;
mod previews;

use serde_json::{Value, json};
use wimg::Shape;

use super::markup::{Escaped, fill};
use super::rival::Rival;
use super::sweep::{Row, Sweep};
use super::table::Table;
use super::{plot, results};
use crate::cli::files::Result;
use crate::cli::score::Metric;
use crate::cli::settings::{Settings, Tuning};

pub use previews::Previews;

/// The page opens on the setting nearest to this, where there is usually something to see.
const OPENING_QUALITY: f64 = 70.0;

/// The rows of `sweep` were captured by `previews`.
pub fn page(sweep: &Sweep, table: &Table, previews: &Previews, settings: &Settings) -> Result<String> {
    let mut data = previews.of_original()?;
    data["rows"] = sweep.rows.iter().map(|row| row_data(sweep, row)).collect();
    let colours = pictures::ERROR_COLOURS.map(|[red, green, blue]| format!("rgb({red} {green} {blue})"));
    let paragraphs =
        |lines: Vec<String>| lines.iter().map(|line| format!("<p>{}</p>", Escaped(line))).collect::<String>();
    let fields: &[(&str, &str)] = &[
        ("name", &Escaped(&sweep.name).to_string()),
        ("description", &description(sweep.rows[0].figures.shape, settings)),
        ("settings", &choices(&sweep.rows)),
        ("error_colours", &colours.join(", ")),
        ("error_marks", &pictures::error_marks().map(|level| format!("<span>{level}</span>")).concat()),
        ("plots", &plots(sweep)),
        ("table", &table_rows(table)),
        ("summary", &paragraphs(results::summary(sweep))),
        ("footnotes", &paragraphs(results::footnotes(sweep))),
        // Numbers, base 64 and wimg's own words: nothing in it can end the script element.
        ("data", &data.to_string()),
        ("style", include_str!("page.css")),
        ("viewer", include_str!("viewer.js")),
        ("controls", include_str!("controls.js")),
    ];
    Ok(fill(include_str!("page.html"), fields))
}

fn description(shape: Shape, settings: &Settings) -> String {
    let colour = if shape.layout.colour_channels() == 1 { "grey" } else { "colour" };
    let alpha = if shape.layout.has_alpha() { " with alpha" } else { "" };
    let effort = settings.effort.map(|effort| format!(" · effort {effort}")).unwrap_or_default();
    let tune = if matches!(settings.tune, Tuning::Psnr) { " · tuned for PSNR" } else { "" };
    format!("{} × {} · {}-bit {colour}{alpha}{effort}{tune}", shape.width, shape.height, shape.max_value.ilog2() + 1)
}

fn row_data(sweep: &Sweep, row: &Row) -> Value {
    let size = match row.figures.bytes as f64 {
        bytes @ ..1e4 => format!("{bytes} bytes"),
        bytes @ ..1e6 => format!("{:.1} kB", bytes / 1e3),
        bytes => format!("{:.2} MB", bytes / 1e6),
    };
    let saving = |rival: Rival| {
        let share = sweep.saving([row], rival, Metric::ALL[0])?.share;
        Some((format!("Saved over {}", rival.name()), results::percent(share)))
    };
    let mut figures = vec![("Size".to_owned(), size)];
    figures.extend(sweep.rivals().filter_map(saving));
    // The figures stand in two columns.
    if figures.len() % 2 == 1 {
        figures.insert(1, ("Bits per pixel".to_owned(), format!("{:.3}", row.figures.bpp())));
    }
    figures.extend(row.scores.iter().map(|(metric, score)| (metric.name().to_owned(), metric.text(score))));
    let mut data = row.captured.clone();
    (data["label"], data["figures"]) = (json!(row.setting.to_string()), json!(figures));
    data
}

fn radio(name: &str, value: usize, checked: bool, label: &str, text: &str) -> String {
    let checked = if checked { " checked" } else { "" };
    let input = format!(r#"<input type="radio" name="{name}" value="{value}" aria-label="{label}"{checked}>"#);
    format!("<label>{input}<span>{text}</span></label>")
}

fn choices(rows: &[Row]) -> String {
    let rows: Vec<_> = rows.iter().enumerate().collect();
    let distance = |row: &Row| row.step.and(row.quality).map_or(u32::MAX, |at| (at - OPENING_QUALITY).abs() as u32);
    let opening = rows.iter().min_by_key(|(_, row)| distance(row)).map(|&(index, _)| index);
    let choice = |&(index, row): &(usize, &Row)| {
        radio("setting", index, Some(index) == opening, &row.setting.to_string(), &row.setting.parts().1)
    };
    let group = |rows: &[(usize, &Row)]| {
        let setting = rows[0].1.setting;
        let choices = rows.iter().map(choice).collect::<String>();
        format!(r#"<div class="group {}"><b>{}</b>{choices}</div>"#, setting.codec().key(), setting.parts().0)
    };
    rows.chunk_by(|a, b| a.1.setting.codec() == b.1.setting.codec()).map(group).collect()
}

fn plots(sweep: &Sweep) -> String {
    let mut choices = String::new();
    let mut plots = String::new();
    for (index, &metric) in Metric::ALL.iter().enumerate() {
        choices += &radio("metric", index, index == 0, metric.name(), metric.name());
        let hidden = if index == 0 { "" } else { " hidden" };
        plots += &format!(r#"<div data-metric="{index}"{hidden}>{}</div>"#, plot::draw(sweep, metric));
    }
    format!(r#"<div class="group">{choices}</div>{plots}"#)
}

fn table_rows(table: &Table) -> String {
    let cells =
        |row: &[&str], tag| row.iter().map(|text| format!("<{tag}>{}</{tag}>", Escaped(text))).collect::<String>();
    let grid = table.grid();
    let rows = grid[1..]
        .iter()
        .enumerate()
        .map(|(index, row)| format!("<tr data-row=\"{index}\">{}</tr>\n", cells(row, "td")));
    format!("<thead><tr>{}</tr></thead>\n<tbody>{}</tbody>", cells(&grid[0], "th"), rows.collect::<String>())
}
