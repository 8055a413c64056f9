//! A batch of a picture's rows, in the colour space XYB, at each of the scales that are compared.

use super::fused::fused;
use crate::picture::shape::Shape;
use crate::simd::{Level, Vector, dispatch};

const SCALES: usize = 6;
/// These come to one row of the coarsest scale.
pub const BATCH_ROWS: usize = 1 << (SCALES - 1);
/// A picture is mirrored up to sides of this length, and a scale with a shorter side is the last.
const SHORTEST_SIDE: usize = 8;

/// How much of red, green and blue each kind of cone absorbs, and what it signals in the dark.
const CONES: [[f32; 3]; 3] = [
    [0.30, 1.0 - 0.078 - 0.30, 0.078],
    [0.23, 1.0 - 0.078 - 0.23, 0.078],
    [0.243_422_69, 0.204_767_45, 1.0 - 0.243_422_69 - 0.204_767_45],
];
const BIAS: f32 = 0.003_793_073_4;
const CUBE_ROOT_OF_BIAS: f32 = 0.155_954_2;

/// libjxl approximates sRGB's curve. For each 8-bit value, its light is off by this many units in the last place.
const CURVE_ERRORS: [i8; 256] = [
    0, 0, 0, 1, 0, 0, 1, 1, 0, 1, 0, 27, -45, -42, -49, -47, -41, -30, -16, -5, 9, 19, 15, 18, 22, 25, 27, 27, 26, 25,
    21, 21, 17, 14, 5, 3, 2, 0, -2, -3, -4, -7, -7, -8, -9, -11, -11, -12, -10, -10, -5, -5, -4, -5, -3, -3, -4, -3,
    -2, -1, -1, 0, 0, 1, 2, 1, 3, 5, 4, 4, 6, 4, 2, 3, 3, 4, 3, 3, 4, 4, 5, 4, 5, 4, 5, 5, 3, 3, 5, 5, 2, 2, 4, 3, 2,
    1, 4, 5, 5, 5, 2, 2, 2, 1, 2, 1, 2, 1, 2, 1, 1, 1, 1, 0, 0, 0, 1, -1, 0, 1, 0, 1, -1, 1, 0, 2, 1, 1, 0, 2, 0, 0,
    -1, 1, 0, 0, 1, 0, 1, 1, 1, 0, 0, 1, 2, 1, 1, 2, 1, 0, 1, 2, 0, 2, 1, 2, 2, 2, 2, 1, 1, 3, 0, 2, 1, 2, 1, 1, 0, 3,
    1, 1, 3, 2, 0, 1, 1, 2, 2, 2, 0, 2, 1, 3, 2, 0, 0, 1, 1, 1, 0, 1, 2, 3, 2, 2, 1, 3, 2, 1, 2, 1, 2, 1, 2, 2, 2, 2,
    2, 3, 1, 3, 1, 2, 1, 1, 1, 3, 2, 3, 2, 2, 2, 1, 2, 2, 2, 1, 3, 2, 3, 3, 3, 3, 4, 3, 2, 3, 2, 2, 3, 0, 4, 3, 2, 2,
    2, 2, 3, 3, 2, 2, 1, 1, 1, 0,
];

#[derive(Clone)]
pub struct Pyramid {
    shape: Shape,
    background: f32,
    /// For each value that a sample's bytes can hold.
    lights: Vec<f32>,
    /// The rows that are not yet built on.
    samples: Vec<u8>,
    scales: Vec<Scale>,
}

#[derive(Clone)]
struct Scale {
    /// That of the whole picture.
    size: [usize; 2],
    /// They hold linear RGB until the next scale is made from them.
    planes: [Vec<f32>; 3],
}

impl Pyramid {
    pub fn new(shape: Shape, background: f32) -> Self {
        let first = [shape.width, shape.height].map(|side| SHORTEST_SIDE.max(side as usize));
        let halve = |size: &[usize; 2]| {
            size.iter().all(|&side| side >= SHORTEST_SIDE).then(|| size.map(|side| side.div_ceil(2)))
        };
        let sizes = std::iter::successors(Some(first), halve).take(SCALES);
        let light = |value: usize| {
            let exact = linear((value as f64 / f64::from(shape.max_value)).min(1.0));
            let error = if shape.max_value == 255 { CURVE_ERRORS[value] } else { 0 };
            f32::from_bits(exact.to_bits().wrapping_add_signed(error.into()))
        };
        Self {
            shape,
            background,
            lights: (0..1 << (8 * shape.sample_bytes())).map(light).collect(),
            samples: Vec::new(),
            scales: sizes.map(|size| Scale { size, planes: Default::default() }).collect(),
        }
    }

    pub fn sizes(&self) -> impl Iterator<Item = [usize; 2]> {
        self.scales.iter().map(|scale| scale.size)
    }

    /// The rows of X, Y or B that were built last.
    pub fn plane(&self, scale: usize, plane: usize) -> &[f32] {
        &self.scales[scale].planes[plane]
    }

    pub fn add_row(&mut self, row: &[u8]) {
        self.samples.extend_from_slice(row);
    }

