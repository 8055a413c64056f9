//! lossy.md, "Stripe header".

#[path = "../../../../src/codec/lossy/entropy/trained.rs"]
mod built_in_probabilities;
#[path = "../../../../src/codec/lossy/filter/trained.rs"]
mod built_in_weights;
#[path = "../../../../src/codec/lossy/entropy/trained_v2.rs"]
mod later_probabilities;
#[path = "../../../../src/codec/lossy/filter/trained_v2.rs"]
mod light_weights;

use crate::reference::input::Bits;
use crate::reference::tools::{Tool, Tools};
use crate::reference::{Result, must};

pub const CONTEXTS: i64 = 1407;
pub const MATRICES: [[i64; 6]; 2] = [[-1278, 11991, -1278, -4393, 15106, -3738], [8192, -5461, 0, 10923, -8192, -5461]];
const PROFILES: [[[i64; 8]; 3]; 3] = [
    [
        [128, 142, 155, 179, 216, 262, 320, 388],
        [136, 212, 251, 318, 408, 516, 640, 779],
        [141, 220, 260, 330, 423, 535, 664, 808],
    ],
    [[128; 8], [157; 8], [136; 8]],
    [
        [128, 142, 155, 184, 224, 266, 320, 388],
        [162, 239, 282, 358, 459, 593, 799, 972],
        [162, 239, 283, 359, 460, 594, 801, 974],
    ],
];

/// By place, then by texture.
type TapWeights = [[i8; 16]; 2];

pub struct Filter {
    pub limit_factor: i64,
    pub weights: Vec<TapWeights>,
    pub deblock_factor: i64,
}

#[derive(Default)]
pub struct Extension {
    pub secondary: bool,
    pub refined: bool,
    pub pairs: bool,
    pub repeats: bool,
    pub dither: bool,
    light: bool,
    deblock_factors: [i64; 2],
    pub network: i64,
}

pub struct Header {
    pub base: i64,
    pub trellis: bool,
    pub artwork: bool,
    pub varies: bool,
    pub share: i64,
    pub curved: bool,
    pub matrix: [i64; 6],
    pub profile: [[i64; 8]; 3],
    pub extension: Extension,
    pub rate: i64,
    /// By context and token.
    pub lengths: Vec<[u8; 16]>,
    /// By group.
    pub filters: [Filter; 2],
}

impl Header {
    /// Also gives the bytes after the header.
    pub fn read<'a>(bytes: &'a [u8], tools: &mut Tools) -> Result<(Self, &'a [u8])> {
        let bits = &mut Bits::new(bytes);
        let base = bits.take(10)?;
        must(base <= 768, "the base step is out of range")?;
        let trellis = switch(bits, "trellis", tools)?;
        let artwork = switch(bits, "artwork", tools)?;
        let varies = switch(bits, "varies", tools)?;
        let share = bits.take(4)?;
        let curved = switch(bits, "curved", tools)?;
        let matrix = matrix(bits, tools)?;
        let profile = profile(bits, tools)?;
        let mut set = bits.take(3)?;
        let mut extension = Extension::default();
        tools.insert(Tool::Switch("extension", set == 7));
        if set == 7 {
            extension = Extension::read(bits, trellis, tools)?;
            set = bits.take(3)?;
            if set == 6 {
                extension.network = bits.take(2)?;
                must(extension.network <= 2, "no such network")?;
                set = bits.take(3)?;
            }
        }
        must(set <= 4, "no such set of probabilities")?;
        tools.insert(Tool::ProbabilitySet(set));
        let rate = bits.take(8)?;
        let lengths = lengths(bits, set as usize, tools)?;
        let filters = [filter(bits, 0, &extension, tools)?, filter(bits, 1, &extension, tools)?];
        must(bits.rest_of_byte()? == 0, "the stripe header is not filled with zeros")?;
        let header =
            Self { base, trellis, artwork, varies, share, curved, matrix, profile, extension, rate, lengths, filters };
        Ok((header, &bytes[bits.bytes_begun()..]))
    }

    pub fn half_step(&self, group: usize, offset: i64) -> i64 {
        let index = (self.base + 2 * offset * [8, self.share][group]).clamp(0, 768);
        let mantissa = (16384.0 * ((index % 64) as f64 / 64.0).exp2()).round() as i64;
        (mantissa << (index / 64)) >> 6
    }
}

