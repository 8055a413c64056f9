//! What a lossy stripe says, in order, and under which contexts. Each element is written once, against a `Coder`.

mod artwork;
mod classes;
mod context;
mod end;
mod header;
mod magnitudes;
mod modes;
mod pairs;
mod repeat;
mod scan;
mod spread;
mod values;

pub use artwork::{Recent, Recents, code_displacement};
pub use context::{OFFSETS, RowContext, STEP_OFFSETS, TileContext, TileStep, offset_index};
pub use end::{EndContext, code_end, end_context};
pub use header::Header;
pub use magnitudes::{last_context, magnitude_context};
pub use modes::{ModeContext, code_mode, code_split, slope_context};
pub use repeat::{Repeat, code_repeat};
pub use scan::{Scan, ScanEntry};
pub use spread::Spread;
pub use values::{ValueCoding, code_values};

use crate::codec::lossy::entropy::{Coder, contexts};
use crate::codec::lossy::prediction::{Displacement, Mode, Palette, Slope};
use crate::codec::lossy::tile::{Area, Block, Group, for_planes};
use classes::classes;
use context::busyness;

/// A block that is not split further. Luma uses the first of each pair.
#[derive(Clone, Copy, Debug)]
pub struct Leaf {
    pub group: Group,
    pub area: Area,
    pub mode: Mode,
    pub slopes: [Slope; 2],
    /// Where the block lies that a copy repeats.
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

/// The bulk of a leaf. It is apart from [`Leaf`], so that the rest is small enough to stay in registers.
pub struct Contents {
    pub values: [Block; 2],
    pub palette: Palette,
}

impl Contents {
    pub const EMPTY: Self = Self { values: [Block::ZERO; 2], palette: Palette::EMPTY };
}

/// Codes a leaf and records it. A reader fills in `leaf` and `contents`.
#[inline(always)]
pub fn code_leaf<C: Coder>(
    coder: &mut C,
    header: &Header,
    tile: &mut TileContext,
    recents: &Recents,
    leaf: &mut Leaf,
    contents: &mut Contents,
) {
    let tool = if header.has_artwork { modes::code_tool(coder, tile, leaf) } else { None };
    leaf.mode = match tool {
        Some(mode) => mode,
        None => code_mode(coder, &ModeContext::new(tile, leaf.group, leaf.area), leaf.mode),
    };
    if leaf.mode == Mode::PALETTE {
        let recent = &recents.colours[leaf.group as usize];
        artwork::code_palette(coder, recent, leaf.group, leaf.area.size(), &mut contents.palette);
        return tile.record(leaf);
    } else if leaf.mode == Mode::COPY && !header.is_inter {
        leaf.displacement = code_displacement(coder, &recents.displacements, leaf.group, leaf.displacement);
    }
    for_planes!(index in leaf.group, {
        if leaf.group == Group::Chroma && tool.is_none() && tile.has_slopes {
            leaf.slopes[index] =
                Slope(coder.token(slope_context(tile, leaf, index), leaf.slopes[index].0.into()) as u8);
        }
        let end = code_end(coder, end_context(tile, leaf, index), leaf.area.size(), leaf.ends[index].into());
        leaf.ends[index] = end as u16;
        if end > 0 {
            code_step(coder, header, tile, busyness(leaf, index));
            if leaf.group == Group::Luma && tool.is_none() && header.secondary.is_some() {
                leaf.is_secondary = coder.token(secondary_context(leaf), leaf.is_secondary.into()) > 0;
            }
            let entries = &Scan::of(leaf.area.size()).entries(leaf.group)[..end];
            code_values(coder, entries, header.values, &mut contents.values[index]);
        }
    });
    tile.record(leaf);
}

/// The context has three classes of size, two of mode, and four of the scan's length.
#[inline(always)]
fn secondary_context(leaf: &Leaf) -> usize {
    const BY_END: [u8; 16] = classes(&[2, 4, 11]);
    let kind = leaf.area.size().log2_cells() / 2 * 2 + usize::from(leaf.mode.direction().is_some());
    contexts::SECONDARY + 4 * kind + usize::from(const { &BY_END }[usize::from(leaf.ends[0]).min(15)])
}

/// A tile's step comes before its first values, so an empty tile pays nothing for it. `busy` describes those values.
#[inline(always)]
fn code_step(coder: &mut impl Coder, header: &Header, tile: &mut TileContext, busy: u8) {
    /// The token for an offset that equals the predicted one.
    const UNCHANGED: i8 = 7;
    const BY_BUSY: [u8; 32] = classes(&[3, 6, 12]);
    let step = &mut tile.step;
    if !header.varies_step || step.is_coded {
        return;
    }
    let context = if tile.refines_contexts {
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
