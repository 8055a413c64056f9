//! Colours stay what they are in every format, and `--srgb` converts them.

use image::{DynamicImage, GrayImage, ImageBuffer, ImageFormat, Luma, Rgb, RgbImage};
use moxcms::{ColorProfile, Layout};

use crate::folder::Folder;
use crate::make::*;

const PROFILED: [&str; 4] = ["jpg", "tif", "webp", "bmp"];
const RAW: [&str; 3] = ["ppm", "pam", "qoi"];

fn tagged(picture: impl Into<DynamicImage>, chunks: &[Vec<u8>]) -> Vec<u8> {
    let png = file_of(&picture.into(), ImageFormat::Png);
    [&png[..33], &chunks.concat(), &png[33..]].concat()
}

fn flat(colour: [u8; 3]) -> RgbImage {
    RgbImage::from_pixel(8, 8, Rgb(colour))
}

fn first_pixel(folder: &Folder, name: &str) -> [u8; 3] {
    folder.pixels(name).to_rgb8()[(0, 0)].0
}

fn metadata_of(folder: &Folder, name: &str) -> wimg::Metadata {
    wimg::formats::read(&folder.read(name), &Default::default()).unwrap().metadata
}

/// The first pixel in sRGB, as a viewer that follows profiles shows it.
fn shown(folder: &Folder, name: &str) -> [u8; 3] {
    let stored = first_pixel(folder, name);
    let Some(icc) = metadata_of(folder, name).icc else { return stored };
    let profile = ColorProfile::new_from_slice(&icc).unwrap();
    let transform =
        profile.create_transform_8bit(Layout::Rgb, &ColorProfile::new_srgb(), Layout::Rgb, Default::default());
    let mut srgb = [0; 3];
    transform.unwrap().transform(&stored, &mut srgb).unwrap();
    srgb
}

#[track_caller]
fn assert_near(found: [u8; 3], wanted: [u8; 3], tolerance: u8, what: &str) {
    assert!(found.iter().zip(wanted).all(|(a, b)| a.abs_diff(b) <= tolerance), "{what}: {found:?}, not {wanted:?}");
}

#[test]
fn every_kind_of_description_gives_the_same_colour_in_every_format() {
    let folder = Folder::new();
    let p3_points = chunk("cHRM", &words(&[31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000]));
    let p3_profile = profile_chunk(&ColorProfile::new_display_p3().encode().unwrap());
    let srgb_profile = profile_chunk(&ColorProfile::new_srgb().encode().unwrap());
    for (stored, chunks, srgb) in [
        ([128; 3], vec![chunk("gAMA", &words(&[100_000]))], [188; 3]),
        ([128; 3], vec![chunk("cICP", &[1, 8, 0, 1])], [188; 3]),
        ([235, 16, 126], vec![chunk("cICP", &[1, 13, 0, 0])], [255, 0, 128]),
        ([200, 100, 50], vec![chunk("cICP", &[12, 13, 0, 1])], [215, 93, 31]),
        ([200, 100, 50], vec![p3_points], [215, 93, 31]),
        ([200, 100, 50], vec![p3_profile], [215, 93, 31]),
        ([200, 100, 50], vec![chunk("cICP", &[12, 13, 0, 1]), srgb_profile], [215, 93, 31]),
    ] {
        let file = tagged(flat(stored), &chunks);
        assert_near(folder.round_trip(&file, "--srgb").0.to_rgb8()[(0, 0)].0, srgb, 1, "encode --srgb");
        assert!(folder.metadata("x.wim") == Default::default());
        folder.round_trip(&file, "");
        for extension in PROFILED {
            assert!(!folder.notes(&format!("decode x.wim out.{extension} -f"), 0).contains("shift"));
            assert_near(
                shown(&folder, &format!("out.{extension}")),
                srgb,
                if extension == "jpg" { 6 } else { 1 },
                extension,
            );
        }
        for extension in RAW {
            let name = format!("out.{extension}");
            folder.announces(&format!("decode x.wim {name} -f"), "may shift; --srgb");
            assert_eq!(first_pixel(&folder, &name), stored);
            assert!(!folder.notes(&format!("decode x.wim {name} -f --srgb"), 0).contains("dropped"));
            assert_near(first_pixel(&folder, &name), srgb, 1, extension);
        }
    }
}

