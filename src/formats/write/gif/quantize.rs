//! Chooses a palette for a picture that has too many colours, and finds each pixel's place in it.

use color_quant::NeuQuant;

use super::indexed::{Indexed, MOST_COLOURS, Pixel, TRANSPARENT};

/// The palette is fitted to this many pixels.
const SAMPLE_PIXELS: usize = 1 << 15;
/// A colour that covers this share of the picture is kept exactly, so that flat areas match from frame to frame.
const DOMINANT_SHARE: usize = 128;
/// Rounds of k-means, which move NeuQuant's colours to the centres of their clusters.
const REFINEMENTS: usize = 2;
/// How many sixteenths of a pixel's error dithering passes on. Less than all keeps noise out of flat areas.
const DITHER_STRENGTH: i32 = 12;

type Rgb = [i32; 3];

fn rgb(pixel: Pixel) -> Rgb {
    [0, 1, 2].map(|channel| pixel[channel].into())
}

/// `pixels` has rows of `width`, and some that are not transparent. With `dithers`, errors spread by Floyd and
/// Steinberg's weights.
pub fn quantize(pixels: &[Pixel], width: usize, needs_transparent: bool, dithers: bool) -> Indexed {
    let needs_transparent = needs_transparent || pixels.contains(&TRANSPARENT);
    let palette = Palette::fitted(pixels, MOST_COLOURS - usize::from(needs_transparent));
    let transparent_index = palette.0.len() as u8;
    let mut indices = Vec::with_capacity(pixels.len());
    // In 256ths, with a margin at each end.
    let mut errors = vec![[0; 3]; width + 2];
    let mut latest = (rgb(TRANSPARENT), palette.nearest(rgb(TRANSPARENT)));
    for row in pixels.chunks(width) {
        let mut errors_below = vec![[0; 3]; width + 2];
        for (x, &pixel) in row.iter().enumerate() {
            if pixel == TRANSPARENT {
                indices.push(transparent_index);
                continue;
            }
            let wanted = [0, 1, 2].map(|c| (rgb(pixel)[c] + ((errors[x + 1][c] + 128) >> 8)).clamp(0, 255));
            if latest.0 != wanted {
                latest = (wanted, palette.nearest(wanted));
            }
            indices.push(latest.1 as u8);
            for channel in (0..3).filter(|_| dithers) {
                let error = (wanted[channel] - palette.0[latest.1][channel]) * DITHER_STRENGTH;
                errors[x + 2][channel] += 7 * error;
                errors_below[x][channel] += 3 * error;
                errors_below[x + 1][channel] += 5 * error;
                errors_below[x + 2][channel] += error;
            }
        }
        errors = errors_below;
    }
    let colours = palette.0.iter().map(|&[red, green, blue]| [red as u8, green as u8, blue as u8, u8::MAX]);
    Indexed { palette: colours.chain(needs_transparent.then_some(TRANSPARENT)).collect(), indices }
}

/// In order of green.
struct Palette(Vec<Rgb>);

impl Palette {
    fn new(mut colours: Vec<Rgb>) -> Self {
        colours.sort_unstable_by_key(|&[red, green, blue]| [green, red, blue]);
        colours.dedup();
        Self(colours)
    }

    fn fitted(pixels: &[Pixel], size: usize) -> Self {
        let visible = || pixels.iter().copied().filter(|&pixel| pixel != TRANSPARENT);
        let count = visible().count();
        let mut sorted: Vec<_> = visible().step_by((count / SAMPLE_PIXELS) | 1).collect();
        sorted.sort_unstable();
        let runs = sorted.chunk_by(|a, b| a == b).filter(|run| run.len() > sorted.len() / DOMINANT_SHARE);
        let dominant: Vec<_> = runs.map(|run| run[0]).collect();

        // A small picture is repeated, since the network needs many steps to settle.
        let others = || visible().filter(|pixel| dominant.binary_search(pixel).is_err());
        let step = (others().count() / SAMPLE_PIXELS) | 1;
        let sample: Vec<_> = others().step_by(step).collect();
        let training = sample.repeat((SAMPLE_PIXELS / 4).div_ceil(sample.len().max(1)));
        let network = NeuQuant::new(1, size - dominant.len(), training.as_flattened());

        let dominant: Vec<_> = dominant.iter().copied().map(rgb).collect();
        let learnt = network.color_map_rgba();
        let mut palette = Self::new(learnt.as_chunks().0.iter().copied().map(rgb).chain(dominant.clone()).collect());
        for _ in 0..REFINEMENTS {
            palette = palette.refined(&sample, &dominant);
        }
        palette
    }

    /// Moves each colour but the `fixed` ones to the mean of the pixels that are nearest to it.
    fn refined(&self, sample: &[Pixel], fixed: &[Rgb]) -> Self {
        let mut clusters = vec![([0; 3], 0); self.0.len()];
        for colour in sample.iter().copied().map(rgb) {
            let (sums, count) = &mut clusters[self.nearest(colour)];
            *sums = [0, 1, 2].map(|channel| sums[channel] + colour[channel]);
            *count += 1;
        }
        let moved = self.0.iter().zip(clusters).map(|(colour, (sums, count))| match count {
            1.. if !fixed.contains(colour) => sums.map(|sum| (sum + count / 2) / count),
            _ => *colour,
        });
        Self::new(moved.collect())
    }

    /// Searches both ways from the nearest green, until green alone is further off than the best colour so far.
    fn nearest(&self, colour: Rgb) -> usize {
        let mut best = (i32::MAX, 0);
        let mut may_improve = |index: usize| {
            let [red, green, blue] = [0, 1, 2].map(|channel| (self.0[index][channel] - colour[channel]).pow(2));
            best = best.min((red + green + blue, index));
            green < best.0
        };
        let middle = self.0.partition_point(|entry| entry[1] < colour[1]);
        (middle..self.0.len()).all(&mut may_improve);
        (0..middle).rev().all(&mut may_improve);
        best.1
    }
}
