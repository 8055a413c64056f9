//! The lossy encoder: every decision that the format leaves open.

mod analysis;
mod artwork;
mod clusters;
mod content;
pub mod distance;
mod effort;
mod hidden;
mod leaf;
mod masking;
mod matches;
mod modes;
mod partition;
mod plain;
pub mod quantize;
mod ranking;
mod secondary;
mod setup;
mod survey;
#[cfg(test)]
mod tests;
pub mod trellis;
pub mod tuning;

#[cfg(any(test, feature = "train"))]
pub use analysis::log2;
pub use content::{ContentStats, Lookahead};
pub use effort::Effort;
pub use setup::{Setup, content_stats};

use crate::codec::lossy::colour::Splitter;
use crate::codec::lossy::entropy::{Costs, Writer};
use crate::codec::lossy::output::{Borders, Output};
use crate::codec::lossy::prediction::{Displacement, Done};
use crate::codec::lossy::quantization::Weights;
use crate::codec::lossy::reconstruction::Reconstruction;
use crate::codec::lossy::syntax::{
    Contents, Header, Leaf, Neighbours, OFFSETS, Repeat, STEP_OFFSETS, Surround, code_leaf, code_repeat, code_split,
    offset_index,
};
use crate::codec::lossy::tile::{
    Area, CELLS, COEFFICIENT_FRACTION, Group, PLANES, Padded, SAMPLE_FRACTION, SIDE, Split,
};
use crate::picture::shape::Shape;
use crate::simd::{Level, Vector, dispatch, kernel};
use analysis::{Gradients, exp2};
use effort::Plan;
use hidden::Visibility;
use leaf::Scratch;
use masking::Contrast;
use matches::Matcher;
use quantize::Step;
use survey::Tree;
use tuning::{FULL_MASKING_STEP, INERTIA, KNEE, MOST_LAMBDA, MOST_MISSED, PLAIN_STEP, Tuning};

/// Appends the header and the tiles of a lossy stripe. `decoded`, if given, gets the colour that a decoder will give,
/// and only then are there borders.
pub fn encode(
    level: Level,
    shape: &Shape,
    setup: Setup,
    rows: &[u8],
    payload: &mut Vec<u8>,
    decoded: Option<&mut [u8]>,
) -> Borders {
    dispatch!(level, encode_tiles(shape: &'a Shape, setup: Setup, rows: &'a [u8], payload: &'a mut Vec<u8>, decoded: Option<&'a mut [u8]>) -> Borders)
}

/// How error trades against bits, over all of a tile's luma or chroma.
#[derive(Default)]
struct Balance {
    /// The worth of a bit, in squares of the step.
    lambda: f32,
    /// The plain quantizer's step that would strike the same balance, in coefficient units.
    felt_step: f32,
}

/// The state of the search within a stripe.
struct Search<V> {
    header: Header,
    effort: Effort,
    tuning: Tuning,
    /// How much a tile's step follows its bold shapes.
    by_shapes: f32,
    reciprocals: Box<Weights>,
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
    /// The cells that the current leaf can predict from.
    done: Done,
    /// For luma and chroma, by a tile's offset.
    steps: [[Step; OFFSETS]; 2],
    /// The step of the group that is being coded.
    step: Step,
    balance: Balance,
    /// How much error counts in each of luma's cells, with a mean of 1; `None` if it counts alike.
    cell_weights: Option<[[f32; CELLS]; CELLS]>,
    /// The worth of a bit in the current leaf, in squares of the step.
    lambda: f32,
    /// One over the plain quantizer's step that would strike the same balance, in sample units.
    per_step: f32,
    /// For `log_energy`, in coefficient units.
    knee: i16,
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
    /// Only for a caller that wants the decoded pixels.
    output: Option<Output>,
    search: Box<Search<V>>,
}

fn encode_tiles<V: Vector>(
    shape: &Shape,
    setup: Setup,
    rows: &[u8],
    payload: &mut Vec<u8>,
    mut decoded: Option<&mut [u8]>,
) -> Borders {
    let mut stripe = Stripe::<V>::new(shape, setup, rows);
    stripe.output = decoded.is_some().then(|| Output::new(shape, &stripe.search.header));
    for top in (0..shape.height as usize).step_by(SIDE) {
        stripe.encode_row(top);
        if let Some((output, room)) = stripe.output.as_mut().zip(decoded.take()) {
            decoded = Some(output.write_tiles::<V>(&mut stripe.search.reconstruction.canvases, top, room));
        }
    }
    stripe.search.header.write(payload);
    stripe.search.writer.finish(payload);
    stripe.output.map(|output| output.borders).unwrap_or_default()
}

