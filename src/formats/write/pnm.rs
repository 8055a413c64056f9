//! Binary PGM, PPM and PAM.

use std::io::Write;

use super::job::{Job, write_ordered};
use crate::formats::error::Error;
use crate::formats::format::Format;
use crate::picture::convert::is_colour;
use crate::picture::shape::Shape;

pub fn write(out: &mut dyn Write, job: &mut Job) -> Result<(), Error> {
    let shape @ Shape { width, height, layout, max_value, .. } = job.shape;
    if job.options.format == Format::Pam {
        let depth = layout.channels();
        let kind = if is_colour(&shape) { "RGB" } else { "GRAYSCALE" };
        write!(out, "P7\nWIDTH {width}\nHEIGHT {height}\nDEPTH {depth}\nMAXVAL {max_value}\n")?;
        write!(out, "TUPLTYPE {kind}{}\nENDHDR\n", if layout.has_alpha() { "_ALPHA" } else { "" })?;
    } else {
        write!(out, "P{}\n{width} {height}\n{max_value}\n", if is_colour(&shape) { 6 } else { 5 })?;
    }
    job.stream(|rows| write_ordered(out, &shape, rows, u16::to_be_bytes))
}
