//! The frames of an animation.
//!
//! jxl-oxide keeps every frame that it has rendered, as floats. So each layer is given to a decoder of its own, as
//! the file's header and then that layer's bytes. Such a decoder has nothing to blend with, and gives the layer alone,
//! which we put on our own canvas. An animation that uses more of the format than that canvas can do goes to one
//! decoder, and then its memory grows with its frames.

use std::ops::Range;
use std::time::Duration;

use jxl_oxide::frame::BlendMode;
use jxl_oxide::{FrameHeader, JxlImage};

use super::colour;
use super::decoder::{load, to_error};
use super::pixels::{shape_of, to_picture};
use crate::formats::error::Error;
use crate::formats::read::animation::{Animation, Blend, DecodeLayer, Disposal, Layer};
use crate::formats::read::samples::{self, Area};
use crate::formats::read::{Picture, Reading};
use crate::picture::metadata::Metadata;

/// Where the layers lie, and how they are composed.
#[derive(Default)]
pub struct Survey {
    header_bytes: usize,
    layers: Vec<Layer>,
    /// The bytes of each layer, with those of the hidden frames before it, which hold its patches or its preview.
    places: Vec<Range<usize>>,
    /// The layer after which the canvas was saved, for each of the four slots. A hidden frame is `usize::MAX`.
    slots: [Option<usize>; 4],
    /// The layer whose saved canvas the last layer was drawn on.
    last_base: Option<usize>,
    needs_one_decoder: bool,
}

impl Survey {
    /// Reads the headers of all frames, with a new decoder whenever the last has come to the end of a layer.
    pub fn of(codestream: &[u8], reading: &Reading) -> Result<Self, Error> {
        let mut survey = Self::default();
        let mut start = 0;
        loop {
            let is_enough = |image: &JxlImage| image.is_loading_done() || layer_ends(image).next().is_some();
            let image = load([&codestream[..survey.header_bytes], &codestream[start..]], &is_enough, reading)?;
            // The decoder counts offsets in what it was given.
            let skipped = start - survey.header_bytes;
            if start == 0 {
                survey.header_bytes = image.frame_offset(0).unwrap_or(0);
                start = survey.header_bytes;
            }
            let last = image.is_loading_done().then(|| (image.num_loaded_frames() - 1, codestream.len() - skipped));
            let mut first_frame = 0;
            for (frame, end) in layer_ends(&image).chain(last) {
                reading.check_frames(survey.layers.len() + 1, 0)?;
                survey.add(&image, first_frame..frame, start..end + skipped);
                first_frame = frame + 1;
                start = end + skipped;
            }
            if image.is_loading_done() {
                return Ok(survey);
            }
        }
    }

    pub fn frame_count(&self) -> u32 {
        self.layers.iter().filter(|layer| layer.duration.is_some()).count() as u32
    }

    /// The layer is the frame that follows the `hidden` ones.
    fn add(&mut self, image: &JxlImage, hidden: Range<usize>, place: Range<usize>) {
        let header_of = |index| image.frame(index).expect("the frame is loaded").header();
        for header in hidden.clone().map(header_of).filter(|header| header.can_reference()) {
            self.slots[header.save_as_reference as usize] = Some(usize::MAX);
        }
        let header = header_of(hidden.end);
        let base = self.slots[header.blending_info.source as usize].filter(|_| !header.resets_canvas);
        let previous = self.layers.len().checked_sub(1);
        match self.layers.last_mut() {
            _ if base == Some(usize::MAX) => self.needs_one_decoder = true,
            _ if header.resets_canvas || base == previous => {}
            Some(layer) if base.is_some() && base == self.last_base => layer.disposal = Disposal::Restore,
            _ => self.needs_one_decoder = true,
        }
        self.last_base = base;
        if header.can_reference() {
            self.slots[header.save_as_reference as usize] = Some(self.layers.len());
        }

        let blend = blend_of(image, header);
        // Noise is seeded by a frame's number, and patches that come with no hidden frame refer to earlier ones.
        let stands_alone = !header.flags.noise() && (!header.flags.patches() || !hidden.is_empty());
        let is_upright = image.image_header().metadata.orientation == 1;
        self.needs_one_decoder |= blend.is_none() || !stands_alone || !is_upright || header.save_before_ct;
        self.layers.push(Layer {
            area: visible_area(image, header),
            blend: blend.unwrap_or(Blend::Replace),
            disposal: Disposal::Keep,
            duration: header.is_keyframe().then(|| duration_of(image, header)),
        });
        self.places.push(place);
    }

