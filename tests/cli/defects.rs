//! PNG, GIF, WebP and BMP files that are unusual, or whole but for a small defect.

use image::{DynamicImage, ImageFormat, Rgb, RgbImage};

use crate::folder::Folder;
use crate::make::*;

#[track_caller]
fn assert_read(folder: &Folder, file: impl AsRef<[u8]>, expected: &[u8], note: &str) {
    let (pixels, notes) = folder.round_trip(file, "");
    assert_eq!(pixels.as_bytes(), expected);
    assert!(notes.contains(note) && notes.is_empty() == note.is_empty(), "{notes}");
}

#[test]
fn the_transparent_colour_of_png_has_only_the_bits_of_a_sample() {
    let folder = Folder::new();
    for (depth, colour, row, key, expected) in [
        (1, 0, &[0x40][..], &[0, 0xff][..], &[0, 255, 255, 0][..]),
        (2, 0, &[0x60], &[0xff, 0xfd], &[85, 0, 170, 255]),
        (4, 0, &[0x3f], &[0, 0x13], &[51, 0, 255, 255]),
        (8, 2, &[1, 2, 3, 4, 5, 6], &[9, 4, 9, 5, 9, 6], &[1, 2, 3, 255, 4, 5, 6, 0]),
        (1, 3, &[0x40], &[7, 8, 9], &[1, 2, 3, 7, 4, 5, 6, 8]),
    ] {
        let chunks = [
            chunk("IHDR", &[&words(&[2, 1])[..], &[depth, colour, 0, 0, 0]].concat()),
            chunk("PLTE", &[1, 2, 3, 4, 5, 6]),
            chunk("tRNS", key),
            chunk("IDAT", &deflated(&[&[0], row].concat())),
            chunk("IEND", &[]),
        ];
        assert_read(&folder, [&b"\x89PNG\r\n\x1a\n"[..], &chunks.concat()].concat(), expected, "");
    }
}

#[test]
fn a_whole_png_with_a_small_defect_gets_a_warning() {
    let folder = Folder::new();
    let broken = |tag, body: &[u8]| {
        let mut chunk = chunk(tag, body);
        chunk[8] ^= 1;
        [chunk]
    };
    let plain = png_with(&[], &[chunk("tEXt", b"Comment\0a long one")]);
    for (file, note) in [
        (png_with(&broken("gAMA", &words(&[45455])), &[]), "warning: the checksum of gAMA"),
        (png_with(&broken("bKGD", &[0; 6]), &[]), "warning: the checksum of bKGD"),
        (png_with(&[], &broken("tEXt", b"a\0b")), "warning: the checksum of tEXt"),
        (png_with(&[chunk("tRNS", &[0])], &[]), "warning: a tRNS chunk"),
        (plain[..plain.len() - 12].to_vec(), "warning: the file has no IEND"),
        (plain[..plain.len() - 5].to_vec(), "warning: the file has no IEND"),
        (plain[..plain.len() - 20].to_vec(), "warning: the file has no IEND"),
    ] {
        assert_read(&folder, file, small().as_bytes(), note);
        assert_eq!(folder.metadata("x.wim").gamma, None);
    }
    folder.refuses(png_with(&broken("tRNS", &[0; 6]), &[]), "the checksum of tRNS");
    folder.refuses([&plain[..33], &chunk("IDAT", &deflated(&[0; 70 * 17])[..9])].concat(), "cut short");
}

#[test]
fn a_flood_of_chunks_or_comments_is_cheap() {
    let folder = Folder::new();
    let name =
        |number: usize| (0..4).map(|place| char::from(b'a' + (number >> (4 * place) & 15) as u8)).collect::<String>();
    let chunks: Vec<_> = (0..20_000).flat_map(|number| [chunk("gAMA", &[]), chunk(&name(number), &[])]).collect();
    let notes = folder.round_trip(png_with(&chunks, &[]), "").1;
    assert!(notes.lines().count() == 2 && notes.len() < 500, "{notes}");
    folder.refuses(gif([2, 2], &[b"\x21\xfe\0".repeat(1_000_000), frame([0, 0, 2, 2], 0, &[0; 4])].concat()), "64 MiB");
}

