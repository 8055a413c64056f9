//! The numbers of TIFF's own fields, and of their values.

pub const SUBFILE_TYPE: u16 = 254;
pub const OLD_SUBFILE_TYPE: u16 = 255;
pub const BITS_PER_SAMPLE: u16 = 258;
pub const COMPRESSION: u16 = 259;
pub const PHOTOMETRIC: u16 = 262;
pub const FILL_ORDER: u16 = 266;
pub const STRIP_OFFSETS: u16 = 273;
pub const SAMPLES_PER_PIXEL: u16 = 277;
pub const ROWS_PER_STRIP: u16 = 278;
pub const STRIP_BYTES: u16 = 279;
pub const PLANAR_CONFIGURATION: u16 = 284;
pub const GROUP_3_OPTIONS: u16 = 292;
pub const PREDICTOR: u16 = 317;
pub const COLOUR_MAP: u16 = 320;
pub const TILE_WIDTH: u16 = 322;
pub const TILE_HEIGHT: u16 = 323;
pub const TILE_OFFSETS: u16 = 324;
pub const TILE_BYTES: u16 = 325;
pub const SUB_DIRECTORIES: u16 = 330;
pub const INK_SET: u16 = 332;
pub const EXTRA_SAMPLES: u16 = 338;
pub const SAMPLE_FORMAT: u16 = 339;
pub const JPEG_TABLES: u16 = 347;
pub const YCBCR_COEFFICIENTS: u16 = 529;
pub const YCBCR_SUBSAMPLING: u16 = 530;
pub const REFERENCE_BLACK_WHITE: u16 = 532;
pub const XMP: u16 = 700;
pub const IMAGE_DEPTH: u16 = 32997;
pub const IPTC: u16 = 33723;
pub const PHOTOSHOP_RESOURCES: u16 = 34377;
pub const ICC_PROFILE: u16 = 34675;
pub const DNG_VERSION: u16 = 50706;

/// Fields that may lie apart from their directory, and without which the pixels would be guessed.
pub const NEEDED_FOR_PIXELS: [u16; 11] = [
    BITS_PER_SAMPLE,
    STRIP_OFFSETS,
    STRIP_BYTES,
    COLOUR_MAP,
    TILE_OFFSETS,
    TILE_BYTES,
    EXTRA_SAMPLES,
    SAMPLE_FORMAT,
    JPEG_TABLES,
    YCBCR_COEFFICIENTS,
    REFERENCE_BLACK_WHITE,
];

/// Fields with content of their own that a .wim file has no place for.
pub const UNKEPT: [(u16, &str); 5] = [
    (301, "transfer function"),
    (319, "chromaticities"),
    (PHOTOSHOP_RESOURCES, "Photoshop resources"),
    (34735, "GeoTIFF"),
    (37724, "Photoshop layers"),
];

// Subfile types.
pub const PREVIEW_FLAG: u64 = 1;
pub const MASK_FLAG: u64 = 4;
pub const OLD_PREVIEW: u64 = 2;

// Photometric interpretations.
pub const WHITE_IS_ZERO: u64 = 0;
pub const BLACK_IS_ZERO: u64 = 1;
pub const RGB: u64 = 2;
pub const PALETTE: u64 = 3;
pub const INKS: u64 = 5;
pub const YCBCR: u64 = 6;
pub const CIE_LAB: u64 = 8;
pub const ICC_LAB: u64 = 9;
pub const ITU_LAB: u64 = 10;
pub const COLOUR_FILTERS: u64 = 32803;
pub const LOG_L: u64 = 32844;
pub const LOG_LUV: u64 = 32845;
pub const LINEAR_RAW: u64 = 34892;

// Compressions.
pub const UNCOMPRESSED: u64 = 1;
pub const FAX_RUNS: u64 = 2;
pub const FAX_GROUP_3: u64 = 3;
pub const FAX_GROUP_4: u64 = 4;
pub const LZW: u64 = 5;
pub const JPEG_COMPRESSION: u64 = 7;
pub const DEFLATE: u64 = 8;
pub const FAX_RUNS_IN_WORDS: u64 = 32771;
pub const PACK_BITS: u64 = 32773;
pub const OLD_DEFLATE: u64 = 32946;
pub const OLD_ZSTANDARD: u64 = 34926;
pub const ZSTANDARD: u64 = 50000;

/// Those that are only named.
pub const OTHER_COMPRESSIONS: [(u64, &str); 13] = [
    (6, "old-style JPEG"),
    (32766, "NeXT"),
    (32809, "ThunderScan"),
    (32909, "PixarLog"),
    (33003, "JPEG 2000"),
    (33005, "JPEG 2000"),
    (34661, "JBIG"),
    (34712, "JPEG 2000"),
    (34887, "LERC"),
    (34925, "LZMA"),
    (50001, "WebP"),
    (50002, "JPEG XL"),
    (52546, "JPEG XL"),
];

// Kinds of extra samples.
pub const UNSPECIFIED: u64 = 0;
pub const PREMULTIPLIED_ALPHA: u64 = 1;
pub const STRAIGHT_ALPHA: u64 = 2;

// Sample formats.
pub const SIGNED: u64 = 2;
pub const FLOAT: u64 = 3;
pub const COMPLEX_SIGNED: u64 = 5;
pub const COMPLEX_FLOAT: u64 = 6;

// Predictors.
pub const NO_PREDICTOR: u64 = 1;
pub const HORIZONTAL_PREDICTOR: u64 = 2;

// Of the fill order, the planar configuration and the ink set.
pub const LOW_BIT_FIRST: u64 = 2;
pub const INTERLEAVED: u64 = 1;
pub const PLANAR: u64 = 2;
pub const CMYK_INKS: u64 = 1;
