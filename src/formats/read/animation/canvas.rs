//! The picture that an animation's layers are drawn on.

use super::layer::{Blend, Disposal, Layer};
use crate::formats::error::Error;
use crate::formats::read::samples::Area;
use crate::formats::read::{Picture, Reading};
use crate::picture::convert::{get, set};
use crate::picture::shape::Shape;

/// It starts as transparent black. It may go without alpha if it is opaque whenever it is shown.
pub struct Canvas {
    pub shape: Shape,
    pub samples: Vec<u8>,
    /// What must be undone before the next layer is drawn.
    pending: Option<(Disposal, Area)>,
    /// What lay under the last layer, if it is to be restored.
    saved: Vec<u8>,
}

impl Canvas {
    pub fn new(shape: Shape, reading: &Reading) -> Result<Self, Error> {
        Ok(Self { shape, samples: reading.buffer(shape.row_bytes(), shape.height)?, pending: None, saved: Vec::new() })
    }

    /// `pixels` fill the layer's area, and have the canvas's colours and depth.
    pub fn draw(&mut self, layer: &Layer, pixels: &Picture) {
        self.dispose();
        self.pending = Some((layer.disposal, layer.area));
        if layer.disposal == Disposal::Restore {
            self.saved.clear();
            layer.area.rows_in(&self.shape).for_each(|row| self.saved.extend_from_slice(&self.samples[row]));
        }
        if pixels.samples.is_empty() {
            return;
        }
        let rows = layer.area.rows_in(&self.shape).zip(pixels.samples.chunks(pixels.shape.row_bytes()));
        for (y, (place, new)) in (layer.area.top..).zip(rows) {
            let row = Row { old: &mut self.samples[place], new, y, layer };
            // With the usual sizes as constants, a pixel is moved without a call.
            match (self.shape.pixel_bytes(), pixels.shape.pixel_bytes()) {
                (3, 4) => row.draw(3, 4, &self.shape),
                (4, 4) => row.draw(4, 4, &self.shape),
                (old_bytes, new_bytes) => row.draw(old_bytes, new_bytes, &self.shape),
            }
        }
    }

    fn dispose(&mut self) {
        let Some((disposal, area)) = self.pending.take() else { return };
        for (index, row) in area.rows_in(&self.shape).enumerate() {
            let length = row.len();
            match disposal {
                Disposal::Keep => return,
                Disposal::Clear => self.samples[row].fill(0),
                Disposal::Restore => self.samples[row].copy_from_slice(&self.saved[index * length..][..length]),
            }
        }
    }
}

/// A row of a layer, and the part of the canvas under it.
struct Row<'a> {
    old: &'a mut [u8],
    new: &'a [u8],
    y: usize,
    layer: &'a Layer,
}

impl Row<'_> {
    #[inline(always)]
    fn draw(self, old_bytes: usize, new_bytes: usize, shape: &Shape) {
        let Self { old, new, y, layer } = self;
        let (bytes, colours) = (shape.sample_bytes(), shape.layout.colour_channels());
        let top = u32::from(shape.max_value);
        let has_alpha = new_bytes > colours * bytes;
        if old_bytes == new_bytes && (layer.blend == Blend::Replace || !has_alpha) {
            return old.copy_from_slice(&new[..old.len()]);
        }
        let common = old_bytes.min(new_bytes);
        for (x, (old, new)) in (layer.area.left..).zip(old.chunks_exact_mut(old_bytes).zip(new.chunks_exact(new_bytes)))
        {
            let alpha = if has_alpha { get(new, bytes, colours) } else { top };
            let replaces = match layer.blend {
                Blend::Replace => true,
                Blend::Over => alpha == top,
                Blend::OverAsLibwebp { cleared } => alpha == top || cleared.contains(x, y),
            };
            if replaces {
                old[..common].copy_from_slice(&new[..common]);
                if old_bytes > new_bytes {
                    set(old, bytes, colours, top);
                }
            } else if alpha > 0 {
                blend(old, new, layer.blend, shape);
            }
        }
    }
}

/// Puts a translucent pixel over another. With straight alpha, the result's colour is the mean of the two colours,
/// each weighted by how much of it shows, and its alpha is the sum of those weights.
fn blend(old: &mut [u8], new: &[u8], kind: Blend, shape: &Shape) {
    let (bytes, colours) = (shape.sample_bytes(), shape.layout.colour_channels());
    let top = u64::from(shape.max_value);
    let sample = |pixel: &[u8], channel| u64::from(get(pixel, bytes, channel));
    let old_alpha = if shape.layout.has_alpha() { sample(old, colours) } else { top };
    let new_alpha = sample(new, colours);
    let (old_weight, new_weight, alpha) = if kind == Blend::Over {
        let old_weight = old_alpha * (top - new_alpha);
        (old_weight, new_alpha * top, new_alpha + (old_weight + top / 2) / top)
    } else {
        let old_weight = (old_alpha * (256 - new_alpha)) >> 8;
        (old_weight, new_alpha, new_alpha + old_weight)
    };
    let total = old_weight + new_weight;
    for channel in 0..colours {
        let sum = sample(old, channel) * old_weight + sample(new, channel) * new_weight;
        let mean = if kind == Blend::Over { (sum + total / 2) / total } else { (sum * ((1 << 24) / total)) >> 24 };
        set(old, bytes, channel, mean as u32);
    }
    if shape.layout.has_alpha() {
        set(old, bytes, colours, alpha as u32);
    }
}
