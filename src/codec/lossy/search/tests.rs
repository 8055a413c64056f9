use super::*;
use crate::codec::lossy::colour::Matrix;
use crate::codec::lossy::decoder::{self, Tiles};
use crate::codec::lossy::entropy::Reader;
use crate::dev::testing::Random;
use crate::picture::options::Options;
use crate::picture::shape::Layout;

const SHAPE: Shape = Shape { width: 70, height: 40, layout: Layout::Rgb, max_value: 255 };

/// Slanted waves with grain, beside a glyph that repeats.
fn picture() -> Vec<u8> {
    let mut random = Random::new(4);
    let sample = |at: u32| {
        let (x, y, channel) = (at / 3 % SHAPE.width, at / 3 / SHAPE.width, at % 3);
        let glyph = 0x5d_3a96_c74e_b1d2_u64 >> (x % 7 + y % 9 * 7) & 1;
        (if x < 34 {
            (x * 9 + y * (3 + channel)) % 200 + random.next() % 24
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
        let mut setup = Setup::new(&options, options.quantizer().unwrap(), &SHAPE, rows);
        (setup.header.has_artwork, setup.header.trellis) = (has_artwork, effort > 1);
        setup.header.filters.iter_mut().for_each(|filter| filter.limit_factor = 12);
        setup
    })
}

fn coded(level: Level, setup: Setup, rows: &[u8]) -> Vec<u8> {
    let mut payload = Vec::new();
    encode(level, &SHAPE, setup, rows, &mut payload);
    payload
}

fn decoded(level: Level, payload: &[u8]) -> Option<Vec<u8>> {
    use decoder::{Borders, decode};
    let mut pixels = vec![0; SHAPE.row_bytes() * SHAPE.height as usize];
    let (shape, rows) = (&SHAPE, &mut pixels[..]);
    dispatch!(level, decode(shape: &'a Shape, payload: &'a [u8], rows: &'a mut [u8]) -> Option<Borders>).map(|_| pixels)
}

fn compare_reconstructions<V: Vector>(rows: &[u8]) {
    let mut modes = 0u64;
    for (setup, again) in setups(rows).zip(setups(rows)) {
        let payload = coded(Level::fastest(), again, rows);
        let (header, tokens) = Header::read(&payload).unwrap();
        let reader = Reader::<V>::new(header.starting_model(), tokens).unwrap();
        let (mut encoder, mut decoder) =
            (Stripe::<V>::new(&SHAPE, setup, rows), Tiles::<V, _>::new(&SHAPE, header, reader));
        for top in (0..SHAPE.height as usize).step_by(SIDE) {
            encoder.encode_row(top);
            decoder.read_row(top, &mut |_, leaf| modes |= 1 << leaf.mode.index()).unwrap();
            for (ours, theirs) in encoder.search.reconstruction.canvases.iter().zip(&decoder.reconstruction.canvases) {
                assert!((0..SIDE as isize).all(|y| ours.row(y) == theirs.row(y)));
            }
        }
    }
    assert!(modes.count_ones() > 20 && modes >> crate::codec::lossy::prediction::Mode::COPY.index() == 3, "{modes:b}");
}

#[test]
fn the_decoder_rebuilds_what_the_encoder_predicted_from() {
    let rows = &picture()[..];
    dispatch!(Level::fastest(), compare_reconstructions(rows: &'a [u8]) -> ());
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
        let (header, payload) = (setup.header.clone(), coded(Level::fastest(), setup, &rows));
        assert_eq!(Header::read(&payload).unwrap().0, header);
        let pixels = decoded(Level::fastest(), &payload).unwrap();
        assert!(pixels != usual && error(&pixels) < 2 * error(&usual));
    }
}
