//! Shrinks a picture as its rows come, in linear light and with alpha premultiplied.

use std::io;

use resize::px::Gray;
use resize::{Pixel, Resizer, Type};

use super::buffer::{Reserve, picture_buffer};
use super::error::Cause;
use super::tags::set_size;
use super::transfer::light_levels;
use crate::picture::convert::{get, set};
use crate::picture::metadata::Metadata;
use crate::picture::shape::Shape;

/// Rows are first averaged down to this many for each row of the result, which bounds memory and does not show.
const ROWS_KEPT: u32 = 3;

type Lanczos = Resizer<resize::formats::Gray<f32, f32>>;

/// The largest size that a picture may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fit {
    width: u32,
    height: u32,
}

impl Fit {
    /// `None` if a side is 0.
    pub fn new(width: u32, height: u32) -> Option<Self> {
        (width > 0 && height > 0).then_some(Self { width, height })
    }

    /// What a picture shrinks to, or `None` if it fits as it is.
    pub fn shrink(self, shape: Shape) -> Option<Shape> {
        if shape.width <= self.width && shape.height <= self.height {
            return None;
        }
        let scale = |side: u32, to: u32, from: u32| {
            ((u64::from(side) * u64::from(to) + u64::from(from / 2)) / u64::from(from)).max(1) as u32
        };
        let is_wider =
            u64::from(shape.width) * u64::from(self.height) > u64::from(shape.height) * u64::from(self.width);
        Some(match is_wider {
            true => Shape { width: self.width, height: scale(shape.height, self.width, shape.width), ..shape },
            false => Shape { width: scale(shape.width, self.height, shape.height), height: self.height, ..shape },
        })
    }
}

/// Takes a picture's rows, and gives a smaller picture.
pub struct Shrinker {
    from: Shape,
    to: Shape,
    /// The light of each sample value.
    levels: Vec<f32>,
    kept_rows: u32,
    rows_taken: u32,
    /// The weighted sum of the rows that make the next kept one, with the channels of a pixel together.
    sum: Vec<f32>,
    narrower: Lanczos,
    /// For each channel, the kept rows at the result's width.
    planes: Vec<Vec<Gray<f32>>>,
    reserve: Reserve,
}

impl Shrinker {
    /// `to` is from [`Fit::shrink`].
    pub fn new(from: Shape, to: Shape, metadata: &Metadata, reserve: Reserve) -> Result<Self, Cause> {
        let kept_rows = from.height.min(to.height * ROWS_KEPT);
        let channels = from.layout.channels();
        let plane_length = to.width as usize * kept_rows as usize;
        reserve(plane_length * channels * size_of::<f32>());
        let mut planes = vec![Vec::new(); channels];
        planes.iter_mut().try_for_each(|plane| plane.try_reserve_exact(plane_length)).map_err(io::Error::from)?;
        Ok(Self {
            from,
            to,
            levels: light_levels(metadata, from.max_value),
            kept_rows,
            rows_taken: 0,
            sum: vec![0.0; from.width as usize * channels],
            narrower: lanczos([from.width, 1], [to.width, 1])?,
            planes,
            reserve,
        })
    }

    /// Takes the next whole rows.
    pub fn push(&mut self, rows: &[u8]) -> Result<(), Cause> {
        // A row of the picture is `kept` units high, and a kept row is `height`.
        let kept = u64::from(self.kept_rows);
        let height = u64::from(self.from.height);
        for row in rows.chunks(self.from.row_bytes()) {
            let room = height - u64::from(self.rows_taken) * kept % height;
            self.rows_taken += 1;
            self.add(row, room.min(kept) as f32 / height as f32);
            if room <= kept {
                self.keep_sum()?;
            }
            if room < kept {
                self.add(row, (kept - room) as f32 / height as f32);
            }
        }
        Ok(())
    }

    fn add(&mut self, row: &[u8], weight: f32) {
        let Self { from, levels, sum, .. } = self;
        let bytes = from.sample_bytes();
        let light = |value: u32| levels[(value as usize).min(levels.len() - 1)];
        if !from.layout.has_alpha() {
            sum.iter_mut().enumerate().for_each(|(index, sum)| *sum += weight * light(get(row, bytes, index)));
            return;
        }
        let colours = from.layout.colour_channels();
        for (sums, pixel) in sum.chunks_exact_mut(colours + 1).zip(row.chunks_exact(from.pixel_bytes())) {
            let cover = weight * get(pixel, bytes, colours) as f32 / f32::from(from.max_value);
            (0..colours).for_each(|channel| sums[channel] += cover * light(get(pixel, bytes, channel)));
            sums[colours] += cover;
        }
    }

    fn keep_sum(&mut self) -> Result<(), Cause> {
        let channels = self.planes.len();
        for (channel, plane) in self.planes.iter_mut().enumerate() {
            let row: Vec<_> = self.sum.chunks_exact(channels).map(|pixel| Gray::new(pixel[channel])).collect();
            let start = plane.len();
            plane.resize(start + self.to.width as usize, Gray::new(0.0));
            self.narrower.resize(&row, &mut plane[start..]).map_err(out_of_memory)?;
        }
        self.sum.fill(0.0);
        Ok(())
    }

    /// The samples of the result, after the last row. Makes the sizes in `metadata` true of it.
    pub fn finish(self, metadata: &mut Metadata) -> Result<Vec<u8>, Cause> {
        let Self { to, levels, kept_rows, planes, reserve, .. } = self;
        let mut shorter = lanczos([to.width, kept_rows], [to.width, to.height])?;
        let mut shorten = |plane: Vec<Gray<f32>>| {
            let mut short = vec![Gray::new(0.0); to.width as usize * to.height as usize];
            shorter.resize(&plane, &mut short).map(|()| short).map_err(out_of_memory)
        };
        let planes = planes.into_iter().map(&mut shorten).collect::<Result<Vec<_>, _>>()?;
        let (colours, alpha) = planes.split_at(to.layout.colour_channels());

        let boundaries: Vec<_> = levels.windows(2).map(|pair| f32::midpoint(pair[0], pair[1])).collect();
        let mut samples = picture_buffer(to.row_bytes(), to.height, reserve)?;
        for (at, pixel) in samples.chunks_exact_mut(to.pixel_bytes()).enumerate() {
            let cover = alpha.first().map_or(1.0, |plane| plane[at].value());
            let opacity = (cover.clamp(0.0, 1.0) * f32::from(to.max_value) + 0.5) as u32;
            let nearest = |light: f32| boundaries.partition_point(|&boundary| boundary < light) as u32;
            let values = colours.iter().map(|plane| if opacity == 0 { 0 } else { nearest(plane[at].value() / cover) });
            for (channel, value) in values.chain(alpha.first().map(|_| opacity)).enumerate() {
                set(pixel, to.sample_bytes(), channel, value);
            }
        }
        set_size(metadata, to.width, to.height);
        Ok(samples)
    }
}

fn lanczos(from: [u32; 2], to: [u32; 2]) -> io::Result<Lanczos> {
    let [from, to] = [from, to].map(|size| size.map(|side| side as usize));
    resize::new(from[0], from[1], to[0], to[1], Pixel::GrayF32, Type::Lanczos3).map_err(out_of_memory)
}

/// The sizes are right by construction, which leaves one cause.
fn out_of_memory(_: resize::Error) -> io::Error {
    io::ErrorKind::OutOfMemory.into()
}
