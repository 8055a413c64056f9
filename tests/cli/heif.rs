//! HEIC and AVIF, with shell scripts in place of the system's decoders.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Output;

use image::{DynamicImage, GrayImage, ImageBuffer, ImageFormat, Luma};
use wimg::formats::{self, ErrorKind, ReadOptions};

use crate::folder::Folder;
use crate::make::*;

/// Gives `result.png`, and keeps its arguments and its input for the test to see.
const WORKING: &str = r#"echo "$@" > "$TEST/arguments"; cp in.* "$TEST/given"; cp "$TEST/result.png" out.png"#;

#[derive(Clone, Default)]
struct Item {
    kind: [u8; 4],
    strings: &'static [u8],
    properties: Vec<Vec<u8>>,
    data: Vec<u8>,
    /// Its kind, and the items that it leads to. They are numbered from 1.
    reference: Option<(&'static [u8; 4], Vec<u16>)>,
}

fn full_box(tag: &[u8; 4], version: u8, parts: &[&[u8]]) -> Vec<u8> {
    iso_box(tag, &[&[version, 0, 0, 0], &parts.concat()[..]].concat())
}

fn short(number: usize) -> [u8; 2] {
    (number as u16).to_be_bytes()
}

/// A coded picture of the size of [`small`].
fn picture_item(properties: &[Vec<u8>]) -> Item {
    let size = full_box(b"ispe", 0, &[&words(&[23, 17])]);
    Item { kind: *b"hvc1", properties: [&[size], properties].concat(), data: vec![0; 9], ..Item::default() }
}

fn auxiliary(name: &str) -> Item {
    let kind = full_box(b"auxC", 0, &[name.as_bytes(), &[0]]);
    Item { reference: Some((b"auxl", vec![1])), ..picture_item(&[kind]) }
}

fn exif_item(orientation: u16) -> Item {
    let data = [&words(&[6])[..], b"Exif\0\0", &exif(orientation)].concat();
    Item { kind: *b"Exif", data, reference: Some((b"cdsc", vec![1])), ..Item::default() }
}

fn xmp_item(of: u16) -> Item {
    let (strings, data) = (b"application/rdf+xml\0", xmp_packet("<dc:format>heif</dc:format>").into_bytes());
    Item { kind: *b"mime", strings, data, reference: Some((b"cdsc", vec![of])), ..Item::default() }
}

/// The first item is the primary one.
fn heif(brand: &[u8; 4], items: &[Item]) -> Vec<u8> {
    let [mut infos, mut places, mut references, mut associations, mut data] = [const { Vec::new() }; 5];
    let mut properties = Vec::new();
    for (item, id) in items.iter().zip((1..).map(short)) {
        infos.extend(full_box(b"infe", 2, &[&id, &[0, 0], &item.kind, &[0], item.strings]));
        places.extend([&id[..], &[0, 1, 0, 0, 0, 1], &words(&[data.len() as u32, item.data.len() as u32])].concat());
        data.extend(&item.data);
        if let Some((tag, to)) = &item.reference {
            let to_bytes: Vec<_> = to.iter().flat_map(|id| id.to_be_bytes()).collect();
            references.extend(iso_box(tag, &[&id[..], &short(to.len()), &to_bytes].concat()));
        }
        associations.extend([id[0], id[1], item.properties.len() as u8]);
        for property in &item.properties {
            properties.push(property.clone());
            associations.push(0x80 | properties.len() as u8);
        }
    }
    let count = short(items.len());
    let associations = full_box(b"ipma", 0, &[&[0, 0], &count, &associations]);
    let meta: [&[u8]; 6] = [
        &full_box(b"pitm", 0, &[&short(1)]),
        &full_box(b"iinf", 0, &[&count, &infos]),
        &full_box(b"iloc", 1, &[&[0x44, 0], &count, &places]),
        &full_box(b"iref", 0, &[&references]),
        &iso_box(b"idat", &data),
        &iso_box(b"iprp", &[iso_box(b"ipco", &properties.concat()), associations].concat()),
    ];
    [iso_box(b"ftyp", &[&brand[..], b"\0\0\0\0mif1"].concat()), full_box(b"meta", 0, &meta)].concat()
}

fn plain() -> Vec<u8> {
    heif(b"heic", &[picture_item(&[])])
}

/// A folder whose `bin` is the whole search path, and whose `tmp` takes the temporary files.
struct System(Folder);

impl System {
    fn with(programs: &[(&str, &str)]) -> Self {
        let folder = Folder::new();
        ["bin", "tmp"].iter().for_each(|name| fs::create_dir(folder.path(name)).unwrap());
        for (name, script) in programs {
            let path = format!("bin/{name}");
            folder.write(&path, format!("#!/bin/sh\nPATH=/usr/bin:/bin\n{script}\n"));
            fs::set_permissions(folder.path(&path), fs::Permissions::from_mode(0o755)).unwrap();
        }
        let system = Self(folder);
        system.give(&small());
        system
    }

