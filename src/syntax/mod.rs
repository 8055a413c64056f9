//! What a lossy stripe says, in order, and under which contexts. Each element is written once, against a `Coder`.

mod header;
mod modes;
mod scan;
mod surround;
mod values;

pub use header::Header;
pub use modes::{code_mode, code_slope, code_split, likely_directions};
pub use scan::Scan;
pub use surround::{Neighbours, STEP_OFFSETS, Surround};
pub use values::{EndContext, Spread, code_end, code_values, end_context};

use crate::entropy::{Coder, contexts};
use crate::prediction::{Mode, Slope};
use crate::tile::{Area, Block, Group};

/// A block that is not split further. Luma uses the first of each pair.
#[derive(Clone, Copy, Debug)]
pub struct Leaf {
    pub group: Group,
    pub area: Area,
    pub mode: Mode,
    pub slopes: [Slope; 2],
    /// How many values of the scan are coded. The last of them is not zero.
    pub ends: [u16; 2],
}

impl Leaf {
    #[inline(always)]
    pub fn new(group: Group, area: Area) -> Self {
        Self { group, area, mode: Mode::PLANAR, slopes: [Slope::NONE; 2], ends: [0; 2] }
    }

    /// The number of diagonals that hold values in one of the leaf's planes.
    #[inline(always)]
    pub fn diagonals(&self, index: usize) -> usize {
        Scan::of(self.area.size).diagonals(self.ends[index].into())
    }
}

/// Codes a leaf and records it. A reader fills in `leaf`, and the rows of `values` that the inverse transform reads.
#[inline(always)]
pub fn code_leaf<C: Coder>(
    coder: &mut C,
    header: &Header,
    surround: &mut Surround,
    leaf: &mut Leaf,
    values: &mut [Block; 2],
) {
    leaf.mode = code_mode(coder, surround, leaf);
    for (index, values) in values.iter_mut().enumerate().take(leaf.group.planes().len()) {
        if leaf.group == Group::Chroma {
            leaf.slopes[index] = code_slope(coder, surround, leaf.area, index, leaf.slopes[index]);
        }
        let end = code_end(coder, end_context(surround, leaf, index), leaf.area.size, leaf.ends[index].into());
        leaf.ends[index] = end as u16;
        if end > 0 {
            code_step(coder, header, surround);
            code_values(coder, leaf.group, leaf.area.size, header.trellis, end, values);
        }
    }
    surround.record(leaf);
}

/// A tile's step comes before its first values, so an empty tile pays nothing for it.
#[inline(always)]
fn code_step(coder: &mut impl Coder, header: &Header, surround: &mut Surround) {
    const UNCHANGED: i8 = 7;
    let step = &mut surround.step;
    if header.varies_step && !step.is_coded {
        let token =
            coder.token(contexts::STEP + usize::from(step.doubt), (step.offset - step.predicted + UNCHANGED) as usize);
        step.offset = (step.predicted + token as i8 - UNCHANGED).clamp(*STEP_OFFSETS.start(), *STEP_OFFSETS.end());
        step.is_coded = true;
    }
}
