//! Ordered dither, which keeps luma's fractional bits as a pattern, so that a slow gradient does not round to bands.

use crate::codec::lossy::filter::{Filtered, LAG};
use crate::codec::lossy::tile::SIDE;
use crate::simd::{Vector, kernel, lanes};

/// Adds `2 · ((5x + 7y) mod 16) − 15` to each sample of a band. Since 5 and 7 are odd, every row and every column of a
/// tile has all sixteen thresholds, which spread evenly over the 32 units of one level.
pub fn dither<V: Vector>(luma: &mut Filtered) {
    kernel!(V, {
        for (row, tiles) in luma.iter_mut().enumerate() {
            let y = row + SIDE - LAG;
            let phases = V::from_row(lanes!(|x| 10 * x)).add16(V::splat16(14 * y as i16));
            let thresholds = phases.and(V::splat16(30)).sub16(V::splat16(15));
            for samples in tiles {
                *samples = V::from_row(*samples).add16(thresholds).row();
            }
        }
    })
}

#[test]
fn a_rounded_row_keeps_its_fraction_as_its_mean() {
    for sixteenths in 0..16 {
        let luma = &mut [[[2 * sixteenths; SIDE]; _]; SIDE];
        crate::simd::dispatch!(crate::simd::Level::fastest(), dither(luma: &'a mut Filtered) -> ());
        assert!(luma.iter().all(|row| row[0].iter().map(|sample| (sample + 16) >> 5).sum::<i16>() == sixteenths));
    }
}
