//! Files from libheif's, libavif's and libjxl's encoders. `.ci/decoders` installs those, and runs these tests.

use std::os::unix::fs::symlink;

use image::codecs::gif::{GifEncoder, Repeat};
use image::{Delay, DynamicImage, Frame, ImageFormat, Rgb, RgbImage, Rgba, RgbaImage};
use wimg::formats::Reader;

use crate::folder::Folder;
use crate::frame_readers::{all_frames, play};
use crate::make::*;

/// It is smooth, so that lossy coding keeps it, and no turn or mirror image of it looks like another.
fn ramp() -> DynamicImage {
    RgbImage::from_fn(130, 67, |x, y| Rgb([x + 60, 2 * y + 40, 200 - x / 2 - y].map(|value| value as u8))).into()
}

fn translucent() -> DynamicImage {
    let mut picture = ramp().into_rgba8();
    picture.enumerate_pixels_mut().for_each(|(x, _, pixel)| pixel[3] = 120 + x as u8);
    picture.into()
}

fn make(folder: &Folder, script: &str) {
    let output = folder.shell(script);
    assert!(output.status.success(), "{script}: {output:?}");
}

/// Encodes `x` with each of the decoders that is installed, alone on the search path.
fn read_with_each(folder: &Folder, decoders: &[&str], flags: &str) -> Vec<DynamicImage> {
    let installed = decoders.iter().filter_map(|name| {
        let path = std::env::split_paths(&std::env::var_os("PATH")?).map(|it| it.join(name)).find(|it| it.exists())?;
        let alone = tempfile::tempdir().unwrap();
        symlink(path, alone.path().join(name)).unwrap();
        let output =
            folder.command(format!("encode x -f --lossless {flags}").trim_end()).env("PATH", alone.path()).output();
        assert!(output.as_ref().unwrap().status.success(), "{name}: {output:?}");
        folder.text("decode x.wim -f");
        Some(folder.pixels("x.png"))
    });
    let pictures: Vec<_> = installed.collect();
    assert!(!pictures.is_empty(), "none of {decoders:?} is installed");
    pictures
}

#[track_caller]
fn assert_alike(got: &DynamicImage, expected: &DynamicImage, case: &str) {
    assert_eq!(
        (got.width(), got.height(), got.color()),
        (expected.width(), expected.height(), expected.color()),
        "{case}"
    );
    let (got, expected) = (got.to_rgba8(), expected.to_rgba8());
    let worst = got.iter().zip(expected.iter()).map(|(a, b)| a.abs_diff(*b)).max();
    assert!(worst <= Some(12), "{case}: {worst:?}");
}

const LIBHEIF: [&str; 2] = ["heif-dec", "heif-convert"];
const ALL: [&str; 3] = ["avifdec", "heif-dec", "heif-convert"];

#[test]
#[ignore = "needs libavif's and libheif's commands"]
fn avif_is_the_same_from_every_decoder() {
    let folder = Folder::new();
    let even = ramp().crop_imm(0, 0, 128, 64);
    for (source, flags, expected) in [
        (ramp(), "--range limited --cicp 1/13/1", ramp()),
        (ramp(), "--depth 10", ramp().into_rgb16().into()),
        (ramp().into_luma8().into(), "--yuv 400", ramp().into_luma8().into()),
        (translucent(), "--irot 1", translucent().rotate270()),
        (translucent(), "--premultiply", translucent()),
        (ramp(), "--imir 0", ramp().flipv()),
        (ramp(), "--crop 2,4,100,50 --irot 3 --imir 1", ramp().crop_imm(2, 4, 100, 50).rotate90().fliph()),
        (even.clone(), "--grid 2x1 --yuv 420", even),
    ] {
        folder.write("a.png", file_of(&source, ImageFormat::Png));
        make(&folder, &format!("avifenc -s 10 --min 0 --max 2 {flags} a.png a.avif && mv a.avif x"));
        read_with_each(&folder, &ALL, "").iter().for_each(|got| assert_alike(got, &expected, flags));
    }
}

#[test]
#[ignore = "needs libavif's and libheif's commands"]
fn avif_keeps_its_metadata_and_does_not_lose_frames_silently() {
    let folder = Folder::new();
    let packet = xmp_packet("<dc:format>avif</dc:format>");
    folder.write("a.png", file_of(&ramp(), ImageFormat::Png));
    folder.write("a.exif", exif(1));
    folder.write("a.xmp", &packet);
    make(&folder, "avifenc -s 10 --exif a.exif --xmp a.xmp --cicp 9/16/9 a.png a.avif && mv a.avif x");
    read_with_each(&folder, &ALL, "");
    let metadata = folder.metadata("x.wim");
    assert_eq!((metadata.exif, metadata.xmp, metadata.cicp), (Some(exif(1)), Some(packet.into()), Some([9, 16, 0, 1])));

    make(&folder, "avifenc -s 10 --min 0 --max 2 a.png a.png a.png a.avif && mv a.avif x");
    folder.fails("encode x -f", "x", "is animated (3 frames)");
    assert_alike(&read_with_each(&folder, &["avifdec"], "--first-frame")[0].to_rgb8().into(), &ramp(), "sequence");
}