/// With the four greys 0, 1, 2 and 3, and no trailer.
fn gif(screen: [u16; 2], blocks: &[u8]) -> Vec<u8> {
    let palette = [0, 1, 2, 3].map(|grey| [grey; 3]);
    [b"GIF89a", screen.map(u16::to_le_bytes).as_flattened(), &[0x81, 0, 0], palette.as_flattened(), blocks].concat()
}

fn frame(area: [u16; 4], flags: u8, indices: &[u8]) -> Vec<u8> {
    let codes = weezl::encode::Encoder::new(weezl::BitOrder::Lsb, 2).encode(indices).unwrap();
    [b",", area.map(u16::to_le_bytes).as_flattened(), &[flags, 2, codes.len() as u8], &codes, &[0]].concat()
}

#[test]
fn gif_is_read_whole_whatever_its_screen_and_its_end() {
    let folder = Folder::new();
    let square = frame([0, 0, 2, 2], 0, &[0, 1, 2, 3]);
    let greys = |greys: &[u8]| greys.iter().flat_map(|&grey| [grey; 3]).collect::<Vec<_>>();
    for (screen, blocks, note) in [
        ([1, 1], [&square[..], b";"].concat(), ""),
        ([0, 0], [&square[..], b";"].concat(), ""),
        ([2, 2], square.clone(), "warning: the file has no trailer"),
        ([2, 2], square[..square.len() - 1].to_vec(), "warning: the file has no trailer"),
        ([2, 2], [b"\0", &square[..], b"\0\0;"].concat(), "warning: stray zeros"),
        ([2, 2], [b"\x21\xff\x0bMGK8BIM0000\x01a\0", &square[..], b";"].concat(), "MGK8BIM0000"),
    ] {
        assert_read(&folder, gif(screen, &blocks), &greys(&[0, 1, 2, 3]), note);
    }
    let interlaced = [frame([0, 0, 1, 5], 0x40, &[0, 0, 2, 1, 3]), vec![b';']].concat();
    assert_read(&folder, gif([1, 5], &interlaced), &greys(&[0, 1, 2, 3, 0]), "");
    let shifted = [b"\x21\xf9\x04\x01\0\0\x03\0", &frame([1, 0, 2, 1], 0, &[2, 3])[..], b";"].concat();
    assert_read(&folder, gif([2, 1], &shifted), &[0, 0, 0, 0, 2, 2, 2, 255, 3, 3, 3, 0], "");

    let ramp: Vec<u8> = [1].into_iter().chain((0..=255).rev()).chain([0]).collect();
    folder.round_trip(gif([2, 2], &[b"\x21\xff\x0bXMP DataXMP<x/>", &ramp[..], &square, b";"].concat()), "");
    assert_eq!(folder.metadata("x.wim").xmp.unwrap(), b"<x/>");
    folder.refuses(gif([2, 2], &[frame([0, 0, 2, 2], 0, &[0, 1, 2]), vec![b';']].concat()), "lacks some of its pixels");
    folder.refuses(gif([2, 2], &[&square[..], &square[..11]].concat()), "cut short");
}

fn extended_webp(flags: u8, chunks: &[&[u8]]) -> Vec<u8> {
    riff(b"RIFF", &[b"WEBP", &riff(b"VP8X", &[flags, 0, 0, 0, 22, 0, 0, 16, 0, 0])[..], &chunks.concat()].concat())
}

#[test]
fn the_chunks_of_webp_outrank_its_flags() {
    let folder = Folder::new();
    let pixels = |picture: DynamicImage| file_of(&picture, ImageFormat::WebP).split_off(12);
    assert_read(&folder, extended_webp(0, &[&pixels(with_alpha())]), with_alpha().as_bytes(), "not announce alpha");
    for flag in [0x02, 0x04, 0x08, 0x20] {
        assert_read(&folder, extended_webp(flag, &[&pixels(small())]), small().as_bytes(), "but the file has none");
    }
    let file = extended_webp(0, &[&pixels(small()), &riff(b"C2PA", b"odd"), &riff(b"XMP ", b"<x/>")]);
    assert_read(&folder, file, small().as_bytes(), "WebP chunks dropped: C2PA");
    assert_eq!(folder.metadata("x.wim").xmp.unwrap(), b"<x/>");

    // A key frame whose coded data is all zeros, which is valid.
    let lossy = riff(b"VP8 ", &[&[0x10, 0x08, 0, 0x9d, 0x01, 0x2a, 23, 0, 17, 0][..], &[0; 200]].concat());
    let alpha: Vec<u8> = (0..23 * 17).map(|at| at as u8).collect();
    let file = extended_webp(0, &[&riff(b"ALPH", &[&[0], &alpha[..]].concat()), &lossy]);
    assert!(folder.round_trip(file, "").0.into_rgba8().pixels().map(|pixel| pixel[3]).eq(alpha));
    assert!(!folder.round_trip(extended_webp(0x10, &[&lossy]), "").0.has_alpha());
}

