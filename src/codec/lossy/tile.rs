//! Tiles, and the blocks that they split into.

use std::ops::{Deref, DerefMut, Range};

use crate::simd::Row;

/// The side of a tile, in pixels.
pub const SIDE: usize = 16;
/// The side of the smallest block.
pub const CELL: usize = 4;
/// Cells along a tile's side.
pub const CELLS: usize = SIDE / CELL;
/// One luma and two chroma planes, all at full resolution.
pub const PLANES: usize = 3;

/// Fractional bits of a sample, whose unit is one 8-bit level.
pub const SAMPLE_FRACTION: u32 = 5;
/// Samples are centred on zero, and go 127.5 levels each way.
pub const SAMPLE_LIMIT: i16 = 255 << (SAMPLE_FRACTION - 1);
/// Fractional bits of a coefficient. The largest, 255 × 16, then takes 15 bits.
pub const COEFFICIENT_FRACTION: u32 = 3;

/// Samples, coefficients or quantized values. A smaller block uses the top left corner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(align(32))]
pub struct Block(pub [Row; SIDE]);

impl Block {
    pub const ZERO: Self = Self([[0; SIDE]; SIDE]);
}

impl Deref for Block {
    type Target = [Row; SIDE];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Block {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// A tile's plane and a spare row, so that a vector can be loaded from any of its samples.
pub type Padded = [Row; SIDE + 1];

/// The planes that share one tree of splits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    Luma,
    Chroma,
}

impl Group {
    /// The groups of a picture with 1 or 3 planes.
    pub fn all(planes: usize) -> &'static [Self] {
        if planes == 1 { &[Self::Luma] } else { &[Self::Luma, Self::Chroma] }
    }

    #[inline(always)]
    pub fn planes(self) -> Range<usize> {
        if self == Self::Luma { 0..1 } else { 1..PLANES }
    }

    #[inline(always)]
    pub fn plane(self, index: usize) -> usize {
        self as usize + index
    }
}

/// Runs a body for each index of a group's planes. The index is a constant there: a varying one would keep the whole
/// leaf in memory, and its area and group from folding into the code.
macro_rules! for_planes {
    ($index:ident in $group:expr, $body:block) => {{
        let $index: usize = 0;
        $body
        if $group == $crate::codec::lossy::tile::Group::Chroma {
            let $index: usize = 1;
            $body
        }
    }};
}
pub(crate) use for_planes;

/// Width by height.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    S4x4,
    S4x8,
    S4x16,
    S8x4,
    S8x8,
    S8x16,
    S16x4,
    S16x8,
    S16x16,
}

impl Size {
    pub const COUNT: usize = 9;
    pub const ALL: [Self; Self::COUNT] = {
        use Size::*;
        [S4x4, S4x8, S4x16, S8x4, S8x8, S8x16, S16x4, S16x8, S16x16]
    };

    #[inline(always)]
    pub const fn width(self) -> usize {
        CELL * self.pick(0x444_222_111)
    }

    #[inline(always)]
    pub const fn height(self) -> usize {
        CELL * self.pick(0x421_421_421)
    }

    /// From 0 for a single cell to 4 for a whole tile. The specification calls it `rank`.
    #[inline(always)]
    pub const fn log2_cells(self) -> usize {
        self.pick(0x432_321_210)
    }

    /// Looks this size up in a table of hexadecimal digits, which starts on the right. That is one shift of a constant,
    /// where an array would be copied to the stack at each use.
    #[inline(always)]
    const fn pick(self, digits: u64) -> usize {
        (digits >> (4 * self as u32) & 7) as usize
    }
}