#[test]
#[ignore = "needs libheif's commands"]
fn heic_is_read_at_its_depth_and_with_its_alpha() {
    let folder = Folder::new();
    for (source, flags) in [(ramp(), "-t 32"), (translucent(), ""), (ramp().into_rgb16().into(), "-b 10")] {
        folder.write("a.png", file_of(&source, ImageFormat::Png));
        make(&folder, &format!("heif-enc -q 95 {flags} a.png -o a.heic && mv a.heic x"));
        read_with_each(&folder, &LIBHEIF, "").iter().for_each(|got| assert_alike(got, &source, flags));
    }
    folder.write("b.png", file_of(&ramp(), ImageFormat::Png));
    make(&folder, "heif-enc -q 95 b.png b.png -o a.heic && mv a.heic x");
    folder.fails("encode x -f", "x", "holds 2 pictures");
    read_with_each(&folder, &LIBHEIF, "--first-frame").iter().for_each(|got| assert_alike(got, &ramp(), "two"));
}

#[test]
#[ignore = "needs libjxl's commands"]
fn jpeg_xl_keeps_its_samples_and_its_colour_space() {
    let folder = Folder::new();
    let from_cjxl = |source: &[u8], name: &str, flags: &str| {
        folder.write(name, source);
        make(&folder, &format!("cjxl {name} a.jxl {flags}"));
        folder.round_trip(folder.read("a.jxl"), "").0
    };
    for source in [with_alpha(), deep(&small()).into_rgb16().into(), with_alpha().into_luma_alpha8().into()] {
        assert!(
            from_cjxl(&file_of(&source, ImageFormat::Png), "a.png", "-d 0 --keep_invisible=1") == source,
            "{:?}",
            source.color()
        );
    }
    for flags in ["-d 0.3", "-d 0 --premultiply=1"] {
        assert_alike(&from_cjxl(&file_of(&translucent(), ImageFormat::Png), "a.png", flags), &translucent(), flags);
    }

    let ppm = [b"P6\n130 67\n255\n", ramp().as_bytes()].concat();
    for (space, cicp) in
        [("DCI_Rel_SRG", None), ("DCI_Rel_PeQ", Some([12, 16, 0, 1])), ("202_Rel_HLG", Some([9, 18, 0, 1]))]
    {
        assert_alike(&from_cjxl(&ppm, "a.ppm", &format!("-d 0.1 -x color_space=RGB_D65_{space}")), &ramp(), space);
        let metadata = folder.metadata("x.wim");
        assert_eq!((metadata.cicp, metadata.icc.is_some()), (cicp, cicp.is_none()));
    }

    let jpeg = jpeg_with(&[segment(0xe1, b"Exif\0\0", &exif(6)), xmp_segment("<dc:format>jpeg</dc:format>")]);
    from_cjxl(&jpeg, "a.jpg", "");
    folder.text("decode x.wim back.jpg");
    assert_eq!(folder.read("back.jpg"), jpeg);
}

#[test]
#[ignore = "needs libjxl's commands"]
fn jpeg_xl_made_from_a_gif_plays_as_that_gif() {
    let folder = Folder::new();
    let mut gif = Vec::new();
    let mut encoder = GifEncoder::new(&mut gif);
    encoder.set_repeat(Repeat::Infinite).unwrap();
    for (step, milliseconds) in (0..).zip([20, 0, 40, 50]) {
        let sprite = |x, y| if (x + y) / 8 == step { Rgba([200, 10 * step as u8, 0, 255]) } else { Rgba([0; 4]) };
        let delay = Delay::from_numer_denom_ms(milliseconds, 1);
        encoder.encode_frame(Frame::from_parts(RgbaImage::from_fn(40, 30, sprite), 0, 0, delay)).unwrap();
    }
    drop(encoder);
    folder.write("a.gif", &gif);
    let frames = |file: &[u8]| play(&mut Reader::new(file, &all_frames()).unwrap()).unwrap();
    // A frame with no delay becomes a layer that is never shown.
    let mut expected = frames(&gif);
    expected.remove(1);
    make(&folder, "cjxl a.gif a.jxl -d 0 && cjxl a.gif noisy.jxl -d 1 --photon_noise=ISO100");
    assert!(frames(&folder.read("a.jxl")) == expected);

    // Noise takes the other way, through one decoder. Its alpha is lossy too.
    let outline = |frames: Vec<(Vec<u8>, u128)>| -> Vec<(Vec<bool>, u128)> {
        let is_shown = |samples: &[u8]| samples.chunks(4).map(|pixel| pixel[3] > 127).collect();
        frames.iter().map(|(samples, time)| (is_shown(samples), *time)).collect()
    };
    assert!(outline(frames(&folder.read("noisy.jxl"))) == outline(expected));
}