    fn working() -> Self {
        Self::with(&[("heif-convert", WORKING)])
    }

    fn give(&self, picture: &DynamicImage) {
        self.0.write("result.png", file_of(picture, ImageFormat::Png));
    }

    fn output(&self, line: &str, seconds: &str) -> Output {
        let places = [("PATH", "bin"), ("TMPDIR", "tmp"), ("TEST", "")].map(|(name, path)| (name, self.0.path(path)));
        let input = fs::File::open(self.0.path("x")).map_or(std::process::Stdio::null(), Into::into);
        let output = self.0.command(line).envs(places).env("WIMG_TIME_LIMIT", seconds).stdin(input).output().unwrap();
        assert_eq!(fs::read_dir(self.0.path("tmp")).unwrap().count(), 0, "{line} left a temporary file");
        output
    }

    /// Standard error.
    fn run(&self, line: &str, status: i32) -> String {
        let output = self.output(line, "600");
        let notes = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(status), "{line}: {notes}");
        notes
    }

    fn read(&self, file: Vec<u8>, flags: &str) -> (DynamicImage, String) {
        self.0.write("x", file);
        let notes = self.run(format!("encode x -f --lossless {flags}").trim_end(), 0);
        self.0.text("decode x.wim -f");
        (self.0.pixels("x.png"), notes)
    }

    fn refuses(&self, file: Vec<u8>, flags: &str, cause: &str) {
        self.0.write("x", file);
        let error = self.run(format!("encode x new.wim {flags}").trim_end(), 1);
        assert!(error.starts_with("wimg: x: ") && error.contains(cause), "{cause}: {error}");
        assert!(error.lines().count() == 1 && !self.0.path("new.wim").exists(), "{error}");
    }
}

