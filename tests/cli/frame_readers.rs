//! Animations and pages, read frame by frame through the library.

use std::time::Duration;

use image::{ImageFormat, RgbaImage};
use wimg::formats::{self, Error, ErrorKind, Fit, ReadOptions, Reader};
use wimg::{AnimationEncoder, Decoder, Image, Layout, Limits, Options, Region, Sequence, Shape};

use crate::make::*;

pub fn all_frames() -> ReadOptions {
    ReadOptions::default().with_all_frames(true)
}

/// The samples and the milliseconds of each frame that is left.
pub fn play(reader: &mut Reader) -> Result<Vec<(Vec<u8>, u128)>, Error> {
    let mut frames = vec![(reader.read_image()?.into_samples(), reader.duration().as_millis())];
    while reader.next_frame()? {
        frames.push((reader.read_image()?.into_samples(), reader.duration().as_millis()));
    }
    Ok(frames)
}

fn open(file: &[u8]) -> Reader<'_> {
    Reader::new(file, &all_frames()).unwrap()
}

fn failure(file: &[u8], options: &ReadOptions) -> Error {
    Reader::new(file, options).and_then(|mut reader| play(&mut reader)).unwrap_err()
}

/// Three pixels in a row, with the greys 10, 20 and 30. Index 3 is transparent.
fn gif(blocks: &[Vec<u8>]) -> Vec<u8> {
    let palette = [10, 20, 30, 40].map(|grey| [grey; 3]);
    [b"GIF89a\x03\0\x01\0\x81\0\0", palette.as_flattened(), &blocks.concat(), b";"].concat()
}

fn gif_frame(left: u8, indices: &[u8], disposal: u8, centiseconds: u8) -> Vec<u8> {
    let codes = weezl::encode::Encoder::new(weezl::BitOrder::Lsb, 2).encode(indices).unwrap();
    let control = [b'!', 0xf9, 4, disposal << 2 | 1, centiseconds, 0, 3, 0];
    let descriptor = [b',', left, 0, 0, 0, indices.len() as u8, 0, 1, 0, 0, 2, codes.len() as u8];
    [&control[..], &descriptor, &codes, &[0]].concat()
}

/// 0 stands for a transparent pixel.
fn greys(values: [u8; 3], channels: usize) -> Vec<u8> {
    values.iter().flat_map(|&grey| [grey, grey, grey, 255 * u8::from(grey > 0)].into_iter().take(channels)).collect()
}

#[test]
fn gif_frames_are_composed_and_timed_as_in_a_browser() {
    let file = gif(&[
        gif_frame(0, &[0, 0, 0], 1, 0),
        gif_frame(0, &[1, 3, 1], 3, 1),
        gif_frame(1, &[2], 2, 2),
        gif_frame(2, &[1, 2, 2], 0, 50),
        gif_frame(0, &[], 0, 3),
    ]);
    let expected =
        [([10, 10, 10], 100), ([20, 10, 20], 100), ([10, 30, 10], 20), ([10, 0, 20], 500), ([10, 0, 20], 30)];
    let mut reader = open(&file);
    assert_eq!(reader.frame_count(), Some(5));
    assert_eq!(play(&mut reader).unwrap(), expected.map(|(values, time)| (greys(values, 4), time)));

    let mut reader = open(&file);
    assert!(reader.skip_to_frame(3).unwrap());
    assert_eq!(reader.read_image().unwrap().samples(), greys([10, 0, 20], 4));
    assert_eq!(reader.skip_to_frame(2).unwrap_err().kind(), ErrorKind::InvalidArgument);
    assert!(!reader.skip_to_frame(5).unwrap());
    assert_eq!(formats::read(&file, &all_frames()).unwrap_err().kind(), ErrorKind::SeveralPictures);
    assert_eq!(Reader::new(&file[..], &all_frames().with_first_frame(true)).unwrap().sequence(), None);
}

