//! What holds for every input, tried on seeded mutants of the golden files and on invented files.

use std::ops::Range;
use std::process::Command;

use wimg::{Error, Limits};

use crate::parts::{Chunk, Parts};
use crate::random::Random;
use crate::reference::container::Header;
use crate::reference::tools::Tools;
use crate::reference::{self, Picture, Refusal};
use crate::{goldens, invent, mutate, real};

const MAX_PIXELS: i64 = 20_000;
const MUTANTS: u64 = 2000;
const INVENTED_FILES: u64 = 200;
/// The rows beside a seam that the post filter makes depend on the other side.
const SEAM_ROWS: i64 = 6;

/// Rules that only an entropy decoder can find broken.
const ENTROPY_RULES: [&str; 6] = [
    "a final state is wrong",
    "words are missing",
    "the raw bits do not meet the words",
    "the range-coded stream has the wrong length",
    "a number is above its maximum",
    "plain bits are left over",
];

struct Original {
    parts: Parts,
    picture: Picture,
}

/// The golden files that are within `MAX_PIXELS`, and have stripes.
fn originals() -> Vec<Original> {
    let original =
        |file: &[u8]| Some(Original { parts: Parts::of(file), picture: real::decode(file, MAX_PIXELS).ok()? });
    goldens::all()
        .iter()
        .filter_map(|golden| original(&golden.file))
        .filter(|it| !it.parts.stripes().is_empty())
        .collect()
}

fn mutant(originals: &[Original], seed: u64) -> (&Original, Vec<u8>) {
    let random = &mut Random(seed);
    let (original, donor) = (random.pick(originals), random.pick(originals));
    (original, mutate::file(random, &original.parts, &donor.parts))
}

fn agreed_result(file: &[u8], seed: u64) -> Result<Picture, Refusal> {
    let expected = reference::decode(file, MAX_PIXELS, &mut Tools::new());
    match (real::decode(file, MAX_PIXELS), &expected) {
        (Ok(found), Ok(expected)) => assert!(found == *expected, "seed {seed}: the pictures differ"),
        (Err(Error::Damaged(_) | Error::NotWim), Err(Refusal::Damaged(_)))
        | (Err(Error::Unsupported), Err(Refusal::NeedsNewer))
        | (Err(Error::Limit(_)), Err(Refusal::OverLimit)) => {}
        (found, _) => panic!("seed {seed}: {:?}, but the reference has {:?}", found.err(), expected.err()),
    }
    expected
}

#[test]
fn both_decoders_agree_on_mutants() {
    let (originals, mut other_pictures, mut entropy_damage) = (originals(), 0, 0);
    for seed in 0..MUTANTS {
        let (original, file) = mutant(&originals, seed);
        match agreed_result(&file, seed) {
            Ok(picture) => other_pictures += u64::from(picture.samples != original.picture.samples),
            Err(Refusal::Damaged(rule)) => entropy_damage += u64::from(ENTROPY_RULES.contains(&rule)),
            Err(_) => {}
        }
    }
    assert!(entropy_damage > MUTANTS / 4 && other_pictures > MUTANTS / 20, "{entropy_damage} {other_pictures}");
}

#[test]
fn both_decoders_agree_on_invented_files() {
    for seed in 0..INVENTED_FILES {
        assert_eq!(agreed_result(&invent::file(&mut Random(seed)), seed).err(), None, "seed {seed}");
    }
}

/// Mutants are too small to reach these.
#[test]
fn both_decoders_agree_on_the_largest_chunks_and_stripes() {
    let is_accepted = |height, mut chunks: Vec<Chunk>| {
        chunks.push(Chunk::stripe(0..height, &[1, 7]));
        let parts = Parts { chunks, ..Parts::new(Header { width: 1, height, max_value: 255, channels: 1 }) };
        agreed_result(&parts.join(), 0).is_ok()
    };
    for excess in [0, 1] {
        let chunk = |tag: &[u8; 4], length: usize| Chunk { tag: *tag, body: vec![0; length + excess] };
        let metadata = vec![chunk(b"exif", 1 + (1 << 26) - 2 * 128), Chunk { tag: *b"xmpp", body: vec![0] }];
        assert_eq!(is_accepted(1, metadata), excess == 0);
        assert_eq!(is_accepted(1, vec![chunk(b"news", 1 << 26)]), excess == 0);
        assert_eq!(is_accepted(1024 + excess as i64, Vec::new()), excess == 0);
    }
}

/// The library takes its level from the environment, so this needs a process of its own.
#[test]
fn the_lower_levels_agree_too() {
    let tests = [
        "goldens::the_real_decoder_matches_the_manifest",
        "frames::goldens::the_real_decoder_matches_the_manifest",
        "properties::both_decoders_agree_on_invented_files",
    ];
    for level in ["off", "sse4"] {
        let mut command = Command::new(std::env::current_exe().unwrap());
        let output = command.env("WIMG_SIMD", level).arg("--exact").args(tests).output().unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success() && report.contains(&format!(" {} passed", tests.len())), "{level}: {report}");
    }
}

#[test]
fn describing_a_mutant_fails_only_if_decoding_does() {
    let (originals, limits) = (originals(), Limits::default().with_max_pixels(MAX_PIXELS as u64));
    for seed in 0..MUTANTS {
        let (_, file) = mutant(&originals, seed);
        let (summary, outlines) = (wimg::inspect(&file[..], &limits), wimg::block_outlines(&file[..], &limits));
        assert!(summary.is_ok() && outlines.is_ok() || real::decode(&file, MAX_PIXELS).is_err(), "seed {seed}");
    }
}

