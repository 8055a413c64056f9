//! The encoder's constants, fitted on the training set. Costs are in bits, with error turned into bits at their worth.

use crate::codec::lossy::colour::Matrix;
use crate::codec::lossy::quantization::Profile;
use crate::codec::lossy::secondary::Points;
use crate::picture::options::Tune;
use crate::simd::lanes;

/// What depends on the tune.
#[derive(Clone, Copy)]
pub struct Tuning {
    pub matrix: Matrix,
    pub profile: Profile,
    /// Whether a tile's step follows its content.
    pub masks: bool,
    /// The worth of a bit in squares of the trellis's step, for luma and chroma.
    pub lambdas: [f32; 2],
    /// Deringing's wide limit in 16ths of a step, for luma and chroma.
    pub limit_factors: [u8; 2],
    /// The same for deblocking.
    pub deblock_factors: [u8; 2],
}

impl Tuning {
    pub fn new(tune: Tune) -> Self {
        match tune {
            Tune::Visual => Self {
                matrix: Matrix::VISUAL,
                profile: Profile::VISUAL,
                masks: true,
                lambdas: [0.066, 0.078],
                limit_factors: [15, 20],
                deblock_factors: [5, 4],
            },
            Tune::Psnr => Self {
                matrix: Matrix::ORTHOGONAL,
                profile: Profile::FLAT,
                masks: false,
                lambdas: [0.072; 2],
                limit_factors: [10; 2],
                deblock_factors: [5, 4],
            },
        }
    }
}

// How a tile's step follows its content.

/// The step goes as this power of the cells' standard deviation.
pub const BY_CONTRAST: f32 = 0.45;
/// Variances in squared levels: under the first a cell is no calmer, and at the second it takes the stripe's step.
pub const CALM_VARIANCE: f32 = 20.0;
pub const USUAL_VARIANCE: f32 = 64.0;
/// In a photograph, it also goes as these powers of the variance between the cells and of that within them.
pub const BY_SHAPES: [f32; 2] = [0.095, 0.06];
pub const AGAINST_GRAIN: f32 = -0.04;
/// The first of those goes from its one value to the other between these steps.
pub const SHAPES_STEPS: [f32; 2] = [12.0, 48.0];
/// It is this much less where tiles cannot split.
pub const UNSPLIT_SHAPES: f32 = 0.04;
/// As the two variances above, for the variance between cells.
pub const CALM_BOLDNESS: f32 = 32.0;
pub const USUAL_BOLDNESS: f32 = 128.0;
/// The exponent of the mean over the cells' steps.
pub const MEAN_POWER: f32 = 1.6;
/// Under this variance nothing hides bands, and the step falls by so many octaves. At twice it, the fall ends.
pub const BARE_VARIANCE: f32 = 0.27;
pub const BARE_OCTAVES: f32 = 1.5;
/// Under this step masking fades out, so that the highest qualities are fine everywhere.
pub const FULL_MASKING_STEP: f32 = 2.5;
/// Quarter octaves by which the wanted step must differ from the predicted one, beyond rounding, to be coded.
pub const INERTIA: f32 = 0.3;
/// A tile with far less contrast than the step has this much more.
pub const FAINT_INERTIA: f32 = 0.9;
/// The most octaves between the wanted step and the coded one that the worth of a bit makes up for.
pub const MOST_MISSED: f32 = 0.5;
/// Within a tile, error counts as this power of a cell's variance, to which this share of the tile's spills over.
pub const BY_CELL_VARIANCE: f32 = -0.35;
pub const SPILLED_SHARE: f32 = 0.05;
/// The trellis takes no greater worth of a bit.
pub const MOST_LAMBDA: f32 = 0.24;
/// How many eighths of a tile's offset apply to chroma.
pub const CHROMA_SHARE: u8 = 4;

// How a picture's step follows its content. At one step, grain and dark pictures score far lower than bold shapes do.

/// A linear fit, in octaves, of the step at which a picture scores 50 in SSIMULACRA2.
pub const PICTURE_OCTAVES: f32 = 0.76;
/// For the share of a tile's variance that lies within its cells. Much under the variance here, none counts.
pub const BY_GRAIN: f32 = 2.65;
pub const FAINT_VARIANCE: f32 = 3.0;
/// For the variance between cells, which counts half at the variance here.
pub const BY_BOLDNESS: f32 = 0.57;
pub const BOLD_VARIANCE: f32 = 512.0;
/// For the range from black to white.
pub const BY_BRIGHTNESS: f32 = 0.69;
pub const PICTURE_RANGE: [f32; 2] = [-1.0, 0.5];
/// Up to this step all pictures score alike. From there the fit's strength rises.
pub const STEADY_STEP: f32 = 2.2;
pub const STRENGTH_PER_OCTAVE: f32 = 0.3;
pub const MOST_STRENGTH: f32 = 1.1;
/// Enough to judge a stripe within a tenth of an octave.
pub const SAMPLED_TILES: usize = 96;

// Dither.

/// A tile is smooth under this variance, and then noisy with so many peaks.
pub const SMOOTH_VARIANCE: f32 = 1.0;
pub const NOISY_PEAKS: i32 = 8;
/// A stripe is dithered if this share of its tiles is noisy, and at most the second share of that many is clean.
pub const DITHERED_SHARE: f32 = 0.25;
pub const CLEAN_SHARE: f32 = 0.125;

// Quantization.

