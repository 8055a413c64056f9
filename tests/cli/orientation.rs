//! A .wim file can hold an EXIF orientation that another program left unapplied. Whatever converts it turns it.

use std::time::Duration;

use image::metadata::Orientation;
use image::{DynamicImage, GenericImageView, ImageFormat};
use wimg::formats::{self, ReadOptions, Reader};
use wimg::{AnimationEncoder, Encoder, Image, Layout, Limits, Metadata, Options, Shape};

use crate::folder::Folder;
use crate::make::*;

/// Larger than one of the squares that pixels are moved in, and no multiple of them.
const SIZE: (u32, u32) = (70, 131);

fn stored(seed: u32) -> DynamicImage {
    image::RgbImage::from_fn(SIZE.0, SIZE.1, |x, y| [x as u8, y as u8, (x * y + seed) as u8].into()).into()
}

fn upright(mut picture: DynamicImage, tag: u16) -> DynamicImage {
    picture.apply_orientation(Orientation::from_exif(tag as u8).unwrap());
    picture
}

fn as_image(picture: &DynamicImage) -> Image {
    Image::new(Shape::new(picture.width(), picture.height(), Layout::Rgb), picture.as_bytes().to_vec()).unwrap()
}

fn tagged(tag: u16) -> Metadata {
    let mut metadata = Metadata::default();
    metadata.exif = Some(exif(tag));
    metadata
}

fn exact() -> Options {
    Options::default().lossless().with_effort(1).unwrap()
}

fn still(metadata: &Metadata) -> Vec<u8> {
    wimg::encode_with_metadata(&as_image(&stored(0)), metadata, &exact()).unwrap()
}

fn decoded(folder: &Folder, flags: &str) -> DynamicImage {
    folder.notes(format!("decode a.wim a.png --force {flags}").trim_end(), 0);
    image::load_from_memory(&folder.read("a.png")).unwrap()
}

#[test]
fn decoding_turns_the_picture_and_counts_a_region_in_the_upright_one() {
    let folder = Folder::new();
    for tag in 1..=8 {
        folder.write("a.wim", still(&tagged(tag)));
        let wanted = upright(stored(0), tag);
        assert!(decoded(&folder, "") == wanted, "{tag}");
        assert_eq!(formats::read(&folder.read("a.png"), &Default::default()).unwrap().metadata.exif, Some(exif(1)));
        assert!(decoded(&folder, "--strip --region 3,5,40,20") == wanted.crop_imm(3, 5, 40, 20), "{tag}");
    }
    assert_eq!(decoded(&folder, "--region 100,0,31,70").dimensions(), (31, 70));
    assert!(folder.notes("decode a.wim b.png --region 0,100,9,9", 1).contains("outside the 131x70 picture"));
    assert_eq!(decoded(&folder, "--frame 1 --fit 66x40 --depth 8 --srgb --strip").dimensions(), (66, 35));

    folder.notes("encode a.wim b.wim --lossless --strip", 0);
    assert!(wimg::decode(&folder.read("b.wim")).unwrap() == as_image(&upright(stored(0), 8)));
}

#[test]
fn every_frame_is_turned_and_each_page_by_its_own_tag() {
    let shape = as_image(&stored(0)).shape();
    let mut frames = AnimationEncoder::new(Vec::new(), shape, 0, &exact(), &Limits::default()).unwrap();
    let mut pages = Encoder::for_pages(Vec::new(), shape, &exact(), &Limits::default()).unwrap();
    frames.write_metadata(&tagged(6)).unwrap();
    for (index, tag) in (0..).zip([6, 1, 3]) {
        frames.write_frame(&as_image(&stored(index)), Duration::from_millis(40)).unwrap();
        if index > 0 {
            pages.next_page(shape).unwrap();
        }
        pages.write_metadata(&tagged(tag)).unwrap();
        pages.write_image(&as_image(&stored(index))).unwrap();
    }
    let folder = Folder::new();
    for (file, tags) in [(frames.finish().unwrap(), [6; 3]), (pages.finish().unwrap(), [6, 1, 3])] {
        folder.write("a.wim", file);
        folder.notes("decode a.wim a.tif --force --region 3,5,40,20", 0);
        let tiff = folder.read("a.tif");
        let mut reader = Reader::new(&tiff[..], &ReadOptions::default().with_all_frames(true)).unwrap();
        for (index, tag) in (0..).zip(tags) {
            let wanted = upright(stored(index), tag);
            assert!(reader.skip_to_frame(index).unwrap());
            assert!(reader.read_image().unwrap() == as_image(&wanted.crop_imm(3, 5, 40, 20)), "{tags:?} {index}");
            assert!(decoded(&folder, &format!("--frame {}", index + 1)) == wanted, "{tags:?} {index}");
        }
    }
}

#[test]
fn a_gain_map_still_lies_as_the_picture_does() {
    let plain = file_of(&stored(0), ImageFormat::Jpeg);
    let shown = |jpeg: &[u8]| formats::read(jpeg, &Default::default()).unwrap().image;
    for (own_tag, tag) in [(1, 6), (2, 6), (5, 2), (7, 8), (6, 8)] {
        let gain_map = [&plain[..2], &segment(0xe1, b"Exif\0\0", &exif(own_tag)), &plain[2..]].concat();
        let mut metadata = tagged(tag);
        let wanted = metadata.orientation().turn(&shown(&gain_map)).unwrap();
        metadata.gain_map = Some(gain_map);
        let found = shown(&formats::read(&still(&metadata), &Default::default()).unwrap().metadata.gain_map.unwrap());
        assert_eq!(found.shape(), wanted.shape());
        // A JPEG is turned before its inverse transform, so the rounding differs.
        assert!(found.samples().iter().zip(wanted.samples()).all(|(a, b)| a.abs_diff(*b) < 8), "{own_tag} {tag}");
    }
}

#[test]
fn info_reports_the_tag() {
    let folder = Folder::new();
    folder.write("a.wim", still(&tagged(6)));
    assert_eq!(folder.json("info a.wim")["orientation"], 6);
}
