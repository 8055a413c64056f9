//! Metadata stays true of a picture that is turned, cropped or shrunk.

use image::{GenericImageView, GrayImage, ImageFormat, Luma, RgbImage};
use wimg::Metadata;

use crate::folder::Folder;
use crate::make::*;

/// A JPEG of 320x240.
fn photo(exif: &[u8], properties: &str) -> Vec<u8> {
    let jpeg = file_of(&RgbImage::new(320, 240).into(), ImageFormat::Jpeg);
    [&jpeg[..2], &segment(0xe1, b"Exif\0\0", exif), &xmp_segment(properties), &jpeg[2..]].concat()
}

/// The metadata of a PNG that is decoded with these flags, and the notes of the whole way.
fn after(file: Vec<u8>, flags: &str) -> (Metadata, String) {
    let folder = Folder::new();
    folder.write("a.jpg", file);
    let notes = folder.notes("encode a.jpg --quantizer 20 -e 1", 0);
    let notes = notes + &folder.notes(format!("decode a.wim {flags}").trim_end(), 0);
    (wimg::formats::read(&folder.read("a.png"), &Default::default()).unwrap().metadata, notes)
}

#[track_caller]
fn assert_xmp(orientation: u16, flags: &str, before: &str, wanted: &str) {
    let found = after(photo(&exif(orientation), before), flags).0.xmp.unwrap();
    assert_eq!(String::from_utf8(found).unwrap(), xmp_packet(wanted), "{orientation} {flags}");
}

fn mwg_regions([width, height]: [u32; 2], areas: &[&str]) -> String {
    let items: String = areas.iter().map(|area| format!("<rdf:li><mwg-rs:Area {area}/></rdf:li>")).collect();
    let size = format!("<mwg-rs:AppliedToDimensions stDim:w='{width}' stDim:h='{height}'/>");
    format!("<mwg-rs:Regions>{size}<mwg-rs:RegionList><rdf:Bag>{items}</rdf:Bag></mwg-rs:RegionList></mwg-rs:Regions>")
}

#[test]
fn faces_move_with_the_picture() {
    let area = |[x, y, w, h]: [f64; 4]| format!("stArea:x='{x}' stArea:y='{y}' stArea:w='{w}' stArea:h='{h}'");
    let both = |size, face: [f64; 4], rectangle: &str| {
        let microsoft = format!(
            "<MP:RegionInfo><MPRI:Regions><rdf:li MPReg:Rectangle='{rectangle}'/></MPRI:Regions></MP:RegionInfo>"
        );
        mwg_regions(size, &[&area(face)]) + &microsoft
    };
    let stored = both([320, 240], [0.2, 0.25, 0.15, 0.2], "0.125, 0.15, 0.15, 0.2");
    for (orientation, flags, wanted) in [
        (2, "", both([320, 240], [0.8, 0.25, 0.15, 0.2], "0.725, 0.15, 0.15, 0.2")),
        (3, "", both([320, 240], [0.8, 0.75, 0.15, 0.2], "0.725, 0.65, 0.15, 0.2")),
        (5, "", both([240, 320], [0.25, 0.2, 0.2, 0.15], "0.15, 0.125, 0.2, 0.15")),
        (6, "", both([240, 320], [0.75, 0.2, 0.2, 0.15], "0.65, 0.125, 0.2, 0.15")),
        (8, "", both([240, 320], [0.25, 0.8, 0.2, 0.15], "0.15, 0.725, 0.2, 0.15")),
        (1, "--fit 80", both([80, 60], [0.2, 0.25, 0.15, 0.2], "0.125, 0.15, 0.15, 0.2")),
        // The crop trims 8 of the face's 48 columns.
        (1, "--region 48,0,100,120", both([100, 120], [0.2, 0.5, 0.4, 0.4], "0, 0.3, 0.4, 0.4")),
    ] {
        assert_xmp(orientation, flags, &stored, &wanted);
    }

    let two =
        mwg_regions([320, 240], &["stArea:x='0.9' stArea:y='0.9'", "stArea:x='0.25' stArea:y='0.25' stArea:d='0.1'"]);
    assert_xmp(
        1,
        "--region 0,0,160,120",
        &two,
        &mwg_regions([160, 120], &["stArea:x='0.5' stArea:y='0.5' stArea:d='0.2'"]),
    );
    let (metadata, notes) = after(photo(&exif(1), &(two + "<Iptc4xmpExt:ImageRegion/>")), "--region 0,0,9,9");
    assert!(!contains(&metadata.xmp.unwrap(), b"Region") && notes.contains("face regions") && notes.contains("IPTC"));
}

#[test]
fn a_panorama_keeps_its_place_on_the_sphere() {
    let panorama = |numbers: [u32; 6]| {
        let names = [
            "CroppedAreaImageWidth",
            "CroppedAreaImageHeight",
            "FullPanoWidth",
            "FullPanoHeight",
            "CroppedAreaLeft",
            "CroppedAreaTop",
        ];
        String::from_iter(
            names.iter().zip(numbers).map(|(name, n)| format!("<GPano:{name}Pixels>{n}</GPano:{name}Pixels>")),
        )
    };
    let stored = panorama([320, 240, 1000, 500, 100, 60]);
    assert_xmp(1, "--fit 160", &stored, &panorama([160, 120, 500, 250, 50, 30]));
    assert_xmp(1, "--region 20,10,200,100", &stored, &panorama([200, 100, 1000, 500, 120, 70]));
    let (metadata, notes) = after(photo(&exif(6), &stored), "");
    assert!(!contains(&metadata.xmp.unwrap(), b"GPano") && notes.contains("GPano"), "{notes}");
}

