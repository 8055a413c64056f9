//! Draws assets/sample.png: hazy hills under a clouded sky.

fn lattice(x: i32, y: i32) -> f32 {
    let mixed = (x.wrapping_mul(374_761_393) ^ y.wrapping_mul(668_265_263)) as u32;
    ((mixed ^ mixed >> 13).wrapping_mul(1_274_126_177) >> 8) as f32 / (1 << 24) as f32
}

fn blend(a: f32, b: f32, share: f32) -> f32 {
    a + (b - a) * share.clamp(0.0, 1.0)
}

/// Six octaves of smooth noise, from 0 to 1.
fn fractal(x: f32, y: f32) -> f32 {
    let octave = |scale: f32| {
        let (x, y) = (x * scale, y * scale);
        let ease = |t: f32| t * t * (3.0 - 2.0 * t);
        let row = |row: i32| blend(lattice(x as i32, row), lattice(x as i32 + 1, row), ease(x.fract()));
        blend(row(y as i32), row(y as i32 + 1), ease(y.fract())) / (2.0 * scale)
    };
    [1.0, 2.0, 4.0, 8.0, 16.0, 32.0].map(octave).iter().sum()
}

fn main() -> image::ImageResult<()> {
    let picture = image::RgbImage::from_fn(768, 512, |column, row| {
        let (x, y) = (column as f32, row as f32);
        image::Rgb([(70.0, 225.0, 70.0), (125.0, 215.0, 115.0), (205.0, 205.0, 45.0)].map(|(zenith, haze, leaf)| {
            let mut value = blend(blend(zenith, haze, y / 300.0), 245.0, 3.0 * fractal(x / 170.0, y / 60.0) - 1.4);
            for hill in [1.0, 2.0, 3.0, 4.0] {
                let ridge = 90.0 + 70.0 * hill + 130.0 * fractal(x / 230.0, 9.0 * hill);
                let foliage = leaf * (0.2 + 1.5 * fractal(x / (4.0 * hill), y / (3.0 * hill)));
                value = blend(value, blend(zenith, foliage, hill / 4.0), y - ridge);
            }
            (value + 3.0 * lattice(column as i32, row as i32)) as u8
        }))
    });
    picture.save(concat!(env!("CARGO_MANIFEST_DIR"), "/assets/sample.png"))
}