/// Calls `function::<V, WIDTH, HEIGHT>(arguments)` as a `kernel!`, or as a `shared!` step if that is named first.
macro_rules! sized {
    ($size:expr, $function:ident::<$vector:ty>$arguments:tt) => {
        $crate::codec::lossy::tile::sized!(kernel, $size, $function::<$vector>$arguments)
    };
    ($how:ident, $size:expr, $function:ident::<$vector:ty>$arguments:tt) => {{
        use $crate::codec::lossy::tile::Size;
        match $size {
            Size::S4x4 => $crate::simd::$how!($vector, $function::<$vector, 4, 4>$arguments),
            Size::S4x8 => $crate::simd::$how!($vector, $function::<$vector, 4, 8>$arguments),
            Size::S4x16 => $crate::simd::$how!($vector, $function::<$vector, 4, 16>$arguments),
            Size::S8x4 => $crate::simd::$how!($vector, $function::<$vector, 8, 4>$arguments),
            Size::S8x8 => $crate::simd::$how!($vector, $function::<$vector, 8, 8>$arguments),
            Size::S8x16 => $crate::simd::$how!($vector, $function::<$vector, 8, 16>$arguments),
            Size::S16x4 => $crate::simd::$how!($vector, $function::<$vector, 16, 4>$arguments),
            Size::S16x8 => $crate::simd::$how!($vector, $function::<$vector, 16, 8>$arguments),
            Size::S16x16 => $crate::simd::$how!($vector, $function::<$vector, 16, 16>$arguments),
        }
    }};
}
pub(crate) use sized;

/// As `kernel!`. A level that specializes gets a copy for each value of `$size`, which is a constant there.
macro_rules! by_size {
    ($vector:ty, $size:ident, $body:expr) => {
        $crate::codec::lossy::tile::by_size!($vector, $size, $body, S4x4 S4x8 S4x16 S8x4 S8x8 S8x16 S16x4 S16x8 S16x16)
    };
    ($vector:ty, $size:ident, $body:expr, $($name:ident)*) => {{
        use $crate::{codec::lossy::tile::Size, simd::Vector, simd::kernel};
        if const { <$vector as Vector>::SPECIALIZES } {
            match $size {
                $(Size::$name => kernel!($vector, {
                    let $size = Size::$name;
                    $body
                }),)*
            }
        } else {
            kernel!($vector, $body)
        }
    }};
}
pub(crate) use by_size;

/// A loop over a block's rows inside [`by_size!`]. Where the size is a constant, it is unrolled.
macro_rules! for_rows {
    ($y:ident < $height:expr, $body:block) => {
        if const { V::SPECIALIZES } {
            $crate::simd::unroll!($y < $crate::codec::lossy::tile::SIDE, {
                if $y < $height $body
            })
        } else {
            for $y in 0..$height $body
        }
    };
}
pub(crate) use for_rows;

/// As `kernel!`. A level that specializes gets two more copies for whole tiles. They are common, and with a constant
/// group and area the code is far shorter.
macro_rules! specialized {
    ($vector:ty, $group:ident, $area:ident, $body:expr) => {{
        use $crate::{codec::lossy::tile::Area, codec::lossy::tile::Group, simd::Vector, simd::kernel};
        match ($group, $area) {
            (Group::Luma, Area::TILE) if const { <$vector as Vector>::SPECIALIZES } => kernel!($vector, {
                let ($group, $area) = (Group::Luma, Area::TILE);
                $body
            }),
            (Group::Chroma, Area::TILE) if const { <$vector as Vector>::SPECIALIZES } => kernel!($vector, {
                let ($group, $area) = (Group::Chroma, Area::TILE);
                $body
            }),
            _ => kernel!($vector, $body),
        }
    }};
}
pub(crate) use specialized;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Split {
    Whole,
    /// Into an upper and a lower half.
    Rows,
    /// Into a left and a right half.
    Columns,
}

impl Split {
    pub const ALL: [Self; 3] = [Self::Whole, Self::Rows, Self::Columns];
}

/// A block's place in its tile: its column and row of cells in two bits each, and then its size.
///
/// It is one byte because the CPU stalls when fields that were stored one by one are copied together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Area(u8);

impl Area {
    pub const TILE: Self = Self((Size::S16x16 as u8) << 4);
    /// One more than the largest [`Area::index`].
    pub const INDICES: usize = Self::TILE.index() + 1;

