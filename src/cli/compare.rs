//! `wimg compare`.

use serde_json::{Value, json};
use wimg::Options;

use super::args::{self, TypedStep};
use super::progress::Progress;
use super::report::{self, Figures};
use super::trial;
use crate::files::{Context, Result};

pub fn run(args: &args::Compare) -> Result<()> {
    let rows = measure(args)?;
    if args.work.json {
        report::to_stdout(rows.iter().map(|(step, figures)| json_row(step, figures)).collect::<Value>())
    } else {
        report::to_stdout(table(&rows))
    }
}

fn measure(args: &args::Compare) -> Result<Vec<(&TypedStep, Figures)>> {
    let image = report::open_picture(&args.input)?.into_image()?;
    let size = (image.width(), image.height());
    let passes = 2 * args.quantizers.len() as u64;
    let mut progress = Progress::new("comparing", size, passes, args.work.quiet);
    let mut rows = Vec::new();
    for step in &args.quantizers {
        let options = Options::default().with_quantizer(step.quantizer);
        let coded = trial::compress(&image, &options, &mut progress).at(&args.input)?;
        let distortion = trial::measure(&image, &coded, &mut progress).at(&args.input)?;
        rows.push((step, Figures { size, bytes: coded.len() as u64, distortion: Some(distortion) }));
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
