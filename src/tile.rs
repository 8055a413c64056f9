//! The unit that every stage works on.

/// The side of a tile, in pixels.
pub const SIDE: usize = 16;
/// One luma and two chroma planes, all at full resolution.
pub const PLANES: usize = 3;
/// Bytes in an RGB pixel.
pub const CHANNELS: usize = 3;

/// One plane of a tile: samples, coefficients or quantized levels. A row fills a 256-bit vector.
pub type Block = [[i16; SIDE]; SIDE];
pub type Tile = [Block; PLANES];

pub const ZERO_BLOCK: Block = [[0; SIDE]; SIDE];

/// Fractional bits of the samples that enter the forward transform.
pub const SOURCE_FRACTION: u32 = 3;
/// Fractional bits of coefficients. The largest, 128 × 16, then takes 15 bits.
pub const COEFFICIENT_FRACTION: u32 = 3;
/// Fractional bits of decoded samples. This leaves a factor of four for ringing.
pub const DECODED_FRACTION: u32 = 6;
