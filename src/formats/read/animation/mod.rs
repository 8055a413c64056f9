//! Composes an animation's layers into whole frames, for every format alike.
//!
//! The `image` crate can do this too, but only in 8-bit RGBA, with a new picture for each frame, and not as libwebp
//! rounds. It also passes over what the readers here warn of.

mod canvas;
mod layer;

pub use canvas::Canvas;
pub use layer::{Blend, Disposal, Layer};

use super::{Contents, Frame, Frames, Picture, Reading, Several, samples, upright};
use crate::formats::error::Error;
use crate::picture::convert::{is_colour, layout_with};
use crate::picture::frames::Sequence;
use crate::picture::metadata::{Metadata, declared, exif};
use crate::picture::shape::Shape;

/// Gives the pixels of the layer with this index. It is asked for each in order, perhaps in two passes.
pub type DecodeLayer<'a> = Box<dyn FnMut(usize, &mut Reading) -> Result<Picture, Error> + 'a>;

/// What the reader of a format finds before it decodes any pixels.
pub struct Animation<'a> {
    /// The size of the canvas, with the colours and the depth of the layers. It has alpha if any layer may.
    pub shape: Shape,
    pub metadata: Metadata,
    /// 0 is for ever.
    pub plays: u32,
    pub layers: Vec<Layer>,
    pub decode: DecodeLayer<'a>,
}

struct Player<'a> {
    animation: Animation<'a>,
    canvas: Canvas,
    next_layer: usize,
    orientation: Option<u8>,
}

impl<'a> Animation<'a> {
    pub fn play(mut self, reading: &mut Reading) -> Result<Contents<'a>, Error> {
        // A layer can be larger than the canvas, and costs as much to decode.
        let canvas_pixels = self.shape.pixel_count();
        let cost = |layer: &Layer| canvas_pixels.max(layer.area.width as u64 * layer.area.height as u64);
        reading.check_frames(self.layers.len(), self.layers.iter().map(cost).fold(0, u64::saturating_add))?;

        let has_alpha = self.is_ever_transparent(reading)?;
        let canvas = Canvas::new(self.shape_with(has_alpha), reading)?;
        if is_colour(&self.shape) {
            declared::adopt_adobe_rgb(&mut self.metadata);
        }
        let orientation = self.metadata.exif.as_deref().map(exif::orientation);
        Ok(Contents::Several(Several {
            sequence: Sequence::Animation { plays: self.plays },
            count: Some(self.layers.iter().filter(|layer| layer.duration.is_some()).count() as u32),
            frames: Box::new(Player { animation: self, canvas, next_layer: 0, orientation }),
        }))
    }

    fn shape_with(&self, has_alpha: bool) -> Shape {
        Shape { layout: layout_with(is_colour(&self.shape), has_alpha), ..self.shape }
    }

    /// Most animations use transparency only to keep what did not change, and need no alpha. This plays an animation
    /// until a frame is transparent, or until none of the layers that are left could open a hole in the canvas.
    fn is_ever_transparent(&mut self, reading: &mut Reading) -> Result<bool, Error> {
        let may_open_hole = |pair: &[Layer]| {
            pair[0].disposal != Disposal::Keep || pair[1].blend == Blend::Replace && self.shape.layout.has_alpha()
        };
        let last_risk = self.layers.windows(2).rposition(may_open_hole).map_or(0, |index| index + 1);
        let mut canvas = Canvas::new(self.shape_with(true), reading)?;
        for (index, layer) in self.layers.iter().enumerate() {
            canvas.draw(layer, &(self.decode)(index, reading)?);
            match layer.duration {
                Some(_) if !samples::is_opaque(&canvas.shape, &canvas.samples) => return Ok(true),
                Some(_) if index >= last_risk => break,
                _ => {}
            }
        }
        Ok(false)
    }
}

impl Frames for Player<'_> {
    fn nth(&mut self, mut skipped: u32, reading: &mut Reading) -> Result<Option<Frame>, Error> {
        let Animation { metadata, layers, decode, .. } = &mut self.animation;
        while let Some(layer) = layers.get(self.next_layer) {
            self.canvas.draw(layer, &decode(self.next_layer, reading)?);
            self.next_layer += 1;
            let Some(duration) = layer.duration else { continue };
            if skipped > 0 {
                skipped -= 1;
                continue;
            }
            // The first frame takes all the metadata, and leaves what decides colour for the others.
            let own_metadata = metadata.clone();
            metadata.strip();
            let picture = Picture::whole(self.canvas.shape, self.canvas.samples.clone(), own_metadata);
            let opened = upright(Picture { orientation: self.orientation, ..picture }.into(), reading)?;
            return Ok(Some(Frame { picture: opened.picture, duration }));
        }
        Ok(None)
    }
}
