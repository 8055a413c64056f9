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
    /// The squared error that one bit is worth in luma and in chroma, in squares of the trellis's step.
    pub lambdas: [f32; 2],
    /// Deringing's wide limit in 16ths of a step, for luma and chroma.
    pub limit_factors: [u8; 2],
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
            },
            Tune::Psnr => Self {
                matrix: Matrix::ORTHOGONAL,
                profile: Profile::FLAT,
                masks: false,
                lambdas: [0.072; 2],
                limit_factors: [10; 2],
            },
        }
    }
}

// How a tile's step follows its content. Variances are in squared 8-bit levels.

/// A cell's step goes as this power of its standard deviation.
pub const BY_CONTRAST: f32 = 0.45;
/// This is added to each cell's variance, so that all cells that are calmer than it get about the same step.
pub const CALM_VARIANCE: f32 = 32.0;
/// The same in artwork and at effort 1, where all of a tile's cells count alike.
pub const UNWEIGHTED_CALM_VARIANCE: f32 = 20.0;
/// A cell with this variance gets the stripe's own step.
pub const USUAL_VARIANCE: f32 = 64.0;
/// A tile's step is the power mean of its cells' steps, with this exponent.
pub const MEAN_POWER: f32 = 1.6;
/// Some constants below have two values. They go from the first to the second as the stripe's step rises through these.
pub const FINE_AND_COARSE_STEPS: [f32; 2] = [12.0, 48.0];
/// In a photograph, the step also goes as a power of the tile's boldness, which is the variance between its cells.
pub const BY_SHAPES: [f32; 2] = [0.095, 0.06];
/// That power is this much lower at an effort whose tiles cannot split.
pub const UNSPLIT_SHAPES: f32 = 0.04;
/// This is added to a tile's boldness, so that all smooth tiles get about the same step.
pub const CALM_BOLDNESS: f32 = 32.0;
/// Where that sum comes to this, boldness leaves the step as it is.
pub const USUAL_BOLDNESS: f32 = 128.0;
/// A photograph's step goes as this power of the variance within the cells, since grain hides less than it seems to.
pub const AGAINST_GRAIN: f32 = -0.04;
/// Error shows most in the middle tones. A black or white tile's step is this many octaves coarser than a grey one's.
pub const BY_EXTREME: f32 = 0.25;
/// A tile is uneven if its cells' variances differ, as where a lone edge crosses the sky. Ringing shows there, so the step
/// is this many octaves finer for each octave from the geometric mean of those variances up to their mean.
pub const AGAINST_UNEVENNESS: [f32; 2] = [0.05, 0.2];
/// At coarse steps dark hair and foliage are the first to blur. A black tile's step is this many octaves finer than a grey one's.
pub const BY_DARKNESS: [f32; 2] = [0.0, 0.3];
/// Colours are more intense in the dark. A white tile's chroma may be this many octaves coarser than a grey one's.
pub const CHROMA_BY_BRIGHTNESS: f32 = 0.6;
/// A tile with less variance than this within its cells is bare: nothing in it would hide bands.
pub const BARE_VARIANCE: f32 = 0.27;
/// A bare tile's step is this many octaves finer.
pub const BARE_OCTAVES: f32 = 1.5;
/// Under this step masking fades out, so that the highest qualities are fine everywhere.
pub const FULL_MASKING_STEP: f32 = 2.5;
/// A new step is coded only if it differs from the predicted one by this many quarter octaves, beyond rounding.
pub const INERTIA: f32 = 0.3;
/// A tile with far less contrast than the step has this much more inertia.
pub const FAINT_INERTIA: f32 = 0.9;
/// Lambda makes up for at most this many octaves between the wanted step and the coded one.
pub const MOST_MISSED: f32 = 0.5;
/// Within a tile, a cell's error counts as this power of its variance.
pub const BY_CELL_VARIANCE: f32 = -0.35;
/// For that purpose, this share of the tile's mean variance is added to each cell's, as busy cells mask their neighbours.
pub const SPILLED_SHARE: f32 = 0.05;
/// Lambda is capped at this, because the trellis needs it to be under a quarter.
pub const MOST_LAMBDA: f32 = 0.24;
/// This many eighths of a tile's offset apply to chroma.
pub const CHROMA_SHARE: u8 = 4;

