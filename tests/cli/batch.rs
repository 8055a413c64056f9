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
        assert_eq!(contains(&output.stderr, b"album/0.jpg: not a known picture"), status == 1);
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

#[test]
fn clashes_are_reported_before_anything_is_written() {
    let folder = album();
    folder.write("album/a.jpg", jpeg_with(&[]));
    let error = folder.notes("encode in.png album --out-dir out -f", 1);
    assert!(error.contains("a.jpg") && error.contains("a.png") && !folder.path("out").exists(), "{error}");
    folder.text("encode in.png");
    assert!(folder.notes("encode album/a.png in.wim --out-dir . -f", 1).contains("also an input"));
    assert!(!folder.path("a.wim").exists());
}
