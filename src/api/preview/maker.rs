//! Makes a preview from the rows that an encoder stores, and decides whether the file gets it.

use std::io::{self, Write};

use super::shrink::{Band, Shrinker};
use crate::codec::stripe::{self, Lookahead};
use crate::container::{Chunks, PreviewChunk, Writer, framed_bytes};
use crate::picture::metadata::Metadata;
use crate::picture::options::Options;
use crate::picture::orientation::Orientation;
use crate::picture::shape::Shape;
use crate::simd::Level;

/// Large thumbnails have this size on most desktops.
pub const SIDE: u32 = 256;
/// The second is for a file that cannot afford the first. Below it, a thumbnail is plainly blurred.
const QUALITIES: [f64; 2] = [85.0, 75.0];

/// Unless it is asked for, a preview may take one part in this many of the file.
const SHARE: usize = 100;
/// Hardly any preview takes fewer bytes, so none is coded for a file that could not afford these.
const FEWEST_BYTES: usize = 1000;
/// A picture of no more pixels decodes in about the time that a display shows one frame, so a preview would save nobody
/// any waiting. Lossy stripes decode about four times as fast as lossless ones or a JPEG's.
const QUICK_LOSSY_PIXELS: u64 = 1 << 22;
const QUICK_EXACT_PIXELS: u64 = 1 << 20;
/// The stripes wait in memory for the preview. Past this many bytes they go first, unless a preview was asked for.
const MOST_HELD_BYTES: usize = 32 << 20;

pub struct PreviewMaker {
    shrinker: Shrinker,
    /// All the bands so far.
    sums: Band,
    is_forced: bool,
    /// The EXIF that states it comes after the preview.
    orientation: Orientation,
}

impl PreviewMaker {
    /// `None` if the picture is sure to get no preview.
    pub fn new(level: Level, shape: &Shape, options: &Options) -> Option<Self> {
        let quick_pixels = if options.quantizer().is_some() { QUICK_LOSSY_PIXELS } else { QUICK_EXACT_PIXELS };
        options.preview.unwrap_or(shape.pixel_count() > quick_pixels).then(|| {
            let to = shape.shrunk_to_fit(SIDE, SIDE).unwrap_or(shape.resized(shape.width, shape.height));
            Self {
                shrinker: Shrinker { level, from: *shape, to },
                sums: Band::empty(&to),
                is_forced: options.preview.is_some(),
                orientation: Orientation::UPRIGHT,
            }
        })
    }

    /// Takes note of metadata that precedes the rows.
    pub fn follow(&mut self, metadata: &Metadata) {
        if metadata.exif.is_some() {
            self.orientation = metadata.orientation();
        }
    }

    /// Says that the bands will be made from a smaller copy of the picture.
    pub fn take_rows_of(&mut self, copy: Shape) {
        self.shrinker.from = copy;
    }

    /// What makes bands, on any thread.
    pub fn shrinker(&self) -> Shrinker {
        self.shrinker
    }

    /// Bands come from the top down, so that the sums do not depend on the threads.
    pub fn add(&mut self, band: &Band) {
        self.sums.add(band);
    }

    /// Bounds the memory of a writer that is holding stripes.
    pub fn limit_holding(&self, writer: &mut Writer<impl Write>) -> io::Result<()> {
        if self.is_forced || writer.held_bytes().is_none_or(|bytes| bytes <= MOST_HELD_BYTES) {
            return Ok(());
        }
        writer.write_preview(&PreviewChunk::new(&self.shrinker.to, self.orientation, &[]))?;
        writer.release()
    }

    /// Writes the preview if it is due, and then what the writer holds, which is the rest of the picture.
    /// `colour` has the chunks that the file needs only for the preview's sake.
    pub fn finish(&self, writer: &mut Writer<impl Write>, options: &Options, colour: &Chunks) -> io::Result<()> {
        let budget = writer.held_bytes().filter(|_| !self.is_forced).map_or(usize::MAX, |bytes| bytes / SHARE);
        let budget = budget.saturating_sub(colour.iter().map(|(_, body)| framed_bytes(body)).sum());
        // A lossy picture decodes quickly, so its preview is not worth a second try.
        let qualities = if options.quantizer().is_some() { &QUALITIES[..1] } else { &QUALITIES };
        let mut chunks = qualities.iter().map(|&quality| self.code(&options.for_preview(quality)));
        if budget >= FEWEST_BYTES
            && let Some(chunk) = chunks.find(|chunk| chunk.bytes() <= budget)
        {
            writer.write_chunks(colour)?;
            writer.write_preview(&chunk)?;
        }
        writer.release()
    }

    fn code(&self, options: &Options) -> PreviewChunk {
        let Shrinker { level, to: shape, .. } = self.shrinker;
        let samples = self.shrinker.samples(&self.sums, options.linear_light);
        let stats = stripe::content_stats(level, &shape, options, &samples);
        let lookahead = stats.map(|stats| Lookahead { stripe: stats, picture: stats });
        let payload = stripe::encode(level, &shape, options, lookahead, &samples, None).payload;
        PreviewChunk::new(&shape, self.orientation, &payload)
    }
}