    #[inline(always)]
    pub fn x(self) -> usize {
        usize::from(self.0 & 3) * CELL
    }

    #[inline(always)]
    pub fn y(self) -> usize {
        usize::from(self.0 >> 2 & 3) * CELL
    }

    #[inline(always)]
    pub fn size(self) -> Size {
        use Size::*;
        // A `match` would become jumps wherever the size is used.
        const SIZES: &[Size; 16] =
            &[S4x4, S4x8, S4x16, S8x4, S8x8, S8x16, S16x4, S16x8, S16x16, S4x4, S4x4, S4x4, S4x4, S4x4, S4x4, S4x4];
        SIZES[usize::from(self.0 >> 4)]
    }

    /// The same area, for a caller that knows its size as a constant.
    #[inline(always)]
    pub fn with_size(self, size: Size) -> Self {
        Self(self.0 & 15 | (size as u8) << 4)
    }

    /// A bit for each column of cells that the block covers, and for each row.
    #[inline(always)]
    pub fn cell_spans(self) -> [usize; 2] {
        let span = |start: usize, length: usize| ((1 << (length / CELL)) - 1) << (start / CELL);
        [span(self.x(), self.size().width()), span(self.y(), self.size().height())]
    }

    /// Different for every area.
    #[inline(always)]
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// The two halves, or `None` if this is no split or leaves a side under 4.
    #[inline(always)]
    pub fn halves(self, split: Split) -> Option<[Self; 2]> {
        // Sizes are ordered by width and then by height, so half the height is 1 earlier, and half the width 3.
        let (smaller, side, next_cell) = match split {
            Split::Whole => return None,
            Split::Rows => (1, self.size().height(), CELLS),
            Split::Columns => (3, self.size().width(), 1),
        };
        let first = self.0.wrapping_sub(smaller << 4);
        (side > CELL).then(|| [Self(first), Self(first + (side / 2 / CELL * next_cell) as u8)])
    }
}

/// A byte for each cell of a tile, row by row.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(16))]
pub struct CellBytes(pub [u8; CELLS * CELLS]);

impl CellBytes {
    /// For each area, the sum of the marks that apply to each cell: one for all of the area's, and one for each side.
    pub const fn of_areas(marks: [u8; 5]) -> [Self; Area::INDICES] {
        let [everywhere, left, right, top, bottom] = marks;
        let mut table = [Self([0; CELLS * CELLS]); Area::INDICES];
        let mut at = 0;
        while at < Area::INDICES * CELLS * CELLS {
            let (index, cell) = (at / (CELLS * CELLS), at % (CELLS * CELLS));
            let size = Size::ALL[index >> 4];
            let (columns, rows) = (size.width() / CELL, size.height() / CELL);
            let (x, y) = ((cell % CELLS).wrapping_sub(index & 3), (cell / CELLS).wrapping_sub(index >> 2 & 3));
            if x < columns && y < rows {
                let across = (x == 0) as u8 * left + (x + 1 == columns) as u8 * right;
                table[index].0[cell] = everywhere + across + (y == 0) as u8 * top + (y + 1 == rows) as u8 * bottom;
            }
            at += 1;
        }
        table
    }

    /// Adds bits to the cells.
    #[inline(always)]
    pub fn add(&mut self, bits: &Self) {
        for (cell, bits) in self.0.iter_mut().zip(bits.0) {
            *cell |= bits;
        }
    }

    /// Adds bits to the area's cells.
    #[inline(always)]
    pub fn fill(&mut self, area: Area, byte: u8) {
        let masks = const { &Self::of_areas([0xff, 0, 0, 0, 0]) }[area.index().min(Area::TILE.index())];
        for (cell, mask) in self.0.iter_mut().zip(masks.0) {
            *cell |= mask & byte;
        }
    }

    #[inline(always)]
    pub fn at_centre(&self, area: Area) -> u8 {
        let (x, y) = (area.x() + area.size().width() / 2, area.y() + area.size().height() / 2);
        self.0[(y / CELL * CELLS + x / CELL) % (CELLS * CELLS)]
    }
}