// How a picture's step follows its content. At one step, grainy and dark pictures score far lower than bold shapes do.
// A linear fit gives the octaves from the usual step to the one at which a picture scores 50 in SSIMULACRA2.

/// The fit's constant term.
pub const PICTURE_OCTAVES: f32 = 0.76;
/// The fit takes off this many octaves times a tile's grain: the share of its variance that lies within its cells.
pub const BY_GRAIN: f32 = 2.65;
/// This is added to the denominator of that share, so that a nearly flat tile has no grain.
pub const FAINT_VARIANCE: f32 = 3.0;
/// The fit adds up to this many octaves for a tile's boldness, and half as many at a boldness of [`BOLD_VARIANCE`].
pub const BY_BOLDNESS: f32 = 0.57;
pub const BOLD_VARIANCE: f32 = 512.0;
/// The fit gives a white tile this many octaves more than a black one.
pub const BY_BRIGHTNESS: f32 = 0.69;
/// The fit's mean over the tiles is clamped to this range.
pub const PICTURE_RANGE: [f32; 2] = [-1.0, 0.5];
/// Up to this step all pictures score alike, so the fit is not applied.
pub const STEADY_STEP: f32 = 2.2;
/// The share of the fit that is applied rises by this for each octave above that step, up to [`MOST_STRENGTH`].
pub const STRENGTH_PER_OCTAVE: f32 = 0.3;
pub const MOST_STRENGTH: f32 = 1.1;
/// This many tiles are enough to judge a stripe to within a tenth of an octave.
pub const SAMPLED_TILES: usize = 96;

// The post filter and dither.

/// Deblocking's limit in 16ths of a step, for luma and chroma.
pub const DEBLOCK_FACTORS: [u8; 2] = [5, 4];
/// The same under a network, which was fitted to these limits, and chooses how much of the deblocking to keep.
pub const NETWORK_DEBLOCK_FACTORS: [u8; 2] = [6, 4];
/// A tile is smooth if the variance within its cells is under this.
pub const SMOOTH_VARIANCE: f32 = 1.0;
/// A smooth tile is noisy if this many samples stand out from both of their neighbours, and clean if none does.
pub const NOISY_PEAKS: i32 = 8;
/// A stripe is dithered if more than this share of its tiles is noisy.
pub const DITHERED_SHARE: f32 = 0.25;
/// But it is not if it has more than this many clean tiles for each noisy one, since dither would show in those.
pub const CLEAN_SHARE: f32 = 0.125;

// Quantization.

/// The trellis reaches a plain quantizer's error with a step that is this many 64ths of an octave larger.
pub const TRELLIS_SHIFT: i32 = 20;
/// That shift as a ratio: the plain quantizer's step over the trellis's.
pub const PLAIN_STEP: f32 = 0.805;
/// A coefficient of fewer steps than this is not worth lengthening the scan for. The first pair is for the plain
/// quantizer, and the second for the trellis. In each, the first number holds for the first [`SHORT_SCAN`] positions.
/// The second is higher, because a long run of zeros is cheap in bits but slow to code.
pub const END_THRESHOLDS: [[f32; 2]; 2] = [[0.75, 1.25], [0.53, 0.57]];
pub const SHORT_SCAN: i16 = 21;
/// The plain quantizer adds this many steps before rounding down. It is under a half, because smaller values are cheaper.
pub const ROUNDING: f32 = 0.35;
/// When the trellis guesses contexts, it expects a coefficient of fewer half steps than this to become zero.
pub const EXPECTED_DEAD_ZONE: f32 = 1.05;
/// Probabilities adapt by this many 4096ths at each token of a photograph.
pub const PHOTOGRAPH_RATE: u8 = 48;
/// Artwork varies far more from picture to picture, so its probabilities adapt faster.
pub const ARTWORK_RATE: u8 = 80;

// Estimates.

