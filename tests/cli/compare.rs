//! `wimg compare`.

use image::{DynamicImage, ImageFormat};
use serde_json::{Value, json};

use crate::folder::Folder;
use crate::make;

fn number(object: &Value, key: &str) -> f64 {
    object[key].as_f64().unwrap_or_else(|| panic!("no {key} in {object}"))
}

fn rows(folder: &Folder, line: &str) -> Vec<Value> {
    folder.json(line).as_array().unwrap().clone()
}

/// Straight from the crate, on 16-bit samples unless both pictures have 8.
#[cfg(feature = "ssimulacra2")]
fn ssimulacra2(original: &DynamicImage, copy: &DynamicImage) -> f64 {
    use fast_ssim2::{PixelDescriptor, PixelSlice, compute_ssimulacra2};
    let is_narrow = |picture: &DynamicImage| picture.color().bytes_per_pixel() == picture.color().channel_count();
    let (convert, descriptor): (fn(&DynamicImage) -> DynamicImage, _) =
        match (original.color().has_alpha(), is_narrow(original) && is_narrow(copy)) {
            (false, true) => (|picture| picture.to_rgb8().into(), PixelDescriptor::RGB8_SRGB),
            (true, true) => (|picture| picture.to_rgba8().into(), PixelDescriptor::RGBA8_SRGB),
            (false, false) => (|picture| picture.to_rgb16().into(), PixelDescriptor::RGB16_SRGB),
            (true, false) => (|picture| picture.to_rgba16().into(), PixelDescriptor::RGBA16_SRGB),
        };
    let pictures = [original, copy].map(convert);
    let [a, b] = pictures.each_ref().map(|picture| {
        let (bytes, height) = (picture.as_bytes(), picture.height());
        PixelSlice::new(bytes, picture.width(), height, bytes.len() / height as usize, descriptor).unwrap()
    });
    compute_ssimulacra2(&a, &b).unwrap()
}

/// For opaque 8-bit samples, both follow libjxl's rounding. For others each has its own, and the blur magnifies that.
#[cfg(feature = "ssimulacra2")]
fn assert_score_is_true(score: f64, original: &DynamicImage, copy: &DynamicImage) {
    let is_plain = |picture: &DynamicImage| matches!(picture, DynamicImage::ImageRgb8(_) | DynamicImage::ImageLuma8(_));
    let tolerance = if is_plain(original) && is_plain(copy) { 0.002 } else { 0.1 };
    let expected = ssimulacra2(original, copy);
    assert!((score - expected).abs() < tolerance, "{score} is not {expected}");
}

#[cfg(feature = "ssimulacra2")]
#[test]
fn pictures_of_every_size_are_scored() {
    let folder = Folder::new();
    let sample = image::load_from_memory(include_bytes!("../../assets/sample.png")).unwrap();
    for (width, height) in [(1, 1), (3, 70), (70, 5), (8, 8), (13, 32), (17, 33), (130, 64), (509, 512)] {
        let original = sample.crop_imm(0, 0, width, height);
        let copy = original.blur(0.8).brighten(3);
        folder.write("a.png", make::file_of(&original, ImageFormat::Png));
        folder.write("b.png", make::file_of(&copy, ImageFormat::Png));
        assert_score_is_true(number(&folder.json("compare a.png b.png"), "ssimulacra2"), &original, &copy);
    }
}

/// Encodes and decodes `in.png` separately, and expects the figures of `row`.
fn assert_row_is_true(folder: &Folder, row: &Value, settings: &str) {
    let encoded = folder.json(&format!("encode in.png x.wim -f {settings}"));
    folder.text("decode x.wim -f");
    assert_eq!(row["bytes"], folder.read("x.wim").len());
    for key in ["width", "height", "bpp", "ratio", "psnr"] {
        assert_eq!(row[key], encoded[key], "{key} with {settings}");
    }
    for copy in ["x.wim", "x.png"] {
        let scores = folder.json(&format!("compare in.png {copy}"));
        assert_eq!((&scores["psnr"], &scores["ssimulacra2"]), (&row["psnr"], &row["ssimulacra2"]), "{copy}");
    }
    #[cfg(feature = "ssimulacra2")]
    assert_score_is_true(number(row, "ssimulacra2"), &folder.pixels("in.png"), &folder.pixels("x.png"));
    assert!(number(row, "encode_seconds") > 0.0 && number(row, "decode_seconds") > 0.0);
}

