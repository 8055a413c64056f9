//! Decides between exact and lossy coding, and where the key frames go.
//!
//! Exact coding learns as it goes, and lossy coding spoils what exact coding would predict from. So neither can be judged
//! by one frame. From each key frame both run side by side, and the one that falls clearly behind is dropped. Only the
//! winner's chunks are written.

use std::time::Duration;

use super::track::{Coded, Method, Settings, Track};
use crate::codec::animation::allows_differences;
use crate::codec::animation::search::{Lookahead, Source};
use crate::picture::error::Error;

/// The most frames from one key frame to the next. It bounds the time that seeking takes, and what damage can cost.
const KEY_INTERVAL: u32 = 512;
/// A key frame comes sooner once the frames since the last one have this many bytes, and this many times its bytes.
/// Learning everything again then costs about a twentieth.
const KEY_BYTES: usize = 256 << 10;
const BYTES_PER_KEY_BYTE: usize = 16;
/// While only key frames are coded, exact differences get another try after so many frames, or as soon as under one in
/// [`TILES_PER_CHANGE`] of the tiles change.
const RETRY_INTERVAL: u32 = 64;
const TILES_PER_CHANGE: usize = 4;
/// A tile that has not changed for so many frames is a still area, which no key frame may alter.
const STILL_FRAMES: u8 = 16;

/// Exact coding is dropped once its bytes pass this many times lossy coding's, and the slack.
const EXACT_OVER_LOSSY: usize = 2;
const EXACT_SLACK: usize = 8 << 10;
/// Exact coding gains on its rival as it learns, and has no error. So it wins unless the rival saves one byte in so many.
const WORTH_OF_EXACT: usize = 8;
const RIVAL_SLACK: usize = 1 << 10;
/// Exact differences decode at about 700 kB a second, so beyond this many bytes for a second of play they are slow.
/// They must then save one byte in [`WORTH_OF_SPEED`] over key frames.
const BRISK_BYTES_PER_SECOND: f32 = 128_000.0;
const WORTH_OF_SPEED: usize = 3;

/// At least one of the two tracks runs, from the first frame on.
#[derive(Default)]
pub struct Race {
    exact: Option<Track>,
    rival: Option<Track>,
    frames_since_key: u32,
    time_since_key: Duration,
    /// For each tile, the frames since it last changed.
    ages: Vec<u8>,
    /// What is decided, and may be written.
    pub decided: Vec<Coded>,
}

impl Race {
    /// Codes the lookahead's current frame.
    pub fn add(&mut self, settings: &Settings, lookahead: &mut Lookahead) -> Result<(), Error> {
        let wants_key = lookahead.current().is_some_and(|source| self.wants_key_frame(source));
        let octaves = match rival_method(settings) {
            Method::Lossy(nominal) if wants_key || self.rival.is_some() => lookahead.octaves(nominal.step() as f32),
            _ => Vec::new(),
        };
        let Some(source) = lookahead.current() else { return Ok(()) };
        self.ages.resize(source.is_changed.len(), 0);
        for (age, &is_changed) in self.ages.iter_mut().zip(&source.is_changed) {
            *age = if is_changed { 0 } else { age.saturating_add(1) };
        }
        if wants_key {
            self.start(settings, source, &octaves)?;
        } else {
            self.go_on(settings, source, &octaves)?;
        }
        self.drop_loser();
        Ok(())
    }

    /// Starts a new race with a key frame.
    fn start(&mut self, settings: &Settings, source: &Source, octaves: &[f32]) -> Result<(), Error> {
        self.decide();
        self.frames_since_key = 1;
        self.time_since_key = Duration::ZERO;
        let method = rival_method(settings);
        let winner = self.exact.take().or(self.rival.take());
        self.rival = Some(match winner.filter(|_| self.has_still_area()) {
            Some(mut lossy @ Track { method: Method::Lossy(_), .. }) => {
                lossy.add(settings, source, octaves, usize::MAX)?;
                lossy.restart(settings, source)?;
                lossy
            }
            _ if !allows_differences(&settings.shape) => Track::start(settings, method, source, 0.0)?,
            exactly_still => {
                let exact = self.exact.insert(Track::start(settings, Method::Exact, source, 0.0)?);
                if exactly_still.is_some() || method == Method::KeyFrames {
                    exact.with_method(method)
                } else {
                    Track::start(settings, method, source, octaves.iter().sum::<f32>() / octaves.len() as f32)?
                }
            }
        });
        Ok(())
    }

