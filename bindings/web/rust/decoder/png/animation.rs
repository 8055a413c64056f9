//! APNG. Each frame replaces just the rectangle that has changed.

use std::ops::Range;
use std::time::Duration;

use wimg::{Error, Image, Shape};

use super::{Scanlines, Writer, words};
use crate::decoder::Decoder;

/// A small .wim file can hold gigabytes of frames.
const MOST_BYTES: usize = 1 << 30;
/// The parts of a second that a delay is counted in. The first is exact for the usual frame rates, and the others
/// reach further.
const TICKS: [u16; 4] = [60_000, 1000, 10, 1];

impl Writer {
    pub fn write_frames(&mut self, decoder: &mut Decoder, plays: u32) -> Result<(), Error> {
        let start = self.chunks.len();
        let mut sequence = 0..;
        let mut number = || sequence.next().unwrap_or(0u32);
        let mut before: Option<Image> = None;
        let mut bytes = 0;
        loop {
            let frame = decoder.read_image()?;
            let whole = frame.shape();
            let [columns, rows] = match &before {
                Some(before) => changed(before, &frame),
                None => [0..whole.width as usize, 0..whole.height as usize],
            };
            let [width, height, x, y] = [columns.len(), rows.len(), columns.start, rows.start].map(|at| at as u32);
            let written = self.chunks.len();
            // The two zeros leave the frame in place, and let it replace what lies under it.
            let showing = [&delay(decoder.duration())[..], &[0, 0]].concat();
            self.write(b"fcTL", &words(&[number(), width, height, x, y]), &showing);
            let shape = Shape::new(width, height, whole.layout).with_max_value(whole.max_value);
            let mut scanlines = Scanlines::new(shape, true);
            for row in frame.samples().chunks(whole.row_bytes()).take(rows.end).skip(rows.start) {
                scanlines.push(&row[columns.start * whole.pixel_bytes()..columns.end * whole.pixel_bytes()]);
            }
            match before.replace(frame) {
                None => self.write_pixels(scanlines),
                Some(_) => scanlines.finish().iter().for_each(|piece| self.write(b"fdAT", &words(&[number()]), piece)),
            }
            bytes += self.chunks[written..].iter().map(Vec::len).sum::<usize>();
            if bytes > MOST_BYTES {
                return Err(Error::Limit("as PNG, the animation takes more than the limit of 1 GiB".into()));
            }
            let count = decoder.frame() + 1;
            if !decoder.next_frame()? {
                // This chunk precedes the frames, whose number is only now known.
                self.write(b"acTL", &words(&[count, plays.min(i32::MAX as u32)]), &[]);
                self.chunks[start..].rotate_right(1);
                return Ok(());
            }
        }
    }
}

/// The columns and the rows that differ. APNG has no empty frame, so that is at least one pixel.
fn changed(before: &Image, after: &Image) -> [Range<usize>; 2] {
    let shape = after.shape();
    let mut found: Option<[Range<usize>; 2]> = None;
    let pairs = before.samples().chunks(shape.row_bytes()).zip(after.samples().chunks(shape.row_bytes()));
    for (y, (old, new)) in pairs.enumerate() {
        let Some(bytes) = differing(old, new) else { continue };
        let [left, right] = [bytes.start / shape.pixel_bytes(), bytes.end.div_ceil(shape.pixel_bytes())];
        let [columns, rows] = found.get_or_insert([left..right, y..y]);
        *columns = columns.start.min(left)..columns.end.max(right);
        rows.end = y + 1;
    }
    found.unwrap_or([0..1, 0..1])
}

/// From the first byte that differs to the last.
fn differing(old: &[u8], new: &[u8]) -> Option<Range<usize>> {
    // Most of a row is equal, and WebAssembly's `memcmp` takes a byte at a time.
    let words = || old.as_chunks().0.iter().zip(new.as_chunks().0);
    let skipped = 8 * words().take_while(|(old, new)| u64::from_ne_bytes(**old) == u64::from_ne_bytes(**new)).count();
    let differs = |&at: &usize| old[at] != new[at];
    Some((skipped..old.len()).find(differs)?..(skipped..old.len()).rfind(differs)? + 1)
}

/// As a fraction of two 16-bit numbers.
fn delay(duration: Duration) -> [u8; 4] {
    let in_ticks = |ticks: u16| (duration.as_secs_f64() * f64::from(ticks) + 0.5) as u64;
    let ticks = TICKS.into_iter().find(|&ticks| in_ticks(ticks) <= u16::MAX.into()).unwrap_or(1);
    ((in_ticks(ticks).min(u16::MAX.into()) as u32) << 16 | u32::from(ticks)).to_be_bytes()
}
