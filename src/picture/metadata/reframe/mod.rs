//! Keeps metadata true of a picture that is turned, cropped or shrunk.

mod exif;
mod thumbnails;
mod xmp;

use super::Metadata;
use super::xmp::packets::absorb_extension;
use crate::picture::orientation::Orientation;

/// What had to be dropped, as sentences for the user.
pub type Losses = Vec<&'static str>;

/// A change of a picture's geometry. Sizes are a width and a height.
#[derive(Clone, Copy)]
pub struct Reframing {
    change: Change,
    from: [u32; 2],
    to: [u32; 2],
}

#[derive(Clone, Copy, PartialEq)]
enum Change {
    Turn(Orientation),
    /// With the top left corner of what is kept.
    Crop([u32; 2]),
    Shrink,
}

/// A rectangle in fractions of the picture's width and height. A point has no size.
#[derive(Clone, Copy)]
struct Area {
    centre: [f64; 2],
    size: [f64; 2],
}

impl Reframing {
    /// Turning upright a picture that is stored with EXIF's `orientation`, from 2 to 8.
    pub fn turn(stored: [u32; 2], orientation: u8) -> Self {
        let orientation = Orientation::from_exif(orientation).unwrap_or_default();
        Self { change: Change::Turn(orientation), from: stored, to: orientation.swap(stored) }
    }

    pub fn crop(from: [u32; 2], corner: [u32; 2], to: [u32; 2]) -> Self {
        Self { change: Change::Crop(corner), from, to }
    }

    pub fn shrink(from: [u32; 2], to: [u32; 2]) -> Self {
        Self { change: Change::Shrink, from, to }
    }

    /// Mends everything but a gain map, whose pixels have to change too.
    pub fn apply(&self, metadata: &mut Metadata) -> Losses {
        let mut losses = Losses::new();
        if let Some(resolution) = metadata.resolution.as_mut().filter(|_| self.swaps_sides()) {
            std::mem::swap(&mut resolution.x, &mut resolution.y);
        }
        if let Some(block) = &mut metadata.exif {
            exif::reframe(block, self, &mut losses);
        }
        if let Some(packet) = &mut metadata.xmp {
            xmp::reframe(packet, self, &mut losses);
        }
        // An edited extension no longer has the digest that it is known by, so it joins the main packet.
        if metadata.extended_xmp.as_mut().is_some_and(|extension| xmp::reframe(extension, self, &mut losses)) {
            absorb_extension(metadata);
        }
        losses
    }

    fn swaps_sides(&self) -> bool {
        matches!(self.change, Change::Turn(orientation) if orientation.swaps_sides())
    }

    /// Where an area comes to lie. A crop trims it, and gives `None` if its centre is cut away.
    fn moved(&self, mut area: Area) -> Option<Area> {
        match self.change {
            Change::Turn(orientation) => {
                for axis in (0..2).filter(|&axis| orientation.mirrors[axis]) {
                    area.centre[axis] = 1.0 - area.centre[axis];
                }
                if self.swaps_sides() {
                    area.centre.reverse();
                    area.size.reverse();
                }
            }
            Change::Crop(corner) => {
                for (axis, corner) in corner.into_iter().enumerate() {
                    let [from, to] = [self.from[axis], self.to[axis]].map(f64::from);
                    let centre = (area.centre[axis] * from - f64::from(corner)) / to;
                    if !(0.0..=1.0).contains(&centre) {
                        return None;
                    }
                    let reach = area.size[axis] * from / to / 2.0;
                    let [start, end] = [(centre - reach).max(0.0), (centre + reach).min(1.0)];
                    area.centre[axis] = f64::midpoint(start, end);
                    area.size[axis] = end - start;
                }
            }
            Change::Shrink => {}
        }
        Some(area)
    }

    /// Moves EXIF's subject area, which is in pixels: a centre, and then nothing, a diameter, or a width and a height.
    fn moved_subject(&self, numbers: &[u64]) -> Option<Vec<u64>> {
        let (centre, size) = match *numbers {
            [x, y] => ([x, y], [0; 2]),
            [x, y, diameter] => ([x, y], [diameter; 2]),
            [x, y, width, height] => ([x, y], [width, height]),
            _ => return None,
        };
        let fractions = |pixels: [u64; 2]| [0, 1].map(|axis| pixels[axis] as f64 / f64::from(self.from[axis]));
        let pixels = |fractions: [f64; 2]| [0, 1].map(|axis| (fractions[axis] * f64::from(self.to[axis]) + 0.5) as u64);
        let area = self.moved(Area { centre: fractions(centre), size: fractions(size) })?;
        let [x, y] = pixels(area.centre);
        let [width, height] = pixels(area.size);
        Some(match numbers.len() {
            2 => vec![x, y],
            3 => vec![x, y, width.min(height)],
            _ => vec![x, y, width, height],
        })
    }
}

const LOST_SUBJECT: &str = "the subject's position is dropped, as it is not in the picture";