#[test]
fn an_animation_that_is_never_transparent_has_no_alpha() {
    let file = gif(&[
        gif_frame(0, &[0, 0, 0], 1, 5),
        gif_frame(1, &[3, 1], 1, 5),
        gif_frame(0, &[1], 2, 5),
        gif_frame(0, &[2], 2, 5),
    ]);
    let expected = [[10, 10, 10], [10, 10, 20], [20, 10, 20], [30, 10, 20]];
    assert_eq!(play(&mut open(&file)).unwrap(), expected.map(|values| (greys(values, 3), 50)));
}

#[test]
fn the_loop_count_of_gif_is_one_less_than_its_plays() {
    let frames = gif_frame(0, &[0; 3], 0, 5).repeat(2);
    for (repeats, plays) in [(None, 1), (Some(0), 0), (Some(2), 3), (Some(u16::MAX), 65536)] {
        let block = repeats.map(|count| [&b"!\xff\x0bNETSCAPE2.0\x03\x01"[..], &count.to_le_bytes(), &[0]].concat());
        let file = gif(&[block.unwrap_or_default(), frames.clone()]);
        assert_eq!(open(&file).sequence(), Some(Sequence::Animation { plays }));
    }
}

/// A frame of one row: its left edge, its disposal, whether it is blended, and its 16-bit greys and alphas.
type ApngFrame<'a> = (u32, u8, bool, &'a [[u16; 2]]);

/// Two pixels wide. Each frame lasts a third of a second.
fn apng(default_is_frame: bool, frames: &[ApngFrame]) -> Vec<Vec<u8>> {
    let rows = |pixels: &[[u16; 2]]| {
        deflated(&[0].into_iter().chain(pixels.iter().flatten().flat_map(|it| it.to_be_bytes())).collect::<Vec<_>>())
    };
    let header = chunk("IHDR", &[&words(&[2, 1])[..], &[16, 4, 0, 0, 0]].concat());
    let mut chunks = vec![b"\x89PNG\r\n\x1a\n".to_vec(), header, chunk("acTL", &words(&[frames.len() as u32, 7]))];
    chunks.extend((!default_is_frame).then(|| chunk("IDAT", &rows(&[[9; 2]; 2]))));
    let mut numbers = 0..;
    for (index, &(left, disposal, is_blended, pixels)) in frames.iter().enumerate() {
        let place = words(&[numbers.next().unwrap(), pixels.len() as u32, 1, left, 0]);
        chunks.push(chunk("fcTL", &[&place[..], &[0, 1, 0, 3, disposal, is_blended.into()]].concat()));
        chunks.extend(rows(pixels).chunks(8).map(|part| match index == 0 && default_is_frame {
            true => chunk("IDAT", part),
            false => chunk("fdAT", &[&words(&[numbers.next().unwrap()]), part].concat()),
        }));
    }
    chunks.push(chunk("IEND", &[]));
    chunks
}

const APNG_FRAMES: [ApngFrame; 3] = [
    (0, 0, false, &[[1000, 65535], [3000, 0x8000]]),
    (0, 2, true, &[[5000, 0x4000], [6000, 0x8000]]),
    (1, 0, false, &[[7, 8]]),
];

#[test]
fn apng_frames_keep_their_depth_and_are_blended_with_straight_alpha() {
    let expected: [[u16; 4]; 3] = [[1000, 65535, 3000, 0x8000], [2000, 65535, 5000, 0xc000], [1000, 65535, 7, 8]];
    for default_is_frame in [true, false] {
        let file = apng(default_is_frame, &APNG_FRAMES).concat();
        let mut reader = open(&file);
        assert_eq!(reader.shape(), Shape::new(2, 1, Layout::GreyAlpha).with_max_value(u16::MAX));
        assert_eq!(reader.sequence(), Some(Sequence::Animation { plays: 7 }));
        assert_eq!(reader.duration(), Duration::from_secs(1) / 3);
        assert_eq!(play(&mut reader).unwrap(), expected.map(|frame| (frame.map(u16::to_ne_bytes).concat(), 333)));
        assert_eq!(reader.notes().iter().any(|note| note.to_string().contains("is no frame")), !default_is_frame);
    }
}

