use super::*;
use crate::codec::lossy::tile::Area;
use crate::simd::{Level, dispatch};

/// Filters two tiles whose rows all follow `sample`, at a step of 16 levels. Returns one of the rows.
fn filtered(is_smooth: bool, sample: impl Fn(i16) -> i16) -> Vec<i16> {
    fn run<V: Vector>(filter: &Filter, canvas: &Canvas, band: &Band) -> Vec<i16> {
        let mut output = [[[0; SIDE]; RUN]; SIDE];
        filter.apply::<V>(canvas, band, 0, &mut output);
        output[SIDE - 1][..2].concat()
    }
    let canvas = &mut Canvas::new(2, HISTORY, SIDE);
    for y in -(HISTORY as isize)..SIDE as isize {
        canvas.rows_mut(y, 1).iter_mut().zip(-16..).for_each(|(place, x)| *place = sample(x));
    }
    let settings = Settings { limit_factor: 16, deblock_factor: 5, ..Settings::off(Group::Luma) };
    let mut cells = Cells::default();
    cells.record(Area::TILE, 8, true);
    let infos = [settings.tile_info(settings.limits(Quantizer::nearest(384)), cells, is_smooth.then_some(0)); 2];
    let band = &Band { edge: 0, infos: [&infos; 2], is_joined: true, rows: 0..SIDE };
    let filter = &Filter::new(&settings, Group::Luma);
    dispatch!(Level::fastest(), run(filter: &'a Filter, canvas: &'a Canvas, band: &'a Band<'a>) -> Vec<i16>)
}

#[test]
fn deblocking_spreads_a_small_jump_and_keeps_a_large_one() {
    assert_eq!(filtered(true, |x| 64 * i16::from(x >= 16))[9..23], [0, 1, 3, 5, 9, 15, 23, 41, 49, 55, 59, 61, 63, 64]);
    assert!(filtered(true, |x| 3200 * i16::from(x >= 16))[15] < 64);
}

#[test]
fn deringing_damps_ripples_and_keeps_the_edge_beside_them() {
    let row = filtered(false, |x| if x < 10 { 32 - 64 * (x & 1) } else { 3200 });
    assert!(row[2..7].iter().all(|sample| sample.abs() < 24) && row[10] - row[9] > 3000, "{row:?}");
}
