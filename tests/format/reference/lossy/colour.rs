//! format.md, "Colour".

use super::header::Header;
use crate::reference::notation::{Grid, mul};

const K: i64 = 8160;

pub fn channels(header: &Header, planes: &[Grid<i64>], max: i64) -> Vec<Grid<i64>> {
    let (luma, chroma) = (&planes[0], &planes[1..]);
    let channel = |entries: &[i64]| {
        Grid::from_fn(luma.width, luma.height, |x, y| {
            let terms = chroma.iter().zip(entries).map(|(plane, &m)| mul(4 * plane[(x, y)], m));
            let v = (luma[(x, y)] + 4080 + terms.sum::<i64>()).clamp(0, K);
            let light = if header.curved { v * (K * K + 9 * K * v + 6 * v * v) } else { v * 16 * K * K };
            (light * max + 8 * K.pow(3)) / (16 * K.pow(3))
        })
    };
    header.matrix.chunks(2).take(planes.len()).map(channel).collect()
}
