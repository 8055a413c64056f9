//! JPEG files, invented and mutated: each is refused, or comes back exactly and shows the pixels that it should.

use wimg::{Decoder, Error, Limits, Region, recompress_jpeg, restore_jpeg};

use crate::goldens::{self, NO_LIMIT};
use crate::invent::jpeg::{self as invent, Invented, segment};
use crate::parts::Parts;
use crate::random::Random;
use crate::reference::jpeg::{metadata, pixels};
use crate::reference::tools::{Tool, Tools};
use crate::{mutate, real, reference};

const INVENTED_FILES: u64 = 150;
const MUTANTS: u64 = 1500;
const MAX_PIXELS: i64 = 20_000;
/// The header, one chunk's framing and the end mark.
const MOST_GROWTH: usize = 40;

fn limits() -> Limits {
    Limits::default().with_max_pixels(MAX_PIXELS as u64)
}

fn is_verbatim(file: &[u8]) -> bool {
    Parts::of(file).stripes().is_empty()
}

/// `None` if the JPEG is refused.
fn round_trip(jpeg: &[u8], seed: u64) -> Option<Vec<u8>> {
    let file = match recompress_jpeg(jpeg, &limits()) {
        Err(Error::BadJpeg(_) | Error::UnsupportedJpeg(_) | Error::Limit(_)) => return None,
        other => other.unwrap_or_else(|error| panic!("seed {seed}: {error}")),
    };
    assert!(restore_jpeg(&file, &limits()).unwrap() == jpeg, "seed {seed}");
    assert!(file.len() <= jpeg.len() + MOST_GROWTH, "seed {seed}");
    Some(file)
}

fn invented(seed: u64) -> Invented {
    invent::file(&mut Random(seed))
}

#[test]
fn invented_files_come_back_and_show_their_coefficients() {
    let mut recompressed = 0;
    for seed in 0..INVENTED_FILES {
        let Invented { file: jpeg, frame } = invented(seed);
        let file = round_trip(&jpeg, seed).unwrap_or_else(|| panic!("seed {seed} is refused"));
        let expected = pixels::show(&[frame], &mut Tools::new());
        assert!(real::decode(&file, NO_LIMIT).unwrap().samples == expected, "seed {seed}");
        assert!(reference::decode(&file, NO_LIMIT, &mut Tools::new()).unwrap().samples == expected, "seed {seed}");
        assert_eq!(real::jpeg_metadata(&file), metadata::read(&jpeg), "seed {seed}");
        let mut tools = Tools::new();
        assert!(reference::restore(&file, &mut tools).unwrap() == jpeg, "seed {seed}");
        // Quirks cover every choice that these files make.
        assert!(!tools.contains(&Tool::Jpeg("edit")), "seed {seed}");
        recompressed += u64::from(!is_verbatim(&file));
    }
    assert!((INVENTED_FILES / 3..INVENTED_FILES).contains(&recompressed), "{recompressed}");
}

#[test]
fn a_mutant_is_refused_or_comes_back() {
    let originals: Vec<_> = (0..INVENTED_FILES).map(|seed| invented(seed).file).collect();
    let mut outcomes = [0; 3];
    for seed in 0..MUTANTS {
        let random = &mut Random(seed);
        let mut jpeg = random.pick(&originals).clone();
        let donor = random.pick(&originals);
        mutate::bytes(random, &mut jpeg, donor);
        let file = round_trip(&jpeg, seed);
        let samples = file.as_ref().map(|file| wimg::decode(file).unwrap());
        // Formats are told apart by three bytes.
        #[cfg(feature = "formats")]
        if jpeg.get(2) == Some(&0xff) {
            let options = wimg::formats::ReadOptions::default().with_limits(limits()).with_first_frame(true);
            assert!(wimg::formats::read(&jpeg, &options).ok().map(|read| read.image) == samples, "seed {seed}");
        }
        assert_eq!(samples.is_some(), file.is_some());
        outcomes[file.map_or(0, |file| 1 + usize::from(is_verbatim(&file)))] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > MUTANTS / 20), "{outcomes:?}");
}

