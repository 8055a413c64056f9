//! The preview of a recompressed JPEG, made from the blocks that its stripes store.

use std::io::Write;

use crate::api::preview::{Band, PreviewMaker, Shrinker};
use crate::codec::jpeg::array::BlockArray;
use crate::codec::jpeg::metadata::Description;
use crate::codec::jpeg::pixels::{Output, Painter, Samples, View};
use crate::codec::jpeg::stripe::Header;
use crate::container::Writer;
use crate::picture::error::Error;
use crate::picture::memory;
use crate::picture::metadata::Metadata;
use crate::picture::options::Options;
use crate::picture::shape::Shape;
use crate::simd::Level;

/// Scaled decoding leaves this many pixels along each of the preview's. What that blurs, lossy coding would too.
const OVERSAMPLING: f64 = 1.5;

pub struct JpegPreview {
    pub maker: PreviewMaker,
    pub bands: Bands,
    options: Options,
    /// The JPEG's own segments come after the preview, so what they say of colour is repeated before it.
    colour: Metadata,
}

/// Makes the band of each stripe, on any thread.
#[derive(Clone, Copy)]
pub struct Bands {
    shrinker: Shrinker,
    reduction: usize,
    /// The rows of padding above the upright picture.
    hidden_rows: usize,
    is_linear: bool,
}

impl JpegPreview {
    /// `None` if the picture is sure to get no preview. `choice` is that of [`Options::with_preview`].
    pub fn new(view: &View, shape: &Shape, description: Description, choice: Option<bool>) -> Option<Self> {
        let Description { metadata: mut colour, ink_profile, .. } = description;
        colour.strip();
        let is_linear = colour.is_linear_light();
        let mut options = Options::default().lossless().with_linear_light(is_linear);
        // Only `formats` can apply the profile of inks, so their preview would lack it.
        options.preview = choice.or(ink_profile.map(|_| false));
        let mut maker = PreviewMaker::new(Level::detect(), shape, &options)?;
        let reduction = if is_linear { 1 } else { view.reduction_for(&maker.shrinker().to, OVERSAMPLING) };
        let [width, height] = view.reduced(reduction).size.map(|side| side as u32);
        maker.take_rows_of(shape.resized(width, height));
        let bands = Bands { shrinker: maker.shrinker(), reduction, hidden_rows: view.hidden[1], is_linear };
        Some(Self { maker, bands, options, colour })
    }

    /// Writes the preview if it is due, and then what the writer holds.
    pub fn finish(&self, writer: &mut Writer<impl Write>) -> Result<(), Error> {
        let colour = writer.pack_metadata(&self.colour, false)?;
        Ok(self.maker.finish(writer, &self.options, &colour)?)
    }
}

impl Bands {
    /// For the stripe that starts at this row of the upright picture.
    pub fn band(&self, header: &Header, array: &BlockArray, first_row: u32) -> Band {
        let Self { shrinker, reduction, hidden_rows, is_linear } = *self;
        let mut samples = Samples::reduced(&header.frame, &header.view, reduction);
        samples.put_array_at(shrinker.level, array, [0, 0]);
        let mut painter = Painter::new(shrinker.level, &samples.view, &Output::Plain);
        let mut rows = memory::zeroed(painter.row_bytes() * samples.view.size[1]);
        samples.paint(&mut painter, 0, &mut rows);
        let first_row = (hidden_rows + first_row as usize).div_ceil(reduction) - hidden_rows.div_ceil(reduction);
        shrinker.band(first_row as u32, &rows, is_linear)
    }
}
