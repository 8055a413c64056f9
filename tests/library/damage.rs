//! Files that are not as the encoder wrote them.

use wimg::*;

use super::*;

fn salvage(file: &[u8]) -> Result<(Image, Vec<Damage>), Error> {
    let mut decoder = Decoder::new(file)?.salvaging();
    Ok((decoder.read_image()?, decoder.damage().to_vec()))
}

#[test]
fn an_altered_byte_costs_at_most_its_own_stripe() {
    let image = picture(Shape::new(1, 600, Layout::Grey));
    let file = encode(&image, &lossy().lossless()).unwrap();
    for at in HEADER_BYTES..file.len() {
        let mut altered = file.clone();
        altered[at] ^= 1 << (at % 8);
        let (salvaged, damage) = salvage(&altered).unwrap();
        let [damage] = &damage[..] else { panic!("{at}: {damage:?}") };
        assert!(damage.rows().len() <= 160 && !damage.is_cut_short() || at >= file.len() - 8, "{at}: {damage}");
        assert!((0..600).all(|y| damage.rows().contains(&(y as u32)) || salvaged.samples()[y] == image.samples()[y]));
        assert!(matches!(decode(&altered), Err(Error::Damaged(found)) if found == *damage));
    }
}

#[test]
fn a_cut_costs_only_the_stripes_after_it() {
    let image = picture(Shape::new(1, 600, Layout::Grey));
    let file = encode(&image, &lossy().lossless()).unwrap();
    let mut first_lost_rows = Vec::new();
    for length in HEADER_BYTES..file.len() {
        let (salvaged, damage) = salvage(&file[..length]).unwrap();
        assert!(damage.len() == 1 && damage[0].is_cut_short() && damage[0].rows().end == 600, "{length}: {damage:?}");
        let intact = damage[0].rows().start as usize;
        assert_eq!(salvaged.samples()[..intact], image.samples()[..intact]);
        first_lost_rows.push(intact);
    }
    first_lost_rows.dedup();
    assert_eq!(first_lost_rows, [0, 144, 304, 448, 600]);
}

#[test]
fn chunks_that_are_missing_repeated_or_foreign_are_noticed() {
    let file = encode(&tall(), &lossy()).unwrap();
    let edited = |edit: &dyn Fn(&mut Parts)| {
        let mut parts = Parts::of(&file);
        edit(&mut parts);
        parts.join()
    };
    assert_eq!(salvage(&edited(&|parts| drop(parts.chunks.remove(1)))).unwrap().1[0].rows(), 144..304);
    assert!(decode(&edited(&|parts| parts.chunks.swap(1, 2))).is_err());
    assert!(decode(&edited(&|parts| parts.chunks.push(parts.chunks[3].clone()))).is_err());
    assert!(decode(&[&file[..], &[0]].concat()).is_err());

    // Every checksum but the last is still right when a whole chunk is cut out.
    let with_exif = edited(&|parts| parts.chunks.insert(0, Chunk { tag: *b"exif", body: vec![0, 1] }));
    assert!(decode(&with_exif).is_ok());
    assert!(decode(&[&with_exif[..HEADER_BYTES], &with_exif[HEADER_BYTES + 11..]].concat()).is_err());

    assert!(
        decode(&edited(&|parts| parts.chunks.insert(2, Chunk { tag: *b"news", body: vec![5; 300] }))).unwrap()
            == decode(&file).unwrap()
    );
    let required: [&dyn Fn(&mut Parts); 4] = [
        &|parts| parts.chunks.insert(2, Chunk { tag: *b"NEWS", body: Vec::new() }),
        &|parts| parts.header[4] = 4,
        &|parts| parts.header[4] = 0,
        &|parts| parts.header[13] |= 0x80,
    ];
    assert!(required.iter().all(|edit| matches!(salvage(&edited(edit)), Err(Error::Unsupported))));
}

#[test]
fn both_versions_decode_alike_and_are_reported() {
    let file = encode(&tall(), &lossy().lossless()).unwrap();
    let mut parts = Parts::of(&file);
    parts.header[4] = 1;
    for (version, file) in [(2, file), (1, parts.join())] {
        assert_eq!(inspect(&file[..], &Limits::default()).unwrap().version, version);
        assert!(decode(&file).unwrap() == tall());
    }
}

#[test]
fn a_file_full_of_false_markers_is_searched_in_bounded_work() {
    let header = &encode(&tall(), &lossy()).unwrap()[..HEADER_BYTES];
    // Each claims a body of 2 MiB: checking them all would take a terabyte of checksums.
    let file = [header, &b"text\x80\x80\x80\x01".repeat(1 << 20)].concat();
    assert_eq!(salvage(&file).unwrap().1[0].rows(), 0..600);
}

/// With the checksums repaired, the damage reaches the stripe decoders.
#[test]
fn mutated_payloads_decode_to_legal_samples_or_to_an_error() {
    let mut state = 1u64;
    let mut random = |below: usize| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1);
        (state >> 33) as usize % below
    };
    for (layout, max_value) in LAYOUTS.into_iter().zip([1023, 15, 255, 65535]) {
        for options in [lossy(), lossy().lossless()] {
            let parts =
                Parts::of(&encode(&picture(Shape::new(35, 40, layout).with_max_value(max_value)), &options).unwrap());
            for round in 0..100 {
                let mut parts = parts.clone();
                let body = &mut parts.chunks[0].body;
                let at = 4 + random(if round % 2 == 0 { body.len() - 4 } else { 12.min(body.len() - 4) });
                match round % 5 {
                    0 => body.truncate(at),
                    1 => parts.header[[5, 10, 11, 13][random(4)]] ^= 1 << random(6),
                    _ => body[at] ^= 1 + random(255) as u8,
                }
                // `Image` refuses samples above the largest value, as an invalid argument.
                assert!(matches!(decode(&parts.join()), Ok(_) | Err(Error::Damaged(_))), "{layout:?} {round}");
            }
        }
    }
}

#[test]
fn a_fault_in_a_payload_is_the_same_error_on_any_number_of_threads() {
    let mut parts = Parts::of(&encode(&grainy(Shape::new(900, 300, Layout::Rgb)), &Options::default()).unwrap());
    let first = parts.stripes()[0];
    let body = &mut parts.chunks[first].body;
    body.insert(body.len() / 3, 0);
    let file = parts.join();
    let error = |threads| {
        let limits = Limits::default().with_max_threads(std::num::NonZeroUsize::new(threads).unwrap());
        match Decoder::with_limits(&file[..], &limits).unwrap().read_image() {
            Err(Error::Damaged(damage)) => damage,
            other => panic!("{:?}", other.map(|image| image.shape())),
        }
    };
    assert_eq!(error(1), salvage(&file).unwrap().1[0]);
    assert_eq!(error(1), error(8));
    assert_eq!(error(1).rows(), 0..144);
}
