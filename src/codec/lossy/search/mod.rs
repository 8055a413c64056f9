//! The lossy encoder: every decision that the format leaves open.

mod analysis;
mod artwork;
mod clusters;
pub mod distance;
mod effort;
mod hidden;
mod leaf;
mod masking;
mod matches;
mod modes;
mod partition;
pub mod quantize;
mod ranking;
mod setup;
mod survey;
#[cfg(test)]
mod tests;
pub mod trellis;
pub mod tuning;

#[cfg(any(test, feature = "train"))]
pub use analysis::log2;
pub use setup::Setup;

use crate::codec::lossy::colour::Splitter;
use crate::codec::lossy::entropy::{Costs, Writer};
use crate::codec::lossy::prediction::Displacement;
use crate::codec::lossy::reconstruction::Reconstruction;
use crate::codec::lossy::syntax::{Contents, Header, Leaf, Neighbours, STEP_OFFSETS, Surround, code_leaf, code_split};
use crate::codec::lossy::tile::{Area, COEFFICIENT_FRACTION, Group, PLANES, Padded, SAMPLE_FRACTION, SIDE, Split};
use crate::picture::shape::Shape;
use crate::simd::{Level, Vector, dispatch, kernel};
use analysis::{Gradients, exp2};
use effort::{Effort, Plan};
use hidden::Visibility;
use leaf::Scratch;
use masking::Contrast;
use matches::Matcher;
use quantize::{Reciprocals, Step};
use survey::Tree;
use tuning::{FULL_MASKING_STEP, INERTIA, KNEE, PLAIN_STEP, Tuning};

/// Appends the header and the tiles of a lossy stripe.
pub fn encode(level: Level, shape: &Shape, setup: Setup, rows: &[u8], output: &mut Vec<u8>) {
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
    /// Whether the tile looks like text or artwork.
    is_drawn: bool,
    /// Earlier places that match a quarter of the tile.
    found: [Option<Displacement>; 4],

    contents: Contents,
    /// The step of the group that is being coded.
    step: Step,
    /// The worth of a bit, in squares of that step.
    lambda: f32,
    /// One over the plain quantizer's step that would strike the same balance, in sample units.
    per_step: f32,
    /// For `log_energy`, in coefficient units.
    knee: i16,
    /// How many more tiles are bare than not.
    bare_lead: i32,
    tree: Tree,
    scratch: Scratch,
}

/// A stripe's search, with what it needs between tiles.
struct Stripe<'a, V> {
    shape: &'a Shape,
    rows: &'a [u8],
    drops_hidden: bool,
    splitter: Splitter,
    neighbours: Neighbours,
    matcher: Option<Matcher>,
    search: Box<Search<V>>,
}

fn encode_tiles<V: Vector>(shape: &Shape, setup: Setup, rows: &[u8], output: &mut Vec<u8>) {
    let mut stripe = Stripe::<V>::new(shape, setup, rows);
    (0..shape.height as usize).step_by(SIDE).for_each(|top| stripe.encode_row(top));
    let Search { header, tuning, writer, bare_lead, .. } = &mut *stripe.search;
    // In a bare stripe even a step of one level between blocks shows. The filter is outside the loop, so it can be chosen last.
    if *bare_lead > 0 {
        header.filters[0].limit_factor = tuning.limit_factors[0];
    }
    header.write(output);
    writer.finish(output);
}

impl<'a, V: Vector> Stripe<'a, V> {
    fn new(shape: &'a Shape, setup: Setup, rows: &'a [u8]) -> Self {
        let Setup { mut header, effort, tuning, drops_hidden } = setup;
        let (neighbours, reconstruction) =
            (Neighbours::new((shape.width as usize).div_ceil(SIDE)), Reconstruction::new(&header, shape));
        let (splitter, matcher) =
            (Splitter::new(shape, &header.space), header.has_artwork.then(|| Matcher::new(shape, rows)));
        if tuning.masks && !header.has_artwork {
            let (nominal, splitter) = (header.quantizer, &splitter);
            header.quantizer = kernel!(V, masking::stripe_step::<V>(nominal, shape, splitter, rows));
        }
        let search = Box::new(Search {
            reciprocals: Reciprocals::new(&reconstruction.weights),
            writer: Writer::new(header.starting_model()),
            costs: Costs::new(),
            reconstruction,
            surround: neighbours.enter(0, 0),
            source: [[[0; SIDE]; SIDE + 1]; PLANES],
            gradients: Gradients::ZERO,
            is_drawn: false,
            found: [None; 4],
            contents: Contents::new(),
            step: Step::new(header.quantizer),
            lambda: 0.0,
            per_step: 0.0,
            knee: 0,
            bare_lead: 0,
            tree: Tree::new(),
            scratch: Scratch::new(),
            header,
            effort,
            tuning,
        });
        Self { shape, rows, drops_hidden, splitter, neighbours, matcher, search }
    }

