//! JPEG XL. There is no encoder among our crates, so these few files are as cjxl 0.7 made them from the pixels named.

use wimg::formats::{ErrorKind, Reader};
use wimg::{Limits, Sequence};

use crate::folder::Folder;
use crate::frame_readers::{all_frames, play};
use crate::make::*;

/// 3×2 in RGBA, with the samples 10, 20 and so on, and the orientation 6.
const TURNED: &str = "\
    0000000c4a584c200d0a870a00000014667479706a786c20000000006a786c20000000336a786c63ff0a08400b2c282e090808100070004b\
    188b15c201aa17f8fa03384741416f1c4d0386405050d0bb26d300";
/// The greys 1 and 1023 in 10 bits, with no container.
const TEN_BITS: &str = "ff0a0070141417020802010028004b188b15c259c90ef907";
/// 4×2 and black. The second and the third frame each add one red pixel.
const ANIMATION: &str = "\
    ff0a08704100161497040808a080000038004b188b15c249415e400200f4070008880820400001329103020030004b188b15c249411e40a4\
    7f7f08881020400001329104010030004b188b15c249411e40a47f7f";
/// 8×8 of the green (10, 220, 30) in Display P3, lossy.
const WIDE_GAMUT: &str = "\
    ff0a41404226370200138800dc00ffffaa020050a132cab8c1cbb99e2f3f74584cdbb8ced056db1696248a8c639374028724b12438e4be28\
    4ef0187367ad727960a4952400";
/// 8×8 of the grey 90.
const JPEG: &str = "\
    ffd8ffe000104a46494600010100000100010000ffdb004300080606070605080707070909080a0c140d0c0b0b0c1912130f141d1a1f1e1d\
    1a1c1c20242e2720222c231c1c2837292c30313434341f27393d38323c2e333432ffc0000b080008000801011100ffc40014000100000000\
    000000000000000000000006ffc40014100100000000000000000000000000000000ffda0008010100003f0032ffd9";
const HELD_JPEG: &str = "\
    0000000c4a584c200d0a870a00000014667479706a786c20000000006a786c20000000136a786c7000000000ff0a414050dc08000000396a\
    627264c10d20082d03020084800800000020ff4f0400000000ff03fc0000000b0880e000104a4649460001010000010001000003000000f0\
    6a786c7080000001e05b0010007403087008700870feff0e0000180008000100000000008080258934a85ecc1500be5b422f00c0901414c8\
    748cc1bb432004b262b06a44440450bb6500060030770000600200009c0062a04f6d3e71f01ba10d96128ac219bfab0c07f8e947c05f2b0a\
    c2ef882408b18490d05191a38834c0666f413460a3346723988d45f444a8db46046ec2422369c501c0171080b2be8f2015f20b02a41f7e74\
    546209120d50509b080dd8f9c0d308f60d11a2242b41079a79f2d070a08f1d04751aa060771c4882506408091d0f97944883413f14440300\
    487636020000000000509200";

fn bytes(hex: &str) -> Vec<u8> {
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect()
}

/// A Brotli stream of stored blocks, with a window of 64 KiB.
fn brotli(data: &[u8]) -> Vec<u8> {
    let header = ((data.len() as u32 - 1) << 4 | 1 << 20).to_le_bytes();
    [&header[..3], data, &[3]].concat()
}

#[test]
fn depth_alpha_orientation_and_metadata_are_kept() {
    let folder = Folder::new();
    folder.round_trip(bytes(TEN_BITS), "");
    assert_eq!(folder.run("decode x.wim - --format pnm", 0).stdout, b"P5\n2 1\n1023\n\0\x01\x03\xff");

    let packet = xmp_packet("<dc:format>jxl</dc:format>");
    let boxes = [
        iso_box(b"Exif", &[&words(&[2])[..], &[9, 9], &exif(6)].concat()),
        iso_box(b"brob", &[&b"xml "[..], &brotli(packet.as_bytes())].concat()),
        iso_box(b"jumb", b"claim"),
        iso_box(b"jhgm", b"map"),
    ];
    let (pixels, notes) = folder.round_trip([bytes(TURNED), boxes.concat()].concat(), "");
    let stored = image::RgbaImage::from_raw(3, 2, (10..250).step_by(10).collect()).unwrap();
    assert!(pixels == image::imageops::rotate90(&stored).into());
    let metadata = folder.metadata("x.wim");
    assert_eq!((metadata.exif, metadata.xmp), (Some(exif(1)), Some(packet.into_bytes())));
    assert!(notes.contains("boxes dropped: jumb") && notes.contains("gain map is lost"), "{notes}");
}

