//! Animations and pages, written through the library and read by another implementation.

use std::io::Cursor;
use std::time::Duration;

use image::codecs::gif::GifDecoder;
use image::codecs::png::PngDecoder;
use image::{AnimationDecoder, DynamicImage, Rgba, RgbaImage};
use wimg::formats::{self, Error, ErrorKind, Format, ReadOptions, WriteOptions, Writer};
use wimg::{Layout, Metadata, Resolution, Shape, Text, Unit};

use crate::folder::Folder;
use crate::make::*;

const CLEAR: Rgba<u8> = Rgba([0; 4]);
const TENTH: Duration = Duration::from_millis(100);

fn shape_of(picture: &DynamicImage) -> Shape {
    let layout =
        [Layout::Grey, Layout::GreyAlpha, Layout::Rgb, Layout::Rgba][usize::from(picture.color().channel_count()) - 1];
    let is_deep = picture.color().bytes_per_pixel() > picture.color().channel_count();
    Shape::new(picture.width(), picture.height(), layout).with_max_value(if is_deep { u16::MAX } else { 255 })
}

fn add(writer: &mut Writer, frame: &DynamicImage, metadata: &Metadata, duration: Duration) -> Result<(), Error> {
    writer.write_frame(shape_of(frame), metadata, duration, |sink| sink.write_rows(frame.as_bytes()))
}

/// The file and its notes.
fn animate(format: Format, plays: u32, count: Option<u32>, frames: &[(DynamicImage, Duration)]) -> (Vec<u8>, String) {
    let mut file = Vec::new();
    let mut writer = Writer::animated(&mut file, &WriteOptions::new(format), plays, count);
    frames.iter().for_each(|(frame, duration)| add(&mut writer, frame, &Metadata::default(), *duration).unwrap());
    let notes = writer.finish().unwrap().iter().map(ToString::to_string).collect();
    (file, notes)
}

fn steady(frames: &[RgbaImage]) -> Vec<(DynamicImage, Duration)> {
    frames.iter().map(|frame| (frame.clone().into(), TENTH)).collect()
}

fn play(file: &[u8]) -> Vec<(DynamicImage, Duration)> {
    let frames = match file[0] {
        b'G' => GifDecoder::new(Cursor::new(file)).unwrap().into_frames(),
        _ => PngDecoder::new(Cursor::new(file)).unwrap().apng().unwrap().into_frames(),
    };
    frames.map(Result::unwrap).map(|frame| (frame.buffer().clone().into(), frame.delay().into())).collect()
}

/// The `count` colours from `first` on, in a pattern that hardly compresses.
fn speckle(first: u32, count: u32) -> impl Fn(u32, u32) -> Rgba<u8> {
    move |x, y| {
        let colour = first + (x + 64 * y).wrapping_mul(0x9e37_79b1).rotate_left(13) % count;
        Rgba([colour as u8, (colour / 256 * 40) as u8, (colour * 7) as u8, 255])
    }
}

fn painted(
    mut frame: RgbaImage,
    [left, top, width, height]: [u32; 4],
    paint: impl Fn(u32, u32) -> Rgba<u8>,
) -> RgbaImage {
    (top..top + height).for_each(|y| (left..left + width).for_each(|x| frame[(x, y)] = paint(x, y)));
    frame
}

/// A sprite crosses a clear canvas, pauses, and then all of it vanishes.
fn sprite_frames() -> Vec<RgbaImage> {
    let with_ground = painted(RgbaImage::new(64, 48), [0, 40, 64, 8], speckle(300, 20));
    let sprites = [2, 9, 30, 30].map(|left| painted(with_ground.clone(), [left, 35, 10, 10], speckle(0, 50)));
    sprites.into_iter().chain([with_ground, RgbaImage::new(64, 48)]).collect()
}

#[test]
fn frames_come_back_exactly_with_pixels_that_turn_clear() {
    let frames = steady(&sprite_frames());
    for format in [Format::Png, Format::Gif] {
        let (file, notes) = animate(format, 0, None, &frames);
        assert!(play(&file) == frames && notes.is_empty(), "{format:?}: {notes}");
        assert!(animate(format, 0, Some(frames.len() as u32), &frames).0 == file);
    }
}