#[test]
fn what_is_srgb_already_gets_no_profile_and_no_new_pixels() {
    let folder = Folder::new();
    let srgb_profile = profile_chunk(&ColorProfile::new_srgb().encode().unwrap());
    for chunk in [chunk("gAMA", &words(&[45455])), chunk("cICP", &[1, 13, 0, 1]), chunk("sRGB", &[0]), srgb_profile] {
        let (pixels, notes) = folder.round_trip(png_with(&[chunk], &[]), "--srgb");
        assert!(pixels == small() && notes.is_empty(), "{notes}");
        assert!(!folder.notes("decode x.wim out.ppm -f", 0).contains("shift"));
        folder.text("decode x.wim out.tif -f");
        assert!(metadata_of(&folder, "out.tif").icc == folder.metadata("x.wim").icc);
    }
    let notes = folder.round_trip(png_with(&[profile_chunk(&profile(b"RGB ", b"cprt", b"free"))], &[]), "--srgb").1;
    assert!(notes.contains("not converted") && folder.metadata("x.wim").icc.is_some(), "{notes}");
}

#[test]
fn a_grey_profile_survives_where_grey_becomes_rgb() {
    let folder = Folder::new();
    let linear = grey_profile(b"curv\0\0\0\0\0\0\0\x01\x01\0\0\0");
    folder.round_trip(tagged(GrayImage::from_pixel(8, 8, Luma([128])), &[profile_chunk(&linear)]), "");
    for name in ["out.webp", "out.bmp"] {
        assert!(!folder.notes(&format!("decode x.wim {name}"), 0).contains("dropped"));
        assert_near(shown(&folder, name), [188; 3], 1, name);
    }
    folder.text("decode x.wim out.pgm --srgb");
    assert_eq!(folder.pixels("out.pgm").as_bytes(), [188; 64]);
}

#[test]
fn hdr_is_tone_mapped_unless_the_output_can_say_hdr() {
    let folder = Folder::new();
    // Black, 18% of reference white, reference white at 203 nits, and 1000 nits.
    for (transfer, signals) in [(16, [0.0, 0.4109, 0.5807, 0.7518]), (18, [0.0, 0.4364, 0.75, 1.0])] {
        let steps = ImageBuffer::from_fn(32, 8, |x, _| Rgb([(signals[x as usize / 8] * 65535.0) as u16; 3]));
        folder.round_trip(tagged(steps.clone(), &[chunk("cICP", &[9, transfer, 0, 1])]), "");
        let assert_mapped = |name: &str| {
            let pixels = folder.pixels(name).to_luma8();
            let [black, grey, white, highlight] = [4, 12, 20, 28].map(|x| pixels[(x, 4)][0]);
            assert!(black == 0 && grey.abs_diff(118) <= 1 && white >= 240 && highlight > white + 10, "{grey} {white}");
            assert!(metadata_of(&folder, name) == Default::default(), "{name}");
        };
        for line in ["a.jpg", "a.webp", "a.bmp", "a.tif --depth 8", "a.png --srgb", "a.qoi --srgb"] {
            folder.announces(&format!("decode x.wim {line} -f"), "tone-mapped");
            assert_mapped(line.split(' ').next().unwrap());
        }
        folder.text("decode x.wim a.png -f --depth 8");
        assert_eq!(metadata_of(&folder, "a.png").cicp, Some([9, transfer, 0, 1]));

        // A deep TIFF says HDR in its profile, which is understood when it is read again.
        folder.text("decode x.wim deep.tif -f");
        assert!(folder.round_trip(folder.read("deep.tif"), "").0 == steps.into());
        folder.text("decode x.wim again.bmp -f");
        assert_mapped("again.bmp");
    }
    let white = ImageBuffer::from_pixel(8, 8, Rgb([(0.5807 * 65535.0) as u16; 3]));
    let no_highlights = [chunk("cICP", &[9, 16, 0, 1]), chunk("cLLI", &words(&[2_030_000, 0]))];
    assert_eq!(folder.round_trip(tagged(white, &no_highlights), "--srgb").0.to_rgb8()[(0, 0)].0, [255; 3]);
}

#[test]
fn a_jpeg_is_kept_only_if_it_is_srgb_and_exif_stops_saying_otherwise() {
    let folder = Folder::new();
    folder.round_trip(jpeg_with(&[]), "--srgb");
    folder.text("decode x.wim same.jpg --srgb");
    assert!(folder.read("same.jpg") == jpeg_with(&[]));

    let adobe_rgb = [&[0, 1][..], &words(&[0xa001_0003, 1, 2 << 16, 0])].concat();
    let exif = tiff_structure(&adobe_rgb, &[vec![(34665, 4, words(&[8]))]]);
    for file in [jpeg_with(&[segment(0xe1, b"Exif\0\0", &exif)]), flat_jpeg([200, 100, 50, 220], 0, None)] {
        let converted = folder.round_trip(&file, "--srgb").0;
        assert_eq!(folder.json("info x.wim")["jpeg"], false);
        folder.round_trip(&file, "");
        folder.text("decode x.wim new.jpg --srgb -f");
        assert!(folder.read("new.jpg") != file && metadata_of(&folder, "new.jpg").icc.is_none());
        assert!(psnr(&folder.pixels("new.jpg"), &converted) > 33.0);
    }
}
