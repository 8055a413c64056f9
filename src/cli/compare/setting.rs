//! One point of a sweep.

use std::fmt::{self, Display};

use super::rival::Rival;

#[derive(Clone, Copy, PartialEq)]
pub enum Codec {
    Wimg,
    Rival(Rival),
}

impl Codec {
    pub fn name(self) -> &'static str {
        if let Self::Rival(rival) = self { rival.name() } else { "wimg" }
    }

    /// Its name in JSON, CSV and style sheets.
    pub fn key(self) -> &'static str {
        if let Self::Rival(rival) = self { rival.key() } else { "wimg" }
    }
}

/// With the number that was asked for, since a stored step is rounded.
#[derive(Clone, Copy, PartialEq)]
pub enum Setting {
    Quality(f64),
    Step(f64),
    Lossless,
    /// At a quality on the rival's own scale.
    Rival(Rival, u8),
}

impl Setting {
    pub fn codec(self) -> Codec {
        if let Self::Rival(rival, _) = self { Codec::Rival(rival) } else { Codec::Wimg }
    }

    /// What its number is, and the number.
    pub fn parts(self) -> (String, String) {
        let (kind, number) = match self {
            Self::Quality(quality) => (" quality", quality.to_string()),
            Self::Step(step) => (" quantizer", step.to_string()),
            Self::Lossless => ("", "lossless".to_owned()),
            Self::Rival(_, quality) => (" quality", quality.to_string()),
        };
        ([self.codec().name(), kind].concat(), number)
    }
}

impl Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (kind, number) = self.parts();
        write!(f, "{kind} {number}")
    }
}
