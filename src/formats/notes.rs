//! What was dropped, converted or overlooked on the way.

use std::collections::BTreeSet;
use std::fmt::{self, Display};

/// A file can hold any number of faults, and nobody reads more than this.
const MOST_NOTES: usize = 32;

/// Something that the user should be told. It is displayed as one line that starts with `note:` or `warning:`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    is_warning: bool,
    text: String,
}

impl Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", if self.is_warning { "warning" } else { "note" }, self.text)
    }
}

/// Holds each note once.
#[derive(Default)]
pub struct Notes(pub Vec<Note>);

impl Notes {
    pub fn note(&mut self, text: impl Display) {
        self.add(Note { is_warning: false, text: text.to_string() });
    }

    pub fn warn(&mut self, text: impl Display) {
        self.add(Note { is_warning: true, text: text.to_string() });
    }

    fn add(&mut self, note: Note) {
        // Counted apart, so that a flood of warnings cannot hide what was dropped.
        let is_warning = note.is_warning;
        match self.0.iter().filter(|other| other.is_warning == is_warning).count() {
            _ if self.0.contains(&note) => {}
            ..MOST_NOTES => self.0.push(note),
            MOST_NOTES => self.0.push(Note { is_warning, text: "there are more, which are not listed".into() }),
            _ => {}
        }
    }
}

/// The tags of the chunks that are dropped from one file.
#[derive(Default)]
pub struct Dropped(BTreeSet<[u8; 4]>);

impl Dropped {
    pub fn add(&mut self, tag: &[u8; 4]) {
        if self.0.len() <= MOST_NOTES {
            self.0.insert(*tag);
        }
    }

    pub fn announce(&self, what: &str, notes: &mut Notes) {
        let mut names: Vec<_> = self.0.iter().map(|tag| tag.trim_ascii_end().escape_ascii().to_string()).collect();
        if let Some(last) = names.get_mut(MOST_NOTES) {
            *last = "and more".into();
        }
        if !names.is_empty() {
            notes.note(format_args!("{what} dropped: {}", names.join(", ")));
        }
    }
}
