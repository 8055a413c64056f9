//! What each effort does. docs/performance.md has what each costs and gains.

use crate::codec::lossy::filter::Strength;
use crate::codec::lossy::syntax::Values;
use crate::codec::lossy::tile::Size;
use crate::picture::options::{Options, Tune};
use crate::picture::quantizer::Quantizer;

/// From this step on there are few values to code, which leaves time for a wider search and for the post filter.
pub const COARSE_STEP: f64 = 10.0;
/// From this step on edges ring plainly, so deringing uses all of its taps.
const VERY_COARSE_STEP: f64 = 22.0;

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
    /// Steps to try on each side of the best direction, one after another.
    pub turns: &'static [isize],
    /// How many of the best by SATD are transformed and estimated.
    pub estimated: usize,
    /// Whether those estimates count what the secondary transform would save.
    pub estimates_secondary: bool,
    /// A leaf is priced both with that transform and without, if the estimates differ by fewer bits.
    pub secondary_doubt: f32,
    /// How many of the best of those are quantized and priced in full.
    pub priced: usize,
}

/// How a tile's luma or chroma is searched.
#[derive(Clone, Copy)]
pub struct Plan {
    /// The smallest square to try. If that is the tile, it is planar, and the rest of the plan is not used.
    pub smallest: Size,
    /// A square whose estimate is under this many bits is not split.
    pub split_floor: f32,
    /// After a glance, nor is a tile or a quarter of one whose promise is under these.
    pub least_promises: [f32; 2],
    /// Rectangles are tried unless a square and its quarters differ by more than this share.
    pub rectangle_margin: f32,
    /// For estimates, which predict from the source. Without one they take a glance, and skip unpromising squares.
    pub survey: Option<Breadth>,
    /// For leaves that predict from the reconstruction.
    pub decision: Breadth,
    /// Splits whose estimate is within this share of the best are coded on trial.
    pub trial_margin: Option<f32>,
}

#[derive(Clone, Copy)]
pub struct Effort {
    /// How many times the usual height of a stripe is doubled. The fewer bytes a stripe has, the more its start costs:
    /// it has nothing above to predict from, and its probabilities have yet to adapt. At `-q 30`, stripes of 128 rows
    /// take 5% more bytes than stripes of 512.
    pub stripe_doublings: u32,
    /// Whether bytes count for more than threads, so that a picture may be a single stripe of the doubled height.
    pub allows_one_tall_stripe: bool,
    /// Whether a stripe's step follows the picture down to the end of the next stripe, and not just the stripe itself.
    pub looks_ahead: bool,
    /// Whether a photograph of few colours is also coded losslessly, in case that is smaller. Artwork always is.
    pub tries_lossless: bool,
    pub values: Values,
    pub secondary: bool,
    pub derings: bool,
    pub derings_artwork: bool,
    pub dering_strength: Strength,
    pub deblocks: bool,
    /// Tiles between updates of the costs from the adapting probabilities.
    pub tiles_per_refresh: usize,
    /// A tile's residual whose energy, without its mean, is under this many squared steps is not transformed.
    pub faint: f32,
    /// Under this, for luma and for chroma, a photograph gets only the lower half of the frequencies each way.
    pub soft: [f32; 2],
    /// For luma and for chroma.
    pub plans: [Plan; 2],
}

pub const PLANAR: Breadth = Breadth {
    undirected: 1,
    good_enough: 0.0,
    suggested: false,
    likely: false,
    turns: &[],
    estimated: 1,
    estimates_secondary: false,
    secondary_doubt: 0.0,
    priced: 1,
};
const SUGGESTED: Breadth = Breadth { suggested: true, good_enough: 10.0, ..PLANAR };
const LIKELY: Breadth = Breadth { likely: true, ..SUGGESTED };
const NEARBY: Breadth = Breadth { undirected: 2, turns: &[1], estimated: 2, ..LIKELY };
const CAREFUL: Breadth = Breadth { estimated: 4, estimates_secondary: true, ..NEARBY };
const PRICED: Breadth = Breadth { secondary_doubt: 3.0, priced: 2, ..CAREFUL };

const WHOLE: Plan = Plan {
    smallest: Size::S16x16,
    split_floor: 40.0,
    least_promises: [36.0, 90.0],
    rectangle_margin: 0.0,
    survey: None,
    decision: PLANAR,
    trial_margin: None,
};
const QUICK: Plan =
    Plan { smallest: Size::S4x4, split_floor: 30.0, rectangle_margin: 0.08, decision: CAREFUL, ..WHOLE };
