//! A JPEG input: recompressed if that is asked for, or if it gives the smaller file.

use std::io::Write;

use wimg::formats::ReadOptions;
use wimg::formats::jpeg::{Recompressed, is_recompression_worth_trying, recompress};
use wimg::{Distortion, Origin};

use crate::cli::files::{Context, Notes, Result, Source, reserve_memory, to_notes};
use crate::cli::report::{Figures, KeptJpeg};
use crate::cli::settings::Settings;
use crate::cli::task::Task;

/// A file, and what is said of it.
pub struct Coded {
    pub file: Vec<u8>,
    pub figures: Figures,
    pub notes: Notes,
}

/// `code_pixels` is what any other input gets. `budget` is the size that it aims at, if any.
pub fn code(
    task: &Task,
    settings: &Settings,
    jpeg: &[u8],
    origin: Option<Origin>,
    budget: Option<u64>,
    code_pixels: impl FnOnce(Source, &mut dyn Write) -> Result<(Figures, Notes)>,
) -> Result<Coded> {
    let recompressed_within = |bytes: u64| -> Result<_> {
        let may_win = settings.quantizer.is_none() && is_recompression_worth_trying(jpeg, bytes);
        let candidate = if may_win { recompressed(task, settings, jpeg, origin.as_ref())? } else { None };
        Ok(candidate.filter(|candidate| candidate.figures.bytes <= bytes))
    };
    if let Some(bytes) = if settings.lossless { Some(u64::MAX) } else { budget }
        && let Some(mut exact) = recompressed_within(bytes)?
    {
        exact.notes.extend(budget.map(|_| "note: the JPEG itself fits once it is recompressed, so it is kept".into()));
        return Ok(exact);
    }
    let mut file = Vec::new();
    let (figures, notes) = code_pixels(Source::of_bytes(&task.input, jpeg, &settings.read_options())?, &mut file)?;
    if budget.is_none()
        && let Some(mut exact) = recompressed_within(figures.bytes)?
    {
        exact
            .notes
            .push(format!("note: lossy coding takes {} bytes, so the JPEG is recompressed instead", figures.bytes));
        return Ok(exact);
    }
    Ok(Coded { file, figures, notes })
}

fn recompressed(task: &Task, settings: &Settings, jpeg: &[u8], origin: Option<&Origin>) -> Result<Option<Coded>> {
    let mut progress = None;
    let mut advance = |rows: usize, height: u32| {
        progress.get_or_insert_with(|| task.progress("recompressing", height.into())).advance(rows as u64);
    };
    let options = settings.read_options().with_reserve(reserve_memory);
    let options = settings.preview().into_iter().fold(options, ReadOptions::with_preview);
    let found = recompress(jpeg, origin.filter(|&origin| *origin != Origin::default()), &options, &mut advance)
        .at(&task.input)?;
    Ok(found.map(|Recompressed { file, shape, jpeg_bytes, notes, .. }| {
        let mut figures = Figures::new(shape, file.len() as u64, (!task.work.quiet).then(Distortion::default));
        figures.jpeg = Some(KeptJpeg { bytes: jpeg_bytes as u64, is_exact: !settings.strip });
        Coded { file, figures, notes: to_notes(&notes) }
    }))
}
