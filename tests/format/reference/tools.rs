//! The parts of the format that a file can use.

pub type Tools = std::collections::BTreeSet<Tool>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tool {
    // container.md
    Stripe {
        is_lossy: bool,
        channels: usize,
        is_wide: bool,
    },
    MaxValue {
        is_lossy: bool,
        is_wide: bool,
        is_full: bool,
    },
    Metadata {
        tag: [u8; 4],
        method: i64,
    },
    TrailingMetadata([u8; 4]),
    UnknownChunk,

    // lossy.md
    Switch(&'static str, bool),
    Matrix(i64),
    Profile(i64),
    ProbabilitySet(i64),
    Filter {
        group: usize,
        is_on: bool,
        is_replaced: bool,
    },
    Leaf {
        group: usize,
        width: i64,
        height: i64,
    },
    Mode {
        group: usize,
        mode: i64,
    },
    Slope {
        plane: usize,
        s: i64,
    },
    StepChange {
        is_up: bool,
    },
    FarEnd(i64),
    HandedOnSlopes,
    Kernel {
        class: i64,
        is_transposed: bool,
    },
    Deblocked {
        group: usize,
        is_smooth: bool,
        is_bare: bool,
    },
    Network {
        name: &'static str,
        is_grey: bool,
    },
    Pair {
        is_escaped: bool,
        is_lone: bool,
    },
    Octave(i64),
    Repeat {
        t: i64,
        has_above: bool,
        has_left: bool,
    },
    Escape,
    LargestMagnitude,
    SaturatedCoefficient,
    Displacement {
        is_recent: bool,
    },
    PaletteColours(usize),
    PaletteColour {
        is_recent: bool,
    },
    Seam(&'static str),
    /// By how the largest sample value compares with 255.
    LossyAlpha(std::cmp::Ordering),
    AlphaException(i64),

    // lossless.md
    LosslessKind(i64),
    ValueMap(&'static str),
    Widening(i64),
    TileMap(&'static str),
    Guides(usize),
    PhotoToken(usize),
    UnclampedPrediction,
    CountsReduced,
    SecondPanel,
    SecondSegment,
    FullLastSegment,
    MixingTableBits(i64),
    Mixing(&'static str),
    Guess(usize),
    PatchKind(usize),
    RunSymbol(i64),
    Run {
        is_west: bool,
        is_broken: bool,
    },
    Patch(&'static str),
    Bilevel(&'static str),

    // frames.md
    Frames(&'static str),
    Update {
        update: i64,
        alpha: bool,
    },
    Fraction {
        axis: usize,
        f: i64,
    },
    TemporalGuess(usize),

    // jpeg.md
    Jpeg(&'static str),
    JpegColour(i64),
    JpegTurns(i64),
    JpegSteps(i64),
    JpegToken(i64),
    JpegShift(i64),
    JpegScan {
        has_dc: bool,
        is_refinement: bool,
    },
    JpegQuirk(usize),
}