#[test]
fn rows_agree_with_separate_runs_at_the_same_settings() {
    let folder = Folder::new();
    folder.write("in.png", make::png_with(&[make::chunk("tEXt", b"Title\0A")], &[make::chunk("tEXt", b"Author\0B")]));
    for settings in ["--effort 1", "--tune psnr --strip"] {
        let rows = rows(&folder, &format!("compare in.png --qualities 85.5,40 --lossless {settings}"));
        assert_eq!(rows.iter().map(|row| row["quality"].clone()).collect::<Value>(), json!([85.5, 40, null]));
        assert_row_is_true(&folder, &rows[0], &format!("-q 85.5 {settings}"));
        assert_row_is_true(&folder, &rows[1], &format!("--quantizer {} {settings}", rows[1]["quantizer"]));
        assert_row_is_true(&folder, &rows[2], &format!("--lossless {settings}"));
    }
}

#[test]
fn a_quantizer_is_listed_as_given_with_a_quality_that_names_it() {
    let folder = Folder::new();
    let rows = rows(&folder, "compare in.png --quantizers 3.3,20,1024");
    assert_eq!(rows.iter().map(|row| row["quantizer"].clone()).collect::<Value>(), json!([3.3, 20, 1024]));
    assert_row_is_true(&folder, &rows[0], "--quantizer 3.3");
    assert!((number(&rows[0], "psnr") - make::psnr(&make::picture(), &folder.pixels("x.png"))).abs() < 1e-9);
    assert_row_is_true(&folder, &rows[1], &format!("-q {}", rows[1]["quality"]));
    assert_eq!(rows[2]["quality"], Value::Null);
}

#[test]
fn every_layout_and_depth_is_scored_and_reported() {
    let (folder, rgba) = (Folder::new(), make::with_alpha());
    let grey = [rgba.to_luma8().into(), rgba.to_luma_alpha8().into(), rgba.to_luma16().into()];
    for picture in grey.into_iter().chain([make::deep(&make::small()), make::deep(&rgba), rgba]) {
        folder.write("in.png", make::file_of(&picture, ImageFormat::Png));
        assert_row_is_true(&folder, &rows(&folder, "compare in.png -q 60 --report r.html -f")[0], "-q 60");
    }
    folder.write("dot.pgm", b"P5 1 1 1023\n\x02\x00");
    assert_eq!(rows(&folder, "compare dot.pgm --against jpeg --report r.html -f").len(), 14);
}

#[test]
fn two_pictures_are_scored_across_layouts_and_depths() {
    let folder = Folder::new();
    folder.write("grey.pgm", [&b"P5 8 8 255\n"[..], &[100; 64]].concat());
    folder.write("same.ppm", [&b"P6 8 8 65535\n"[..], &[100; 64 * 6]].concat());
    folder.write("other.ppm", [&b"P6 8 8 65535\n"[..], &[151; 64 * 6]].concat());
    assert!(folder.text("compare grey.pgm same.ppm").contains("infinite"));
    let psnr = number(&folder.json("compare grey.pgm other.ppm"), "psnr");
    assert!((psnr - 20.0 * (255.0_f64 / 51.0).log10()).abs() < 1e-9);
    folder.fails("compare in.png grey.pgm", "grey.pgm", "is 8x8, but in.png is 70x531");
}

