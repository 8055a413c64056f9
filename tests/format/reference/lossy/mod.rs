//! format.md: a lossy stripe.

mod artwork;
mod colour;
pub mod entropy;
mod filter;
pub mod header;
mod leaf;
mod pairs;
mod prediction;
mod reconstruction;
pub mod residual;
mod secondary;
pub mod tiles;
mod values;

use super::Result;
use super::notation::Grid;
use super::tools::{Tool, Tools};
use entropy::CodedData;
use header::Header;
use tiles::Tiles;

pub struct Stripe {
    height: i64,
    header: Header,
    tiles: Tiles,
    /// Unfiltered.
    planes: Vec<Grid<i64>>,
}

/// `bytes` start at the stripe header.
pub fn decode(bytes: &[u8], width: i64, height: i64, is_grey: bool, tools: &mut Tools) -> Result<Stripe> {
    let (header, rest) = Header::read(bytes, tools)?;
    let mut data = CodedData::new(rest, &header)?;
    let tiles = tiles::read(&mut data, &header, width, height, is_grey, tools)?;
    data.finish()?;
    let planes = reconstruction::planes(&header, &tiles, tools);
    Ok(Stripe { height, header, tiles, planes })
}

impl Stripe {
    /// The samples of each colour channel.
    pub fn finish(&self, above: Option<&Self>, below: Option<&Self>, max: i64, tools: &mut Tools) -> Vec<Grid<i64>> {
        tools.extend(below.map(|below| Tool::Seam(seam(self, below))));
        let above = above.filter(|above| seam(above, self) == "joined");
        let below = below.filter(|below| seam(self, below) == "joined");
        let planes: Vec<_> =
            (0..self.planes.len()).map(|plane| filter::plane(self, above, below, plane, tools)).collect();
        colour::channels(&self.header, &planes, max)
    }
}

fn seam(upper: &Stripe, lower: &Stripe) -> &'static str {
    if upper.header.matrix != lower.header.matrix {
        "matrices differ"
    } else if upper.header.curved != lower.header.curved {
        "curves differ"
    } else if lower.height < 6 {
        "too few rows"
    } else {
        "joined"
    }
}
