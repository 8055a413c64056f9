use super::*;
use crate::dev::testing::Random;
use crate::picture::shape::Layout;

const LAYOUTS: [Layout; 4] = [Layout::Grey, Layout::GreyAlpha, Layout::Rgb, Layout::Rgba];

#[derive(Clone, Copy, Debug)]
enum Content {
    Noise,
    /// Waves with grain.
    Photo,
    /// Eight smoothed glyphs on a plain ground.
    Text,
    /// A photo to the right of column 96, and text to its left.
    Both,
    /// Only zero and the maximum.
    Extremes,
    /// A photo of few levels with uneven gaps.
    Sparse,
    /// A photo whose first channels are equal, and whose last is constant.
    Redundant,
    /// A ramp with rare spikes, which are far larger than the error that is expected.
    Spikes,
}
use Content::*;

const CONTENTS: [Content; 8] = [Noise, Photo, Text, Both, Extremes, Sparse, Redundant, Spikes];

fn samples(shape: &Shape, content: Content, seed: u64) -> Vec<u16> {
    let mut random = Random::new(seed);
    let top = u32::from(shape.max_value);
    let channels = shape.layout.channels() as u32;
    let mut samples = Vec::new();
    for (y, x) in (0..shape.height).flat_map(|y| (0..shape.width).map(move |x| (y, x))) {
        let grain = random.next() % 2000;
        let wave = |channel: u32| 200 * ((x * (channel + 2) + 3 * y) % 600).abs_diff(300) + grain;
        let glyph = (x / 8 * 7 + y / 12 * 13).pow(2) % 17 % 8;
        let ink = ((x % 8 + 3) * (y % 12 + 5) * (glyph + 2) % 23).saturating_sub(15);
        for channel in 0..channels {
            let photo = (wave(channel) + random.next() % 1000) * top / 63000;
            let text = top - top * ink * (channel + 2) / 35;
            samples.push(match content {
                Noise => random.next() % (top + 1),
                Photo => photo,
                Text => text,
                Both => [text, photo][usize::from(x >= 96)],
                Extremes => random.next() % 2 * top,
                Sparse => (photo * 40 / top).pow(2) * top / 1600,
                Redundant => [wave(0) * top / 63000, top / 3][usize::from(channel > 0 && channel + 1 == channels)],
                Spikes => [random.next() % (top + 1), (x + y) % (top + 1)][usize::from(grain > 20)],
            } as u16);
        }
    }
    samples
}

fn bytes(shape: &Shape, samples: &[u16]) -> Vec<u8> {
    match shape.sample_bytes() {
        1 => samples.iter().map(|&sample| sample as u8).collect(),
        _ => samples.iter().flat_map(|sample| sample.to_ne_bytes()).collect(),
    }
}

fn picture(shape: &Shape, content: Content) -> Vec<u8> {
    bytes(shape, &samples(shape, content, 1))
}

/// Returns the payload, once it has come back exactly.
fn round_trip(shape: &Shape, effort: u8, rows: &[u8]) -> Vec<u8> {
    let payload = encode(Level::fastest(), shape, effort, rows);
    let mut back = vec![0xa5; rows.len()];
    assert_eq!(decode(Level::fastest(), shape, &payload, &mut back), Ok(()), "{shape:?}");
    assert!(back == rows, "{shape:?} at effort {effort}");
    payload
}

fn size(shape: &Shape, content: Content) -> usize {
    round_trip(shape, 3, &picture(shape, content)).len()
}

/// Every content in every layout, with sizes and depths that vary.
fn assorted(seed: u64) -> impl Iterator<Item = (Shape, Vec<u8>)> {
    let mut random = Random::new(seed);
    LAYOUTS.into_iter().flat_map(|layout| CONTENTS.map(|content| (layout, content))).map(move |(layout, content)| {
        let mut pick = |choices: &[u32]| choices[random.next() as usize % choices.len()];
        let width = pick(&[1, 2, 3, 17, 31, 130, 161, 200]);
        let height = pick(&[1, 2, 15, 16, 17, 33, 40]);
        let max_value = pick(&[1, 2, 100, 255, 255, 255, 256, 1023, 4095, 16383, 16384, 40000, 65535, 65535]);
        let shape = Shape::new(width, height, layout).with_max_value(max_value as u16);
        (shape, bytes(&shape, &samples(&shape, content, seed)))
    })
}