/// EXIF whose own directory, at offset 16, has a subject area and the picture's size.
fn sized_exif(orientation: u16, [width, height]: [u32; 2], subject: Option<[u16; 4]>) -> Vec<u8> {
    let subject_entry = subject.map_or(Vec::new(), |_| words(&[0x9214_0003, 4, 8]));
    let sizes = words(&[0xa002_0004, 1, width, 0xa003_0004, 1, height, 0]);
    let mut data =
        [shorts(0, &subject.unwrap_or_default()).2, vec![0, 2 + u8::from(subject.is_some())], subject_entry, sizes]
            .concat();
    data.resize(50, 0);
    tiff_structure(&data, &[vec![shorts(274, &[orientation]), (34665, 4, words(&[16]))]])
}

#[test]
fn sizes_and_the_subject_area_follow_in_exif_and_xmp() {
    let sizes = |[width, height]: [u32; 2]| {
        format!("<exif:PixelXDimension>{width}</exif:PixelXDimension><tiff:ImageLength>{height}</tiff:ImageLength>")
    };
    for (orientation, flags, size, subject) in [
        (6, "", [240, 320], Some([180, 64, 20, 40])),
        (1, "--fit 80", [80, 60], Some([16, 15, 10, 5])),
        (1, "--region 30,40,100,50", [100, 50], Some([34, 20, 40, 20])),
        (1, "--region 200,0,100,50", [100, 50], None),
    ] {
        let file = photo(&sized_exif(orientation, [320, 240], Some([64, 60, 40, 20])), &sizes([320, 240]));
        let (metadata, notes) = after(file, flags);
        assert_eq!(metadata.exif.unwrap(), sized_exif(1, size, subject), "{flags}");
        assert_eq!(metadata.xmp.unwrap(), xmp_packet(&sizes(size)).as_bytes());
        assert_eq!(notes.contains("subject"), subject.is_none());
    }
}

#[test]
fn a_thumbnail_that_no_longer_matches_is_erased() {
    let thumbnail = file_of(&small(), ImageFormat::Jpeg);
    let coded = &thumbnail[thumbnail.len() - 40..];
    let first = |orientation| vec![(271, 2, b"Pinhole\0".to_vec()), shorts(274, &[orientation])];
    let second = vec![(513, 4, words(&[8])), (514, 4, words(&[thumbnail.len() as u32]))];
    let linked = |orientation| tiff_structure(&thumbnail, &[first(orientation), second.clone()]);
    let unlinked = tiff_structure(&thumbnail, &[first(1)]);
    for (block, flags, is_kept) in [
        (linked(6), "", false),
        (linked(1), "--region 0,0,9,9", false),
        (unlinked, "--region 0,0,9,9", false),
        (linked(1), "--fit 99", true),
        (linked(1), "--region 0,0,320,240", true),
    ] {
        let (metadata, notes) = after(photo(&block, "<xmp:Thumbnails>base64</xmp:Thumbnails>"), flags);
        let block = metadata.exif.unwrap();
        assert!(contains(&block, b"Pinhole"));
        let found =
            [contains(&block, coded), contains(&metadata.xmp.unwrap(), b"base64"), !notes.contains("EXIF thumbnail")];
        assert_eq!(found, [is_kept; 3], "{flags}");
    }
}

#[test]
fn a_gain_map_is_cropped_and_shrunk_with_its_picture() {
    let folder = Folder::new();
    // At a quarter of the picture's size, with each gain equal to half the picture's column plus a third of its row.
    let gain_at = |x: f64, y: f64| x / 2.0 + y / 3.0;
    let gains = GrayImage::from_fn(80, 60, |x, y| {
        Luma([gain_at(4.0 * f64::from(x) + 2.0, 4.0 * f64::from(y) + 2.0).round() as u8])
    });
    let gains = file_of(&gains.into(), ImageFormat::Jpeg);
    let parameters = xmp_segment("<hdrgm:GainMapMax>2</hdrgm:GainMapMax>");
    folder.round_trip([&photo(&exif(1), ""), &gains[..2], &parameters, &gains[2..]].concat(), "");
    for (flags, size, [left, top], step) in [
        ("--fit 80", (20, 15), [0.0, 0.0], 16.0),
        ("--region 102,50,80,40", (20, 10), [102.0, 50.0], 4.0),
        ("--region 102,50,80,40 --fit 40", (10, 5), [102.0, 50.0], 8.0),
    ] {
        assert_eq!(folder.notes(&format!("decode x.wim out.jpg -f {flags}"), 0), "");
        let file =
            wimg::formats::read(&folder.read("out.jpg"), &Default::default()).unwrap().metadata.gain_map.unwrap();
        let map = image::load_from_memory(&file).unwrap();
        assert!(contains(&file, &parameters) && map.dimensions() == size, "{flags}");
        for (x, y, gain) in map.pixels() {
            let wanted = gain_at(left + (f64::from(x) + 0.5) * step, top + (f64::from(y) + 0.5) * step);
            assert!((f64::from(gain[0]) - wanted).abs() < 3.0, "{flags}: {gain:?} at {x},{y}");
        }
    }
}
