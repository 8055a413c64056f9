//! jpeg.md: "Stripes", and a whole file.

pub mod coefficients;
mod entropy;
pub mod metadata;
pub mod pixels;
mod read;
pub mod syntax;
pub mod write;

use super::container::{Header, Jpeg, Stripe};
use super::input::Bytes;
use super::notation::{Grid, raster};
use super::tools::{Tool, Tools};
use super::{Refusal, Result, must};

/// Coefficients or steps, in zigzag order.
pub type Block = [i64; 64];

#[derive(Clone)]
pub struct Component {
    pub sampling: [i64; 2],
    pub steps: Block,
    pub blocks: Grid<Block>,
}

/// A stripe, or a whole picture.
#[derive(Clone)]
pub struct Frame {
    /// Bit 0 mirrors left and right, bit 1 top and bottom, and bit 2 transposes.
    pub turns: i64,
    pub colour: i64,
    pub top: i64,
    /// Upright.
    pub size: [i64; 2],
    pub components: Vec<Component>,
}

/// By EXIF's orientation.
pub const TURNS: [i64; 9] = [0, 0, 1, 3, 2, 4, 5, 7, 6];

impl Component {
    pub fn new(sampling: [i64; 2], steps: Block) -> Self {
        Self { sampling, steps, blocks: Grid::new(0, 0, [0; 64]) }
    }
}

impl Frame {
    /// All of a JPEG that is `size` as it is stored, with blocks of zeros.
    pub fn whole(turns: i64, colour: i64, size: [i64; 2], components: Vec<Component>) -> Self {
        let mut frame = Self { turns, colour, top: 0, size, components };
        frame.size = frame.swap(size);
        frame.top = if turns & 2 == 0 { 0 } else { (-frame.size[1]).rem_euclid(frame.mcu()[1]) };
        frame.clear();
        frame
    }

    /// A stored pair as an upright one, or the other way.
    pub fn swap(&self, [x, y]: [i64; 2]) -> [i64; 2] {
        if self.turns & 4 == 0 { [x, y] } else { [y, x] }
    }

    /// Upright.
    pub fn mcu(&self) -> [i64; 2] {
        self.swap([0, 1].map(|axis| 8 * self.components.iter().map(|it| it.sampling[axis]).max().unwrap()))
    }

    /// Upright.
    pub fn mcus(&self) -> [i64; 2] {
        let [width, height] = self.mcu();
        [(self.size[0] + width - 1) / width, (self.top + self.size[1] + height - 1) / height]
    }

    fn clear(&mut self) {
        let [across, down] = self.swap(self.mcus());
        for component in &mut self.components {
            component.blocks = Grid::new(across * component.sampling[0], down * component.sampling[1], [0; 64]);
        }
    }

    fn fits(&self, header: &Header) -> Result<()> {
        let channels = if self.colour == 0 { 1 } else { 3 };
        must(header.channels == channels && header.max_value == 255, "the layout is not the JPEG's")
    }
}

/// The samples of a file.
pub fn decode(header: &Header, jpeg: &Jpeg, stripes: &[Stripe], tools: &mut Tools) -> Result<Vec<u16>> {
    if !jpeg.is_verbatim {
        let frames = stripes.iter().map(|stripe| payload(header, stripe, tools)).collect::<Result<Vec<_>>>()?;
        return Ok(pixels::show(&frames, tools));
    }
    tools.insert(Tool::Jpeg("verbatim"));
    let frame = read::frame(&jpeg.file)?;
    frame.fits(header)?;
    must(frame.size == [header.width, header.height], "the JPEG has another size")?;
    Ok(pixels::show(&[frame], tools))
}

/// The JPEG that a file holds.
pub fn restore(header: &Header, jpeg: &Jpeg, stripes: &[Stripe], tools: &mut Tools) -> Result<Vec<u8>> {
    if jpeg.is_verbatim {
        return Ok(jpeg.file.clone());
    }
    let frames = stripes.iter().map(|stripe| payload(header, stripe, tools)).collect::<Result<Vec<_>>>()?;
    let mut whole = Frame { size: [header.width, header.height], ..frames[0].clone() };
    whole.clear();
    let mut first = 0;
    for frame in &frames {
        let count = frame.mcus()[1];
        let origin = whole.swap([0, if whole.turns & 2 == 0 { first } else { whole.mcus()[1] - first - count }]);
        for (to, Component { sampling, blocks, .. }) in whole.components.iter_mut().zip(&frame.components) {
            for (x, y) in raster(blocks.width, blocks.height) {
                to.blocks[(origin[0] * sampling[0] + x, origin[1] * sampling[1] + y)] = blocks[(x, y)];
            }
        }
        first += count;
    }
    write::rebuilt(&jpeg.file, &whole, &jpeg.reconstruction, tools)
}

fn payload(header: &Header, stripe: &Stripe, tools: &mut Tools) -> Result<Frame> {
    let mut input = Bytes(stripe.payload);
    must(input.number(1)? == 144, "a stripe is not a JPEG's")?;
    let kind = input.number(1)?;
    let size = [header.width, stripe.height];
    let mut frame = Frame { turns: kind % 8, colour: kind / 8, top: input.number(1)?, size, components: Vec::new() };
    for _ in 0..*[1, 3, 3, 4, 4, 4].get(frame.colour as usize).ok_or(Refusal::Damaged("the colour is unknown"))? {
        let factors = input.number(1)?;
        let sampling = [factors / 16, factors % 16];
        must(sampling.iter().all(|factor| (1..=4).contains(factor)), "a sampling factor is out of range")?;
        let form = input.number(1)?;
        let steps = match (form, frame.components.last()) {
            (0, Some(before)) => before.steps,
            (1 | 2, _) => syntax::steps(&mut input, form as usize)?,
            _ => return Err(Refusal::Damaged("there are no steps")),
        };
        tools.insert(Tool::JpegSteps(form));
        frame.components.push(Component::new(sampling, steps));
    }
    frame.fits(header)?;
    must(frame.top < frame.mcu()[1], "too many rows are hidden")?;
    tools.extend([Tool::JpegColour(frame.colour), Tool::JpegTurns(frame.turns)]);
    frame.clear();
    coefficients::read(input.0, &mut frame.components, tools)?;
    Ok(frame)
}
