//! The numbers of TIFF's own fields, and of their values.

pub const SUBFILE_TYPE: u16 = 254;
pub const BITS_PER_SAMPLE: u16 = 258;
pub const COMPRESSION: u16 = 259;
pub const PHOTOMETRIC: u16 = 262;
pub const FILL_ORDER: u16 = 266;
pub const STRIP_OFFSETS: u16 = 273;
pub const SAMPLES_PER_PIXEL: u16 = 277;
pub const ROWS_PER_STRIP: u16 = 278;
pub const STRIP_BYTES: u16 = 279;
pub const COLOUR_MAP: u16 = 320;
pub const TILE_OFFSETS: u16 = 324;
pub const TILE_BYTES: u16 = 325;
pub const SUB_DIRECTORIES: u16 = 330;
pub const INK_SET: u16 = 332;
pub const EXTRA_SAMPLES: u16 = 338;
pub const SAMPLE_FORMAT: u16 = 339;
pub const XMP: u16 = 700;
pub const ICC_PROFILE: u16 = 34675;
pub const DNG_VERSION: u16 = 50706;

/// Fields with content of their own that a .wim file has no place for.
pub const UNKEPT: [(u16, &str); 6] = [
    (301, "transfer function"),
    (319, "chromaticities"),
    (33723, "IPTC"),
    (34377, "Photoshop resources"),
    (34735, "GeoTIFF"),
    (37724, "Photoshop layers"),
];

pub const WHITE_IS_ZERO: u64 = 0;
pub const BLACK_IS_ZERO: u64 = 1;
pub const RGB: u64 = 2;
pub const PALETTE: u64 = 3;
pub const INKS: u64 = 5;
pub const YCBCR: u64 = 6;

pub const JPEG_COMPRESSION: u64 = 7;

pub const PREMULTIPLIED_ALPHA: u64 = 1;
pub const STRAIGHT_ALPHA: u64 = 2;
