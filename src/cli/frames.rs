//! The figures of an animation or a document.

use std::fmt::{self, Display};
use std::time::Duration;

use serde_json::{Value, json};
use wimg::{Sequence, Shape, Summary};

use super::score::samples::pixel_count;

/// Sums over the frames or pages of a file.
#[derive(Clone, Copy)]
pub struct Frames {
    pub sequence: Sequence,
    pub count: u32,
    pub duration: Duration,
    pub pixels: u64,
    /// What the samples take in memory.
    pub sample_bytes: u64,
}

impl Frames {
    pub fn new(sequence: Sequence) -> Self {
        Self { sequence, count: 0, duration: Duration::ZERO, pixels: 0, sample_bytes: 0 }
    }

    /// `None` for a file of one picture.
    pub fn of_file(summary: &Summary) -> Option<Self> {
        let mut frames = Self { duration: summary.duration, ..Self::new(summary.header.sequence?) };
        for index in 0..summary.frames as usize {
            frames.add(summary.pages.get(index).copied().unwrap_or(summary.header.shape), Duration::ZERO);
        }
        Some(frames)
    }

    pub fn add(&mut self, shape: Shape, duration: Duration) {
        self.count += 1;
        self.duration = self.duration.saturating_add(duration);
        self.pixels += pixel_count(shape);
        self.sample_bytes += pixel_count(shape) * shape.pixel_bytes() as u64;
    }

    pub fn add_to_json(&self, object: &mut Value) {
        object["frames"] = json!(self.count);
        if let Sequence::Animation { plays } = self.sequence {
            object["duration"] = json!(self.duration.as_secs_f64());
            object["plays"] = json!(plays);
        }
    }
}

impl Display for Frames {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", counted(self.count, self.sequence))?;
        match self.sequence {
            Sequence::Animation { .. } => write!(f, " in {}", seconds(self.duration)),
            _ => Ok(()),
        }
    }
}

/// Such as "1 page" and "12 frames".
pub fn counted(count: u32, sequence: Sequence) -> String {
    let noun = if sequence == Sequence::Pages { "page" } else { "frame" };
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn seconds(duration: Duration) -> String {
    format!("{} s", (duration.as_secs_f64() * 1e3).round() / 1e3)
}
