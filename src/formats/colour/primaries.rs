//! From the chromaticities of red, green, blue and white to ICC's XYZ, whose white is D50.

use moxcms::{Matrix3d, Vector3d};

use crate::picture::metadata::icc::D50;

pub const SRGB_LUMINANCE: [f32; 3] = [0.2126, 0.7152, 0.0722];
const D65: [f64; 2] = [0.3127, 0.329];
const ILLUMINANT_C: [f64; 2] = [0.31, 0.316];
/// From XYZ to the cone responses in which Bradford's method scales one white to another.
const BRADFORD: Matrix3d =
    Matrix3d { v: [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]] };

#[derive(Clone, Copy)]
pub struct Primaries {
    /// From linear red, green and blue to XYZ.
    pub to_xyz: Matrix3d,
    /// The part of that which turns the space's own white into D50.
    pub adaptation: Matrix3d,
}

impl Primaries {
    pub fn srgb() -> Self {
        Self::of_cicp(1).expect("sRGB's primaries are sound")
    }

    /// `code` names colour primaries of ITU-T H.273. Unspecified ones count as sRGB's.
    pub fn of_cicp(code: u8) -> Option<Self> {
        let p3 = [[0.68, 0.32], [0.265, 0.69], [0.15, 0.06]];
        match code {
            1 | 2 => Self::new(D65, [[0.64, 0.33], [0.3, 0.6], [0.15, 0.06]]),
            4 => Self::new(ILLUMINANT_C, [[0.67, 0.33], [0.21, 0.71], [0.14, 0.08]]),
            5 => Self::new(D65, [[0.64, 0.33], [0.29, 0.6], [0.15, 0.06]]),
            6 | 7 => Self::new(D65, [[0.63, 0.34], [0.31, 0.595], [0.155, 0.07]]),
            8 => Self::new(ILLUMINANT_C, [[0.681, 0.319], [0.243, 0.692], [0.145, 0.049]]),
            9 => Self::new(D65, [[0.708, 0.292], [0.17, 0.797], [0.131, 0.046]]),
            10 => Self::new([1.0 / 3.0; 2], [[1.0, 0.0], [0.0, 1.0], [0.0, 0.0]]),
            11 => Self::new([0.314, 0.351], p3),
            12 => Self::new(D65, p3),
            22 => Self::new(D65, [[0.63, 0.34], [0.295, 0.605], [0.155, 0.077]]),
            _ => None,
        }
    }

    /// `points` are as in PNG's cHRM.
    pub fn of_chromaticities(points: [u32; 8]) -> Option<Self> {
        let point = |index: usize| [points[2 * index], points[2 * index + 1]].map(|value| f64::from(value) / 1e5);
        Self::new(point(0), [1, 2, 3].map(point))
    }

    /// `None` unless white is a mixture of the three colours.
    fn new(white: [f64; 2], colours: [[f64; 2]; 3]) -> Option<Self> {
        let with_z = |[x, y]: [f64; 2]| [x, y, 1.0 - x - y];
        let directions = Matrix3d { v: colours.map(with_z) }.transpose();
        let white = Vector3d { v: with_z(white).map(|part| part / white[1]) };
        let strengths = directions.inverse().mul_vector(white).v;

        let d50 = Vector3d { v: D50.map(|part| f64::from(part) / 65536.0) };
        let [own_cones, d50_cones] = [white, d50].map(|white| BRADFORD.mul_vector(white).v);
        let gains = [0, 1, 2].map(|cone| d50_cones[cone] / own_cones[cone]);
        let adaptation = BRADFORD.inverse().mat_mul(diagonal(gains)).mat_mul(BRADFORD);

        let is_sound = directions.determinant().is_some_and(|determinant| determinant.abs() > 1e-6)
            && strengths.iter().chain(&gains).all(|factor| (1e-3..1e3).contains(factor));
        is_sound.then(|| Self { to_xyz: adaptation.mat_mul(directions).mat_mul(diagonal(strengths)), adaptation })
    }
}

fn diagonal([first, second, third]: [f64; 3]) -> Matrix3d {
    Matrix3d { v: [[first, 0.0, 0.0], [0.0, second, 0.0], [0.0, 0.0, third]] }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn display_p3_has_the_colorants_of_its_usual_profile() {
        let usual = [[0.5151, 0.2920, 0.1571], [0.2412, 0.6922, 0.0666], [-0.0011, 0.0419, 0.7841]];
        let found = Primaries::of_cicp(12).unwrap().to_xyz.v;
        assert!(found.as_flattened().iter().zip(usual.as_flattened()).all(|(a, b)| (a - b).abs() < 3e-4), "{found:?}");
    }

    #[test]
    fn impossible_chromaticities_are_refused() {
        for points in [[0; 8], [31270; 8], [90000, 5000, 64000, 33000, 30000, 60000, 15000, 6000]] {
            assert!(Primaries::of_chromaticities(points).is_none());
        }
    }
}
