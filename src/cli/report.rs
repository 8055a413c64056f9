//! What the commands print, as text and as JSON.

use std::fmt::{self, Display};
use std::io::{self, Write};
use std::path::Path;

use serde_json::{Value, json};
use wimg::{Distortion, Shape};

use super::files::{Context, Result};

/// The figures of one compressed picture.
pub struct Figures {
    pub shape: Shape,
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
        Self { shape, bytes, distortion, details: Vec::new(), jpeg: None }
    }

    pub fn bpp(&self) -> f64 {
        self.bytes as f64 * 8.0 / (f64::from(self.shape.width) * f64::from(self.shape.height))
    }

    /// Against the samples as they lie in memory.
    pub fn ratio(&self) -> f64 {
        8.0 * self.shape.pixel_bytes() as f64 / self.bpp()
    }

    pub fn psnr_text(&self) -> Option<String> {
        let distortion = self.distortion.as_ref()?;
        Some(match distortion.psnr() {
            Some(psnr) => format!("{psnr:.2} dB"),
            None if distortion.is_lossless() => "lossless".to_owned(),
            None => "infinite".to_owned(),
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
        write!(f, "{width}x{height}, {} bytes, {:.3} bpp, ratio {:.1}:1", self.bytes, self.bpp(), self.ratio())?;
        self.psnr_text().map_or(Ok(()), |psnr| write!(f, ", PSNR {psnr}"))?;
        if let Some(KeptJpeg { bytes, is_exact }) = self.jpeg {
            let what = if is_exact { "the original JPEG, byte for byte," } else { "the stripped JPEG" };
            write!(f, ", {what} in {:.1}% of its size", 100.0 * self.bytes as f64 / bytes as f64)?;
        }
        self.details.iter().try_for_each(|(key, value)| write!(f, ", {key} {}", (value * 1e4).round() / 1e4))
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
