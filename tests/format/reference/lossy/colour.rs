//! lossy.md, "Colour".

use super::header::{Header, MATRICES};
use crate::reference::notation::{Grid, clip, mul, one_if, tiles_along};
use crate::reference::tools::{Tool, Tools};

const K: i64 = 8160;

/// For each preset matrix.
const W: [[[i64; 2]; 3]; 2] = [[[4342, 1278], [-328, 8192], [8192, 0]], [[5462, 5462], [8192, -8192], [-4096, -4096]]];

fn light(header: &Header, v: i64) -> i64 {
    if header.curved { v * (K * K + 9 * K * v + 6 * v * v) } else { v * 16 * K * K }
}

pub fn channels(header: &Header, planes: &[Grid<i64>], max: i64) -> Vec<Grid<i64>> {
    let (luma, chroma) = (&planes[0], &planes[1..]);
    let channel = |entries: &[i64]| {
        Grid::from_fn(luma.width, luma.height, |x, y| {
            let terms = chroma.iter().zip(entries).map(|(plane, &m)| mul(4 * plane[(x, y)], m));
            let v = (luma[(x, y)] + 4080 + terms.sum::<i64>()).clamp(0, K);
            (light(header, v) * max + 8 * K.pow(3)) / (16 * K.pow(3))
        })
    };
    header.matrix.chunks(2).take(planes.len()).map(channel).collect()
}

/// frames.md, "Lossy tiles": the planes of a prediction.
pub fn reference(header: &Header, channels: &[Grid<i64>], max: i64, tools: &mut Tools) -> Vec<Grid<i64>> {
    let is_orthogonal = header.matrix == MATRICES[1];
    tools.extend(header.curved.then_some(Tool::Frames("curved reference")));
    tools.extend(is_orthogonal.then_some(Tool::Frames("orthogonal reference")));
    let bounds: Vec<_> =
        (0..K).map(|u| (light(header, u) + light(header, u + 1)) / 2 * max / (16 * K.pow(3))).collect();
    let (width, height) = (channels[0].width, channels[0].height);
    let plane = |(p, w): (usize, [i64; 2])| {
        Grid::from_fn(16 * tiles_along(width), 16 * tiles_along(height), |x, y| {
            let samples = [0, 1, 2].map(|k| channels[k % channels.len()][(x.min(width - 1), y.min(height - 1))]);
            let [red, green, blue] = samples.map(|s| bounds.partition_point(|&bound| bound < s) as i64);
            let mix = mul(2 * (red - green), w[0]) + mul(2 * (blue - green), w[1]);
            clip(if p == 0 { green - 4081 + mix } else { mix - one_if(mix != 0) })
        })
    };
    W[usize::from(is_orthogonal)].into_iter().enumerate().map(plane).collect()
}