/// The trellis reaches a plain quantizer's error with a step this many 64ths of an octave larger.
pub const TRELLIS_SHIFT: i32 = 20;
/// The same as a ratio of the plain step to the trellis's.
pub const PLAIN_STEP: f32 = 0.805;
/// In steps, for the plain quantizer and the trellis: no smaller coefficient is worth lengthening the scan for.
/// The first of each pair holds within a short scan. A long scan of zeros is cheap in bits, but slow to code.
pub const END_THRESHOLDS: [[f32; 2]; 2] = [[0.75, 1.25], [0.53, 0.57]];
pub const SHORT_SCAN: i16 = 21;
/// Steps that the plain quantizer adds before rounding down. Under a half, because smaller values are cheaper.
pub const ROUNDING: f32 = 0.35;
/// In half steps: the trellis expects a smaller coefficient to become zero, when it guesses contexts.
pub const EXPECTED_DEAD_ZONE: f32 = 1.05;
/// How fast probabilities adapt, in 4096ths. Artwork varies far more from picture to picture.
pub const PHOTOGRAPH_RATE: u8 = 48;
pub const ARTWORK_RATE: u8 = 80;

// Estimates.

/// Bits for each step of SATD, for luma and chroma.
pub const SATD_BITS: [f32; 2] = [2.0, 1.5];
/// In steps, where a coefficient's estimate turns from quadratic to logarithmic.
pub const KNEE: f32 = 0.42;
/// The secondary transform is tried on a region of at least so many bits, and must save the second number.
pub const SECONDARY_FLOOR: f32 = 5.0;
pub const SECONDARY_BITS: f32 = 0.5;
/// Scales that region's points, with 15 fractional bits: a value costs more, the later in the scan it comes.
pub const EMPHASIS: Points = [lanes!(|k| 24576 + 256 * k), lanes!(|k| 28672 + 256 * k)];
/// Bits for each squared step of error that a chroma slope removes.
pub const SLOPE_BITS: f32 = 1.5;
/// The survey flatters small leaves, whose neighbours it takes from the source. So each luma or chroma leaf pays
/// these bits, and this share more for each halving of its area.
pub const LEAF_BITS: [f32; 2] = [4.5, 5.5];
pub const HALVING_SHARE: f32 = 0.01;

/// What a glance takes the planar mode and a direction to cost.
pub const PLANAR_BITS: f32 = 1.2;
pub const DIRECTION_BITS: f32 = 6.0;

// Pruning.

/// A glance tries no direction if the planar mode leaves fewer bits than this, by SATD.
pub const GLANCE_FLOOR: f32 = 10.0;
/// A square's promise, what splitting it saves for the time that it takes, goes as its estimate, times this for the sum of its
/// neighbours' ranks, and for a whole tile times its unevenness. It is a Poisson regression on the training set.
pub const BY_NEIGHBOURS: &[f32; 9] = &[3.5, 3.0, 2.6, 2.2, 1.9, 1.6, 1.4, 1.2, 1.0];
pub const LEAST_UNEVENNESS: f32 = 0.02;

/// A factor and bits over the best: what is still estimated after SATD, and still priced after its estimate.
pub const ESTIMATE_CUTOFF: (f32, f32) = (1.15, 2.0);
pub const PRICE_CUTOFF: (f32, f32) = (1.05, 3.0);
/// A direction is refined only within this factor of the best mode.
pub const TURN_CUTOFF: f32 = 1.1;
/// The share of the margin for rectangles that applies to cutting one lengthwise again.
pub const THIN_SHARE: f32 = 0.1;
/// Bits added to an estimate before the margin for trials applies, so that small blocks get some too.
pub const TRIAL_BITS: f32 = 40.0;

// Artwork.

/// A stripe has artwork if it has a flat run that ends in a sharp edge in so many pixels.
pub const PIXELS_PER_EDGE: usize = 2000;
/// So has one in which only one byte in so many differs from a pixel nearby.
pub const BYTES_PER_CHANGE: usize = 8;
/// Fewer pixels may be flat by chance.
pub const LEAST_GLIMPSED: usize = 512;
/// It is filtered if one byte in so many differs by no more than the soft step.
pub const BYTES_PER_SOFT_CHANGE: usize = 16;
pub const SOFT_STEP: u8 = 12;
/// A tile looks drawn if so many of its samples repeat a neighbour.
pub const DRAWN_REPEATS: u32 = 70;
/// No copy or palette is tried for a leaf that is cheaper already: in the survey, and in the decision.
pub const ARTWORK_FLOORS: [f32; 2] = [12.0, 3.0];
/// The survey takes a copy to cost so many bits, and so many times the estimate of its residual.
pub const COPY_BITS: f32 = 2.0;
pub const COPY_FACTOR: f32 = 1.2;
/// How many recent displacements are tried.
pub const RECENT_TRIED: usize = 6;
/// The error of one sample, in bits, up to which a palette merges two colours. Each is tried.
pub const MERGE_RADII: [f32; 2] = [16.0, 5.0];
/// A colour gets its own entry if its samples' error would add up to so many times that.
pub const COMMON_SHARE: f32 = 6.0;
/// A colour with so many samples is never replaced by a recent one.
pub const EXACT_SAMPLES: u16 = 16;
/// A flat or straight tile is not searched if a bare prediction leaves less error, in bits.
pub const PLAIN_BITS: f32 = 1.5;
/// What a recent colour saves over a fresh one.
pub const RECENT_COLOUR_BITS: f32 = 5.0;
