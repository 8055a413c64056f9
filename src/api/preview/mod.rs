//! The preview: a small copy of the picture, near the start of the file.

mod maker;
mod shrink;

pub use maker::PreviewMaker;
pub use shrink::{Band, Shrinker};

use std::io::Read;

use crate::codec::READS_RARE_KINDS;
use crate::codec::lossless::bilevel;
use crate::codec::stripe;
use crate::container::{Header, PreviewChunk, Reader};
use crate::picture::error::{Error, Fault};
use crate::picture::image::Image;
use crate::picture::memory;
use crate::picture::metadata::Metadata;
use crate::picture::orientation::Orientation;
use crate::picture::shape::Shape;
use crate::simd::Level;

/// A small, lossy copy of a file's picture, or of its first frame or page.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Preview {
    /// That of the file, with the shape of the whole picture.
    pub header: Header,
    /// It has the picture's layout and proportions, and at least 8 bits. It lies as the stored picture does.
    pub image: Image,
    /// How the picture and the preview are turned upright.
    pub orientation: Orientation,
    /// Only what decides colour.
    pub metadata: Metadata,
}

impl Preview {
    /// The longer side of the previews that wimg writes, unless the picture's is shorter.
    pub const SIDE: u32 = maker::SIDE;

    /// Whether the stored picture must shrink to fit in a box of this size, and the preview is as large as the result.
    pub fn covers(&self, width: u32, height: u32) -> bool {
        self.header.shape.shrunk_to_fit(width, height).is_some_and(|wanted| self.image.shape().covers(&wanted))
    }
}

/// Decodes a file's preview, or returns `None` if it has none. It verifies nothing beyond the preview.
///
/// The first few kilobytes of a file are enough, and at most 8 KiB beyond the preview are read. The exception is a file
/// of over 32 MiB that was written without [`Options::with_preview`](crate::Options::with_preview): its preview
/// follows its stripes.
///
/// ```
/// use wimg::{Image, Layout, Options, Shape};
///
/// let image = Image::new(Shape::new(1024, 512, Layout::Grey), vec![90; 1024 * 512])?;
/// let file = wimg::encode(&image, &Options::default().with_preview(true))?;
/// let preview = wimg::read_preview(&file[..])?.unwrap();
/// assert_eq!(preview.image.shape(), Shape::new(256, 128, Layout::Grey));
/// assert!(preview.covers(200, 200) && !preview.covers(300, 300));
/// # Ok::<(), wimg::Error>(())
/// ```
pub fn read_preview(reader: impl Read) -> Result<Option<Preview>, Error> {
    let reader = memory::attempt(|| Reader::up_to_preview(reader))?;
    let header = reader.header();
    let Some(chunk) = &reader.preview else { return Ok(None) };
    let image = decode(chunk, &header.shape)?;
    let orientation = chunk.orientation().map_err(Fault::outside_rows)?;
    let mut metadata = reader.metadata;
    metadata.strip();
    Ok(Some(Preview { header, image, orientation, metadata }))
}

/// `whole` is the shape in the file's header.
pub fn decode(chunk: &PreviewChunk, whole: &Shape) -> Result<Image, Error> {
    let shape = chunk.shape(whole).map_err(Fault::outside_rows)?;
    if !READS_RARE_KINDS && chunk.payload().first() == Some(&bilevel::KIND) {
        return Err(Error::Unsupported);
    }
    let mut samples = memory::try_zeroed(shape.row_bytes() * shape.height as usize)?;
    memory::attempt(|| Ok::<_, Error>(stripe::decode(Level::detect(), &shape, chunk.payload(), &mut samples)))?
        .map_err(|fault| if fault == Fault::LeftOut { fault } else { Fault::Corrupt("the preview does not decode") })
        .map_err(Fault::outside_rows)?;
    Image::new(shape, samples)
}
