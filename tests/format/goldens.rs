//! Golden files decode for ever as the manifest says. Files and lines are added, and never changed.

use std::fs;

use crate::reference::tools::Tools;
use crate::{manifest, real, reference};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/format/golden");
pub const NO_LIMIT: i64 = i64::MAX;

pub struct Golden {
    pub name: &'static str,
    pub file: Vec<u8>,
    line: &'static str,
}

pub fn all() -> Vec<Golden> {
    let lines = include_str!("golden/manifest.txt").lines().filter(|line| !line.starts_with('#'));
    let golden = |line: &'static str| {
        let name = line.split(' ').next().unwrap();
        Golden { name, file: fs::read(format!("{FOLDER}/{name}")).expect(name), line }
    };
    lines.map(golden).collect()
}

#[test]
fn the_real_decoder_matches_the_manifest() {
    for Golden { name, file, line } in all() {
        assert_eq!(manifest::line(name, &real::decode(&file, NO_LIMIT).expect(name)), line);
    }
}

#[test]
fn the_reference_matches_the_manifest() {
    for Golden { name, file, line } in all() {
        assert_eq!(manifest::line(name, &reference::decode(&file, NO_LIMIT, &mut Tools::new()).expect(name)), line);
    }
}

#[test]
fn the_folder_and_the_manifest_list_the_same_files() {
    let mut found: Vec<_> = fs::read_dir(FOLDER).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    let mut listed: Vec<_> = all().iter().map(|golden| golden.name).chain(["manifest.txt", "previews.txt"]).collect();
    found.sort();
    listed.sort();
    assert_eq!(found, listed);
}
