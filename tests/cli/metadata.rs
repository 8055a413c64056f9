//! What travels with the pixels.

use image::metadata::Orientation;
use image::{ImageDecoder, ImageReader};
use wimg::Metadata;

use crate::folder::Folder;
use crate::make::*;

const XMP_PREFIX: &[u8] = b"http://ns.adobe.com/xap/1.0/\0";

/// Long enough to need two segments in JPEG.
fn rgb_profile() -> Vec<u8> {
    profile(b"RGB ", b"cprt", &[5; 70_000])
}

fn plain_chunks() -> Vec<Vec<u8>> {
    vec![
        chunk("gAMA", &words(&[45455])),
        chunk("cHRM", &words(&[31270, 32900, 64000, 33000, 30000, 60000, 15000, 6001])),
        chunk("sRGB", &[1]),
        chunk("cICP", &[12, 13, 0, 1]),
        chunk("pHYs", &[words(&[11811, 5906]), vec![1]].concat()),
        chunk("eXIf", &exif(1)),
        chunk("iTXt", b"XML:com.adobe.xmp\0\0\0\0\0<x/>"),
        chunk("tEXt", b"Comment\0caf\xe9"),
        chunk("iTXt", "Title\0\0\0ja\0題\0海".as_bytes()),
    ]
}

/// Holds `x.wim`, with metadata of every kind.
fn described() -> (Folder, Metadata) {
    let folder = Folder::new();
    let long_text = chunk("zTXt", &[&b"Long\0\0"[..], &deflated(&[b'a'; 5000])].concat());
    let file = png_with(&[plain_chunks(), vec![profile_chunk(&rgb_profile())]].concat(), &[long_text]);
    assert_eq!(folder.round_trip(file, "").1, "");
    let metadata = folder.metadata("x.wim");
    (folder, metadata)
}

#[test]
fn png_gets_everything_back() {
    let (folder, metadata) = described();
    assert!(metadata.icc == Some(rgb_profile()) && metadata.text[2].text == "a".repeat(5000));
    assert!(folder.read("x.wim").len() < 4000, "metadata is compressed");
    let png = folder.read("x.png");
    assert!(plain_chunks().iter().all(|chunk| contains(&png, chunk)));
    folder.text("encode x.wim y.wim");
    folder.round_trip(png, "");
    assert!(folder.metadata("x.wim") == metadata && folder.metadata("y.wim") == metadata);
}

#[test]
fn other_formats_keep_what_they_can_and_announce_the_rest() {
    let (folder, metadata) = described();
    for (extension, kept) in [
        ("jpg", "icc resolution exif xmp text"),
        ("tiff", "icc resolution exif xmp"),
        ("webp", "icc exif xmp"),
        ("bmp", "icc resolution"),
        ("qoi", ""),
        ("ppm", ""),
    ] {
        let name = format!("out.{extension}");
        folder.announces(&format!("decode x.wim {name}"), "gAMA, cHRM, sRGB, cICP");
        folder.text(&format!("encode {name} -f"));
        let (info, back) = (folder.json("info out.wim"), folder.metadata("out.wim"));
        assert_eq!(Vec::from_iter(info["metadata"].as_object().unwrap().keys().cloned()).join(" "), kept);
        assert!(back.icc.is_none_or(|icc| icc == rgb_profile()) && back.xmp.is_none_or(|xmp| xmp == b"<x/>"));
        assert!(back.exif.is_none_or(|exif| contains(&exif, b"Pinhole") && info["location"] == true));
        assert!(
            back.resolution.is_none_or(|found| Some(found) == metadata.resolution || (found.x, found.y) == (300, 150))
        );
        if ["jpg", "webp"].contains(&extension) {
            let mut other = ImageReader::open(folder.path(&name)).unwrap().into_decoder().unwrap();
            assert!(other.icc_profile().unwrap() == metadata.icc && other.exif_metadata().unwrap() == metadata.exif);
        }
    }
}