impl<'a, V: Vector> Stripe<'a, V> {
    fn new(shape: &'a Shape, setup: Setup, rows: &'a [u8]) -> Self {
        let Setup { header, effort, tuning, drops_hidden } = setup;
        let neighbours = Neighbours::new((shape.width as usize).div_ceil(SIDE));
        let reconstruction = Reconstruction::new(&header, shape);
        let splitter = Splitter::new(shape, &header.space);
        let matcher = header.has_artwork.then(|| kernel!(V, Matcher::new(shape, rows)));
        let search = Box::new(Search {
            reciprocals: reconstruction.weights.reciprocals(),
            writer: Writer::new(header.starting_model()),
            costs: Costs::new(),
            by_shapes: masking::by_shapes(header.quantizer, effort.splits_luma()),
            reconstruction,
            surround: Surround::new(&header),
            source: [[[0; SIDE]; SIDE + 1]; PLANES],
            gradients: Gradients::ZERO,
            is_drawn: false,
            found: [None; 4],
            contents: Contents::new(),
            done: Done::default(),
            steps: [Group::Luma, Group::Chroma].map(|group| header.steps(group).map(Step::new)),
            step: Step::new(header.quantizer),
            balance: Balance::default(),
            cell_weights: None,
            lambda: 0.0,
            per_step: 0.0,
            knee: 0,
            tree: Tree::new(),
            scratch: Scratch::new(),
            header,
            effort,
            tuning,
        });
        Self { shape, rows, drops_hidden, splitter, neighbours, matcher, output: None, search }
    }

    fn encode_row(&mut self, top: usize) {
        let columns = (self.shape.width as usize).div_ceil(SIDE);
        let planes = self.shape.layout.colour_channels();
        let search = &mut *self.search;
        if top > 0 {
            search.reconstruction.next_row(self.output.is_some() && search.header.is_filtered());
        }
        for column in 0..columns {
            let origin = [column * SIDE, top];
            if (top / SIDE * columns + column).is_multiple_of(search.effort.tiles_per_refresh) {
                search.costs.refresh::<V>(&search.writer.model);
            }
            self.splitter.read_tile::<V>(self.rows, origin[0], top, &mut search.source);
            search.reconstruction.enter_tile(origin);
            self.neighbours.enter(column, top / SIDE, &mut search.surround);
            let visibility = self.drops_hidden.then(|| Visibility::read(self.shape, self.rows, origin));
            let tile = &mut *search;
            let matcher = self.matcher.as_mut();
            if visibility.as_ref().is_some_and(Visibility::is_blank) {
                kernel!(V, tile.skip_tile(planes));
            } else {
                if let Some(visibility) = visibility {
                    tile.source[..planes].iter_mut().for_each(|plane| visibility.fill(plane));
                }
                kernel!(V, tile.encode_tile(planes, matcher));
            }
            if let Some(output) = &mut self.output {
                output.record(column, &search.surround);
            }
            self.neighbours.leave(column, &search.surround);
        }
        search.reconstruction.end_row();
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
        if self.header.repeats {
            self.reconstruction.repeat::<V>(code_repeat(&mut self.writer, &mut self.surround, Repeat::Above));
            return;
        }
        for &group in Group::all(planes) {
            let mut leaf = Leaf::new(group, Area::TILE);
            code_split(&mut self.writer, &self.surround, group, Area::TILE, Split::Whole);
            code_leaf(&mut self.writer, &self.header, &mut self.surround, &mut leaf, &mut self.contents);
            self.reconstruction.predict::<V>(&leaf, Done::default(), &mut self.scratch.samples);
            self.reconstruction.put::<V>(group, Area::TILE, &self.scratch.samples);
        }
    }

