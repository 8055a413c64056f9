//! What file a picture came from.

/// What it takes to give a picture back as the file that it came from. It holds no name and no path.
///
/// Whoever made a .wim file chose these words, so check them before they become part of a file's name.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Origin {
    /// The file's extension, as it was written and without its dot. It is empty for a file that had none.
    /// `None` stands for `jpg` where a JPEG file is held, and otherwise for `png`.
    pub extension: Option<String>,
    /// The usual extension of the file's format, if its own extension did not name that format. It holds no dot.
    pub format: Option<String>,
    /// Whether the name ended in two extensions of one format, as `a.jpg.jpg` does, and kept the first in `a.jpg.wim`.
    pub is_extension_doubled: bool,
    /// How the file stored its pixels.
    pub storage: Storage,
}

/// How a file stored pixels that wimg expands to plain samples. The default is that there was nothing to expand.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Storage {
    /// The bits of a place in the palette, or of a sample that had neither 8 nor 16. They are from 1 to 15.
    pub bits: Option<u8>,
    /// Whether the pixels were places in a palette.
    pub is_indexed: bool,
    /// Whether one colour stood for transparency, in place of an alpha channel.
    pub has_colour_key: bool,
    /// Whether a TIFF file had a compression that not every reader knows, such as deflate or Group 4.
    pub has_extended_compression: bool,
}

impl Storage {
    pub(crate) fn new(bits: usize, is_indexed: bool) -> Self {
        let is_telling = bits < 16 && (is_indexed || bits != 8);
        Self { bits: is_telling.then_some(bits as u8), is_indexed, ..Self::default() }
    }
}
