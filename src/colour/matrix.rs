//! The colour matrix.

/// What each chroma plane adds to luma to give red, green and blue, with 13 fractional bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Matrix(pub [[i16; 2]; 3]);

impl Matrix {
    /// Luma near the eye's, blue against yellow, and red against green.
    pub const VISUAL: Self = Self::from_planes([[0.265, 0.078], [-0.02, 0.5], [0.5, 0.0]]);
    /// Luma (R + G + B) / 3, (R − B) / 2 and (2G − R − B) / 4: orthogonal, so errors add up independently in RGB.
    pub const ORTHOGONAL: Self = Self::from_planes([[1.0 / 3.0, 1.0 / 3.0], [0.5, -0.5], [-0.25, -0.25]]);

    /// From each plane's weights for R − G and B − G. Luma also has G itself.
    pub const fn from_planes([luma, first, second]: [[f64; 2]; 3]) -> Self {
        const fn fixed(weight: f64) -> i16 {
            (weight * 8192.0 + 0.5f64.copysign(weight)) as i16
        }
        let [red, blue] = invert([first, second]);
        let green = [-luma[0] * red[0] - luma[1] * blue[0], -luma[0] * red[1] - luma[1] * blue[1]];
        Self([
            [fixed(green[0] + red[0]), fixed(green[1] + red[1])],
            [fixed(green[0]), fixed(green[1])],
            [fixed(green[0] + blue[0]), fixed(green[1] + blue[1])],
        ])
    }

    /// Each plane's weights for R − G and B − G, with 14 fractional bits.
    pub fn inverse(&self) -> [[i16; 2]; 3] {
        let [red, green, blue] = self.0.map(|row| row.map(|weight| f64::from(weight) / 8192.0));
        let [first, second] = invert([red, blue].map(|row| [row[0] - green[0], row[1] - green[1]]));
        let luma = [0, 1].map(|column| -green[0] * first[column] - green[1] * second[column]);
        [luma, first, second].map(|row| row.map(|weight| (weight * 16384.0).round() as i16))
    }
}

const fn invert([[a, b], [c, d]]: [[f64; 2]; 2]) -> [[f64; 2]; 2] {
    let determinant = a * d - b * c;
    [[d / determinant, -b / determinant], [-c / determinant, a / determinant]]
}
