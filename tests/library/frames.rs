//! Animations and pages.

use std::ops::Range;
use std::time::Duration;

use wimg::{AnimationEncoder, Decoder, Distortion, Encoder, Error, Limits, Metadata, Region, Sequence, Text, inspect};

use super::*;

const SHAPE: (u32, u32) = (100, 70);
const SPRITE: u32 = 14;

fn noise(x: u32, y: u32, channel: u32) -> u32 {
    (x + (y << 12) + (channel << 10)).wrapping_mul(0x9e37_79b9).rotate_left(13).wrapping_mul(0x85eb_ca6b) >> 24
}

/// `level` gives each sample out of 255.
fn draw(shape: Shape, level: impl Fn(u32, u32, u32) -> u32) -> Image {
    let (channels, top) = (shape.layout.channels() as u32, u32::from(shape.max_value));
    let samples = (0..shape.width * shape.height * channels).flat_map(|at| {
        let value = level(at / channels % shape.width, at / channels / shape.width, at % channels).min(255) * top / 255;
        if top > 255 { (value as u16).to_ne_bytes().to_vec() } else { vec![value as u8] }
    });
    Image::new(shape, samples.collect()).unwrap()
}

/// A sprite goes to and fro along the top, over grain that stays. The sprite's own grain changes all the time.
fn film(shape: Shape, count: u32) -> Vec<Image> {
    let frame = |time: u32| {
        let left = (time * 3) % (shape.width - SPRITE);
        draw(shape, |x, y, channel| match (x.checked_sub(left), y) {
            (Some(across @ ..SPRITE), 2..SPRITE) => 120 + across * 6 + noise(across, y + time * 99, channel) / 12,
            _ => 30 + x + y * channel / 3 + noise(x, y, channel) / 12,
        })
    };
    (0..count).map(frame).collect()
}

/// Lines of two-coloured signs scroll up by five rows in each frame.
fn scrolling(count: u32) -> Vec<Image> {
    let frame =
        |time| draw(Shape::new(160, 96, Layout::Rgb), |x, y, _| 255 * u32::from(noise(x, y + 5 * time, 0) < 70));
    (0..count).map(frame).collect()
}

fn rgb() -> Shape {
    Shape::new(SHAPE.0, SHAPE.1, Layout::Rgb)
}

fn duration_of(index: usize) -> Duration {
    [Duration::from_millis(40), Duration::from_nanos(33_333_333), Duration::ZERO, Duration::from_secs(900)][index % 4]
}

fn animate(frames: &[Image], options: &Options) -> (Vec<u8>, Distortion) {
    let encoder = AnimationEncoder::new(Vec::new(), frames[0].shape(), 3, options, &Limits::default());
    let mut encoder = encoder.unwrap().measuring();
    for (index, frame) in frames.iter().enumerate() {
        encoder.write_frame(frame, duration_of(index)).unwrap();
    }
    encoder.flush().unwrap();
    let distortion = encoder.distortion().unwrap();
    (encoder.finish().unwrap(), distortion)
}

fn exact() -> Options {
    Options::default().lossless()
}

/// Each frame with its index.
fn play(decoder: &mut Decoder<&[u8]>) -> Result<Vec<(u32, Image)>, Error> {
    let mut frames = Vec::new();
    loop {
        frames.push((decoder.frame(), decoder.read_image()?));
        if matches!(decoder.header().sequence, Some(Sequence::Animation { .. })) {
            assert_eq!(decoder.duration(), duration_of(decoder.frame() as usize));
        }
        if !decoder.next_frame()? {
            return Ok(frames);
        }
    }
}

fn frames_of(file: &[u8]) -> Vec<Image> {
    play(&mut Decoder::new(file).unwrap()).unwrap().into_iter().map(|(_, frame)| frame).collect()
}

fn rows(image: &Image, rows: Range<usize>) -> &[u8] {
    &image.samples()[rows.start * image.shape().row_bytes()..rows.end * image.shape().row_bytes()]
}

/// Where the chunks with a tag are.
fn chunks_with(parts: &Parts, tag: &[u8; 4]) -> Vec<usize> {
    (0..parts.chunks.len()).filter(|&at| parts.chunks[at].tag == *tag).collect()
}

/// It is long enough to have a second key frame.
fn long_film(options: &Options) -> Vec<u8> {
    let file = animate(&film(Shape::new(40, 48, Layout::Grey), 530), options).0;
    assert_eq!(chunks_with(&Parts::of(&file), b"KEYF").len(), 2);
    file
}

