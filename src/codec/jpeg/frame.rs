//! What a JPEG's coefficients mean, and where they lie. Pairs are across, then down.

/// A block's quantized coefficients, or its quantizer steps, in zigzag order.
pub type Block = [i16; 64];
pub const SIDE: usize = 8;
pub const MAX_COMPONENTS: usize = 4;
pub const MAX_SAMPLING: usize = 4;

/// The place in zigzag order of each coefficient, by horizontal and then vertical frequency.
pub const ZIGZAG: [[u8; SIDE]; SIDE] = {
    let mut places = [[0; SIDE]; SIDE];
    let mut place = 0;
    let mut at = 0;
    while place < 64 {
        let diagonal = at / SIDE;
        let u = if diagonal.is_multiple_of(2) { at % SIDE } else { SIDE - 1 - at % SIDE };
        if u <= diagonal && diagonal - u < SIDE {
            places[u][diagonal - u] = place;
            place += 1;
        }
        at += 1;
    }
    places
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    Grey,
    YCbCr,
    Rgb,
    Cmyk,
    /// As Adobe's programs store it: 0 is full ink.
    InvertedCmyk,
    Ycck,
}

impl Colour {
    pub const ALL: [Self; 6] = [Self::Grey, Self::YCbCr, Self::Rgb, Self::Cmyk, Self::InvertedCmyk, Self::Ycck];

    pub fn components(self) -> usize {
        match self {
            Self::Grey => 1,
            Self::YCbCr | Self::Rgb => 3,
            Self::Cmyk | Self::InvertedCmyk | Self::Ycck => 4,
        }
    }

    pub fn is_inks(self) -> bool {
        self.components() == 4
    }
}

/// How the stored picture is turned upright: transposed first, and then mirrored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Orientation {
    pub transposes: bool,
    pub mirrors: [bool; 2],
}

impl Orientation {
    /// From EXIF's tag, 1 to 8.
    pub fn from_tag(tag: u8) -> Self {
        Self { transposes: tag >= 5, mirrors: [matches!(tag, 2 | 3 | 6 | 7), matches!(tag, 3 | 4 | 7 | 8)] }
    }

    /// A stored pair as an upright one, or the other way.
    pub fn swap<T>(self, [across, down]: [T; 2]) -> [T; 2] {
        if self.transposes { [down, across] } else { [across, down] }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Component {
    /// How many of its blocks an MCU has, across and down.
    pub sampling: [usize; 2],
    /// The quantizer's steps. They are unsigned, though they are held in the same type as coefficients.
    pub steps: Block,
}

impl Component {
    pub fn blocks_in_mcu(&self) -> usize {
        self.sampling[0] * self.sampling[1]
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    pub components: Vec<Component>,
    pub colour: Colour,
}

impl Frame {
    /// The pixels of an MCU.
    pub fn mcu(&self) -> [usize; 2] {
        [0, 1].map(|axis| SIDE * self.components.iter().fold(1, |most, component| most.max(component.sampling[axis])))
    }

    /// How many MCUs cover this many pixels.
    pub fn mcus(&self, size: [usize; 2]) -> [usize; 2] {
        let mcu = self.mcu();
        [size[0].div_ceil(mcu[0]), size[1].div_ceil(mcu[1])]
    }
}
