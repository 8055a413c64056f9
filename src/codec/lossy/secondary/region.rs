//! Which coefficients the secondary transform covers, and which kernel a block gets.

use crate::codec::lossy::prediction::{Mode, TANGENTS};
use crate::codec::lossy::tile::{Block, CELL, SIDE, Size};
use crate::simd::{LANES, Row};

pub const MOST_POINTS: usize = 2 * LANES;
/// A region's coefficients, in the order of the scan. A small region leaves the second row unused.
pub type Points = [Row; 2];

/// The least tangent of each class of directions but the first, in 32nds.
const LEAST_TANGENTS: [i32; 8] = [-23, -14, -6, 0, 1, 7, 15, 24];
/// Those classes, and one for the undirected modes.
const DIRECTIONS: usize = LEAST_TANGENTS.len() + 2;
/// Kernels for the large region, and then for the small one.
pub const CLASSES: usize = 2 * DIRECTIONS;

/// The lowest frequencies of a block. It is symmetric about the main diagonal.
pub struct Region {
    pub points: usize,
    /// No frequency is higher.
    pub highest: usize,
    /// `16u + v` of each point, and the same for the transposed block.
    positions: [[u8; MOST_POINTS]; 2],
}

/// For blocks with no side under 8, and for the others.
static REGIONS: [Region; 2] = [Region::new(false), Region::new(true)];

impl Region {
    const fn new(is_small: bool) -> Self {
        let mut region = Self { points: 0, highest: if is_small { 3 } else { 6 }, positions: [[0; MOST_POINTS]; 2] };
        let mut at = 0;
        while at < 8 * 8 {
            let (diagonal, u) = (at / 8, at % 8);
            if let Some(v) = usize::checked_sub(diagonal, u)
                && if is_small { u < 4 && v < 4 } else { diagonal < 7 || (u >= 2 && v >= 2) }
            {
                region.positions[0][region.points] = (u * SIDE + v) as u8;
                region.positions[1][region.points] = (v * SIDE + u) as u8;
                region.points += 1;
            }
            at += 1;
        }
        region
    }

    #[inline(always)]
    pub fn of(size: Size) -> &'static Self {
        &REGIONS[is_narrow(size) as usize]
    }

    #[inline(always)]
    pub fn position(&self, point: usize) -> usize {
        self.positions[0][point % MOST_POINTS].into()
    }

    #[inline(always)]
    pub fn gather(&self, block: &Block, is_transposed: bool) -> Points {
        let mut points = [[0; LANES]; 2];
        let positions = self.positions[usize::from(is_transposed)].as_chunks::<LANES>().0;
        for (points, positions) in points.iter_mut().zip(positions).take(self.points / LANES) {
            for (point, &position) in points.iter_mut().zip(positions) {
                *point = block.as_flattened()[usize::from(position)];
            }
        }
        points
    }

    #[inline(always)]
    pub fn scatter(&self, points: &Points, is_transposed: bool, block: &mut Block) {
        let positions = self.positions[usize::from(is_transposed)].as_chunks::<LANES>().0;
        for (points, positions) in points.iter().zip(positions).take(self.points / LANES) {
            for (&point, &position) in points.iter().zip(positions) {
                block.as_flattened_mut()[usize::from(position)] = point;
            }
        }
    }
}

#[inline(always)]
const fn is_narrow(size: Size) -> bool {
    size.width() == CELL || size.height() == CELL
}

/// A block's kernel.
#[derive(Clone, Copy)]
pub struct KernelChoice {
    pub class: usize,
    /// Kernels are for directions nearer the vertical. The others use them on the transposed block.
    pub is_transposed: bool,
}

/// For each size and mode, an entry is twice the kernel's class, plus one if the block is transposed.
static CHOICES: [[u8; Mode::INDICES]; Size::COUNT] = {
    let mut table = [[0; Mode::INDICES]; Size::COUNT];
    let mut at = 0;
    while at < Size::COUNT * Mode::INDICES {
        let choice = KernelChoice::work_out(Size::ALL[at / Mode::INDICES], at % Mode::INDICES);
        table[at / Mode::INDICES][at % Mode::INDICES] = 2 * choice.class as u8 + choice.is_transposed as u8;
        at += 1;
    }
    table
};

impl KernelChoice {
    #[inline(always)]
    pub fn of(size: Size, mode: Mode) -> Self {
        let entry = CHOICES[size as usize][mode.index() % Mode::INDICES];
        Self { class: usize::from(entry / 2), is_transposed: entry % 2 == 1 }
    }

    #[inline(always)]
    pub fn region(self) -> &'static Region {
        &REGIONS[usize::from(self.class >= DIRECTIONS)]
    }

    /// What counts is the direction in a block that is scaled to a square.
    const fn work_out(size: Size, mode: usize) -> Self {
        let first = is_narrow(size) as usize * DIRECTIONS;
        let direction = mode.wrapping_sub(Mode::UNDIRECTED.len());
        if direction >= Mode::DIRECTIONS {
            return Self { class: first + DIRECTIONS - 1, is_transposed: false };
        }
        let mut is_transposed = direction < 16;
        let (along, across) = if is_transposed { (size.width(), size.height()) } else { (size.height(), size.width()) };
        let mut tangent = TANGENTS[direction.abs_diff(16)] * along as i32 / across as i32;
        if tangent.abs() > 32 {
            is_transposed = !is_transposed;
            tangent = 32 * 32 / tangent;
        }
        let mut class = 0;
        while class < LEAST_TANGENTS.len() && tangent >= LEAST_TANGENTS[class] {
            class += 1;
        }
        Self { class: first + class, is_transposed }
    }
}
