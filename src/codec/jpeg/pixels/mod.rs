//! From coefficients to upright samples, and from those to pixels.

mod means;
mod paint;
pub mod transform;
mod view;

#[cfg(feature = "formats")]
pub use paint::Inks;
pub use paint::{Output, Painter};
pub use view::View;

use super::array::BlockArray;
use super::frame::{Block, Colour, Frame, MAX_COMPONENTS, SIDE};
use crate::picture::memory;
use crate::simd::{LANES, Level, Row, Vector, dispatch, transpose_halves, unroll};
use means::{put_block_mean, put_means};

/// The samples of each component, upright.
pub struct Samples {
    pub view: View,
    planes: Vec<Plane>,
}

struct Plane {
    /// In zigzag order, and as the transform takes them.
    steps: Block,
    spread_steps: [Row; SIDE],
    blocks: [usize; 2],
    /// The samples along a block. With fewer than [`SIDE`], each is a mean.
    side: usize,
    /// Whether a mean is to be that of the samples' light. Plain means would darken fine contrasts, such as text.
    is_light: bool,
    /// Rows are read by whole vectors, so there is one more at the end.
    bytes: Vec<u8>,
}

/// The samples in the first or last row of a stripe.
pub struct Edge {
    view: View,
    rows: Vec<Vec<u8>>,
}

impl Samples {
    pub fn new(frame: &Frame, view: View) -> Self {
        Self::reduced(frame, &view, 1)
    }

    /// Scaled decoding: each side is shorter by `reduction`, which is 1, 2, 4 or 8.
    pub fn reduced(frame: &Frame, view: &View, reduction: usize) -> Self {
        let side = SIDE / reduction;
        let mut planes = Vec::new();
        for (index, component) in frame.components.iter().enumerate() {
            let blocks = view.blocks(index);
            let bytes = memory::zeroed(blocks[0] * blocks[1] * side * side + LANES);
            let is_light = view.colour == Colour::Rgb || index == 0;
            planes.push(Plane {
                steps: component.steps,
                spread_steps: transform::spread_steps(&component.steps),
                blocks,
                side,
                is_light,
                bytes,
            });
        }
        Self { view: view.reduced(reduction), planes }
    }

