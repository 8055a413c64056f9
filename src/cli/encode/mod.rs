//! `wimg encode`.

mod jpeg;

use std::io::Write;

use wimg::Target as Goal;
use wimg::formats::Signature;

use super::batch::{self, Conversion};
use super::coding::Coding;
use super::files::{self, Context, Failure, InputFile, Notes, Result, Source};
use super::flags::{Files, Work};
use super::naming::Renaming;
use super::origin;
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
    let read_options = args.settings.read_options().with_all_frames(true);
    let conversion =
        Conversion { label: "encoding", renaming: &|_| Renaming::to("wim"), filter: OTHER_PICTURES, read_options };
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
    let origin = (!settings.strip).then(|| origin::of_input(&mut input, Some(&task.output))).transpose()?;
    let origin_beside = |holds_jpeg| origin.as_ref().map(|origin| origin::shortened(origin, holds_jpeg));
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
            let mut frame_count = None;
            if input.signature() == Some(Signature::Wim) && input.wim_header()?.0.sequence.is_some() {
                frame_count = Some(wimg::inspect(input.seekable()?, &settings.limit.limits()).at(&task.input)?.frames);
            }
            // A search reads frames again for each trial.
            goal.map(|_| input.seekable()).transpose()?;
            let read_options = settings.read_options().with_all_frames(true);
            let mut open = || Ok(Source::of_file(&mut input, &read_options)?.with_origin(origin_beside(false)));
            let source = open()?;
            let frame_count = source.frame_count().or(frame_count);
            file = task.create_output(None)?;
            match goal.filter(|_| source.sequence().is_some()) {
                Some(goal) => target::code_frames(task, settings, goal, (source, &mut open), frame_count, &mut file)?,
                None => code_pixels(task, settings, goal, source, frame_count, &mut file)?,
            }
        }
        Some(bytes) => {
            file = task.create_output(None)?;
            let budget = if let Some(Goal::Size(bytes)) = goal { Some(bytes) } else { None };
            let coded = jpeg::code(task, settings, &bytes, origin_beside(true), budget, |source, out| {
                code_pixels(task, settings, goal, source.with_origin(origin_beside(false)), None, out)
            })?;
            file.write_all(&coded.file).at(&task.output)?;
            (coded.figures, coded.notes)
        }
    };
    if settings.lossless && matches!(input.signature(), Some(Signature::Heic | Signature::Avif)) {
        notes.push(LOSSLESS_FROM_HEIF.into());
    }
    Ok(Converted { file, input_bytes: input.length(), figures, notes: vec![(task.input.clone(), notes)] })
}

fn code_pixels(
    task: &Task,
    settings: &Settings,
    goal: Option<Goal>,
    mut source: Source,
    frame_count: Option<u32>,
    out: &mut dyn Write,
) -> Result<(Figures, Notes)> {
    if let Some(goal) = goal {
        return target::code(task, settings, goal, source, out);
    }
    let steps = if source.sequence().is_some() { frame_count.unwrap_or(0) } else { source.shape().height };
    let coding = Coding {
        task,
        options: settings.options(&source.metadata()).at(&task.input)?,
        limits: settings.limit.limits(),
        measures: !task.work.quiet,
        progress: &task.progress("encoding", steps.into()),
    };
    Ok((coding.run(&mut source, out)?, source.notes()))
}
