//! From one item of a file to its samples.

use std::time::Duration;

use super::container::{Container, Item};
use super::decoders::{self, Codec};
use super::geometry::Geometry;
use super::metadata::Coding;
use crate::formats::error::Error;
use crate::formats::read::{Picture, Reading, samples};
use crate::picture::convert::layout_with;
use crate::picture::metadata::{Metadata, icc};
use crate::picture::shape::Shape;

pub struct ItemReader<'a> {
    pub container: &'a Container<'a>,
    pub codec: Codec,
    pub time_limit: Duration,
}

impl<'a> ItemReader<'a> {
    /// The picture is cropped, and not yet turned. Its metadata is its colour space alone.
    pub fn read(&self, item: &Item<'a>, reading: &mut Reading) -> Result<Picture, Error> {
        let Self { container, codec, time_limit } = *self;
        let geometry = Geometry::of(item)?;
        let Coding { bits, is_monochrome } = container.coding(item);
        let colour = container.colour(item);
        let profile = colour.as_ref().and_then(|colour| colour.icc.as_deref());
        let is_grey = is_monochrome && profile.and_then(icc::colour_space).is_none_or(|space| space == "GRAY");
        let has_alpha = container.referring_to(item, b"auxl").any(Item::is_alpha);
        let [width, height] = geometry.size;
        let coded = Shape::new(width, height, layout_with(!is_grey, has_alpha)).with_max_value(u16::MAX >> (16 - bits));

        (reading.options.reserve)(coded.row_bytes().saturating_mul(height as usize));
        let decoded = decoders::decode(&container.isolate(item), codec, coded, time_limit, reading)?;
        // A grid can have its alpha in its tiles, where it was not looked for.
        let has_alpha = has_alpha || !samples::is_opaque(&decoded.shape, &decoded.samples);
        // PNG has stretched 10 or 12 bits to 16.
        let max_value = coded.max_value.min(decoded.shape.max_value);
        let shape = geometry.crop.shape(layout_with(!is_grey, has_alpha)).with_max_value(max_value);
        let metadata = colour.unwrap_or_else(|| Metadata { cicp: decoded.metadata.cicp, ..Metadata::default() });
        let mut samples = samples::extract(decoded, geometry.crop, shape, reading)?;
        if has_alpha && container.stays_premultiplied(item) {
            samples::unpremultiply(&mut samples, shape.layout.colour_channels(), max_value, reading);
        }
        Ok(Picture { orientation: Some(geometry.orientation()), ..Picture::whole(shape, samples, metadata) })
    }
}
