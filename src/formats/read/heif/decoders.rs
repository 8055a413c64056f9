//! The programs that decode HEVC and AV1 for us, and the check of what they give.

use std::io::{self, Cursor};
use std::time::Duration;

use crate::formats::error::{Error, ErrorKind};
use crate::formats::read::options::ReadOptions;
use crate::formats::read::{Picture, Reading, png};
use crate::formats::workspace::Workspace;
use crate::picture::limits::Limits;
use crate::picture::shape::Shape;

const OUTPUT: &str = "out.png";

#[derive(Clone, Copy, PartialEq)]
pub enum Codec {
    Heic,
    Avif,
}

struct Decoder {
    program: &'static str,
    /// Some ask for a PNG that is quick to write, since compressing it takes longer than decoding the picture.
    options: &'static [&'static str],
    before_output: &'static [&'static str],
    is_usable: fn(Codec) -> bool,
    /// Whether it may be installed, and yet lack the codec.
    is_general: bool,
}

const PLAIN: Decoder =
    Decoder { program: "", options: &[], before_output: &[], is_usable: |_| true, is_general: false };

/// In the order in which they are tried. ImageMagick 6 is not among them: it drops alpha, and garbles some colours.
const DECODERS: [Decoder; 5] = [
    Decoder { program: "avifdec", options: &["--png-compress", "0"], is_usable: |codec| codec == Codec::Avif, ..PLAIN },
    Decoder { program: "heif-dec", options: &["--png-compression-level", "0"], ..PLAIN },
    Decoder { program: "heif-convert", ..PLAIN },
    Decoder {
        program: "sips",
        options: &["-s", "format", "png"],
        before_output: &["--out"],
        is_usable: |_| cfg!(target_os = "macos"),
        ..PLAIN
    },
    Decoder { program: "magick", before_output: &["-quality", "10"], is_general: true, ..PLAIN },
];

impl Codec {
    pub fn name(self) -> &'static str {
        match self {
            Self::Heic => "HEIC",
            Self::Avif => "AVIF",
        }
    }

    fn input(self) -> &'static str {
        match self {
            Self::Heic => "in.heic",
            Self::Avif => "in.avif",
        }
    }
}

/// Tries each program until one gives a picture of the size of `expected`, with its alpha and its depth.
/// If only the depth is wanting, the picture is taken with a warning.
pub fn decode(
    file: &[u8],
    codec: Codec,
    expected: Shape,
    time_limit: Duration,
    reading: &mut Reading,
) -> Result<Picture, Error> {
    let in_workspace =
        |error: io::Error| io::Error::new(error.kind(), format!("no temporary file can be made: {error}"));
    let workspace = Workspace::new().map_err(in_workspace)?;
    workspace.write(codec.input(), file).map_err(in_workspace)?;
    let mut complaints = Vec::new();
    let mut is_installed = false;
    let mut shallow = None;
    for decoder in DECODERS.iter().filter(|decoder| (decoder.is_usable)(codec)) {
        let arguments = [decoder.options, &[codec.input()], decoder.before_output, &[OUTPUT]].concat();
        let output = workspace.run(decoder.program, &arguments, time_limit).and_then(|run| run.result(OUTPUT));
        let complaint = match output.map(|png| read_output(png, expected)) {
            Ok(Ok(picture)) if picture.shape.sample_bytes() >= expected.sample_bytes() => return Ok(picture),
            Ok(Ok(picture)) => {
                shallow.get_or_insert((decoder.program, picture));
                continue;
            }
            Ok(Err(fault)) => format!("{} wrote a picture that cannot be used: {fault}", decoder.program),
            Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
            Err(error) => error.to_string(),
        };
        complaints.push(complaint);
        is_installed |= !decoder.is_general;
    }
    if let Some((program, picture)) = shallow {
        reading.warn(format_args!("{program} gave only 8 bits of a deeper picture; libheif's command keeps them all"));
        return Ok(picture);
    }
    let (kind, summary) = match is_installed {
        true => (ErrorKind::Damaged, format!("the {} file cannot be decoded", codec.name())),
        false => (ErrorKind::MissingDecoder, format!("no decoder for {} is installed", codec.name())),
    };
    complaints.insert(0, summary);
    Err(kind.because(complaints.join("; ")))
}

fn read_output(png: Vec<u8>, expected: Shape) -> Result<Picture, Error> {
    let unusable = |fault: String| Err(ErrorKind::Damaged.because(fault));
    if !png.starts_with(png::SIGNATURE) {
        return unusable("it is no PNG file".into());
    }
    // What the program put in or left out of the PNG is no news for the user, so the notes of this reading go.
    let limits = Limits::default().with_max_pixels(expected.pixel_count());
    let mut reading = Reading::new(&ReadOptions::default().with_limits(limits.with_max_bytes(u64::MAX)));
    let picture = png::open_still(Box::new(Cursor::new(png)), &mut reading)?.into_whole(&mut reading)?;
    let Shape { width, height, layout, .. } = picture.shape;
    if (width, height) != (expected.width, expected.height) {
        unusable(format!("it is {width}x{height}, not {}x{}", expected.width, expected.height))
    } else if expected.layout.has_alpha() && !layout.has_alpha() {
        unusable("it lacks the alpha channel".into())
    } else {
        Ok(picture)
    }
}
