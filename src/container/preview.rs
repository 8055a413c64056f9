//! The chunk that holds a small copy of the picture.

use super::{CHECKSUM_BYTES, Tag};
use crate::picture::error::Fault;
use crate::picture::orientation::Orientation;
use crate::picture::shape::Shape;
use crate::varint;

pub const TAG: Tag = *b"prvw";
pub const MALFORMED: Fault = Fault::Corrupt("the preview is malformed");
const LONGEST_SIDE: u32 = 1024;
/// The width, the height and the orientation, at the start of the body.
const FIELD_BYTES: usize = 5;

/// The body of the chunk.
pub struct PreviewChunk(pub(super) Vec<u8>);

impl PreviewChunk {
    /// With an empty payload, the chunk announces a preview that follows the last stripe.
    pub fn new(shape: &Shape, orientation: Orientation, payload: &[u8]) -> Self {
        let [width, height] = [shape.width, shape.height].map(|side| (side as u16).to_le_bytes());
        Self([&width[..], &height, &[orientation.to_exif()], payload].concat())
    }

    /// `whole` is the shape in the file's header.
    pub fn shape(&self, whole: &Shape) -> Result<Shape, Fault> {
        self.orientation()?;
        let size = u32::from_le_bytes(*self.0.first_chunk().ok_or(MALFORMED)?);
        let [width, height] = [size & 0xffff, size >> 16];
        let is_legal = |side, whole: u32| (1..=whole.min(LONGEST_SIDE)).contains(&side);
        (is_legal(width, whole.width) && is_legal(height, whole.height))
            .then(|| whole.resized(width, height))
            .ok_or(MALFORMED)
    }

    pub fn orientation(&self) -> Result<Orientation, Fault> {
        self.0.get(FIELD_BYTES - 1).and_then(|&tag| Orientation::from_exif(tag)).ok_or(MALFORMED)
    }

    pub fn payload(&self) -> &[u8] {
        self.0.get(FIELD_BYTES..).unwrap_or_default()
    }

    pub fn is_announcement(&self) -> bool {
        self.0.len() == FIELD_BYTES
    }

    /// What the chunk takes in a file.
    pub fn bytes(&self) -> usize {
        framed_bytes(&self.0)
    }
}

/// What a chunk with this body takes in a file.
pub fn framed_bytes(body: &[u8]) -> usize {
    let mut length = Vec::new();
    varint::write(&mut length, body.len());
    TAG.len() + length.len() + body.len() + CHECKSUM_BYTES
}