#[test]
fn stray_bytes_and_a_missing_end_marker_change_no_pixel() {
    for seed in 0..INVENTED_FILES / 3 {
        let jpeg = invented(seed).file;
        let expected = wimg::decode(&round_trip(&jpeg, seed).unwrap()).unwrap();
        let mut padded = jpeg[..2].to_vec();
        let syntax = reference::jpeg::syntax::Syntax::read(&jpeg).unwrap();
        for (at, &byte) in jpeg.iter().enumerate().skip(2) {
            let is_coded = at >= syntax.scans[0].start && syntax.scans.len() == 1;
            if at == 2 || is_coded && matches!(jpeg[at..], [0xff, 0xd0..=0xd9, ..]) {
                padded.extend(*Random(at as u64).pick(&[&[0xff][..], &[0, 0, 0], b"stray", &[0xff, 0, 7]]));
            }
            padded.push(byte);
        }
        let unended = &jpeg[..jpeg.len() - 2];
        let trailers = [&b"a trailer"[..], &jpeg, &segment(0xda, b"junk"), b"\xff\xe1\xff\xff"];
        for odd in trailers.map(|trailer| [unended, trailer].concat()).into_iter().chain([unended.to_vec(), padded]) {
            let file = round_trip(&odd, seed).unwrap_or_else(|| panic!("seed {seed} is refused"));
            assert!(wimg::decode(&file).unwrap() == expected, "seed {seed}");
        }
    }
}

#[test]
fn a_file_that_lacks_any_coded_byte_is_refused() {
    for seed in 0..INVENTED_FILES / 3 {
        let jpeg = invented(seed).file;
        let is_height_late = jpeg[jpeg.len() - 8..].starts_with(b"\xff\xdc\0\x04");
        let end = jpeg.len() - if is_height_late { 8 } else { 2 };
        let last = reference::jpeg::syntax::Syntax::read(&jpeg).unwrap().scans.pop().unwrap().start;
        for kept in [end - 1, last, Random(seed).below(end)] {
            assert!(round_trip(&jpeg[..kept], seed).is_none(), "seed {seed}: {kept} bytes");
        }
        assert!(round_trip(&[&jpeg[..end - 1], &jpeg[end..]].concat(), seed).is_none(), "seed {seed}");
    }
}

#[test]
fn a_region_is_part_of_the_whole() {
    for seed in 0..INVENTED_FILES {
        let file = round_trip(&invented(seed).file, seed).unwrap();
        let whole = wimg::decode(&file).unwrap();
        let shape = whole.shape();
        let random = &mut Random(seed);
        let y = random.below(shape.height as usize);
        let height = 1 + random.below(shape.height as usize - y);
        let region = Region { x: 0, y: y as u32, width: shape.width, height: height as u32 };
        let part = Decoder::new(&file[..]).unwrap().with_region(region).unwrap().read_image().unwrap();
        assert!(
            part.samples() == &whole.samples()[y * shape.row_bytes()..][..height * shape.row_bytes()],
            "seed {seed}"
        );
    }
}

fn golden_files() -> Vec<Vec<u8>> {
    goldens::all().into_iter().filter(|golden| golden.name.starts_with("jpeg-")).map(|golden| golden.file).collect()
}

/// Each holds the checksum of its JPEG.
#[test]
fn both_decoders_rebuild_the_golden_files() {
    let files = golden_files();
    assert!(files.len() > 10);
    for file in files {
        assert!(restore_jpeg(&file, &limits()).unwrap() == reference::restore(&file, &mut Tools::new()).unwrap());
    }
}

#[test]
fn both_decoders_find_the_same_metadata_in_the_golden_files() {
    let mut tags = Vec::new();
    for file in golden_files() {
        let expected = metadata::read(&reference::restore(&file, &mut Tools::new()).unwrap());
        assert_eq!(real::jpeg_metadata(&file), expected);
        tags.extend(expected.into_iter().map(|(tag, _)| tag));
    }
    assert!([b"iccp", b"reso", b"exif", b"xmpp", b"iptc", b"text"].iter().all(|&tag| tags.contains(tag)));
}

