//! The kernels of the encoder's search.

use super::case::{Case, Work, model, quantizer, texture, work};
use crate::codec::lossy::entropy::Costs;
use crate::codec::lossy::quantization::{Profile, Weights};
use crate::codec::lossy::search::distance::{self, log_energy};
use crate::codec::lossy::search::quantize::{Step, find_end, round};
use crate::codec::lossy::search::trellis::{Problem, Trellis};
use crate::codec::lossy::search::tuning::{END_THRESHOLDS, KNEE, Tuning};
use crate::codec::lossy::syntax::{EndContext, Header, Leaf, TileContext, end_context};
use crate::codec::lossy::tile::{Area, Block, Group, Size};
use crate::picture::options::Tune;
use crate::simd::{Vector, dispatch};

/// A block of luma on its way to values.
struct Trial {
    size: Size,
    coefficients: Block,
    reciprocals: Block,
    step: Step,
    lambda: f32,
    costs: Box<Costs>,
    end_context: EndContext,
    trellis: Trellis,
    values: Block,
}

impl Trial {
    fn new(case: Case) -> Self {
        fn costs<V: Vector>() -> Box<Costs> {
            let mut costs = Costs::new();
            costs.refresh::<V>(&model());
            costs
        }
        Self {
            size: case.size,
            coefficients: case.coefficients(),
            reciprocals: *Weights::new(&Profile::VISUAL).reciprocals().of(0, case.size),
            step: Step::new(quantizer()),
            lambda: Tuning::new(Tune::Visual).lambdas[0],
            costs: dispatch!(case.level, costs() -> Box<Costs>),
            end_context: end_context(
                &TileContext::new(&Header::new(quantizer())),
                &Leaf::new(Group::Luma, Area::TILE),
                0,
            ),
            trellis: Trellis::new(),
            values: Block::ZERO,
        }
    }
}

/// Returns the end of the scan.
#[inline(always)]
fn quantize<V: Vector>(trial: &mut Trial, by_trellis: bool) -> usize {
    let Trial { size, ref coefficients, ref reciprocals, ref step, lambda, ref costs, end_context, .. } = *trial;
    let thresholds = END_THRESHOLDS[usize::from(by_trellis)].map(|steps| steps * step.size);
    let group = Group::Luma;
    let end = find_end::<V>(size, &coefficients[..size.width()], reciprocals, thresholds);
    if by_trellis {
        let problem = Problem { group, size, coefficients, reciprocals, step, lambda, costs, end_context, end };
        trial.trellis.choose::<V>(&problem, &mut trial.values)
    } else {
        round::<V>(size, coefficients, reciprocals, step, end, &mut trial.values)
    }
}

/// What [`trellis`] chooses, and the end of its scan.
pub fn chosen_values(case: Case) -> (Block, usize) {
    let trial = &mut Trial::new(case);
    let by_trellis = true;
    let end = dispatch!(case.level, quantize(trial: &'a mut Trial, by_trellis: bool) -> usize);
    assert!(end > 0, "the block has values");
    (trial.values, end)
}

/// The sum of the magnitudes of a residual's Hadamard transform.
pub fn satd(case: Case) -> Work {
    work!(
        case,
        [size: Size = case.size, source: Block = texture(), prediction: Block = Block::ZERO],
        distance::satd::<V>(*size, source, prediction)
    )
}

/// The estimate of what coefficients cost, in error and bits together.
pub fn estimate(case: Case) -> Work {
    work!(
        case,
        [trial: Trial = Trial::new(case), knee: i16 = (Step::new(quantizer()).size * KNEE) as i16],
        log_energy::<V>(trial.size, &trial.coefficients, &trial.reciprocals, *knee)
    )
}

/// Finds the end of the scan, and rounds.
pub fn plain_quantization(case: Case) -> Work {
    work!(case, [trial: Trial = Trial::new(case)], quantize::<V>(trial, false))
}

/// Finds the end of the scan, and runs the trellis.
pub fn trellis(case: Case) -> Work {
    work!(case, [trial: Trial = Trial::new(case)], quantize::<V>(trial, true))
}
