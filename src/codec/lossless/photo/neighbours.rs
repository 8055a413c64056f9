//! What the samples around a step say about it: the filter's inputs, and how large an error to expect.

use super::band::Window;
use super::filter::Inputs;
use crate::simd::Vector;

/// The weights that the first inputs start with, in sixteenths.
pub const FIRST_WEIGHTS: [i16; 12] = [0, -2, 1, 0, 0, 0, 0, 0, 5, 1, 4, 1];

/// A channel's surroundings, and those of the `GUIDES` channels before it, which are known at the step itself.
pub struct Neighbours<'a, const GUIDES: usize> {
    pub own: Window<'a>,
    pub guides: [Window<'a>; GUIDES],
}

/// `value`, held between two limits in either order.
#[inline(always)]
fn median<V: Vector>(value: V, a: V, b: V) -> V {
    value.clamp16(a.min16(b), a.max16(b))
}

/// A neighbour's value less the step's own.
#[inline(always)]
fn offset<V: Vector>(guide: Window, right: isize, down: isize) -> V {
    guide.value::<V>(right, down).sub16(guide.value(0, 0))
}

/// Adds the weighted sizes of two errors to 32-bit `sums`.
#[inline(always)]
fn weigh<V: Vector>(sums: &mut [V; 2], errors: [V; 2], weights: [i16; 2]) {
    *sums = V::add_weighted(*sums, [errors[0].abs16(), errors[1].abs16()], weights);
}

impl<const GUIDES: usize> Neighbours<'_, GUIDES> {
    /// The mean of west and north, and the inputs from which the filter predicts the rest. Differences wrap, which
    /// costs 16-bit pictures a few bits at the hardest edges and keeps every depth in 16-bit lanes.
    #[inline(always)]
    pub fn inputs<V: Vector>(&self) -> (V, Inputs<V>) {
        let own = self.own;
        let base = own.value::<V>(-1, 0).add16(own.value::<V>(0, -1).sub16(own.value(-1, 0)).shift_right16(1));
        let west = own.value::<V>(-1, 0).sub16(base);
        let north = own.value::<V>(0, -1).sub16(base);
        let north_west = own.value::<V>(-1, -1).sub16(base);
        let north_east = own.north_east_value::<V>().sub16(base);
        let eastward = own.value::<V>(-1, 0).sub16(own.value(-2, 0));
        let southward = own.value::<V>(0, -1).sub16(own.value(0, -2));

        let mut inputs = Inputs::new();
        inputs.push(west, north_west);
        inputs.push(north_east, own.north_east_value::<V>().sub16(own.value(1, -2)));
        inputs.push(eastward, southward);
        inputs.push(own.error(-1, 0), own.error(0, -1));
        inputs.push(median(V::zero().sub16(north_west), west, north), median(north.add16(southward), west, north_east));
        if let (Some(&first), Some(&last)) = (self.guides.first(), self.guides.last()) {
            // Both lean to the neighbour that a guide says is more like this pixel.
            let to_west = offset::<V>(first, -1, 0);
            let to_north = offset::<V>(first, 0, -1);
            let lean = to_west.add16(to_north).mul_sign16(to_north.sub16(to_west)).mul_sign16(west);
            let prefers_east = offset::<V>(last, -1, 0).abs16().greater16(offset::<V>(last, 1, -1).abs16());
            inputs.push(median(lean, west, north), prefers_east.select(north_east, west));
        } else {
            inputs.push(median(west.add16(eastward), west, north), own.error(-1, -1));
        }
        for (index, guide) in self.guides.into_iter().enumerate() {
            // The first channel varies more than the differences from it, and would take most of the learning.
            let shift = u32::from(index == 0);
            inputs.push(guide.error::<V>(0, 0).shift_right16(shift), offset::<V>(guide, -1, -1).shift_right16(shift));
            inputs.push(offset::<V>(guide, -1, 0).shift_right16(shift), offset::<V>(guide, 0, -1).shift_right16(shift));
        }
        (base, inputs)
    }

    /// Adds the channel's own errors nearby to `sums`.
    #[inline(always)]
    pub fn add_own_errors<V: Vector>(&self, sums: &mut [V; 2]) {
        let own = self.own;
        weigh(sums, [own.error(-1, 0), own.error(0, -1)], [12, 12]);
        weigh(sums, [own.error(-1, -1), own.north_east_error()], [4, 8]);
        weigh(sums, [own.error(-2, 0), own.error(0, -2)], [6, 6]);
        weigh(sums, [own.error(-3, 0), own.error(2, -2)], [4, 4]);
    }

    /// Adds the last guide's errors here and to the east to `sums`.
    #[inline(always)]
    pub fn add_guide_errors<V: Vector>(&self, sums: &mut [V; 2]) {
        if let Some(&last) = self.guides.last() {
            weigh(sums, [last.error(0, 0), last.error(1, 0)], if GUIDES == 1 { [2, 1] } else { [8, 4] });
        }
    }
}
