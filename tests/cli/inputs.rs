//! Each format that is read, and each that is refused.

use image::codecs::gif::GifEncoder;
use image::{DynamicImage, Frame, ImageFormat, Rgba, RgbaImage};

use crate::folder::Folder;
use crate::make::*;

fn gif(colours: &[[u8; 4]]) -> Vec<u8> {
    let mut file = Vec::new();
    let frames = colours.iter().map(|&colour| Frame::new(RgbaImage::from_pixel(3, 2, Rgba(colour))));
    GifEncoder::new(&mut file).encode_frames(frames).unwrap();
    file
}

fn animated_png() -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, 2, 1);
    encoder.set_animated(2, 0).unwrap();
    let mut writer = encoder.write_header().unwrap();
    [[1, 2], [3, 4]].iter().for_each(|frame| writer.write_image_data(frame).unwrap());
    writer.finish().unwrap();
    file
}

fn animated_webp() -> Vec<u8> {
    let still = file_of(&small(), ImageFormat::WebP);
    let frame = riff(b"ANMF", &[&[0, 0, 0, 0, 0, 0, 22, 0, 0, 16, 0, 0, 9, 0, 0, 2], &still[12..]].concat());
    let start = [&b"WEBP"[..], &riff(b"VP8X", &[2, 0, 0, 0, 22, 0, 0, 16, 0, 0]), &riff(b"ANIM", &[0; 6])].concat();
    riff(b"RIFF", &[start, frame.repeat(2)].concat())
}

#[test]
fn every_format_comes_back_in_its_own_layout() {
    use ImageFormat::*;
    let (folder, wide) = (Folder::new(), deep(&with_alpha()));
    let cases: [(DynamicImage, &[ImageFormat]); 8] = [
        (small(), &[Png, WebP, Tiff, Bmp, Qoi, Pnm]),
        (with_alpha(), &[Png, WebP, Tiff, Bmp, Qoi, Pnm]),
        (small().to_luma8().into(), &[Png, Tiff, Pnm]),
        (with_alpha().to_luma_alpha8().into(), &[Png, Pnm]),
        (wide.to_luma16().into(), &[Png, Tiff]),
        (wide.to_luma_alpha16().into(), &[Png]),
        (wide.to_rgb16().into(), &[Png, Tiff]),
        (wide, &[Png, Tiff]),
    ];
    for (picture, formats) in cases {
        for &format in formats {
            assert!(folder.round_trip(file_of(&picture, format), "") == (picture.clone(), String::new()), "{format:?}");
        }
    }
    for jpeg in [jpeg_with(&[]), file_of(&small().to_luma8().into(), Jpeg)] {
        assert!(psnr(&folder.round_trip(&jpeg, "").0, &image::load_from_memory(&jpeg).unwrap()) > 45.0);
    }
    assert_eq!(folder.round_trip(gif(&[[9, 8, 7, 255]]), "").0.as_bytes(), [9, 8, 7].repeat(6));
    assert_eq!(folder.round_trip(gif(&[[0; 4]]), "").0.as_bytes(), [0; 24]);
}

#[test]
fn interlaced_png_is_read() {
    let header = chunk("IHDR", &[&words(&[2, 2])[..], &[16, 0, 0, 0, 1]].concat());
    let passes = deflated(&[0, 1, 2, 0, 3, 4, 0, 5, 6, 7, 8]);
    let file = [b"\x89PNG\r\n\x1a\n".to_vec(), header, chunk("IDAT", &passes), chunk("IEND", &[])].concat();
    assert_eq!(Folder::new().round_trip(file, "").0.into_luma16().into_raw(), [0x102, 0x304, 0x506, 0x708]);
}