#[test]
fn a_lossy_picture_keeps_the_colours_that_srgb_lacks() {
    let folder = Folder::new();
    let pixels = folder.round_trip(bytes(WIDE_GAMUT), "").0.into_rgb8();
    assert!(pixels[(3, 3)].0.iter().zip([10, 220, 30]).all(|(got, wanted)| got.abs_diff(wanted) <= 2), "{pixels:?}");
    assert!(folder.metadata("x.wim").icc.is_some());
}

#[test]
fn a_held_jpeg_is_treated_as_that_jpeg() {
    let folder = Folder::new();
    folder.write("a.jxl", bytes(HELD_JPEG));
    folder.text("encode a.jxl --lossless");
    folder.text("decode a.wim a.jpg");
    assert_eq!(folder.read("a.jpg"), bytes(JPEG));
    assert_eq!(folder.pipe("encode - - --lossless", &bytes(HELD_JPEG)).stdout, folder.read("a.wim"));

    // XMP that was added later is not in the JPEG, and must not be lost with the container.
    let (pixels, notes) = folder.round_trip([bytes(HELD_JPEG), iso_box(b"xml ", b"<x/>")].concat(), "");
    assert!(pixels.as_bytes() == [90; 64] && notes.contains("only its pixels"), "{notes}");
    assert_eq!(folder.metadata("x.wim").xmp.unwrap(), b"<x/>");
}

#[test]
fn frames_are_composed() {
    let file = bytes(ANIMATION);
    let mut reader = Reader::new(&file[..], &all_frames()).unwrap();
    assert_eq!((reader.sequence(), reader.frame_count()), (Some(Sequence::Animation { plays: 0 }), Some(3)));
    let frame = |red: &[usize]| (0..8).flat_map(|at| [255 * u8::from(red.contains(&at)), 0, 0]).collect::<Vec<_>>();
    assert_eq!(play(&mut reader).unwrap(), [(frame(&[]), 20), (frame(&[5]), 30), (frame(&[5, 6]), 40)]);

    let limited = all_frames().with_limits(Limits::default().with_max_frames(2));
    assert_eq!(Reader::new(&file[..], &limited).err().unwrap().kind(), ErrorKind::Limit);
    assert_eq!(wimg::formats::read(&file, &all_frames()).unwrap_err().kind(), ErrorKind::SeveralPictures);
}

#[test]
fn an_animation_of_thousands_of_frames_needs_no_deep_stack() {
    // The second frame is bytes 32 to 58, and can be drawn again and again.
    let file = bytes(ANIMATION);
    let file = [&file[..32], &file[32..58].repeat(3000), &file[58..]].concat();
    let mut reader = Reader::new(&file[..], &all_frames()).unwrap();
    assert_eq!(reader.frame_count(), Some(3002));
    assert!(reader.skip_to_frame(3001).unwrap());
    assert_eq!(reader.read_image().unwrap().samples()[15..], [255, 0, 0, 255, 0, 0, 0, 0, 0]);
}

#[test]
fn a_file_that_is_cut_short_or_too_large_is_refused() {
    let folder = Folder::new();
    for file in [TURNED, TEN_BITS, ANIMATION, HELD_JPEG].map(bytes) {
        for length in [8, file.len() / 2, file.len() - 1] {
            folder.refuses(&file[..length], "cut short");
        }
        folder.write("bad", file);
        folder.fails("encode bad --max-pixels 1", "bad", "limit of 1 pixels");
    }
}