impl Extension {
    fn read(bits: &mut Bits, trellis: bool, tools: &mut Tools) -> Result<Self> {
        Ok(Self {
            secondary: switch(bits, "secondary", tools)?,
            refined: switch(bits, "refined", tools)?,
            pairs: !trellis && switch(bits, "pairs", tools)?,
            repeats: switch(bits, "repeats", tools)?,
            dither: switch(bits, "dither", tools)?,
            light: switch(bits, "light", tools)?,
            deblock_factors: [bits.take(4)?, bits.take(4)?],
            network: 0,
        })
    }
}

fn switch(bits: &mut Bits, name: &'static str, tools: &mut Tools) -> Result<bool> {
    let is_on = bits.flag()?;
    tools.insert(Tool::Switch(name, is_on));
    Ok(is_on)
}

fn matrix(bits: &mut Bits, tools: &mut Tools) -> Result<[i64; 6]> {
    let choice = bits.take(2)?;
    must(choice <= 2, "no such matrix")?;
    tools.insert(Tool::Matrix(choice));
    if choice < 2 {
        return Ok(MATRICES[choice as usize]);
    }
    let mut matrix = [0; 6];
    for entry in &mut matrix {
        *entry = bits.signed(16)?;
    }
    Ok(matrix)
}

fn profile(bits: &mut Bits, tools: &mut Tools) -> Result<[[i64; 8]; 3]> {
    let choice = bits.take(2)?;
    tools.insert(Tool::Profile(choice));
    if choice != 2 {
        return Ok(PROFILES[choice.min(2) as usize]);
    }
    let mut profile = [[0; 8]; 3];
    for entry in profile.as_flattened_mut() {
        *entry = bits.take(12)?;
        must(*entry >= 128, "a weight is under 128")?;
    }
    Ok(profile)
}

fn lengths(bits: &mut Bits, set: usize, tools: &mut Tools) -> Result<Vec<[u8; 16]>> {
    let numbers = built_in_probabilities::LENGTHS[set].iter().chain(&later_probabilities::LENGTHS);
    let mut lengths: Vec<_> = numbers.map(|number| number.to_be_bytes()).collect();
    for (a, l) in (0..9).map(|neighbours| (neighbours / 3, neighbours % 3)) {
        let length = |t: usize| if t < 3 { 64 - 32 * (u8::from(t == a) + u8::from(t == l)) } else { 240 };
        lengths.push(std::array::from_fn(length));
    }
    if switch(bits, "replaced contexts", tools)? {
        for _ in 0..bits.take(11)? {
            let context = bits.take(11)?;
            must(context < CONTEXTS, "no such context")?;
            for length in &mut lengths[context as usize] {
                *length = bits.take(8)? as u8;
            }
        }
    }
    Ok(lengths)
}

fn filter(bits: &mut Bits, group: usize, extension: &Extension, tools: &mut Tools) -> Result<Filter> {
    let (limit_factor, is_replaced) = (bits.take(6)?, bits.flag()?);
    tools.insert(Tool::Filter { group, is_on: limit_factor > 0, is_replaced });
    let is_light = group == 0 && extension.light;
    let mut weights = if is_light { &light_weights::LIGHT_WEIGHTS } else { built_in_weights::WEIGHTS[group] }.to_vec();
    if is_replaced {
        for weight in weights.as_flattened_mut().as_flattened_mut() {
            *weight = bits.signed(8)? as i8;
        }
    }
    Ok(Filter { limit_factor, weights, deblock_factor: extension.deblock_factors[group] })
}

/// Both decoders share the tables, and the golden files do not use every entry.
#[test]
fn the_built_in_tables_have_the_checksums_on_the_page() {
    let of_lengths = |numbers: &[u128]| crc(numbers.iter().flat_map(|number| number.to_be_bytes()));
    let of_entries = |entries: &[i8]| crc(entries.iter().map(|&entry| entry as u8));
    let version_1 = [
        of_lengths(&built_in_probabilities::LENGTHS.concat()),
        of_entries(built_in_weights::WEIGHTS.concat().as_flattened().as_flattened()),
    ];
    assert_eq!(version_1, [0x258005d2, 0x1acd8a90]);
    let version_2 = [
        of_lengths(&later_probabilities::LENGTHS),
        of_entries(light_weights::LIGHT_WEIGHTS.as_flattened().as_flattened()),
        of_entries(&super::secondary::built_in::ENTRIES.concat()),
        crc(super::pairs::built_in::CODES.concat().into_iter()),
    ];
    assert_eq!(version_2, [0xe0a250d9, 0x54cf12c4, 0x6340c6a0, 0x888f0afc]);
}

fn crc(bytes: impl Iterator<Item = u8>) -> u32 {
    crc32fast::hash(&bytes.collect::<Vec<_>>())
}
