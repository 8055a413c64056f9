//! `wimg decode`.

mod args;
mod jpeg;
mod reference;

use std::io::{Cursor, Read, Write};
use std::path::Path;

use wimg::formats::Format;
use wimg::formats::internal::{Rows, Shrinker, Signature, holds_jpeg, use_ink_profile, write_rows};
use wimg::{Decoder, Error, Metadata, Shape};

use super::batch::{self, Direction};
use super::files::{self, Cause, Context, Counted, Failure, Result, to_notes};
use super::progress::Progress;
use super::report::{Figures, KeptJpeg};
use super::task::{Converted, Task};
use super::walk::WIM_FILES;
use reference::Reference;

pub use args::Args;

pub fn run(args: &Args) -> Result<()> {
    let extension = args.format.unwrap_or(Format::Png).extensions()[0];
    let direction = Direction { label: "decoding", extension, wanted: WIM_FILES, read_options: args.read_options() };
    batch::run(&args.files, &args.work, &direction, |task: &Task| convert(task, args))
}

fn convert(task: &Task, args: &Args) -> Result<Converted> {
    let Task { input, output, .. } = task;
    // `wimg decode *.wim` may expand to two names.
    if files::has_wim_extension(output) {
        return Err(Failure::at(output, "ends in .wim; name a picture file, or use --out-dir for several inputs"));
    }
    let format = args.format.map_or_else(|| files::format_of(output), Ok)?;
    let options = args.write_options(format);

    let mut rest = files::open_input(input)?;
    let (mut start, _) = Signature::read(&mut rest).at(input)?;
    let mut original = None;
    if format == Format::Jpeg && holds_jpeg(&start) {
        rest.read_to_end(&mut start).at(input)?;
        original = jpeg::restore(task, args, &start)?;
    }
    let mut reader = Counted::new(Cursor::new(&start).chain(rest));
    let mut decoder = Decoder::with_limits(&mut reader, &args.limits()).at(input)?;
    use_ink_profile(&mut decoder);
    if let Some(region) = args.region {
        decoder = decoder.with_region(region).at(input)?;
    }
    if args.salvage {
        decoder = decoder.salvaging();
    }
    let whole = decoder.header().shape;
    let shape = decoder.shape();
    let reference = args.reference.as_deref().map(|path| Reference::open(path, args, input, shape)).transpose()?;
    let mut file = task.create_output(args.reference.as_deref())?;
    let progress = task.progress("decoding", shape.height.into());
    let mut decoding = Decoding { decoder, input, strip: args.strip, reference, progress };
    let mut metadata = decoding.kept(decoding.decoder.metadata());
    let mut output_notes = Vec::new();
    if metadata.gain_map.take_if(|_| shape != whole).is_some() {
        output_notes.push("note: the HDR gain map is dropped, as it is of the whole picture".to_owned());
    }
    let written = match (&original, args.size.fit.and_then(|fit| fit.shrink(shape))) {
        (Some(jpeg), _) => {
            // Only a reference needs the pixels.
            args.reference.as_ref().map(|_| decoding.send(&mut |_| Ok(()))).transpose().at(input)?;
            file.write_all(jpeg).map(|()| Vec::new()).map_err(Cause::from)
        }
        (None, None) => write_rows(&mut file, shape, metadata, &mut decoding, &options),
        (None, Some(small)) => {
            let samples = shrink(&mut decoding, shape, small, &mut metadata).at(input)?;
            write_rows(&mut file, small, metadata, &mut &samples[..], &options)
        }
    };
    output_notes.extend(written.map(to_notes).at(output)?);

    let Decoding { decoder, reference, .. } = decoding;
    let mut notes = vec![(input.clone(), damage_notes(&decoder, args.salvage)), (output.clone(), output_notes)];
    let distortion = reference.as_ref().map(|reference| reference.distortion);
    if let Some((path, reference)) = args.reference.clone().zip(reference) {
        notes.push((path, reference.source.finish()?.1));
    }
    drop(decoder);
    let mut figures = Figures::new(whole, reader.count().max(start.len() as u64), distortion);
    figures.jpeg = original.map(|jpeg| KeptJpeg { bytes: jpeg.len() as u64, is_exact: !args.strip });
    Ok(Converted { file, figures, notes })
}

fn explain(input: &Path, error: Error) -> Failure {
    match error {
        Error::Damaged(damage) => Failure::at(input, format!("{damage}; --salvage recovers what is intact")),
        other => Failure::of(input, other),
    }
}

fn shrink(rows: &mut impl Rows, from: Shape, to: Shape, metadata: &mut Metadata) -> Result<Vec<u8>, Cause> {
    let mut shrinker = Shrinker::new(from, to, metadata, files::reserve_memory)?;
    metadata.append(rows.send(&mut |rows| shrinker.push(rows))?);
    shrinker.finish(metadata)
}

fn damage_notes(decoder: &Decoder<impl Read>, salvage: bool) -> Vec<String> {
    let remedy = |is_outside_rows| match (salvage, is_outside_rows) {
        (false, _) => "the region is intact",
        (true, false) => "salvaged, with a chequerboard in their place",
        (true, true) => "salvaged without that part",
    };
    decoder.damage().iter().map(|damage| format!("warning: {damage}; {}", remedy(damage.rows().is_empty()))).collect()
}

struct Decoding<'a, R> {
    decoder: Decoder<R>,
    input: &'a Path,
    strip: bool,
    reference: Option<Reference>,
    progress: Progress,
}

impl<R> Decoding<'_, R> {
    fn kept(&self, metadata: &Metadata) -> Metadata {
        let mut metadata = metadata.clone();
        if self.strip {
            metadata.strip();
        }
        metadata
    }
}

impl<R: Read> Rows for Decoding<'_, R> {
    fn send(&mut self, take: &mut dyn FnMut(&[u8]) -> Result<(), Cause>) -> Result<Metadata, Cause> {
        let blame = |error| explain(self.input, error);
        let row_bytes = self.decoder.shape().row_bytes();
        while let Some(rows) = self.decoder.read_rows().map_err(blame)? {
            let count = rows.len() / row_bytes;
            self.reference.as_mut().map(|reference| reference.compare(rows, count)).transpose()?;
            take(rows)?;
            self.progress.advance(count as u64);
        }
        Ok(self.kept(self.decoder.trailing_metadata()))
    }
}