#[test]
fn strip_keeps_only_colour_and_info_tells_of_a_location() {
    let (folder, mut metadata) = described();
    let listing = folder.text("info x.wim");
    assert!(
        ["ICC", "cICP", "EXIF", "Comment, Title", "location"].iter().all(|word| listing.contains(word)),
        "{listing}"
    );
    folder.text("encode x stripped.wim --strip");
    folder.text("decode x.wim stripped.png --strip");
    (metadata.exif, metadata.xmp, metadata.resolution, metadata.text) = (None, None, None, Vec::new());
    assert!(folder.metadata("stripped.wim") == metadata && !contains(&folder.read("stripped.png"), b"Pinhole"));
    assert!(!folder.text("info stripped.wim").contains("location"));
    folder.round_trip(jpeg_with(&[segment(0xe1, XMP_PREFIX, b"<x exif:GPSLatitude='1,2N'/>")]), "");
    assert_eq!(folder.json("info x.wim")["location"], true);
}

#[test]
fn metadata_after_the_stripes_is_passed_on() {
    let (folder, mut late) = (Folder::new(), Metadata::default());
    late.xmp = Some(b"<late/>".to_vec());
    let mut encoder =
        wimg::Encoder::new(Vec::new(), wimg::Shape::new(1, 1, wimg::Layout::Grey), &Default::default()).unwrap();
    encoder.write_rows(&[9]).unwrap();
    encoder.write_metadata(&late).unwrap();
    folder.write("late.wim", encoder.finish().unwrap());
    for (command, name) in [("encode", "a.wim"), ("decode", "a.png"), ("decode", "a.jpg"), ("decode", "a.tif")] {
        folder.text(&format!("{command} late.wim {name}"));
        assert!(contains(&folder.read(name), b"<late/>"), "{name}");
    }
}

#[test]
fn all_eight_orientations_are_applied_and_reset() {
    let folder = Folder::new();
    let packet = |tag| format!("<x tiff:Orientation=\"{tag}\"><tiff:Orientation>{tag}</tiff:Orientation>").into_bytes();
    for tag in 1..=8 {
        let jpeg = jpeg_with(&[segment(0xe1, b"Exif\0\0", &exif(tag)), segment(0xe1, XMP_PREFIX, &packet(tag))]);
        let late_in_png = png_with(&[], &[chunk("eXIf", &exif(tag))]);
        for (file, xmp) in [(late_in_png, None), (jpeg, Some(packet(1)))] {
            let mut upright = image::load_from_memory(&file).unwrap();
            upright.apply_orientation(Orientation::from_exif(tag as u8).unwrap());
            assert!(folder.round_trip(file, "").0 == upright, "{tag}");
            let metadata = folder.metadata("x.wim");
            assert_eq!((metadata.exif, metadata.xmp), (Some(exif(1)), xmp));
        }
    }
    assert_eq!(folder.round_trip(png_with(&[chunk("eXIf", &exif(6))], &[]), "--strip").0, small().rotate90());
}

#[test]
fn what_is_doubtful_or_left_behind_is_announced() {
    let folder = Folder::new();
    let gain_map = jpeg_with(&[segment(0xe1, XMP_PREFIX, b"<x hdrgm:Version='1.0'/>")]);
    let thumbnail = tiff_structure(&[], &[vec![shorts(274, &[6])], vec![shorts(259, &[6])]]);
    for (file, note) in [
        (png_with(&[profile_chunk(&[1; 200])], &[]), "warning: the ICC profile is malformed"),
        (png_with(&[chunk("iCCP", b"p\0\0not deflate")], &[]), "warning: the ICC profile is malformed"),
        (png_with(&[profile_chunk(&profile(b"GRAY", b"cprt", &[]))], &[]), "warning: the ICC profile is for GRAY"),
        (jpeg_with(&[segment(0xe2, b"ICC_PROFILE\0\x01\x02", &[0; 9])]), "warning: the ICC profile is incomplete"),
        (png_with(&[chunk("bKGD", &[0; 6])], &[]), "bKGD"),
        (jpeg_with(&[segment(0xed, b"Photoshop 3.0\0", &[])]), "IPTC"),
        (jpeg_with(&[segment(0xe1, b"Exif\0\0", &thumbnail)]), "thumbnail"),
        ([gain_map, jpeg_with(&[])].concat(), "HDR gain map"),
        ([jpeg_with(&[]), b"a film clip".to_vec()].concat(), "11 bytes after the end"),
    ] {
        let notes = folder.round_trip(file, "--quiet").1;
        assert!(notes.starts_with("wimg: x: ") && notes.contains(note), "{note}: {notes}");
    }
}