#[test]
fn every_kind_of_stripe_comes_back_at_every_effort() {
    for seed in 0..15 {
        for (shape, rows) in assorted(seed) {
            let payload = round_trip(&shape, seed as u8 % 5 + 1, &rows);
            assert!(payload.len() <= rows.len() + 1, "{shape:?}");
        }
    }
}

#[test]
fn long_stripes_come_back() {
    // Several panels, several segments of rANS, and the tallest stripe.
    for (width, height, content) in [(4200, 20, Both), (2049, 3, Photo), (290, 1024, Photo), (1, 1024, Spikes)] {
        let shape = Shape::new(width, height, Layout::Grey);
        assert!(size(&shape, content) < shape.row_bytes() * height as usize * 3 / 4, "{shape:?}");
    }
}

/// Whichever plan the encoder would keep.
#[test]
fn the_patch_coder_takes_any_content() {
    for (shape, rows) in (60..66).flat_map(assorted).filter(|(shape, _)| shape.sample_bytes() == 1) {
        let raster = Raster::new(&shape);
        for has_photo in [false, true] {
            let mut tiles = TileMap::uniform(raster.width, raster.height, false);
            tiles.is_photo.iter_mut().skip(1).step_by(3).for_each(|tile| *tile = has_photo);
            let plan = Plan { screen_coder: ScreenCoder::Patch, tiles };
            let limits = Limits { effort: 3, bytes: usize::MAX };
            let payload =
                encode_plan(Level::fastest(), &raster, plan, limits, &rows, &mut Workspace::default()).unwrap();
            for level in Level::all() {
                let mut back = vec![0xa5; rows.len()];
                assert_eq!(decode(level, &shape, &payload, &mut back), Ok(()));
                assert!(back == rows, "{level:?} {shape:?}");
            }
        }
    }
}

#[test]
fn every_level_gives_the_same_bytes_and_pixels() {
    for (shape, rows) in assorted(20) {
        let payload = encode(Level::SCALAR, &shape, 3, &rows);
        for level in Level::vectors() {
            assert!(payload == encode(level, &shape, 3, &rows), "{level:?} {shape:?}");
        }
        for level in Level::all() {
            let mut back = vec![0; rows.len()];
            assert_eq!(decode(level, &shape, &payload, &mut back), Ok(()));
            assert!(back == rows, "{level:?} {shape:?}");
        }
    }
}

#[test]
fn a_constant_stripe_is_one_pixel() {
    for (layout, max_value) in LAYOUTS.into_iter().flat_map(|layout| [(layout, 255), (layout, 65535)]) {
        for (width, height) in [(1, 1), (300, 70)] {
            let shape = Shape::new(width, height, layout).with_max_value(max_value);
            let rows = [7, 8, 9, 10, 11, 12, 13, 14][..shape.pixel_bytes()].repeat((width * height) as usize);
            assert_eq!(round_trip(&shape, 3, &rows).len(), 1 + shape.pixel_bytes());
        }
    }
}

#[test]
fn constant_and_repeated_channels_cost_a_few_bytes() {
    for (layout, content) in [(Layout::Grey, Photo), (Layout::Rgb, Photo), (Layout::Rgb, Text)] {
        let shape = Shape::new(150, 60, layout);
        let opaque = |pixel: &[u8]| [pixel[0], pixel[1 % pixel.len()], pixel[2 % pixel.len()], 255];
        let rgba: Vec<u8> = picture(&shape, content).chunks(shape.pixel_bytes()).flat_map(opaque).collect();
        let alone = size(&shape, content);
        let with_others = round_trip(&Shape::new(150, 60, Layout::Rgba), 3, &rgba);
        assert!(with_others.len() <= alone + 4, "{content:?}: {} against {alone}", with_others.len());
    }
}

