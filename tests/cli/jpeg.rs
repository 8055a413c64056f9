//! JPEG: recompressed and given back, what lossy coding keeps of it, and what is written as it.

use image::metadata::Orientation;
use image::{DynamicImage, ImageFormat, Rgb, RgbImage};

use crate::folder::Folder;
use crate::make::*;

const END: &[u8] = b"\xff\xd9";
const XMP: &[u8] = b"http://ns.adobe.com/xap/1.0/\0";
const VIDEO: &[u8] = b"\0\0\0\x18ftypmp42 and some frames";
/// Two correct readers differ in rounding.
const AGREEMENT_DB: f64 = 45.0;

fn with_segments(picture: &DynamicImage, segments: &[Vec<u8>]) -> Vec<u8> {
    let jpeg = file_of(picture, ImageFormat::Jpeg);
    [&jpeg[..2], &segments.concat(), &jpeg[2..]].concat()
}

fn packet(attributes: &str) -> Vec<u8> {
    let description = format!("<rdf:Description rdf:about='' {attributes}/>");
    segment(
        0xe1,
        XMP,
        format!("<?xpacket begin=''?><x:xmpmeta><rdf:RDF>{description}</rdf:RDF></x:xmpmeta>").as_bytes(),
    )
}

fn gains() -> DynamicImage {
    RgbImage::from_fn(18, 133, |x, y| Rgb([(x * 6 + y) as u8; 3])).into()
}

/// With everything that a phone puts in.
fn photo(orientation: u16) -> Vec<u8> {
    let segments = [
        segment(0xe1, b"Exif\0\0", &exif(orientation)),
        packet("xmp:Rating='4' hdrgm:Version='1.0' GCamera:MotionPhoto='1' GCamera:MicroVideoOffset='28'"),
        segment(0xe2, b"ICC_PROFILE\0\x01\x01", &profile(b"RGB ", b"cprt", b"free")),
        segment(0xe5, b"maker", b"secret"),
        segment(0xfe, b"", b"a remark"),
    ];
    let parameters =
        [packet("hdrgm:GainMapMax='2'"), segment(0xe2, b"urn:iso:std:iso:ts:21496:-1\0", &[0, 0, 0, 0, 64])];
    [with_segments(&picture(), &segments), with_segments(&gains(), &parameters), VIDEO.to_vec()].concat()
}

fn turned(mut picture: DynamicImage, orientation: u16) -> DynamicImage {
    picture.apply_orientation(Orientation::from_exif(orientation as u8).unwrap());
    picture
}

/// Codes the pixels of `a.jpg` to `lossy.wim`, and returns the notes.
fn code_pixels(folder: &Folder, jpeg: impl AsRef<[u8]>) -> String {
    folder.write("a.jpg", jpeg);
    folder.notes("encode a.jpg lossy.wim -f --quantizer 2", 0)
}

#[test]
fn a_jpeg_comes_back_and_is_an_ordinary_picture_meanwhile() {
    let folder = Folder::new();
    for orientation in 1..=8 {
        let jpeg = photo(orientation);
        code_pixels(&folder, &jpeg);
        let figures = folder.json("encode a.jpg -f --lossless");
        assert!(figures["jpeg_exact"] == true && figures["jpeg_bytes"] == jpeg.len());
        assert!(folder.read("a.wim").len() < jpeg.len() * 4 / 5);
        assert!(folder.text("decode a.wim back.jpg -f").contains("byte for byte") && folder.read("back.jpg") == jpeg);

        assert!(folder.json("decode a.wim a.png -f --reference a.jpg")["psnr"].is_null());
        let expected = turned(image::load_from_memory(&jpeg).unwrap(), orientation);
        assert!(psnr(&folder.pixels("a.png"), &expected) > AGREEMENT_DB, "{orientation}");
        assert!(folder.metadata("a.wim") == folder.metadata("lossy.wim"));
    }
    assert!(folder.text("info a.wim").contains("byte for byte") && folder.json("info a.wim")["jpeg"] == true);
    assert_eq!(folder.json("info lossy.wim")["jpeg"], false);
    folder.text("check a.wim");
    folder.text("encode a.wim again.wim --lossless --threads 1");
    assert!(folder.read("again.wim") == folder.read("a.wim"));
    assert!(folder.pipe("encode - - --lossless", &photo(8)).stdout == folder.read("a.wim"));
    assert!(folder.pipe("decode - - --format jpg", &folder.read("a.wim")).stdout == photo(8));
    assert!(folder.json("decode a.wim b.jpg --reference a.jpg")["psnr"].is_null() && folder.read("b.jpg") == photo(8));
}

