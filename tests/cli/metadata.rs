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
        chunk("mDCV", &[7; 24]),
        chunk("cLLI", &words(&[10_000_000, 2_500_000])),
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
        let written_exif = back.exif.clone();
        assert!(back.exif.is_none_or(|exif| contains(&exif, b"Pinhole") && info["location"] == true));
        assert!(
            back.resolution.is_none_or(|found| Some(found) == metadata.resolution || (found.x, found.y) == (300, 150))
        );
        if ["jpg", "webp"].contains(&extension) {
            let mut other = ImageReader::open(folder.path(&name)).unwrap().into_decoder().unwrap();
            assert!(other.icc_profile().unwrap() == metadata.icc);
            // JPEG's block gains the fields that it requires.
            assert!(
                other.exif_metadata().unwrap() == if extension == "jpg" { written_exif } else { metadata.exif.clone() }
            );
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
        let unturned = folder.round_trip(jpeg_with(&[]), "").0;
        for (file, mut upright, xmp) in [(late_in_png, small(), None), (jpeg, unturned, Some(packet(1)))] {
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
    for (file, note) in [
        (png_with(&[profile_chunk(&[1; 200])], &[]), "warning: the ICC profile is malformed"),
        (png_with(&[chunk("iCCP", b"p\0\0not deflate")], &[]), "warning: the ICC profile is malformed"),
        (png_with(&[profile_chunk(&profile(b"GRAY", b"cprt", &[]))], &[]), "warning: the ICC profile is for GRAY"),
        (png_with(&[chunk("bKGD", &[0; 6])], &[]), "bKGD"),
    ] {
        let notes = folder.round_trip(file, "--quiet").1;
        assert!(notes.starts_with("wimg: x: ") && notes.contains(note), "{note}: {notes}");
    }
}

/// A caption and a city.
const IPTC: &[u8] = b"\x1c\x02\x78\0\x05Dunes\x1c\x02\x5a\0\x04Bern";

fn photoshop_resources() -> Vec<u8> {
    [&b"8BIM\x03\xed\x02ab\0\0\0\0\x01x\08BIM\x04\x04\0\0"[..], &words(&[IPTC.len() as u32]), IPTC, &[0]].concat()
}

fn raw_profile(kind: &str, bytes: &[u8]) -> Vec<u8> {
    let digits: Vec<_> = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    chunk(
        "tEXt",
        format!("Raw profile type {kind}\0\n{kind} profile\n{:8}\n{}\n", bytes.len(), digits.join("\n")).as_bytes(),
    )
}

#[test]
fn iptc_is_found_wherever_it_lies_and_is_written_back() {
    let folder = Folder::new();
    for file in [
        png_with(&[raw_profile("iptc", IPTC)], &[]),
        png_with(&[], &[raw_profile("iptc", &photoshop_resources())]),
        png_with(&[], &[raw_profile("8bim", &photoshop_resources())]),
        tiff(1, &[8], &[1, 2], &[(34377, 1, photoshop_resources())]),
        tiff(1, &[8], &[1, 2], &[(33723, 4, [IPTC, &[0]].concat())]),
    ] {
        folder.round_trip(file, "");
        assert_eq!(folder.metadata("x.wim").iptc.unwrap(), IPTC);
    }
    assert_eq!(folder.json("info x.wim")["location"], true);
    for name in ["out.png", "out.tif"] {
        assert_eq!(folder.notes(&format!("decode x.wim {name}"), 0), "");
        folder.text(&format!("encode {name} -f"));
        assert_eq!(folder.metadata("out.wim").iptc.unwrap(), IPTC);
    }
    folder.announces("decode x.wim out.webp", "no place for it: IPTC");
    folder.round_trip(folder.read("out.png"), "--strip");
    assert!(folder.metadata("x.wim") == Metadata::default());
}

#[test]
fn exif_in_the_text_of_png_is_exif() {
    let folder = Folder::new();
    for (kind, prefix) in [("exif", &b"Exif\0\0"[..]), ("exif", b""), ("APP1", b"Exif\0\0")] {
        let file = png_with(&[], &[raw_profile(kind, &[prefix, &exif(6)].concat()), raw_profile("xmp", b"<x/>")]);
        assert!(folder.round_trip(file, "").0 == small().rotate90());
        let Metadata { exif: block, xmp, text, .. } = folder.metadata("x.wim");
        assert_eq!((block, xmp, text.len()), (Some(exif(1)), Some(b"<x/>".to_vec()), 0));
    }
}

#[test]
fn extended_xmp_joins_the_packet_where_there_is_room() {
    let folder = Folder::new();
    let mut metadata = Metadata::default();
    metadata.xmp = Some(b"<rdf:RDF xmlns:rdf='r'><a xmpNote:HasExtendedXMP='0F' b='1'/></rdf:RDF>".to_vec());
    metadata.extended_xmp = Some(b"<x><rdf:RDF xmlns:rdf='r' xmlns:d='d'><d:depth/></rdf:RDF></x>".to_vec());
    let mut encoder =
        wimg::Encoder::new(Vec::new(), wimg::Shape::new(1, 1, wimg::Layout::Rgb), &Default::default()).unwrap();
    encoder.write_metadata(&metadata).unwrap();
    encoder.write_rows(&[9; 3]).unwrap();
    folder.write("in.wim", encoder.finish().unwrap());
    for name in ["a.png", "a.tif", "a.webp"] {
        assert_eq!(folder.notes(&format!("decode in.wim {name}"), 0), "");
        assert!(contains(&folder.read(name), b"<rdf:RDF xmlns:d='d' xmlns:rdf='r'><a b='1'/><d:depth/></rdf:RDF>"));
    }
}

#[test]
fn what_only_exif_declares_becomes_metadata() {
    let folder = Folder::new();
    let declaring = |space: u32, index: &[u8; 4]| {
        let interoperability = [&[0, 1][..], &words(&[0x0001_0002, 4]), index, &[0; 4]].concat();
        let inner = [&[0, 2][..], &words(&[0xa001_0003, 1, space << 16, 0xa005_0004, 1, 8, 0])].concat();
        let densities = [282, 283].map(|tag| (tag, 5, words(&[600, 2])));
        let root = [&densities[..], &[(34665, 4, words(&[26]))]].concat();
        jpeg_with(&[segment(0xe1, b"Exif\0\0", &tiff_structure(&[interoperability, inner].concat(), &[root]))])
    };
    folder.round_trip(declaring(1, b"R98\0"), "");
    let Metadata { icc, resolution, .. } = folder.metadata("x.wim");
    assert_eq!((icc, resolution), (None, Some(wimg::Resolution { x: 300, y: 300, unit: wimg::Unit::Inch })));

    assert_eq!(folder.round_trip(declaring(0xffff, b"R03\0"), "--strip").1, "");
    let profile = moxcms::ColorProfile::new_from_slice(&folder.metadata("x.wim").icc.unwrap()).unwrap();
    let layout = moxcms::Layout::Rgb;
    let to_adobe =
        profile.create_transform_8bit(layout, &moxcms::ColorProfile::new_adobe_rgb(), layout, Default::default());
    let colours = [200, 100, 50, 60, 180, 90, 70, 80, 220];
    let mut converted = [0; 9];
    to_adobe.unwrap().transform(&colours, &mut converted).unwrap();
    assert_eq!(converted, colours);
}

#[test]
fn png_gets_no_profile_of_another_colour_type() {
    let folder = Folder::new();
    folder.round_trip(tiff(1, &[8], &[1, 2], &[(34675, 7, profile(b"RGB ", b"cprt", &[0; 4]))]), "");
    folder.announces("decode x.wim -f", "the ICC profile is dropped, as it is for RGB");
    assert!(folder.metadata("x.wim").icc.is_some() && !contains(&folder.read("x.png"), b"iCCP"));
}
