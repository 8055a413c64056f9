//! All that an effort decides in lossy coding. docs/performance.md has what each effort costs and gains.

use crate::codec::lossy::filter::{Network, Strength};
use crate::codec::lossy::syntax::ValueCoding;
use crate::codec::lossy::tile::{Group, Size};
use crate::picture::options::{Options, Tune};
use crate::picture::quantizer::Quantizer;

/// From this step on, decoding has the time for the light network. Under it the network would save about 1%.
const FILTERED_STEP: f64 = 7.5;
/// From this step on there are few values to code, which leaves time for a wider search.
pub const COARSE_STEP: f64 = 10.0;
/// From this step on edges ring plainly, and decoding has the time for the full network.
const VERY_COARSE_STEP: f64 = 22.0;

/// How widely a leaf's mode is sought.
#[derive(Clone, Copy)]
pub struct ModeEffort {
    /// How many of the undirected modes are tried.
    pub undirected: usize,
    /// No other mode is tried if the first one leaves a residual of fewer bits than this, by SATD.
    pub good_enough: f32,
    /// Whether luma tries the direction of the source's edges, and chroma tries luma's mode.
    pub suggested: bool,
    /// Whether the two directions that are cheapest to name are tried.
    pub likely: bool,
    /// How many times the directions on both sides of the best one are tried, at most 2.
    pub refinements: usize,
    /// How many of the best by SATD are transformed and estimated, at most 5.
    pub estimated: usize,
    /// Whether those estimates count what the secondary transform would save.
    pub estimates_secondary: bool,
    /// A leaf is priced both with that transform and without, if their estimates differ by fewer bits than this.
    pub secondary_margin: f32,
    /// How many of the best by estimate are quantized and priced in full.
    pub priced: usize,
}

impl ModeEffort {
    /// Two undirected modes, the survey's, the suggested one, two likely ones, and two for each refinement.
    pub const MOST_MODES: usize = 10;
}

/// How a tile's luma or chroma is searched.
#[derive(Clone, Copy)]
pub struct GroupEffort {
    /// The smallest square that is tried. If that is the whole tile, it is planar, and the other fields are not used.
    pub smallest: Size,
    /// A square whose estimate is under this many bits is not split.
    pub split_floor: f32,
    /// After the quick estimate, a tile or a quarter of one is not split if its expected gain is under these.
    pub least_gains: [f32; 2],
    /// Rectangles are tried unless a square and its quarters differ by more than this share.
    pub rectangle_margin: f32,
    /// The search for modes in the survey. Without one, luma gets the quick estimate, and chroma the planar mode.
    pub survey: Option<ModeEffort>,
    /// The search for the modes that are coded, which predict from the reconstruction.
    pub decision: ModeEffort,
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
    pub values: ValueCoding,
    pub secondary: bool,
    /// The network that filters photographs.
    pub network: Option<Network>,
    /// How photographs are deringed instead. That does more for PSNR, which the networks were not fitted to.
    pub dering: Option<Strength>,
    /// Whether the post filter derings artwork that has shading.
    pub derings_artwork: bool,
    /// How many tiles pass between updates of the costs from the adapting probabilities.
    pub tiles_per_refresh: usize,
    /// A whole tile keeps only its DC coefficient if the others' energy is under this many squared steps.
    pub dc_only_energy: f32,
    /// Under these energies, for luma and for chroma, a photograph's tile keeps only its lowest 8×8 frequencies.
    pub low_pass_energies: [f32; 2],
    /// The searches of luma and of chroma.
    groups: [GroupEffort; 2],
}

pub const PLANAR: ModeEffort = ModeEffort {
    undirected: 1,
    good_enough: 0.0,
    suggested: false,
    likely: false,
    refinements: 0,
    estimated: 1,
    estimates_secondary: false,
    secondary_margin: 0.0,
    priced: 1,
};
const SUGGESTED: ModeEffort = ModeEffort { suggested: true, good_enough: 10.0, ..PLANAR };
const LIKELY: ModeEffort = ModeEffort { likely: true, ..SUGGESTED };
const NEARBY: ModeEffort = ModeEffort { undirected: 2, refinements: 1, estimated: 2, ..LIKELY };
const CAREFUL: ModeEffort = ModeEffort { estimated: 4, estimates_secondary: true, ..NEARBY };
const PRICED: ModeEffort = ModeEffort { secondary_margin: 3.0, priced: 2, ..CAREFUL };
/// For chroma, whose estimates are poor guides to its costs.
const TWO_PRICED: ModeEffort = ModeEffort { estimated: 2, priced: 2, ..QUICK_CHROMA.decision };

const WHOLE: GroupEffort = GroupEffort {
    smallest: Size::S16x16,
    split_floor: 40.0,
    least_gains: [36.0, 90.0],
    rectangle_margin: 0.0,
    survey: None,
    decision: PLANAR,
    trial_margin: None,
};
const QUICK: GroupEffort =
    GroupEffort { smallest: Size::S4x4, split_floor: 30.0, rectangle_margin: 0.08, decision: CAREFUL, ..WHOLE };
