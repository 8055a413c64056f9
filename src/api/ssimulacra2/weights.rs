//! How the errors come to a score.

/// For the mean and then the 4-norm: the weights of dissimilarity, of added edges, and of lost edges.
pub type Weights = [f64; 6];

/// For X, Y and B in turn, from the finest scale to the coarsest. A picture that is too small for all six scales takes
/// the rows in order all the same, as it does in libjxl.
pub const WEIGHTS: [Weights; 18] = [
    [0.0, 0.0007376607, 0.0, 0.0, 0.0007793482, 0.0],
    [0.0, 0.0004371156, 0.0, 1.104173, 0.0006628483, 0.0001523163],
    [0.0, 0.001640644, 0.0, 1.842246, 11.44117, 0.0],
    [0.0007989109, 0.0001768164, 0.0, 1.878759, 10.94907, 0.0],
    [0.0007289347, 0.9677937, 0.0, 0.0001400342, 0.9981767, 0.0003194976],
    [0.0004550992, 0.0, 0.0, 0.001364877, 0.0, 0.0],
    [0.0, 0.0, 0.0, 7.46689, 0.0, 17.44583],
    [0.0006235602, 0.0, 0.0, 6.683678, 0.0003772441, 1.02789],
    [225.2052, 0.0, 0.0, 19.21324, 0.001140152, 0.001237756],
    [176.3932, 0.0, 0.0, 24.43301, 0.285208, 0.0004485437],
    [0.0, 0.0, 0.0, 34.77906, 44.83563, 0.0],
    [0.0, 0.0, 0.0, 0.0, 0.0, 0.0],
    [0.0, 0.0008680557, 0.0, 0.0, 0.0, 0.0],
    [0.0, 0.0005313192, 0.0, 0.0001653381, 0.0, 0.0],
    [0.0, 0.0, 0.0, 0.0004179172, 0.001729083, 0.0],
    [0.002082701, 0.0, 0.0, 8.826983, 23.19243, 0.0],
    [95.10805, 0.9863978, 0.9834383, 0.001228641, 171.2667, 0.9807859],
    [0.0, 0.0, 0.0, 0.0005130065, 0.0, 0.0001085406],
];

/// Leaving out the channels whose weights are all under this saves over half of the work. It raises a score by about
/// 0.001.
const NEGLIGIBLE: f64 = 0.001;

pub fn matter(weights: &Weights) -> bool {
    weights.iter().any(|&weight| weight >= NEGLIGIBLE)
}

/// From the weighted sum of all errors.
pub fn score(error: f64) -> f64 {
    let error = 0.956_238_261_683_484_4 * error;
    let bent =
        error * (2.326_765_642_916_932 + error * (-0.020_884_521_182_843_837 + error * 6.248_496_625_763_138e-5));
    100.0 - 10.0 * bent.powf(0.627_633_646_783_138_7)
}
