//! Chooses the parts of a picture that the report holds at true pixels.

use wimg::{Image, Region, Shape};

use crate::cli::score::samples::{pixel_count, premultiplied};

/// Over the original and every setting. A page of photographs takes about two bytes for each.
const MOST_PIXELS: u64 = 32_000_000;
/// Browsers cannot all draw a longer image.
const LONGEST_SIDE: u32 = 8192;
const AREA_SIZE: (u32, u32) = (768, 512);
const SMALLEST_AREA_HEIGHT: u32 = 64;
/// The spacing of the pixels that an area is judged by.
const SPACING: usize = 8;

pub struct Area {
    pub name: String,
    pub region: Region,
}

pub fn whole(shape: Shape) -> Region {
    Region { x: 0, y: 0, width: shape.width, height: shape.height }
}

/// `None` if they share no pixel.
pub fn overlap(a: Region, b: Region) -> Option<Region> {
    let (x, y) = (a.x.max(b.x), a.y.max(b.y));
    let (right, bottom) = ((a.x + a.width).min(b.x + b.width), (a.y + a.height).min(b.y + b.height));
    (right > x && bottom > y).then(|| Region { x, y, width: right - x, height: bottom - y })
}

/// The whole picture if `settings` copies of it are small enough. Otherwise the areas about `centres`, or without
/// any, the places where compression usually shows first.
pub fn choose(image: &Image, settings: usize, centres: &[(u32, u32)]) -> Vec<Area> {
    let shape = image.shape();
    let allowance = MOST_PIXELS / (settings as u64 + 1);
    if centres.is_empty() && pixel_count(shape) <= allowance && shape.width.max(shape.height) <= LONGEST_SIDE {
        return vec![Area { name: "Whole picture".to_owned(), region: whole(shape) }];
    }
    let count = if centres.is_empty() { 1 + CRITERIA.len() } else { centres.len() };
    let (mut width, mut height) = AREA_SIZE;
    while u64::from(width * height) * count as u64 > allowance && height > SMALLEST_AREA_HEIGHT {
        (width, height) = (width / 2, height / 2);
    }
    let (width, height) = (width.min(shape.width), height.min(shape.height));
    let about = |(x, y): (u32, u32)| Region {
        x: x.saturating_sub(width / 2).min(shape.width - width),
        y: y.saturating_sub(height / 2).min(shape.height - height),
        width,
        height,
    };
    if !centres.is_empty() {
        return centres.iter().map(|&(x, y)| Area { name: format!("{x}, {y}"), region: about((x, y)) }).collect();
    }
    let mut areas = vec![Area { name: "Centre".to_owned(), region: about((shape.width / 2, shape.height / 2)) }];
    let steps = |length: u32, side: u32| (0..length).step_by(side.div_ceil(2) as usize);
    let grid = steps(shape.height, height).flat_map(|y| steps(shape.width, width).map(move |x| about((x, y))));
    let mut candidates: Vec<_> = grid.map(|region| (region, Texture::of(image, region))).collect();
    for (name, merit) in CRITERIA {
        candidates.retain(|&(region, _)| areas.iter().all(|area| overlap(area.region, region).is_none()));
        let best = candidates.iter().max_by(|a, b| merit(&a.1).total_cmp(&merit(&b.1)));
        areas.extend(best.map(|&(region, _)| Area { name: name.to_owned(), region }));
    }
    areas
}

type Criterion = fn(&Texture) -> f32;

const CRITERIA: [(&str, Criterion); 3] = [
    ("Most detail", |texture| texture.detail),
    ("Smoothest", |texture| -texture.detail),
    ("Darkest", |texture| -texture.brightness),
];

/// Sums over a region, for comparing regions of one size.
struct Texture {
    detail: f32,
    brightness: f32,
}

impl Texture {
    fn of(image: &Image, region: Region) -> Self {
        let green = |x, y| premultiplied(image, region.x + x, region.y + y)[1];
        let mut texture = Self { detail: 0.0, brightness: 0.0 };
        for y in (0..region.height).step_by(SPACING) {
            for x in (0..region.width).step_by(SPACING) {
                texture.brightness += green(x, y);
                texture.detail += (green(x, y) - green(x.saturating_sub(1), y.saturating_sub(1))).abs();
            }
        }
        texture
    }
}
