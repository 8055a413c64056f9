//! Reduces a block to a palette.

use crate::codec::lossy::prediction::{Colour, Palette};
use crate::codec::lossy::syntax::Recent;
use crate::codec::lossy::tile::{Block, Size};

/// A block with more colours than this is no artwork.
const MOST_DISTINCT: usize = 72;

#[derive(Clone, Copy, Default)]
struct Cluster {
    /// The commonest colour, and its number of samples.
    leader: (Colour, u32),
    sums: [u32; 2],
    count: u32,
}

/// In squared half levels, with the planes weighted.
fn distance(a: Colour, b: Colour, weights: [f32; 2]) -> f32 {
    (0..2).map(|plane| f32::from(a[plane].abs_diff(b[plane])).powi(2) * weights[plane]).sum()
}

/// The different colours of a block, commonest first, and which of them each sample has.
pub struct Census {
    colours: Vec<(Colour, u32, u8)>,
    indices: [[u8; 16]; 16],
}

impl Census {
    /// `None` if there are too many.
    pub fn take(size: Size, planes: &[Block]) -> Option<Self> {
        let (mut census, mut latest) =
            (Self { colours: Vec::with_capacity(MOST_DISTINCT), indices: Palette::EMPTY.indices }, 0);
        for y in 0..size.height() {
            for x in 0..size.width() {
                let colour =
                    [Palette::code(planes[0][y][x]), planes.get(1).map_or(0, |plane| Palette::code(plane[y][x]))];
                let colours = &mut census.colours;
                if colours.get(latest).is_none_or(|known| known.0 != colour) {
                    latest = colours.iter().position(|known| known.0 == colour).unwrap_or(colours.len());
                    if latest == colours.len() {
                        (latest < MOST_DISTINCT).then(|| colours.push((colour, 0, latest as u8)))?;
                    }
                }
                colours[latest].1 += 1;
                census.indices[y][x] = latest as u8;
            }
        }
        census.colours.sort_by_key(|&(_, count, _)| std::cmp::Reverse(count));
        Some(census)
    }

    /// Merges colours within `radius` of a commoner one, and takes a recent colour where its error is under `saving`.
    /// Returns the palette and its error, or `None` if too many colours remain. All three are in the unit of `weights`.
    pub fn reduce(
        &self,
        weights: [f32; 2],
        radius: f32,
        recent: &Recent<Colour>,
        saving: f32,
    ) -> Option<(Palette, f32)> {
        let (mut clusters, mut count) = ([Cluster::default(); Palette::MOST_COLOURS], 0);
        for &(colour, samples, _) in &self.colours {
            let (mut nearest, gap) = nearest(clusters[..count].iter().map(|cluster| cluster.leader.0), colour, weights);
            // A common colour is worth an entry of its own sooner.
            if gap > radius || gap * samples as f32 > 6.0 * radius {
                (nearest, clusters.get_mut(count)?.leader) = (count, (colour, samples));
                count += 1;
            }
            let cluster = &mut clusters[nearest];
            cluster.count += samples;
            cluster.sums = [0, 1].map(|plane| cluster.sums[plane] + samples * u32::from(colour[plane]));
        }
        let mut palette = Palette { count, ..Palette::EMPTY };
        for (colour, cluster) in palette.colours.iter_mut().zip(&clusters[..count]) {
            // A background keeps its exact colour, or it would show patches.
            let is_led = 2 * cluster.leader.1 > cluster.count;
            *colour = if is_led {
                cluster.leader.0
            } else {
                cluster.sums.map(|sum| ((sum + cluster.count / 2) / cluster.count) as u16)
            };
            let (at, gap) = nearest(recent.0.into_iter(), *colour, weights);
            if gap * (cluster.count as f32) < saving && cluster.leader.1 < 16 {
                *colour = recent.0[at];
            }
        }
        let (mut renumbered, mut error) = ([0; MOST_DISTINCT], 0.0);
        for &(colour, samples, index) in &self.colours {
            let (at, gap) = nearest(palette.colours[..count].iter().copied(), colour, weights);
            (renumbered[usize::from(index)], error) = (at as u8, error + gap * samples as f32);
        }
        palette.indices = self.indices.map(|row| row.map(|index| renumbered[usize::from(index)]));
        Some((palette, error))
    }
}

fn nearest(colours: impl Iterator<Item = Colour>, wanted: Colour, weights: [f32; 2]) -> (usize, f32) {
    let gaps = colours.map(|colour| distance(colour, wanted, weights)).enumerate();
    gaps.fold((0, f32::INFINITY), |best, next| if next.1 < best.1 { next } else { best })
}