#[test]
fn apng_keeps_every_layout_and_partial_alpha() {
    let first = with_alpha().into_rgba8();
    let second = painted(first.clone(), [3, 4, 5, 6], |x, _| Rgba([9, 9, 9, 20 * x as u8]));
    let third = painted(second.clone(), [1, 1, 20, 9], |x, y| if x == y { Rgba([255; 4]) } else { second[(x, y)] });
    let layouts: [fn(DynamicImage) -> DynamicImage; 4] =
        [|it| it, |it| it.to_rgb8().into(), |it| it.to_luma8().into(), |it| it.to_luma_alpha8().into()];
    let frames = steady(&[first, second, third]);
    for convert in layouts {
        let frames: Vec<_> = frames.iter().map(|(frame, duration)| (convert(frame.clone()), *duration)).collect();
        let wanted: Vec<_> = frames.iter().map(|(frame, _)| frame.to_rgba8()).collect();
        assert!(play(&animate(Format::Png, 0, None, &frames).0) == steady(&wanted));
    }

    let deep_frames: Vec<_> = frames.iter().map(|(frame, duration)| (deep(frame), *duration)).collect();
    let file = animate(Format::Png, 0, None, &deep_frames[..2]).0;
    let mut reader = png::Decoder::new(Cursor::new(file)).read_info().unwrap();
    let mut samples = vec![0; reader.output_buffer_size().unwrap()];
    for wanted in [deep_frames[0].0.clone(), deep_frames[1].0.crop_imm(3, 4, 5, 6)] {
        let length = reader.next_frame(&mut samples).unwrap().buffer_size();
        assert!(
            samples[..length]
                .as_chunks()
                .0
                .iter()
                .map(|&pair| u16::from_be_bytes(pair))
                .eq(wanted.into_rgba16().into_raw())
        );
    }
}

#[test]
fn only_what_changed_is_stored() {
    let first = RgbaImage::from_fn(64, 64, speckle(0, 200));
    let with_corners = |step: u8| {
        painted(painted(first.clone(), [0, 0, 1, 1], |_, _| Rgba([step, 1, 1, 255])), [63, 63, 1, 1], |_, _| {
            Rgba([1, step, 1, 255])
        })
    };
    let frames: Vec<_> = (0..11).map(|step| (DynamicImage::from(with_corners(step)).to_rgb8().into(), TENTH)).collect();
    for format in [Format::Png, Format::Gif] {
        let [one, all] = [&frames[..1], &frames].map(|frames| animate(format, 0, None, frames).0);
        assert!(all.len() < one.len() + 10 * 200, "{format:?}: {} and {}", one.len(), all.len());
        assert!(play(&all).iter().zip(&frames).all(|(found, wanted)| found.0.to_rgb8() == wanted.0.to_rgb8()));
    }
}

#[test]
fn gif_is_exact_while_each_frames_changes_fit_a_palette() {
    let full = RgbaImage::from_fn(64, 64, speckle(0, 256));
    let recoloured = RgbaImage::from_fn(64, 64, |x, y| if x % 9 == 0 { full[(x, y)] } else { speckle(0, 256)(y, x) });
    let richer =
        painted(
            recoloured.clone(),
            [0, 0, 64, 32],
            |x, y| if x == y { recoloured[(x, y)] } else { speckle(256, 255)(x, y) },
        );
    let frames = steady(&[full, recoloured, richer.clone()]);
    let (file, notes) = animate(Format::Gif, 0, None, &frames);
    assert!(play(&file) == frames && notes.is_empty(), "{notes}");

    // Clearing all that the frame before drew would leave some 500 colours to draw again.
    let holed = painted(richer, [20, 40, 3, 3], |_, _| CLEAR);
    let (file, notes) = animate(Format::Gif, 0, None, &[frames.clone(), steady(std::slice::from_ref(&holed))].concat());
    let played = play(&file);
    assert!(
        notes.is_empty() && played[2].0 == frames[2].0 && played[3].0 == frames[2].0 && played[4].0 == holed.into()
    );
    assert_eq!(played[2].1 + played[3].1, TENTH);
}

