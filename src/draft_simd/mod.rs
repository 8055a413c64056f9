//! Chooses the kernels at run time. This is the only module that may use `unsafe`.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;

use crate::colour;
use crate::quantization::{self, Steps};
use crate::tile::{Block, Tile};
use crate::transform;

/// A set of kernels that this CPU can run. Every set gives the same results on every input.
#[derive(Clone, Copy, Debug)]
pub struct Kernels {
    /// Private, and true only after detection: the unsafe calls below rest on it.
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
    avx2: bool,
}

macro_rules! dispatch {
    ($($module:ident::$name:ident($($argument:ident: $kind:ty),*) $(-> $result:ty)?;)*) => {$(
        pub fn $name(self, $($argument: $kind),*) $(-> $result)? {
            #[cfg(target_arch = "x86_64")]
            if self.avx2 {
                // SAFETY: the flag is set only when the CPU reports AVX2.
                return unsafe { avx2::$name($($argument),*) };
            }
            $module::$name($($argument),*)
        }
    )*};
}

impl Kernels {
    pub const SCALAR: Self = Self { avx2: false };

    /// The fastest kernels, or the scalar ones under `WIMG_SIMD=off`.
    pub fn detect() -> Self {
        if std::env::var_os("WIMG_SIMD").is_some_and(|level| level == "off") { Self::SCALAR } else { Self::fastest() }
    }

    pub fn fastest() -> Self {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            return Self { avx2: true };
        }
        Self::SCALAR
    }

    dispatch! {
        colour::rgb_to_planes(rgb: &[u8], stride: usize, tile: &mut Tile);
        colour::planes_to_rgb(tile: &Tile, rgb: &mut [u8], stride: usize);
        transform::forward_dct(block: &mut Block);
        transform::inverse_dct(block: &mut Block);
        quantization::quantize(block: &mut Block, steps: &Steps) -> usize;
        quantization::dequantize(block: &mut Block, steps: &Steps);
    }
}
