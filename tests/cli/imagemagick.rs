//! The delegate in `bindings/imagemagick`, through the real ImageMagick.

use std::process::Output;

use image::ImageFormat;

use crate::folder::Folder;
use crate::frames::{animated, document, frames, played};
use crate::make::*;

/// The folder is the home folder, and `delegate` runs `make`.
fn shell(folder: &Folder, script: &str) -> Output {
    let make = format!("make -s -C '{}/bindings/imagemagick' WIMG=\"$0\"", env!("CARGO_MANIFEST_DIR"));
    folder.shell(&format!(
        "set -e; export HOME=\"$PWD/a home\"; unset XDG_CONFIG_HOME; delegate() {{ {make} $1; }}; {script}"
    ))
}

/// libpng wants the length of a profile to be a multiple of four.
fn display_p3() -> Vec<u8> {
    let mut profile = moxcms::ColorProfile::new_display_p3().encode().unwrap();
    profile.resize(profile.len().next_multiple_of(4), 0);
    [&words(&[profile.len() as u32]), &profile[4..]].concat()
}

/// Installs the delegate first. Returns what the script prints.
fn run(folder: &Folder, script: &str) -> String {
    let output = shell(folder, &format!("delegate install; {script}"));
    assert!(output.status.success(), "{script}: {output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "needs ImageMagick and make"]
fn pictures_go_both_ways() {
    let folder = Folder::new();
    for picture in [small(), with_alpha(), deep(&with_alpha()), small().to_luma8().into()] {
        folder.write("a.png", file_of(&picture, ImageFormat::Png));
        run(&folder, "convert a.png -quality 100 \"it's a.wim\"; mv it* a.wim; convert - -flip -flip read.png <a.wim");
        folder.text("decode a.wim written.png -f");
        assert!(["written.png", "read.png"].iter().all(|name| folder.pixels(name).to_rgba16() == picture.to_rgba16()));
    }
    run(&folder, "convert in.png -quality 40 lossy.wim");
    folder.text("encode in.png -q 40");
    assert!(wimg::decode(&folder.read("lossy.wim")).unwrap() == wimg::decode(&folder.read("in.wim")).unwrap());
}

#[test]
#[ignore = "needs ImageMagick and make"]
fn the_orientation_is_applied_and_the_profile_kept() {
    let folder = Folder::new();
    let profile = display_p3();
    let mut metadata = wimg::Metadata::default();
    (metadata.icc, metadata.exif) = (Some(profile.clone()), Some(exif(6)));
    folder.round_trip(file_of(&small(), ImageFormat::Png), "");
    let (image, options) = (wimg::decode(&folder.read("x.wim")).unwrap(), wimg::Options::default().lossless());
    folder.write("turned.wim", wimg::encode_with_metadata(&image, &metadata, &options).unwrap());
    run(&folder, "convert turned.wim -auto-orient read.ppm; convert turned.wim read.icc");
    assert!(folder.pixels("read.ppm") == small().rotate90() && folder.read("read.icc") == profile);

    folder.write("a.jpg", jpeg_with(&[segment(0xe1, b"Exif\0\0", &exif(6))]));
    run(&folder, "convert a.jpg -profile read.icc written.wim");
    let (info, metadata) = (folder.json("info written.wim"), folder.metadata("written.wim"));
    assert!(info["width"] == 17 && info["orientation"] == 1, "{info}");
    assert!(metadata.icc == Some(profile) && contains(&metadata.exif.unwrap(), b"Pinhole"));
}

#[test]
#[ignore = "needs ImageMagick and make"]
fn frames_and_pages_go_both_ways() {
    let folder = animated();
    folder.write("p3.icc", display_p3());
    assert_eq!(run(&folder, "identify -format '%T ' a.wim"), "4 50 7 3 ");
    run(&folder, "convert a.wim -profile p3.icc -quality 100 b.wim");
    folder.text("decode b.wim");
    assert!(played(&folder.read("b.png")) == frames());
    assert!(folder.json("info b.wim")["plays"] == 3 && folder.metadata("b.wim").icc == Some(folder.read("p3.icc")));

    let folder = document();
    let pixels = |name| run(&folder, &format!("convert {name} -depth 8 -compress none ppm:-"));
    run(&folder, "convert doc.wim -quality 100 copy.wim");
    assert_eq!([pixels("doc.wim"), pixels("copy.wim")], [pixels("doc.tif"), pixels("doc.tif")]);
    assert_eq!(folder.json("info copy.wim")["pages"].as_array().unwrap().len(), 3);
}

#[test]
#[ignore = "needs ImageMagick and make"]
fn damage_is_an_error() {
    let folder = animated();
    folder.text("encode in.png");
    for whole in [folder.read("in.wim"), folder.read("a.wim")] {
        folder.write("cut.wim", &whole[..whole.len() - 30]);
        let output = shell(&folder, "delegate install; convert cut.wim out.gif");
        assert!(!output.status.success() && contains(&output.stderr, b"cut short"), "{output:?}");
        assert!(!folder.path("out.gif").exists());
    }
}

#[test]
#[ignore = "needs ImageMagick and make"]
fn other_delegates_survive_and_nothing_of_ours_stays() {
    let folder = Folder::new();
    let (name, own) = ("a home/.config/ImageMagick/delegates.xml", "<delegate decode=\"own\" command=\"true\"/>");
    let settings = format!("<delegatemap>\n  {own}\n</delegatemap>\n");
    folder.write(name, &settings);
    let list = run(&folder, "delegate install; convert -list delegate");
    assert_eq!((list.matches("wimg-magick").count(), list.matches(" own =>").count()), (2, 1), "{list}");
    assert_eq!(run(&folder, "delegate uninstall; find 'a home' -type f"), format!("{name}\n"));
    assert_eq!(folder.read(name), settings.as_bytes());
}
