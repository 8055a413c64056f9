//! SSIMULACRA2 (Jon Sneyers, version 2.1), computed as the rows pass.
//!
//! Its usual implementations hold about 100 bytes for each pixel. Scoring a picture in parts would not do instead: the
//! rounding errors of the measure's recursive blur build up along whole rows and columns, and they lower the score of a
//! large picture. So the sums here are rounded at the same places as in libjxl, which defines the measure.

mod blur;
mod channel;
mod fused;
mod pyramid;
mod weights;

use std::mem;
use std::sync::Arc;

use crate::api::workers::Workers;
use crate::picture::borrowed::ImageRef;
use crate::picture::error::Error;
use crate::picture::limits::Limits;
use crate::picture::shape::Shape;
use crate::simd::Level;
use channel::Channel;
use pyramid::{BATCH_ROWS, Pyramid};

/// A picture with alpha gets the lower of its scores on these two greys.
const BACKGROUNDS: [f32; 2] = [0.1, 0.9];
/// With fewer pixels, threads would spend their time waiting for each other.
const PARALLEL_PIXELS: u64 = 1 << 18;

/// How good `copy` looks beside `original`, up to 100. Needs the feature `ssimulacra2`.
///
/// The pictures have one size and any layouts and depths, and are taken as sRGB. Beside them it uses about 3 kB for
/// each column.
pub fn ssimulacra2<'a>(original: impl Into<ImageRef<'a>>, copy: impl Into<ImageRef<'a>>) -> Result<f64, Error> {
    score(original.into(), copy.into())
}

fn score(original: ImageRef, copy: ImageRef) -> Result<f64, Error> {
    let mut scorer = Scorer::new([original.shape(), copy.shape()], &Limits::default())?;
    original.rows().zip(copy.rows()).for_each(|(original, copy)| scorer.add_row([original, copy]));
    Ok(scorer.finish())
}

/// While one batch of rows becomes pyramids, the channels compare those of the batch before.
pub struct Scorer {
    level: Level,
    /// For each background, the original and then the copy.
    filling: Vec<Pyramid>,
    built: Arc<Vec<Pyramid>>,
    rows_held: usize,
    /// In the order of the weights, for each background.
    channels: Vec<Channel>,
    workers: Workers<Done>,
}

enum Done {
    Pyramid(Pyramid),
    Channel(Box<Channel>),
}

impl Scorer {
    /// The shapes are the original's and the copy's.
    pub fn new(shapes: [Shape; 2], limits: &Limits) -> Result<Self, Error> {
        let [original, copy] = shapes;
        if (copy.width, copy.height) != (original.width, original.height) {
            return Err(Error::invalid("the pictures differ in size"));
        }
        let has_alpha = original.layout.has_alpha() || copy.layout.has_alpha();
        let backgrounds = &BACKGROUNDS[..1 + usize::from(has_alpha)];
        let pair = |&grey: &f32| shapes.map(|shape| Pyramid::new(shape, grey));
        let filling: Vec<_> = backgrounds.iter().flat_map(pair).collect();
        let mut channels = Vec::new();
        for background in 0..backgrounds.len() {
            let mut weights = weights::WEIGHTS.iter();
            for plane in 0..3 {
                for ((scale, size), weights) in filling[0].sizes().enumerate().zip(&mut weights) {
                    channels.extend(
                        weights::matter(weights).then(|| Channel::new(background, scale, plane, size, weights)),
                    );
                }
            }
        }
        Ok(Self {
            level: Level::detect(),
            built: Arc::new(filling.clone()),
            filling,
            rows_held: 0,
            channels,
            workers: Workers::new(original.pixel_count() >= PARALLEL_PIXELS, limits),
        })
    }

    /// Takes the next row of the original and of the copy.
    pub fn add_row(&mut self, rows: [&[u8]; 2]) {
        self.filling.iter_mut().zip(rows.iter().cycle()).for_each(|(pyramid, row)| pyramid.add_row(row));
        self.rows_held += 1;
        if self.rows_held == BATCH_ROWS {
            self.advance();
        }
    }

    /// The score, after the last row.
    pub fn finish(mut self) -> f64 {
        self.advance();
        self.advance();
        let on_backgrounds = self.channels.chunk_by(|a, b| a.background == b.background);
        weights::score(on_backgrounds.map(|channels| channels.iter().map(Channel::error).sum()).fold(0.0, f64::max))
    }

    fn advance(&mut self) {
        let level = self.level;
        for mut pyramid in self.filling.drain(..) {
            self.workers.add(move || {
                pyramid.build(level);
                Done::Pyramid(pyramid)
            });
        }
        for mut channel in self.channels.drain(..) {
            let built = Arc::clone(&self.built);
            self.workers.add(move || {
                channel.compare(level, &built);
                Done::Channel(Box::new(channel))
            });
        }
        let mut built = Vec::new();
        while let Some(done) = self.workers.collect() {
            match done {
                Done::Pyramid(pyramid) => built.push(pyramid),
                Done::Channel(channel) => self.channels.push(*channel),
            }
        }
        self.filling = Arc::unwrap_or_clone(mem::replace(&mut self.built, Arc::new(built)));
        self.rows_held = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::picture::shape::Layout;

    #[test]
    fn every_level_gives_the_same_score() {
        let shape = Shape::new(45, 70, Layout::Rgb);
        let score = |level| {
            let mut scorer = Scorer { level, ..Scorer::new([shape; 2], &Limits::default()).unwrap() };
            for y in 0..70_usize {
                let [original, copy] =
                    [1, 7].map(|step| Vec::from_iter((0..135).map(|x| (x * y / 37 / step * step) as u8)));
                scorer.add_row([&original, &copy]);
            }
            scorer.finish()
        };
        let expected = score(Level::SCALAR);
        assert!((0.0..95.0).contains(&expected) && Level::vectors().into_iter().all(|level| score(level) == expected));
    }
}