#[test]
fn every_layout_and_depth_comes_back_exactly() {
    for (layout, max_value) in LAYOUTS.into_iter().flat_map(|layout| [1, 100, 255, 1023].map(|top| (layout, top))) {
        let frames = film(Shape::new(37, 21, layout).with_max_value(max_value), 5);
        let (file, distortion) = animate(&frames, &exact());
        assert!(frames_of(&file) == frames && distortion.is_lossless(), "{layout:?} {max_value}");
    }
}

#[test]
fn the_decoder_gives_the_lossy_frames_that_the_encoder_measured() {
    for (layout, max_value) in LAYOUTS.into_iter().flat_map(|layout| [100, 255, 65535].map(|top| (layout, top))) {
        let shape = Shape::new(SHAPE.0, SHAPE.1, layout).with_max_value(max_value);
        let frames = film(shape, 9);
        let (file, promised) = animate(&frames, &lossy());
        let mut distortion = Distortion::default();
        for (source, decoded) in frames.iter().zip(frames_of(&file)) {
            distortion.add(&shape, source.samples(), decoded.samples());
            let alpha = |image: &Image| -> Vec<u8> {
                let pixels = image.samples().chunks(shape.pixel_bytes());
                pixels.flat_map(|pixel| pixel[layout.colour_channels() * shape.sample_bytes()..].to_vec()).collect()
            };
            assert_eq!(alpha(source), alpha(&decoded));
        }
        assert_eq!(distortion.psnr(), promised.psnr(), "{layout:?} {max_value}");
        assert!(distortion.psnr().is_some_and(|psnr| psnr > 28.0), "{layout:?} {max_value} {distortion:?}");
    }
}

#[test]
fn the_old_calls_give_the_first_frame_and_the_header_says_that_there_are_more() {
    let frames = film(rgb(), 6);
    let file = animate(&frames, &exact()).0;
    assert_eq!(wimg::decode(&file).unwrap(), frames[0]);
    let header = wimg::read_header(&file[..]).unwrap().0;
    assert_eq!((header.version, header.sequence), (3, Some(Sequence::Animation { plays: 3 })));
    let summary = inspect(&file[..], &Limits::default()).unwrap();
    assert_eq!((summary.frames, summary.duration), (6, (0..6).map(duration_of).sum()));

    let still = wimg::encode(&frames[0], &Options::default()).unwrap();
    let mut decoder = Decoder::new(&still[..]).unwrap();
    assert_eq!((decoder.header().version, decoder.header().sequence), (2, None));
    assert!(!decoder.next_frame().unwrap());
}

#[test]
fn scrolling_costs_only_the_new_rows_and_stays_exact_by_default() {
    let frames = scrolling(11);
    let first = wimg::encode(&frames[0], &exact()).unwrap().len();
    let (file, distortion) = animate(&frames, &Options::default());
    assert!(distortion.is_lossless());
    // Ten steps of five rows add about half a frame. The tiles at the bottom edge and the framing cost more.
    assert!(file.len() < 5 * first / 2, "{} {first}", file.len());
}

#[test]
fn a_frame_that_repeats_takes_only_its_framing() {
    let frame = film(rgb(), 1).remove(0);
    for options in [exact(), lossy()] {
        let [one, many] = [1, 21].map(|count| animate(&vec![frame.clone(); count], &options).0.len());
        assert!(many - one <= 20 * 13, "{one} {many}");
    }
}

#[test]
fn motion_makes_a_lossy_pan_cheap() {
    let texture = |x: f32, y: f32| 128.0 + 50.0 * (x / 3.1 + y / 7.0).sin() + 45.0 * (y / 2.3 - x * x / 900.0).cos();
    let frame = |time| draw(rgb(), |x, y, channel| texture(x as f32 + 1.25 * time as f32, (y + channel) as f32) as u32);
    let frames: Vec<_> = (0..12).map(frame).collect();
    let stills: usize = frames.iter().map(|frame| wimg::encode(frame, &lossy()).unwrap().len()).sum();
    let (file, distortion) = animate(&frames, &lossy());
    assert!(file.len() < stills / 2 && distortion.psnr().unwrap() > 28.0, "{} {stills} {distortion:?}", file.len());
}

#[test]
fn still_areas_do_not_change_even_at_a_key_frame() {
    let frames = frames_of(&long_film(&lossy()));
    assert!(frames[0] != film(frames[0].shape(), 1)[0], "the frames are not lossy");
    assert!(frames.iter().all(|frame| rows(frame, 16..48) == rows(&frames[0], 16..48)));
}