#[test]
fn pnm_of_every_kind_keeps_its_maxval() {
    let folder = Folder::new();
    for (file, expected) in [
        (&b"P1 3 1 0 1\n0"[..], &b"P5\n3 1\n1\n\x01\0\x01"[..]),
        (b"P4 3 1\n\x40", b"P5\n3 1\n1\n\x01\0\x01"),
        (b"P2\r\n# note\r\n2 1 15\r\n3 15", b"P5\n2 1\n15\n\x03\x0f"),
        (b"P3 1 1 1023 1 2 1023\n", b"P6\n1 1\n1023\n\0\x01\0\x02\x03\xff"),
        (b"P5 2#note\n1 300\n\x01\x2c\0\x0a\n", b"P5\n2 1\n300\n\x01\x2c\0\x0a"),
    ] {
        assert_eq!(folder.round_trip(file, "").1, "");
        assert_eq!(folder.run("decode x.wim - --format pnm", 0).stdout, expected);
        folder.announces("decode x.wim -f", "scaled");
    }
    assert_eq!(folder.pixels("x.png").into_luma16().into_raw(), [65535, 2185]);
    folder.refuses(b"P5 1 1 15\n\x10", "above the maxval");
    folder.refuses(b"P5 1 1 0\n\0", "maxval");
}

#[test]
fn the_darkest_ink_becomes_black() {
    let inks = [[0; 4], [0, 0, 0, 128], [190, 170, 170, 255]].concat();
    let file = tiff(5, &[8; 4], &inks, &[shorts(256, &[3]), (34675, 7, grey_ink_profile(255, 42))]);
    let pixels = Folder::new().round_trip(file, "").0.into_luma8();
    // Without compensation these would be 255, 140 and 41.
    assert!(pixels.iter().zip([255, 135, 0]).all(|(got, wanted)| got.abs_diff(wanted) <= 1), "{pixels:?}");
}

#[test]
fn inks_become_srgb() {
    let folder = Folder::new();
    let profile = grey_ink_profile(130, 130);
    for (file, expected, note) in [
        (flat_jpeg([0, 255, 128, 200], 0, None), [0, 200, 100], "without a profile"),
        (flat_jpeg([76, 85, 255, 200], 2, None), [0, 200, 200], "without a profile"),
        (flat_jpeg([0, 255, 128, 200], 0, Some(&profile)), [121; 3], "through its profile"),
        (flat_jpeg([0, 255, 128, 200], 0, Some(&profile[..200])), [0, 200, 100], "warning"),
    ] {
        let (pixels, _) = folder.round_trip(file, "");
        let notes = folder.notes("encode x lossy.wim -f --quantizer 1", 0);
        assert!(folder.json("decode x.wim -f --reference x")["psnr"].is_null());
        let first = &pixels.as_bytes()[..3];
        assert!(first.iter().zip(expected).all(|(got, wanted)| got.abs_diff(wanted) <= 2), "{first:?} {notes}");
        assert!(notes.contains(note) && folder.metadata("x.wim").icc.is_none(), "{notes}");
    }
}

#[test]
fn first_frame_takes_one_of_several_pictures() {
    let folder = Folder::new();
    let page = tiff_page(1, &[8], &[1, 2], &[]);
    for (file, first) in [
        (animated_png(), vec![1, 2]),
        (gif(&[[1, 2, 3, 255], [9; 4]]), [1, 2, 3].repeat(6)),
        (animated_webp(), small().into_bytes()),
        (tiff_structure(&[1, 2], &[page.clone(), page]), vec![1, 2]),
        (b"P5 1 1 255\n\x07P5 1 1 255\n\x08".to_vec(), vec![7]),
    ] {
        // PNM's pictures are neither frames nor pages.
        if file.starts_with(b"P5") {
            folder.refuses(&file, "--first-frame");
        } else {
            folder.write("all", &file);
            assert_eq!(folder.json("encode all -f")["frames"], 2);
        }
        let (pixels, notes) = folder.round_trip(file, "--first-frame");
        assert!(pixels.as_bytes() == first && notes.contains("only the first"), "{notes}");
    }
}

