//! `wimg decode`.

mod args;
mod jpeg;
mod plan;
mod reference;

use std::collections::HashMap;
use std::io::{Read, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use wimg::formats::{ErrorKind, Format, Signature};
use wimg::{Damage, Decoder, Origin, Sequence, Shape};

use super::batch::{self, Conversion};
use super::files::{self, Context, Failure, InputFile, Notes, Observer, Result, Source};
use super::frames::{Frames, counted};
use super::naming::Renaming;
use super::progress::Progress;
use super::report::{Figures, KeptJpeg};
use super::task::{Converted, Task};
use super::walk::WIM_FILES;
use args::FormatChoice;
use plan::Plan;
use reference::Reference;

pub use args::Args;

const HOW_TO_GET_THE_JPEG: &str = "note: this holds a JPEG, which --format original gives back byte for byte";

/// What the files of one command share.
struct Decoding<'a> {
    args: &'a Args,
    /// Those that were made to name an output. Some take a pass over the pixels, so none is made twice.
    plans: Mutex<HashMap<PathBuf, Plan>>,
    has_mentioned_jpeg: AtomicBool,
}

pub fn run(args: &Args) -> Result<()> {
    let decoding = Decoding { args, plans: Mutex::default(), has_mentioned_jpeg: false.into() };
    let renaming = &|input: &Path| decoding.renaming(input);
    let conversion =
        Conversion { label: "decoding", renaming, filter: WIM_FILES, read_options: args.plain_read_options() };
    batch::run(&args.files, &args.work, &conversion, |task: &Task| decoding.convert(task))
}

impl Decoding<'_> {
    fn renaming(&self, input: &Path) -> Renaming {
        let plan = match self.args.format {
            Some(FormatChoice::Named(format)) => return Plan::of_format(format).renaming,
            // A pipe cannot be looked into twice. A file that cannot be read fails later, with its cause.
            _ => input.is_file().then(|| Plan::new(&mut InputFile::open(input)?, self.args)).and_then(Result::ok),
        };
        let Some(plan) = plan else { return Plan::of_format(Format::Png).renaming };
        self.plans.lock().expect("no thread panics with it").insert(input.to_owned(), plan.clone());
        plan.renaming
    }

    /// Also returns the notes on that choice.
    fn choose_format(&self, task: &Task, input: &mut InputFile) -> Result<(Format, Notes)> {
        let is_named = task.files.out_dir.is_none() && task.files.paths.len() > 1 && task.output.extension().is_some();
        match self.args.format {
            Some(FormatChoice::Named(format)) => return Ok((format, Notes::new())),
            None if is_named => return Ok((files::format_of(&task.output)?, Notes::new())),
            _ => {}
        }
        let made = self.plans.lock().expect("no thread panics with it").remove(&task.input);
        let mut plan = match made.map_or_else(|| Plan::new(input, self.args), Ok) {
            // The pixels may outlive the metadata before them.
            Err(failure) if self.args.salvage && failure.kind() == Some(ErrorKind::Damaged) => {
                Plan::of_format(Format::Png)
            }
            plan => plan.at(&task.input)?,
        };
        let holds_jpeg = input.signature() == Some(Signature::HeldJpeg);
        if holds_jpeg && self.args.format.is_none() && !self.has_mentioned_jpeg.swap(true, Ordering::Relaxed) {
            plan.note = Some(HOW_TO_GET_THE_JPEG.into());
        }
        Ok((plan.format, Notes::from_iter(plan.note)))
    }

    fn convert(&self, task: &Task) -> Result<Converted> {
        let (args, Task { input, output, .. }) = (self.args, task);
        // `wimg decode *.wim` may expand to two names.
        if files::has_wim_extension(output) {
            return Err(Failure::at(output, "ends in .wim; name a picture file, or use --out-dir for several inputs"));
        }
        let mut input_file = InputFile::open(input)?;
        let (format, mut input_notes) = self.choose_format(task, &mut input_file)?;
        let holds_jpeg = input_file.signature() == Some(Signature::HeldJpeg);
        let jpeg = if holds_jpeg && format == Format::Jpeg { jpeg::restore(&mut input_file, args)? } else { None };
        let frames = count_frames(&mut input_file, args);

        let mut decoder = open_decoder(input_file.stream()?, args).at(input)?;
        let header = decoder.header();
        let sequence = header.sequence.filter(|_| args.frame.is_none());
        let count = frames.map(|frames| frames.count);
        if let Some(sequence) = sequence.filter(|&sequence| !plan::holds(format, sequence) && count != Some(1)) {
            return Err(Failure::at(output, too_many_pictures(format, input, sequence, count)));
        }
        if sequence.is_none() {
            decoder = show_rows(decoder, task);
        }
        let mut watch = Watch {
            reference: args.reference.as_deref().map(|path| Reference::open(path, input, args)).transpose()?,
            failure: None,
            written: sequence.map(Frames::new),
            whole: header.shape,
            progress: task.progress("decoding", sequence.and(count).unwrap_or(0).into()),
        };
        let mut file = task.create_output(args.reference.as_deref())?;
        let source = Source::of_decoder(input, decoder, &args.read_options()).map_err(advise_salvage)?;
        let mut source = source.with_origin(args.wants_original().then(Origin::default));
        let output_notes = match &jpeg {
            Some(jpeg) => {
                // Only a reference needs the pixels.
                watch.begin_picture(source.shape(), Duration::ZERO)?;
                while watch.reference.is_some()
                    && let Some(rows) = source.read_rows()?
                {
                    watch.see_rows(rows)?;
                }
                file.write_all(jpeg).map(|()| Notes::new()).at(output)?
            }
            None => {
                // A file can pass its checksums and still lose frames.
                let count = count.filter(|_| !args.salvage);
                let copied = source.copy_to(&mut file, &args.write_options(format, &header), count, &mut watch);
                watch.failure.take().map_or_else(|| copied.at(output).map_err(advise_salvage), Err)?
            }
        };

        input_notes.extend(source.notes());
        input_notes.extend(damage_notes(source.damage(), args));
        let mut notes = vec![(input.clone(), input_notes), (output.clone(), output_notes)];
        let mut figures = Figures::new(header.shape, input_file.length(), None);
        if let Some((path, reference)) = args.reference.clone().zip(watch.reference) {
            let (distortion, reference_notes) = reference.finish()?;
            figures.distortion = Some(distortion);
            notes.push((path, reference_notes));
        }
        figures.frames = frames.or(watch.written);
        figures.jpeg = jpeg.map(|jpeg| KeptJpeg { bytes: jpeg.len() as u64, is_exact: !args.strip });
        Ok(Converted { file, input_bytes: input_file.length(), figures, notes })
    }
}