#[test]
fn a_flag_that_needs_new_pixels_codes_them() {
    let folder = Folder::new();
    folder.round_trip(photo(1), "");
    folder.text("decode x.wim part.jpg --region 3,250,20,30");
    assert!(psnr(&folder.pixels("part.jpg"), &folder.pixels("x.png").crop_imm(3, 250, 20, 30)) > 36.0);
    folder.text("decode x.wim fitted.jpg --fit 100x100");
    assert_eq!(folder.pixels("fitted.jpg").height(), 100);
    for (size, is_kept) in [(100, false), (1000, true)] {
        assert_eq!(folder.round_trip(photo(1), &format!("--fit {size}x{size}")).0.height(), size.min(531));
        assert_eq!(folder.json("info x.wim")["jpeg"], is_kept);
    }
}

#[test]
fn stripping_keeps_the_coefficients_the_colour_and_which_way_is_up() {
    let folder = Folder::new();
    let (pixels, _) = folder.round_trip(photo(6), "");
    let mut metadata = folder.metadata("x.wim");
    metadata.strip();
    folder.text("decode x.wim stripped.jpg --strip");
    let (stripped, notes) = folder.round_trip(photo(6), "--strip");
    assert!(stripped == pixels && folder.metadata("x.wim") == metadata && metadata.icc.is_some());
    assert!(notes.contains("video is dropped") && notes.contains("gain map is dropped"), "{notes}");
    folder.text("decode x.wim back.jpg");
    let back = folder.read("back.jpg");
    assert!(back == folder.read("stripped.jpg") && back.ends_with(END));
    assert!(
        ["Pinhole", "Rating", "secret", "remark", "hdrgm", "ftyp"].iter().all(|word| !contains(&back, word.as_bytes()))
    );

    let unended = jpeg_with(&[]);
    folder.round_trip([&unended[..unended.len() - 2], b"a private trailer"].concat(), "--strip");
    assert!(!contains(&folder.run("decode x.wim - --format jpg", 0).stdout, b"private"));
}

#[test]
fn at_a_quality_a_jpeg_is_recompressed_if_that_is_smaller() {
    let folder = Folder::new();
    folder.write("a.jpg", file_of(&picture(), ImageFormat::Jpeg));
    let length = folder.read("a.jpg").len();
    let budget = format!("--target-size {length}");
    for (flags, is_kept) in
        [("-q 100", true), ("--target-psnr 55", true), (&budget, true), ("-q 10", false), ("--quantizer 0.25", false)]
    {
        let notes = folder.notes(&format!("encode a.jpg -f {flags}"), 0);
        assert_eq!(folder.json("info a.wim")["jpeg"], is_kept, "{flags}");
        assert_eq!(notes.contains("recompressed"), is_kept, "{flags}: {notes}");
    }
    assert!(folder.read("a.wim").len() > length);
}