#[test]
fn the_table_and_the_csv_hold_the_same_figures_as_the_json() {
    let folder = Folder::new();
    let rows = rows(&folder, "compare in.png");
    let (table, csv) = (folder.text("compare in.png --threads 1"), folder.text("compare in.png --csv"));
    assert_eq!((rows.len(), table.lines().count(), csv.lines().count()), (7, 8, 8));
    let keys: Vec<_> = csv.lines().next().unwrap().split(',').collect();
    for ((row, text), fields) in rows.iter().zip(table.lines().skip(1)).zip(csv.lines().skip(1)) {
        assert!(text.contains(&format!(" {} ", row["bytes"])), "{text}");
        assert!(text.contains(&format!(" {:.2} dB", number(row, "psnr"))), "{text}");
        let figures = keys.iter().zip(fields.split(',')).filter(|(key, _)| !key.ends_with("seconds")).skip(4);
        assert!(
            figures.map(|(&key, field)| (field.parse::<f64>().unwrap() - number(row, key)).abs()).sum::<f64>() < 1e-9
        );
    }
}

#[test]
fn jpeg_gets_the_same_sweep_and_a_saving_at_equal_quality() {
    let folder = Folder::new();
    let rows = rows(&folder, "compare in.png --against jpeg");
    let (ours, theirs) = rows.split_at(7);
    assert!(ours.iter().zip(theirs).all(|(a, b)| a["quality"] == b["quality"] && b["codec"] == "jpeg"));
    assert!(theirs.iter().all(|row| number(row, "psnr") > 25.0));
    let key = if cfg!(feature = "ssimulacra2") { "ssimulacra2" } else { "psnr" };
    let mut checked = 0;
    for (row, pair) in ours.iter().flat_map(|row| theirs.windows(2).map(move |pair| (row, pair))) {
        let share = (number(row, key) - number(&pair[0], key)) / (number(&pair[1], key) - number(&pair[0], key));
        if (0.0..1.0).contains(&share) {
            let equal = number(&pair[0], "bytes").powf(1.0 - share) * number(&pair[1], "bytes").powf(share);
            assert!((number(row, "saving") - (1.0 - number(row, "bytes") / equal)).abs() < 1e-9, "{row}");
            checked += 1;
        }
    }
    assert!(checked > 0);
    let text = folder.text("compare in.png -q 50 --against jpeg");
    assert!(["bytes at equal PSNR", "4:2:0", "libjpeg-turbo"].iter().all(|words| text.contains(words)), "{text}");
    folder.write("alpha.png", make::file_of(&make::with_alpha(), ImageFormat::Png));
    folder.fails("compare alpha.png --against jpeg --report r.html", "alpha.png", "transparency");
}

#[cfg(unix)]
#[test]
fn file_names_stay_plain_text() {
    let folder = Folder::new();
    folder.write("=a,\"<b>&{{data}}\n\u{1}.png", folder.read("in.png"));
    let csv = folder.text("compare =a,\"<b>&{{data}}\n\u{1}.png -q 50 --csv --report r.html --plot p.svg");
    assert!(csv.lines().nth(1).unwrap().starts_with("\"'=a,\"\"<b>&{{data}}  .png\",70,"), "{csv}");
    for name in ["r.html", "p.svg"] {
        let text = String::from_utf8(folder.read(name)).unwrap();
        assert!(text.contains("=a,&#34;&#60;b&#62;&#38;{{data}}\u{fffd}\u{fffd}.png") && !text.contains("<b>&"));
    }
}

#[test]
fn the_report_and_the_plot_replace_nothing_unasked() {
    let folder = Folder::new();
    folder.text("compare in.png --qualities 30,60,90 --plot p.svg");
    let plot = String::from_utf8(folder.read("p.svg")).unwrap();
    assert_eq!(plot.matches("<circle").count(), 3);
    assert_eq!(folder.text("compare in.png --qualities 30,60,90 --plot -"), plot);
    folder.fails("compare in.png --report p.svg", "p.svg", "--force");
    folder.fails("compare in.png --report in.png --force", "in.png", "input");
    folder.fails("compare in.png --report both --plot both", "both", "cannot be both");
    folder.fails("compare in.png --report r.html --area 70,0", "in.png", "outside the picture");
}

#[test]
fn contradictory_arguments_are_wrong_usage() {
    let folder = Folder::new();
    let cases = ["--qualities 5 --quantizers 5", "--qualities 101", "--json --csv", "in.png --report r", "--area 1,1"];
    for arguments in cases {
        folder.run(&format!("compare in.png {arguments}"), 2);
    }
}
