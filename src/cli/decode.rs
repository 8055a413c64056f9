//! `wimg decode`.

use std::io::Read;
use std::path::Path;

use wimg::{Decoder, Distortion, Error, Metadata, Shape};

use super::args;
use super::batch::{self, Direction};
use super::progress::Progress;
use super::report::Figures;
use super::task::{Converted, Task};
use super::walk::Wanted;
use crate::files::{self, Cause, Context, Converter, Counted, Failure, Format, Result, Rows, Source, WriteOptions};

pub const WIM_FILES: Wanted = Wanted {
    is_wanted: |path| files::has_wim_extension(path) || files::looks_like_wim(path),
    description: ".wim files",
};

pub fn run(args: &args::Decode) -> Result<()> {
    let extension = args.format.unwrap_or(Format::Png).extension();
    let direction = Direction { label: "decoding", extension, wanted: WIM_FILES };
    batch::run(&args.files, &args.work, &direction, |task: &Task| convert(task, args))
}

fn convert(task: &Task, args: &args::Decode) -> Result<Converted> {
    let (input, output) = (&task.input, &task.output);
    // `wimg decode *.wim` may expand to two names.
    if files::has_wim_extension(output) {
        return Err(Failure::at(output, "ends in .wim; name a picture file, or use --out-dir for several inputs"));
    }
    let format = args.format.map_or_else(|| Format::of(output), Ok)?;
    let options =
        WriteOptions { format, background: args.background, max_value: args.max_value, small: args.small_png };

    let mut reader = Counted::new(files::open_input(input)?);
    let mut decoder = Decoder::with_limits(&mut reader, &args.limit.limits()).at(input)?;
    if let Some(region) = args.region {
        decoder = decoder.with_region(region).at(input)?;
    }
    if args.salvage {
        decoder = decoder.salvaging();
    }
    let (whole, shape) = (decoder.header().shape, decoder.shape());
    let reference = args.reference.as_deref().map(|path| Reference::open(path, args, input, shape)).transpose()?;
    let mut file = task.create_output(args.reference.as_deref())?;
    let progress = task.progress("decoding", shape.height.into());
    let mut decoding = Decoding { decoder, input, strip: args.strip, reference, progress };
    let metadata = decoding.kept(decoding.decoder.metadata());
    let output_notes = files::write_picture(&mut file, shape, metadata, &mut decoding, &options).at(output)?;

    let Decoding { decoder, reference, .. } = decoding;
    let mut notes = vec![(input.clone(), damage_notes(&decoder, args.salvage)), (output.clone(), output_notes)];
    let distortion = reference.as_ref().map(|reference| reference.distortion);
    if let Some((path, reference)) = args.reference.clone().zip(reference) {
        notes.push((path, reference.source.finish()?.1));
    }
    drop(decoder);
    Ok(Converted { file, figures: Figures::new(whole, reader.count(), distortion), notes })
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
        let blame = |error| match error {
            Error::Damaged(damage) => Failure::at(self.input, format!("{damage}; --salvage recovers what is intact")),
            other => Failure::of(self.input, other),
        };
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

/// The picture that decoded rows are measured against. The two may differ in layout and depth.
struct Reference {
    source: Source,
    rows: Vec<u8>,
    common: Shape,
    converters: [Converter; 2],
    distortion: Distortion,
}

impl Reference {
    fn open(path: &Path, args: &args::Decode, input: &Path, decoded: Shape) -> Result<Self> {
        let source = Source::open(path, &args.reference_options())?;
        let [own, wanted] = [source.shape(), decoded].map(|shape| format!("{}x{}", shape.width, shape.height));
        if own != wanted {
            return Err(Failure::at(path, format!("the reference is {own}, but {} is {wanted}", input.display())));
        }
        let common = files::common_shape(&source.shape(), &decoded);
        let converters = [source.shape(), decoded].map(|shape| Converter::new(shape, common, None));
        Ok(Self { source, rows: Vec::new(), common, converters, distortion: Distortion::default() })
    }

    fn compare(&mut self, decoded: &[u8], count: usize) -> Result<()> {
        self.rows.resize(count * self.source.shape().row_bytes(), 0);
        self.source.read_rows(&mut self.rows)?;
        let [own, other] = &mut self.converters;
        self.distortion.add(&self.common, own.convert(&self.rows), other.convert(decoded));
        Ok(())
    }
}
