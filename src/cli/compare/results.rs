//! What is said of a sweep, and of a pair of pictures.

use std::path::Path;

use serde_json::Value;

use super::jpeg;
use super::setting::{Codec, Setting};
use super::sweep::{Row, Sweep};
use super::table::{Cell, Table};
use crate::cli::report::{Figures, number};
use crate::cli::score::{Metric, Scores};

const BLANK: &str = "-";

pub fn of_sweep(sweep: &Sweep, path: &Path) -> Table {
    Table(sweep.rows.iter().map(|row| row_cells(sweep, row, path)).collect())
}

/// `figures` are those of the second file, whose size is unknown if it was piped.
pub fn of_pair([original, other]: [&Path; 2], figures: &Figures, scores: &Scores) -> Table {
    let mut cells =
        vec![Cell::data_only("file", original.to_string_lossy()), Cell::data_only("other", other.to_string_lossy())];
    cells.extend(dimensions(figures));
    cells.extend(size_cells(figures).into_iter().filter(|_| figures.bytes > 0));
    cells.extend(score_cells(scores));
    Table(vec![cells])
}

fn row_cells(sweep: &Sweep, row: &Row, path: &Path) -> Vec<Cell> {
    let codec = row.setting.codec();
    let setting = |key, value: Option<f64>, otherwise: &str| {
        Cell::shown(key, value.map(number), key, value.map_or(otherwise.to_owned(), |value| value.to_string()))
    };
    let time = |key, heading, seconds: f64| Cell::shown(key, seconds, heading, format!("{:.1} ms", seconds * 1e3));
    let mut cells = vec![Cell::data_only("file", path.to_string_lossy())];
    cells.extend(dimensions(&row.figures));
    let shown_codec = sweep.has_jpeg().then(|| ("codec", codec.name().to_owned()));
    cells.push(Cell { key: "codec", value: codec.key().into(), shown: shown_codec });
    cells.push(setting("quality", row.quality, if row.setting == Setting::Lossless { "lossless" } else { BLANK }));
    cells.push(setting("quantizer", row.step, BLANK));
    cells.extend(size_cells(&row.figures).into_iter().chain(score_cells(&row.scores)));
    cells.push(time("encode_seconds", "encode", row.encode_seconds));
    cells.push(time("decode_seconds", "decode", row.decode_seconds));
    if sweep.has_jpeg() {
        let share = sweep.saving([row], Metric::ALL[0]).map(|saving| saving.share);
        cells.push(Cell::shown("saving", share, "saving", share.map_or(BLANK.to_owned(), percent)));
        cells.push(Cell::data_only("encoder", if codec == Codec::Jpeg { jpeg::ENCODER.into() } else { Value::Null }));
    }
    cells
}

fn dimensions(figures: &Figures) -> [Cell; 2] {
    [Cell::data_only("width", figures.shape.width), Cell::data_only("height", figures.shape.height)]
}

fn size_cells(figures: &Figures) -> [Cell; 3] {
    [
        Cell::shown("bytes", figures.bytes, "bytes", figures.bytes.to_string()),
        Cell::shown("bpp", figures.bpp(), "bpp", format!("{:.3}", figures.bpp())),
        Cell::shown("ratio", figures.ratio(), "ratio", format!("{:.1}:1", figures.ratio())),
    ]
}

fn score_cells(scores: &Scores) -> impl Iterator<Item = Cell> {
    scores.iter().map(|(metric, score)| Cell::shown(metric.key(), score, metric.name(), metric.text(score)))
}

pub fn percent(share: f64) -> String {
    format!("{:.1}%", share * 100.0)
}

/// Sentences on how wimg stands against JPEG. None without JPEG.
pub fn summary(sweep: &Sweep) -> Vec<String> {
    let sentence = |&metric: &Metric| {
        let name = metric.name();
        let Some(saving) = sweep.saving(&sweep.rows, metric) else {
            return format!("No lossy setting has a {name} that JPEG reaches, so there is no saving to give.");
        };
        let share = percent(saving.share.abs());
        let low = metric.text(saving.low);
        let high = metric.text(saving.high);
        let range = if low == high { low } else { format!("{low} to {high}") };
        if saving.share < 0.0 {
            format!("At equal {name} ({range}), wimg takes {share} more bytes than JPEG.")
        } else {
            format!("At equal {name} ({range}), wimg saves {share} of JPEG's bytes.")
        }
    };
    Metric::ALL.iter().filter(|_| sweep.has_jpeg()).map(sentence).collect()
}

/// What the summary rests on.
pub fn footnotes(sweep: &Sweep) -> Vec<String> {
    if !sweep.has_jpeg() {
        return Vec::new();
    }
    let mut lines = vec![format!("JPEG is from {}.", jpeg::ENCODER), jpeg::STRENGTH.to_owned()];
    if sweep.metadata_bytes > 0 {
        lines.push(format!("Savings leave out the {} bytes of metadata in each wimg file.", sweep.metadata_bytes));
    }
    lines
}