    fn go_on(&mut self, settings: &Settings, source: &Source, octaves: &[f32]) -> Result<(), Error> {
        self.frames_since_key += 1;
        self.time_since_key = self.time_since_key.saturating_add(source.duration);
        if let Some(rival) = &mut self.rival {
            rival.add(settings, source, octaves, usize::MAX)?;
        }
        let budget = self.exact_budget();
        if let Some(exact) = &mut self.exact
            && !exact.add(settings, source, &[], budget)?
        {
            self.exact = None;
        }
        Ok(())
    }

    /// Ends the race in favour of the track that is ahead.
    pub fn decide(&mut self) {
        if let (Some(exact), Some(rival)) = (&self.exact, &self.rival) {
            *if exact.bytes - exact.bytes / WORTH_OF_EXACT <= rival.bytes {
                &mut self.rival
            } else {
                &mut self.exact
            } = None;
        }
        self.drop_loser();
    }

    /// The most bytes with which exact coding stays in the race.
    fn exact_budget(&self) -> usize {
        let (Some(exact), Some(rival)) = (&self.exact, &self.rival) else { return usize::MAX };
        if rival.method != Method::KeyFrames {
            return EXACT_OVER_LOSSY * rival.bytes + EXACT_SLACK;
        }
        // Both tracks start with the same key frame.
        let later = rival.bytes - exact.key_bytes;
        let brisk = (BRISK_BYTES_PER_SECOND * self.time_since_key.as_secs_f32()) as usize;
        exact.key_bytes + brisk.clamp(later - later / WORTH_OF_SPEED, later) + EXACT_SLACK
    }

    fn drop_loser(&mut self) {
        let budget = self.exact_budget();
        self.exact.take_if(|exact| exact.bytes > budget);
        if let Some(exact) = &self.exact {
            self.rival.take_if(|rival| rival.bytes > exact.bytes + RIVAL_SLACK);
        }
        if let (Some(only), None) | (None, Some(only)) = (&mut self.exact, &mut self.rival) {
            self.decided.append(&mut only.unwritten);
        }
    }

    fn has_still_area(&self) -> bool {
        self.ages.iter().any(|&age| age >= STILL_FRAMES)
    }

    fn wants_key_frame(&self, source: &Source) -> bool {
        let Some(track) = self.exact.as_ref().or(self.rival.as_ref()) else { return true };
        let has_earned_one = track.bytes >= KEY_BYTES.max(BYTES_PER_KEY_BYTE * track.key_bytes);
        match track.method {
            Method::KeyFrames => {
                let changed = source.is_changed.iter().filter(|&&is_changed| is_changed).count();
                self.frames_since_key >= RETRY_INTERVAL || changed * TILES_PER_CHANGE < source.is_changed.len()
            }
            Method::Exact => self.frames_since_key >= KEY_INTERVAL || has_earned_one,
            // Beside a still area a key frame has to be lossless, which is dear.
            Method::Lossy(_) => self.frames_since_key >= KEY_INTERVAL || has_earned_one && !self.has_still_area(),
        }
    }
}

/// Whether frames may be coded lossily, which wants to see those that follow.
pub fn looks_ahead(settings: &Settings) -> bool {
    matches!(rival_method(settings), Method::Lossy(_))
}

fn rival_method(settings: &Settings) -> Method {
    settings
        .options
        .quantizer()
        .filter(|_| allows_differences(&settings.shape))
        .map_or(Method::KeyFrames, Method::Lossy)
}
