//! The geometry of a stripe's samples, and access to them at either sample size.

use crate::picture::memory;
use crate::picture::shape::Shape;

/// The samples of a pixel in coding order. Channels that the layout lacks are zero.
pub type Samples = [u16; 4];

#[derive(Clone, Copy)]
pub struct Raster {
    pub width: usize,
    pub height: usize,
    pub channels: usize,
    pub sample_bytes: usize,
    /// The largest value of each channel, in coding order. A channel with 0 is not coded.
    pub maxima: Samples,
}

impl Raster {
    pub fn new(shape: &Shape) -> Self {
        let channels = shape.layout.channels();
        Self {
            width: shape.width as usize,
            height: shape.height as usize,
            channels,
            sample_bytes: shape.sample_bytes(),
            maxima: std::array::from_fn(|channel| if channel < channels { shape.max_value } else { 0 }),
        }
    }

    pub fn pixel_bytes(&self) -> usize {
        self.channels * self.sample_bytes
    }

    pub fn row_bytes(&self) -> usize {
        self.width * self.pixel_bytes()
    }

    /// The channels that have more than one value.
    pub fn coded_channels(&self) -> impl Iterator<Item = usize> {
        (0..self.channels).filter(|&channel| self.maxima[channel] > 0)
    }

    /// Where a channel lies in a pixel, in bytes. Green is coded before red, since it predicts the others best.
    pub fn offset(&self, channel: usize) -> usize {
        self.sample_bytes * if self.channels >= 3 && channel < 2 { 1 - channel } else { channel }
    }

    /// The sample that `bytes` starts with.
    #[inline(always)]
    pub fn read(&self, bytes: &[u8]) -> u16 {
        if self.sample_bytes == 1 { bytes[0].into() } else { u16::from_ne_bytes([bytes[0], bytes[1]]) }
    }

    #[inline(always)]
    pub fn write(&self, bytes: &mut [u8], value: u16) {
        if self.sample_bytes == 1 { bytes[0] = value as u8 } else { bytes[..2].copy_from_slice(&value.to_ne_bytes()) }
    }

    /// One channel of whole pixels.
    #[inline(always)]
    pub fn samples(self, pixels: &[u8], channel: usize) -> impl Iterator<Item = u16> {
        let offset = self.offset(channel);
        pixels.chunks_exact(self.pixel_bytes()).map(move |pixel| self.read(&pixel[offset..]))
    }

    /// Packs whole pixels into words: sample `i` in memory takes the `i`th lowest byte, or pair of bytes.
    pub fn pack(&self, pixels: &[u8], words: &mut [u64]) {
        macro_rules! sizes {
            ($($size:literal)*) => {
                match self.pixel_bytes() {
                    $($size => for (word, pixel) in words.iter_mut().zip(pixels.as_chunks::<$size>().0) {
                        let mut bytes = [0; 8];
                        bytes[..$size].copy_from_slice(pixel);
                        *word = self.native_order(u64::from_le_bytes(bytes));
                    })*
                    _ => unreachable!("a pixel has 1 to 4 samples of 1 or 2 bytes"),
                }
            };
        }
        sizes!(1 2 3 4 6 8);
    }

    /// Undoes [`Self::pack`].
    pub fn unpack(&self, words: &[u64], pixels: &mut [u8]) {
        macro_rules! sizes {
            ($($size:literal)*) => {
                match self.pixel_bytes() {
                    $($size => for (&word, pixel) in words.iter().zip(pixels.as_chunks_mut::<$size>().0) {
                        pixel.copy_from_slice(&self.native_order(word).to_le_bytes()[..$size]);
                    })*
                    _ => unreachable!("a pixel has 1 to 4 samples of 1 or 2 bytes"),
                }
            };
        }
        sizes!(1 2 3 4 6 8);
    }

    /// Swaps the bytes of each sample if the machine's order is not the word's.
    #[inline(always)]
    fn native_order(&self, word: u64) -> u64 {
        const LOW_BYTES: u64 = 0x00ff_00ff_00ff_00ff;
        let swaps = cfg!(target_endian = "big") && self.sample_bytes == 2;
        if swaps { (word & LOW_BYTES) << 8 | word >> 8 & LOW_BYTES } else { word }
    }

    /// One sample of a packed pixel.
    #[inline(always)]
    pub fn sample(&self, word: u64, channel: usize) -> u16 {
        (word >> (8 * self.offset(channel))) as u16 & if self.sample_bytes == 1 { 0xff } else { 0xffff }
    }
}

/// The bits that it takes to write `value`.
#[inline(always)]
pub fn bit_length(value: u32) -> u32 {
    u32::BITS - value.leading_zeros()
}

/// Packs flags into a number, the first in the lowest bit. It is a macro because a function would take an array, which
/// the compiler packs into bytes and unpacks again.
macro_rules! bits {
    [$last:expr $(,)?] => { usize::from($last) };
    [$first:expr, $($rest:expr),+ $(,)?] => { usize::from($first) | $crate::codec::lossless::raster::bits![$($rest),*] << 1 };
}
pub(crate) use bits;

/// `length` default values, in memory that may have been used before.
pub fn cleared<T: Clone + Default>(used: &mut Vec<T>, length: usize) -> &mut [T] {
    used.clear();
    memory::resize(used, length, T::default());
    used
}

/// How many bytes at the start of `a` and `b` are equal.
#[inline(always)]
pub fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let mut length = 0;
    for (a, b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
        let difference = u128::from_le_bytes(*a) ^ u128::from_le_bytes(*b);
        if difference != 0 {
            return length + difference.trailing_zeros() as usize / 8;
        }
        length += a.len();
    }
    length + a[length..].iter().zip(&b[length..]).take_while(|(a, b)| a == b).count()
}

/// Mixes `value` into a hash by Fibonacci hashing. The top bits of the result are the best mixed.
#[inline(always)]
pub fn hash(seed: u64, value: u64) -> u64 {
    (seed.rotate_left(29) ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
