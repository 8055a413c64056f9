//! What the commands print, and the flags that choose the coding.

use image::ImageFormat;
use serde_json::Value;

use crate::folder::Folder;
use crate::make::*;

#[test]
fn reports_agree_with_the_files() {
    let folder = Folder::new();
    let encoded = folder.json("encode in.png");
    let decoded = folder.json("decode in.wim back.png --reference in.png --quiet");
    let info = folder.json("info in.wim");
    let bytes = folder.read("in.wim").len();
    for report in [&encoded, &decoded, &info] {
        assert_eq!(report["width"], 70);
        assert_eq!(report["height"], 531);
        assert_eq!(report["bytes"], bytes);
        assert!((report["bpp"].as_f64().unwrap() - bytes as f64 * 8.0 / (70.0 * 531.0)).abs() < 1e-9);
    }
    let real = psnr(&picture(), &folder.pixels("back.png"));
    assert!(real > 28.0, "{real}");
    assert!((encoded["psnr"].as_f64().unwrap() - real).abs() < 1e-6);
    assert_eq!(encoded["psnr"], decoded["psnr"]);
    let text = folder.text("encode in.png -f -q 80");
    assert!(text.contains(&format!("{bytes} bytes")) && text.contains(&format!("PSNR {real:.2} dB")), "{text}");
    let same = folder.json("decode in.wim again.png --reference back.png");
    assert_eq!(same.get("psnr"), Some(&Value::Null));
}

#[test]
fn lossless_is_called_so() {
    let folder = Folder::new();
    assert!(folder.text("encode in.png --lossless").contains(":1, lossless, "));
    assert!(folder.text("info in.wim").contains("lossless"));
    assert_eq!(folder.json("info in.wim")["lossless"], true);
    folder.write("wide.png", file_of(&picture().to_rgba16().into(), ImageFormat::Png));
    assert!(folder.text("decode in.wim out.png --reference wide.png").contains(":1, lossless, "));
    folder.write("small.png", file_of(&small(), ImageFormat::Png));
    folder.fails("decode in.wim b.png --reference small.png", "small.png", "23x17, but in.wim is 70x531");
}

#[test]
fn flags_and_linear_light_reach_the_encoder() {
    let folder = Folder::new();
    folder.write("a.png", file_of(&with_alpha(), ImageFormat::Png));
    folder.write("linear.png", png_with(&[chunk("gAMA", &words(&[100_000]))], &[]));
    let plain = wimg::Options::default();
    let tuned = plain.with_quality(55.5).unwrap().with_effort(1).unwrap().with_tune(wimg::Tune::Psnr).with_exact(true);
    for (arguments, picture, layout, options) in [
        ("a.png out.wim -q 55.5 -e 1 --tune psnr --exact", with_alpha(), wimg::Layout::Rgba, tuned),
        ("linear.png out.wim", small(), wimg::Layout::Rgb, plain.with_linear_light(true)),
    ] {
        folder.text(&format!("encode {arguments} -f"));
        let mut encoder = wimg::Encoder::new(Vec::new(), wimg::Shape::new(23, 17, layout), &options).unwrap();
        encoder.write_metadata(&folder.metadata("out.wim")).unwrap();
        encoder.write_rows(picture.as_bytes()).unwrap();
        assert!(folder.read("out.wim") == encoder.finish().unwrap(), "{arguments}");
    }
}

#[test]
fn every_route_gives_the_same_bytes() {
    let folder = Folder::new();
    folder.write("ppm.jpg", ppm());
    folder.write("in.bmp", file_of(&picture(), ImageFormat::Bmp));
    folder.text("encode in.png exact.wim --lossless");
    folder.text("encode in.png");
    // Stripping leaves out the one thing that differs: what the source was.
    for input in ["in.png", "ppm.jpg", "in.bmp", "exact.wim"] {
        for flags in ["--threads 1 --quiet", "--threads 7 --quiet", "--threads 2"] {
            let text = folder.text(&format!("encode {input} out.wim -f --strip {flags}"));
            assert_eq!(text.is_empty(), flags.contains("quiet"));
            assert!(folder.read("out.wim") == folder.read("in.wim"), "{input} {flags}");
        }
        assert!(folder.pipe("encode - --strip", &folder.read(input)).stdout == folder.read("in.wim"), "{input}");
    }
}

#[test]
fn wrong_usage_is_status_2() {
    let folder = Folder::new();
    let qualities = ["-q 101", "-q -1", "-q nan", "--quantizer 0", "-q 5 --quantizer 5", "-q 5 --lossless"];
    for flags in
        qualities.into_iter().chain(["--threads 0", "-e 0", "-e 6", "--tune ear", "b.wim c.wim", "- --out-dir d"])
    {
        folder.run(&format!("encode in.png {flags}"), 2);
    }
    for flags in ["--region 1,2,3", "--region 0,0,0,1", "--depth 12", "--background pale", "--format exr"] {
        folder.run(&format!("decode in.wim {flags}"), 2);
    }
    folder.run("compare in.png --quantizers 4,x", 2);
}

#[test]
fn help_completions_and_the_manual_know_the_flags() {
    let folder = Folder::new();
    assert!(["--help", "encode --help", "decode --help"].iter().all(|line| folder.text(line).contains("Examples:")));
    for line in ["completions bash", "completions zsh", "completions fish", "man"] {
        assert!(folder.text(line).contains("salvage"), "{line}");
    }
}