    /// Takes a row of blocks. `origin` is the place of the first as it is stored.
    pub fn put_row(&mut self, level: Level, component: usize, origin: [usize; 2], blocks: &[Block]) {
        let view = &self.view;
        let plane = &mut self.planes[component];
        dispatch!(level, put_row(view: &'a View, plane: &'a mut Plane, origin: [usize; 2], blocks: &'a [Block]) -> ())
    }

    pub fn put_array(&mut self, level: Level, array: &BlockArray) {
        self.put_array_at(level, array, array.area.origin);
    }

    /// `origin` is the place of the array's first MCU in the view, as it is stored.
    pub fn put_array_at(&mut self, level: Level, array: &BlockArray, origin: [usize; 2]) {
        for (component, plane) in array.planes.iter().enumerate() {
            let [x, top] = [0, 1].map(|axis| origin[axis] * (plane.size[axis] / array.area.mcus[axis]));
            for y in 0..plane.size[1] {
                self.put_row(level, component, [x, top + y], array.row(component, y));
            }
        }
    }

    /// Fills whole `rows` of pixels, from `first` on.
    pub fn paint(&self, painter: &mut Painter, first: usize, rows: &mut [u8]) {
        let view = &self.view;
        for (row, y) in rows.chunks_exact_mut(painter.row_bytes()).zip(first..) {
            let mut sources = [[&[][..]; 2]; MAX_COMPONENTS];
            for (component, plane) in self.planes.iter().enumerate() {
                let near = view.sample(component, 1, y);
                let next = if (view.hidden[1] + y).is_multiple_of(2) { near.wrapping_sub(1) } else { near + 1 };
                let is_blended = view.smoothing(component)[1] && view.shown(component, 1).contains(&next);
                sources[component] = [plane.row(near), plane.row(if is_blended { next } else { near })];
            }
            painter.paint(&sources, row);
        }
    }

    /// `None` if no component is interpolated across a seam.
    pub fn edge(&self, y: usize) -> Option<Edge> {
        let view = &self.view;
        let row = |(component, plane): (usize, &Plane)| plane.row(view.sample(component, 1, y)).to_vec();
        let is_needed = (0..self.planes.len()).any(|component| view.smoothing(component)[1]);
        is_needed.then(|| Edge { view: view.clone(), rows: self.planes.iter().enumerate().map(row).collect() })
    }
}

impl Plane {
    fn row(&self, y: usize) -> &[u8] {
        let stride = self.blocks[0] * self.side;
        &self.bytes[y * stride..][..stride + LANES]
    }
}

/// Paints the row on each side of a seam again, now that both are known. Stripes of unlike frames are left alone.
pub fn mend_seam(level: Level, output: &Output, above: &Edge, below: &Edge, rows: &mut [u8]) {
    let view = &above.view;
    let frame_of = |view: &View| View { size: [view.size[0], 0], hidden: [view.hidden[0], 0], ..view.clone() };
    if frame_of(view) != frame_of(&below.view) {
        return;
    }
    let mut painter = Painter::new(level, view, output);
    for (row, [own, other]) in rows.chunks_exact_mut(painter.row_bytes()).zip([[above, below], [below, above]]) {
        let mut sources = [[&[][..]; 2]; MAX_COMPONENTS];
        for (component, near) in own.rows.iter().enumerate() {
            sources[component] = [near, if view.smoothing(component)[1] { &other.rows[component] } else { near }];
        }
        painter.paint(&sources, row);
    }
}

#[inline(always)]
fn put_row<V: Vector>(view: &View, plane: &mut Plane, origin: [usize; 2], blocks: &[Block]) {
    let orientation = view.orientation;
    if plane.side == 1 {
        for (x, block) in (origin[0]..).zip(blocks) {
            put_block_mean::<V>(plane, orientation.mirrors, orientation.swap([x, origin[1]]), block);
        }
        return;
    }
    let stride = plane.blocks[0] * SIDE;
    let mirror =
        |axis: usize, place: usize, count: usize| if orientation.mirrors[axis] { count - 1 - place } else { place };
    let order = V::from_bytes(std::array::from_fn(|at| (at % 16 / SIDE * SIDE + mirror(0, at % SIDE, SIDE)) as u8));
    let offsets: [usize; SIDE] = std::array::from_fn(|y| mirror(1, y, SIDE) * stride);
    for first in (0..blocks.len()).step_by(2) {
        // An odd block out fills both halves.
        let pair = [first, (first + 1).min(blocks.len() - 1)];
        let mut rows = transform::inverse::<V>([&blocks[pair[0]], &blocks[pair[1]]], &plane.spread_steps);
        if orientation.transposes {
            rows = transpose_halves(rows);
        }
        if plane.side < SIDE {
            let places = pair.map(|at| orientation.swap([origin[0] + at, origin[1]]));
            put_means(plane, orientation.mirrors, places, &rows);
            continue;
        }
        let mut bytes = [[0; 32]; SIDE / 2];
        unroll!(at < SIDE / 2, { bytes[at] = rows[2 * at].narrow_to_bytes(rows[2 * at + 1]).shuffle8(order).bytes() });
        unroll!(half < 2, {
            let [x, y] = orientation.swap([origin[0] + pair[half], origin[1]]);
            let corner = SIDE * (mirror(1, y, plane.blocks[1]) * stride + mirror(0, x, plane.blocks[0]));
            unroll!(y < SIDE, {
                let start = corner + offsets[y];
                plane.bytes[start..start + SIDE].copy_from_slice(&bytes[y / 2][16 * half + y % 2 * SIDE..][..SIDE]);
            });
        });
    }
}
