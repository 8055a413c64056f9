//! The encoder's canvas, which looks for blocks to copy by following hash chains, as LZ77 coders do.
//!
//! A pixel's *worth* is an estimate of what it would cost without a block. A block gains the worth of its pixels less
//! its own cost. Both are in quarters of a bit.

use std::iter::successors;

use super::block::{Block, Choice, Form, LARGEST_NUMBER, Place, REMEMBERED};
use super::canvas::{Canvas, Format};
use crate::codec::lossless::raster::{Raster, bit_length, cleared, common_prefix};

/// A pixel that equals the one above is worth nothing. Otherwise, this is its worth if it equals the one to the left.
const FILL_WORTH: u8 = 1;
/// The worth of a pixel whose first channel is less than [`CLOSE_STEP`] from either of those two.
const CLOSE_WORTH: u8 = 4;
const CLOSE_STEP: u8 = 4;
/// The worth of any other pixel.
const FRESH_WORTH: u8 = 14;
/// What a block costs in each form, beside the bits of its displacement or age.
const DISPLACED_COST: i32 = 105;
const RESIZED_COST: i32 = 70;
const REPEATED_COST: i32 = 24;

/// The most columns that a block covers on either side of its start.
const MOST_LEFT: usize = 32;
const MOST_RIGHT: usize = 512;
const _: () = assert!((MOST_LEFT + MOST_RIGHT) * FRESH_WORTH as usize <= 0xffff, "a row's worth is summed in 16 bits");
/// A block stops growing after this many rows that add nothing.
const IDLE_ROWS: usize = 24;
/// A block that saves this much ends the search.
const AMPLE_GAIN: i32 = 4000;

const HASH_BITS: u32 = 14;
/// A hash covers this many rows from a block's start, which is about a small letter.
const HASHED_ROWS: usize = 8;
/// For each effort, how many earlier places in a hash's bucket are tried.
const TRIES: [usize; 5] = [4, 8, 16, 48, 128];
/// After a pixel that differs from the one above, this many are weighed before equal ones are skipped again.
const CHUNK: usize = 32;

/// A pixel at which a block was sought.
#[derive(Clone, Copy, Default)]
struct Entry {
    position: u32,
    hash: u32,
    /// The entry before it in its bucket. 0 for none.
    earlier: u32,
    /// The number of the block that started there, from 1. 0 for none.
    block: u32,
}

#[derive(Default)]
pub struct Tables {
    /// The worth of each pixel.
    worths: Vec<u8>,
    /// The latest entry in each bucket.
    latest: Vec<u32>,
    entries: Vec<Entry>,
    blocks: Vec<Block>,
}

pub struct Search<'a> {
    bytes: &'a [u8],
    format: Format,
    height: usize,
    tries: usize,
    tables: &'a mut Tables,
}

impl<'a> Search<'a> {
    pub fn new(raster: &Raster, effort: u8, bytes: &'a [u8], tables: &'a mut Tables) -> Self {
        cleared(&mut tables.latest, 1 << HASH_BITS);
        tables.entries.clear();
        tables.entries.push(Entry::default());
        tables.blocks.clear();
        let tries = TRIES[usize::from(effort) - 1];
        let mut search = Self { bytes, format: Format::new(raster), height: raster.height, tries, tables };
        search.weigh_pixels(8 * raster.offset(0));
        search
    }

    fn weigh_pixels(&mut self, first_shift: usize) {
        let Self { bytes, format, .. } = *self;
        let worths = cleared(&mut self.tables.worths, format.width * self.height);
        let mut position = format.width;
        while position < worths.len() {
            position += agreement(bytes, format, position, worths.len() - position, format.width);
            let end = worths.len().min(position + CHUNK);
            for (position, worth) in (position..).zip(&mut worths[position..end]) {
                let [west, own] = format.read(bytes, position - 1);
                let [north] = format.read(bytes, position - format.width);
                let step = |other: u32| ((own >> first_shift) as u8).abs_diff((other >> first_shift) as u8);
                let changed = if step(north).min(step(west)) < CLOSE_STEP { CLOSE_WORTH } else { FRESH_WORTH };
                *worth = u8::from(own != north) * if own == west { FILL_WORTH } else { changed };
            }
            position = end;
        }
        // The first row has nothing above it.
        for (position, worth) in worths[..format.width].iter_mut().enumerate().skip(1) {
            let [west, own] = format.read(bytes, position - 1);
            *worth = u8::from(own != west) * FRESH_WORTH;
        }
    }