#[test]
fn the_decoder_sees_only_fixed_names_for_files_pipes_and_folders() {
    let system = System::working();
    let (pixels, notes) = system.read(plain(), "");
    assert!(pixels == small() && notes.contains("several times larger"), "{notes}");
    system.0.write("album/--$(x);.HEIC", plain());
    assert!(!system.run("encode album --out-dir out", 0).contains("several times"));
    assert_eq!(system.0.read("arguments"), b"in.heic out.png\n");
    assert!(system.0.path("out/--$(x);.wim").exists());
    system.run("encode - piped.wim --lossless", 0);
    assert_eq!(wimg::decode(&system.0.read("piped.wim")).unwrap().samples(), small().as_bytes());
    assert_eq!(formats::read(&plain(), &ReadOptions::default()).unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn the_picture_is_cropped_and_turned_once_whatever_exif_says() {
    let system = System::working();
    let [rotate, mirror] = [b"irot", b"imir"].map(|tag| move |value| iso_box(tag, &[value]));
    let crop = |[width, height]: [u32; 2], [x, y]: [i32; 2]| {
        iso_box(b"clap", &words(&[width, 1, height, 1, x.cast_unsigned(), 2, y.cast_unsigned(), 2]))
    };
    for (properties, expected) in [
        (vec![], small()),
        (vec![rotate(3)], small().rotate90()),
        (vec![rotate(2), mirror(1)], small().rotate180().fliph()),
        (vec![crop([20, 16], [-3, 1]), rotate(1), mirror(0)], small().crop_imm(0, 1, 20, 16).rotate270().flipv()),
        (vec![rotate(1), crop([10, 20], [-7, 3])], small().rotate270().crop_imm(0, 3, 10, 20)),
    ] {
        assert!(system.read(heif(b"heic", &[picture_item(&properties), exif_item(6)]), "").0 == expected);
        assert_eq!(system.0.metadata("x.wim").exif, Some(exif(1)));
        // The file ends with the picture's associations, and the three bytes of the EXIF item's empty list.
        let given = system.0.read("given");
        assert!(given[..given.len() - 3].ends_with(&[vec![0x81], vec![0; properties.len()]].concat()));
    }
    system.refuses(heif(b"heic", &[picture_item(&[crop([23, 17], [2, 0])])]), "", "crop lies outside");
}

#[test]
fn colour_depth_and_metadata_come_from_the_file() {
    let system = System::working();
    let icc = profile(b"RGB ", b"desc", &[0; 12]);
    let code_points = iso_box(b"colr", b"nclx\0\x09\0\x10\0\x09\0");
    let with_profile = picture_item(&[code_points.clone(), iso_box(b"colr", &[b"prof", &icc[..]].concat())]);
    let notes = system.read(heif(b"heic", &[with_profile, xmp_item(1), auxiliary("depth")]), "").1;
    let metadata = system.0.metadata("x.wim");
    assert_eq!((metadata.icc, metadata.cicp, metadata.xmp), (Some(icc), None, Some(xmp_item(1).data)));
    assert!(notes.contains("an auxiliary picture"), "{notes}");

    let ten_bit_grey = iso_box(b"av1C", &[0x81, 0, 0x50, 0]);
    let file = heif(b"avif", &[picture_item(&[ten_bit_grey, code_points, iso_box(b"clli", &[3, 232, 0, 2])])]);
    assert!(system.read(file.clone(), "").1.contains("heif-convert gave only 8 bits"));
    system.give(&DynamicImage::from(ImageBuffer::from_pixel(23, 17, Luma([0x8020_u16]))).into_rgb16().into());
    system.read(file, "");
    let metadata = system.0.metadata("x.wim");
    assert_eq!((metadata.cicp, metadata.content_light), (Some([9, 16, 0, 1]), Some([10_000_000, 20_000])));
    assert!(system.0.run("decode x.wim - --format pnm", 0).stdout.starts_with(b"P5\n23 17\n1023\n\x02\0"));
}

#[test]
fn alpha_is_never_lost() {
    let system = System::working();
    let items = [picture_item(&[]), auxiliary("urn:mpeg:hevc:2015:auxid:1")];
    system.refuses(heif(b"heic", &items), "", "lacks the alpha channel");
    system.give(&with_alpha());
    assert!(system.read(heif(b"heic", &items), "").0 == with_alpha());
}

#[test]
fn a_gain_map_is_carried_or_said_to_be_lost() {
    let system = System::working();
    system.give(&GrayImage::from_pixel(23, 17, Luma([80])).into());
    let parameters = [0, 0, 0, 0, 0x40, 1, 2, 3];
    let tone_mapped = Item {
        kind: *b"tmap",
        data: [&[0], &parameters[..]].concat(),
        reference: Some((b"dimg", vec![1, 2])),
        ..Item::default()
    };
    let apple = auxiliary("urn:com:apple:photo:2020:aux:hdrgainmap");
    for (items, mark) in [
        (vec![picture_item(&[]), picture_item(&[]), tone_mapped], [b"21496:-1\0", &parameters[..]].concat()),
        (vec![picture_item(&[]), apple.clone(), xmp_item(2)], b"aux:hdrgainmap".to_vec()),
    ] {
        assert!(system.read(heif(b"heic", &items), "").1.contains("gain map is kept"));
        let map = system.0.metadata("x.wim").gain_map.unwrap();
        assert!(
            contains(&map, &mark)
                && image::load_from_memory(&map).unwrap().as_bytes().iter().all(|it| it.abs_diff(80) < 2)
        );
        assert!(contains(&system.0.read("given"), &full_box(b"pitm", 0, &[&short(2)])));
    }
    assert!(system.read(heif(b"heic", &[picture_item(&[]), apple]), "").1.contains("gain map is lost"));
}

#[test]
fn several_pictures_need_first_frame_but_tiles_and_thumbnails_do_not() {
    let system = System::working();
    let table = full_box(b"stsz", 0, &[&words(&[1, 5])]);
    let movie = [b"stbl", b"minf", b"mdia", b"trak", b"moov"].iter().fold(table, |inner, tag| iso_box(tag, &inner));
    for (file, what) in [
        (heif(b"heic", &[picture_item(&[]), picture_item(&[])]), "holds 2 pictures"),
        ([heif(b"avis", &[picture_item(&[])]), movie].concat(), "is animated (5 frames)"),
    ] {
        system.refuses(file.clone(), "", &format!("{what}; use --first-frame"));
        assert!(system.read(file, "--first-frame").1.contains(what));
    }
    let grid = Item { kind: *b"grid", reference: Some((b"dimg", vec![2])), ..picture_item(&[]) };
    let thumbnail = Item { reference: Some((b"thmb", vec![1])), ..picture_item(&[]) };
    assert!(system.read(heif(b"heic", &[grid, picture_item(&[]), thumbnail]), "").0 == small());
}

#[test]
fn no_program_runs_on_a_file_that_is_too_large_or_cut_short() {
    let system = System::working();
    system.refuses(plain(), "--max-pixels 390", "limit of 390 pixels");
    system.refuses(plain()[..100].to_vec(), "", "cut short");
    assert!(!system.0.path("arguments").exists());
}

#[test]
fn a_decoder_that_misbehaves_is_named_and_the_next_is_tried() {
    let file = heif(b"avif", &[picture_item(&[])]);
    for (script, complaint) in [
        ("echo 'bad slice' >&2; exit 3", "avifdec failed (exit status: 3): bad slice"),
        ("cp \"$TEST/result.png\" out-1.png", "avifdec wrote nothing"),
        ("echo junk > out.png", "it is no PNG file"),
        ("head -c 200 \"$TEST/result.png\" > out.png", "cut short"),
        ("cp \"$TEST/in.png\" out.png", "avifdec wrote a picture that cannot be used"),
    ] {
        System::with(&[("avifdec", script)]).refuses(file.clone(), "", complaint);
        assert!(System::with(&[("avifdec", script), ("magick", WORKING)]).read(file.clone(), "").0 == small());
    }
}

#[test]
fn a_decoder_that_hangs_is_stopped() {
    let system = System::with(&[("heif-dec", "exec sleep 600")]);
    system.0.write("x", plain());
    for (seconds, cause) in [("0.05", "heif-dec was stopped after 50ms"), ("soon", "WIMG_TIME_LIMIT must be")] {
        let output = system.output("encode x", seconds);
        assert!(output.status.code() == Some(1) && contains(&output.stderr, cause.as_bytes()), "{output:?}");
    }
}

#[test]
fn a_signal_leaves_no_folder_behind() {
    let system = System::with(&[("heif-dec", "kill -TERM $PPID; while kill -0 $PPID; do sleep 0.01; done")]);
    system.0.write("x", plain());
    assert_eq!(system.output("encode x", "600").status.code(), None);
}

#[test]
fn a_batch_says_once_what_to_install() {
    let system = System::with(&[]);
    system.refuses(plain(), "", "no decoder for HEIC is installed; to read HEIC and AVIF, ");
    for name in ["a.heic", "b.heic", "c.heic"] {
        system.0.write(&format!("album/{name}"), plain());
    }
    system.0.write("album/d.png", system.0.read("result.png"));
    let notes = system.run("encode album --out-dir out", 1);
    assert_eq!(
        (notes.matches("no decoder").count(), notes.matches("to read HEIC and AVIF").count()),
        (3, 1),
        "{notes}"
    );
    assert!(system.0.path("out/d.wim").exists());
}