#[test]
fn salvage_gives_the_original_if_it_can_and_else_the_other_stripes() {
    let folder = Folder::new();
    let (pixels, _) = folder.round_trip(photo(3), "");
    assert!(folder.run("decode x.wim - --format jpg --salvage", 0).stdout == photo(3));
    let mut file = folder.read("x.wim");
    *file.iter_mut().nth_back(100).unwrap() ^= 1;
    folder.write("x.wim", file);
    folder.fails("decode x.wim x.jpg", "x.wim", "--salvage");
    for name in ["saved.png", "saved.jpg"] {
        folder.announces(&format!("decode x.wim {name} --salvage"), "chequerboard");
    }
    assert!(folder.pixels("saved.png").crop_imm(0, 0, 70, 380) == pixels.crop_imm(0, 0, 70, 380));
}

#[test]
fn small_defects_get_a_note() {
    let folder = Folder::new();
    let jpeg = jpeg_with(&[]);
    let unended = &jpeg[..jpeg.len() - 2];
    let index = |class: u32| {
        let list = words(&[0x3_0000, 0, 0, 0, class << 16, 0, 0, 0]);
        jpeg_with(&[segment(0xe2, b"MPF\0", &tiff_structure(&[], &[vec![(0xb002, 7, list)]]))])
    };
    let thumbnail = tiff_structure(&[], &[vec![shorts(274, &[1])], vec![shorts(259, &[6])]]);
    let (expected, _) = folder.round_trip(&jpeg, "");
    for (file, note) in [
        (unended.to_vec(), "the end marker is missing"),
        ([unended, &[0; 99], END].concat(), "99 stray bytes follow"),
        (jpeg_with(&[segment(0xfe, b"", b""), b"junk".to_vec()]), "4 stray bytes between"),
        (index(2), "lists pictures that the file lacks"),
        ([index(0), jpeg.clone()].concat(), "an auxiliary picture"),
        ([&jpeg, &b"a film clip"[..]].concat(), "11 bytes after the end"),
        ([&jpeg, VIDEO].concat(), "video is dropped"),
        (jpeg_with(&[segment(0xe2, b"ICC_PROFILE\0\x01\x02", &[0; 9])]), "warning: the ICC profile is incomplete"),
        (jpeg_with(&[segment(0xe1, b"http://ns.adobe.com/xmp/extension/\0", &[0; 50])]), "extended XMP is incomplete"),
        (jpeg_with(&[segment(0xed, b"Photoshop 3.0\0", b"8BIM")]), "Photoshop"),
        (jpeg_with(&[segment(0xe1, b"Exif\0\0", &thumbnail), segment(0xe7, b"", b"")]), "dropped: APP7"),
    ] {
        let notes = code_pixels(&folder, &file);
        assert!(notes.contains(note), "{note}: {notes}");
        assert!(folder.round_trip(file, "").0 == expected, "{note}");
    }
    let sideways = tiff_structure(&[], &[vec![shorts(274, &[6])], vec![shorts(259, &[6])]]);
    assert!(code_pixels(&folder, jpeg_with(&[segment(0xe1, b"Exif\0\0", &sideways)])).contains("thumbnail"));

    let stereo = [index(2), jpeg].concat();
    folder.refuses(&stereo, "--first-frame");
    folder.announces("encode bad --first-frame --quantizer 9", "only the first picture");
    folder.round_trip(&stereo, "");
    assert!(folder.run("decode x.wim - --format jpg", 0).stdout == stereo);
}

#[test]
fn an_end_marker_does_not_make_up_for_missing_blocks() {
    let folder = Folder::new();
    let jpeg = file_of(&picture(), ImageFormat::Jpeg);
    for kept in [jpeg.len() / 2, jpeg.len() - 40, jpeg.len() - 4] {
        folder.refuses([&jpeg[..kept], END].concat(), "blocks are missing");
    }
    folder.refuses([&jpeg[..2000], &jpeg[2500..]].concat(), "damaged");
    folder.refuses([&jpeg[..2500], &jpeg[2000..]].concat(), "damaged");

    let parts = progressive_jpeg();
    folder.round_trip([&parts.concat(), END].concat(), "");
    folder.refuses(parts[..3].concat(), "cut short");
    assert!(folder.round_trip([&parts[..3].concat(), END].concat(), "").1.contains("scans are missing"));
    folder.refuses([&parts[0], &parts[1], &parts[3], END].concat(), "out of order");
    for (scan, missing) in (1..parts.len()).flat_map(|scan| [(scan, 1), (scan, 4)]) {
        let mut parts = parts.clone();
        let length = parts[scan].len();
        parts[scan].truncate(length - missing);
        folder.refuses([&parts.concat(), END].concat(), "blocks are missing");
    }
}

