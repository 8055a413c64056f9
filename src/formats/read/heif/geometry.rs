//! The size of an item, and how it is to be cropped and turned.

use super::container::Item;
use crate::formats::error::{Error, damaged};
use crate::formats::read::boxes::{Span, Tag};
use crate::formats::read::samples::Area;

/// The properties that crop, rotate and mirror.
pub const TRANSFORMS: [Tag; 3] = [*b"clap", *b"irot", *b"imir"];

pub struct Geometry {
    /// As it is coded.
    pub size: [u32; 2],
    /// The part that is shown, before it is turned.
    pub crop: Area,
    turn: Turn,
}

/// Any of the eight orientations: the picture is mirrored first, and transposed after.
#[derive(Default)]
struct Turn {
    /// Whether x, and whether y, runs backwards.
    mirrors: [bool; 2],
    transposes: bool,
}

impl Turn {
    /// Mirrors the picture as it is shown so far. Axis 0 is x.
    fn mirror(&mut self, axis: usize) {
        self.mirrors[axis ^ usize::from(self.transposes)] ^= true;
    }

    fn rotate_anticlockwise(&mut self) {
        self.mirror(0);
        self.transposes ^= true;
    }
}

pub fn declared_size(item: &Item) -> Option<[u32; 2]> {
    let mut extents = item.property(b"ispe")?;
    extents.version_and_flags().ok()?;
    Some([extents.word().ok()?, extents.word().ok()?])
}

impl Geometry {
    pub fn of(item: &Item) -> Result<Self, Error> {
        let size = declared_size(item).ok_or_else(|| damaged("the picture has no size"))?;
        let mut geometry = Self { size, crop: Area::whole(size[0], size[1]), turn: Turn::default() };
        for property in &item.properties {
            let mut body = property.body;
            match &property.tag {
                b"clap" => geometry.crop_to(body)?,
                b"irot" => (0..body.number(1)? & 3).for_each(|_| geometry.turn.rotate_anticlockwise()),
                // 0 exchanges the top and the bottom.
                b"imir" => geometry.turn.mirror(usize::from(body.number(1)? & 1 == 0)),
                _ => {}
            }
        }
        Ok(geometry)
    }

    /// EXIF's tag for the same turn.
    pub fn orientation(&self) -> u8 {
        let [x, y] = self.turn.mirrors.map(usize::from);
        [[[1, 2], [4, 3]], [[5, 8], [6, 7]]][usize::from(self.turn.transposes)][y][x]
    }

    /// A clean aperture is four fractions: its width, its height, and the offsets of its centre from the picture's.
    fn crop_to(&mut self, mut aperture: Span) -> Result<(), Error> {
        let mut fraction = || Ok::<_, Error>(f64::from(aperture.word()?.cast_signed()) / f64::from(aperture.word()?));
        let mut sides = [fraction()?, fraction()?];
        let mut offsets = [fraction()?, fraction()?];
        if self.turn.transposes {
            sides.reverse();
            offsets.reverse();
        }
        let Area { left, top, width, height } = &mut self.crop;
        for (axis, (start, length)) in [(left, width), (top, height)].into_iter().enumerate() {
            let side = sides[axis].round();
            let offset = if self.turn.mirrors[axis] { -offsets[axis] } else { offsets[axis] };
            let margin = ((*length as f64 - side) / 2.0 + offset).floor();
            let lies_inside = side >= 1.0 && margin >= 0.0 && margin + side <= *length as f64;
            if !lies_inside {
                return Err(damaged("its crop lies outside the picture"));
            }
            *start += margin as usize;
            *length = side as usize;
        }
        Ok(())
    }
}
