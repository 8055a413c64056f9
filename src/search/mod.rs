//! The lossy encoder: every decision that the format leaves open.

mod analysis;
mod distance;
mod effort;
mod leaf;
mod modes;
mod partition;
mod quantize;
mod trellis;
pub mod tuning;

#[cfg(feature = "train")]
pub use analysis::log2;
pub use tuning::quantizer_for;

use crate::colour::{Space, Splitter};
use crate::entropy::{Costs, Writer};
use crate::filter;
use crate::options::Options;
use crate::quantization::Quantizer;
use crate::reconstruction::Reconstruction;
use crate::shape::Shape;
use crate::simd::{Level, Vector, dispatch, kernel};
use crate::syntax::{Header, Neighbours, STEP_OFFSETS, Surround};
use crate::tile::{Group, PLANES, Padded, SIDE};
use analysis::{Gradients, exp2};
use effort::Effort;
use leaf::Scratch;
use partition::Tree;
use quantize::{Reciprocals, Step};
use tuning::{TRELLIS_SHIFT, Tuning};

/// Tiles between updates of the costs from the adapting probabilities.
const TILES_PER_REFRESH: usize = 128;

/// How a stripe is to be coded.
#[derive(Clone)]
pub struct Setup {
    pub header: Header,
    effort: Effort,
    tuning: Tuning,
}

impl Setup {
    pub fn new(options: &Options, quantizer: Quantizer) -> Self {
        let (effort, tuning) = (Effort::new(options.effort), Tuning::new(options.tune));
        let filter = |group: usize| filter::Settings {
            strength: effort.filters[group],
            clip: tuning.clips[group],
            weights: None,
        };
        let header = Header {
            trellis: effort.trellis,
            varies_step: tuning.masking.is_some(),
            chroma_share: tuning.masking.map_or(0, |masking| masking.chroma_share),
            space: Space { matrix: tuning.matrix, curved: options.linear_light },
            profile: tuning.profile,
            model: if !effort.trellis {
                0
            } else if tuning.masking.is_none() {
                3
            } else if quantizer.index() < 340 {
                1
            } else {
                2
            },
            filters: [filter(0), filter(1)],
            ..Header::new(quantizer.shifted(if effort.trellis { TRELLIS_SHIFT } else { 0 }))
        };
        Self { header, effort, tuning }
    }
}

/// Appends the header and the tiles of a lossy stripe.
pub fn encode(level: Level, shape: &Shape, setup: Setup, rows: &[u8], output: &mut Vec<u8>) {
    setup.header.write(output);
    dispatch!(level, encode_tiles(shape: &'a Shape, setup: Setup, rows: &'a [u8], output: &'a mut Vec<u8>) -> ())
}

/// The state of the search within a stripe.
struct Search<V> {
    header: Header,
    effort: Effort,
    tuning: Tuning,
    reciprocals: Box<Reciprocals>,
    writer: Writer<V>,
    costs: Box<Costs>,
    reconstruction: Reconstruction,
    surround: Surround,
    /// The current tile.
    source: [Padded; PLANES],
    gradients: Gradients,
    /// The step of the group that is being coded.
    step: Step,
    /// The worth of a bit, in squares of that step.
    lambda: f32,
    /// The step at which the usual worth of a bit would come to the same, in coefficient units.
    felt_step: f32,
    tree: Tree,
    scratch: Scratch,
}

fn encode_tiles<V: Vector>(shape: &Shape, setup: Setup, rows: &[u8], output: &mut Vec<u8>) {
    let Setup { header, effort, tuning } = setup;
    let (columns, planes) = ((shape.width as usize).div_ceil(SIDE), shape.layout.colour_channels());
    let (splitter, mut neighbours) = (Splitter::new(shape, &header.space), Neighbours::new(columns));
    let reconstruction = Reconstruction::new(&header, planes, columns);
    let mut search = Box::new(Search::<V> {
        reciprocals: Reciprocals::new(&reconstruction.weights),
        writer: Writer::new(header.starting_model()),
        costs: Costs::new(),
        reconstruction,
        surround: neighbours.enter(0, 0),
        source: [[[0; SIDE]; SIDE + 1]; PLANES],
        gradients: Gradients::ZERO,
        step: Step::new(header.quantizer),
        lambda: 0.0,
        felt_step: 0.0,
        tree: Tree::new(),
        scratch: Scratch::new(),
        header,
        effort,
        tuning,
    });
    for row in 0..(shape.height as usize).div_ceil(SIDE) {
        for column in 0..columns {
            if (row * columns + column) % TILES_PER_REFRESH == 0 {
                search.costs.refresh::<V>(&search.writer.model);
            }
            splitter.read_tile::<V>(rows, column * SIDE, row * SIDE, &mut search.source);
            search.reconstruction.origin = [column * SIDE, row * SIDE];
            search.surround = neighbours.enter(column, row);
            let tile = &mut *search;
            kernel!(V, tile.encode_tile(planes));
            neighbours.leave(column, &search.surround);
        }
        search.reconstruction.end_row();
        search.reconstruction.next_row();
    }
    search.writer.finish(output);
}

impl<V: Vector> Search<V> {
    #[inline(always)]
    fn encode_tile(&mut self, planes: usize) {
        let wanted = self.choose_step();
        if self.effort.plans[0].decision.suggested {
            self.gradients.measure::<V>(self.source[0].as_flattened());
        }
        for &group in Group::all(planes) {
            let offset = self.surround.step.offset;
            self.step = Step::new(self.header.step(group, offset));
            // What the step's coarse scale misses, the worth of a bit makes up for.
            let share = if group == Group::Luma { 1.0 } else { f32::from(self.header.chroma_share) / 8.0 };
            let missed = exp2(((wanted - f32::from(offset)) * share / 4.0).clamp(-0.5, 0.5));
            self.lambda =
                self.tuning.lambdas[group as usize] * missed * missed * if self.header.trellis { 1.0 } else { 1.54 };
            self.felt_step = self.step.size * missed * if self.header.trellis { 0.805 } else { 1.0 };
            self.encode_tree(group);
        }
    }

    /// Sets the tile's offset, and returns the one that it would have if offsets were free and fine.
    #[inline(always)]
    fn choose_step(&mut self) -> f32 {
        let Some(masking) = &self.tuning.masking else { return 0.0 };
        let wanted = 4.0 * analysis::masking::<V>(&self.source[0], masking);
        let step = &mut self.surround.step;
        let change = wanted - f32::from(step.predicted);
        let change = ((change.abs() + 0.5 - masking.inertia).max(0.0).copysign(change) as i8).clamp(-7, 8);
        step.offset = (step.predicted + change).clamp(*STEP_OFFSETS.start(), *STEP_OFFSETS.end());
        wanted
    }
}
