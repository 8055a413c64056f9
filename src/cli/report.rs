//! What the commands print, as text and as JSON.

use std::fmt::{self, Display};
use std::io::{self, Write};
use std::path::Path;

use serde_json::{Value, json};
use wimg::{Distortion, Shape};

use super::files::{Context, Result};
use super::frames::Frames;
use super::score::samples::pixel_count;

const LOSSLESS: &str = "lossless";

/// The figures of one .wim file.
pub struct Figures {
    /// That of the first picture, if there are several.
    pub shape: Shape,
    pub frames: Option<Frames>,
    pub bytes: u64,
    /// `None` when the PSNR was not measured.
    pub distortion: Option<Distortion>,
    /// What a search for a target found, by name.
    pub details: Vec<(&'static str, f64)>,
    pub jpeg: Option<KeptJpeg>,
}

/// The JPEG file that a .wim file holds, where it goes in or comes out.
pub struct KeptJpeg {
    pub bytes: u64,
    /// False once it is stripped.
    pub is_exact: bool,
}

impl Figures {
    pub fn new(shape: Shape, bytes: u64, distortion: Option<Distortion>) -> Self {
        Self { shape, frames: None, bytes, distortion, details: Vec::new(), jpeg: None }
    }

    pub fn bpp(&self) -> f64 {
        self.bytes as f64 * 8.0 / self.frames.map_or(pixel_count(self.shape), |frames| frames.pixels) as f64
    }

    /// Against the samples as they lie in memory.
    pub fn ratio(&self) -> f64 {
        match self.frames {
            Some(frames) => frames.sample_bytes as f64 / self.bytes as f64,
            None => 8.0 * self.shape.pixel_bytes() as f64 / self.bpp(),
        }
    }

    fn fidelity(&self) -> Option<String> {
        let distortion = self.distortion.as_ref()?;
        Some(match distortion.psnr() {
            Some(psnr) => format!("PSNR {psnr:.2} dB"),
            None if distortion.is_lossless() => LOSSLESS.to_owned(),
            None => "lossless where visible".to_owned(),
        })
    }

    pub fn json(&self) -> Value {
        let mut object = json!({
            "width": self.shape.width,
            "height": self.shape.height,
            "bytes": self.bytes,
            "bpp": self.bpp(),
            "ratio": self.ratio(),
        });
        self.frames.iter().for_each(|frames| frames.add_to_json(&mut object));
        // Null means identical pixels, so an unmeasured PSNR has no key.
        if let Some(distortion) = &self.distortion {
            object["psnr"] = json!(distortion.psnr());
        }
        if let Some(KeptJpeg { bytes, is_exact }) = self.jpeg {
            object["jpeg"] = json!(true);
            object["jpeg_bytes"] = json!(bytes);
            object["jpeg_exact"] = json!(is_exact);
        }
        self.details.iter().for_each(|&(key, value)| object[key] = number(value));
        object
    }
}

impl Display for Figures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Shape { width, height, .. } = self.shape;
        write!(f, "{width}x{height}")?;
        self.frames.map_or(Ok(()), |frames| write!(f, ", {frames}"))?;
        write!(f, ", {:.3} bpp, ratio {:.1}:1", self.bpp(), self.ratio())?;
        match self.jpeg {
            Some(KeptJpeg { is_exact: true, .. }) => f.write_str(", the original JPEG, byte for byte")?,
            Some(_) => f.write_str(", the JPEG without its metadata")?,
            None => {}
        }
        // That a JPEG is kept says already that nothing is lost.
        if let Some(fidelity) = self.fidelity().filter(|text| self.jpeg.is_none() || text != LOSSLESS) {
            write!(f, ", {fidelity}")?;
        }
        self.details.iter().try_for_each(|(key, value)| write!(f, ", {key} {}", (value * 1e4).round() / 1e4))
    }
}

/// The bytes that went in and came out.
#[derive(Clone, Copy)]
pub struct Sizes {
    pub input: u64,
    pub output: u64,
}

impl Display for Sizes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { input, output } = *self;
        write!(f, "{input} -> {output} bytes")?;
        match output as f64 / input.max(1) as f64 {
            share @ ..=1.0 => write!(f, " ({:.1}% saved)", (1000.0 * (1.0 - share)).floor() / 10.0),
            share @ ..2.0 => write!(f, " ({:.1}% larger)", 100.0 * (share - 1.0)),
            times => write!(f, " ({times:.1} times as large)"),
        }
    }
}

/// Such as "12.5 ms", "3.2 s" and "2 min 5 s".
pub fn time(seconds: f64) -> String {
    match seconds {
        ..1.0 => format!("{:.1} ms", seconds * 1e3),
        ..60.0 => format!("{seconds:.1} s"),
        _ => format!("{} min {} s", seconds as u64 / 60, seconds as u64 % 60),
    }
}

/// A whole number stays one: 4, not 4.0.
pub fn number(value: f64) -> Value {
    if value.fract() == 0.0 { json!(value as i64) } else { json!(value) }
}

/// Says what was dropped from a file, or converted.
pub fn notes(path: &Path, notes: &[String]) {
    notes.iter().for_each(|note| to_stderr(format_args!("{}: {note}", path.display())));
}

/// Such as "1 file" and "2 files".
pub fn files(count: usize) -> String {
    format!("{count} file{}", if count == 1 { "" } else { "s" })
}

/// A name or a cause may hold anything, and must neither break the line nor steer the terminal.
pub fn one_line(text: impl Display) -> String {
    text.to_string().trim_end().replace(char::is_control, " ")
}

/// Control characters become `\u001b` and its like, as in JSON.
pub fn escaped(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            _ if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}') => escaped += &format!("\\u{:04x}", c as u32),
            _ => escaped.push(c),
        }
    }
    escaped
}

/// JSON allows some control characters as they are, but a terminal would obey them.
pub fn json_line(value: &Value) -> String {
    escaped(&value.to_string())
}

pub fn to_stdout(text: impl Display) -> Result<()> {
    print_to(io::stdout().lock(), text).about("standard output")
}

pub fn to_stderr(message: impl Display) {
    // There is nowhere left to report a failure of standard error.
    let _ = print_to(io::stderr(), format_args!("wimg: {}", one_line(message)));
}

pub fn print_to(mut stream: impl Write, text: impl Display) -> io::Result<()> {
    match stream.write_all(format!("{text}\n").as_bytes()) {
        // A reader such as `head` may leave early, and the files are still wanted.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}
