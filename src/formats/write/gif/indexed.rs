//! Pixels as places in a palette.

pub const MOST_COLOURS: usize = 256;

/// Red, green, blue and an alpha of 255, or else [`TRANSPARENT`].
pub type Pixel = [u8; 4];
/// It leaves what is shown as it is.
pub const TRANSPARENT: Pixel = [0; 4];

pub struct Indexed {
    pub palette: Vec<Pixel>,
    pub indices: Vec<u8>,
}

impl Indexed {
    /// `None` if the pixels have too many colours.
    pub fn exact(pixels: &[Pixel]) -> Option<Self> {
        // Colours are looked up by hash, in a table that is never more than a quarter full.
        const SLOT_BITS: u32 = 10;
        let mut slots = [None::<(Pixel, u8)>; 1 << SLOT_BITS];
        let mut palette = Vec::new();
        let mut indices = Vec::with_capacity(pixels.len());
        for &pixel in pixels {
            let mut slot = (u32::from_le_bytes(pixel).wrapping_mul(0x9e37_79b1) >> (32 - SLOT_BITS)) as usize;
            while slots[slot].is_some_and(|(colour, _)| colour != pixel) {
                slot = (slot + 1) % slots.len();
            }
            if slots[slot].is_none() {
                slots[slot] = Some((pixel, u8::try_from(palette.len()).ok()?));
                palette.push(pixel);
            }
            indices.push(slots[slot]?.1);
        }
        Some(Self { palette, indices })
    }
}
