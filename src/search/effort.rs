//! What each effort does.

use super::tuning::knob;
use crate::tile::Size;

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
    /// A residual whose energy, without its mean, is under this many squared steps is not transformed.
    pub faint: f32,
    /// For luma and for chroma.
    pub plans: [Plan; 2],
}

/// For tiles of text and artwork. They are few or they repeat, so every effort can afford this.
pub fn artwork_plan() -> Plan {
    Plan {
        smallest: Size::ALL[knob!("a_small", 0.0) as usize],
        split_floor: knob!("a_floor", 24.0),
        rectangle_margin: knob!("a_rect", 0.3),
        survey: SUGGESTED,
        decision: Breadth { estimated: 2, ..NEARBY },
        trial_margin: Some(knob!("a_trial", 0.0)).filter(|v| *v > 0.0),
    }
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
const SUGGESTED: Breadth = Breadth { suggested: true, ..PLANAR };
const NEARBY: Breadth = Breadth { undirected: 2, likely: true, turns: &[1], ..SUGGESTED };
const SWEEP: Breadth = Breadth { sweep: true, turns: &[2, 1], ..NEARBY };
const WHOLE: Plan = Plan {
    smallest: Size::S16x16,
    split_floor: 0.0,
    rectangle_margin: 0.0,
    survey: PLANAR,
    decision: PLANAR,
    trial_margin: None,
};

impl Effort {
    pub fn new(level: u8) -> Self {
        use Size::{S4x4, S8x8};
        let mut effort = match level {
            1 => Self {
                trellis: false,
                filters: false,
                tiles_per_refresh: 1024,
                faint: 1.0,
                plans: [Plan { smallest: S8x8, split_floor: 60.0, ..WHOLE }, WHOLE],
            },
            2 => {
                let luma = Plan {
                    smallest: S8x8,
                    split_floor: 40.0,
                    survey: SUGGESTED,
                    decision: Breadth { likely: true, ..SUGGESTED },
                    ..WHOLE
                };
                Self { trellis: true, filters: true, tiles_per_refresh: 128, faint: 0.5, plans: [luma, WHOLE] }
            }
            3 => {
                let luma = Plan {
                    smallest: S4x4,
                    split_floor: 24.0,
                    rectangle_margin: 0.2,
                    survey: SUGGESTED,
                    decision: Breadth { estimated: 3, ..NEARBY },
                    trial_margin: None,
                };
                let chroma = Plan {
                    smallest: S8x8,
                    split_floor: 120.0,
                    decision: Breadth { undirected: 2, estimated: 2, ..SUGGESTED },
                    ..WHOLE
                };
                Self { trellis: true, filters: true, tiles_per_refresh: 128, faint: 0.5, plans: [luma, chroma] }
            }
            4 => {
                let luma = Plan {
                    smallest: S4x4,
                    split_floor: 16.0,
                    rectangle_margin: 0.4,
                    survey: NEARBY,
                    decision: Breadth { estimated: 3, ..NEARBY },
                    trial_margin: Some(0.04),
                };
                let chroma = Plan {
                    smallest: S8x8,
                    split_floor: 24.0,
                    rectangle_margin: 0.2,
                    survey: SUGGESTED,
                    decision: Breadth { estimated: 2, turns: &[], ..NEARBY },
                    trial_margin: Some(0.04),
                };
                Self { trellis: true, filters: true, tiles_per_refresh: 128, faint: 0.5, plans: [luma, chroma] }
            }
            _ => {
                let luma = Plan {
                    smallest: S4x4,
                    split_floor: 10.0,
                    rectangle_margin: 1.0,
                    survey: NEARBY,
                    decision: Breadth { estimated: 6, priced: 3, ..SWEEP },
                    trial_margin: Some(0.12),
                };
                let chroma = Plan {
                    smallest: S4x4,
                    split_floor: 16.0,
                    rectangle_margin: 1.0,
                    survey: SUGGESTED,
                    decision: Breadth { estimated: 4, priced: 2, ..NEARBY },
                    trial_margin: Some(0.12),
                };
                Self { trellis: true, filters: true, tiles_per_refresh: 128, faint: 0.5, plans: [luma, chroma] }
            }
        };
        macro_rules! over {
            ($name:literal, $v:ident => $e:expr) => {
                let $v = knob!($name, -1.0);
                if $v >= 0.0 {
                    $e;
                }
            };
        }
        const B: [Breadth; 6] =
            [PLANAR, SUGGESTED, Breadth { likely: true, ..SUGGESTED }, Breadth { turns: &[], ..NEARBY }, NEARBY, SWEEP];
        let [l, c] = &mut effort.plans;
        over!("l_small", v => l.smallest = Size::ALL[v as usize]);
        over!("c_small", v => c.smallest = Size::ALL[v as usize]);
        over!("l_floor", v => l.split_floor = v);
        over!("c_floor", v => c.split_floor = v);
        over!("l_rect", v => l.rectangle_margin = v);
        over!("c_rect", v => c.rectangle_margin = v);
        over!("l_survey", v => l.survey = B[v as usize]);
        over!("c_survey", v => c.survey = B[v as usize]);
        over!("l_dec", v => l.decision = Breadth { estimated: l.decision.estimated, priced: l.decision.priced, ..B[v as usize] });
        over!("c_dec", v => c.decision = Breadth { estimated: c.decision.estimated, priced: c.decision.priced, ..B[v as usize] });
        over!("l_und", v => l.decision.undirected = v as usize);
        over!("l_sest", v => l.survey.estimated = v as usize);
        over!("l_est", v => l.decision.estimated = v as usize);
        over!("c_est", v => c.decision.estimated = v as usize);
        over!("l_priced", v => l.decision.priced = v as usize);
        over!("c_priced", v => c.decision.priced = v as usize);
        over!("l_trial", v => l.trial_margin = Some(v).filter(|v| *v > 0.0));
        over!("c_trial", v => c.trial_margin = Some(v).filter(|v| *v > 0.0));
        over!("l_good", v => (l.decision.good_enough, l.survey.good_enough) = (v, v));
        over!("c_good", v => (c.decision.good_enough, c.survey.good_enough) = (v, v));
        over!("c_und", v => c.decision.undirected = v as usize);
        over!("trellis", v => effort.trellis = v > 0.0);
        over!("l_filter", v => effort.filters = v > 0.0);
        over!("refresh", v => effort.tiles_per_refresh = v as usize);
        over!("faint", v => effort.faint = v);
        effort
    }
}
