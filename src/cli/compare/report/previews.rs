//! Cuts what the report shows out of each picture, so that no decoded picture has to be kept.

use serde_json::{Value, json};
use wimg::{Image, Region};

use super::areas::{self, Area, overlap};
use super::pictures::View;
use crate::cli::files::Result;
use crate::cli::trial::Original;

/// The longest side of the picture that stands in for what lies outside the areas.
const REDUCED_SIDE: u32 = 1280;

pub struct Previews<'a> {
    original: &'a Original,
    areas: Vec<Area>,
    /// `None` if the one area is the whole picture.
    reduced: Option<View>,
}

impl<'a> Previews<'a> {
    pub fn new(original: &'a Original, settings: usize, centres: &[(u32, u32)]) -> Result<Self> {
        let whole = areas::whole(original.image.shape());
        if let Some((x, y)) = centres.iter().find(|&&(x, y)| x >= whole.width || y >= whole.height) {
            return Err(
                format!("--area {x},{y} is outside the picture, which is {}x{}", whole.width, whole.height).into()
            );
        }
        let areas = areas::choose(&original.image, settings, centres);
        let reduced = View { region: whole, reduction: whole.width.max(whole.height).div_ceil(REDUCED_SIDE) };
        Ok(Self { original, reduced: (areas[0].region != whole).then_some(reduced), areas })
    }

    pub fn of_original(&self) -> Result<Value> {
        let Original { image, metadata, .. } = self.original;
        let area = |Area { name, region }: &Area| json!({ "name": name, "x": region.x, "y": region.y, "width": region.width, "height": region.height });
        Ok(json!({
            "width": image.shape().width,
            "height": image.shape().height,
            "areas": self.areas.iter().map(area).collect::<Value>(),
            "original": self.each_area(|view| view.picture(image, metadata))?,
            "reduced": self.reduced.map(|view| view.picture(image, metadata)).transpose()?,
        }))
    }

    /// `wim` is the file that `copy` was decoded from, if it has blocks to show.
    pub fn of_copy(&self, copy: &Image, wim: Option<&[u8]>) -> Result<Value> {
        let Original { image, metadata, limits, .. } = self.original;
        let blocks = wim.map(|file| wimg::block_outlines(file, limits)).transpose()?.unwrap_or_default();
        let outlines = |Area { region, .. }: &Area| {
            let inside = blocks.iter().filter_map(|&block| overlap(block, *region));
            inside
                .flat_map(|Region { x, y, width, height }| [x - region.x, y - region.y, width, height])
                .collect::<Value>()
        };
        Ok(json!({
            "decoded": self.each_area(|view| view.picture(copy, metadata))?,
            "errors": self.each_area(|view| view.errors(image, copy))?,
            "reducedErrors": self.reduced.map(|view| view.errors(image, copy)).transpose()?,
            "outlines": self.areas.iter().map(outlines).collect::<Value>(),
        }))
    }

    fn each_area(&self, draw: impl Fn(View) -> Result<String>) -> Result<Value> {
        self.areas.iter().map(|area| draw(View { region: area.region, reduction: 1 })).collect()
    }
}
