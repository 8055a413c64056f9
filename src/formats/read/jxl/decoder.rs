//! Gives jxl-oxide its input, within our limits.

use jxl_oxide::{AllocTracker, InitializeResult, JxlImage, JxlThreadPool};

use crate::formats::error::{CUT_SHORT, Error, ErrorKind, damaged};
use crate::formats::read::Reading;

/// The decoder is fed this much at a time, so that it can be stopped soon after it has enough, or too much.
const PIECE_BYTES: usize = 8 << 10;
/// The decoder reads its header again for each piece, which takes quadratic time.
const MOST_HEADER_PIECES: usize = 256;
/// The decoder renders and frees a chain of frames by recursion, which a longer one would take past the stack's end.
const MOST_HELD_FRAMES: usize = 1000;
/// The decoder works on planes of floats. A frame can declare any size, so they need a bound of their own.
const BASE_BUDGET: usize = 1 << 30;
const BUDGET_FOR_A_PIXEL: usize = 128;
/// What a usual picture takes: three planes of floats, and a copy of them.
const USUAL_BYTES_FOR_A_PIXEL: usize = 24;

pub fn to_error(error: Box<dyn std::error::Error + Send + Sync>) -> Error {
    // The crate's errors are untyped boxes, and the one for the budget lies at the end of a chain.
    let cause = std::iter::successors(Some(&*error as &dyn std::error::Error), |error| error.source()).last();
    match cause.map(ToString::to_string) {
        Some(cause) if cause.starts_with("failed to allocate") => {
            ErrorKind::Limit.because("its frames would take more memory than a picture of its size may")
        }
        _ => damaged(error),
    }
}

/// Feeds the decoder `parts`, one after another, until it has the header and `is_enough`.
pub fn load(parts: [&[u8]; 2], is_enough: &dyn Fn(&JxlImage) -> bool, reading: &Reading) -> Result<JxlImage, Error> {
    let tracker = AllocTracker::with_limit(BASE_BUDGET);
    // A panic on one of the crate's own threads would end the process.
    let builder = JxlImage::builder().pool(JxlThreadPool::none()).alloc_tracker(tracker.clone());
    let mut input = Input(parts);
    let mut waiting = builder.build_uninit();
    let mut pieces = 0;
    let mut image = loop {
        input.feed(|piece| waiting.feed_bytes(piece))?;
        pieces += 1;
        match waiting.try_init().map_err(to_error)? {
            InitializeResult::Initialized(image) => break image,
            InitializeResult::NeedMoreData(more) if pieces < MOST_HEADER_PIECES => waiting = more,
            InitializeResult::NeedMoreData(_) => return Err(ErrorKind::Limit.because("its header is over 2 MiB")),
        }
    };
    reading.check_size(image.width(), image.height())?;
    tracker.expand_limit(
        (image.width() as usize).saturating_mul(image.height() as usize * BUDGET_FOR_A_PIXEL).min(usize::MAX / 2),
    );
    while !is_enough(&image) {
        if image.num_loaded_frames() > MOST_HELD_FRAMES {
            let message = format_args!("more than {MOST_HELD_FRAMES} of its frames would have to be held at once");
            return Err(ErrorKind::Limit.because(message));
        }
        input.feed(|piece| image.feed_bytes(piece))?;
    }
    image.finalize().map_err(to_error)?;
    Ok(image)
}

/// The decoder would abort if it had no room.
pub fn make_room(image: &JxlImage, reading: &Reading) -> Result<(), Error> {
    Ok(reading.buffer(image.width() as usize * USUAL_BYTES_FOR_A_PIXEL, image.height()).map(drop)?)
}

struct Input<'a>([&'a [u8]; 2]);

impl Input<'_> {
    /// `take` returns how much of a piece it used.
    fn feed(&mut self, take: impl FnOnce(&[u8]) -> jxl_oxide::Result<usize>) -> Result<(), Error> {
        let part = self.0.iter_mut().find(|part| !part.is_empty()).ok_or(CUT_SHORT)?;
        match take(&part[..part.len().min(PIECE_BYTES)]).map_err(to_error)? {
            0 => return Err(CUT_SHORT.into()),
            used => *part = &part[used..],
        }
        Ok(())
    }
}
