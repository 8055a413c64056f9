//! `wimg encode` to a size or a score.

use image::{ImageFormat, Rgb, RgbImage};
use serde_json::Value;

use crate::folder::Folder;
use crate::make;

/// Holds `photo.png`: a quarter of a megapixel of the sample picture.
fn with_photo() -> Folder {
    let folder = Folder::new();
    let sample = image::load_from_memory(include_bytes!("../../assets/sample.png")).unwrap();
    folder.write("photo.png", make::file_of(&sample.crop_imm(0, 0, 512, 512), ImageFormat::Png));
    folder
}

#[test]
fn a_size_is_filled_and_never_passed() {
    let folder = with_photo();
    for (size, budget) in [("8k", 8000), ("40KiB", 40_960)] {
        let result = folder.json(&format!("encode photo.png -f --effort 2 --target-size {size}"));
        let file = folder.read("photo.wim");
        assert!((budget * 97 / 100..=budget).contains(&file.len()), "{result}");
        assert!(result["trials"].as_u64().unwrap() <= 6, "{result}");
        for setting in ["quality", "quantizer"] {
            folder.text(&format!("encode photo.png again.wim -f --effort 2 --{setting} {}", result[setting]));
            assert!(folder.read("again.wim") == file, "{result}");
        }
    }
}

#[test]
fn a_score_is_reached_and_barely_passed() {
    let folder = with_photo();
    let cases = [
        ("psnr", 38.0, 0.2),
        #[cfg(feature = "ssimulacra2")]
        ("ssimulacra2", 75.0, 0.7),
    ];
    for (metric, target, overshoot) in cases {
        let result = folder.json(&format!("encode photo.png -f --effort 2 --target-{metric} {target}"));
        let score = folder.json("compare photo.png photo.wim")[metric].as_f64().unwrap();
        assert!((target..=target + overshoot).contains(&score), "{result}");
        assert_eq!(result[metric], score);
    }
}

#[test]
fn metadata_counts_and_a_refusal_gives_a_size_that_works() {
    let folder = Folder::new();
    let digits: String = (0..400_u64).map(|n| n.wrapping_mul(0x9e37_79b9_7f4a_7c15).to_string()).collect();
    folder.write("in.png", make::png_with(&[], &[make::chunk("tEXt", format!("Comment\0{digits}").as_bytes())]));
    folder.fails("encode in.png --target-size 2k", "in.png", "of them metadata");
    let error = folder.notes("encode in.png --target-size 2k", 1);
    let smallest: usize = error.split("takes ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    folder.text(&format!("encode in.png --target-size {smallest}"));
    assert!(folder.read("in.wim").len() <= smallest);
    assert_eq!(folder.metadata("in.wim").text[0].text, digits);
    folder.text("encode in.png -f --target-size 2k --strip");
    assert!(folder.read("in.wim").len() <= 2000);
}

#[test]
fn lossless_is_taken_when_it_fits_or_nothing_else_will_do() {
    let folder = Folder::new();
    for target in ["--target-size 1M", "--target-psnr 150"] {
        folder.text(&format!("encode in.png -f {target}"));
        assert_eq!(folder.json("compare in.png in.wim")["psnr"], Value::Null, "{target}");
    }
}

#[test]
fn a_drawing_is_never_larger_than_its_lossless_file() {
    let folder = Folder::new();
    let drawing =
        RgbImage::from_fn(200, 200, |x, y| Rgb(if x % 23 == 0 || y % 9 == 0 { [200, 0, 40] } else { [255; 3] }));
    folder.write("in.png", make::file_of(&drawing.into(), ImageFormat::Png));
    let bytes = |flags| folder.json(&format!("encode in.png -f {flags}"))["bytes"].as_u64().unwrap();
    assert!(bytes("--target-psnr 40") <= bytes("--lossless"));
}

#[test]
fn each_file_of_a_batch_gets_the_target() {
    let folder = Folder::new();
    folder.write("deep.png", make::file_of(&make::deep(&make::picture().crop_imm(0, 0, 70, 200)), ImageFormat::Png));
    folder.text("encode in.png deep.png --out-dir out --target-psnr 35");
    for name in ["in", "deep"] {
        let psnr = folder.json(&format!("compare {name}.png out/{name}.wim"))["psnr"].as_f64().unwrap();
        assert!((35.0..36.0).contains(&psnr), "{name}: {psnr}");
    }
}

#[test]
fn a_target_excludes_other_targets_and_settings() {
    let folder = Folder::new();
    for flags in ["-q 50", "--quantizer 4", "--lossless", "--target-psnr 40"] {
        folder.run(&format!("encode in.png --target-size 9k {flags}"), 2);
    }
    for flags in ["--target-size 0", "--target-size 5x", "--target-psnr nan", "--target-ssimulacra2 101"] {
        folder.run(&format!("encode in.png {flags}"), 2);
    }
}
