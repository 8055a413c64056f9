//! The fields at the start of a lossy stripe.

use super::{OFFSETS, STEP_OFFSETS, ValueCoding};
use crate::codec::lossy::colour::{Matrix, Space};
use crate::codec::lossy::entropy::{Lengths, Model, Priors, contexts};
use crate::codec::lossy::filter::{self, Network, Strength};
use crate::codec::lossy::quantization::Profile;
use crate::codec::lossy::secondary::{self, Kernels};
use crate::codec::lossy::tile::Group;
use crate::picture::quantizer::{Quantizer, STEPS_PER_OCTAVE};

/// Presets by their number. The number [`IN_FULL`] has none.
const MATRICES: [Option<Matrix>; 4] = [Some(Matrix::VISUAL), Some(Matrix::ORTHOGONAL), None, None];
const PROFILES: [Option<Profile>; 4] = [Some(Profile::FIRST_VISUAL), Some(Profile::FLAT), None, Some(Profile::VISUAL)];
const IN_FULL: usize = 2;
/// In place of a set of probabilities, this says that version 2's fields come first.
const EXTENDED: u16 = 7;
/// In the same place after those fields, this says that version 3's follow.
const EXTENDED_AGAIN: u16 = 6;
const NETWORKS: [Option<Network>; 3] = [None, Some(Network::Light), Some(Network::Full)];

#[derive(Clone, Debug, PartialEq)]
pub struct Header {
    /// The step of a tile whose offset is zero.
    pub quantizer: Quantizer,
    pub values: ValueCoding,
    /// Whether leaves may be copies and palettes.
    pub has_artwork: bool,
    /// Whether the stripe follows another frame, and its copies read what motion predicts. The header does not store this.
    pub is_inter: bool,
    /// Whether a tile may only repeat an edge.
    pub repeats: bool,
    /// The kernels, if leaves may use the secondary transform. Only the trainer has others than the built-in ones.
    pub secondary: Option<&'static Kernels>,
    /// Whether slopes, steps and ends have version 2's contexts.
    pub refines_contexts: bool,
    /// Whether luma is dithered, so that its fractional bits survive in smooth gradients.
    pub dithers: bool,
    /// Whether tiles have steps of their own.
    pub varies_step: bool,
    /// How many eighths of a tile's offset apply to chroma.
    pub chroma_share: u8,
    pub space: Space,
    pub profile: Profile,
    /// Which built-in probabilities the stripe starts from.
    pub priors: Priors,
    /// How fast they adapt, in 4096ths.
    pub rate: u8,
    /// Contexts that start from other probabilities.
    pub lengths: Vec<(u16, Lengths)>,
    /// For luma and for chroma.
    pub filters: [filter::Settings; 2],
}

/// Writes the value given, or reads the one stored; `None` past the end.
trait Fields {
    fn field(&mut self, bits: u32, value: u16) -> Option<u16>;

    fn flag(&mut self, value: bool) -> Option<bool> {
        Some(self.field(1, value.into())? == 1)
    }

    /// Codes which preset the value is, and returns whether it is one. If not, the caller codes it in full.
    fn preset<T: PartialEq + Copy>(&mut self, presets: [Option<T>; 4], value: &mut T) -> Option<bool> {
        let wanted = presets.iter().position(|preset| *preset == Some(*value)).unwrap_or(IN_FULL);
        let number = usize::from(self.field(2, wanted as u16)?);
        *value = if number == IN_FULL { *value } else { presets[number]? };
        Some(number != IN_FULL)
    }
}

/// Bytes, and how many of their bits have been written or read, from the lowest of each byte.
struct Bits<Bytes> {
    bytes: Bytes,
    used: usize,
}

impl Fields for Bits<&mut Vec<u8>> {
    fn field(&mut self, bits: u32, value: u16) -> Option<u16> {
        for place in 0..bits {
            self.bytes.resize(self.used / 8 + 1, 0);
            self.bytes[self.used / 8] |= u8::from(value >> place & 1 == 1) << (self.used % 8);
            self.used += 1;
        }
        Some(value)
    }
}

impl Fields for Bits<&[u8]> {
    fn field(&mut self, bits: u32, _: u16) -> Option<u16> {
        let start = self.used;
        self.used += bits as usize;
        let bytes = self.bytes.get(start / 8..self.used.div_ceil(8))?;
        let word = bytes.iter().rfold(0, |high, &byte| high << 8 | u32::from(byte));
        Some((word >> (start % 8) & ((1 << bits) - 1)) as u16)
    }
}

impl Header {
    #[inline(always)]
    pub fn has_trellis(&self) -> bool {
        self.values == ValueCoding::Trellis
    }

    /// Whether anything comes between the reconstruction and colour.
    pub fn is_filtered(&self) -> bool {
        self.dithers || self.filters.iter().any(filter::Settings::is_on)
    }

    /// Plain quantization, and no filter.
    pub fn new(quantizer: Quantizer) -> Self {
        Self {
            quantizer,
            values: ValueCoding::Plain,
            repeats: false,
            varies_step: false,
            chroma_share: 0,
            space: Space { matrix: Matrix::VISUAL, curved: false },
            profile: Profile::VISUAL,
            priors: Priors::Plain,
            rate: 0,
            has_artwork: false,
            is_inter: false,
            lengths: Vec::new(),
            secondary: None,
            refines_contexts: false,
            dithers: false,
            filters: [Group::Luma, Group::Chroma].map(filter::Settings::off),
        }
    }

