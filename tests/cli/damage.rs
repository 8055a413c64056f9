//! .wim files that are damaged.

use serde_json::{Value, json};

use crate::folder::Folder;
use crate::make::picture;

/// Holds `in.wim`, `cut.wim` without its last stripe's end, and `hit.wim` with its second stripe altered.
fn damaged() -> Folder {
    let folder = Folder::new();
    folder.text("encode in.png --lossless");
    let mut bytes = folder.read("in.wim");
    folder.write("cut.wim", &bytes[..bytes.len() - 20]);
    let second = (0..bytes.len()).filter(|&at| bytes[at..].starts_with(b"STRP")).nth(1).unwrap();
    bytes[second + 30] ^= 1;
    folder.write("hit.wim", bytes);
    folder
}

#[test]
fn damage_is_refused_with_its_rows() {
    let folder = damaged();
    for (name, cause) in [
        ("cut.wim", "cut short: rows 400 to 530"),
        ("hit.wim", "damaged in rows 128 to 271"),
        ("in.png", "not a .wim file"),
        ("missing.wim", "os error"),
    ] {
        folder.fails(&format!("decode {name} out.ppm"), name, cause);
        folder.fails(&format!("info {name}"), name, cause);
        assert!(folder.notes(&format!("check {name}"), 1).contains(cause));
    }
    folder.fails("encode hit.wim again.wim", "hit.wim", "rows 128 to 271");
}

#[test]
fn check_reports_every_file_and_writes_nothing() {
    let folder = damaged();
    assert_eq!(folder.text("check in.wim"), "in.wim: ok\n");
    let output = folder.run("check hit.wim in.wim cut.wim --json --threads 1", 1);
    let lines = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>();
    let lost: Value = lines.map(|line| line.unwrap()["lost_rows"].clone()).collect();
    assert_eq!(lost, json!([[[128, 271]], [], [[400, 530]]]));
    assert_eq!(folder.count(), 4);
}

#[test]
fn salvage_recovers_the_stripes_on_both_sides() {
    let folder = damaged();
    folder.announces("decode hit.wim out.png --salvage", "rows 128 to 271");
    let (salvaged, original) = (folder.pixels("out.png").into_rgb8(), picture().into_rgb8());
    for (x, y, pixel) in salvaged.enumerate_pixels() {
        let is_fill = [[255, 0, 255], [0; 3]].contains(&pixel.0);
        assert!(if (128..272).contains(&y) { is_fill } else { *pixel == original[(x, y)] });
    }
}

#[test]
fn a_region_needs_only_its_own_stripes() {
    let folder = damaged();
    folder.announces("decode hit.wim out.png --region 0,300,70,50", "the region is intact");
    assert!(folder.pixels("out.png") == picture().crop_imm(0, 300, 70, 50));
    folder.fails("decode hit.wim other.png --region 0,250,70,50", "hit.wim", "rows 128 to 271");
}