#[test]
fn gif_reduces_colours_with_a_note_and_keeps_flat_areas() {
    let paper = Rgba([250, 243, 229, 255]);
    let first = painted(picture().to_rgba8(), [0, 0, 70, 40], |_, _| paper);
    let second = painted(first.clone(), [0, 300, 70, 200], |x, y| first[(x, y - 290)]);
    let frames = steady(&[first, second]);
    let (file, notes) = animate(Format::Gif, 0, None, &frames);
    assert!(notes.contains("colours are reduced"), "{notes}");
    for ((found, _), (wanted, _)) in play(&file).iter().zip(&frames) {
        assert!(psnr(found, wanted) > 32.0 && found.to_rgba8()[(9, 20)] == paper, "{}", psnr(found, wanted));
    }
}

#[test]
fn a_still_picture_becomes_a_gif() {
    let folder = Folder::new();
    let sprite = DynamicImage::from(sprite_frames().remove(0));
    let described = [
        chunk("tEXt", b"Comment\0hello"),
        chunk("iTXt", b"XML:com.adobe.xmp\0\0\0\0\0<x/>"),
        profile_chunk(&profile(b"RGB ", b"cprt", &[5; 600])),
    ];
    let png = file_of(&sprite, image::ImageFormat::Png);
    folder.round_trip([&png[..33], &described.concat(), &png[33..]].concat(), "");
    assert_eq!(folder.notes("decode x.wim a.gif", 0), "");
    assert!(folder.pixels("a.gif") == sprite && !contains(&folder.read("a.gif"), b"NETSCAPE"));
    assert!(
        formats::read(&folder.read("a.gif"), &ReadOptions::default()).unwrap().metadata == folder.metadata("x.wim")
    );

    folder.round_trip(folder.read("in.png"), "");
    folder.announces("decode x.wim b.gif", "colours are reduced");
    assert!(psnr(&folder.pixels("b.gif"), &picture()) > 30.0);
    folder.round_trip(file_of(&with_alpha(), image::ImageFormat::Png), "");
    folder.announces("decode x.wim c.gif", "opaque or clear");
    assert_eq!([0, 8, 16].map(|x| folder.pixels("c.gif").to_rgba8()[(x, 0)][3]), [0, 0, 255]);
}

fn blinking(durations: &[Duration]) -> Vec<(DynamicImage, Duration)> {
    let dot = |step: u8| RgbaImage::from_pixel(1, 1, Rgba([step, 0, 0, 255])).into();
    (0..).map(dot).zip(durations.iter().copied()).collect()
}

#[test]
fn apng_has_exact_durations_and_plays() {
    let fractions = [(1, 30), (1001, 30_000), (0, 1), (7, 1000), (141, 2), (65_535, 1), (1, 65_535)];
    let durations =
        fractions.map(|(numerator, denominator)| Duration::from_secs(numerator.into()) / denominator.into());
    let (file, notes) = animate(Format::Png, 3, None, &blinking(&durations));
    let mut reader = png::Decoder::new(Cursor::new(file)).read_info().unwrap();
    let control = reader.info().animation_control.unwrap();
    assert_eq!((control.num_frames, control.num_plays, notes.as_str()), (7, 3, ""));
    for fraction in fractions {
        reader.next_frame(&mut [0; 4]).unwrap();
        let control = reader.info().frame_control.unwrap();
        assert_eq!((control.delay_num, control.delay_den), fraction);
    }
    assert!(animate(Format::Png, 0, None, &blinking(&[Duration::from_millis(70_001)])).1.contains("rounded"));
}

