//! Why a JPEG cannot be read.

use crate::picture::error::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    NotJpeg,
    CutShort,
    Damaged(&'static str),
    /// The kind of JPEG that it is.
    Unsupported(&'static str),
    TooManyScans,
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::NotJpeg => Self::BadJpeg("not a JPEG file".into()),
            Refusal::CutShort => Self::BadJpeg("the file is cut short".into()),
            Refusal::Damaged(cause) => Self::BadJpeg(format!("the file is damaged: {cause}")),
            Refusal::Unsupported(kind) => Self::UnsupportedJpeg(format!("{kind} JPEG is not supported")),
            Refusal::TooManyScans => Self::Limit("the JPEG has more than the limit of 64 scans for each block".into()),
        }
    }
}
