//! Golden files of frames and pages decode for ever as their manifest says. Files and lines are added, and never changed.

use std::fs;

use crate::reference::frames::{self, Frame, Sequence};
use crate::reference::tools::{Tool, Tools};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/format/frames/golden");

/// Each file's line in the manifest, and its bytes.
pub fn all() -> Vec<(&'static str, Vec<u8>)> {
    let lines = include_str!("golden/manifest.txt").lines().filter(|line| !line.starts_with('#'));
    let goldens: Vec<_> = lines.map(|line| (line, fs::read(format!("{FOLDER}/{}", name(line))).expect(line))).collect();
    assert_eq!(goldens.len() + 1, fs::read_dir(FOLDER).unwrap().count(), "a file is not in the manifest");
    goldens
}

fn name(line: &str) -> &str {
    line.split(' ').next().unwrap()
}

fn line_of(name: &str, sequence: &Sequence) -> String {
    let mut hasher = crc32fast::Hasher::new();
    for Frame { header, samples, nanoseconds } in &sequence.frames {
        let numbers = [header.width, header.height, header.channels as i64, header.max_value, *nanoseconds];
        numbers.iter().for_each(|number| hasher.update(&number.to_le_bytes()));
        samples.iter().for_each(|sample| hasher.update(&sample.to_le_bytes()));
    }
    let plays = sequence.plays.map_or("-".into(), |plays| plays.to_string());
    format!("{name:<24} {:>3} {plays} {:08x}", sequence.frames.len(), hasher.finalize())
}

#[test]
fn the_real_decoder_matches_the_manifest() {
    for (line, file) in all() {
        assert_eq!(line_of(name(line), &super::decode(&file).expect(line)), line);
    }
}

#[test]
fn the_reference_matches_the_manifest_and_meets_every_tool() {
    let mut used = Tools::new();
    for (line, file) in all() {
        assert_eq!(line_of(name(line), &frames::decode(&file, &mut used).expect(line)), line);
    }
    let chunks = ["milliseconds", "nanoseconds", "later key frame", "page", "repeat"];
    let map = ["row that changes", "row that stays", "whole vector", "fractional vector"];
    let lossy = ["fresh probabilities", "carried probabilities", "copy", "tile without syntax", "curved reference"];
    let named = [&chunks[..], &map, &lossy, &["still pixel", "flat pixel", "literal", "orthogonal reference"]].concat();
    let mut every: Tools = named.into_iter().map(Tool::Frames).collect();
    every.extend(
        [(0, false), (0, true), (1, false), (2, false), (2, true)]
            .map(|(update, alpha)| Tool::Update { update, alpha }),
    );
    every.extend((0..4).flat_map(|f| [0, 1].map(|axis| Tool::Fraction { axis, f })));
    every.extend((0..8).map(Tool::TemporalGuess));
    let unused: Vec<_> = every.difference(&used).collect();
    assert!(unused.is_empty(), "{unused:?}");
}
