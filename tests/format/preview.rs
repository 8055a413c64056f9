//! The previews of golden files decode for ever as their manifest says, and both decoders agree on changed ones.

use wimg::Error;

use crate::parts::{Chunk, Parts};
use crate::random::Random;
use crate::reference::tools::Tools;
use crate::reference::{self, Picture, Refusal};
use crate::{goldens, manifest, mutate, real};

const MUTANTS: u64 = 200;

fn agreed_preview(file: &[u8]) -> Result<Option<(Picture, i64)>, Refusal> {
    let expected = reference::preview::decode(file, &mut Tools::new());
    let described = |it: wimg::Preview| (real::picture_of(&it.image, it.metadata), it.orientation.to_exif().into());
    match (wimg::read_preview(file), &expected) {
        (Ok(found), Ok(expected)) => assert!(found.map(described) == *expected),
        (Err(Error::Damaged(_)), Err(Refusal::Damaged(_))) => {}
        (found, _) => panic!("{:?}, but the reference has {:?}", found.err(), expected.err()),
    }
    expected
}

/// With the place of the preview among the chunks.
fn golden_parts() -> (Parts, usize) {
    let parts = Parts::of(include_bytes!("golden/preview-grey-alpha-15.wim"));
    let place = parts.chunks.iter().position(|chunk| &chunk.tag == b"prvw").unwrap();
    (parts, place)
}

#[test]
fn both_decoders_match_the_manifest_of_previews() {
    let goldens = goldens::all();
    let line = |golden: &goldens::Golden| Some(manifest::line(golden.name, &agreed_preview(&golden.file).unwrap()?.0));
    let lines: Vec<_> = goldens.iter().filter_map(line).collect();
    assert_eq!(lines, include_str!("golden/previews.txt").lines().skip(1).collect::<Vec<_>>());
}

#[test]
fn both_decoders_agree_on_mutated_previews() {
    let (original, place) = golden_parts();
    let is_refused = |&seed: &u64| {
        let mut parts = original.clone();
        mutate::bytes(&mut Random(seed), &mut parts.chunks[place].body, &[]);
        agreed_preview(&parts.join()).is_err()
    };
    assert!((MUTANTS / 2..MUTANTS).contains(&((0..MUTANTS).filter(is_refused).count() as u64)));
}

#[test]
fn a_preview_follows_the_stripes_only_if_it_is_announced() {
    let (mut parts, place) = golden_parts();
    let expected = agreed_preview(&parts.join()).unwrap();
    let chunk = parts.chunks.remove(place);
    parts.chunks.push(chunk.clone());
    assert_eq!(agreed_preview(&parts.join()), Ok(None));
    parts.chunks.insert(place, Chunk { body: chunk.body[..5].to_vec(), ..chunk });
    assert!(expected.is_some() && agreed_preview(&parts.join()) == Ok(expected));
    parts.chunks.pop();
    assert!(agreed_preview(&parts.join()).is_err());
}
