//! What travels with the pixels, and the little that wimg reads inside it.
#![cfg_attr(not(feature = "formats"), allow(dead_code))]

pub mod declared;
pub mod exif;
pub mod icc;
mod linear;
pub mod origin;
pub mod photoshop;
pub mod reframe;
pub mod text;
pub mod tiff;
pub mod xmp;

use crate::picture::orientation::Orientation;
use origin::Origin;

/// Everything about a picture but its samples. wimg stores it as given, and applies none of it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Metadata {
    /// An ICC profile.
    pub icc: Option<Vec<u8>>,
    /// PNG's gAMA: the encoding exponent times 100,000.
    pub gamma: Option<u32>,
    /// PNG's cHRM: x and y of white, red, green and blue, times 100,000.
    pub chromaticities: Option<[u32; 8]>,
    /// PNG's sRGB: the samples are sRGB, to be shown with this rendering intent.
    pub srgb_intent: Option<u8>,
    /// PNG's cICP: primaries, transfer function, matrix and full-range flag, numbered as in ITU-T H.273.
    pub cicp: Option<[u8; 4]>,
    /// PNG's mDCV, as its bytes lie there: the colour volume of the display that an HDR picture was mastered on.
    pub mastering_display: Option<[u8; 24]>,
    /// PNG's cLLI: the brightest pixel and the mean of the picture, in 0.0001 cd/m².
    pub content_light: Option<[u32; 2]>,
    /// An HDR gain map: a whole JPEG file with its own parameters. Turned by its own EXIF, it lies as the picture does.
    pub gain_map: Option<Vec<u8>>,
    /// The density of the pixels.
    pub resolution: Option<Resolution>,
    /// EXIF, starting at its TIFF header.
    pub exif: Option<Vec<u8>>,
    /// An XMP packet.
    pub xmp: Option<Vec<u8>>,
    /// The second packet of XMP that was too long for one JPEG segment. `xmp` names it by its MD5 digest.
    pub extended_xmp: Option<Vec<u8>>,
    /// IPTC's captions, credits and keywords, as IIM data sets without a Photoshop wrapper.
    pub iptc: Option<Vec<u8>>,
    /// Titles, comments and the like, in order.
    pub text: Vec<Text>,
    /// The kind of file that the picture came from. The command stores it for `decode --format original`.
    pub origin: Option<Origin>,
}

/// Pixels in a unit of length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Resolution {
    /// Across.
    pub x: u32,
    /// Down.
    pub y: u32,
    /// The length that they fill.
    pub unit: Unit,
}

/// The length that a [`Resolution`] counts pixels in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// Only the shape of a pixel is known.
    Unknown = 0,
    /// 25.4 mm.
    Inch = 1,
    /// 10 mm.
    Centimetre = 2,
    /// 1000 mm.
    Metre = 3,
}

/// A piece of text, with the fields of PNG's iTXt. Only `text` may hold a zero byte.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Text {
    /// What the text is, such as `Title` or `Comment`.
    pub keyword: String,
    /// A language tag such as `fi`, or empty.
    pub language: String,
    /// The keyword in that language, or empty.
    pub translated_keyword: String,
    /// The text itself.
    pub text: String,
}

impl Metadata {
    /// How the picture is stored, by EXIF. It is upright if there is no valid tag.
    ///
    /// As in PNG, only EXIF that precedes the pixels counts for showing a file. That is the EXIF which
    /// [`Decoder::metadata`](crate::Decoder::metadata) and [`read_header`](crate::read_header) give.
    pub fn orientation(&self) -> Orientation {
        self.exif.as_deref().map(exif::orientation).and_then(Orientation::from_exif).unwrap_or_default()
    }

    /// Drops all but what decides colour. The gain map goes too.
    pub fn strip(&mut self) {
        for bytes in [&mut self.gain_map, &mut self.exif, &mut self.xmp, &mut self.extended_xmp, &mut self.iptc] {
            *bytes = None;
        }
        self.resolution = None;
        self.text = Vec::new();
        self.origin = None;
    }

    /// Adds what [`Decoder::trailing_metadata`](crate::Decoder::trailing_metadata) found.
    pub fn append(&mut self, trailing: Self) {
        self.exif = self.exif.take().or(trailing.exif);
        self.xmp = self.xmp.take().or(trailing.xmp);
        self.extended_xmp = self.extended_xmp.take().or(trailing.extended_xmp);
        self.iptc = self.iptc.take().or(trailing.iptc);
        self.text.extend(trailing.text);
    }
}
