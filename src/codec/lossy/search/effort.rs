//! What each effort does. docs/performance.md has what each costs and gains.

use crate::codec::lossy::tile::Size;

/// How widely a leaf's mode is sought.
#[derive(Clone, Copy)]
pub struct Breadth {
    /// How many of the undirected modes to try.
    pub undirected: usize,
    /// No other mode is tried if the first one leaves a residual of fewer bits, by SATD.
    pub good_enough: f32,
    /// Whether to try the direction that the source suggests; for chroma, luma's mode.
    pub suggested: bool,
    /// Whether to try the directions that are cheap to name.
    pub likely: bool,
    /// Whether to try every fourth direction.
    pub sweep: bool,
    /// Steps to try on each side of the best direction, one after another.
    pub turns: &'static [isize],
    /// How many of the best by SATD are transformed and estimated.
    pub estimated: usize,
    /// How many of the best of those are quantized and priced in full.
    pub priced: usize,
}

/// How a tile's luma or chroma is searched.
#[derive(Clone, Copy)]
pub struct Plan {
    /// The smallest square to try.
    pub smallest: Size,
    /// A square whose estimate is under this many bits is not split.
    pub split_floor: f32,
    /// Rectangles are tried unless a square and its quarters differ by more than this share.
    pub rectangle_margin: f32,
    /// For estimates, which predict from the source.
    pub survey: Breadth,
    /// For leaves that predict from the reconstruction.
    pub decision: Breadth,
    /// Splits whose estimate is within this share of the best are coded on trial.
    pub trial_margin: Option<f32>,
}

#[derive(Clone, Copy)]
pub struct Effort {
    pub trellis: bool,
    pub filters: bool,
    /// Tiles between updates of the costs from the adapting probabilities.
    pub tiles_per_refresh: usize,
    /// A tile's residual whose energy, without its mean, is under this many squared steps is not transformed.
    pub faint: f32,
    /// For luma and for chroma.
    pub plans: [Plan; 2],
}

const PLANAR: Breadth = Breadth {
    undirected: 1,
    good_enough: 0.0,
    suggested: false,
    likely: false,
    sweep: false,
    turns: &[],
    estimated: 1,
    priced: 1,
};
const SUGGESTED: Breadth = Breadth { suggested: true, good_enough: 10.0, ..PLANAR };
const LIKELY: Breadth = Breadth { likely: true, ..SUGGESTED };
const NEARBY: Breadth = Breadth { undirected: 2, turns: &[1], estimated: 2, ..LIKELY };
const SWEEP: Breadth = Breadth { good_enough: 0.0, sweep: true, turns: &[2, 1], estimated: 5, priced: 3, ..NEARBY };

const WHOLE: Plan = Plan {
    smallest: Size::S16x16,
    split_floor: 40.0,
    rectangle_margin: 0.0,
    survey: SUGGESTED,
    decision: PLANAR,
    trial_margin: None,
};
const QUICK: Plan = Plan { smallest: Size::S4x4, rectangle_margin: 0.08, decision: NEARBY, ..WHOLE };
const TRIALS: Plan = Plan { split_floor: 16.0, rectangle_margin: 0.4, trial_margin: Some(0.04), ..QUICK };

/// For tiles of text and artwork. They are few or they repeat, so every effort can afford this.
pub const ARTWORK: Plan = Plan { split_floor: 32.0, rectangle_margin: 0.15, ..QUICK };

impl Effort {
    pub fn new(level: u8) -> Self {
        let usual = |faint: f32, luma: Plan, chroma: Plan| Self {
            trellis: true,
            filters: true,
            tiles_per_refresh: 128,
            faint,
            plans: [luma, chroma],
        };
        let one_finalist = Breadth { estimated: 1, ..NEARBY };
        match level {
            1 => Self { trellis: false, filters: false, tiles_per_refresh: 1024, ..usual(3.0, WHOLE, WHOLE) },
            2 => usual(1.0, Plan { smallest: Size::S8x8, decision: LIKELY, ..WHOLE }, WHOLE),
            3 => usual(
                0.5,
                Plan { rectangle_margin: 0.2, split_floor: 30.0, ..QUICK },
                Plan {
                    smallest: Size::S8x8,
                    split_floor: 100.0,
                    survey: PLANAR,
                    decision: Breadth { undirected: 2, good_enough: 30.0, ..SUGGESTED },
                    ..WHOLE
                },
            ),
            4 => usual(
                0.5,
                Plan { survey: one_finalist, decision: Breadth { estimated: 3, ..NEARBY }, ..TRIALS },
                Plan {
                    smallest: Size::S8x8,
                    rectangle_margin: 0.2,
                    decision: Breadth { turns: &[], ..NEARBY },
                    ..TRIALS
                },
            ),
            _ => usual(
                0.5,
                Plan {
                    split_floor: 10.0,
                    rectangle_margin: 1.0,
                    survey: one_finalist,
                    decision: SWEEP,
                    trial_margin: Some(0.08),
                    ..TRIALS
                },
                Plan {
                    smallest: Size::S8x8,
                    decision: Breadth { estimated: 4, priced: 2, ..NEARBY },
                    trial_margin: Some(0.12),
                    ..TRIALS
                },
            ),
        }
    }
}
