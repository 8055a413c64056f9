//! One point of a sweep.

use std::fmt::{self, Display};

#[derive(Clone, Copy, PartialEq)]
pub enum Codec {
    Wimg,
    Jpeg,
}

impl Codec {
    pub fn name(self) -> &'static str {
        match self {
            Self::Wimg => "wimg",
            Self::Jpeg => "JPEG",
        }
    }

    /// Its name in JSON, CSV and style sheets.
    pub fn key(self) -> String {
        self.name().to_lowercase()
    }
}

/// With the number that was asked for, since a stored step is rounded.
#[derive(Clone, Copy, PartialEq)]
pub enum Setting {
    Quality(f64),
    Step(f64),
    Lossless,
    Jpeg(u8),
}

impl Setting {
    pub fn codec(self) -> Codec {
        if matches!(self, Self::Jpeg(_)) { Codec::Jpeg } else { Codec::Wimg }
    }

    /// What its number is, and the number.
    pub fn parts(self) -> (&'static str, String) {
        match self {
            Self::Quality(quality) => ("wimg quality", quality.to_string()),
            Self::Step(step) => ("wimg quantizer", step.to_string()),
            Self::Lossless => ("wimg", "lossless".to_owned()),
            Self::Jpeg(quality) => ("JPEG quality", quality.to_string()),
        }
    }
}

impl Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (kind, number) = self.parts();
        write!(f, "{kind} {number}")
    }
}