#[test]
fn shallow_data_in_16_bits_costs_its_own_depth() {
    let ways: [fn(u32, u32) -> u32; 5] = [
        |value, _| value,
        |value, bits| value << (16 - bits),
        |value, bits| value << (16 - bits) | value >> (2 * bits - 16),
        |value, bits| value * 65535 / ((1 << bits) - 1),
        |value, bits| (f64::from(value) * 65535.0 / f64::from((1 << bits) - 1)).round() as u32,
    ];
    for bits in [8, 10, 12] {
        let own = Shape::new(120, 50, Layout::Rgb).with_max_value((1 << bits) - 1);
        let narrow = samples(&own, Photo, 1);
        let limit = size(&own, Photo) + 4;
        let deep = own.with_max_value(65535);
        for (way, widen) in ways.iter().enumerate() {
            let wide: Vec<u16> = narrow.iter().map(|&value| widen(value.into(), bits) as u16).collect();
            let size = round_trip(&deep, 3, &bytes(&deep, &wide)).len();
            assert!(size <= limit, "{bits} bits, way {way}: {size} against {limit}");
        }
    }
}

#[test]
fn unevenly_spaced_levels_cost_little_more_than_consecutive_ones() {
    let dense = Shape::new(200, 100, Layout::Grey);
    let deep = dense.with_max_value(65535);
    let curved: Vec<u16> = samples(&dense, Photo, 1).into_iter().map(|value| value * (value + 1)).collect();
    assert!(round_trip(&deep, 3, &bytes(&deep, &curved)).len() <= size(&dense, Photo) + 300);
}

#[test]
fn a_screenshot_with_a_photograph_gets_both_coders() {
    let [text, photo, both] = [96, 96, 192].map(|width| Shape::new(width, 192, Layout::Rgb));
    let [text, photo, both] = [size(&text, Text), size(&photo, Photo), size(&both, Both)];
    assert!(text < 96 * 192 / 16, "{text}");
    assert!(both < (text + photo) * 21 / 20, "{both} against {text} and {photo}");
}

#[test]
fn a_higher_effort_is_never_larger() {
    for content in [Photo, Text, Both, Sparse] {
        let shape = Shape::new(160, 48, Layout::Rgb);
        let sizes = [1, 2, 3, 4, 5].map(|effort| round_trip(&shape, effort, &picture(&shape, content)).len());
        assert!(sizes.is_sorted_by(|lower, higher| higher <= lower), "{content:?}: {sizes:?}");
    }
}

#[test]
fn a_dithered_palette_picture_is_smaller_than_its_indices_at_every_effort() {
    let shape = Shape::new(160, 160, Layout::Rgb);
    let mut random = Random::new(2);
    // Close colours, so that from close up it looks like a photograph.
    let palette: Vec<[u8; 3]> = (0..200).map(|index| [0; 3].map(|_| index + (random.next() % 16) as u8)).collect();
    let index = |at: u32| (at % 160 + at / 160) * 3 / 5 + random.next() % 8;
    let rows: Vec<u8> = (0..160 * 160).map(index).flat_map(|index| palette[index as usize]).collect();
    for effort in 1..=5 {
        // The dither holds three bits a pixel. The photo coder needs twelve.
        assert!(round_trip(&shape, effort, &rows).len() < 160 * 160 * 6 / 8, "effort {effort}");
    }
}

#[test]
fn a_letter_that_recurs_costs_a_few_bytes() {
    let shapes = [480, 960].map(|height| Shape::new(800, height, Layout::Rgb));
    let [short, tall] = shapes.map(|shape| round_trip(&shape, 3, &picture(&shape, Text)));
    let letters = 800 / 8 * 480 / 12;
    assert!(tall[0] == PATCH && tall.len() - short.len() < 2 * letters, "{} {}", short.len(), tall.len());
}

#[test]
fn what_a_thread_coded_before_changes_nothing() {
    for (shape, rows) in assorted(25) {
        let fresh = std::thread::scope(|scope| scope.spawn(|| encode(Level::fastest(), &shape, 4, &rows)).join());
        assert!(round_trip(&shape, 4, &rows) == fresh.unwrap(), "{shape:?}");
    }
}

#[test]
fn a_budget_stops_only_what_is_over_it() {
    let shape = Shape::new(300, 100, Layout::Rgb);
    let rows = picture(&shape, Text);
    let payload = round_trip(&shape, 3, &rows);
    assert_eq!(encode_within(Level::fastest(), &shape, 3, &rows, payload.len() / 2), None);
    assert_eq!(encode_within(Level::fastest(), &shape, 3, &rows, payload.len()), Some(payload));
}