    pub fn write(&self, output: &mut Vec<u8>) {
        let mut bits = Bits { used: 8 * output.len(), bytes: output };
        self.clone().code(&mut bits).expect("the encoder's fields are in range");
    }

    /// The header, and the bytes after it.
    pub fn read(bytes: &[u8]) -> Option<(Self, &[u8])> {
        let mut header = Self::new(Quantizer::nearest(0));
        let mut bits = Bits { bytes, used: 0 };
        header.code(&mut bits)?;
        let padding = bits.field((bits.used.next_multiple_of(8) - bits.used) as u32, 0)?;
        (padding == 0).then(|| (header, &bytes[bits.used / 8..]))
    }

    fn code(&mut self, fields: &mut impl Fields) -> Option<()> {
        self.quantizer = Quantizer::from_index(fields.field(10, self.quantizer.index())?)?;
        if fields.flag(self.has_trellis())? {
            self.values = ValueCoding::Trellis;
        }
        self.has_artwork = fields.flag(self.has_artwork)?;
        self.varies_step = fields.flag(self.varies_step)?;
        self.chroma_share = fields.field(4, self.chroma_share.into())? as u8;
        self.space.curved = fields.flag(self.space.curved)?;
        if !fields.preset(MATRICES, &mut self.space.matrix)? {
            for weight in self.space.matrix.0.as_flattened_mut() {
                *weight = fields.field(16, *weight as u16)? as i16;
            }
        }
        if !fields.preset(PROFILES, &mut self.profile)? {
            for weight in self.profile.0.as_flattened_mut() {
                *weight = fields.field(Profile::WEIGHT_BITS, *weight).filter(|&read| read >= Profile::LEAST_WEIGHT)?;
            }
        }
        self.code_model(fields)?;
        self.filters.iter_mut().try_for_each(|filter| code_deringing(fields, filter))
    }

    fn code_extension(&mut self, fields: &mut impl Fields) -> Option<()> {
        self.secondary = fields.flag(self.secondary.is_some())?.then_some(&secondary::BUILT_IN);
        self.refines_contexts = fields.flag(self.refines_contexts)?;
        if !self.has_trellis() && fields.flag(self.values == ValueCoding::Pairs)? {
            self.values = ValueCoding::Pairs;
        }
        self.repeats = fields.flag(self.repeats)?;
        self.dithers = fields.flag(self.dithers)?;
        let is_light = fields.flag(self.filters[0].strength == Strength::Light)?;
        self.filters[0].strength = if is_light { Strength::Light } else { Strength::Full };
        for filter in &mut self.filters {
            filter.deblock_factor = fields.field(4, filter.deblock_factor.into())? as u8;
        }
        Some(())
    }

    /// Whether the stripe uses a tool that version 2 does not have.
    pub fn needs_version_3(&self) -> bool {
        self.filters[0].network.is_some()
    }

    fn code_second_extension(&mut self, fields: &mut impl Fields) -> Option<()> {
        let number = NETWORKS.iter().position(|&network| network == self.filters[0].network)?;
        let network = *NETWORKS.get(usize::from(fields.field(2, number as u16)?))?;
        self.filters.iter_mut().for_each(|filter| filter.network = network);
        Some(())
    }

    fn code_model(&mut self, fields: &mut impl Fields) -> Option<()> {
        let mut set = fields.field(3, EXTENDED)?;
        if set == EXTENDED {
            self.code_extension(fields)?;
            set = fields.field(3, if self.needs_version_3() { EXTENDED_AGAIN } else { self.priors as u16 })?;
            if set == EXTENDED_AGAIN {
                self.code_second_extension(fields)?;
                set = fields.field(3, self.priors as u16)?;
            }
        }
        self.priors = *Priors::ALL.get(usize::from(set))?;
        self.rate = fields.field(8, self.rate.into())? as u8;
        if fields.flag(!self.lengths.is_empty())? {
            let count = fields.field(11, self.lengths.len() as u16)?;
            self.lengths.resize(count.into(), Default::default());
            for (context, lengths) in &mut self.lengths {
                *context = fields.field(11, *context).filter(|&context| usize::from(context) < contexts::COUNT)?;
                for length in lengths {
                    *length = fields.field(8, (*length).into())? as u8;
                }
            }
        }
        Some(())
    }

    pub fn starting_model(&self) -> Model {
        let mut model = Model::built_in(self.priors, self.rate);
        for &(context, lengths) in &self.lengths {
            model.set(context.into(), lengths);
        }
        model
    }

    /// The group's step at each offset.
    pub fn steps(&self, group: Group) -> [Quantizer; OFFSETS] {
        std::array::from_fn(|at| self.step(group, at as i8 + STEP_OFFSETS.start()))
    }

    /// The step of a tile's luma or chroma.
    #[inline(always)]
    pub fn step(&self, group: Group, offset: i8) -> Quantizer {
        let eighths = if group == Group::Luma { 8 } else { self.chroma_share.into() };
        self.quantizer.shifted(i32::from(offset) * eighths * (STEPS_PER_OCTAVE / 4 / 8))
    }
}

fn code_deringing(fields: &mut impl Fields, filter: &mut filter::Settings) -> Option<()> {
    let taps = filter.strength.taps();
    filter.limit_factor = fields.field(6, filter.limit_factor.into())? as u8;
    if fields.flag(filter.weights.is_some())? {
        let weights = filter.weights.get_or_insert_with(|| vec![Default::default(); taps]);
        for weight in weights.as_flattened_mut().as_flattened_mut() {
            *weight = fields.field(8, (*weight as u8).into())? as i8;
        }
    }
    Some(())
}
