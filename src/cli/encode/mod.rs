//! `wimg encode`.

mod jpeg;

use std::io::Write;

use wimg::formats::Signature;
use wimg::{Encoder, Error, Target as Goal};

use super::batch::{self, Conversion};
use super::files::{self, Context, Counted, Failure, InputFile, Notes, Result, Source};
use super::flags::{Files, Work};
use super::report::Figures;
use super::settings::Settings;
use super::target::{self, Target};
use super::task::{Converted, Task};
use super::walk::OTHER_PICTURES;

const LOSSLESS_FROM_HEIF: &str = "note: --lossless keeps the decoded pixels, not the original file, which decode cannot \
    give back; from a lossy HEIC or AVIF, as nearly all are, that makes a file several times larger";

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    pub settings: Settings,
    #[command(flatten)]
    pub target: Target,
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub work: Work,
}

pub fn run(args: &Args) -> Result<()> {
    let read_options = args.settings.read_options();
    let conversion = Conversion { label: "encoding", extension: "wim", filter: OTHER_PICTURES, read_options };
    batch::run(&args.files, &args.work, &conversion, |task: &Task| {
        // `wimg encode *.png` may expand to two names.
        if files::has_picture_extension(&task.output) {
            let cause = "has the extension of another format; name a .wim file, or use --out-dir for several inputs";
            return Err(Failure::at(&task.output, cause));
        }
        let mut converted = convert(task, &args.settings, args.target.goal())?;
        note_growth(task, &mut converted);
        Ok(converted)
    })
}

fn note_growth(task: &Task, converted: &mut Converted) {
    let (before, after) = (converted.input_bytes, converted.figures.bytes);
    if before < after {
        let note = format!("note: the output is larger than the input: {after} bytes against {before}");
        converted.notes.push((task.input.clone(), vec![note]));
    }
}

fn convert(task: &Task, settings: &Settings, goal: Option<Goal>) -> Result<Converted> {
    let mut input = InputFile::open(&task.input)?;
    let code_pixels = |source: Source, out: &mut dyn Write| match goal {
        Some(goal) => target::code(task, settings, goal, source, out),
        None => code(task, settings, source, out),
    };
    let jpeg = match input.signature() {
        Some(Signature::Jpeg) => Some(input.read_all()?),
        Some(Signature::HeldJpeg) => {
            Some(wimg::restore_jpeg(&input.read_all()?, &settings.limit.limits()).at(&task.input)?)
        }
        #[cfg(feature = "jxl")]
        Some(Signature::JpegXl) => files::jpeg_in_jpeg_xl(&mut input, &settings.read_options())?,
        _ => None,
    };
    let mut file;
    let (figures, mut notes) = match jpeg {
        None => {
            let source = Source::of_file(&mut input, &settings.read_options())?;
            file = task.create_output(None)?;
            code_pixels(source, &mut file)?
        }
        Some(bytes) => {
            file = task.create_output(None)?;
            let budget = if let Some(Goal::Size(bytes)) = goal { Some(bytes) } else { None };
            let coded = jpeg::code(task, settings, &bytes, budget, code_pixels)?;
            file.write_all(&coded.file).at(&task.output)?;
            (coded.figures, coded.notes)
        }
    };
    if settings.lossless && matches!(input.signature(), Some(Signature::Heic | Signature::Avif)) {
        notes.push(LOSSLESS_FROM_HEIF.into());
    }
    Ok(Converted { file, input_bytes: input.length(), figures, notes: vec![(task.input.clone(), notes)] })
}

fn code(task: &Task, settings: &Settings, mut source: Source, out: &mut dyn Write) -> Result<(Figures, Notes)> {
    let Task { input, output, .. } = task;
    let blame = |error: Error| {
        let path = if matches!(error, Error::Io(_)) { output } else { input };
        Failure::of(path, error)
    };
    let shape = source.shape();
    let options = settings.options(source.metadata()).at(input)?;
    let mut encoder =
        Encoder::with_limits(Counted::new(out), shape, &options, &settings.limit.limits()).map_err(blame)?;
    if !task.work.quiet {
        encoder = encoder.measuring();
    }
    encoder.write_metadata(source.metadata()).map_err(blame)?;

    let progress = task.progress("encoding", shape.height.into());
    while let rows @ [_, ..] = encoder.buffer() {
        source.fill_rows(rows)?;
        progress.advance((rows.len() / shape.row_bytes()) as u64);
        encoder.write_buffer().map_err(blame)?;
    }
    encoder.write_metadata(&source.finish()?).map_err(blame)?;
    let distortion = encoder.distortion();
    let bytes = encoder.finish().map_err(blame)?.count();
    Ok((Figures::new(shape, bytes, distortion), source.notes()))
}