const QUICK_CHROMA: GroupEffort = GroupEffort {
    smallest: Size::S8x8,
    split_floor: 200.0,
    decision: ModeEffort { undirected: 2, good_enough: 30.0, ..SUGGESTED },
    ..WHOLE
};
const TRIALS: GroupEffort = GroupEffort {
    split_floor: 16.0,
    least_gains: [10.0, 50.0],
    rectangle_margin: 0.4,
    decision: PRICED,
    trial_margin: Some(0.04),
    ..QUICK
};

/// Tiles of text and artwork are few or they repeat, so every effort can afford this search for them.
const ARTWORK: GroupEffort =
    GroupEffort { survey: Some(SUGGESTED), split_floor: 32.0, rectangle_margin: 0.0, decision: NEARBY, ..QUICK };

const THOROUGH: GroupEffort = GroupEffort {
    split_floor: 10.0,
    rectangle_margin: 1.0,
    survey: Some(ModeEffort { estimated: 1, ..CAREFUL }),
    decision: ModeEffort { good_enough: 0.0, refinements: 2, estimated: 5, secondary_margin: 8.0, priced: 4, ..PRICED },
    trial_margin: Some(0.12),
    ..TRIALS
};
const THOROUGH_CHROMA: GroupEffort = GroupEffort {
    survey: Some(SUGGESTED),
    decision: ModeEffort { refinements: 2, estimated: 4, priced: 2, ..NEARBY },
    trial_margin: Some(0.25),
    smallest: Size::S8x8,
    ..TRIALS
};

impl Effort {
    /// `None` if the options are lossless.
    pub fn of(options: &Options) -> Option<Self> {
        options.quantizer().map(|nominal| Self::new(options, nominal))
    }

    pub fn new(options: &Options, nominal: Quantizer) -> Self {
        let level = options.effort;
        let is_coarse = nominal.step() >= COARSE_STEP;
        let is_very_coarse = nominal.step() >= VERY_COARSE_STEP;
        // PSNR gains from a post filter and from a wider search at every step.
        let is_for_psnr = options.tune == Tune::Psnr;
        let does_more = level >= 2 && (is_coarse || is_for_psnr);
        let derings = level >= 2 && is_for_psnr;
        let has_network = !derings && (level >= 4 || level >= 2 && nominal.step() >= FILTERED_STEP);
        let groups = match level {
            1 => [WHOLE; 2],
            2 => [GroupEffort { smallest: Size::S8x8, decision: LIKELY, ..WHOLE }, WHOLE],
            3 if does_more => {
                let decision = ModeEffort { secondary_margin: 6.0, priced: 3, ..PRICED };
                let luma = GroupEffort { decision, ..QUICK };
                [luma, GroupEffort { decision: ModeEffort { good_enough: 10.0, ..TWO_PRICED }, ..QUICK_CHROMA }]
            }
            3 => [QUICK, GroupEffort { decision: TWO_PRICED, ..QUICK_CHROMA }],
            4 => {
                let decision = ModeEffort { refinements: 0, ..NEARBY };
                [TRIALS, GroupEffort { smallest: Size::S8x8, rectangle_margin: 0.2, decision, ..TRIALS }]
            }
            _ => [THOROUGH, THOROUGH_CHROMA],
        };
        let doublings = u32::from(is_coarse) + u32::from(is_very_coarse) + u32::from(level.saturating_sub(3));
        Self {
            stripe_doublings: if level >= 2 { doublings } else { 0 },
            allows_one_tall_stripe: level >= 4 || level == 3 && is_coarse,
            looks_ahead: level >= 2,
            tries_lossless: level >= 3,
            values: if level >= 2 { ValueCoding::Trellis } else { ValueCoding::Pairs },
            secondary: level >= 2,
            network: has_network.then_some(if is_very_coarse { Network::Full } else { Network::Light }),
            dering: derings.then_some(if level >= 4 || is_very_coarse { Strength::Full } else { Strength::Light }),
            derings_artwork: does_more,
            tiles_per_refresh: [1024, 64, 64, 32, 32][usize::from(level) - 1],
            dc_only_energy: [3.0, 1.0, 0.5, 0.2, 0.2][usize::from(level) - 1],
            low_pass_energies: if level >= 2 { [0.0, 5.0] } else { [30.0, 100.0] },
            groups,
        }
    }

    /// The search for a stripe that follows another frame. Most leaves are copies, so a wider choice of modes gains nothing,
    /// and the efforts without trials search alike.
    pub fn for_inter(self) -> Self {
        let [luma, chroma] = self.groups;
        let groups = if luma.trial_margin.is_some() {
            [luma, chroma]
        } else {
            [GroupEffort { decision: LIKELY, ..QUICK }, QUICK_CHROMA]
        };
        Self { groups, ..self }
    }

    pub fn splits_luma(&self) -> bool {
        self.groups[0].smallest != Size::S16x16
    }

    #[inline(always)]
    pub fn of_group(&self, group: Group, is_artwork: bool) -> &GroupEffort {
        if is_artwork { &ARTWORK } else { &self.groups[group as usize] }
    }
}
