//! A JPEG stream within another format.

use crate::codec::jpeg::frame::{Colour, Orientation};
use crate::codec::jpeg::pixels::{Output, Painter};
use crate::codec::jpeg::syntax::Structure;
use crate::picture::error::Error;
use crate::picture::limits::Limits;
use crate::simd::Level;

pub struct Embedded {
    pub width: u32,
    pub height: u32,
    pub channels: usize,
    pub samples: Vec<u8>,
}

/// `tables` holds those that the stream leaves out, or is empty. With `is_ycbcr` the first three channels become RGB.
/// Otherwise they are as stored, whatever the stream's markers say.
pub fn read_embedded(tables: &[u8], stream: &[u8], is_ycbcr: bool, limits: &Limits) -> Result<Embedded, Error> {
    let level = Level::detect();
    let structure = Structure::parse(tables, stream)?;
    structure.check(limits)?;
    let channels = structure.frame.components.len();
    let mut view = structure.view(Orientation::default());
    view.colour = if is_ycbcr && channels >= 3 { Colour::YCbCr } else { Colour::Rgb };
    let mut painter = Painter::new(level, &view, &Output::Channels);
    let (planes, _) = structure.read_samples(level, view)?;
    let [width, height] = structure.size;
    let mut samples = vec![0; painter.row_bytes() * height];
    planes.paint(&mut painter, 0, &mut samples);
    Ok(Embedded { width: width as u32, height: height as u32, channels, samples })
}
