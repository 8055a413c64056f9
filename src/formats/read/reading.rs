//! What every format's reader shares: the options, the limits and the notes.

use std::fmt::Display;
use std::io;

use super::options::ReadOptions;
use crate::formats::buffer::picture_buffer;
use crate::formats::error::{Error, ErrorKind, too_much_metadata};
use crate::formats::notes::Notes;
use crate::picture::error::Damage;
use crate::picture::limits::Limits;
use crate::picture::metadata::Metadata;
use crate::picture::metadata::origin::Storage;

/// What a format's reader is given, and where it leaves its notes.
pub struct Reading {
    pub options: ReadOptions,
    pub notes: Notes,
    /// What the decoder of a .wim file passed over.
    pub damage: Vec<Damage>,
    /// That of the picture that was opened last.
    pub storage: Storage,
    metadata_bytes: usize,
}

impl Reading {
    pub fn new(options: &ReadOptions) -> Self {
        Self {
            options: *options,
            notes: Notes::default(),
            damage: Vec::new(),
            storage: Storage::default(),
            metadata_bytes: 0,
        }
    }

    pub fn note(&mut self, text: impl Display) {
        self.notes.note(text);
    }

    pub fn warn(&mut self, text: impl Display) {
        self.notes.warn(text);
    }

    pub fn buffer(&self, row_bytes: usize, height: u32) -> io::Result<Vec<u8>> {
        picture_buffer(row_bytes, height, self.options.reserve)
    }

    pub fn check_size(&self, width: u32, height: u32) -> Result<(), Error> {
        // An empty picture is the file's fault here, and not the caller's.
        let kind = if width == 0 || height == 0 { ErrorKind::Damaged } else { ErrorKind::Limit };
        self.options.limits.check(width, height).map_err(|error| kind.because(error))
    }

    /// Refuses a file that holds several pictures, unless the first was asked for. `what` says what the file is.
    pub fn several_pictures(&mut self, what: &str) -> Result<(), Error> {
        if !self.options.first_frame {
            return Err(ErrorKind::SeveralPictures.because(format_args!("the file {what}")));
        }
        self.note(format_args!("the file {what}; only the first picture is kept"));
        Ok(())
    }

    /// The same for an animation whose frames cannot be read one by one.
    pub fn refuse_animation(&mut self, frames: u32) -> Result<(), Error> {
        if frames > 1 { self.several_pictures(&format!("is animated ({frames} frames)")) } else { Ok(()) }
    }

    pub fn wants_frames(&self) -> bool {
        self.options.all_frames && !self.options.first_frame
    }

    /// Whether a file with this many frames is to be read as an animation. If not, its first picture is.
    pub fn keeps_animation(&mut self, frames: u32) -> Result<bool, Error> {
        if frames > 1 && self.wants_frames() { Ok(true) } else { self.refuse_animation(frames).map(|()| false) }
    }

    /// Whether to add one more frame to a list of `listed`.
    pub fn holds_frame(&self, listed: usize) -> Result<bool, Error> {
        if self.wants_frames() { self.check_frames(listed + 1, 0).map(|()| true) } else { Ok(false) }
    }

    /// `pixels` are those of all the frames together.
    pub fn check_frames(&self, frames: usize, pixels: u64) -> Result<(), Error> {
        Ok(self.options.limits.check_frames(frames as u64, pixels)?)
    }

    pub fn auxiliary_pictures(&mut self, count: usize) {
        match count {
            0 => {}
            1 => self.note("an auxiliary picture, such as a preview or a depth map, is dropped"),
            _ => self.note(format_args!("{count} auxiliary pictures, such as previews or depth maps, are dropped")),
        }
    }

    pub fn note_turn(&mut self, tag: u8) {
        self.note(format_args!("orientation {tag} is applied to the pixels, and the tag is reset"));
    }

    /// Runs one of [`reframe`](crate::formats::reframe)'s functions.
    /// What is to be stripped goes first, as it needs no notes.
    pub fn mend(&mut self, metadata: &mut Metadata, mend: impl FnOnce(&mut Metadata, &Limits, &mut Notes)) {
        if self.options.strip {
            metadata.strip();
        }
        mend(metadata, &self.options.limits, &mut self.notes);
    }

    pub fn trailing_data(&mut self, bytes: u64) {
        if bytes > 0 {
            self.note(format_args!("{bytes} bytes after the end of the picture are dropped"));
        }
    }

    /// Counts memory that metadata is about to take, since a small file can ask for much.
    pub fn count_metadata(&mut self, bytes: usize) -> Result<(), Error> {
        self.metadata_bytes += bytes;
        if self.metadata_bytes > Limits::MAX_METADATA_BYTES { Err(too_much_metadata()) } else { Ok(()) }
    }
}