/// `fields` follow the header's length, and `table` the header.
fn bmp(header_bytes: usize, fields: &[u32], table: &[u8], data: &[u8]) -> Vec<u8> {
    let start = [0, 0, (14 + header_bytes + table.len()) as u32, header_bytes as u32];
    let mut header: Vec<_> = start.iter().chain(fields).flat_map(|word| word.to_le_bytes()).collect();
    header.resize(12 + header_bytes, 0);
    [b"BM", &header[..], table, data].concat()
}

#[test]
fn bmp_of_every_version_and_coding_is_read() {
    let folder = Folder::new();
    let depth = |bits: u32| bits << 16 | 1;
    let palette = [3, 2, 1, 0, 6, 5, 4, 0];
    let chequer = [4, 5, 6, 1, 2, 3, 1, 2, 3, 4, 5, 6];
    let bits = [0x40, 0, 0, 0, 0x80, 0, 0, 0];
    for file in [
        bmp(12, &[0x2_0002, depth(1)], &[3, 2, 1, 6, 5, 4], &bits),
        bmp(16, &[2, 2, depth(1)], &palette, &bits),
        bmp(64, &[2, 2, depth(1)], &palette, &bits),
        bmp(40, &[2, (-2_i32).cast_unsigned(), depth(4)], &palette, &[0x10, 0, 0, 0, 0x01]),
        bmp(40, &[2, 2, depth(8), 1], &palette, &[0, 2, 1, 0, 1, 1, 0, 0, 0, 3, 1, 0, 0, 0, 0, 1]),
        bmp(64, &[2, 2, depth(4), 2], &palette, &[2, 0x01, 0, 0, 2, 0x10]),
        bmp(64, &[2, 2, depth(24), 4], &[], &[1, 3, 2, 1, 1, 6, 5, 4, 0, 0, 1, 6, 5, 4, 1, 3, 2, 1, 0, 1]),
    ] {
        assert_read(&folder, file, &chequer, "");
    }
    let masks = [0xf800, 0x7e0, 0x1f].map(u32::to_le_bytes);
    assert_read(&folder, bmp(40, &[1, 1, depth(16), 3], masks.as_flattened(), &[0x01, 0xfc]), &[255, 130, 8], "");
    assert_read(&folder, bmp(40, &[1, 1, depth(16)], &[], &[0x01, 0x7e]), &[255, 132, 8], "");
    assert_read(&folder, bmp(40, &[1, 1, depth(4), 2], &palette, &[2, 0x10, 0, 0, 0, 1]), &[4, 5, 6], "");
    let ten_bits = [0x3ff0_0000, 0xf_fc00, 0x3ff].map(u32::to_le_bytes);
    let deep_dot = bmp(40, &[1, 1, depth(32), 3], ten_bits.as_flattened(), &[3, 8, 0x10, 0]);
    assert_eq!(folder.round_trip(deep_dot, "").0.into_rgb16().into_raw(), [64, 128, 192]);
    folder.refuses(bmp(64, &[2, 2, depth(1), 3], &palette, &bits), "BMP with Huffman compression is not supported");
    folder.refuses(bmp(40, &[2, 2, depth(8), 1], &palette, &[99, 1, 0, 1]), "a run passes the end");

    let wide: DynamicImage = RgbImage::from_fn(70_001, 2, |x, y| Rgb([x / 300, y, 7].map(|value| value as u8))).into();
    folder.round_trip(file_of(&wide, ImageFormat::Qoi), "-e 1");
    folder.text("decode x.wim wide.bmp");
    assert!(folder.round_trip(folder.read("wide.bmp"), "-e 1").0 == wide);
}
