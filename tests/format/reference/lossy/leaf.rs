//! Blocks, and what a leaf holds.

use crate::reference::notation::{Grid, log2, one_if, raster};

pub const COPY: i64 = 35;
pub const PALETTE: i64 = 36;

#[derive(Clone, Copy)]
pub struct Block {
    pub group: usize,
    pub x0: i64,
    pub y0: i64,
    pub w: i64,
    pub h: i64,
}

impl Block {
    pub fn g(&self) -> i64 {
        self.group as i64
    }

    pub fn planes(&self) -> usize {
        self.group + 1
    }

    pub fn size(&self) -> i64 {
        3 * log2(self.w / 4) + log2(self.h / 4)
    }

    pub fn rank(&self) -> i64 {
        log2(self.w * self.h / 16)
    }

    pub fn tile(&self) -> (i64, i64) {
        (self.x0 / 16, self.y0 / 16)
    }

    pub fn cells(self) -> impl Iterator<Item = (i64, i64)> {
        raster(self.w / 4, self.h / 4).map(move |(x, y)| (self.x0 / 4 + x, self.y0 / 4 + y))
    }
}

/// What later leaves and the filter need to know.
#[derive(Clone, Copy)]
pub struct Leaf {
    pub block: Block,
    pub mode: i64,
    pub slopes: [i64; 2],
    /// False where the slopes are only handed on.
    pub uses_slopes: bool,
    pub busy: [i64; 2],
    pub secondary: bool,
    pub is_repeat: bool,
}

impl Leaf {
    pub const STAND_IN: Self = Self {
        block: Block { group: 0, x0: 0, y0: 0, w: 16, h: 16 },
        mode: 0,
        slopes: [7; 2],
        uses_slopes: true,
        busy: [0; 2],
        secondary: false,
        is_repeat: false,
    };

    pub fn is_direction(&self) -> bool {
        (2..COPY).contains(&self.mode)
    }

    pub fn tool(&self) -> i64 {
        one_if(self.mode == COPY) + 2 * one_if(self.mode == PALETTE)
    }

    pub fn is_smooth(&self) -> bool {
        self.block.size() == 8 && self.mode < 2 && self.busy[0].max(self.busy[1]) <= 3
    }

    pub fn texture(&self) -> i64 {
        let m = self.busy[0].max(self.busy[1]);
        one_if(m > 0) + one_if(m > 6) + one_if(m > 14)
    }
}

/// What only reconstruction needs. The grids are by plane of the group.
pub enum Content {
    Predicted { values: Vec<Grid<i64>> },
    Copied { dx: i64, dy: i64, values: Vec<Grid<i64>> },
    Moved { values: Vec<Grid<i64>> },
    Painted { samples: Vec<Grid<i64>> },
    Repeated,
}
