//! `--preview`, `--no-preview`, and the thumbnails that come from a preview.

use image::{DynamicImage, ImageFormat, RgbImage};

use crate::folder::Folder;
use crate::make::*;

fn preview(folder: &Folder, name: &str) -> Option<DynamicImage> {
    let image = wimg::read_preview(&folder.read(name)[..]).unwrap()?.image;
    Some(RgbImage::from_raw(image.shape().width, image.shape().height, image.into_samples()).unwrap().into())
}

#[test]
fn the_flags_force_the_choice_and_info_tells_it() {
    let folder = Folder::new();
    folder.write("in.jpg", file_of(&picture(), ImageFormat::Jpeg));
    for input in ["in.png", "in.png --target-size 6k", "in.jpg --lossless"] {
        for (flags, has_one) in [("", false), (" --preview --no-preview", false), (" --no-preview --preview", true)] {
            folder.text(&format!("encode {input} -f{flags}"));
            assert_eq!(preview(&folder, "in.wim").is_some(), has_one, "{input}{flags}");
            assert_eq!(folder.json("info in.wim")["preview"]["height"] == 256, has_one);
        }
    }
    assert!(folder.text("info in.wim").contains("preview    34x256, "));
    folder.text("decode in.wim back.jpg");
    assert!(folder.read("back.jpg") == folder.read("in.jpg"));
}

#[test]
fn decode_uses_the_preview_only_where_it_can_stand_for_the_picture() {
    let folder = Folder::new();
    folder.text("encode in.png with.wim --lossless --preview");
    folder.text("encode in.png without.wim --lossless");
    let decoded = |name: &str, flags: &str| {
        folder.text(&format!("decode {name}.wim out.png -f {flags}"));
        folder.pixels("out.png")
    };
    assert!(Some(decoded("with", "--fit 256")) == preview(&folder, "with.wim"));
    let [quick, exact] = ["with", "without"].map(|name| decoded(name, "--fit 100"));
    assert!(quick != exact && psnr(&quick, &exact) > 35.0);
    for flags in ["--fit 257", "--fit 100 --no-preview", "--fit 100 --region 0,0,70,400", "--fit 100 --salvage"] {
        assert!(decoded("with", flags) == decoded("without", flags), "{flags}");
    }
    let piped = folder.pipe("decode - - --format png --fit 100", &folder.read("with.wim")).stdout;
    assert!(image::load_from_memory(&piped).unwrap() == quick);
}

#[test]
fn encoding_again_neither_reads_nor_copies_the_preview() {
    let folder = Folder::new();
    folder.text("encode in.png --lossless --preview");
    for (input, output) in [("in.wim", "a.wim"), ("in.png", "b.wim")] {
        folder.text(&format!("encode {input} {output} --lossless --strip --fit 100"));
    }
    assert!(folder.read("a.wim") == folder.read("b.wim") && preview(&folder, "a.wim").is_none());
}

#[test]
fn a_thumbnail_keeps_the_metadata_and_survives_damage_in_the_stripes() {
    let folder = Folder::new();
    let after = [chunk("tEXt", b"Title\0Last")];
    folder.write("a.png", png_with(&[chunk("gAMA", &words(&[50_000]))], &after));
    folder.text("encode a.png --lossless --preview");
    folder.text("decode a.wim small.png --fit 10");
    assert!([&b"gAMA"[..], b"Title\0Last"].iter().all(|part| contains(&folder.read("small.png"), part)));

    folder.text("encode in.png --lossless --preview");
    let file = folder.read("in.wim");
    folder.write("cut.wim", &file[..file.len() - 100]);
    folder.announces("decode cut.wim --fit 99", "are missing; the preview is intact");
    folder.fails("decode cut.wim other.png --fit 99 --no-preview", "cut.wim", "cut short");
}

#[test]
fn the_preview_of_a_jpeg_is_upright_and_has_its_profile() {
    let folder = Folder::new();
    let icc = profile(b"RGB ", b"desc", b"any");
    for orientation in 1..=8 {
        let segments = [segment(0xe1, b"Exif\0\0", &exif(orientation)), segment(0xe2, b"ICC_PROFILE\0\x01\x01", &icc)];
        let jpeg = file_of(&picture(), ImageFormat::Jpeg);
        folder.write("a.jpg", [&jpeg[..2], &segments.concat(), &jpeg[2..]].concat());
        folder.text("encode a.jpg -f --lossless --preview");
        folder.text("decode a.wim -f --fit 256 --no-preview");
        let small = preview(&folder, "a.wim").unwrap();
        assert_eq!(small.width() > small.height(), orientation >= 5);
        assert!(psnr(&small, &folder.pixels("a.png")) > 32.0, "{orientation}");
        assert_eq!(wimg::read_preview(&folder.read("a.wim")[..]).unwrap().unwrap().metadata.icc, Some(icc.clone()));
    }
}

#[test]
fn the_preview_of_a_turned_picture_is_turned_alike() {
    let folder = Folder::new();
    let image = wimg::Image::new(wimg::Shape::new(70, 531, wimg::Layout::Rgb), picture().into_bytes()).unwrap();
    let mut metadata = wimg::Metadata::default();
    metadata.exif = Some(exif(6));
    let file = wimg::encode_with_metadata(&image, &metadata, &wimg::Options::default().with_preview(true)).unwrap();
    assert_eq!(wimg::read_preview(&file[..]).unwrap().unwrap().orientation.to_exif(), 6);
    folder.write("a.wim", file);
    folder.text("decode a.wim --fit 256x34");
    assert!(folder.pixels("a.png") == preview(&folder, "a.wim").unwrap().rotate90());
    assert!(contains(&folder.read("a.png"), &exif(1)));
}
