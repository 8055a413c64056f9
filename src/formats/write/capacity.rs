//! What each format can hold.

use super::options::WriteOptions;
use crate::formats::error::{Error, ErrorKind};
use crate::formats::format::Format;
use crate::formats::tags::Kind;
use crate::picture::convert::{is_colour, layout_with};
use crate::picture::shape::Shape;

pub struct Capacity {
    pub name: &'static str,
    grey: bool,
    alpha: bool,
    deep: bool,
    longest_side: u32,
    pub metadata: &'static [Kind],
}

pub fn capacity(format: Format) -> Capacity {
    use Kind::*;
    let all = Capacity { name: "", grey: true, alpha: true, deep: true, longest_side: u32::MAX, metadata: &[] };
    let narrow = Capacity { grey: false, deep: false, ..all };
    match format {
        Format::Png => Capacity {
            name: "PNG",
            metadata: &[
                Icc,
                Gamma,
                Chromaticities,
                Srgb,
                Cicp,
                MasteringDisplay,
                ContentLight,
                Resolution,
                Exif,
                Xmp,
                Iptc,
                Text,
            ],
            ..all
        },
        Format::Jpeg => Capacity {
            name: "JPEG",
            alpha: false,
            deep: false,
            // The format goes to 65,535, but libjpeg does not.
            longest_side: 65_500,
            metadata: &[Icc, GainMap, Resolution, Exif, Xmp, ExtendedXmp, Iptc, Text],
            ..all
        },
        Format::Webp => Capacity { name: "WebP", longest_side: 16_383, metadata: &[Icc, Exif, Xmp], ..narrow },
        Format::Tiff => Capacity { name: "TIFF", metadata: &[Icc, Resolution, Exif, Xmp, Iptc], ..all },
        Format::Bmp => Capacity { name: "BMP", metadata: &[Icc, Resolution], ..narrow },
        Format::Pnm => Capacity { name: "PNM", alpha: false, ..all },
        Format::Ppm => Capacity { name: "PPM", alpha: false, grey: false, ..all },
        Format::Pgm => Capacity { name: "PGM", alpha: false, ..all },
        Format::Pam => Capacity { name: "PAM", ..all },
        Format::Gif => Capacity { name: "GIF", longest_side: 65_535, metadata: &[Icc, Xmp, Text], ..narrow },
        Format::Pbm => Capacity { name: "PBM", alpha: false, ..all },
        Format::Tga => Capacity { name: "TGA", deep: false, longest_side: 65_535, ..all },
        Format::Ico => Capacity { name: "ICO", longest_side: 256, ..narrow },
        Format::Qoi => Capacity { name: "QOI", ..narrow },
    }
}

impl WriteOptions {
    /// Whether a picture of this shape can be written. GIF and PBM may still refuse its pixels.
    pub fn check(&self, shape: &Shape) -> Result<(), Error> {
        nearest_shape(shape, &capacity(self.format), self).map(drop)
    }
}

/// The nearest shape that the format holds.
pub fn nearest_shape(source: &Shape, capacity: &Capacity, options: &WriteOptions) -> Result<Shape, Error> {
    let Shape { width, height, .. } = *source;
    let Capacity { name, longest_side, .. } = capacity;
    let refuse = |cause: &str| Err(ErrorKind::Unsupported.because(cause));
    if width.max(height) > *longest_side {
        return refuse(&format!("{width}x{height} is too large for {name}, whose sides end at {longest_side}"));
    }
    let background = options.background.filter(|_| source.layout.has_alpha());
    let has_alpha = source.layout.has_alpha() && background.is_none();
    if has_alpha && !capacity.alpha {
        return Err(ErrorKind::NeedsBackground.because(format_args!("the picture has alpha and {name} has none")));
    }
    let needs_colour = is_colour(source) || background.is_some_and(|colour| colour != [colour[0]; 3]);
    if needs_colour && matches!(options.format, Format::Pgm | Format::Pbm) {
        return refuse(&format!("the picture has colour and {name} has none; use .ppm"));
    }
    // The PNG within an icon must have alpha.
    let has_alpha = has_alpha || options.format == Format::Ico;
    let max_value = match options.max_value {
        Some(256..) if !capacity.deep => return refuse(&format!("{name} cannot hold 16 bits a sample")),
        Some(asked) => asked,
        None if options.format.is_netpbm() => source.max_value,
        None if source.max_value > 255 && capacity.deep => u16::MAX,
        None => 255,
    };
    if options.is_lossless && options.format == Format::Jpeg {
        return refuse("JPEG is lossy");
    }
    if options.is_lossless && options.max_value.is_none() && max_value < source.max_value {
        return refuse(&format!("{name} holds no more than 8 bits a sample"));
    }
    Ok(Shape::new(width, height, layout_with(needs_colour || !capacity.grey, has_alpha)).with_max_value(max_value))
}
