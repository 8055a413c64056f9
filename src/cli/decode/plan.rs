//! Which format a file is decoded to, and under which name, where the file itself decides that.

use std::io;

use wimg::formats::{ErrorKind, Format};
use wimg::{Header, Sequence};

use super::args::Args;
use super::{jpeg, open_decoder};
use crate::cli::files::{InputFile, Result, Source};
use crate::cli::naming::Renaming;
use crate::cli::origin::Trusted;

#[derive(Clone)]
pub struct Plan {
    pub format: Format,
    pub renaming: Renaming,
    /// Why the format is not the source's.
    pub note: Option<String>,
}

impl Plan {
    pub fn of_format(format: Format) -> Self {
        Self { format, renaming: Renaming::to(format.extensions()[0]), note: None }
    }

    /// For `--format original`, or for no format at all.
    pub fn new(input: &mut InputFile, args: &Args) -> Result<Self> {
        let (header, metadata) = input.wim_header()?;
        let has_pages = header.sequence == Some(Sequence::Pages) && args.frame.is_none();
        let usual = if has_pages { Format::Tiff } else { Format::Png };
        if !args.wants_original() {
            return Ok(Self::of_format(usual));
        }
        let source = Trusted::new(&metadata.origin.unwrap_or_default(), header.is_jpeg, &input.path);
        let name = source.format.to_uppercase();
        let instead = |format: Format, cause: &str| {
            let written = format.extensions()[0].to_uppercase();
            let note = format!("note: the source was {name}, and this is {written}, as {cause}");
            Ok(Self { note: Some(note), ..Self::of_format(format) })
        };
        let format = Format::from_extension(source.format);
        let obstacle = match format {
            _ if header.is_jpeg && !gives_jpeg(input, args)? => Some("new pixels in JPEG would lose more".into()),
            Some(Format::Jpeg) if header.is_jpeg => None,
            _ if header.is_jpeg => return instead(Format::Jpeg, "that is what it held"),
            Some(Format::Jpeg) => Some("it was not kept by encode --lossless, and a new JPEG would lose more".into()),
            Some(format) => find_obstacle(format, header, input, args)?,
            None => Some("wimg does not write that format".into()),
        };
        match (format, obstacle) {
            (Some(format), None) => Ok(Self { format, renaming: source.renaming, note: None }),
            (_, cause) => instead(usual, &cause.unwrap_or_default()),
        }
    }
}

fn gives_jpeg(input: &mut InputFile, args: &Args) -> Result<bool> {
    let may_change = args.size.fit.is_some() || args.region.is_some() || args.is_deep.is_some() || args.srgb;
    Ok(!(may_change || args.salvage) || jpeg::restore(input, args)?.is_some())
}

/// Why the format cannot hold the pictures exactly, if it cannot.
fn find_obstacle(format: Format, header: Header, input: &mut InputFile, args: &Args) -> Result<Option<String>> {
    if header.sequence.is_some_and(|sequence| args.frame.is_none() && !holds(format, sequence)) {
        return Ok(Some("wimg writes only one picture in that format".into()));
    }
    let options = args.write_options(format, &header).with_lossless(true);
    if let Err(refusal) = options.check(&header.shape) {
        return Ok(Some(refusal.to_string()));
    }
    if !matches!(format, Format::Gif | Format::Pbm) {
        return Ok(None);
    }
    // Only the pixels can tell whether their colours are still few enough.
    let decoder = open_decoder(Box::new(input.seekable()?), args)?;
    let mut source = Source::of_decoder(&input.path, decoder, &args.read_options())?;
    let refusal = source.copy_to(&mut io::sink(), &options, None, &mut ()).err();
    let is_inexact = refusal.is_some_and(|refusal| refusal.kind() == Some(ErrorKind::Unsupported));
    Ok(is_inexact.then(|| "the pixels now have more colours than it holds".into()))
}

/// Whether the format can take all the pictures. TIFF takes frames too, as pages.
pub fn holds(format: Format, sequence: Sequence) -> bool {
    format.holds_pages() || format.holds_animation() && sequence != Sequence::Pages
}