    /// The first position of a block's row, counted from the block's start, and the row's length.
    fn span(&self, block: &Block, row: usize) -> (isize, usize) {
        let left = if row == 0 { 0 } else { block.left };
        ((row * self.format.width) as isize - left as isize, left + block.right)
    }

    fn row_worths(&self, place: &Place, block: &Block, row: usize) -> &[u8] {
        let (offset, length) = self.span(block, row);
        &self.tables.worths[place.position.wrapping_add_signed(offset)..][..length]
    }

    fn row_worth(&self, place: &Place, block: &Block, row: usize) -> i32 {
        self.row_worths(place, block, row).iter().map(|&worth| u16::from(worth)).sum::<u16>().into()
    }

    fn worth(&self, place: &Place, block: &Block) -> i32 {
        (0..block.height).map(|row| self.row_worth(place, block, row)).sum()
    }

    /// Whether the block may start at `place`, and gives the right pixels there.
    fn fits(&self, place: &Place, block: &Block) -> bool {
        let agrees = |row| {
            let (offset, length) = self.span(block, row);
            let position = place.position.wrapping_add_signed(offset);
            self.agreement(position, length, place.position - block.source) == length
        };
        let has_room = block.left <= place.room_left && block.right <= place.room_right;
        has_room && place.y + block.height <= self.height && (0..block.height).all(agrees)
    }

    /// The block from `source` that is worth most, and its worth. It grows down, and narrows where it must.
    fn grow(&self, place: &Place, source: usize) -> (Block, i32) {
        let distance = place.position - source;
        let size = self.format.pixel_bytes;
        let mut block =
            Block { source, left: place.room_left.min(MOST_LEFT), right: place.room_right.min(MOST_RIGHT), height: 0 };
        let mut worth = 0;
        let mut best = (block, 0);
        for row in 0..self.height - place.y {
            let position = place.position + row * self.format.width;
            let right = self.agreement(position, block.right, distance);
            if right == 0 || row > best.0.height + IDLE_ROWS {
                break;
            }
            let mut left = block.left;
            if row > 0 {
                let before = |position: usize| &self.bytes[(position - left) * size..position * size];
                left = pixels_in(common_suffix(before(position), before(position - distance)), size);
            }
            if (left, right) != (block.left, block.right) {
                block = Block { left, right, ..block };
                worth = self.worth(place, &block);
            }
            block.height += 1;
            worth += self.row_worth(place, &block, row);
            if worth > best.1 {
                best = (block, worth);
            }
        }
        best
    }

    /// The block without the columns at its sides that are worth nothing, which leaves room for others.
    fn trim(&self, place: &Place, block: Block) -> Block {
        let mut trimmed = Block { left: 0, right: 1, ..block };
        for row in 0..block.height {
            let worths = self.row_worths(place, &block, row);
            let (left, right) = worths.split_at(worths.len() - block.right);
            let unused = left.iter().take_while(|&&worth| worth == 0).count();
            trimmed.left = trimmed.left.max(left.len() - unused);
            let unused = right[trimmed.right..].iter().rev().take_while(|&&worth| worth == 0).count();
            trimmed.right = right.len() - unused;
        }
        trimmed
    }

    /// A hash of the pixels that a block from `position` would start with.
    fn hash(&self, position: usize) -> u32 {
        let first_row = self.format.read::<2>(self.bytes, position).into_iter().fold(1, mix);
        let row = |row: usize| self.format.read::<4>(self.bytes, position + row * self.format.width - 1);
        (1..HASHED_ROWS).map(|index| row(index).into_iter().fold(0, mix)).fold(first_row, mix)
    }

