//! SSIMULACRA2, which takes about a hundred bytes of memory for each pixel.

use fast_ssim2::{PixelDescriptor, PixelSlice, Ssimulacra2Config, compute_ssimulacra2_with_config};
use wimg::formats::internal::common_shape;
use wimg::{Image, Layout, Shape};

use super::samples::{convert, pixel_count};
use crate::cli::files::{Allowance, Cause};

/// Threads take turns beyond this. One picture that is larger is scored in strips, which moves the score very slightly.
const MOST_PIXELS_AT_ONCE: u64 = 32_000_000;
const STRIP_ROWS: usize = 1024;

static PIXELS: Allowance = Allowance::new(MOST_PIXELS_AT_ONCE);

pub fn measure(original: &Image, copy: &Image) -> Result<f64, Cause> {
    let common = common_shape(&original.shape(), &copy.shape());
    let (layout, max_value, descriptor) = match (common.layout.has_alpha(), common.max_value) {
        (false, 255) => (Layout::Rgb, 255, PixelDescriptor::RGB8_SRGB),
        (true, 255) => (Layout::Rgba, 255, PixelDescriptor::RGBA8_SRGB),
        (false, _) => (Layout::Rgb, u16::MAX, PixelDescriptor::RGB16_SRGB),
        (true, _) => (Layout::Rgba, u16::MAX, PixelDescriptor::RGBA16_SRGB),
    };
    let shape = Shape::new(common.width, common.height, layout).with_max_value(max_value);
    let in_strips = pixel_count(shape) > MOST_PIXELS_AT_ONCE;
    let config = if in_strips { Ssimulacra2Config::strips(STRIP_ROWS) } else { Ssimulacra2Config::default() };
    let _turn = Turn::wait(pixel_count(shape));
    let (original, copy) = (convert(original, shape), convert(copy, shape));
    let slice = |samples| {
        PixelSlice::new(samples, shape.width, shape.height, shape.row_bytes(), descriptor).map_err(|e| e.to_string())
    };
    compute_ssimulacra2_with_config(&slice(&original)?, &slice(&copy)?, &config)
        .map_err(|error| format!("cannot measure SSIMULACRA2: {error}").into())
}

struct Turn(u64);

impl Turn {
    fn wait(pixels: u64) -> Self {
        PIXELS.take(pixels);
        Self(pixels)
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        PIXELS.give_back(self.0);
    }
}
