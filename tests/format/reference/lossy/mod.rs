//! lossy.md: a lossy stripe.

pub mod alpha;
mod artwork;
mod colour;
pub mod entropy;
mod filter;
pub mod header;
mod leaf;
mod network;
mod pairs;
mod prediction;
mod reconstruction;
pub mod residual;
mod secondary;
pub mod tiles;
mod values;

use super::notation::Grid;
use super::tools::{Tool, Tools};
use super::{Result, must};
use entropy::{CodedData, Probabilities};
use header::{Header, MATRICES};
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
    let mut probabilities = Probabilities::new(&header);
    let mut data = CodedData::new(rest, &mut probabilities)?;
    let tiles = tiles::read(&mut data, &header, width, height, is_grey, tools)?;
    data.finish()?;
    let planes = reconstruction::planes(&header, &tiles, &[], tools);
    Ok(Stripe { height, header, tiles, planes })
}

/// frames.md, "Lossy tiles". `prediction` has the window's colour channels.
pub fn decode_inter(
    bytes: &[u8],
    prediction: &[Grid<i64>],
    max: i64,
    is_coded: &Grid<bool>,
    probabilities: &mut Option<Probabilities>,
    tools: &mut Tools,
) -> Result<Stripe> {
    let (header, rest) = Header::read(bytes, tools)?;
    must(MATRICES.contains(&header.matrix) && !header.extension.repeats, "a difference has an illegal header")?;
    let mut data = CodedData::new(rest, probabilities.get_or_insert_with(|| Probabilities::new(&header)))?;
    let tiles = tiles::read_marked(&mut data, &header, is_coded, true, prediction.len() == 1, tools)?;
    data.finish()?;
    let planes = reconstruction::planes(&header, &tiles, &colour::reference(&header, prediction, max, tools), tools);
    Ok(Stripe { height: prediction[0].height, header, tiles, planes })
}

impl Stripe {
    /// The samples of each colour channel.
    pub fn finish(&self, above: Option<&Self>, below: Option<&Self>, max: i64, tools: &mut Tools) -> Vec<Grid<i64>> {
        tools.extend(below.map(|below| Tool::Seam(seam(self, below))));
        let above = above.filter(|above| seam(above, self) == "joined");
        let below = below.filter(|below| seam(self, below) == "joined");
        colour::channels(&self.header, &filter::planes(self, above, below, tools), max)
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
