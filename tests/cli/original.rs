//! `decode --format original`.

use std::collections::BTreeSet;

use image::ImageFormat;
use wimg::{Encoder, Layout, Metadata, Options, Origin, Shape};

use crate::folder::Folder;
use crate::make::*;

fn names_in(folder: &Folder, name: &str) -> BTreeSet<String> {
    let entries = std::fs::read_dir(folder.path(name)).unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

/// Returns the file that comes back, which must have the same name and the same pixels, and need no note.
fn there_and_back(name: &str, file: &[u8]) -> Vec<u8> {
    let folder = Folder::new();
    folder.write(name, file);
    folder.text(&format!("encode {name} --lossless --out-dir small"));
    assert_eq!(folder.notes("decode small --format original --out-dir back", 0), "", "{name}");
    let back = folder.read(&format!("back/{name}"));
    let pixels = |file: &[u8]| wimg::formats::read(file, &Default::default()).unwrap().image;
    assert!(pixels(&back) == pixels(file), "{name}");
    back
}

fn png(header: [u8; 2], width: u32, chunks: &[Vec<u8>], row: &[u8]) -> Vec<u8> {
    let header = chunk("IHDR", &[&words(&[width, 1])[..], &header, &[0; 3]].concat());
    let pixels = chunk("IDAT", &deflated(&[&[0], row].concat()));
    [b"\x89PNG\r\n\x1a\n".to_vec(), header, chunks.concat(), pixels, chunk("IEND", &[])].concat()
}

/// The first value of a field of the first directory.
fn tiff_field(file: &[u8], tag: u16) -> Option<u16> {
    let short = |at: usize| u16::from_le_bytes([file[at], file[at + 1]]);
    let directory = u32::from_le_bytes(file[4..8].try_into().unwrap()) as usize;
    let mut entries = (0..usize::from(short(directory))).map(|index| directory + 2 + 12 * index);
    entries.find(|&entry| short(entry) == tag).map(|entry| short(entry + 8))
}

#[test]
fn a_folder_comes_back_under_its_old_names() {
    let folder = Folder::new();
    let (jpeg, png) = (jpeg_with(&[]), file_of(&small(), ImageFormat::Png));
    let jpegs = ["DSC_1.JPG", "twin.jpg", "b.jpeg", "twice.jpg.jpg", "c.jpeg.jpg", "liar.png", "v1.2.jpg"];
    let pngs = ["twin.png", "Shot.PNG", "posing.jpg", "d.jpg.png", "again.png.png", "bare", "bare.png"];
    jpegs.iter().for_each(|name| folder.write(&format!("album/{name}"), &jpeg));
    pngs.iter().for_each(|name| folder.write(&format!("album/{name}"), &png));
    folder.text("encode album --lossless --out-dir small");
    assert_eq!(folder.notes("decode small --format original --out-dir back", 0), "");
    assert_eq!(names_in(&folder, "back"), names_in(&folder, "album"));
    assert!(jpegs.iter().all(|name| folder.read(&format!("back/{name}")) == jpeg));
    for name in pngs.map(|name| format!("back/{name}")) {
        assert!(folder.read(&name).starts_with(b"\x89PNG") && folder.pixels(&name) == small(), "{name}");
    }
    assert!(folder.text("decode small --format original --out-dir back --skip-existing").contains("14 skipped"));
    assert!(folder.pipe("decode - --format original", &folder.read("small/DSC_1.wim")).stdout == jpeg);

    folder.text("encode small/DSC_1.wim --lossless --out-dir again");
    folder.text("decode again/DSC_1.wim --format ORIGINAL");
    assert!(folder.read("again/DSC_1.JPG") == jpeg);
}

#[test]
fn only_an_extension_that_cannot_be_guessed_is_stored() {
    let folder = Folder::new();
    for name in ["secret.jpg", "secret.JPG", "secret.for-anna"] {
        folder.write(name, jpeg_with(&[]));
    }
    let stored = |line: &str| {
        folder.text(&format!("encode {line} out.wim -f --lossless"));
        assert!(!contains(&folder.read("out.wim"), b"secret") && !contains(&folder.read("out.wim"), b"anna"));
        wimg::read_header(&folder.read("out.wim")[..]).unwrap().1.origin.map(|origin| origin.extension.unwrap())
    };
    assert_eq!(stored("secret.JPG").as_deref(), Some("JPG"));
    assert_eq!(["in.png", "secret.jpg", "secret.for-anna", "--strip secret.JPG"].map(stored), [None, None, None, None]);
    folder.text("decode out.wim --format original");
    assert!(folder.read("out.jpg").starts_with(b"\xff\xd8"));
}

#[test]
fn a_stored_extension_is_not_trusted() {
    let folder = Folder::new();
    for (at, extension) in
        ["sh", "png/../../evil", "/evil.png", "desktop", "wim", "png\0", "\x1b[2J", ""].iter().enumerate()
    {
        let (mut metadata, mut origin) = (Metadata::default(), Origin::default());
        origin.extension = Some(extension.to_string());
        metadata.origin = Some(origin);
        let mut encoder = Encoder::new(Vec::new(), Shape::new(1, 1, Layout::Grey), &Options::default()).unwrap();
        encoder.write_metadata(&metadata).and_then(|()| encoder.write_rows(&[0])).unwrap();
        folder.write(&format!("small/{at}.sh.wim"), encoder.finish().unwrap());
        assert!(!folder.text(&format!("info small/{at}.sh.wim")).contains('\x1b'));
    }
    folder.text("decode small --format original --out-dir back");
    assert_eq!(names_in(&folder, "back"), (0..8).map(|at| format!("{at}.sh.png")).collect());
}

#[test]
fn each_format_that_loses_nothing_comes_back() {
    use ImageFormat::*;
    let few = image::RgbImage::from_fn(23, 17, |x, y| image::Rgb([x as u8 / 4, y as u8 / 4, 9])).into();
    for format in [Bmp, WebP, Tiff, Qoi, Tga, Ico, Gif, Pnm] {
        let picture = if matches!(format, Gif | Pnm) { &few } else { &with_alpha() };
        let file = file_of(picture, format);
        let back = there_and_back(&format!("a.{}", format.extensions_str()[0]), &file);
        assert_eq!(wimg::formats::Signature::of(&back).unwrap(), wimg::formats::Signature::of(&file).unwrap());
    }
    for (name, file) in
        [("a.pbm", &b"P4\n9 2\n\xa5\x80\x01\0"[..]), ("a.pnm", b"P4\n1 1\n\x80"), ("a.pgm", b"P5\n2 1\n99\n\0c")]
    {
        assert_eq!(there_and_back(name, file), file);
    }
}

#[test]
fn what_would_lose_more_comes_back_as_png_with_a_note() {
    let folder = Folder::new();
    folder.write("lossy.jpg", jpeg_with(&[]));
    folder.write("held.jpg", jpeg_with(&[]));
    folder.write("dots.gif", file_of(&picture().crop_imm(0, 0, 70, 70), ImageFormat::Gif));
    folder.write("page.pbm", [&b"P4\n16 16\n"[..], &[0x5a; 32]].concat());
    for (source, encoding, decoding) in [
        ("lossy.jpg", "--quantizer 30", ""),
        ("held.jpg", "--lossless", " --region 1,1,8,8"),
        ("dots.gif", "--lossless", " --fit 50"),
        ("page.pbm", "--lossless", " --fit 5"),
    ] {
        let (stem, extension) = source.split_once('.').unwrap();
        folder.text(&format!("encode {source} {encoding}"));
        let note = format!("the source was {}, and this is PNG", extension.to_uppercase());
        folder.announces(&format!("decode {stem}.wim --format original{decoding}"), &note);
        assert!(folder.read(&format!("{stem}.png")).starts_with(b"\x89PNG"));
    }
}

#[test]
fn png_keeps_its_palette_its_depth_and_its_colour_key() {
    let palette = chunk("PLTE", &[9, 8, 7, 200, 100, 0, 1, 2, 3]);
    let key = |samples: &[u8]| chunk("tRNS", samples);
    for file in [
        png([8, 3], 3, &[chunk("gAMA", &words(&[45455])), palette.clone()], &[2, 0, 1]),
        png([2, 3], 5, &[palette, key(&[255, 0, 77])], &[0b0001_1000, 0b0100_0000]),
        png([1, 0], 9, &[], &[0xa5, 0x80]),
        png([4, 0], 3, &[key(&[0, 7])], &[0x7f, 0x30]),
        png([8, 2], 2, &[key(&[0, 1, 0, 2, 0, 3])], &[1, 2, 3, 1, 2, 4]),
        png([16, 0], 2, &[key(&[1, 2])], &[1, 2, 2, 1]),
    ] {
        let back = there_and_back("a.png", &file);
        assert_eq!(back[..29], file[..29], "the header");
        assert!(image::load_from_memory(&back).unwrap() == image::load_from_memory(&file).unwrap());
    }
}

#[test]
fn a_palette_gives_way_to_the_colours_that_shrinking_makes() {
    let folder = Folder::new();
    folder.write("a.png", png([1, 0], 8, &[], &[0xa5]));
    folder.text("encode a.png --lossless");
    folder.text("decode a.wim plain.png --fit 3");
    folder.announces("decode a.wim original.png --fit 3 --format original", "no longer fit");
    assert!(folder.pixels("original.png") == folder.pixels("plain.png"));
    assert_eq!(folder.read("original.png")[24], 8);
}

#[test]
fn tiff_and_bmp_keep_their_kind_of_pixels() {
    const KIND: [u16; 3] = [258, 259, 262];
    let kind = |file: Vec<u8>| {
        let back = there_and_back("a.tif", &file);
        KIND.map(|tag| tiff_field(&back, tag).unwrap())
    };
    let page: Vec<u8> =
        (0..64 * 40).map(|at| if at / 64 % 9 < 4 && at % 64 % 11 == 0 { 0x3c << (at / 64 % 3) } else { 0 }).collect();
    let size = [shorts(256, &[509]), shorts(257, &[40])];
    let deflate = [size[0].clone(), size[1].clone(), shorts(259, &[8])];
    assert_eq!(kind(tiff(0, &[1], &deflated(&page), &deflate)), [1, 4, 0]);
    assert_eq!(kind(tiff(1, &[1], &deflated(&page), &deflate)), [1, 4, 0]);
    assert_eq!(kind(tiff(0, &[1], &page, &size)), [1, 5, 1]);
    let wide = [shorts(256, &[32]), size[1].clone(), shorts(259, &[8])];
    assert_eq!(kind(tiff(1, &[16], &deflated(&page), &wide)), [16, 8, 1]);
    // These are too short to be compressed.
    assert_eq!(kind(tiff(1, &[4], &[0x3c], &[])), [4, 1, 1]);
    assert_eq!(kind(tiff(1, &[12], &[0x12, 0x3f, 0xed], &[])), [12, 1, 1]);
    assert_eq!(kind(tiff(1, &[16], &[0xff, 0x01, 0x02, 0xf0], &[])), [16, 1, 1]);
    let colours: Vec<_> = (0..12).map(|at| at * 5000 + 1).collect();
    assert_eq!(kind(tiff(3, &[2], &[0b0111_0000], &[shorts(320, &colours)])), [2, 1, 3]);
    let back = there_and_back("a.tiff", &file_of(&picture(), ImageFormat::Tiff));
    assert!(image::load_from_memory(&back).unwrap() == picture() && back.len() < picture().as_bytes().len() / 2);

    let grey = file_of(&small().to_luma8().into(), ImageFormat::Bmp);
    let back = there_and_back("a.bmp", &grey);
    assert!(back[28] == 8 && back.len() <= grey.len());
    assert!(image::load_from_memory(&back).unwrap() == image::load_from_memory(&grey).unwrap());
}

#[test]
fn one_note_says_how_to_get_a_held_jpeg() {
    let folder = Folder::new();
    ["album/a.jpg", "album/b.jpg"].iter().for_each(|name| folder.write(name, jpeg_with(&[])));
    folder.text("encode album --lossless --out-dir small");
    let mentions = |line: &str| folder.notes(line, 0).matches("--format original").count();
    assert_eq!(["decode small --out-dir back", "decode small/a.wim"].map(mentions), [1, 1]);
    assert_eq!(["decode small --out-dir asked --format png", "decode small/a.wim named.png"].map(mentions), [0, 0]);
}

#[test]
fn lines_say_from_what_size_to_what_size() {
    let folder = Folder::new();
    folder.write("other.ppm", ppm());
    let text = folder.text("encode in.png other.ppm --out-dir small");
    let [before, after] = [["in.png", "other.ppm"], ["small/in.wim", "small/other.wim"]]
        .map(|names| names.map(|name| folder.read(name).len()));
    assert!(text.contains(&format!("in.wim: {} -> {} bytes (", before[0], after[0])), "{text}");
    let [before, after] = [before, after].map(|[a, b]| a + b);
    let saved = (1000 * (before - after) / before) as f64 / 10.0;
    let totals = format!("2 files written, 0 skipped, 0 failed: {before} -> {after} bytes ({saved:.1}% saved), ");
    assert!(text.lines().last().is_some_and(|line| line.starts_with(&totals) && line.ends_with('s')), "{text}");
    let piped = folder.pipe("encode - piped.wim --json", &ppm()).stdout;
    assert_eq!(serde_json::from_slice::<serde_json::Value>(&piped).unwrap()["input_bytes"], ppm().len());
}