#[test]
fn a_fault_names_its_cause() {
    let shape = Shape::new(150, 60, Layout::Rgb).with_max_value(100);
    let longer = |content| [round_trip(&shape, 3, &picture(&shape, content)), vec![0, 0]].concat();
    let cases = [
        (vec![], "empty"),
        (vec![100], "unknown kind"),
        (vec![bilevel::KIND, 1, 2, 3, 4, 5], "too few"),
        (vec![bilevel::KIND, 1, 2, 3, 4, 5, 101, 0], "above the largest value"),
        (vec![bilevel::KIND, 1, 2, 3, 4, 5, 6], "ends too early"),
        (vec![CONSTANT, 1, 2], "too few"),
        (vec![CONSTANT, 1, 2, 101], "above the largest value"),
        (vec![PATCH, 9, 0], "longer than its payload"),
        (vec![MIXING, 1, 0xff], "ends too early"),
        (longer(Text), "follow the last screen tile"),
        (longer(Photo), "tokens do not end"),
    ];
    for (payload, cause) in cases {
        let result = decode(Level::fastest(), &shape, &payload, &mut vec![0; 150 * 60 * 3]);
        assert!(matches!(result, Err(Fault::Corrupt(text)) if text.contains(cause)), "{cause}: {result:?}");
    }
}

#[test]
fn colours_are_counted_exactly() {
    for (layout, max_value) in [(Layout::Grey, 1023), (Layout::GreyAlpha, 255), (Layout::Rgba, 65535)] {
        let shape = Shape::new(64, 16, layout).with_max_value(max_value);
        for (colours, is_few) in [(1, true), (256, true), (257, false), (1024, false)] {
            let pixel = |index: u16| [&vec![0; shape.pixel_bytes() - 2][..], &(index % colours).to_ne_bytes()].concat();
            assert_eq!(has_few_colours(&shape, &(0..1024).flat_map(pixel).collect::<Vec<_>>()), is_few);
        }
    }
}

#[test]
fn a_payload_of_the_wrong_length_is_refused() {
    for (shape, mut rows) in assorted(30) {
        let payload = encode(Level::fastest(), &shape, 3, &rows);
        let longer = [&payload[..], &[0]].concat();
        for wrong in [&[], &payload[..payload.len() / 2], &payload[..payload.len() - 1], &longer] {
            assert!(decode(Level::fastest(), &shape, wrong, &mut rows).is_err(), "{shape:?}");
        }
    }
}

#[test]
fn damage_gives_no_panic_no_sample_above_the_maximum_and_the_same_result_at_every_level() {
    let mut random = Random::new(3);
    for (shape, rows) in (40..43).flat_map(assorted) {
        let intact = encode(Level::fastest(), &shape, 3, &rows);
        for trial in 0..12 {
            // Half of the trials hit the first bytes, which hold the maps. Some go on to the end.
            let mut payload = intact.clone();
            let first = random.next() as usize % if trial % 2 == 0 { payload.len().min(8) } else { payload.len() };
            let count = if trial % 3 == 0 { usize::MAX } else { 1 };
            payload.iter_mut().skip(first).take(count).for_each(|byte| *byte = random.next() as u8);
            let run = |level| {
                let mut back = vec![0xff; rows.len()];
                (decode(level, &shape, &payload, &mut back), back)
            };
            let results: Vec<_> = Level::vectors().into_iter().map(run).collect();
            let (_, back) = &results[0];
            let raster = Raster::new(&shape);
            assert!(back.chunks(shape.sample_bytes()).all(|sample| raster.read(sample) <= shape.max_value));
            assert!(results.iter().all(|result| *result == results[0]), "{shape:?}");
            assert!(trial > 1 || run(Level::SCALAR) == results[0], "{shape:?}");
        }
    }
}

/// A round trip cannot see a change to the format, and files must open for ever. If only the encoder's choices
/// changed, check that the old payloads still decode before renewing the checksum.
#[test]
fn payloads_are_pinned() {
    let mut checksum = crc32fast::Hasher::new();
    for (shape, rows) in (50..53).flat_map(assorted) {
        checksum.update(&encode(Level::fastest(), &shape, 5, &rows));
    }
    assert_eq!(checksum.finalize(), 0x3698_32c6);
}
