use super::*;
use crate::codec::lossy::colour::Matrix;
use crate::codec::lossy::decoder::{self, Tiles};
use crate::codec::lossy::entropy::Reader;
use crate::codec::lossy::reconstruction::Reconstruction;
use crate::codec::lossy::secondary;
use crate::codec::lossy::syntax::{Header, Leaf, ValueCoding};
use crate::codec::lossy::tile::PLANES;
use crate::dev::testing::Random;
use crate::picture::error::Fault;
use crate::picture::options::Options;
use crate::picture::shape::Layout;

const SHAPE: Shape = Shape { width: 70, height: 40, layout: Layout::Rgb, max_value: 255 };

/// Curved waves with grain, beside a glyph that repeats.
fn picture() -> Vec<u8> {
    let mut random = Random::new(4);
    let sample = |at: u32| {
        let (x, y, channel) = (at / 3 % SHAPE.width, at / 3 / SHAPE.width, at % 3);
        let glyph = 0x5d_3a96_c74e_b1d2_u64 >> (x % 7 + y % 9 * 7) & 1;
        (if x < 34 {
            (x * 9 + y * (3 + channel) + y * y / 4) % 200 + random.next() % 24
        } else {
            250 - glyph as u32 * (90 + 70 * channel)
        }) as u8
    };
    (0..SHAPE.width * SHAPE.height * 3).map(sample).collect()
}

fn setups(rows: &[u8]) -> impl Iterator<Item = Setup> {
    let settings =
        Options::EFFORTS.flat_map(|effort| [(effort, 30.0, false), (effort, 75.0, true), (effort, 99.0, false)]);
    settings.map(|(effort, quality, has_artwork)| {
        let options = Options::default().with_effort(effort).and_then(|options| options.with_quality(quality)).unwrap();
        let mut setup = Setup::new(Level::fastest(), &options, options.quantizer().unwrap(), None, &SHAPE, rows);
        setup.header.has_artwork = has_artwork;
        setup.header.repeats = has_artwork && effort != 4;
        setup.header.values = match effort {
            1 if quality < 50.0 => ValueCoding::Plain,
            1 => ValueCoding::Pairs,
            _ => ValueCoding::Trellis,
        };
        setup.header.secondary = (effort > 1).then_some(&secondary::BUILT_IN);
        setup.header.refines_contexts = effort != 4;
        setup.header.dithers = effort == 2;
        for filter in &mut setup.header.filters {
            (filter.limit_factor, filter.deblock_factor) = (if effort == 5 { 0 } else { 12 }, effort % 2 * 5);
        }
        setup
    })
}

fn coded(level: Level, setup: Setup, rows: &[u8]) -> Vec<u8> {
    let mut payload = Vec::new();
    encode(level, &SHAPE, setup, None, rows, &mut payload, None);
    payload
}

fn decoded(level: Level, payload: &[u8]) -> Option<Vec<u8>> {
    use decoder::{Colour, open};
    let mut pixels = vec![0; SHAPE.row_bytes() * SHAPE.height as usize];
    let shape = &SHAPE;
    let colour = dispatch!(level, open(shape: &'a Shape, payload: &'a [u8]) -> Result<Box<dyn Colour>, Fault>);
    colour.and_then(|mut colour| colour.read(&mut pixels)).ok().map(|_| pixels)
}

/// The modes of a payload's leaves as bits, and how many leaves use the secondary transform.
fn tools_used<V: Vector>(payload: &[u8]) -> (u64, usize) {
    let (header, tokens) = Header::read(payload).unwrap();
    let reader = Reader::<V>::new(header.starting_model(), tokens).unwrap();
    let mut tiles = Tiles::<V, _>::new(&SHAPE, header, reader);
    let mut tools_used = (0, 0);
    let mut note = |_: &Reconstruction, leaf: Leaf, _| {
        tools_used = (tools_used.0 | 1 << leaf.mode.index(), tools_used.1 + usize::from(leaf.is_secondary));
    };
    for top in (0..SHAPE.height as usize).step_by(SIDE) {
        tiles.read_row(top, Some(&mut note)).unwrap();
    }
    tools_used
}

#[test]
fn the_decoder_gives_the_pixels_that_the_encoder_expects() {
    let rows = picture();
    let mut modes = 0;
    let mut rotated = 0;
    for setup in setups(&rows) {
        let mut expected = vec![0; rows.len()];
        let mut payload = Vec::new();
        encode(Level::fastest(), &SHAPE, setup, None, &rows, &mut payload, Some(&mut expected));
        let payload = &payload[..];
        assert!(decoded(Level::fastest(), payload) == Some(expected));
        let found = dispatch!(Level::fastest(), tools_used(payload: &'a [u8]) -> (u64, usize));
        (modes, rotated) = (modes | found.0, rotated + found.1);
    }
    assert!(modes.count_ones() > 20 && modes >> crate::codec::lossy::prediction::Mode::COPY.index() == 3, "{modes:b}");
    assert!(rotated > 20, "{rotated}");
}

#[test]
fn every_level_gives_the_same_bytes_and_pixels() {
    let rows = picture();
    let results = |level| -> Vec<_> {
        let payloads = setups(&rows).map(|setup| coded(level, setup, &rows));
        payloads.map(|payload| (decoded(level, &payload).unwrap(), payload)).collect()
    };
    let scalar = results(Level::SCALAR);
    for level in Level::vectors() {
        assert!(results(level) == scalar, "{level:?}");
    }
}

#[test]
fn a_stripe_can_replace_each_built_in_table() {
    let rows = picture();
    let changes: [fn(&mut Header); 4] = [
        |header| header.space.matrix = Matrix([[0, 11485], [-2819, -5850], [14516, 0]]),
        |header| header.profile.0[0] = [200; 8],
        |header| header.lengths = (0..500).map(|context| (context, [0; 16])).collect(),
        |header| header.filters[1].weights = Some(vec![[[9; 16], [-3; 16]]; 6]),
    ];
    let setup = || setups(&rows).nth(7).unwrap();
    let usual = decoded(Level::fastest(), &coded(Level::fastest(), setup(), &rows)).unwrap();
    let error = |pixels: &[u8]| pixels.iter().zip(&rows).map(|(a, b)| usize::from(a.abs_diff(*b))).sum::<usize>();
    for change in changes {
        let mut setup = setup();
        change(&mut setup.header);
        let header = setup.header.clone();
        let payload = coded(Level::fastest(), setup, &rows);
        assert_eq!(Header::read(&payload).unwrap().0, header);
        let pixels = decoded(Level::fastest(), &payload).unwrap();
        assert!(pixels != usual && error(&pixels) < 2 * error(&usual));
    }
}

#[test]
fn what_an_earlier_stripe_left_in_the_canvases_changes_nothing() {
    let rows = picture();
    let results = |seed| -> Vec<_> {
        let mut random = Random::new(seed);
        let mut spoil = || {
            let mut canvases = [(); PLANES].map(|()| crate::codec::scratch::Scratch::<i16>::empty());
            canvases.iter_mut().for_each(|canvas| canvas.resize_with(20_000, || (random.next() % 8161) as i16 - 4080));
        };
        let round_trip = |setup| {
            spoil();
            let payload = coded(Level::fastest(), setup, &rows);
            spoil();
            (decoded(Level::fastest(), &payload).unwrap(), payload)
        };
        setups(&rows).map(round_trip).collect()
    };
    assert!(results(1) == results(2));
}
