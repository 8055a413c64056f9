//! A lossless payload with any maps, any screen pixels and any photo tokens.

use std::ops::Range;

use super::{BitWriter, Script, likely_token};
use crate::parts::with_length;
use crate::random::Random;
use crate::reference::Result;
use crate::reference::lossless::range::RangeDecoder;
use crate::reference::lossless::tokens::Source;
use crate::reference::lossless::{Shape, Stripe, bilevel, photo};
use crate::reference::tools::Tools;

/// Each retry decodes the tiles again from the start. Some streams need very many.
const MAX_RETRIES: usize = 30;

/// The stripe must be too small for a second segment.
pub fn payload(random: &mut Random, shape: Shape) -> Vec<u8> {
    if random.percent(15) {
        return two_colours(random, shape);
    }
    loop {
        let kind = if shape.max_value <= 255 && random.percent(60) { 3 } else { 2 };
        let Some((range_coded, mut stripe)) = range_coded(random, kind, shape) else { continue };
        let photo =
            if stripe.photo_tiles.contains(true) { photo_streams(random, &mut stripe) } else { Some(Vec::new()) };
        if let Some(photo) = photo {
            return [vec![kind as u8], with_length(&range_coded), photo].concat();
        }
    }
}

fn two_colours(random: &mut Random, shape: Shape) -> Vec<u8> {
    let mut payload = vec![4];
    for _ in 0..2 * shape.channels {
        let sample = random.extreme(0..=shape.max_value).to_le_bytes();
        payload.extend(&sample[..1 + usize::from(shape.max_value > 255)]);
    }
    let length_read = |bytes: &[u8]| {
        let mut range = RangeDecoder::new(bytes);
        bilevel::decode(&mut range, shape.width, shape.height, &mut Tools::new());
        range.bytes_read - 3
    };
    loop {
        let mut stream = random.bytes(64 + 8 * (shape.width * shape.height) as usize);
        stream.truncate(length_read(&stream));
        if length_read(&stream) == stream.len() {
            return [payload, stream].concat();
        }
    }
}

/// Nearly any bytes are a range-coded stream, once they are cut to the length that they use.
fn range_coded(random: &mut Random, kind: i64, shape: Shape) -> Option<(Vec<u8>, Stripe)> {
    let read = |bytes: &[u8]| {
        let mut range = RangeDecoder::new(bytes);
        (Stripe::read(&mut range, kind, shape, &mut Tools::new()).ok(), range.bytes_read - 3)
    };
    let mut bytes = random.bytes(64 + 2 * shape.channels * (shape.width * shape.height) as usize);
    // A stream that starts high starts with zeros: plain value maps, whose numbers span the whole range.
    if random.percent(50) {
        bytes[0] |= !(0xff >> (shape.channels * (2 + usize::from(shape.max_value == 65535)) - 1).min(7));
    }
    // Most blocks break a rule. Other bytes from just before the fault then get further.
    for _ in 0..MAX_RETRIES {
        let (stripe, length) = read(&bytes);
        if stripe.is_some() {
            bytes.truncate(length);
            let (stripe, length) = read(&bytes);
            return stripe.filter(|_| length == bytes.len()).map(|stripe| (bytes, stripe));
        }
        let kept = length.saturating_sub(random.below(8) + 1);
        bytes.iter_mut().take(length + 3).skip(kept).for_each(|byte| *byte = random.below(256) as u8);
    }
    None
}

fn photo_streams(random: &mut Random, stripe: &mut Stripe) -> Option<Vec<u8>> {
    let wild_percent = *random.pick(&[0, 3, 50]);
    let mut script = Script::new(random);
    for _ in 0..MAX_RETRIES {
        let mut inventor =
            Inventor { script: &mut script, wild_percent, plain: BitWriter::default(), slots: Vec::new() };
        if photo::decode(&mut inventor, stripe, &mut Tools::new()).is_ok() {
            return Some([with_length(&inventor.plain.bytes), inventor.words()].concat());
        }
        script.start_again();
    }
    None
}

struct Inventor<'a, 'b> {
    script: &'a mut Script<'b>,
    /// How many tokens ignore their odds.
    wild_percent: usize,
    plain: BitWriter,
    /// Of each token, with its lane.
    slots: Vec<(usize, Range<i64>)>,
}

impl Source for Inventor<'_, '_> {
    fn begin_step(&mut self, _: &mut Tools) -> Result<()> {
        Ok(())
    }

    fn token(&mut self, lane: usize, start: &[i64; 17]) -> Result<usize> {
        self.script.mark();
        let token = self.script.answer(|random| match random.percent(self.wild_percent) {
            true => random.extreme(0..=15),
            false => likely_token(random, start),
        }) as usize;
        self.slots.push((lane, start[token]..start[token + 1]));
        Ok(token)
    }

    fn plain(&mut self, n: i64) -> Result<i64> {
        Ok(self.plain.put(n, self.script.answer(|random| random.extreme(0..=(1 << n) - 1))))
    }
}

impl Inventor<'_, '_> {
    fn words(&self) -> Vec<u8> {
        let (mut states, mut backwards) = ([65536; 16], Vec::new());
        for (lane, slots) in self.slots.iter().rev() {
            let (state, frequency) = (&mut states[*lane], slots.end - slots.start);
            if *state >> 19 >= frequency {
                backwards.push(*state as u16);
                *state >>= 16;
            }
            *state = ((*state / frequency) << 13) + *state % frequency + slots.start;
        }
        if !self.slots.is_empty() {
            backwards.extend(
                [0, 16].into_iter().flat_map(|shift| states.iter().rev().map(move |state| (state >> shift) as u16)),
            );
        }
        backwards.iter().rev().flat_map(|word| word.to_le_bytes()).collect()
    }
}
