//! What a lossy stripe says, in order, and under which contexts. Each element is written once, against a `Coder`.

mod artwork;
mod classes;
mod end;
mod header;
mod magnitudes;
mod modes;
mod pairs;
mod repeat;
mod scan;
mod spread;
mod surround;
mod values;

pub use artwork::{Recent, code_displacement};
pub use end::{EndContext, code_end, end_context};
pub use header::Header;
pub use magnitudes::{last_context, magnitude_context};
pub use modes::{ModeContext, code_mode, code_split, slope_context};
pub use repeat::{Repeat, code_repeat};
pub use scan::{Scan, Stop};
pub use spread::Spread;
pub use surround::{Neighbours, OFFSETS, STEP_OFFSETS, Surround, offset_index};
pub use values::{Values, code_values};

use crate::codec::lossy::entropy::{Coder, contexts};
use crate::codec::lossy::prediction::{Colour, Displacement, Mode, Palette, Slope};
use crate::codec::lossy::tile::{Area, Block, Group, for_planes};
use classes::classes;
use surround::busyness;

/// A block that is not split further. Luma uses the first of each pair.
#[derive(Clone, Copy, Debug)]
pub struct Leaf {
    pub group: Group,
    pub area: Area,
    pub mode: Mode,
    pub slopes: [Slope; 2],
    /// For a copy.
    pub displacement: Displacement,
    /// How many values of the scan are coded. The last of them is not zero.
    pub ends: [u16; 2],
    /// Whether luma's values have been through the secondary transform.
    pub is_secondary: bool,
}

impl Leaf {
    #[inline(always)]
    pub fn new(group: Group, area: Area) -> Self {
        Self {
            group,
            area,
            mode: Mode::PLANAR,
            slopes: [Slope::NONE; 2],
            displacement: [0; 2],
            ends: [0; 2],
            is_secondary: false,
        }
    }

    #[inline(always)]
    pub fn has_slopes(&self) -> bool {
        (self.slopes[0] != Slope::NONE) | (self.slopes[1] != Slope::NONE)
    }

    /// The number of diagonals that hold values in one of the leaf's planes.
    #[inline(always)]
    pub fn diagonals(&self, index: usize) -> usize {
        Scan::of(self.area.size()).diagonals(self.ends[index].into())
    }
}

/// The bulk of the current leaf, and what the stripe's earlier leaves left to be reused.
pub struct Contents {
    pub values: [Block; 2],
    pub palette: Palette,
    pub displacements: Recent<Displacement>,
    /// For luma and for chroma.
    pub colours: [Recent<Colour>; 2],
}

impl Contents {
    pub fn new() -> Self {
        Self {
            values: [Block::ZERO; 2],
            palette: Palette::EMPTY,
            displacements: Recent::default(),
            colours: Default::default(),
        }
    }

    /// To be called for each leaf that is in the file, and not for trials.
    #[inline(always)]
    pub fn remember(&mut self, leaf: &Leaf) {
        if leaf.mode == Mode::COPY {
            self.displacements.note(leaf.displacement);
        } else if leaf.mode == Mode::PALETTE {
            self.palette.colours[..self.palette.count]
                .iter()
                .rev()
                .for_each(|&colour| self.colours[leaf.group as usize].note(colour));
        }
    }
}

/// Codes a leaf and records it. A reader fills in `leaf` and `contents`.
#[inline(always)]
pub fn code_leaf<C: Coder>(
    coder: &mut C,
    header: &Header,
    surround: &mut Surround,
    leaf: &mut Leaf,
    contents: &mut Contents,
) {
    let tool = if header.has_artwork { modes::code_tool(coder, surround, leaf) } else { None };
    leaf.mode = match tool {
        Some(mode) => mode,
        None => code_mode(coder, &ModeContext::new(surround, leaf.group, leaf.area), leaf.mode),
    };
    if leaf.mode == Mode::PALETTE {
        artwork::code_palette(
            coder,
            &contents.colours[leaf.group as usize],
            leaf.group,
            leaf.area.size(),
            &mut contents.palette,
        );
        return surround.record(leaf);
    } else if leaf.mode == Mode::COPY {
        leaf.displacement = code_displacement(coder, &contents.displacements, leaf.group, leaf.displacement);
    }
    for_planes!(index in leaf.group, {
        if leaf.group == Group::Chroma && tool.is_none() && surround.has_slopes {
            leaf.slopes[index] =
                Slope(coder.token(slope_context(surround, leaf, index), leaf.slopes[index].0.into()) as u8);
        }
        let end = code_end(coder, end_context(surround, leaf, index), leaf.area.size(), leaf.ends[index].into());
        leaf.ends[index] = end as u16;
        if end > 0 {
            code_step(coder, header, surround, busyness(leaf, index));
            if leaf.group == Group::Luma && tool.is_none() && header.secondary.is_some() {
                leaf.is_secondary = coder.token(secondary_context(leaf), leaf.is_secondary.into()) > 0;
            }
            let stops = &Scan::of(leaf.area.size()).stops(leaf.group)[..end];
            code_values(coder, stops, header.values, &mut contents.values[index]);
        }
    });
    surround.record(leaf);
}

#[inline(always)]
fn secondary_context(leaf: &Leaf) -> usize {
    const BY_END: [u8; 16] = classes(&[2, 4, 11]);
    let kind = leaf.area.size().rank() / 2 * 2 + usize::from(leaf.mode.direction().is_some());
    contexts::SECONDARY + 4 * kind + usize::from(const { &BY_END }[usize::from(leaf.ends[0]).min(15)])
}

/// A tile's step comes before its first values, so an empty tile pays nothing for it. `busy` is those values'.
#[inline(always)]
fn code_step(coder: &mut impl Coder, header: &Header, surround: &mut Surround, busy: u8) {
    const UNCHANGED: i8 = 7;
    const BY_BUSY: [u8; 32] = classes(&[3, 6, 12]);
    let step = &mut surround.step;
    if !header.varies_step || step.is_coded {
        return;
    }
    let context = if surround.refines_contexts {
        let by_offset = ((step.predicted + 6) >> 1).clamp(0, 5) as usize;
        let by_busy = usize::from(const { &BY_BUSY }[usize::from(busy) % 32]);
        contexts::REFINED_STEP + (usize::from(step.doubt > 0) * 6 + by_offset) * 4 + by_busy
    } else {
        contexts::STEP + usize::from(step.doubt)
    };
    let token = coder.token(context, (step.offset - step.predicted + UNCHANGED) as usize);
    step.offset = (step.predicted + token as i8 - UNCHANGED).clamp(*STEP_OFFSETS.start(), *STEP_OFFSETS.end());
    step.is_coded = true;
}
