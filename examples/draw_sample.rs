//! Draws the sample landscape: `cargo run --example draw_sample [OUTPUT.png]`.
//!
//! It has what makes photographs hard to compress: smooth gradients, sharp
//! edges, fine texture and grain. Only basic arithmetic is used, so every
//! machine draws the same pixels.

use std::error::Error;

use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{Rgb, RgbImage};

const WIDTH: u32 = 768;
const HEIGHT: u32 = 512;
/// Where the land meets the lake. All lengths are in picture heights.
const SHORE: f64 = 0.66;

type Colour = [f64; 3];

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).unwrap_or_else(|| "assets/sample.png".into());
    let picture = RgbImage::from_fn(WIDTH, HEIGHT, |column, row| {
        let scale = f64::from(HEIGHT);
        let grain = (random(column.into(), row.into(), 99) - 0.5) * 4.0;
        let colour = scene(f64::from(column) / scale, f64::from(row) / scale);
        Rgb(colour.map(|sample| (sample + grain).round() as u8))
    });
    let file = std::io::BufWriter::new(std::fs::File::create(path)?);
    let encoder = PngEncoder::new_with_quality(file, CompressionType::Best, FilterType::Adaptive);
    Ok(picture.write_with_encoder(encoder)?)
}

fn scene(x: f64, y: f64) -> Colour {
    let behind = if y < SHORE { land(x, y) } else { lake(x, y) };
    let bank = 0.70 + 0.17 * x + 0.16 * (fractal(x * 5.0, y * 5.0, 7, 1) - 0.5);
    mix(behind, foliage(x, y, 26.0), ramp(bank, bank + 0.004, y))
}

fn sky(x: f64, y: f64) -> Colour {
    let clear = mix([58.0, 112.0, 192.0], [236.0, 220.0, 200.0], y / 0.55);
    let density = |y: f64| fractal(x * 2.6, y * 8.0, 7, 2);
    let light = 0.6 + 4.0 * (density(y) - density(y - 0.015));
    let cloud = mix([172.0, 178.0, 198.0], [255.0, 250.0, 242.0], light);
    mix(clear, cloud, ramp(0.47, 0.66, density(y)))
}

/// Ridges from far to near, each less hazy than the last, then a forest.
fn land(x: f64, y: f64) -> Colour {
    let mut colour = sky(x, y);
    for (seed, level, relief, haze) in [(3, 0.37, 0.42, 0.6), (4, 0.48, 0.28, 0.3)] {
        let ridge = level + relief * (fractal(x * 2.4, 0.5, 8, seed) - 0.5);
        let height = |x: f64| fractal(x * 13.0, y * 10.0, 6, seed + 10);
        let light = 0.45 + 4.5 * (height(x) - height(x + 0.005));
        let rock = mix([40.0, 54.0, 62.0], [156.0, 144.0, 118.0], light);
        let seen = mix(rock, [164.0, 182.0, 208.0], haze + 0.6 * (y - ridge));
        colour = mix(colour, seen, ramp(ridge, ridge + 0.003, y));
    }
    let trees = 0.52 + 0.10 * fractal(x * 3.0, 0.5, 2, 5) + 0.03 * noise(x * 90.0, y * 50.0, 6);
    let forest = mix(foliage(x, y, 55.0), [44.0, 72.0, 72.0], 0.5);
    mix(colour, forest, ramp(trees, trees + 0.004, y))
}

fn lake(x: f64, y: f64) -> Colour {
    let depth = y - SHORE;
    let ripple = fractal(x * 16.0, y * 170.0, 3, 7) - 0.5;
    let mirrored = land(x + 0.02 * ripple, SHORE - depth * (1.3 + 0.5 * ripple));
    mix(mirrored, [30.0, 66.0, 92.0], 0.3 + 0.2 * ripple)
}

fn foliage(x: f64, y: f64, fineness: f64) -> Colour {
    let season = ramp(0.45, 0.75, fractal(x * 6.0, y * 9.0, 3, 8));
    let leaf = mix([104.0, 146.0, 52.0], [208.0, 150.0, 54.0], season);
    let clumps = fractal(x * fineness, y * fineness, 4, 9);
    let light = 0.65 * clumps + 0.35 * noise(x * 210.0, y * 160.0, 10);
    mix([12.0, 28.0, 16.0], leaf, ramp(0.25, 0.75, light))
}

fn mix(a: Colour, b: Colour, share: f64) -> Colour {
    std::array::from_fn(|i| a[i] + (b[i] - a[i]) * share.clamp(0.0, 1.0))
}

/// Rises smoothly from 0 at `low` to 1 at `high`.
fn ramp(low: f64, high: f64, value: f64) -> f64 {
    let t = ((value - low) / (high - low)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// Octaves of noise, each twice as fine and half as strong; from 0 to 1.
fn fractal(x: f64, y: f64, octaves: u32, seed: u64) -> f64 {
    let (mut sum, mut weights) = (0.0, 0.0);
    for octave in 0..octaves {
        let scale = f64::from(1 << octave);
        sum += noise(x * scale, y * scale, seed * 16 + u64::from(octave)) / scale;
        weights += 1.0 / scale;
    }
    sum / weights
}

/// Random values at whole coordinates, blended smoothly between them.
fn noise(x: f64, y: f64, seed: u64) -> f64 {
    let (left, top) = (x.floor() as i64, y.floor() as i64);
    let (across, down) = (ramp(0.0, 1.0, x - x.floor()), ramp(0.0, 1.0, y - y.floor()));
    let along = |row| random(left, row, seed) * (1.0 - across) + random(left + 1, row, seed) * across;
    along(top) * (1.0 - down) + along(top + 1) * down
}

fn random(x: i64, y: i64, seed: u64) -> f64 {
    let mut bits = seed;
    for word in [x as u64, y as u64, seed] {
        bits = (bits.rotate_left(17) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        bits ^= bits >> 29;
    }
    f64::from((bits >> 32) as u32) / f64::from(u32::MAX)
}