/// Four pixels in a row. A frame is its left edge, which is even, its flags and its pixels.
fn webp(frames: &[(u8, u8, &[[u8; 4]])], after: &[u8]) -> Vec<u8> {
    let mut body =
        [&b"WEBP"[..], &riff(b"VP8X", &[0x12, 0, 0, 0, 3, 0, 0, 0, 0, 0]), &riff(b"ANIM", &[9, 9, 9, 9, 2, 0])]
            .concat();
    for &(left, flags, pixels) in frames {
        let picture = RgbaImage::from_raw(pixels.len() as u32, 1, pixels.concat()).unwrap();
        let header = [left / 2, 0, 0, 0, 0, 0, pixels.len() as u8 - 1, 0, 0, 0, 0, 0, 7, 0, 0, flags];
        body.extend(riff(b"ANMF", &[&header, &file_of(&picture.into(), ImageFormat::WebP)[12..]].concat()));
    }
    riff(b"RIFF", &[&body, after].concat())
}

const WHITE: [u8; 4] = [255; 4];
const TINT: [u8; 4] = [200, 100, 0, 100];

#[test]
fn webp_frames_are_rounded_as_libwebp_does() {
    let file = webp(&[(0, 0, &[WHITE, TINT]), (2, 1, &[WHITE]), (0, 0, &[TINT; 4])], &[]);
    let mut reader = open(&file);
    assert_eq!(reader.sequence(), Some(Sequence::Animation { plays: 2 }));
    let last = [[233, 194, 154, 255], [199, 99, 0, 160], TINT, [199, 99, 0, 100]];
    let expected = [[WHITE, TINT, [0; 4], [0; 4]], [WHITE, TINT, WHITE, [0; 4]], last];
    assert_eq!(play(&mut reader).unwrap(), expected.map(|frame| (frame.concat(), 7)));
}

#[test]
fn every_frame_is_turned_and_shrunk() {
    let file = webp(&[(0, 2, &[WHITE; 4]), (0, 2, &[[7, 7, 7, 255]; 4])], &riff(b"EXIF", &exif(6)));
    let mut reader = Reader::new(&file[..], &all_frames().with_fit(Fit::new(2, 2))).unwrap();
    assert!(reader.metadata().exif.is_some());
    assert_eq!(play(&mut reader).unwrap(), [(vec![255; 6], 7), (vec![7; 6], 7)]);
    assert_eq!(reader.shape(), Shape::new(1, 2, Layout::Rgb));
}

fn document() -> Vec<u8> {
    let data = [1, 2, 3];
    let density = |dots| [(282, 5, words(&[dots, 1])), (283, 5, words(&[dots, 1]))];
    let pages = [
        tiff_page(1, &[8], &data, &density(300)),
        tiff_page(1, &[8], &data, &[shorts(254, &[1])]),
        tiff_page(2, &[8; 3], &data, &[&density(72)[..], &[shorts(256, &[1])]].concat()),
        tiff_page(1, &[8], &data, &[shorts(274, &[8])]),
    ];
    tiff_structure(&data, &pages)
}

#[test]
fn each_page_has_its_own_shape_and_resolution() {
    let file = document();
    let mut reader = open(&file);
    assert_eq!((reader.sequence(), reader.frame_count()), (Some(Sequence::Pages), Some(3)));
    for (shape, dots, samples, has_next) in [
        (Shape::new(2, 1, Layout::Grey), Some(300), &[1, 2][..], true),
        (Shape::new(1, 1, Layout::Rgb), Some(72), &[1, 2, 3], true),
        (Shape::new(1, 2, Layout::Grey), None, &[2, 1], false),
    ] {
        assert_eq!((reader.shape(), reader.metadata().resolution.map(|it| it.x)), (shape, dots));
        assert_eq!(reader.read_image().unwrap().samples(), samples);
        assert_eq!(reader.next_frame().unwrap(), has_next);
    }
}