    fn encode_row(&mut self, top: usize) {
        let (columns, planes) = ((self.shape.width as usize).div_ceil(SIDE), self.shape.layout.colour_channels());
        if top > 0 {
            self.search.reconstruction.next_row(false);
        }
        for column in 0..columns {
            let (origin, search, matcher) = ([column * SIDE, top], &mut *self.search, self.matcher.as_mut());
            if (top / SIDE * columns + column).is_multiple_of(search.effort.tiles_per_refresh) {
                search.costs.refresh::<V>(&search.writer.model);
            }
            self.splitter.read_tile::<V>(self.rows, origin[0], top, &mut search.source);
            (search.reconstruction.origin, search.surround) = (origin, self.neighbours.enter(column, top / SIDE));
            let visibility = self.drops_hidden.then(|| Visibility::read(self.shape, self.rows, origin));
            if visibility.as_ref().is_some_and(Visibility::is_blank) {
                kernel!(V, search.skip_tile(planes));
            } else {
                visibility
                    .inspect(|visibility| search.source[..planes].iter_mut().for_each(|plane| visibility.fill(plane)));
                kernel!(V, search.encode_tile(planes, matcher));
            }
            self.neighbours.leave(column, &self.search.surround);
        }
        self.search.reconstruction.end_row();
    }
}

impl<V: Vector> Search<V> {
    /// How the current tile's luma or chroma is searched.
    #[inline(always)]
    fn plan(&self, group: Group) -> &Plan {
        if self.is_drawn { &effort::ARTWORK } else { &self.effort.plans[group as usize] }
    }

    #[inline(always)]
    fn skip_tile(&mut self, planes: usize) {
        for &group in Group::all(planes) {
            let (mut leaf, done) = (Leaf::new(group, Area::TILE), Default::default());
            code_split(&mut self.writer, &self.surround, group, Area::TILE, Split::Whole);
            code_leaf(&mut self.writer, &self.header, &mut self.surround, &mut leaf, &mut self.contents);
            self.reconstruction.predict::<V>(&leaf, done, &mut self.scratch.samples);
            self.reconstruction.put::<V>(group, Area::TILE, &self.scratch.samples);
        }
    }

    #[inline(always)]
    fn encode_tile(&mut self, planes: usize, matcher: Option<&mut Matcher>) {
        if let Some(matcher) = matcher {
            self.found = matcher.find(self.reconstruction.origin);
            matcher.add_tile(self.reconstruction.origin);
            self.is_drawn = self.found != [None; 4] || artwork::looks_drawn::<V>(&self.source[0]);
        }
        let wanted = self.choose_step();
        if self.plan(Group::Luma).decision.suggested {
            self.gradients.measure::<V>(self.source[0].as_flattened());
        }
        for &group in Group::all(planes) {
            let offset = self.surround.step.offset;
            self.step = Step::new(self.header.step(group, offset));
            // What the step's coarse scale misses, the worth of a bit makes up for.
            let share = if group == Group::Luma { 1.0 } else { f32::from(self.header.chroma_share) / 8.0 };
            let missed = exp2(((wanted - f32::from(offset)) * share / 4.0).clamp(-0.5, 0.5));
            self.lambda = self.tuning.lambdas[group as usize]
                * missed
                * missed
                * if self.header.trellis { 1.0 } else { 1.0 / (PLAIN_STEP * PLAIN_STEP) };
            let felt_step = self.step.size * missed * if self.header.trellis { PLAIN_STEP } else { 1.0 };
            self.per_step = 1.0 / (felt_step * (1 << (SAMPLE_FRACTION - COEFFICIENT_FRACTION)) as f32);
            self.knee = (felt_step * KNEE).max(1.0) as i16;
            self.encode_tree(group);
        }
    }

    /// Sets the tile's offset, and returns the one that it would have if offsets were free and fine.
    #[inline(always)]
    fn choose_step(&mut self) -> f32 {
        if !self.tuning.masks {
            return 0.0;
        }
        let trust = (self.header.quantizer.step() as f32 / FULL_MASKING_STEP).min(1.0);
        let contrast = Contrast::of::<V>(&self.source[0]);
        self.bare_lead += if contrast.is_bare() { 1 } else { -1 };
        let wanted = 4.0 * trust * contrast.tile_octaves();
        let step = &mut self.surround.step;
        let change = wanted - f32::from(step.predicted);
        let change = ((change.abs() + 0.5 - INERTIA).max(0.0).copysign(change) as i8).clamp(-7, 8);
        step.offset = (step.predicted + change).clamp(*STEP_OFFSETS.start(), *STEP_OFFSETS.end());
        wanted
    }
}
