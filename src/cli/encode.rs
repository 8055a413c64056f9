//! `wimg encode`.

use std::io::Write;
use std::path::Path;
use std::time::Instant;

use wimg::{Encoder, Options};

use super::progress::Progress;
use super::report::{self, Conversion, Figures};
use super::{args, trial};
use crate::files::{Context, Counted, OutputFile, Result, Source};

pub fn run(args: &args::Encode) -> Result<()> {
    let start = Instant::now();
    let input = args.input.as_path();
    let output = args.output.clone().unwrap_or_else(|| input.with_extension("wim"));
    let source = report::open_picture(input)?;
    let size = source.size();
    let mut file = OutputFile::create(&output, args.force, &[input])?;

    let (bytes, distortion, time) = if args.work.quiet {
        let bytes = stream(source, &args.options(), &mut file, &output)?;
        (bytes, None, start.elapsed())
    } else {
        let image = source.into_image()?;
        let mut progress = Progress::new("encoding", size, 2, false);
        let coded = trial::compress(&image, &args.options(), &mut progress).at(input)?;
        file.write_all(&coded).at(&output)?;
        let time = start.elapsed();
        let distortion = trial::measure(&image, &coded, &mut progress).at(&output)?;
        (coded.len() as u64, Some(distortion), time)
    };

    let output_is_stdout = file.is_stdout();
    file.commit()?;
    let figures = Figures { size, bytes, distortion };
    Conversion { input, output: &output, output_is_stdout, figures, time }.print(&args.work)
}

/// With no PSNR to measure, rows can be forgotten as soon as they are coded.
fn stream(mut source: Source, options: &Options, file: &mut OutputFile, output: &Path) -> Result<u64> {
    let (width, height) = source.size();
    let mut encoder = Encoder::new(Counted::new(file), width, height, options).at(output)?;
    while encoder.batch_rows() > 0 {
        let rows = source.read_rows(encoder.batch_rows())?;
        encoder.write_rows(rows).at(output)?;
    }
    Ok(encoder.finish().at(output)?.bytes())
}
