//! `wimg compare`.

use serde_json::{Value, json};
use wimg::Options;

use super::args::{self, TypedStep};
use super::progress::Progress;
use super::report::{self, Figures};
use super::trial;
use crate::files::{Context, ReadOptions, Result, load};

pub fn run(args: &args::Compare) -> Result<()> {
    let rows = measure(args)?;
    if args.work.json {
        report::to_stdout(rows.iter().map(|(step, figures)| json_row(step, figures)).collect::<Value>())
    } else {
        report::to_stdout(table(&rows))
    }
}

fn measure(args: &args::Compare) -> Result<Vec<(&TypedStep, Figures)>> {
    let reading = ReadOptions::default();
    let (image, metadata, notes) = load(&args.input, &reading)?;
    report::notes(&args.input, &notes);
    let progress = Progress::new("comparing", args.quantizers.len() as u64, args.work.quiet);
    let mut rows = Vec::new();
    for step in &args.quantizers {
        let options = Options::default().with_quantizer(step.quantizer).with_linear_light(metadata.is_linear_light());
        rows.push((step, trial::compress(&image, &metadata, &options, &reading.limits).at(&args.input)?));
        progress.advance(1);
    }
    Ok(rows)
}

fn json_row(step: &TypedStep, figures: &Figures) -> Value {
    let mut object = figures.json();
    // A whole number stays one: 4, not 4.0.
    object["quantizer"] = step.text.parse::<u32>().map_or(json!(step.value), Value::from);
    object
}

fn table(rows: &[(&TypedStep, Figures)]) -> String {
    let mut lines = vec![format!("{:>9} {:>11} {:>8} {:>10}", "quantizer", "bytes", "bpp", "PSNR")];
    for (step, figures) in rows {
        let psnr = figures.psnr_text().unwrap_or_default();
        lines.push(format!("{:>9} {:>11} {:>8.3} {psnr:>10}", step.text, figures.bytes, figures.bpp()));
    }
    lines.join("\n")
}
