//! Metadata that must be rebuilt to fit the format that it is carried into.

use image::{GrayImage, ImageFormat};
use wimg::Metadata;
use wimg::formats::ReadOptions;

use crate::folder::Folder;
use crate::make::*;

const RIGHTS: &str = "<dc:rights>Mine</dc:rights>";

fn metadata_of(file: &[u8]) -> Metadata {
    wimg::formats::read(file, &ReadOptions::default()).unwrap().metadata
}

fn position(bytes: &[u8], part: &[u8]) -> usize {
    bytes.windows(part.len()).position(|window| window == part).unwrap()
}

#[test]
fn the_first_description_that_knows_hdrgm_claims_the_gain_map() {
    let folder = Folder::new();
    let packet =
        "<rdf:RDF><rdf:Description rdf:about='id' xmlns:hdrgm='h' hdrgm:Version='1.0' xmp:Rating='4'/></rdf:RDF>";
    let gain_map = jpeg_with(&[xmp_segment("<hdrgm:GainMapMax>2</hdrgm:GainMapMax>")]);
    folder.write(
        "a.jpg",
        [jpeg_with(&[segment(0xe1, b"http://ns.adobe.com/xap/1.0/\0", packet.as_bytes())]), gain_map].concat(),
    );
    let mut lengths = Vec::new();
    for _ in 0..2 {
        folder.text("encode a.jpg -f --quantizer 2");
        folder.text("decode a.wim a.jpg -f");
        let file = folder.read("a.jpg");
        let packet = &file[position(&file, b"<rdf:RDF")..position(&file, b"</rdf:RDF>")];
        let first = &packet[..position(packet, b"</rdf:Description>")];
        let claims = ["rdf:about='id'", "xmlns:hdrgm", "hdrgm:Version=\"1.0\"", "GainMap"];
        assert!(claims.iter().all(|part| contains(first, part.as_bytes())) && !contains(first, b"Rating"));
        assert!(contains(packet, b"xmp:Rating='4'"));
        lengths.push(packet.len());
    }
    assert_eq!(lengths[0], lengths[1], "no empty description is left behind");
}

#[test]
fn long_xmp_is_split_for_jpeg_with_the_small_properties_in_front() {
    let folder = Folder::new();
    let history = format!("<photoshop:History>{}</photoshop:History>", "edit ".repeat(30_000));
    let text = |packet: &str| chunk("iTXt", &[b"XML:com.adobe.xmp\0\0\0\0\0", packet.as_bytes()].concat());
    folder.round_trip(png_with(&[text(&xmp_packet(&format!("{history}{RIGHTS}")))], &[]), "");
    assert_eq!(folder.notes("decode x.wim a.jpg", 0), "");
    let Metadata { xmp: Some(main), extended_xmp: Some(extension), .. } = metadata_of(&folder.read("a.jpg")) else {
        panic!()
    };
    assert_eq!(extension, xmp_packet(&history).as_bytes());
    assert!(
        contains(&main, RIGHTS.as_bytes()) && contains(&main, format!("{:X}", md5::compute(&extension)).as_bytes())
    );

    let padded = format!("{}{}<?xpacket end='w'?>", xmp_packet(RIGHTS), " ".repeat(70_000));
    folder.round_trip(png_with(&[text(&padded)], &[]), "");
    folder.text("decode x.wim a.jpg -f");
    let metadata = metadata_of(&folder.read("a.jpg"));
    assert!(contains(&metadata.xmp.unwrap(), RIGHTS.as_bytes()) && metadata.extended_xmp.is_none());
}

#[test]
fn a_second_packet_joins_the_first() {
    let folder = Folder::new();
    let place = "<Iptc4xmpExt:LocationShown>Bern</Iptc4xmpExt:LocationShown>";
    for (second, is_lost) in [
        (place.to_owned(), false),
        (format!("{RIGHTS}{place}"), false),
        (format!("<dc:rights>Yours</dc:rights>{place}"), true),
    ] {
        folder.write("a.jpg", jpeg_with(&[xmp_segment(RIGHTS), xmp_segment(&second)]));
        assert_eq!(folder.notes("encode a.jpg -f --quantizer 2", 0).contains("further XMP packet"), is_lost);
        let packet = String::from_utf8(folder.metadata("a.wim").xmp.unwrap()).unwrap();
        assert!(packet.contains(RIGHTS) && packet.contains(place) && packet.matches("<dc:rights").count() == 1);
        assert_eq!(folder.json("info a.wim")["location"], true);
    }

    let gif = file_of(&small(), ImageFormat::Gif);
    let block = |packet: &[u8]| [b"\x21\xff\x0bXMP DataXMP\x04", packet, &[0]].concat();
    let notes = folder.round_trip([&gif[..gif.len() - 1], &block(b"<a/>"), &block(b"<b/>"), b";"].concat(), "").1;
    assert!(notes.contains("XMP") && folder.metadata("x.wim").xmp.unwrap() == b"<a/>", "{notes}");
}

const COMMENT: &[u8] = b"UNICODE\0\0H\0i";
const FIRMWARE: &[u8] = b"Firmware 1.00\0";

