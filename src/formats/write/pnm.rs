//! Binary PBM, PGM, PPM and PAM.

use std::io::Write;

use super::job::{Job, write_ordered};
use super::packed::pack_rows;
use crate::formats::error::{Error, ErrorKind};
use crate::formats::format::Format;
use crate::picture::convert::{get, is_colour};
use crate::picture::shape::Shape;

pub fn write(out: &mut dyn Write, job: &mut Job) -> Result<(), Error> {
    let shape @ Shape { width, height, layout, max_value, .. } = job.shape;
    if job.options.format == Format::Pbm {
        return write_bitmap(out, job);
    }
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

fn write_bitmap(out: &mut dyn Write, job: &mut Job) -> Result<(), Error> {
    let shape = job.shape;
    let ink = |pixel: &[u8], _| match get(pixel, shape.sample_bytes(), 0) {
        0 => Some(1),
        value => (value == shape.max_value.into()).then_some(0),
    };
    let refusal = || ErrorKind::Unsupported.because("the picture has shades of grey and PBM has none; use .pgm");
    write!(out, "P4\n{} {}\n", shape.width, shape.height)?;
    job.stream(|rows| Ok(out.write_all(&pack_rows(&shape, rows, 1, 1, ink).ok_or_else(refusal)?.rows)?))
}
