//! Codes a rectangle that copies an earlier part of the stripe: intra block copy (IntraBC), at any place and size.

use super::odds::{Cdfs, Table};
use crate::codec::lossless::range::Coder;
use crate::codec::lossless::raster::bit_length;
use crate::picture::error::Fault;
use crate::simd::{Vector, kernel};

/// A block can name one of this many latest blocks as its source.
pub const REMEMBERED: usize = 4096;
/// No number in a block's syntax is larger.
pub const LARGEST_NUMBER: usize = (1 << 15) - 1;

/// A block hangs from the pixel where it starts. Only its later rows extend to the left of that.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Block {
    /// The position that the first pixel copies.
    pub source: usize,
    /// The columns to the left of the first pixel.
    pub left: usize,
    /// The columns from the first pixel rightwards, including its own.
    pub right: usize,
    pub height: usize,
}

/// Where a block may start, and how far it may extend without meeting another.
#[derive(Clone, Copy)]
pub struct Place {
    pub x: usize,
    pub y: usize,
    pub position: usize,
    pub room_left: usize,
    pub room_right: usize,
}

/// How a block is described.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Form {
    /// By a displacement and a size.
    #[default]
    Displaced,
    /// As a copy from the start of an earlier block, with a size.
    Resized,
    /// As a copy of all of an earlier block: usually the same letter again.
    Repeated,
}

#[derive(Clone, Copy, Default)]
pub struct Choice {
    pub block: Block,
    pub form: Form,
    /// How many blocks came after the earlier one.
    pub age: usize,
}

/// The numbers in a block's syntax. Each has its own distribution.
#[derive(Clone, Copy)]
enum Number {
    Up,
    Across,
    Back,
    ResizedAge,
    RepeatedAge,
    Left,
    Right,
    Height,
}

/// The latest blocks, each with its own start as the source.
#[derive(Default)]
pub struct Blocks {
    ring: Vec<Block>,
    count: usize,
}

impl Blocks {
    pub fn reset(&mut self) {
        self.ring.clear();
        self.count = 0;
    }

    /// Returns the block that is coded, which fits its `place`. A decoder ignores all of `choice` but the form.
    #[inline(always)]
    pub fn code<V: Vector, C: Coder>(
        &mut self,
        coder: &mut C,
        cdfs: &mut Cdfs,
        width: usize,
        place: Place,
        choice: Choice,
    ) -> Result<Block, Fault> {
        let mut block = choice.block;
        if choice.form == Form::Displaced {
            let up = code_number::<V, C>(coder, cdfs, Number::Up, place.y - block.source / width);
            let back = place.x as isize - (block.source % width) as isize;
            let back = if up == 0 {
                code_number::<V, C>(coder, cdfs, Number::Back, (back - 1) as usize) as isize + 1
            } else {
                // Zigzag folding: 0, −1, 1, −2 become 0, 1, 2, 3.
                let folded = (back << 1 ^ back >> (isize::BITS - 1)) as usize;
                let folded = code_number::<V, C>(coder, cdfs, Number::Across, folded) as isize;
                folded >> 1 ^ -(folded & 1)
            };
            let source = place.position as i64 - up as i64 * width as i64 - back as i64;
            if !(0..place.position as i64).contains(&source) {
                return Err(Fault::Corrupt("a block copies pixels that are not decoded yet"));
            }
            block.source = source as usize;
        } else {
            let number = if choice.form == Form::Resized { Number::ResizedAge } else { Number::RepeatedAge };
            let age = code_number::<V, C>(coder, cdfs, number, choice.age);
            if age >= self.ring.len() {
                return Err(Fault::Corrupt("a block copies one that does not exist"));
            }
            let earlier = self.ring[(self.count - 1 - age) % REMEMBERED];
            block = if choice.form == Form::Resized { Block { source: earlier.source, ..block } } else { earlier };
        }
        if choice.form != Form::Repeated {
            let sizes = [(Number::Left, &mut block.left, 0), (Number::Right, &mut block.right, 1)];
            for (number, size, least) in sizes.into_iter().chain([(Number::Height, &mut block.height, 1)]) {
                *size = least + code_number::<V, C>(coder, cdfs, number, size.wrapping_sub(least));
            }
        }
        if block.left > place.room_left || block.right > place.room_right {
            return Err(Fault::Corrupt("a block overlaps another, or a side of the picture"));
        }
        self.remember(Block { source: place.position, ..block });
        Ok(block)
    }

    fn remember(&mut self, block: Block) {
        match self.ring.get_mut(self.count % REMEMBERED) {
            Some(oldest) => *oldest = block,
            None => self.ring.push(block),
        }
        self.count += 1;
    }
}

/// A symbol for the length in bits, and then the bits under the leading one.
fn code_number<V: Vector, C: Coder>(coder: &mut C, cdfs: &mut Cdfs, number: Number, value: usize) -> usize {
    kernel!(V, {
        let length =
            cdfs.code::<V, C, 1>(coder, [Table::Number.at(number as usize)], bit_length(value as u32) as usize);
        let first = 1 << length >> 1;
        first + coder.uniform(first.max(1), value.wrapping_sub(first))
    })
}
