//! What is said of a sweep, and of a pair of pictures.

use std::path::Path;

use super::jpeg;
use super::rival::Rival;
use super::setting::Setting;
use super::sweep::{Row, Sweep, contender_of};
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
    let time = |key, heading, seconds: Option<f64>| {
        Cell::shown(
            key,
            seconds,
            heading,
            seconds.map_or(BLANK.to_owned(), |seconds| format!("{:.1} ms", seconds * 1e3)),
        )
    };
    let mut cells = vec![Cell::data_only("file", path.to_string_lossy())];
    cells.extend(dimensions(&row.figures));
    cells.push(match sweep.contenders.is_empty() {
        true => Cell::data_only("codec", codec.key()),
        false => Cell::shown("codec", codec.key(), "codec", codec.name().to_owned()),
    });
    cells.push(setting("quality", row.quality, if row.setting == Setting::Lossless { "lossless" } else { BLANK }));
    cells.push(setting("quantizer", row.step, BLANK));
    cells.extend(size_cells(&row.figures).into_iter().chain(score_cells(&row.scores)));
    cells.push(time("encode_seconds", "encode", Some(row.encode_seconds)));
    cells.push(time("decode_seconds", "decode", row.decode_seconds));
    cells.extend(rival_cells(sweep, row));
    cells
}

/// None without a rival.
fn rival_cells(sweep: &Sweep, row: &Row) -> Vec<Cell> {
    let Some(first) = sweep.rivals().next() else { return Vec::new() };
    let share = |rival| sweep.saving([row], rival, Metric::ALL[0]).map(|saving| saving.share);
    let (encoder, mean) = match row.setting {
        Setting::Rival(rival, quality) => (
            Some(contender_of(&sweep.contenders, rival).describe(Some(quality))),
            sweep.saving(&sweep.rows, rival, Metric::ALL[0]).map(|saving| saving.share),
        ),
        _ => (None, None),
    };
    let mut cells = vec![Cell::data_only("saving", share(first)), Cell::data_only("encoder", encoder)];
    for rival in sweep.rivals() {
        let heading = if sweep.contenders.len() == 1 { "saving".to_owned() } else { format!("over {}", rival.name()) };
        let text = share(rival).map_or(BLANK.to_owned(), percent);
        cells.push(Cell::shown(&format!("saving_{}", rival.key()), share(rival), &heading, text));
    }
    cells.push(Cell::data_only("mean_saving", mean));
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

/// One line for each rival, on how wimg stands against it.
pub fn summary(sweep: &Sweep) -> Vec<String> {
    let clause = |rival: Rival, metric: Metric| {
        let name = metric.name();
        let Some(saving) = sweep.saving(&sweep.rows, rival, metric) else {
            return format!("has no lossy setting with a {name} that {} reaches", rival.name());
        };
        let share = percent(saving.share.abs());
        let low = metric.text(saving.low);
        let high = metric.text(saving.high);
        let range = if low == high { low } else { format!("{low} to {high}") };
        let outcome = if saving.share < 0.0 { format!("takes {share} more") } else { format!("takes {share} fewer") };
        format!("{outcome} bytes at equal {name} ({range})")
    };
    let line = |rival: Rival| {
        let clauses: Vec<_> = Metric::ALL.iter().map(|&metric| clause(rival, metric)).collect();
        format!("Against {}, wimg {}.", rival.name(), clauses.join(", and "))
    };
    sweep.rivals().map(line).collect()
}

/// What the summary rests on.
pub fn footnotes(sweep: &Sweep) -> Vec<String> {
    let mut lines = Vec::new();
    for contender in &sweep.contenders {
        lines.push(format!("{} is from {}.", contender.rival.name(), contender.describe(None)));
        lines.extend((contender.rival == Rival::Jpeg).then(|| jpeg::STRENGTH.to_owned()));
    }
    if !sweep.contenders.iter().all(|contender| contender.is_built_in()) {
        lines.push("Another program's time includes starting it, and its reading of a PNG file.".to_owned());
    }
    if sweep.metadata_bytes > 0 && !lines.is_empty() {
        lines.push(format!("Savings leave out the {} bytes of metadata in each wimg file.", sweep.metadata_bytes));
    }
    lines
}
