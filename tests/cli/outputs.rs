//! Each format that is written.

use image::{DynamicImage, ImageFormat, Rgba, RgbaImage};

use crate::folder::Folder;
use crate::make::*;

fn holding(picture: &DynamicImage) -> Folder {
    let folder = Folder::new();
    folder.round_trip(file_of(picture, ImageFormat::Png), "");
    folder
}

#[test]
fn the_extension_or_a_flag_chooses_the_format() {
    let folder = holding(&picture());
    let starts = [("ppm", "P6\n70 531\n255\n"), ("pnm", "P6"), ("pam", "P7"), ("BMP", "BM"), ("tif", "II*")];
    for (extension, start) in starts.into_iter().chain([("webp", "RIFF"), ("qoi", "qoif")]) {
        let name = format!("a.{extension}");
        assert_eq!(folder.notes(&format!("decode x.wim {name}"), 0), "");
        assert!(folder.read(&name).starts_with(start.as_bytes()) && folder.pixels(&name) == picture(), "{name}");
        assert!(folder.run(&format!("decode x.wim - --format {extension}"), 0).stdout == folder.read(&name));
    }
    folder.text("decode x.wim --format jpeg");
    assert!(psnr(&folder.pixels("x.jpg"), &picture()) > 33.0);
    folder.text("decode x.wim small.png --small-png");
    assert!(folder.pixels("small.png") == picture() && folder.read("small.png").len() < folder.read("x.png").len());
    folder.fails("decode x.wim a.avif", "a.avif", "cannot write .avif");
    folder.fails("decode x.wim a.pgm", "a.pgm", "has colour");
}

#[test]
fn alpha_is_kept_or_needs_a_background() {
    let folder = holding(&with_alpha());
    for name in ["a.webp", "a.tiff", "a.bmp", "a.qoi", "a.pam"] {
        folder.text(&format!("decode x.wim {name}"));
        assert!(folder.pixels(name) == with_alpha(), "{name}");
    }
    for name in ["a.jpg", "a.ppm"] {
        folder.fails(&format!("decode x.wim {name}"), name, "--background");
        folder.text(&format!("decode x.wim {name} --background #ff8000"));
    }
    for (flat, pixel) in folder.pixels("a.ppm").as_bytes().chunks(3).zip(with_alpha().as_bytes().chunks(4)) {
        let alpha = f64::from(pixel[3]) / 255.0;
        let blend = |at: usize| (f64::from(pixel[at]) * alpha + [255.0, 128.0, 0.0][at] * (1.0 - alpha)).round() as u8;
        assert_eq!(flat, [0, 1, 2].map(blend));
    }
}

#[test]
fn a_cut_to_8_bits_is_announced_unless_asked_for() {
    let wide = deep(&with_alpha());
    let folder = holding(&wide);
    assert_eq!(folder.notes("decode x.wim a.tiff", 0), "");
    assert!(folder.pixels("a.tiff") == wide);
    folder.announces("decode x.wim a.qoi", "cut to 8 bits");
    assert_eq!(folder.notes("decode x.wim a.png --depth 8", 0), "");
    assert!(folder.pixels("a.png") == with_alpha() && folder.pixels("a.qoi") == with_alpha());
    folder.fails("decode x.wim a.bmp --depth 16", "a.bmp", "16 bits");
}

#[test]
fn grey_stays_grey_where_it_can() {
    let grey = DynamicImage::from(small().to_luma8());
    let folder = holding(&grey);
    for name in ["a.pgm", "a.pnm", "a.tif", "a.jpg"] {
        folder.text(&format!("decode x.wim {name}"));
        assert!(folder.pixels(name).color() == grey.color() && psnr(&folder.pixels(name), &grey) > 35.0);
    }
    folder.announces("decode x.wim a.ppm", "grey is converted");
    assert_eq!(folder.pixels("a.ppm"), grey.to_rgb8().into());
}

#[test]
fn a_region_equals_a_crop() {
    let folder = Folder::new();
    folder.text("encode in.png -q 40");
    folder.text("decode in.wim whole.png");
    folder.text("decode in.wim part.png --region 7,129,50,142");
    assert!(folder.pixels("part.png") == folder.pixels("whole.png").crop_imm(7, 129, 50, 142));
    folder.fails("decode in.wim out.png --region 7,0,64,1", "in.wim", "outside the 70x531 picture");
}

#[test]
fn alpha_quality_shrinks_the_file_and_is_refused_beside_lossless() {
    let folder = Folder::new();
    let pixel = |x: u32, y: u32| Rgba([x * 3, y * 3, x * y % 7, x * 2 + y + x * y % 11].map(|v| v as u8));
    folder.write("a.png", file_of(&RgbaImage::from_fn(70, 70, pixel).into(), ImageFormat::Png));
    folder.text("encode a.png exact.wim -q 60");
    folder.text("encode a.png soft.wim -q 60 --alpha-quality 60");
    assert!(2 * folder.read("soft.wim").len() < folder.read("exact.wim").len());
    folder.run("encode a.png --lossless --alpha-quality 60", 2);
    folder.run("encode a.png --alpha-quality 101", 2);
}