const QUICK_CHROMA: Plan = Plan {
    smallest: Size::S8x8,
    split_floor: 200.0,
    decision: Breadth { undirected: 2, good_enough: 30.0, ..SUGGESTED },
    ..WHOLE
};
const TRIALS: Plan = Plan {
    split_floor: 16.0,
    least_promises: [10.0, 50.0],
    rectangle_margin: 0.4,
    decision: PRICED,
    trial_margin: Some(0.04),
    ..QUICK
};

/// For tiles of text and artwork. They are few or they repeat, so every effort can afford this.
pub const ARTWORK: Plan =
    Plan { survey: Some(SUGGESTED), split_floor: 32.0, rectangle_margin: 0.0, decision: NEARBY, ..QUICK };

impl Effort {
    #[inline(always)]
    pub fn splits_luma(&self) -> bool {
        self.plans[0].smallest != Size::S16x16
    }

    /// `None` if the options are lossless.
    pub fn of(options: &Options) -> Option<Self> {
        options.quantizer().map(|nominal| Self::new(options, nominal))
    }

    pub fn new(options: &Options, nominal: Quantizer) -> Self {
        let is_coarse = nominal.step() >= COARSE_STEP;
        let is_very_coarse = nominal.step() >= VERY_COARSE_STEP;
        let stripe_doublings = u32::from(is_coarse) + u32::from(is_very_coarse);
        // PSNR gains from the filter and from a wider search at every step.
        let is_for_psnr = options.tune == Tune::Psnr;
        let does_more = is_coarse || is_for_psnr;
        let usual = |luma: Plan, chroma: Plan| Self {
            stripe_doublings,
            allows_one_tall_stripe: false,
            looks_ahead: true,
            tries_lossless: true,
            values: Values::Trellis,
            secondary: true,
            derings: does_more,
            derings_artwork: does_more,
            dering_strength: if is_very_coarse { Strength::Full } else { Strength::Light },
            deblocks: does_more,
            tiles_per_refresh: 64,
            faint: 0.5,
            soft: [0.0, 5.0],
            plans: [luma, chroma],
        };
        let thorough = |luma: Plan, chroma: Plan| Self {
            stripe_doublings: stripe_doublings + 1,
            allows_one_tall_stripe: true,
            derings: true,
            // The further taps gain 1% by PSNR at every step.
            dering_strength: if is_very_coarse || is_for_psnr { Strength::Full } else { Strength::Light },
            deblocks: true,
            tiles_per_refresh: 32,
            faint: 0.2,
            ..usual(luma, Plan { smallest: Size::S8x8, ..chroma })
        };
        match options.effort {
            1 => Self {
                stripe_doublings: 0,
                allows_one_tall_stripe: false,
                looks_ahead: false,
                tries_lossless: false,
                values: Values::Pairs,
                secondary: false,
                derings: false,
                derings_artwork: false,
                dering_strength: Strength::Light,
                deblocks: false,
                tiles_per_refresh: 1024,
                faint: 3.0,
                soft: [30.0, 100.0],
                plans: [WHOLE; 2],
            },
            2 => Self {
                tries_lossless: false,
                faint: 1.0,
                ..usual(Plan { smallest: Size::S8x8, decision: LIKELY, ..WHOLE }, WHOLE)
            },
            3 if does_more => usual(
                Plan { decision: PRICED, ..QUICK },
                Plan { decision: Breadth { undirected: 2, ..SUGGESTED }, ..QUICK_CHROMA },
            ),
            3 => usual(QUICK, QUICK_CHROMA),
            4 => thorough(TRIALS, Plan { rectangle_margin: 0.2, decision: Breadth { turns: &[], ..NEARBY }, ..TRIALS }),
            _ => thorough(
                Plan {
                    split_floor: 10.0,
                    rectangle_margin: 1.0,
                    survey: Some(Breadth { estimated: 1, ..CAREFUL }),
                    decision: Breadth {
                        good_enough: 0.0,
                        turns: &[1, 1],
                        estimated: 5,
                        secondary_doubt: 8.0,
                        priced: 4,
                        ..PRICED
                    },
                    trial_margin: Some(0.12),
                    ..TRIALS
                },
                Plan {
                    survey: Some(SUGGESTED),
                    decision: Breadth { turns: &[1, 1], estimated: 4, priced: 2, ..NEARBY },
                    trial_margin: Some(0.25),
                    ..TRIALS
                },
            ),
        }
    }
}
