//! The constants of the search for differences, fitted on every other file of a set of 19 animations.

// Exact coding. Costs are in pixels that are predicted wrongly but continue a neighbour, which take under a bit each.

/// A wrong pixel that differs from its neighbours to the west and north costs this much.
pub const EDGE_COST: u32 = 6;
/// A tile that is coded at all costs this much more.
pub const UPDATE_COST: u32 = 10;
/// A moved tile loses the colours that it covered, so one in this many is added to its wrong pixels.
pub const MOVED_SURCHARGE: u32 = 4;
/// The first likely vector costs this much, and each later one [`RANK_COST`] more.
pub const LIKELY_COST: u32 = 4;
pub const RANK_COST: u32 = 2;
/// A new vector costs this much if many tiles will share it, and [`OWN_COST`] otherwise.
pub const COMMON_COST: u32 = 16;
pub const OWN_COST: u32 = 60;

// Lossy coding. Errors are mean absolute differences of a sample, in steps.

/// One bit of a vector is worth this many steps of absolute difference, in each channel of a tile.
pub const STEPS_PER_BIT: f32 = 0.5;
/// A likely vector takes this many bits and one more for each rank. Any other takes [`NEW_BITS`] and its digits.
pub const LIKELY_BITS: u32 = 2;
pub const NEW_BITS: u32 = 4;
/// Up to this error a tile keeps its prediction, and the lossy coder does not look at it.
pub const NEGLIGIBLE_ERROR: f32 = 0.01;
/// Up to this error a tile stays where it is.
pub const STILL_ERROR: f32 = 0.04;
/// Above this error the lookahead moves on from the neighbours' vectors, and above [`WIDE_ERROR`] it looks far around.
pub const DESCENT_ERROR: f32 = 0.15;
pub const WIDE_ERROR: f32 = 0.6;
/// It then tries eight directions at each of these distances, in pixels.
pub const WIDE_RADII: [i16; 2] = [6, 16];

// The lookahead.

/// It sees this many frames past the current one, or fewer if they would take more than these bytes. Twice as many
/// frames gain nothing.
pub const LOOKAHEAD_FRAMES: usize = 6;
pub const LOOKAHEAD_BYTES: usize = 24 << 20;
/// At this error, half of a tile's quantization error is taken to last into the next frame.
pub const HALF_SURVIVAL_ERROR: f32 = 0.25;
/// A tile whose error stays on the screen for so many seconds gets the finest step.
pub const HORIZON: f32 = 1.0;
/// That step is this many octaves finer than a still picture's, so that whole animations score about as stills do.
pub const FINEST_OCTAVES: f32 = 0.4;
/// The step grows by this many octaves for each halving of that time.
pub const OCTAVES_PER_HALVING: f32 = 0.28;
/// No frame counts as shorter than this many seconds.
pub const SHORTEST_FRAME: f32 = 0.02;
