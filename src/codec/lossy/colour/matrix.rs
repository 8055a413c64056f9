//! The colour matrix.

/// What each chroma plane adds to luma to give red, green and blue, with 13 fractional bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Matrix(pub [[i16; 2]; 3]);

impl Matrix {
    /// Luma 0.265 R + 0.657 G + 0.078 B, near the eye's; 0.5 B − 0.48 G − 0.02 R; and (R − G) / 2.
    pub const VISUAL: Self = Self([[-1278, 11991], [-1278, -4393], [15106, -3738]]);
    /// Luma (R + G + B) / 3, (R − B) / 2 and (2G − R − B) / 4: orthogonal, so errors add up independently in RGB.
    pub const ORTHOGONAL: Self = Self([[8192, -5461], [0, 10923], [-8192, -5461]]);

    /// Each plane's weights for R − G and B − G, with 14 fractional bits. Luma also has G itself.
    pub fn inverse(&self) -> [[i16; 2]; 3] {
        let [red, green, blue] = self.0.map(|row| row.map(|weight| f64::from(weight) / 8192.0));
        let [first, second] = invert([red, blue].map(|row| [row[0] - green[0], row[1] - green[1]]));
        let luma = [0, 1].map(|column| -green[0] * first[column] - green[1] * second[column]);
        [luma, first, second].map(|row| row.map(|weight| (weight * 16384.0).round() as i16))
    }
}

fn invert([[a, b], [c, d]]: [[f64; 2]; 2]) -> [[f64; 2]; 2] {
    let determinant = a * d - b * c;
    [[d / determinant, -b / determinant], [-c / determinant, a / determinant]]
}