#[test]
fn the_limits_on_frames_and_their_pixels_hold_before_any_is_decoded() {
    let files = [
        (gif(&[gif_frame(0, &[0; 3], 0, 5).repeat(3)]), 9),
        (apng(true, &APNG_FRAMES).concat(), 6),
        (webp(&[(0, 0, &[WHITE][..]); 3], &[]), 12),
        (document(), 5),
    ];
    for (file, pixels) in files {
        let kind = |frames, pixels| {
            let limits = Limits::default().with_max_frames(frames).with_max_total_pixels(pixels);
            Reader::new(&file[..], &all_frames().with_limits(limits)).err().map(|error| error.kind())
        };
        assert_eq!(
            [kind(3, pixels), kind(2, pixels), kind(3, pixels - 1)],
            [None, Some(ErrorKind::Limit), Some(ErrorKind::Limit)]
        );
    }
}

#[test]
fn no_frame_is_lost_to_damage_without_a_word() {
    let whole_gif = gif(&[gif_frame(0, &[0, 1, 2], 0, 5).repeat(3)]);
    let whole_webp = webp(&[(0, 0, &[WHITE][..]); 3], &[]);
    let chunks = apng(true, &APNG_FRAMES);
    let last_data = chunks.len() - 2;
    let altered = |change: &dyn Fn(&mut Vec<Vec<u8>>)| {
        let mut chunks = chunks.clone();
        change(&mut chunks);
        chunks.concat()
    };
    for (file, cause) in [
        (whole_gif[..whole_gif.len() - 4].to_vec(), "cut short"),
        (whole_gif[..whole_gif.len() - 12].to_vec(), "cut short"),
        (whole_webp[..whole_webp.len() - 4].to_vec(), "cut short"),
        (webp(&[(0, 0, &[WHITE]), (4, 0, &[WHITE])], &[]), "does not fit"),
        (altered(&|chunks| chunks.truncate(last_data - 2)), "cut short"),
        (altered(&|chunks| chunks[last_data][12] ^= 1), "checksum"),
        (altered(&|chunks| chunks.swap(last_data, last_data - 1)), "out of order"),
        (altered(&|chunks| chunks[2] = chunk("acTL", &words(&[4, 0]))), "frames are missing"),
        (apng(true, &[APNG_FRAMES[0], (2, 0, false, &[[7, 8]])]).concat(), "outside the picture"),
    ] {
        let error = failure(&file, &all_frames());
        assert!(error.kind() == ErrorKind::Damaged && error.to_string().contains(cause), "{cause}: {error}");
    }
    let reader = open(&whole_gif[..whole_gif.len() - 1]);
    assert!(reader.notes()[0].to_string().contains("frames may be missing"));
}

#[test]
fn a_wim_animation_is_read_by_frames_and_by_regions() {
    let shape = Shape::new(2, 1, Layout::Grey);
    let options = Options::default().lossless();
    let mut encoder = AnimationEncoder::new(Vec::new(), shape, 4, &options, &Limits::default()).unwrap();
    for step in 1..=3 {
        let frame = Image::new(shape, vec![step, 10 * step]).unwrap();
        encoder.write_frame(&frame, Duration::from_millis(step.into())).unwrap();
    }
    let file = encoder.finish().unwrap();
    let mut reader = open(&file);
    assert_eq!(reader.sequence(), Some(Sequence::Animation { plays: 4 }));
    assert_eq!(play(&mut reader).unwrap(), [(vec![1, 10], 1), (vec![2, 20], 2), (vec![3, 30], 3)]);
    assert_eq!(formats::read(&file, &all_frames()).unwrap_err().kind(), ErrorKind::SeveralPictures);
    assert_eq!(formats::read(&file, &all_frames().with_first_frame(true)).unwrap().image.samples(), [1, 10]);

    let decoder = Decoder::new(&file[..]).unwrap().with_region(Region { x: 1, y: 0, width: 1, height: 1 }).unwrap();
    let mut reader = Reader::from_decoder(decoder, &all_frames()).unwrap();
    assert!(reader.skip_to_frame(2).unwrap());
    assert_eq!(play(&mut reader).unwrap(), [(vec![30], 3)]);
}