#[test]
fn other_formats_are_named() {
    let folder = Folder::new();
    for (file, cause) in [
        (&b"\0\0\0\x10ftypcrx \0\0\0\x01"[..], "camera raw files are not"),
        (b"BMW, Audi and a bicycle", "not a known picture"),
        (b"\xef\xbb\xbf<?xml version='1.0'?>\n<svg/>", "SVG is not"),
        (b"%PDF-1.7", "PDF is not"),
        (b"PF\n1 1\n-1\n", "floating-point"),
        (b"", "empty"),
        (b"P6 0 4 255\n", "empty"),
        (b"a shopping list", "not a known picture"),
        (b"\xff\xd8\xff\xc1\0\x0b\x0c\0\x01\0\x01\x01\x01\x11\0", "12-bit JPEG"),
    ] {
        folder.refuses(file, cause);
    }
}

#[test]
fn files_that_are_cut_short_or_damaged_are_refused() {
    use ImageFormat::*;
    let folder = Folder::new();
    for format in [Png, Jpeg, WebP, Tiff, Gif, Bmp, Qoi, Pnm] {
        let file = file_of(&small(), format);
        folder.refuses(&file[..file.len() / 2], "cut short");
        // Short of the last pixels, and not only of what follows them.
        folder.refuses(&file[..file.len() - if format == Png { 17 } else { 5 }], "");
        folder.refuses(&file[..13], "");
    }
    let png = png_with(&[], &[]);
    for at in [19, 100] {
        let mut altered = png.clone();
        altered[at] ^= 1;
        folder.refuses(altered, "");
    }
}

#[test]
fn limits_are_named_before_pixels_are_read() {
    let folder = Folder::new();
    folder.refuses(b"P6 40000 40000 255\n", "2^30");
    folder.refuses(b"P5 1048577 1 255\n", "2^20");
    folder.refuses([&b"\x89PNG\r\n\x1a\n"[..], &chunk("IHDR", &words(&[50_000, 50_000, 0]))].concat(), "2^30");
    let megabyte = chunk("zTXt", &[&b"k\0\0"[..], &deflated(&vec![b'a'; 1 << 20])].concat());
    folder.refuses(png_with(&vec![megabyte; 65], &[]), "64 MiB");
    for format in [ImageFormat::Jpeg, ImageFormat::WebP, ImageFormat::Tiff, ImageFormat::Gif, ImageFormat::Bmp] {
        folder.write("bad", file_of(&small(), format));
        folder.fails("encode bad --max-pixels 390", "bad", "limit of 390 pixels");
    }
    folder.text("encode bad --max-pixels 391");
    folder.fails("decode bad.wim --max-pixels 390", "bad.wim", "limit of 390 pixels");
    folder.write("large.ppm", "P6 40000 40000 255\n");
    folder.fails("encode large.ppm --max-pixels 1600000000", "large.ppm", "cut short");
}

#[cfg(target_os = "linux")]
#[test]
fn a_tiny_file_that_claims_much_is_refused_when_memory_is_short() {
    let folder = Folder::new();
    let qoi = [&b"qoif"[..], &words(&[9000, 9000, 0x0300_0000, 0, 0x100])].concat();
    let size = (8999_u32 | 8999 << 14).to_le_bytes();
    let webp = riff(b"RIFF", &[&b"WEBP"[..], &riff(b"VP8L", &[&[0x2f], &size[..], &[0; 9]].concat())].concat());
    for file in [qoi, webp, tiff(2, &[8; 3], &[0; 6], &[shorts(256, &[9000]), shorts(257, &[9000])])] {
        folder.write("bad", file);
        let output = folder.shell("ulimit -d 400000; \"$0\" encode bad --threads 1");
        assert!(output.status.code() == Some(1) && output.stderr.starts_with(b"wimg: bad: "), "{output:?}");
    }
}