#[test]
fn gif_keeps_time_and_counts_repeats() {
    let milliseconds = |durations: &[Duration]| {
        let (file, notes) = animate(Format::Gif, 0, None, &blinking(durations));
        (Vec::from_iter(play(&file).iter().map(|(_, duration)| duration.as_millis())), notes)
    };
    let (thirtieths, notes) = milliseconds(&[Duration::from_secs(1) / 30; 6]);
    assert!(thirtieths == [30, 40, 30, 30, 40, 30] && notes.contains("rounded"), "{thirtieths:?}");
    let (short, notes) = milliseconds(&[0, 10, 20, 50].map(Duration::from_millis));
    assert!(short == [20, 20, 20, 50] && notes.contains("lengthened"), "{short:?}");

    for (plays, repeats) in [(0, Some([0, 0])), (1, None), (2, Some([1, 0])), (300, Some([43, 1]))] {
        let file = animate(Format::Gif, plays, None, &blinking(&[TENTH; 2])).0;
        assert_eq!(
            file.windows(15).find_map(|bytes| bytes.strip_prefix(b"NETSCAPE2.0\x03\x01")),
            repeats.as_ref().map(|it| &it[..])
        );
    }
}

#[test]
fn an_animations_metadata_is_written_once() {
    let mut metadata = Metadata::default();
    metadata.text.push(Text { keyword: "Comment".into(), text: "only once".into(), ..Text::default() });
    for format in [Format::Png, Format::Gif] {
        let mut file = Vec::new();
        let mut writer = Writer::animated(&mut file, &WriteOptions::new(format), 0, None);
        blinking(&[TENTH; 3]).iter().for_each(|(frame, _)| add(&mut writer, frame, &metadata, TENTH).unwrap());
        writer.finish().unwrap();
        assert_eq!(formats::read(&file, &ReadOptions::default().with_first_frame(true)).unwrap().metadata, metadata);
    }
}

#[test]
fn each_page_of_a_tiff_has_its_own_shape_and_resolution() {
    let pages = [(small(), 300), (small().to_luma8().into(), 72), (deep(&with_alpha()).crop_imm(0, 0, 5, 9), 600)];
    let mut file = Vec::new();
    let mut writer = Writer::new(&mut file, &WriteOptions::new(Format::Tiff));
    for (page, density) in &pages {
        let mut metadata = Metadata::default();
        metadata.resolution = Some(Resolution { x: *density, y: *density, unit: Unit::Inch });
        writer.write_picture(shape_of(page), &metadata, |sink| sink.write_rows(page.as_bytes())).unwrap();
    }
    assert_eq!(writer.finish().unwrap(), []);

    // Each page is read by pointing the header at its directory.
    for (page, density) in &pages {
        assert!(image::load_from_memory(&file).unwrap() == *page);
        let metadata = formats::read(&file, &ReadOptions::default().with_first_frame(true)).unwrap().metadata;
        assert_eq!(metadata.resolution.unwrap().x, *density);
        let directory = u32::from_le_bytes(*file[4..].first_chunk().unwrap()) as usize;
        let link = directory + 2 + 12 * usize::from(file[directory]);
        file.copy_within(link..link + 4, 4);
    }
    assert_eq!(file[4..8], [0; 4]);
}

#[test]
fn frames_that_a_file_cannot_take_are_refused() {
    let second_frame = |format, count, second: DynamicImage| {
        let mut writer = Writer::animated(std::io::sink(), &WriteOptions::new(format), 0, count);
        add(&mut writer, &small(), &Metadata::default(), TENTH).unwrap();
        add(&mut writer, &second, &Metadata::default(), TENTH)
            .and_then(|()| writer.finish())
            .map_err(|error| error.kind())
    };
    assert_eq!(second_frame(Format::Webp, None, small()), Err(ErrorKind::Unsupported));
    assert_eq!(second_frame(Format::Gif, None, picture()), Err(ErrorKind::InvalidArgument));
    assert_eq!(second_frame(Format::Png, Some(1), small()), Err(ErrorKind::InvalidArgument));
    assert_eq!(second_frame(Format::Png, Some(3), small()), Err(ErrorKind::InvalidArgument));
    assert!(second_frame(Format::Tiff, None, small()).unwrap()[0].to_string().contains("durations are dropped"));
}
