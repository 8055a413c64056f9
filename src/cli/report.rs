//! What the commands print, as text and as JSON.

use std::fmt::{self, Display};
use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use serde_json::{Value, json};
use wimg::Distortion;

use crate::files::{Context, Result, Source};

/// The figures of one compressed picture.
pub struct Figures {
    pub size: (u32, u32),
    pub bytes: u64,
    /// `None` when the PSNR was not measured.
    pub distortion: Option<Distortion>,
}

impl Figures {
    pub fn bpp(&self) -> f64 {
        self.bytes as f64 * 8.0 / (f64::from(self.size.0) * f64::from(self.size.1))
    }

    /// Against 24 bits for each pixel.
    fn ratio(&self) -> f64 {
        24.0 / self.bpp()
    }

    pub fn psnr_text(&self) -> Option<String> {
        Some(match self.distortion.as_ref()?.psnr() {
            Some(psnr) => format!("{psnr:.2} dB"),
            None => "infinite".to_owned(),
        })
    }

    pub fn json(&self) -> Value {
        let mut object = json!({
            "width": self.size.0,
            "height": self.size.1,
            "bytes": self.bytes,
            "bpp": self.bpp(),
            "ratio": self.ratio(),
        });
        // Null means identical pixels, so an unmeasured PSNR has no key.
        if let Some(distortion) = &self.distortion {
            object["psnr"] = json!(distortion.psnr());
        }
        object
    }
}

impl Display for Figures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (width, height) = self.size;
        write!(f, "{width}x{height}, {} bytes, {:.3} bpp, ratio {:.1}:1", self.bytes, self.bpp(), self.ratio())?;
        self.psnr_text().map_or(Ok(()), |psnr| write!(f, ", PSNR {psnr}"))
    }
}

/// The result of `encode` or `decode`.
pub struct Conversion<'a> {
    pub input: &'a Path,
    pub output: &'a Path,
    pub output_is_stdout: bool,
    pub figures: Figures,
    pub time: Duration,
}

impl Conversion<'_> {
    pub fn print(&self, work: &super::args::Work) -> Result<()> {
        let seconds = self.time.as_secs_f64();
        let line = if work.json {
            let mut object = self.figures.json();
            object["seconds"] = json!(seconds);
            object.to_string()
        } else if work.quiet {
            return Ok(());
        } else {
            let (input, output) = (self.input.display(), self.output.display());
            format!("{input} -> {output}: {}, {:.1} ms", self.figures, seconds * 1e3)
        };
        if self.output_is_stdout {
            // The summary must not become part of the file.
            return print_to(io::stderr(), line).about("standard error");
        }
        to_stdout(line)
    }
}

/// Opens a picture and says what of it the codec cannot keep.
pub fn open_picture(path: &Path) -> Result<Source> {
    let (source, notes) = Source::open(path)?;
    for note in notes {
        to_stderr(format_args!("{}: note: {note}", path.display()));
    }
    Ok(source)
}

pub fn to_stdout(text: impl Display) -> Result<()> {
    print_to(io::stdout().lock(), text).about("standard output")
}

/// Prints exactly one line, whatever a file name or a cause holds.
pub fn to_stderr(message: impl Display) {
    let line = message.to_string().trim_end().replace(char::is_control, " ");
    // There is nowhere left to report a failure of standard error.
    let _ = writeln!(io::stderr(), "wimg: {line}");
}

fn print_to(mut stream: impl Write, text: impl Display) -> io::Result<()> {
    match writeln!(stream, "{text}") {
        // A reader such as `head` may leave early.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}