#[test]
fn a_mutated_file_gives_its_own_jpeg_or_none() {
    let originals: Vec<_> = golden_files().into_iter().filter(|file| !is_verbatim(file)).collect();
    let jpegs: Vec<_> = originals.iter().map(|file| restore_jpeg(file, &limits()).unwrap()).collect();
    let mut refused = 0;
    for seed in 0..MUTANTS {
        let random = &mut Random(seed);
        let at = random.below(originals.len());
        let donor = Parts::of(&originals[random.below(originals.len())]);
        match restore_jpeg(&mutate::file(random, &Parts::of(&originals[at]), &donor), &limits()) {
            Ok(jpeg) => assert!(jpeg == jpegs[at], "seed {seed}"),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > MUTANTS / 2, "{refused}");
}

#[test]
fn damage_to_the_outline_spares_the_pixels() {
    for mut file in golden_files() {
        let intact = real::decode(&file, NO_LIMIT).unwrap();
        let is_verbatim = is_verbatim(&file);
        file[30] ^= 1;
        assert!(matches!(restore_jpeg(&file, &limits()), Err(Error::Damaged(_))));
        let (salvaged, damage) = real::salvage(&file, NO_LIMIT).unwrap();
        assert_eq!(damage[0].rows(), 0..if is_verbatim { intact.header.height as u32 } else { 0 });
        assert_eq!(salvaged.samples == intact.samples, !is_verbatim);
    }
}

#[test]
fn the_limit_on_bytes_binds_both_ways() {
    let tight = Limits::default().with_max_bytes(99);
    for file in golden_files().into_iter().filter(|file| !is_verbatim(file)) {
        assert!(matches!(restore_jpeg(&file, &tight), Err(Error::Limit(_))));
        assert!(matches!(recompress_jpeg(&restore_jpeg(&file, &limits()).unwrap(), &tight), Err(Error::Limit(_))));
    }
}

#[test]
fn a_size_that_the_data_cannot_fill_takes_no_memory() {
    let frame = segment(0xc2, b"\x08\x7f\xff\x7f\xff\x01\x01\x11\0");
    let scan = segment(0xda, b"\x01\x01\0\0\0\0");
    let jpeg = [&b"\xff\xd8"[..], &segment(0xdb, &[0; 65]), &frame, &scan, &[0; 9999], b"\xff\xd9"].concat();
    let refuse = || assert!(matches!(recompress_jpeg(&jpeg, &Limits::default()), Err(Error::BadJpeg(_))));
    assert!(allocation_counter::measure(refuse).bytes_max < 1 << 16);
}

#[test]
fn hundreds_of_scans_are_over_the_limit_unless_the_picture_is_small() {
    let with_side = |side: u16| {
        let [high, low] = side.to_be_bytes();
        let frame = segment(0xc2, &[8, high, low, high, low, 1, 1, 0x11, 0]);
        let mut jpeg = [&b"\xff\xd8"[..], &segment(0xdb, &[0; 65]), &frame].concat();
        let only_code = |kind: u8, symbol: u8| segment(0xc4, &[&[kind, 1][..], &[0; 15], &[symbol]].concat());
        jpeg.extend([only_code(0, 0), only_code(0x10, 0xe0)].concat());
        jpeg.extend([segment(0xda, b"\x01\x01\0\0\0\0"), vec![0; usize::from(side).pow(2).div_ceil(512)]].concat());
        for (place, shift) in (1..64).flat_map(|place| (0..14).rev().map(move |shift| (place, shift))) {
            let earlier = (shift + 1) % 14;
            jpeg.extend([segment(0xda, &[1, 1, 0, place, place, 16 * earlier + shift]), vec![0; 8]].concat());
        }
        recompress_jpeg(&[jpeg, b"\xff\xd9".to_vec()].concat(), &Limits::default())
    };
    assert!(with_side(16).is_ok() && matches!(with_side(2048), Err(Error::Limit(_))));
}