#[test]
fn a_flood_of_empty_comments_is_over_the_limit() {
    let folder = Folder::new();
    folder.refuses(jpeg_with(&[segment(0xfe, b"", b"").repeat(600_000)]), "64 MiB");
    folder.fails("encode bad --lossless", "bad", "64 MiB");
}

#[test]
fn iptc_and_extended_xmp_survive_lossy_coding() {
    let folder = Folder::new();
    let digest = "0123456789ABCDEF0123456789ABCDEF";
    let extension = "<long/>".repeat(12_000).into_bytes();
    let part = |start: usize, end: usize| {
        let fields = [extension.len() as u32, start as u32].map(u32::to_be_bytes).concat();
        segment(
            0xe1,
            b"http://ns.adobe.com/xmp/extension/\0",
            &[digest.as_bytes(), &fields, &extension[start..end]].concat(),
        )
    };
    let iptc = [&b"\x1c\x02\x78\x75\x30"[..], &[b'c'; 30_000]].concat().repeat(3);
    let resources = [&b"8BIM\x04\x04\0\0"[..], &(iptc.len() as u32).to_be_bytes(), &iptc, &[0]].concat();
    let mut segments =
        vec![packet(&format!("xmpNote:HasExtendedXMP='{digest}'")), part(50_000, 84_000), part(0, 50_000)];
    segments.extend(resources.chunks(60_000).map(|part| segment(0xed, b"Photoshop 3.0\0", part)));
    assert!(!code_pixels(&folder, jpeg_with(&segments)).contains("dropped"));
    let metadata = folder.metadata("lossy.wim");
    assert!(metadata.iptc == Some(iptc) && metadata.extended_xmp.as_ref() == Some(&extension));
    assert_eq!(folder.notes("decode lossy.wim back.jpg", 0), "");
    code_pixels(&folder, folder.read("back.jpg"));
    assert!(folder.metadata("lossy.wim") == metadata);
}

#[test]
fn a_gain_map_survives_lossy_coding_and_turns_with_the_picture() {
    let folder = Folder::new();
    for orientation in [1, 3, 6] {
        code_pixels(&folder, photo(orientation));
        let xmp = folder.metadata("lossy.wim").xmp.unwrap();
        assert!(contains(&xmp, b"xmp:Rating='4'") && !contains(&xmp, b"GCamera") && !contains(&xmp, b"hdrgm"));
        folder.text("decode lossy.wim back.jpg -f");

        let back = folder.read("back.jpg");
        let index = back.windows(4).position(|bytes| bytes == b"MPF\0").unwrap() + 4;
        let word = |at: usize| u32::from_be_bytes(back[index + at..][..4].try_into().unwrap()) as usize;
        let list = word(42);
        let (primary, gain_map) = back.split_at(word(list + 4));
        assert_eq!([word(list + 20), index + word(list + 24)], [gain_map.len(), primary.len()]);
        assert!(primary.ends_with(END) && contains(primary, format!("Item:Length=\"{}\"", gain_map.len()).as_bytes()));
        assert!(contains(primary, b"hdrgm:Version=\"1.0\"") && contains(primary, b"21496:-1\0\0\0\0\0\xff"));
        assert!(contains(gain_map, b"GainMapMax='2'") && contains(gain_map, b"21496") && !contains(gain_map, b"Exif"));
        assert!(psnr(&image::load_from_memory(gain_map).unwrap(), &turned(gains(), orientation)) > 40.0);
    }
    folder.announces("decode lossy.wim back.png", "gain map");
}
