//! Changes to a valid file. Some take bytes from a second one, the donor.

use crate::parts::{Chunk, Parts};
use crate::random::Random;
use crate::reference::metadata;

/// The first bit and the size of each field from the version on.
const HEADER_FIELDS: [(usize, usize); 7] = [(32, 8), (40, 20), (60, 20), (80, 16), (96, 12), (108, 2), (110, 2)];
const PLACE_FIELDS: [(usize, usize); 2] = [(0, 20), (20, 12)];

/// All but a tenth have their lengths and checksums repaired.
pub fn file(random: &mut Random, original: &Parts, donor: &Parts) -> Vec<u8> {
    let mut parts = original.clone();
    let (stripe, chunk) = (*random.pick(&parts.stripes()), random.below(parts.chunks.len()));
    match random.below(10) {
        0 => {
            let mut file = parts.join();
            bytes(random, &mut file, &donor.join());
            return file;
        }
        1 => field(random, &mut parts.header, &HEADER_FIELDS),
        2 => framing(random, &mut parts, donor),
        3 | 4 => {
            let foreign = &random.pick(&donor.chunks).body;
            bytes(random, &mut parts.chunks[chunk].body, foreign);
        }
        _ => payload(random, &mut parts.chunks[stripe], donor),
    }
    parts.join()
}

pub fn payload(random: &mut Random, stripe: &mut Chunk, donor: &Parts) {
    let (mut payload, foreign) = (stripe.body.split_off(4), &donor.chunks[*random.pick(&donor.stripes())]);
    bytes(random, &mut payload, &foreign.body[4..]);
    stripe.body.extend(payload);
}

fn framing(random: &mut Random, parts: &mut Parts, donor: &Parts) {
    let (stripe, at) = (*random.pick(&parts.stripes()), random.below(parts.chunks.len()));
    let (chunks, other) = (&mut parts.chunks, random.below(at + 1));
    match random.below(7) {
        0 => field(random, &mut chunks[stripe].body, &PLACE_FIELDS),
        1 => drop(chunks.remove(at)),
        2 => chunks.swap(at, other),
        3 => chunks.insert(other, chunks[at].clone()),
        4 => chunks.insert(at + random.below(2), random.pick(&donor.chunks).clone()),
        5 => chunks[at].tag = *random.pick(&metadata::TAGS),
        _ => chunks[at].tag[random.below(4)] ^= 1 << random.below(8),
    }
}

fn field(random: &mut Random, bytes: &mut [u8], fields: &[(usize, usize)]) {
    let &(first, size) = random.pick(fields);
    let old = (0..size).map(|bit| i64::from(bytes[(first + bit) / 8] >> ((first + bit) % 8) & 1) << bit).sum::<i64>();
    let choices = [old + 1, old - 1, old + random.within(-16..=16), random.extreme(0..=(1 << size) - 1)];
    let changed = old ^ random.pick(&choices);
    for bit in (0..size).filter(|bit| changed >> bit & 1 == 1) {
        bytes[(first + bit) / 8] ^= 1 << ((first + bit) % 8);
    }
}

pub fn bytes(random: &mut Random, bytes: &mut Vec<u8>, foreign: &[u8]) {
    // Headers are at the start, and states at the end.
    let (near, anywhere) = (random.below(bytes.len().clamp(1, 12)), random.below(bytes.len().max(1)));
    let at = *random.pick(&[near, bytes.len().saturating_sub(near + 1), anywhere, anywhere]);
    let (count, from) = (1 + random.below(8), random.below(foreign.len() + 1));
    match random.below(10) {
        0..=3 if !bytes.is_empty() => bytes[at] ^= 1 << random.below(8),
        4 | 5 if !bytes.is_empty() => bytes[at] = random.extreme(0..=255) as u8,
        6 => bytes.truncate(at),
        7 => drop(bytes.drain(at..bytes.len().min(at + count))),
        8 => drop(bytes.splice(at.., foreign[from..].iter().copied())),
        _ => {
            let at = *random.pick(&[at, bytes.len()]);
            bytes.splice(at..at, random.bytes(count));
        }
    }
}