    /// `image` has read the header.
    pub fn into_animation(
        mut self,
        image: &JxlImage,
        codestream: Vec<u8>,
        metadata: Metadata,
        reading: &mut Reading,
    ) -> Result<Animation<'static>, Error> {
        let shape = shape_of(image)?;
        let plays = image.image_header().metadata.animation.as_ref().map_or(1, |animation| animation.num_loops);
        let decode: DecodeLayer = if self.needs_one_decoder {
            self.layers.retain(|layer| layer.duration.is_some());
            let area = Area::whole(shape.width, shape.height);
            for layer in &mut self.layers {
                *layer = Layer { area, blend: Blend::Replace, disposal: Disposal::Keep, ..*layer };
            }
            let mut image = load([&codestream, &[]], &JxlImage::is_loading_done, reading)?;
            colour::prepare(&mut image, shape.max_value, reading);
            Box::new(move |index, reading| to_picture(&image, &image.render_frame(index).map_err(to_error)?, reading))
        } else {
            let (layers, places, header_bytes) = (self.layers.clone(), self.places, self.header_bytes);
            Box::new(move |index, reading| {
                decode_alone([&codestream[..header_bytes], &codestream[places[index].clone()]], &layers[index], reading)
            })
        };
        Ok(Animation { shape, metadata, plays, layers: self.layers, decode })
    }
}

fn is_layer(image: &JxlImage, frame: usize) -> bool {
    image.frame(frame).is_some_and(|frame| frame.header().frame_type.is_normal_frame())
}

/// The index of each layer's frame and the offset of its end, which is known once the next frame has begun.
fn layer_ends(image: &JxlImage) -> impl Iterator<Item = (usize, usize)> {
    let layers = (0..image.num_loaded_frames()).filter(|&frame| is_layer(image, frame));
    layers.filter_map(|frame| Some((frame, image.frame_offset(frame + 1)?)))
}

fn decode_alone(parts: [&[u8]; 2], layer: &Layer, reading: &mut Reading) -> Result<Picture, Error> {
    let has_layer =
        |image: &JxlImage| image.num_loaded_frames().checked_sub(1).is_some_and(|last| is_layer(image, last));
    let mut image = load(parts, &has_layer, reading)?;
    let max_value = shape_of(&image)?.max_value;
    colour::prepare(&mut image, max_value, reading);
    let render = if layer.duration.is_some() { image.render_frame(0) } else { image.render_loading_frame() };
    let whole = to_picture(&image, &render.map_err(to_error)?, reading)?;
    let shape = layer.area.shape(whole.shape.layout).with_max_value(max_value);
    Ok(Picture::whole(shape, samples::extract(whole, layer.area, shape, reading)?, Metadata::default()))
}

/// `None` unless colour and alpha are both replaced, or both blended, from one canvas.
fn blend_of(image: &JxlImage, header: &FrameHeader) -> Option<Blend> {
    let colour = &header.blending_info;
    let is_alike = match (&image.image_header().metadata.ec_info[..], &header.ec_blending_info[..]) {
        ([], _) => true,
        ([channel], [alpha]) => channel.is_alpha() && (alpha.mode, alpha.source) == (colour.mode, colour.source),
        _ => false,
    };
    match colour.mode {
        BlendMode::Replace if is_alike => Some(Blend::Replace),
        BlendMode::Blend if is_alike => Some(Blend::Over),
        _ => None,
    }
}

/// A frame may overhang the canvas on any side.
fn visible_area(image: &JxlImage, header: &FrameHeader) -> Area {
    let clip = |start: i32, length: u32, side: u32| {
        [i64::from(start), i64::from(start) + i64::from(length)].map(|edge| edge.clamp(0, side.into()) as usize)
    };
    let [left, right] = clip(header.x0, header.width, image.width());
    let [top, bottom] = clip(header.y0, header.height, image.height());
    if left == right || top == bottom {
        Area::default()
    } else {
        Area { left, top, width: right - left, height: bottom - top }
    }
}

fn duration_of(image: &JxlImage, header: &FrameHeader) -> Duration {
    let Some(rate) = &image.image_header().metadata.animation else { return Duration::ZERO };
    Duration::from_secs(u64::from(header.duration) * u64::from(rate.tps_denominator)) / rate.tps_numerator
}