    /// The best way to copy from an entry, and what it gains.
    fn weigh_entry(&self, place: &Place, entry: Entry) -> Option<(Choice, i32)> {
        let bits = |value: usize| 4 * bit_length(value as u32) as i32;
        let source = entry.position as usize;
        let (block, worth) = self.grow(place, source);
        if worth <= REPEATED_COST {
            return None;
        }
        let age = self.tables.blocks.len() - entry.block as usize;
        if entry.block == 0 || age >= REMEMBERED {
            let across = place.x.abs_diff(source % self.format.width);
            let cost = DISPLACED_COST + bits(across) + bits(place.y - source / self.format.width);
            let choice = Choice { block, form: Form::Displaced, age: 0 };
            return (2 * across <= LARGEST_NUMBER).then_some((choice, worth - cost));
        }
        let gain = worth - RESIZED_COST - bits(age);
        let earlier = self.tables.blocks[entry.block as usize - 1];
        if self.fits(place, &earlier) {
            let repeated_gain = self.worth(place, &earlier) - REPEATED_COST - bits(age);
            if repeated_gain > gain {
                return Some((Choice { block: earlier, form: Form::Repeated, age }, repeated_gain));
            }
        }
        Some((Choice { block, form: Form::Resized, age }, gain))
    }
}

impl Canvas for Search<'_> {
    #[inline(always)]
    fn bytes(&self) -> &[u8] {
        self.bytes
    }

    fn agreement(&self, position: usize, most: usize, distance: usize) -> usize {
        agreement(self.bytes, self.format, position, most, distance)
    }

    fn choose_block(&mut self, place: Place) -> Option<Choice> {
        let hash = self.hash(place.position);
        let bucket = (hash >> (32 - HASH_BITS)) as usize;
        let mut entry = Entry { position: place.position as u32, hash, earlier: self.tables.latest[bucket], block: 0 };
        let follow = |entry: &Entry| (entry.earlier > 0).then(|| self.tables.entries[entry.earlier as usize]);
        let mut best = None;
        let mut best_gain = 0;
        for candidate in successors(follow(&entry), follow).take(self.tries).filter(|other| other.hash == hash) {
            if let Some((choice, gain)) = self.weigh_entry(&place, candidate).filter(|&(_, gain)| gain > best_gain) {
                best = Some(choice);
                best_gain = gain;
            }
            if best_gain >= AMPLE_GAIN {
                break;
            }
        }
        if let Some(choice) = &mut best {
            if choice.form != Form::Repeated {
                choice.block = self.trim(&place, choice.block);
            }
            self.tables.blocks.push(Block { source: place.position, ..choice.block });
            entry.block = self.tables.blocks.len() as u32;
        }
        self.tables.latest[bucket] = self.tables.entries.len() as u32;
        self.tables.entries.push(entry);
        best
    }
}

/// Mixes a colour into a hash, whose top bits are the best mixed.
fn mix(hash: u32, colour: u32) -> u32 {
    (hash.rotate_left(15) ^ colour).wrapping_mul(0x9e37_79b1)
}

/// As [`Canvas::agreement`]. Above the first row all is 0.
#[inline]
fn agreement(bytes: &[u8], format: Format, position: usize, most: usize, distance: usize) -> usize {
    let size = format.pixel_bytes;
    let own = &bytes[position * size..][..most * size];
    let equal_bytes = match position.checked_sub(distance) {
        Some(source) => common_prefix(own, &bytes[source * size..][..own.len()]),
        None => own.iter().take_while(|&&byte| byte == 0).count(),
    };
    pixels_in(equal_bytes, size)
}

/// Divides by a pixel size from 1 to 4, without a division instruction.
#[inline(always)]
fn pixels_in(bytes: usize, pixel_bytes: usize) -> usize {
    if pixel_bytes == 3 { bytes / 3 } else { bytes >> (pixel_bytes / 2) }
}

#[inline(always)]
fn common_suffix(a: &[u8], b: &[u8]) -> usize {
    let mut length = 0;
    for (a, b) in a.as_rchunks().1.iter().rev().zip(b.as_rchunks().1.iter().rev()) {
        let difference = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        if difference != 0 {
            return length + difference.leading_zeros() as usize / 8;
        }
        length += a.len();
    }
    length + a.iter().rev().zip(b.iter().rev()).skip(length).take_while(|(a, b)| a == b).count()
}
