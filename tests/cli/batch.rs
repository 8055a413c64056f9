//! Many files at once.

use image::ImageFormat;
use serde_json::Value;

use crate::folder::Folder;
use crate::make::*;

fn album() -> Folder {
    let folder = Folder::new();
    folder.write("album/a.png", file_of(&small(), ImageFormat::Png));
    folder.write("album/trip/b.v2.BMP", file_of(&with_alpha(), ImageFormat::Bmp));
    folder.write("album/trip/no-extension", ppm());
    folder.write("album/list.txt", "milk");
    folder
}

#[test]
fn folders_keep_their_layout_both_ways() {
    let folder = album();
    #[cfg(unix)]
    std::os::unix::fs::symlink("..", folder.path("album/trip/up")).unwrap();
    folder.announces("encode album in.png --out-dir album/coded --lossless", "list.txt");
    assert!(folder.text("decode album/coded --out-dir back --format qoi --threads 3").contains("4 files written"));
    for (name, expected) in
        [("a", small()), ("trip/b.v2", with_alpha()), ("trip/no-extension", picture()), ("in", picture())]
    {
        assert!(folder.pixels(&format!("back/{name}.qoi")) == expected, "{name}");
    }
    assert_eq!(folder.text("check album/coded").lines().count(), 4);
    folder.fails("encode album", "album", "--out-dir");
}

#[test]
fn a_bad_file_stops_nothing_and_the_batch_resumes() {
    let folder = album();
    folder.write("album/0.jpg", "not one");
    let statuses = |flags: &str, status| {
        let output = folder.run(&format!("encode album --out-dir out --json --threads 1{flags}"), status);
        let complaint = format!("album{}0.jpg: not a known picture", std::path::MAIN_SEPARATOR);
        assert_eq!(contains(&output.stderr, complaint.as_bytes()), status == 1);
        let lines = String::from_utf8(output.stdout).unwrap();
        let status_of = |line| serde_json::from_str::<Value>(line).unwrap()["status"].as_str().unwrap().to_owned();
        lines.lines().map(status_of).collect::<Vec<_>>()
    };
    assert_eq!(statuses("", 1), ["failed", "ok", "ok", "ok"]);
    folder.write("album/0.jpg", jpeg_with(&[]));
    folder.write("out/a.wim", "precious");
    assert_eq!(statuses(" --skip-existing", 0), ["ok", "skipped", "skipped", "skipped"]);
    assert!(folder.notes("encode album --out-dir out", 1).contains("4 of 4 files failed"));
    assert_eq!(folder.read("out/a.wim"), b"precious");
}

fn names_in(folder: &Folder, name: &str) -> Vec<String> {
    let entries = std::fs::read_dir(folder.path(name)).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn each_file_that_can_be_read_gets_an_output_of_its_own() {
    let folder = Folder::new();
    let png = png_with(&[], &[]);
    for name in ["a.jpg", "b.jpg", "c.jpg", "d.jpg"] {
        folder.write(&format!("album/{name}"), jpeg_with(&[]));
    }
    folder.write("album/a.png", &png);
    folder.write("album/a.png.png", &png);
    folder.write("album/b.NEF", tiff(32803, &[16], &[0; 4], &[]));
    folder.write("album/c.heic", b"\0\0\0\x10ftypheic\0\0\0\0");
    folder.write("album/d.png", &png[..99]);
    for (flags, summary) in
        [("", "6 files written, 0 skipped, 3"), (" --skip-existing", "0 files written, 6 skipped, 3")]
    {
        let output = folder.run(&format!("encode album --out-dir out --lossless{flags}"), 1);
        assert!(contains(&output.stdout, summary.as_bytes()), "{output:?}");
        assert!(["b.NEF: camera raw", "c.heic: "].iter().all(|cause| contains(&output.stderr, cause.as_bytes())));
    }
    assert_eq!(names_in(&folder, "out"), ["a.jpg.wim", "a.png.png.wim", "a.png.wim", "b.wim", "c.wim", "d.wim"]);
    folder.text("decode out/a.png.wim back.png");
    assert!(folder.pixels("back.png") == small());
}

#[test]
fn a_clash_that_remains_fails_only_its_own_files() {
    let folder = album();
    folder.write("other/a.png", ppm());
    let error = folder.notes("encode in.png ./in.png album/a.png other --out-dir out -f", 1);
    assert!(error.contains("both album/a.png and other") && error.contains("2 of 3 files failed"), "{error}");
    assert_eq!(names_in(&folder, "out"), ["in.wim"]);
    assert!(folder.notes("encode album/a.png out/in.wim --out-dir out -f", 1).contains("also an input"));
    assert_eq!(names_in(&folder, "out"), ["a.wim", "in.wim"]);
}

#[test]
fn names_that_differ_in_case_both_get_an_output_on_any_disk() {
    let folder = Folder::new();
    folder.write("album/a.png", ppm());
    folder.write("album/A.jpg", jpeg_with(&[]));
    let ignores_case = folder.path("ALBUM").exists();
    folder.text("encode album --out-dir out -f");
    assert_eq!(names_in(&folder, "out"), if ignores_case { ["A.jpg.wim", "a.png.wim"] } else { ["A.wim", "a.wim"] });
}

#[cfg(unix)]
#[test]
fn links_to_folders_are_allowed_for_among_inputs_and_outputs() {
    let link = |folder: &Folder, target, name| std::os::unix::fs::symlink(target, folder.path(name)).unwrap();
    let folder = album();
    link(&folder, "trip", "album/again");
    link(&folder, "../more", "album/x");
    link(&folder, "../more", "album/y");
    folder.write("more/no-extension.ppm", ppm());
    folder.write("out/trip/old", "");
    link(&folder, "trip", "out/x");
    assert!(folder.text("encode album --out-dir out -f").contains("4 files written"));
    assert_eq!(names_in(&folder, "out"), ["a.wim", "trip", "x"]);
    assert_eq!(names_in(&folder, "out/trip"), ["b.v2.wim", "no-extension.ppm.wim", "no-extension.wim", "old"]);
}

#[test]
fn companions_and_text_that_starts_like_a_picture_are_passed_over() {
    let folder = Folder::new();
    folder.write("album/plain", "P2 # grey\n2 1 9\n3 4");
    for name in ["album/._a.jpg", "out/._a.wim"] {
        folder.write(name, b"\0\x05\x16\x07\0\x02\0\0Mac OS X");
    }
    for (at, text) in
        ["BMW", "P1 bugs come first", "P6 is a bus", "GIF89a is old", "qoif?", "<html><svg/>"].iter().enumerate()
    {
        folder.write(&format!("album/{at}.txt"), text);
    }
    folder.announces("encode album --out-dir out", "7 files passed over");
    assert_eq!(folder.text("check out").lines().count(), 1);
}

#[test]
fn an_empty_output_is_not_trusted_when_resuming() {
    let folder = Folder::new();
    for line in ["encode in.png --skip-existing", "encode in.png --out-dir . --skip-existing"] {
        folder.write("in.wim", "");
        assert_eq!(folder.json(line)["status"], "ok");
        assert_eq!(folder.json(line)["status"], "skipped");
        folder.text("check in.wim");
    }
}

#[test]
fn growth_is_announced() {
    let folder = Folder::new();
    folder.write("tiny.pgm", "P2 1 1 9 3");
    folder.announces("encode tiny.pgm", "tiny.pgm: note: the output is larger than the input");
    assert_eq!(folder.notes("encode in.png", 0), "");
}