#[test]
fn a_region_or_a_later_frame_is_the_same_as_in_the_whole() {
    let file = long_film(&lossy());
    let whole = frames_of(&file);
    let region = Region { x: 5, y: 3, width: 20, height: 9 };
    let mut decoder = Decoder::new(&file[..]).unwrap().with_region(region).unwrap();
    for index in [0, 7, 8, 515, 529] {
        assert!(decoder.skip_to_frame(index).unwrap());
        let expected: Vec<_> =
            rows(&whole[index as usize], 3..12).chunks(40).flat_map(|row| &row[5..25]).copied().collect();
        assert_eq!(decoder.read_image().unwrap().samples(), expected);
    }
    assert!(matches!(decoder.skip_to_frame(2), Err(Error::InvalidArgument(_))));
    assert!(!decoder.skip_to_frame(530).unwrap());
}

#[test]
fn seeking_decodes_nothing_before_the_last_key_frame() {
    let file = long_film(&exact());
    let mut parts = Parts::of(&file);
    let spoilt = chunks_with(&parts, b"DIFF")[100];
    parts.chunks[spoilt].body.extend([9; 30]);
    let spoilt = parts.join();
    let mut decoder = Decoder::new(&spoilt[..]).unwrap();
    assert!(decoder.skip_to_frame(520).unwrap());
    assert_eq!(decoder.read_image().unwrap(), frames_of(&file)[520]);
    let error = Decoder::new(&spoilt[..]).unwrap().skip_to_frame(200).unwrap_err();
    assert!(error.to_string().contains("damaged in frame 102"), "{error}");
}

#[test]
fn salvage_resumes_at_the_next_key_frame() {
    let file = long_film(&exact());
    let whole = frames_of(&file);
    let mut parts = Parts::of(&file);
    let hit = chunks_with(&parts, b"DIFF")[99];
    let body = parts.chunks[hit].body.clone();
    let mut flipped = file.clone();
    flipped[file.windows(body.len()).position(|bytes| bytes == body).unwrap() + 3] ^= 1;
    parts.chunks[hit].body.extend([9; 30]);
    for damaged in [flipped, parts.join()] {
        assert!(matches!(play(&mut Decoder::new(&damaged[..]).unwrap()), Err(Error::Damaged(_))));
        let mut decoder = Decoder::new(&damaged[..]).unwrap().salvaging();
        let salvaged = play(&mut decoder).unwrap();
        assert!(salvaged.iter().map(|&(index, _)| index).eq((0..100).chain(512..530)));
        assert!(salvaged.iter().all(|(index, frame)| *frame == whole[*index as usize]));
        assert_eq!(decoder.damage().iter().map(|damage| damage.frames()).collect::<Vec<_>>(), [const { 100..512 }]);
    }
}

#[test]
fn no_cut_and_no_flipped_bit_goes_unnoticed_or_gives_a_wrong_frame() {
    let frames = film(Shape::new(20, 17, Layout::Grey), 4);
    let file = animate(&frames, &exact()).0;
    let cuts = (0..file.len()).map(|length| file[..length].to_vec());
    let flips = (0..file.len()).map(|at| [&file[..at], &[file[at] ^ 4], &file[at + 1..]].concat());
    for damaged in cuts.chain(flips) {
        assert!(inspect(&damaged[..], &Limits::default()).is_err());
        assert!(Decoder::new(&damaged[..]).and_then(|mut decoder| play(&mut decoder)).is_err());
        let Ok(mut decoder) = Decoder::new(&damaged[..]).map(Decoder::salvaging) else { continue };
        for (index, frame) in play(&mut decoder).unwrap() {
            assert!(
                frame == frames[index as usize]
                    || decoder.damage().iter().any(|damage| damage.frames().contains(&index))
            );
        }
        assert!(!decoder.damage().is_empty());
    }
}

#[test]
fn limits_bind_the_frames_and_their_pixels_both_ways() {
    let frames = film(rgb(), 4);
    let file = animate(&frames, &exact()).0;
    let pixels = u64::from(SHAPE.0 * SHAPE.1);
    for limits in [Limits::default().with_max_frames(3), Limits::default().with_max_total_pixels(4 * pixels - 1)] {
        assert!(matches!(inspect(&file[..], &limits), Err(Error::Limit(_))));
        let mut decoder = Decoder::with_limits(&file[..], &limits).unwrap();
        assert!(decoder.skip_to_frame(2).unwrap());
        assert!(matches!(decoder.next_frame(), Err(Error::Limit(_))));
        let mut encoder = AnimationEncoder::new(Vec::new(), rgb(), 0, &exact(), &limits).unwrap();
        let results: Vec<_> = frames.iter().map(|frame| encoder.write_frame(frame, Duration::ZERO)).collect();
        assert!(matches!(results[..], [Ok(()), Ok(()), Ok(()), Err(Error::Limit(_))]));
    }
}