#[test]
fn salvage_gives_every_row_and_reports_damage_exactly_when_decoding_fails() {
    let originals = originals();
    for seed in 0..MUTANTS {
        let (_, file) = mutant(&originals, seed);
        match (real::salvage(&file, MAX_PIXELS), real::decode(&file, MAX_PIXELS)) {
            (Ok((salvaged, damage)), Ok(decoded)) => assert!(damage.is_empty() && salvaged == decoded, "seed {seed}"),
            (Ok((Picture { header, samples, .. }, damage)), Err(Error::Damaged(_))) => {
                assert!(!damage.is_empty(), "seed {seed}");
                assert_eq!(samples.len(), (header.width * header.height) as usize * header.channels, "seed {seed}");
            }
            (Err(Error::Unsupported | Error::Limit(_)), Err(_)) => {}
            (Err(Error::Damaged(_) | Error::NotWim), Err(_)) => {
                assert!(
                    real::open(&file[..file.len().min(18)], MAX_PIXELS).is_err(),
                    "seed {seed}: the header is intact"
                )
            }
            (salvaged, decoded) => panic!("seed {seed}: {:?} and {:?}", salvaged.err(), decoded.err()),
        }
    }
}

#[test]
fn salvage_keeps_the_other_stripes_exact() {
    let (mut originals, mut losses) = (originals(), 0);
    originals.retain(|original| original.parts.stripes().len() > 1);
    for seed in 0..MUTANTS / 4 {
        let random = &mut Random(seed);
        let (Original { parts, picture }, donor) = (random.pick(&originals), random.pick(&originals));
        let (mut parts, stripe) = (parts.clone(), *random.pick(&parts.stripes()));
        mutate::payload(random, &mut parts.chunks[stripe], &donor.parts);
        let (hit, (salvaged, damage)) =
            (parts.chunks[stripe].rows().unwrap(), real::salvage(&parts.join(), MAX_PIXELS).unwrap());

        let lost: Vec<_> = damage.iter().map(|damage| damage.rows().start.into()..damage.rows().end.into()).collect();
        assert!(lost.is_empty() || lost == [hit.clone()], "seed {seed}: {damage:?}");
        let is_intact = |y: &i64| !(hit.start - SEAM_ROWS..hit.end + SEAM_ROWS).contains(y);
        let mut intact = (0..picture.header.height).filter(is_intact);
        assert!(intact.all(|y| rows(&salvaged, y..y + 1) == rows(picture, y..y + 1)), "seed {seed}");

        // No seam is filtered beside lost rows, just as beside a lossless stripe.
        if !lost.is_empty() && parts.chunks.iter().all(|chunk| &chunk.tag != b"JPEG") {
            let black = vec![0; picture.header.channels * if picture.header.max_value > 255 { 2 } else { 1 }];
            parts.chunks[stripe] = Chunk::stripe(hit.clone(), &[vec![1], black].concat());
            let unjoined = real::decode(&parts.join(), MAX_PIXELS).unwrap();
            for kept in [0..hit.start, hit.end..picture.header.height] {
                assert!(rows(&salvaged, kept.clone()) == rows(&unjoined, kept), "seed {seed}");
            }
        }
        losses += u64::from(!lost.is_empty());
    }
    assert!(losses > MUTANTS / 8, "{losses}");
}

fn rows(picture: &Picture, rows: Range<i64>) -> &[u16] {
    let length = picture.header.width as usize * picture.header.channels;
    &picture.samples[rows.start as usize * length..rows.end as usize * length]
}

/// The most bytes that salvage holds at once for each file. The counter sees one thread, so the pool has no other.
fn peak_bytes(files: impl Iterator<Item = Vec<u8>> + Send) -> Vec<u64> {
    let salvage = |file: &[u8]| real::open(file, MAX_PIXELS)?.salvaging().read_image();
    let pool = rayon_core::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    pool.install(|| files.map(|file| allocation_counter::measure(|| drop(salvage(&file))).bytes_max).collect())
}

#[test]
fn mutants_take_bounded_memory() {
    let originals = originals();
    let peaks = peak_bytes((0..MUTANTS).map(|seed| mutant(&originals, seed).1));
    let (seed, &peak) = peaks.iter().enumerate().max_by_key(|&(_, peak)| peak).unwrap();
    assert!((MAX_PIXELS as u64..4 << 20).contains(&peak), "seed {seed}: {peak}");
}

#[test]
fn memory_follows_the_limit_and_not_what_a_file_claims() {
    let originals = originals();
    let with_payloads = |width, height: i64| {
        let payloads = originals.iter().map(|original| &original.parts.chunks[original.parts.stripes()[0]].body[4..]);
        payloads.zip(&originals).map(move |(payload, original)| {
            let mut parts = Parts::new(Header { width, height, ..original.picture.header });
            parts.chunks.push(Chunk::stripe(0..height.min(1024), payload));
            parts.join()
        })
    };
    // A single row is the worst shape: lossy planes are 16 rows high.
    let allowed = peak_bytes(with_payloads(MAX_PIXELS, 1).chain(with_payloads(1, MAX_PIXELS)));
    assert!(allowed.iter().all(|&peak| peak < (2 << 20) + 256 * MAX_PIXELS as u64), "{allowed:?}");

    let header = &originals[0].parts.join()[..18];
    let longest_chunks =
        [b"text\x80\x80\x80\x20", b"news\x80\x80\x80\x20"].map(|start| [header, start, &[0; 99]].concat());
    let refused = peak_bytes(with_payloads(MAX_PIXELS + 1, 1).chain(with_payloads(1 << 20, 1 << 20)));
    assert!(refused.iter().all(|&peak| peak < 64 << 10), "{refused:?}");
    let cut_short = peak_bytes(longest_chunks.into_iter());
    assert!(cut_short.iter().all(|&peak| peak < 1 << 20), "{cut_short:?}");
}