/// A residual is taken to cost this many bits for each step of its SATD, in luma and in chroma.
pub const SATD_BITS: [f32; 2] = [2.0, 1.5];
/// At this many steps, a coefficient's estimate turns from quadratic to logarithmic.
pub const KNEE: f32 = 0.42;
/// The secondary transform is tried only if its region's estimate is at least this many bits.
pub const SECONDARY_FLOOR: f32 = 5.0;
/// The flag that switches it on is taken to cost this many bits more than the one that does not.
pub const SECONDARY_BITS: f32 = 0.5;
/// These scale the region's points for its estimate, with 15 fractional bits: a later value in the scan costs more.
pub const EMPHASIS: Points = [lanes!(|k| 24576 + 256 * k), lanes!(|k| 28672 + 256 * k)];
/// A chroma slope is taken to save this many bits for each squared step of error that it removes.
pub const SLOPE_BITS: f32 = 1.5;
/// The survey flatters small leaves, whose neighbours it takes from the source. So each leaf of luma or of chroma is
/// charged these bits.
pub const LEAF_BITS: [f32; 2] = [4.5, 5.5];
/// For the same reason, a leaf's estimate grows by this share for each halving of its area.
pub const HALVING_SHARE: f32 = 0.01;
/// The survey's quick estimate takes the planar mode to cost this many bits, and any direction [`DIRECTION_BITS`].
pub const PLANAR_BITS: f32 = 1.2;
pub const DIRECTION_BITS: f32 = 6.0;

// Pruning.

/// The quick estimate tries no direction if the planar mode leaves fewer bits than this, by SATD.
pub const DIRECTION_FLOOR: f32 = 10.0;
/// A square's expected gain is what splitting it saves for the time that this takes. It is the square's estimate times
/// one of these factors, by the sum of its two neighbours' `log2_cells`: small neighbours make a split likelier. For a
/// whole tile it is also multiplied by the residual's unevenness. The factors come from a Poisson regression.
pub const BY_NEIGHBOURS: &[f32; 9] = &[3.5, 3.0, 2.6, 2.2, 1.9, 1.6, 1.4, 1.2, 1.0];
/// This is added to the unevenness, so that an even tile is still split if it is costly enough.
pub const LEAST_UNEVENNESS: f32 = 0.02;
/// A mode is estimated only if its SATD is at most the best one's times this factor, plus these bits.
pub const ESTIMATE_CUTOFF: (f32, f32) = (1.15, 2.0);
/// A mode is priced only if its estimate is at most the best one's times this factor, plus these bits.
pub const PRICE_CUTOFF: (f32, f32) = (1.05, 3.0);
/// The best direction is refined only if its SATD is within this factor of the best mode's.
pub const REFINE_CUTOFF: f32 = 1.1;
/// This share of the margin for rectangles applies to cutting a rectangle lengthwise again.
pub const THIN_SHARE: f32 = 0.1;
/// These bits are added to an estimate before the margin for trials applies, so that small blocks get trials too.
pub const TRIAL_BITS: f32 = 40.0;

// Copies and palettes.

/// No copy or palette is tried for a leaf that already costs fewer bits than this.
pub const ARTWORK_FLOOR: f32 = 3.0;
/// The survey has a floor of its own, since its estimates include [`LEAF_BITS`].
pub const SURVEY_ARTWORK_FLOOR: f32 = 12.0;
/// The survey takes a copy to cost this many bits, plus [`COPY_FACTOR`] times the estimate of its residual.
pub const COPY_BITS: f32 = 2.0;
pub const COPY_FACTOR: f32 = 1.2;
/// This many of the recent displacements are tried.
pub const RECENT_TRIED: usize = 6;
/// A palette merges two colours if that costs one sample at most this many bits of error. Both radii are tried.
pub const MERGE_RADII: [f32; 2] = [16.0, 5.0];
/// A colour keeps its own entry all the same if its samples' errors would add up to this many times the radius.
pub const COMMON_SHARE: f32 = 6.0;
/// A colour with this many samples is never replaced by a recent one.
pub const EXACT_SAMPLES: u16 = 16;
/// A recent colour saves this many bits over a fresh one.
pub const RECENT_COLOUR_BITS: f32 = 5.0;
/// A flat or straight tile is not searched if a bare prediction leaves fewer bits of error than this.
pub const PLAIN_BITS: f32 = 1.5;

// Stripes that follow another frame.

/// This takes the place of [`COPY_FACTOR`] for a copy of what motion predicts.
pub const MOTION_FACTOR: f32 = 1.1;
/// A tile that is coded at all is taken to cost this many bits beyond its leaves.
pub const CODED_TILE_BITS: f32 = 5.0;
/// All eight eighths of a tile's offset apply to chroma, since most of it says how long the tile lasts.
pub const INTER_CHROMA_SHARE: u8 = 8;