    #[inline(always)]
    fn encode_tile(&mut self, planes: usize, mut matcher: Option<&mut Matcher>) {
        let wanted = self.choose_step();
        let mut groups = Group::all(planes);
        if self.header.repeats {
            let is_amid_repeats = !self.surround.repeats.contains(&Repeat::Neither);
            let repeat = self.choose_repeat(groups, wanted);
            code_repeat(&mut self.writer, &mut self.surround, repeat);
            if repeat != Repeat::Neither {
                // Nothing there is worth copying.
                matcher = matcher.filter(|_| !is_amid_repeats);
                groups = &[];
            }
        }
        let mut is_studied = false;
        for &group in groups {
            self.enter_group(group, wanted[group as usize]);
            if self.header.has_artwork && self.write_if_plain(group) {
                continue;
            }
            if !std::mem::replace(&mut is_studied, true) {
                self.study_tile(matcher.as_deref());
            }
            self.encode_tree(group);
        }
        if let Some(matcher) = matcher {
            matcher.add_tile(self.reconstruction.origin());
        }
    }

    /// Finds what the search of either group needs to know of the source.
    #[inline(always)]
    fn study_tile(&mut self, matcher: Option<&Matcher>) {
        if let Some(matcher) = matcher {
            self.found = matcher.find(self.reconstruction.origin());
            self.is_drawn = self.found != [None; 4] || artwork::looks_drawn::<V>(&self.source[0]);
        }
        if self.plan(Group::Luma).decision.suggested {
            self.gradients.measure::<V>(self.source[0].as_flattened());
        }
    }

    /// Takes the group's step. What that misses of the `wanted` octaves, the worth of a bit makes up for.
    #[inline(always)]
    fn enter_group(&mut self, group: Group, wanted: f32) {
        let offset = self.surround.step.offset;
        self.step = self.steps[group as usize][offset_index(offset)];
        let share = if group == Group::Luma { 1.0 } else { f32::from(self.header.chroma_share) / 8.0 };
        let missed = exp2((wanted - f32::from(offset) * share / 4.0).clamp(-MOST_MISSED, MOST_MISSED));
        let plain_step = if self.header.has_trellis() { 1.0 } else { PLAIN_STEP };
        self.balance = Balance {
            lambda: self.tuning.lambdas[group as usize] * missed * missed / (plain_step * plain_step),
            felt_step: self.step.size * missed * PLAIN_STEP / plain_step,
        };
        self.weigh_error(1.0);
    }

    /// Strikes the balance for a leaf whose error counts `weight` times as much as the group's.
    #[inline(always)]
    fn weigh_error(&mut self, weight: f32) {
        let ease = 1.0 / weight;
        let felt_step = self.balance.felt_step * ease.sqrt();
        self.lambda = (self.balance.lambda * ease).min(MOST_LAMBDA);
        self.per_step = 1.0 / (felt_step * (1 << (SAMPLE_FRACTION - COEFFICIENT_FRACTION)) as f32);
        self.knee = (felt_step * KNEE).max(1.0) as i16;
    }

    /// Sets the tile's offset. Returns the octaves that luma and chroma would have if offsets were free and fine.
    #[inline(always)]
    fn choose_step(&mut self) -> [f32; 2] {
        if !self.tuning.masks {
            return [0.0; 2];
        }
        let base_step = self.header.quantizer.step() as f32;
        let trust = (base_step / FULL_MASKING_STEP).min(1.0);
        let contrast = Contrast::of::<V>(&self.source[0]);
        let mut wanted = contrast.tile_octaves();
        let mut inertia = INERTIA;
        if !self.header.has_artwork {
            wanted = contrast.refine(wanted, self.by_shapes);
            inertia = contrast.inertia(base_step);
            self.cell_weights = if self.effort.splits_luma() { Some(contrast.cell_weights(trust)) } else { None };
        }
        let wanted = wanted.map(|octaves| trust * octaves);
        let step = &mut self.surround.step;
        let change = 4.0 * wanted[0] - f32::from(step.predicted);
        let change = if change.abs() < 0.5 + inertia { 0.0 } else { (change.abs() + 0.5 - INERTIA).copysign(change) };
        step.offset = (step.predicted + (change as i8).clamp(-7, 8)).clamp(*STEP_OFFSETS.start(), *STEP_OFFSETS.end());
        wanted
    }
}
