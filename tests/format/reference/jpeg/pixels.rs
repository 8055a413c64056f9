//! jpeg.md, "Pixels".

use super::coefficients::ZIGZAG;
use super::{Component, Frame};
use crate::reference::lossy::residual::inverse;
use crate::reference::notation::{Grid, mul, raster, wrap};
use crate::reference::tools::{Tool, Tools};

/// One component of a stripe.
struct Plane<'a> {
    frame: &'a Frame,
    /// Upright.
    samples: Grid<i64>,
    in_mcu: [i64; 2],
}

pub fn show(stripes: &[Frame], tools: &mut Tools) -> Vec<u16> {
    let planes_of = |frame| Vec::from_iter(Frame::components(frame).map(|component| Plane::new(frame, component)));
    let planes: Vec<_> = stripes.iter().map(planes_of).collect();
    let kind = |frame: &Frame| (frame.turns, frame.colour, Vec::from_iter(frame.components().map(|it| it.sampling)));
    let mut samples = Vec::new();
    for (at, frame) in stripes.iter().enumerate() {
        let joined = |other: usize| stripes.get(other).is_some_and(|other| kind(other) == kind(frame));
        for (x, y) in raster(frame.size[0], frame.size[1]) {
            let beyond = match y {
                0 if at > 0 && joined(at - 1) => Some((&planes[at - 1], stripes[at - 1].size[1] - 1)),
                _ if y == frame.size[1] - 1 && joined(at + 1) => Some((&planes[at + 1], 0)),
                _ => None,
            };
            let mut values = Vec::new();
            for (index, plane) in planes[at].iter().enumerate() {
                let far = match beyond.filter(|_| plane.is_smooth(1)) {
                    Some((others, y)) => others[index].across(x, others[index].near(1, y)),
                    None => plane.across(x, plane.far(1, y)),
                };
                tools.extend(beyond.filter(|_| plane.is_smooth(1)).map(|_| Tool::Jpeg("joined")));
                values.push(3 * plane.across(x, plane.near(1, y)) + far);
            }
            samples.extend(colours(frame.colour, values).into_iter().map(|sample| sample as u16));
        }
        for plane in &planes[at] {
            let is_repeated = |axis: usize| !plane.is_smooth(axis) && plane.in_mcu[axis] < frame.mcu()[axis];
            tools.extend([0, 1].into_iter().filter(|&axis| is_repeated(axis)).map(|_| Tool::Jpeg("repeated samples")));
        }
    }
    samples
}

impl Frame {
    fn components(&self) -> impl Iterator<Item = &Component> {
        self.components.iter()
    }
}

impl<'a> Plane<'a> {
    fn new(frame: &'a Frame, Component { sampling, steps, blocks }: &Component) -> Self {
        let mut stored = Grid::new(8 * blocks.width, 8 * blocks.height, 0);
        for (left, top) in raster(blocks.width, blocks.height) {
            let mut c = vec![vec![0; 8]; 8];
            for (place, &(u, v)) in ZIGZAG.iter().enumerate() {
                c[v as usize][u as usize] = wrap(blocks[(left, top)][place] * steps[place]);
            }
            let rows: Vec<_> = c.into_iter().map(|row| inverse(row, 4)).collect();
            for x in 0..8 {
                for (value, y) in inverse(rows.iter().map(|row| row[x as usize]).collect(), 1).into_iter().zip(0..) {
                    stored[(8 * left + x, 8 * top + y)] = (((value + 16) >> 5) + 128).clamp(0, 255);
                }
            }
        }
        let [width, height] = frame.swap([stored.width, stored.height]);
        let samples = Grid::from_fn(width, height, |x, y| {
            let x = if frame.turns & 1 == 0 { x } else { width - 1 - x };
            let y = if frame.turns & 2 == 0 { y } else { height - 1 - y };
            stored[frame.swap([x, y]).into()]
        });
        Self { frame, samples, in_mcu: frame.swap(sampling.map(|factor| 8 * factor)) }
    }

    fn is_smooth(&self, axis: usize) -> bool {
        let is_ratio = |axis: usize, ratio| self.frame.mcu()[axis] == ratio * self.in_mcu[axis];
        is_ratio(axis, 2) && (is_ratio(1 - axis, 1) || is_ratio(1 - axis, 2))
    }

    /// A shown pixel, counted from the first hidden one.
    fn p(&self, axis: usize, pixel: i64) -> i64 {
        let spare = (-self.frame.size[0]).rem_euclid(self.frame.mcu()[0]);
        pixel + if axis == 0 { spare * (self.frame.turns & 1) } else { self.frame.top }
    }

    fn near(&self, axis: usize, pixel: i64) -> i64 {
        (2 * self.p(axis, pixel) + 1) * self.in_mcu[axis] / (2 * self.frame.mcu()[axis])
    }

    fn far(&self, axis: usize, pixel: i64) -> i64 {
        let step = if self.is_smooth(axis) { 2 * (self.p(axis, pixel) % 2) - 1 } else { 0 };
        (self.near(axis, pixel) + step).clamp(self.near(axis, 0), self.near(axis, self.frame.size[axis] - 1))
    }

    fn across(&self, x: i64, row: i64) -> i64 {
        3 * self.samples[(self.near(0, x), row)] + self.samples[(self.far(0, x), row)]
    }
}

fn colours(colour: i64, mut values: Vec<i64>) -> Vec<i64> {
    if colour == 1 || colour == 5 {
        let luma = values[0];
        let [cb, cr] = [values[1], values[2]].map(|value| 2 * (value - 2048));
        let rgb = [mul(cr, 22970), mul(cb, -5638) + mul(cr, -11700), mul(cb, 29032)].map(|offset| luma + offset);
        values[..3].copy_from_slice(&rgb);
    }
    values.iter_mut().for_each(|value| *value = ((*value + 8) >> 4).clamp(0, 255));
    if colour < 3 {
        return values;
    }
    let ink = |at: usize| if colour == 4 || colour == 5 && at == 3 { 255 - values[at] } else { values[at] };
    (0..3).map(|at| ((255 - ink(at)) * (255 - ink(3)) + 127) / 255).collect()
}