#[test]
fn a_difference_needs_room_for_a_whole_frame() {
    let file = animate(&film(rgb(), 2), &exact()).0;
    let mut decoder = Decoder::with_limits(&file[..], &Limits::default().with_max_bytes(1000)).unwrap();
    assert!(decoder.read_rows().unwrap().is_some());
    assert!(matches!(decoder.next_frame(), Err(Error::Limit(_))));
}

#[test]
fn an_animation_needs_frames_of_its_own_shape() {
    let new = || AnimationEncoder::new(Vec::new(), rgb(), 0, &lossy(), &Limits::default()).unwrap();
    assert!(matches!(new().finish(), Err(Error::InvalidArgument(_))));
    assert!(matches!(new().write_frame(&tall(), Duration::ZERO), Err(Error::InvalidArgument(_))));
    assert!(matches!(new().write_frame(&picture(rgb()), Duration::MAX), Err(Error::InvalidArgument(_))));
}

#[test]
fn metadata_comes_before_the_first_frame_or_after_the_last() {
    let mut colour = Metadata::default();
    colour.gamma = Some(45_455);
    let mut comment = Metadata::default();
    comment.text.push(Text { keyword: "Comment".into(), text: "the end".into(), ..Text::default() });
    let mut encoder = AnimationEncoder::new(Vec::new(), rgb(), 0, &lossy(), &Limits::default()).unwrap();
    encoder.write_metadata(&colour).unwrap();
    film(rgb(), 3).iter().zip(0..).for_each(|(frame, index)| encoder.write_frame(frame, duration_of(index)).unwrap());
    assert!(encoder.write_metadata(&colour).is_err());
    encoder.write_metadata(&comment).unwrap();
    let file = encoder.finish().unwrap();
    let mut decoder = Decoder::new(&file[..]).unwrap();
    assert_eq!(play(&mut decoder).unwrap().len(), 3);
    assert_eq!((decoder.metadata(), decoder.trailing_metadata()), (&colour, &comment));
}

fn document() -> (Vec<Image>, Vec<u8>) {
    let pages = vec![tall(), picture(Shape::new(9, 4, Layout::GreyAlpha).with_max_value(4095)), picture(rgb())];
    let mut encoder = Encoder::for_pages(Vec::new(), pages[0].shape(), &exact(), &Limits::default()).unwrap();
    for (page, index) in pages.iter().zip(0..) {
        if index > 0 {
            encoder.next_page(page.shape()).unwrap();
        }
        let mut metadata = Metadata::default();
        metadata.gamma = (index != 1).then_some(1000 + index);
        encoder.write_metadata(&metadata).unwrap();
        assert!(encoder.next_page(rgb()).is_err(), "rows are missing");
        encoder.write_image(page).unwrap();
    }
    (pages, encoder.finish().unwrap())
}

#[test]
fn each_page_has_its_own_shape_and_metadata() {
    let (pages, file) = document();
    assert_eq!(frames_of(&file), pages);
    let mut decoder = Decoder::new(&file[..]).unwrap();
    let mut gammas = vec![decoder.metadata().gamma];
    while decoder.next_frame().unwrap() {
        gammas.push(decoder.metadata().gamma);
    }
    assert_eq!(gammas, [Some(1000), None, Some(1002)]);
    let summary = inspect(&file[..], &Limits::default()).unwrap();
    assert_eq!((summary.frames, summary.header.shape, summary.metadata.gamma), (3, pages[0].shape(), Some(1000)));
}

#[test]
fn damage_to_one_page_spares_the_others() {
    let (pages, mut file) = document();
    file[60] ^= 1;
    let mut decoder = Decoder::new(&file[..]).unwrap().salvaging();
    let salvaged = play(&mut decoder).unwrap();
    assert!(salvaged[0].1 != pages[0] && salvaged[1].1 == pages[1] && salvaged[2].1 == pages[2]);
    assert_eq!(decoder.damage().iter().map(|damage| damage.frames()).collect::<Vec<_>>(), [const { 0..1 }]);
}

#[cfg(feature = "image")]
#[test]
fn the_image_crate_plays_an_animation() {
    use image::AnimationDecoder;
    let frames = film(Shape::new(30, 20, Layout::Rgba), 2);
    let file = animate(&frames, &exact()).0;
    let decoder = wimg::plugin::WimDecoder::new(&file[..]).unwrap();
    assert!(matches!(decoder.loop_count(), image::metadata::LoopCount::Finite(plays) if plays.get() == 3));
    let played = decoder.into_frames().collect_frames().unwrap();
    assert!(played.iter().map(|frame| &frame.buffer().as_raw()[..]).eq(frames.iter().map(Image::samples)));
    assert_eq!(Duration::from(played[0].delay()), duration_of(0));
}
