//! The two formats that have no signature to speak of.

use image::ImageFormat;

use crate::folder::Folder;
use crate::make::*;

/// Two pixels in a row.
fn tga(kind: u8, depth: u8, descriptor: u8, data: &[u8]) -> Vec<u8> {
    [&[0, 0, kind, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2, 0, 1, 0, depth, descriptor], data].concat()
}

fn with_alpha_kind(file: Vec<u8>, kind: u8) -> Vec<u8> {
    let offsets = [file.len() as u32, 0].map(u32::to_le_bytes);
    [&file[..], &[0; 494], &[kind], offsets.as_flattened(), b"TRUEVISION-XFILE.\0"].concat()
}

#[test]
fn tga_of_every_kind_is_read() {
    let folder = Folder::new();
    for picture in [small(), with_alpha(), small().to_luma8().into(), with_alpha().to_luma_alpha8().into()] {
        assert!(folder.round_trip(file_of(&picture, ImageFormat::Tga), "") == (picture, String::new()));
    }
    let mut mapped = tga(1, 8, 0, &[3, 2, 1, 6, 5, 4, 1, 0]);
    mapped[1..8].copy_from_slice(&[1, 1, 0, 0, 2, 0, 24]);
    let padded = [3, 2, 1, 0, 6, 5, 4, 0];
    for (file, expected, note) in [
        (mapped, &[4, 5, 6, 1, 2, 3][..], ""),
        (tga(3, 8, 0x10, &[1, 2, 3]), &[2, 1], "1 bytes after the end"),
        (tga(2, 16, 1, &[0x1f, 0, 0, 0x7c]), &[0, 0, 255, 255, 0, 0], "attribute bit"),
        (tga(2, 32, 0, &padded), &[1, 2, 3, 4, 5, 6], ""),
        (tga(2, 32, 8, &padded), &[1, 2, 3, 0, 4, 5, 6, 0], ""),
        (with_alpha_kind(tga(2, 32, 8, &padded), 0), &[1, 2, 3, 4, 5, 6], ""),
        (
            with_alpha_kind(tga(10, 32, 8, &[0x81, 0, 17, 51, 51]), 4),
            &[255, 85, 0, 51, 255, 85, 0, 51],
            "premultiplied",
        ),
    ] {
        let (pixels, notes) = folder.round_trip(file, "");
        assert_eq!(pixels.as_bytes(), expected);
        assert!(notes.contains(note) && notes.is_empty() == note.is_empty(), "{notes}");
    }
    let mut named = tga(3, 8, 0, b"Sky\x01\x02");
    named[0] = 3;
    folder.round_trip(named, "");
    assert_eq!(folder.metadata("x.wim").text[0].text, "Sky");
    folder.refuses(tga(2, 24, 0, &[0; 5]), "cut short");
}

#[test]
fn tga_is_known_by_its_header_in_a_pipe_but_by_its_name_in_a_folder() {
    let folder = Folder::new();
    let file = tga(3, 8, 0, &[1, 2]);
    assert_eq!(wimg::decode(&folder.pipe("encode - - --lossless", &file).stdout).unwrap().samples(), [1, 2]);
    folder.write("album/a.TGA", &file);
    folder.write("album/table.bin", &file);
    folder.announces("encode album --out-dir out", "1 file passed over");
    assert!(folder.path("out/a.wim").exists() && !folder.path("out/table.wim").exists());
    for (at, value) in [(1, 2), (2, 4), (3, 1), (7, 9), (12, 0), (16, 24), (17, 0x40)] {
        let mut other = file.clone();
        other[at] = value;
        folder.refuses(other, "not a known picture");
    }
}

/// Each entry is its side and its data.
fn icon(entries: &[(u8, Vec<u8>)]) -> Vec<u8> {
    let mut file = vec![0, 0, 1, 0, entries.len() as u8, 0];
    let mut offset = 6 + 16 * entries.len();
    for (side, data) in entries {
        file.extend([*side, *side, 0, 0, 1, 0, 0, 0]);
        file.extend([data.len(), offset].map(|number| (number as u32).to_le_bytes()).as_flattened());
        offset += data.len();
    }
    file.extend(entries.iter().flat_map(|(_, data)| data));
    file
}

/// `data` is the rows of the pixels, and then those of the mask.
fn bitmap(side: u8, depth: u32, data: &[u8]) -> (u8, Vec<u8>) {
    let header = [40, side.into(), 2 * u32::from(side), depth << 16 | 1, 0, 0, 0, 0, 0, 0].map(u32::to_le_bytes);
    (side, [header.as_flattened(), data].concat())
}

#[test]
fn an_icon_gives_its_largest_picture() {
    let folder = Folder::new();
    let deep_dot = bitmap(1, 32, &[3, 2, 1, 9, 0, 0, 0, 0]);
    let masked = bitmap(2, 24, &[&[7; 16][..], &[0x80, 0, 0, 0, 0, 0, 0, 0]].concat());
    let square = small().crop_imm(0, 0, 9, 9);
    for (entries, expected) in [
        (vec![deep_dot.clone()], &[1, 2, 3, 9][..]),
        (vec![bitmap(1, 32, &[3, 2, 1, 0, 0, 0, 0, 0])], &[1, 2, 3, 255]),
        (vec![bitmap(1, 24, &[0; 8]), deep_dot.clone()], &[1, 2, 3, 9]),
        (vec![deep_dot.clone(), masked.clone()], &[7, 7, 7, 255, 7, 7, 7, 255, 7, 7, 7, 0, 7, 7, 7, 255]),
        (vec![(9, file_of(&square, ImageFormat::Png)), masked], square.as_bytes()),
    ] {
        let (pixels, notes) = folder.round_trip(icon(&entries), "");
        assert_eq!(pixels.as_bytes(), expected);
        assert_eq!(notes.contains("2 versions; only the largest"), entries.len() == 2, "{notes}");
    }
    folder.refuses(&icon(&[deep_dot])[..65], "cut short");
}