/// A comment, a maker note at `offset` whose one value is found by an offset from the file's header, and EXIF's
/// directory. They are the data of a big-endian file. Returns the field that points to the directory too.
fn exif_data(offset: usize) -> (Vec<u8>, Field) {
    let mut data = COMMENT.to_vec();
    data.resize(offset - 8, 0);
    let offset = offset as u32;
    data.extend([&[0, 1][..], &words(&[0x0007_0002, 14, offset + 18, 0]), FIRMWARE].concat());
    data.extend([&[0, 2][..], &words(&[0x927c_0007, 32, offset, 0x9286_0007, 12, 8, 0])].concat());
    (data, (34665, 4, words(&[offset + 32])))
}

#[track_caller]
fn assert_note_and_comment(structure: &[u8]) {
    let entry = position(structure, &words(&[0x0007_0002, 14]));
    let offset = u32::from_be_bytes(structure[entry + 8..][..4].try_into().unwrap()) as usize;
    assert!(structure.starts_with(b"MM") && structure[offset..].starts_with(FIRMWARE) && contains(structure, COMMENT));
    assert!(contains(structure, &words(&[0x927c_0007, 32, entry as u32 - 2])));
}

#[test]
fn maker_notes_and_unicode_comments_survive_the_way_into_tiff_and_out() {
    let folder = Folder::new();
    for offset in [100, 40_000] {
        let (data, pointer) = exif_data(offset);
        let block = tiff_structure(&data, &[vec![pointer.clone()]]);
        for file in [png_with(&[chunk("eXIf", &block)], &[]), tiff(1, &[16], &data, &[pointer])] {
            let pixels = folder.round_trip(file, "").0;
            assert_note_and_comment(&folder.metadata("x.wim").exif.unwrap());
            folder.text("decode x.wim a.tif -f");
            assert_note_and_comment(&folder.read("a.tif"));
            assert!(folder.pixels("a.tif") == pixels);
        }
    }
}

#[test]
fn jpeg_and_tiff_get_the_fields_and_the_wrapper_that_they_require() {
    let folder = Folder::new();
    let (data, pointer) = exif_data(100);
    let packet = chunk("iTXt", &[b"XML:com.adobe.xmp\0\0\0\0\0", xmp_packet(RIGHTS).as_bytes()].concat());
    folder.round_trip(png_with(&[chunk("eXIf", &tiff_structure(&data, &[vec![pointer]])), packet], &[]), "");
    let version = words(&[0x9000_0007, 4, u32::from_be_bytes(*b"0232")]);
    let srgb = words(&[0xa001_0003, 1, 1 << 16]);
    let [width, positioning] = [words(&[0xa002_0004, 1, 23]), words(&[0x0213_0003, 1, 1 << 16])];
    for (name, is_jpeg) in [("a.jpg", true), ("a.tif", false)] {
        folder.text(&format!("decode x.wim {name}"));
        let file = folder.read(name);
        assert_eq!(
            [&version, &srgb, &width, &positioning].map(|entry| contains(&file, entry)),
            [true, true, is_jpeg, is_jpeg]
        );
        let Metadata { exif, xmp, resolution, .. } = metadata_of(&file);
        assert_note_and_comment(&exif.unwrap());
        assert!(xmp.unwrap().starts_with(b"<?xpacket begin") && resolution.is_none());
    }

    folder.round_trip(png_with(&[chunk("eXIf", &exif(1))], &[]), "");
    for name in ["gps.jpg", "gps.tif"] {
        folder.text(&format!("decode x.wim {name}"));
        assert!(contains(&folder.read(name), &words(&[1, 4, 0x0203_0000])), "{name} has GPS's version");
    }

    // A block that is complete is left as it is.
    folder.text("encode a.jpg --quantizer 2");
    folder.text("decode a.wim b.jpg");
    assert!(metadata_of(&folder.read("b.jpg")) == metadata_of(&folder.read("a.jpg")));
}

#[test]
fn one_page_of_a_stack_is_not_described_as_the_stack() {
    let folder = Folder::new();
    for (description, kept) in [
        ("ImageJ=1.54f\nimages=2\nslices=2\nunit=micron\n\0", Some("ImageJ=1.54f\nunit=micron\n\0")),
        ("{\"shape\": [2, 1, 2]}\0", None),
        ("<?xml version='1.0'?><OME><Pixels SizeZ='2'/></OME>\0", None),
        ("Two slices of cake\0", Some("Two slices of cake\0")),
    ] {
        let page = tiff_page(1, &[8], &[1, 2], &[(270, 2, description.into())]);
        folder.round_trip(tiff_structure(&[1, 2], &[page.clone(), page]), "--first-frame");
        let block = folder.metadata("x.wim").exif;
        assert_eq!(block.is_some(), kept.is_some());
        assert!(block.zip(kept).is_none_or(|(block, kept)| contains(&block, kept.as_bytes())), "{description}");
    }
}

#[test]
fn no_jpeg_is_written_that_libjpeg_cannot_open() {
    let folder = Folder::new();
    folder.round_trip(file_of(&GrayImage::new(65_501, 1).into(), ImageFormat::Png), "-e 1");
    folder.fails("decode x.wim a.jpg", "a.jpg", "sides end at 65500");
    folder.text("decode x.wim a.jpg --region 0,0,65500,1");
}
