//! One channel of 16 rows, sheared so that the samples of a wavefront step are one vector.

use crate::codec::lossless::lanes::shift_lanes;
use crate::codec::lossless::raster::cleared;
use crate::simd::{LANES, Vector};

/// Each row runs this many pixels behind the one above.
pub const LAG: usize = 2;
/// Steps from a column's first row to its last.
pub const RAMP: usize = LAG * (LANES - 1);
/// Columns of the shear before pixel 0 of row 0, and after the last pixel of row 15.
pub const MARGIN: usize = 8;
/// Rows kept from the band above.
const ABOVE: usize = 2;
/// The steps that a [`Window`] holds before its own, and after.
const BEHIND: usize = 4;
const AHEAD: usize = 1;

/// What one step holds for the rows from −2 to 15.
#[derive(Clone, Copy, Default)]
pub struct Column {
    /// The sample, less the first channel's where that predicts it.
    values: [i16; ABOVE + LANES],
    /// The sample less its prediction.
    errors: [i16; ABOVE + LANES],
}

impl Column {
    #[inline(always)]
    pub fn set_values<V: Vector>(&mut self, values: V) {
        values.store(&mut self.values[ABOVE..]);
    }

    #[inline(always)]
    pub fn set_errors<V: Vector>(&mut self, errors: V) {
        errors.store(&mut self.errors[ABOVE..]);
    }

    #[inline(always)]
    pub fn values<V: Vector>(&self) -> V {
        V::load(&self.values[ABOVE..])
    }
}

#[derive(Default)]
pub struct Band(pub Vec<Column>);

impl Band {
    /// Makes it the first band of a panel.
    pub fn start(&mut self, width: usize) {
        cleared(&mut self.0, width + RAMP + 2 * MARGIN);
    }

    #[inline(always)]
    pub fn window(&self, column: usize) -> Window<'_> {
        Window(self.0[column - BEHIND..column + AHEAD + 1].try_into().expect("a window has this length"))
    }

    /// Makes the last rows the ones above the next band.
    pub fn move_down(&mut self) {
        for column in 0..self.0.len() - LAG * LANES {
            let [to, .., from] = &mut self.0[column..=column + LAG * LANES] else { unreachable!("the two differ") };
            to.values[..ABOVE].copy_from_slice(&from.values[LANES..]);
            to.errors[..ABOVE].copy_from_slice(&from.errors[LANES..]);
        }
    }
}

/// The neighbourhood of one step.
#[derive(Clone, Copy)]
pub struct Window<'a>(&'a [Column; BEHIND + 1 + AHEAD]);

impl<'a> Window<'a> {
    #[inline(always)]
    fn column(self, right: isize, down: isize) -> &'a Column {
        &self.0[(BEHIND as isize + right + LAG as isize * down) as usize]
    }

    /// The values at `(1, −1)`. They are the last step's values, moved along by one lane. Loading them from there would
    /// straddle the store that has just been made, which defeats store forwarding, so they are shifted in registers.
    #[inline(always)]
    pub fn north_east_value<V: Vector>(self) -> V {
        shift_lanes(self.value(-1, 0), self.column(1, -1).values[ABOVE - 1])
    }

    #[inline(always)]
    pub fn north_east_error<V: Vector>(self) -> V {
        shift_lanes(self.error(-1, 0), self.column(1, -1).errors[ABOVE - 1])
    }

    #[inline(always)]
    pub fn value<V: Vector>(self, right: isize, down: isize) -> V {
        V::load(&self.column(right, down).values[(ABOVE as isize + down) as usize..])
    }

    #[inline(always)]
    pub fn error<V: Vector>(self, right: isize, down: isize) -> V {
        V::load(&self.column(right, down).errors[(ABOVE as isize + down) as usize..])
    }
}
