//! `wimg decode`.

mod args;
mod jpeg;
mod reference;

use std::io::{Read, Write};
use std::ops::ControlFlow;

use wimg::formats::{ErrorKind, Format, Signature, Writer};
use wimg::{Damage, Decoder};

use super::batch::{self, Conversion};
use super::files::{self, Context, Failure, InputFile, Notes, Result, Source, to_notes};
use super::report::{Figures, KeptJpeg};
use super::task::{Converted, Task};
use super::walk::WIM_FILES;
use reference::Reference;

pub use args::Args;

pub fn run(args: &Args) -> Result<()> {
    let extension = args.format.unwrap_or(Format::Png).extensions()[0];
    let conversion =
        Conversion { label: "decoding", extension, filter: WIM_FILES, read_options: args.plain_read_options() };
    batch::run(&args.files, &args.work, &conversion, |task: &Task| convert(task, args))
}

fn convert(task: &Task, args: &Args) -> Result<Converted> {
    let Task { input, output, .. } = task;
    // `wimg decode *.wim` may expand to two names.
    if files::has_wim_extension(output) {
        return Err(Failure::at(output, "ends in .wim; name a picture file, or use --out-dir for several inputs"));
    }
    let format = args.format.map_or_else(|| files::format_of(output), Ok)?;

    let mut input_file = InputFile::open(input)?;
    let mut original = None;
    let holds_jpeg = input_file.signature() == Some(Signature::HeldJpeg);
    if holds_jpeg && format == Format::Jpeg {
        input_file.seekable()?;
        original = jpeg::restore(task, args, &input_file.read_all()?)?;
    }
    let decoder = open_decoder(task, args, input_file.stream()?).at(input)?;
    let whole = decoder.header().shape;
    let open_reference = |path| Reference::open(path, args, input, decoder.shape());
    let mut reference = args.reference.as_deref().map(open_reference).transpose()?;
    let mut file = task.create_output(args.reference.as_deref())?;
    let mut source = Source::of_decoder(input, decoder, &args.read_options()).map_err(advise_salvage)?;
    let output_notes = match &original {
        Some(jpeg) => {
            // Only a reference needs the pixels.
            while let Some(reference) = &mut reference
                && let Some(rows) = source.read_rows()?
            {
                reference.compare(rows)?;
            }
            file.write_all(jpeg).at(output)?;
            Notes::new()
        }
        None => {
            let mut writer = Writer::new(&mut file, &args.write_options(format));
            // A fault of the reference is kept apart, since salvaging would not mend it.
            let mut compared = Ok(());
            let copied = source.copy_to(&mut writer, |rows| {
                compared = reference.as_mut().map_or(Ok(()), |reference| reference.compare(rows));
                compared.clone()
            });
            compared.and(copied.at(output).map_err(advise_salvage))?;
            to_notes(&writer.finish().at(output)?)
        }
    };

    let input_notes = [source.notes(), damage_notes(source.damage(), args.salvage)].concat();
    let mut notes = vec![(input.clone(), input_notes), (output.clone(), output_notes)];
    if let Some((path, reference)) = args.reference.clone().zip(reference.as_mut()) {
        reference.source.finish()?;
        notes.push((path, reference.source.notes()));
    }
    let distortion = reference.map(|reference| reference.distortion);
    let mut figures = Figures::new(whole, input_file.length(), distortion);
    figures.jpeg = original.map(|jpeg| KeptJpeg { bytes: jpeg.len() as u64, is_exact: !args.strip });
    Ok(Converted { file, input_bytes: input_file.length(), figures, notes })
}

fn open_decoder<R: Read>(task: &Task, args: &Args, reader: R) -> Result<Decoder<R>> {
    let mut decoder = Decoder::with_limits(reader, &args.limits())?;
    if let Some(region) = args.region {
        decoder = decoder.with_region(region)?;
    }
    if args.salvage {
        decoder = decoder.salvaging();
    }
    let progress = task.progress("decoding", decoder.shape().height.into());
    let mut rows_shown = 0;
    Ok(decoder.on_progress(move |rows| {
        progress.advance((rows - std::mem::replace(&mut rows_shown, rows)).into());
        ControlFlow::Continue(())
    }))
}

fn advise_salvage(failure: Failure) -> Failure {
    failure.advise(ErrorKind::Damaged, "--salvage recovers what is intact")
}

fn damage_notes(damage: &[Damage], salvage: bool) -> Notes {
    let remedy = |is_outside_rows| match (salvage, is_outside_rows) {
        (false, _) => "the region is intact",
        (true, false) => "salvaged, with a chequerboard in their place",
        (true, true) => "salvaged without that part",
    };
    damage.iter().map(|damage| format!("warning: {damage}; {}", remedy(damage.rows().is_empty()))).collect()
}