    pub fn build(&mut self, level: Level) {
        self.linearize();
        self.samples.clear();
        let scales = &mut self.scales[..];
        dispatch!(level, build(scales: &'a mut [Scale]) -> ())
    }

    fn linearize(&mut self) {
        let Self { shape, background, lights, samples, scales } = self;
        let Scale { size: [width, height], planes } = &mut scales[0];
        let given = samples.len() / shape.row_bytes();
        let rows = if given == shape.height as usize { *height } else { given };
        planes.iter_mut().for_each(|plane| plane.resize(rows * *width, 0.0));
        if shape.pixel_bytes() == 3 && samples.len() == 3 * rows * *width {
            let ([red, green, blue], lights) = (planes, &lights[..256]);
            for (((red, green), blue), pixel) in red.iter_mut().zip(green).zip(blue).zip(samples.as_chunks::<3>().0) {
                [*red, *green, *blue] = pixel.map(|value| lights[usize::from(value)]);
            }
            return;
        }
        let colours = shape.layout.colour_channels();
        let share = |value: u16| f64::from(value) / f64::from(shape.max_value);
        let behind = linear(f64::from(*background));
        for y in 0..rows {
            let row = &samples[mirrored(y, given) * shape.row_bytes()..];
            for x in 0..*width {
                let pixel = &row[mirrored(x, shape.width as usize) * shape.pixel_bytes()..];
                let alpha = if shape.layout.has_alpha() { shape.sample(pixel, colours) } else { shape.max_value };
                for (channel, plane) in planes.iter_mut().enumerate() {
                    let value = shape.sample(pixel, channel.min(colours - 1));
                    plane[y * *width + x] = if alpha == shape.max_value {
                        lights[usize::from(value)]
                    } else if alpha == 0 {
                        behind
                    } else {
                        linear(share(alpha) * share(value) + (1.0 - share(alpha)) * f64::from(*background))
                    };
                }
            }
        }
    }
}

/// sRGB's curve.
fn linear(value: f64) -> f32 {
    (if value <= 0.040_45 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }) as f32
}

/// Beyond the last of `count` places, the index goes back and forth.
fn mirrored(index: usize, count: usize) -> usize {
    if index < count {
        return index;
    }
    let period = (2 * (count - 1)).max(1);
    (index % period).min(period - index % period)
}

#[inline(always)]
fn build<V: Vector>(mut scales: &mut [Scale]) {
    while let [scale, coarser @ ..] = scales {
        if let Some(next) = coarser.first_mut() {
            for (from, to) in scale.planes.iter().zip(&mut next.planes) {
                halve(from, scale.size[0], to);
            }
        }
        let [first, second, third] = &mut scale.planes;
        for ((first, second), third) in first.iter_mut().zip(second).zip(third) {
            [*first, *second, *third] = xyb::<V>([*first, *second, *third]);
        }
        scales = coarser;
    }
}

/// An odd row or column at the end counts twice.
#[inline(always)]
fn halve(from: &[f32], width: usize, to: &mut Vec<f32>) {
    let half = width.div_ceil(2);
    to.resize(from.len().div_ceil(2 * width) * half, 0.0);
    for (rows, to) in from.chunks(2 * width).zip(to.chunks_exact_mut(half)) {
        let [upper, lower] = [&rows[..width], &rows[rows.len() - width..]];
        let mean = |[a, b]: [f32; 2], [c, d]: [f32; 2]| (a + b + c + d) * 0.25;
        to[half - 1] = mean([upper[width - 1]; 2], [lower[width - 1]; 2]);
        for ((to, &upper), &lower) in to.iter_mut().zip(upper.as_chunks().0).zip(lower.as_chunks().0) {
            *to = mean(upper, lower);
        }
    }
}

/// Shifted and scaled so that each channel runs from about 0 to 1.
#[inline(always)]
fn xyb<V: Vector>(rgb: [f32; 3]) -> [f32; 3] {
    let [long, medium, short] = [cone::<V>(CONES[0], rgb), cone::<V>(CONES[1], rgb), cone::<V>(CONES[2], rgb)];
    let y = 0.5 * (long + medium);
    [0.5 * (long - medium) * 14.0 + 0.42, y + 0.01, (short - y) + 0.55]
}

/// A cone's signal: the cube root of the light that it absorbs, less that of the bias.
#[inline(always)]
fn cone<V: Vector>(shares: [f32; 3], [red, green, blue]: [f32; 3]) -> f32 {
    const THIRD: f32 = 1.0 / 3.0;
    let light = fused::<V>(shares[0], red, fused::<V>(shares[1], green, fused::<V>(shares[2], blue, BIAS)));
    // Newton's method finds the reciprocal of the root with no division. Its first guess is minus a third of the
    // exponent.
    let mut inverse = f32::from_bits(0x5480_0000_u32.wrapping_sub((light.to_bits() >> 23).wrapping_mul(0x002a_aaaa)));
    let fourth_power = |value: f32| (value * value) * (value * value);
    for _ in 0..3 {
        inverse = fused::<V>(-THIRD * light, fourth_power(inverse), 4.0 / 3.0 * inverse);
    }
    inverse = fused::<V>(THIRD, fused::<V>(-light, fourth_power(inverse), inverse), inverse);
    fused::<V>(inverse * inverse, light, -CUBE_ROOT_OF_BIAS)
}
