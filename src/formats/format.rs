//! The formats that wimg writes.

/// A format that wimg writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// PNG, and APNG for an animation.
    Png,
    /// JPEG, at a high quality.
    Jpeg,
    /// Lossless WebP.
    Webp,
    /// TIFF, which is uncompressed by default.
    Tiff,
    /// Uncompressed BMP.
    Bmp,
    /// PGM or PPM, whichever the picture needs.
    Pnm,
    /// Binary PPM.
    Ppm,
    /// Binary PGM.
    Pgm,
    /// PAM.
    Pam,
    /// QOI.
    Qoi,
    /// GIF, with the colours reduced to 256 where a picture has more.
    Gif,
    /// Binary PBM, for a picture of only black and white.
    Pbm,
    /// TGA, with run lengths.
    Tga,
    /// A Windows icon that holds one picture.
    Ico,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = {
        use Format::*;
        &[Png, Jpeg, Webp, Tiff, Bmp, Pnm, Ppm, Pgm, Pam, Qoi, Gif, Pbm, Tga, Ico]
    };

    /// The format that an extension names, in either case and without its dot.
    pub fn from_extension(extension: &str) -> Option<Self> {
        let is_named = |format: &Self| format.extensions().iter().any(|known| known.eq_ignore_ascii_case(extension));
        Self::ALL.iter().copied().find(is_named)
    }

    /// In lower case, without dots, and the usual one first.
    pub fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Png => &["png", "apng"],
            Self::Jpeg => &["jpg", "jpeg", "jpe", "jfif"],
            Self::Webp => &["webp"],
            Self::Tiff => &["tiff", "tif"],
            Self::Bmp => &["bmp", "dib"],
            Self::Pnm => &["pnm"],
            Self::Ppm => &["ppm"],
            Self::Pgm => &["pgm"],
            Self::Pam => &["pam"],
            Self::Qoi => &["qoi"],
            Self::Gif => &["gif"],
            Self::Pbm => &["pbm"],
            Self::Tga => &["tga"],
            Self::Ico => &["ico"],
        }
    }

    pub(crate) fn is_netpbm(self) -> bool {
        matches!(self, Self::Pnm | Self::Ppm | Self::Pgm | Self::Pbm | Self::Pam)
    }

    /// Whether wimg writes frames with their durations in this format.
    pub fn holds_animation(self) -> bool {
        matches!(self, Self::Png | Self::Gif)
    }

    /// Whether wimg writes several pictures of any shapes in this format.
    pub fn holds_pages(self) -> bool {
        self == Self::Tiff
    }
}
