//! Both decoders agree on seeded mutants of the golden files.

use wimg::Error;

use super::goldens;
use crate::mutate;
use crate::parts::Parts;
use crate::random::Random;
use crate::reference::tools::Tools;
use crate::reference::{Refusal, frames};

const MUTANTS: u64 = 400;

#[test]
fn both_decoders_agree_on_mutants() {
    let originals: Vec<_> = goldens::all().iter().map(|(_, file)| Parts::of(file)).collect();
    let (mut accepted, mut refused) = (0, 0);
    for seed in 0..MUTANTS {
        let random = &mut Random(seed);
        let (mut parts, donor) = (random.pick(&originals).clone(), random.pick(&originals));
        let (at, foreign) = (random.below(parts.chunks.len()), random.pick(&donor.chunks));
        // Without the frames that follow, more mutants are valid, and show what the changed bytes decode to.
        parts.chunks.truncate(at + 1 + random.below(3));
        match random.below(8) {
            0 => drop(parts.chunks.remove(at)),
            1 => parts.chunks.insert(at, foreign.clone()),
            _ => mutate::bytes(random, &mut parts.chunks[at].body, &foreign.body),
        }
        let file = parts.join();
        match (super::decode(&file), frames::decode(&file, &mut Tools::new())) {
            (Ok(found), Ok(expected)) => {
                assert!(found == expected, "seed {seed}: the frames differ");
                accepted += 1;
            }
            (Err(Error::Damaged(_)), Err(Refusal::Damaged(_)))
            | (Err(Error::Unsupported), Err(Refusal::NeedsNewer)) => refused += 1,
            (found, expected) => panic!("seed {seed}: {:?}, but the reference has {:?}", found.err(), expected.err()),
        }
    }
    assert!(accepted > MUTANTS / 20 && refused > MUTANTS / 4, "{accepted} {refused}");
}
