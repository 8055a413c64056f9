//! `wimg decode`.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;
use std::time::Instant;

use wimg::{Decoder, Distortion};

use super::args;
use super::progress::Progress;
use super::report::{self, Conversion, Figures};
use crate::files::{Context, Counted, Failure, Format, OutputFile, PictureWriter, Result, Source};

pub fn run(args: &args::Decode) -> Result<()> {
    let start = Instant::now();
    let input = args.input.as_path();
    let output = args.output.clone().unwrap_or_else(|| input.with_extension("png"));
    let format = Format::of(&output)?;
    let mut reader = Counted::new(BufReader::new(File::open(input).at(input)?));
    let mut decoder = Decoder::new(&mut reader).at(input)?;
    let size = (decoder.header().width, decoder.header().height);

    let reference_path = args.reference.as_deref();
    let mut reference = reference_path.map(|path| open_reference(path, input, size)).transpose()?;
    let inputs: Vec<&Path> = reference_path.into_iter().chain([input]).collect();
    let mut file = OutputFile::create(&output, args.force, &inputs)?;
    let mut writer = PictureWriter::new(&mut file, format, size).at(&output)?;

    let mut distortion = Distortion::default();
    let mut progress = Progress::new("decoding", size, 1, args.work.quiet);
    while let Some(rows) = decoder.read_rows().at(input)? {
        if let Some(reference) = &mut reference {
            let count = rows.len() / (size.0 as usize * 3);
            distortion.add(reference.read_rows(count as u32)?, rows);
        }
        writer.write_rows(rows).at(&output)?;
        progress.advance(rows.len());
    }
    writer.finish().at(&output)?;
    drop((decoder, progress));

    let output_is_stdout = file.is_stdout();
    file.commit()?;
    let figures = Figures { size, bytes: reader.bytes(), distortion: reference.map(|_| distortion) };
    Conversion { input, output: &output, output_is_stdout, figures, time: start.elapsed() }.print(&args.work)
}

fn open_reference(path: &Path, input: &Path, size: (u32, u32)) -> Result<Source> {
    let reference = report::open_picture(path)?;
    let (width, height) = reference.size();
    if (width, height) != size {
        let cause = format!("the reference is {width}x{height}, but {} is {}x{}", input.display(), size.0, size.1);
        return Err(Failure::at(path, cause));
    }
    Ok(reference)
}