/// `None` for a file of one picture, and for a damaged one, which decoding will report. It reads only the chunks.
fn count_frames(input: &mut InputFile, args: &Args) -> Option<Frames> {
    input.signature().filter(|&signature| signature == Signature::Wim)?;
    input.wim_header().ok()?.0.sequence?;
    Frames::of_file(&wimg::inspect(input.seekable().ok()?, &args.limits()).ok()?)
}

/// Leaves the decoder at the first picture that is wanted.
fn open_decoder(input: Box<dyn Read>, args: &Args) -> Result<Decoder<Box<dyn Read>>> {
    let mut decoder = Decoder::with_limits(input, &args.limits())?;
    if args.salvage {
        decoder = decoder.salvaging();
    }
    let sequence = decoder.header().sequence;
    // The region need not lie within the pages that are passed over.
    let (early_region, late_region) =
        if sequence == Some(Sequence::Pages) { (None, args.region) } else { (args.region, None) };
    decoder = early_region.into_iter().try_fold(decoder, Decoder::with_upright_region)?;
    if let Some(number) = args.frame {
        let exists = decoder.skip_to_frame(number.get() - 1).map_err(|error| advise_salvage(error.into()))?;
        if let Some(damage) = decoder.damage().last().filter(|_| !exists || decoder.frame() >= number.get()) {
            return Err(Failure::new(format!("frame {number} is lost: {damage}")));
        } else if !exists {
            let held = sequence.map_or("one picture".into(), |sequence| counted(decoder.frame() + 1, sequence));
            return Err(Failure::new(format!("there is no frame {number}: the file has {held}")));
        }
    }
    Ok(late_region.into_iter().try_fold(decoder, Decoder::with_upright_region)?)
}

fn show_rows<R: Read>(decoder: Decoder<R>, task: &Task) -> Decoder<R> {
    let progress = task.progress("decoding", decoder.shape().height.into());
    let mut rows_shown = 0;
    decoder.on_progress(move |rows| {
        progress.advance((rows - std::mem::replace(&mut rows_shown, rows)).into());
        ControlFlow::Continue(())
    })
}

fn too_many_pictures(format: Format, input: &Path, sequence: Sequence, count: Option<u32>) -> String {
    let name = format.extensions()[0];
    let held = count.map_or("several pictures".into(), |count| counted(count, sequence));
    let formats = if sequence == Sequence::Pages { ".tif" } else { ".png or .gif" };
    format!("{} has {held}, which .{name} cannot hold; choose one with --frame N, or write {formats}", input.display())
}

/// Measures and counts the pictures on their way to the output.
struct Watch<'a> {
    reference: Option<Reference<'a>>,
    /// A fault of the reference is kept apart, since salvaging would not mend it.
    failure: Option<Failure>,
    written: Option<Frames>,
    whole: Shape,
    progress: Progress,
}

impl<'a> Watch<'a> {
    fn with_reference(&mut self, work: impl FnOnce(&mut Reference<'a>) -> Result<()>) -> Result<()> {
        self.reference.as_mut().map_or(Ok(()), work).inspect_err(|failure| self.failure = Some(failure.clone()))
    }
}

impl Observer for Watch<'_> {
    fn begin_picture(&mut self, shape: Shape, duration: Duration) -> Result<()> {
        self.written.iter_mut().for_each(|written| written.add(self.whole, duration));
        self.progress.advance(1);
        self.with_reference(|reference| reference.begin_picture(shape))
    }

    fn see_rows(&mut self, rows: &[u8]) -> Result<()> {
        self.with_reference(|reference| reference.compare(rows))
    }
}

fn advise_salvage(failure: Failure) -> Failure {
    failure.advise(ErrorKind::Damaged, "--salvage recovers what is intact")
}

fn damage_notes(damage: &[Damage], args: &Args) -> Notes {
    let remedy = |damage: &Damage| match (args.salvage, damage.rows().is_empty()) {
        (false, _) if args.region.is_some() => "the region is intact",
        (false, _) if args.frame.is_some_and(|number| number.get() > 1) || args.size.fit.is_none() => {
            "the frame is intact"
        }
        (false, _) => "the preview is intact",
        (true, false) => "salvaged, with a chequerboard in their place",
        (true, true) => "salvaged without that part",
    };
    damage.iter().map(|damage| format!("warning: {damage}; {}", remedy(damage))).collect()
}
