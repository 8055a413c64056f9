//! What the options do to a picture once it is open: stripping, shrinking, and conversion to sRGB.

use super::{Opened, Picture, Reading, Stream};
use crate::formats::colour::curve::{Curve, tabulate};
use crate::formats::colour::space::Space;
use crate::formats::colour::to_srgb::ToSrgb;
use crate::formats::error::Error;
use crate::formats::reframe;
use crate::formats::resample::{Resampler, Window};
use crate::picture::metadata::{Metadata, declared};
use crate::picture::shape::Shape;

impl<'a> Opened<'a> {
    pub(super) fn adjusted(mut self, reading: &mut Reading) -> Result<Self, Error> {
        if let Some(small) = reading.options.fit.and_then(|fit| fit.shrink(self.picture.shape)) {
            let whole = self.picture.shape;
            self = self.shrunk(whole, None, small, reading)?.into();
        }
        if reading.options.strip {
            self.picture.metadata.strip();
        }
        // Converting comes last, when there are fewest pixels.
        Ok(if reading.options.srgb { self.in_srgb(reading) } else { self })
    }

    /// `whole` is the shape that the metadata describes. The samples may be those of a smaller copy, in which `window` says
    /// where the picture's edges lie, unless they are the copy's own.
    pub(super) fn shrunk(
        mut self,
        whole: Shape,
        window: Option<Window>,
        to: Shape,
        reading: &mut Reading,
    ) -> Result<Picture, Error> {
        if self.picture.shape != to || self.stream.is_some() {
            self.picture.samples = self.resample(window, to, reading)?;
        }
        let Picture { mut metadata, samples, .. } = self.picture;
        if let Some(mut stream) = self.stream {
            metadata.append(stream.finish(reading)?);
        }
        reading.mend(&mut metadata, |metadata, limits, notes| reframe::shrink(metadata, &whole, &to, limits, notes));
        Ok(Picture::whole(to, samples, metadata))
    }

    fn resample(&mut self, window: Option<Window>, to: Shape, reading: &Reading) -> Result<Vec<u8>, Error> {
        let from = self.picture.shape;
        let window = window.unwrap_or([from.width, from.height].map(|side| 0.0..f64::from(side)));
        let curve = curve_for_averaging(&self.picture.metadata, to.max_value);
        let mut resampler = Resampler::new(from, window, to, &curve, &reading.options.limits, reading.options.reserve)?;
        resampler.push(&self.picture.samples);
        if let Some(stream) = &mut self.stream {
            let mut batch = Vec::new();
            let mut rows_left = from.height as usize;
            while rows_left > 0 {
                let rows = stream.lend(from.row_bytes(), rows_left, &mut batch)?;
                rows_left -= rows.len() / from.row_bytes();
                resampler.push(rows);
            }
        }
        Ok(resampler.finish())
    }

    fn in_srgb(mut self, reading: &mut Reading) -> Self {
        let picture = &mut self.picture;
        let Some(to_srgb) = ToSrgb::new(picture.shape, &mut picture.metadata, &mut reading.notes) else { return self };
        picture.shape = to_srgb.shape();
        to_srgb.convert(&mut picture.samples);
        self.stream = self.stream.map(|source| Box::new(SrgbRows { source, to_srgb }) as Box<dyn Stream + 'a>);
        self
    }
}

/// That of green or of grey. It is sRGB's unless the metadata gives one that rises steadily.
fn curve_for_averaging(metadata: &Metadata, max_value: u16) -> Curve {
    let rises = |curve: &Curve| {
        let levels = tabulate(max_value, |value| curve.light(value));
        levels.is_sorted() && levels.first() < levels.last() && levels.iter().all(|level| (-0.5..1.5).contains(level))
    };
    let declared = Space::declared(metadata).and_then(|space| Some(space.as_matrix()?.curves[1].clone()));
    declared.filter(rises).unwrap_or(Curve::SRGB)
}

struct SrgbRows<'a> {
    source: Box<dyn Stream + 'a>,
    to_srgb: ToSrgb,
}

impl Stream for SrgbRows<'_> {
    fn read(&mut self, rows: &mut [u8]) -> Result<(), Error> {
        self.source.read(rows)?;
        self.to_srgb.convert(rows);
        Ok(())
    }

    fn finish(&mut self, reading: &mut Reading) -> Result<Metadata, Error> {
        let mut trailing = self.source.finish(reading)?;
        declared::declare_srgb(&mut trailing);
        Ok(trailing)
    }
}
