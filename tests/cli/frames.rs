//! Animations and pages, through every command.

use std::io::Cursor;
use std::time::Duration;

use image::codecs::gif::{GifDecoder, GifEncoder, Repeat};
use image::codecs::png::PngDecoder;
use image::{AnimationDecoder, Delay, DynamicImage, Frame, Rgba, RgbaImage};
use serde_json::json;

use crate::folder::Folder;
use crate::make::*;

const MILLISECONDS: [u32; 4] = [40, 500, 70, 30];

/// A bar that moves over a pattern of 64 colours.
pub fn frames() -> Vec<(RgbaImage, u32)> {
    let pixel = |x: u32, y: u32, at: u32| match x / 6 == at {
        true => Rgba([255, 255, 0, 255]),
        false => Rgba([(x * x + y * 5) % 16 * 9, (y * y / 3 + x) % 4 * 40, 90, 255].map(|value| value as u8)),
    };
    (0..).zip(MILLISECONDS).map(|(at, time)| (RgbaImage::from_fn(48, 40, |x, y| pixel(x, y, at)), time)).collect()
}

fn gif(frames: Vec<(RgbaImage, u32)>) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = GifEncoder::new(&mut file);
    encoder.set_repeat(Repeat::Finite(2)).unwrap();
    let frame = |(image, time)| Frame::from_parts(image, 0, 0, Delay::from_numer_denom_ms(time, 1));
    encoder.encode_frames(frames.into_iter().map(frame)).unwrap();
    drop(encoder);
    file
}

/// The frames of a GIF or APNG file, as another decoder sees them.
pub fn played(file: &[u8]) -> Vec<(RgbaImage, u32)> {
    let frames = match file.starts_with(b"GIF") {
        true => GifDecoder::new(Cursor::new(file)).unwrap().into_frames(),
        false => PngDecoder::new(Cursor::new(file)).unwrap().apng().unwrap().into_frames(),
    };
    let timed = |frame: Frame| (frame.buffer().clone(), Duration::from(frame.delay()).as_millis() as u32);
    frames.map(Result::unwrap).map(timed).collect()
}

/// Holds `a.gif`, and `a.wim` made from it without loss.
pub fn animated() -> Folder {
    let folder = Folder::new();
    folder.write("a.gif", gif(frames()));
    folder.text("encode a.gif --lossless");
    folder
}

#[test]
fn metadata_after_the_first_frame_is_kept_once() {
    let shape = wimg::Shape::new(48, 40, wimg::Layout::Rgba);
    let mut late = wimg::Metadata::default();
    late.exif = Some(exif(1));
    late.xmp = Some(xmp_packet("").into_bytes());
    late.text.push(wimg::Text { keyword: "Title".into(), text: "Late".into(), ..Default::default() });
    let options = wimg::Options::default().lossless();
    let mut encoder = wimg::AnimationEncoder::new(Vec::new(), shape, 0, &options, &Default::default()).unwrap();
    for (image, _) in frames() {
        encoder.write_frame(&wimg::Image::new(shape, image.into_raw()).unwrap(), Duration::from_secs(1)).unwrap();
    }
    encoder.write_metadata(&late).unwrap();
    let folder = Folder::new();
    folder.write("a.wim", encoder.finish().unwrap());
    folder.text("decode a.wim");
    for input in ["a.wim", "a.wim --target-size 1M", "a.png"] {
        folder.text(&format!("encode {input} b.wim -f"));
        assert_eq!(folder.metadata("b.wim"), late, "{input}");
    }
    folder.text("encode a.wim b.wim -f --strip");
    assert_eq!(folder.metadata("b.wim"), wimg::Metadata::default());
}

#[test]
fn black_and_white_pages_are_decoded_to_a_small_tiff() {
    let folder = Folder::new();
    for white in [1, 255] {
        let shape = wimg::Shape::new(400, 300, wimg::Layout::Grey).with_max_value(white.into());
        let page: Vec<_> = (0..120_000).map(|at| white * u8::from(at % 400 > at / 800)).collect();
        let options = wimg::Options::default().lossless();
        let mut encoder = wimg::Encoder::for_pages(Vec::new(), shape, &options, &Default::default()).unwrap();
        encoder.write_rows(&page).unwrap();
        encoder.next_page(shape).unwrap();
        encoder.write_rows(&page).unwrap();
        folder.write("a.wim", encoder.finish().unwrap());
        assert_eq!(folder.notes("decode a.wim -f", 0), "");
        folder.text("decode a.wim deep.tiff -f --depth 8");
        assert!(folder.read("a.tiff").len() < 2000 && folder.read("deep.tiff").len() > 240_000);
        folder.text("encode a.tiff b.wim -f --lossless");
        folder.text("decode b.wim -f --frame 2");
        assert!(folder.pixels("b.png").to_luma8() == folder.pixels("deep.tiff").to_luma8());
    }
}

/// Holds `doc.tif` and `doc.wim`: a grey page, a larger one in colour with a resolution, and one in black and white.
pub fn document() -> Folder {
    let data = [10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120];
    let resolution = [(282, 5, words(&[300, 1])), (283, 5, words(&[150, 1])), shorts(257, &[2])];
    let pages =
        [tiff_page(1, &[8], &data, &[]), tiff_page(2, &[8; 3], &data, &resolution), tiff_page(0, &[1], &data, &[])];
    let folder = Folder::new();
    folder.write("doc.tif", tiff_structure(&data, &pages));
    folder.text("encode doc.tif --lossless");
    folder
}

#[test]
fn every_frame_comes_back_with_its_time() {
    let folder = animated();
    folder.text("decode a.wim");
    folder.text("decode a.wim b.gif");
    folder.text("decode a.wim --format original --out-dir back");
    for name in ["a.png", "b.gif", "back/a.gif"] {
        assert!(played(&folder.read(name)) == frames(), "{name}");
    }
    let piped = folder.pipe("encode - --lossless", &folder.read("a.png")).stdout;
    assert!(played(&folder.pipe("decode -", &piped).stdout) == frames());

    folder.text("encode a.wim again.wim --lossless");
    for line in ["info a.wim", "info again.wim", "encode b.gif", "decode a.wim c.png"] {
        let object = folder.json(line);
        assert_eq!([&object["frames"], &object["duration"], &object["plays"]], [&json!(4), &json!(0.64), &json!(3)]);
        assert_eq!(object["bpp"], object["bytes"].as_f64().unwrap() * 8.0 / (48.0 * 40.0 * 4.0), "{line}");
    }
    assert!(folder.text("info a.wim").contains("frames     4\nduration   0.64 s\nplays      3\n"));
}

#[test]
fn large_frames_of_noise_are_exact_in_apng_and_repeated_ones_are_small() {
    let apng_bytes = |period: u32| {
        let grey = |x: u32, y: u32| ((x % period + 1000 * (y % period)).pow(2).wrapping_mul(0x9e37_79b9) >> 26) as u8;
        let frame = |at| RgbaImage::from_fn(256, 192, |x, y| Rgba([grey(x + at, y % 60), 70, 90, 255]));
        let frames = vec![(frame(0), 40), (frame(3), 40)];
        let folder = Folder::new();
        folder.write("a.gif", gif(frames.clone()));
        folder.text("encode a.gif --lossless");
        folder.text("decode a.wim");
        assert!(played(&folder.read("a.png")) == frames, "period {period}");
        folder.read("a.png").len()
    };
    assert!(apng_bytes(8) < apng_bytes(1000) / 10);
}

#[test]
fn one_frame_can_be_taken_and_a_format_for_one_picture_needs_that() {
    let folder = animated();
    for name in ["a.jpg", "a.webp", "a.ppm"] {
        folder.fails(&format!("decode a.wim {name}"), name, "has 4 frames");
    }
    for (number, (frame, _)) in (1..).zip(frames()) {
        folder.text(&format!("decode a.wim one.png -f --frame {number}"));
        assert!(folder.pixels("one.png").to_rgba8() == frame && !contains(&folder.read("one.png"), b"acTL"));
    }
    folder.fails("decode a.wim x.png --frame 5", "a.wim", "there is no frame 5: the file has 4 frames");
    folder.run("decode a.wim x.png --frame 0", 2);

    folder.announces("encode a.gif first.wim --first-frame --lossless", "only the first picture is kept");
    assert_eq!(folder.json("info first.wim")["frames"], 1);
    folder.text("decode first.wim first.bmp --frame 1");
    assert!(folder.pixels("first.bmp").to_rgba8() == frames()[0].0);
    folder.fails("decode first.wim x.png --frame 2", "first.wim", "the file has one picture");
}

#[test]
fn a_region_and_a_fit_apply_to_every_frame() {
    let folder = animated();
    folder.text("decode a.wim part.png --region 5,7,20,9");
    let crop = |(frame, time): (RgbaImage, _)| (DynamicImage::from(frame).crop_imm(5, 7, 20, 9).to_rgba8(), time);
    assert!(played(&folder.read("part.png")) == Vec::from_iter(frames().into_iter().map(crop)));

    folder.text("decode a.wim small.png --fit 24");
    folder.text("encode a.gif shrunk.wim --fit 24 --lossless");
    folder.text("decode shrunk.wim");
    folder.text("decode a.wim third.png --fit 24 --frame 3");
    let small = played(&folder.read("small.png"));
    assert!(small == played(&folder.read("shrunk.png")) && small[2].0 == folder.pixels("third.png").to_rgba8());
    assert_eq!((small.len(), small[3].0.dimensions()), (4, (24, 20)));
}

#[test]
fn psnr_is_over_all_the_frames() {
    let folder = animated();
    let told = folder.json("encode a.gif lossy.wim --quantizer 200")["psnr"].as_f64().unwrap();
    let measured = folder.json("decode lossy.wim --reference a.gif")["psnr"].as_f64().unwrap();
    let stack = |frames: Vec<(RgbaImage, u32)>| {
        RgbaImage::from_vec(48, 160, frames.into_iter().flat_map(|(frame, _)| frame.into_raw()).collect()).unwrap()
    };
    let real = psnr(&stack(frames()).into(), &stack(played(&folder.read("lossy.png"))).into());
    assert!((told - real).abs() < 1e-6 && (measured - real).abs() < 1e-6, "{told}, {measured}, {real}");

    assert!(folder.json("decode a.wim third.png --frame 3 --reference a.gif")["psnr"].is_null());
    assert!(folder.json("decode a.wim x.png --frame 2 --reference third.png")["psnr"].is_f64());
    folder.fails("decode a.wim y.png --reference third.png", "third.png", "has fewer frames than a.wim");
    folder.text("encode third.png");
    folder.fails("decode third.wim y.png --reference a.gif", "a.gif", "has more frames than third.wim");
}

#[test]
fn targets_are_met_by_the_whole_file() {
    let folder = Folder::new();
    let photograph = |at: u32| (picture().crop_imm(at, 40 * at, 48, 40).to_rgba8(), 50);
    folder.write("a.gif", gif((0..4).map(photograph).collect()));
    let exact = folder.json("encode a.gif --lossless")["bytes"].as_u64().unwrap();
    assert_eq!(folder.json(&format!("encode a.gif -f --target-size {exact}"))["trials"], 1);
    let file = folder.pipe(&format!("encode - --target-size {}", exact / 4), &folder.read("a.gif")).stdout;
    assert!((exact / 5..=exact / 4).contains(&(file.len() as u64)), "{} of {exact}", file.len());
    assert_eq!(played(&folder.pipe("decode -", &file).stdout).len(), 4);

    folder.text("encode a.gif -f --target-psnr 33 --quiet");
    let reached = folder.json("decode a.wim --reference a.gif")["psnr"].as_f64().unwrap();
    assert!((33.0..34.0).contains(&reached), "{reached}");
    folder.fails("encode a.gif x.wim --target-size 50", "a.gif", "does not fit in 50 bytes");
    #[cfg(feature = "ssimulacra2")]
    folder.fails("encode a.gif x.wim --target-ssimulacra2 80", "a.gif", "scores a single picture");
}

#[test]
fn damage_is_found_in_any_frame_and_the_frames_before_it_are_salvaged() {
    let folder = animated();
    let file = folder.read("a.wim");
    folder.write("cut.wim", &file[..file.len() - 12]);
    assert!(folder.text("check a.wim").contains("ok"));
    let report: serde_json::Value = serde_json::from_slice(&folder.run("check cut.wim --json", 1).stdout).unwrap();
    assert_eq!(report["damaged_frames"][0][0], 4, "{report}");
    folder.fails("decode cut.wim", "cut.wim", "--salvage");
    folder.announces("decode cut.wim --salvage", "cut short");
    assert!(played(&folder.read("cut.png"))[..3] == frames()[..3]);
    folder.fails("decode cut.wim x.png --salvage --frame 9", "cut.wim", "frame 9 is lost");
}

#[test]
fn frames_have_limits() {
    let folder = animated();
    for (command, name) in [("encode a.gif x.wim", "a.gif"), ("decode a.wim", "a.wim"), ("info a.wim", "a.wim")] {
        folder.fails(&format!("{command} --max-frames 3"), name, "limit");
        folder.fails(&format!("{command} --max-total-pixels 7679"), name, "limit");
        folder.text(&format!("{command} --max-frames 4 --max-total-pixels 7680"));
    }
}

#[test]
fn pages_keep_their_own_shapes_resolutions_and_kinds() {
    let folder = document();
    let pages = |name: &str| {
        let file = Cursor::new(folder.read(name));
        let options = wimg::formats::ReadOptions::default().with_all_frames(true);
        let mut reader = wimg::formats::Reader::seekable(file, &options).unwrap();
        let mut pages = Vec::new();
        while reader.skip_to_frame(pages.len() as u32).unwrap() {
            pages.push((reader.read_image().unwrap(), reader.metadata().resolution, reader.storage().bits));
        }
        pages
    };
    let source = pages("doc.tif");
    folder.text("decode doc.wim --format original --out-dir back");
    folder.text("decode doc.wim");
    let (back, plain) = (pages("back/doc.tif"), pages("doc.tiff"));
    assert!([&source, &back, &plain].iter().all(|pages| pages.len() == 3));
    for (at, page) in source.iter().enumerate() {
        assert_eq!((&back[at].0, back[at].2, &plain[at].0), (&page.0, page.2, &page.0));
    }
    assert!(source[1].1.is_some() && back[1].1 == source[1].1 && back[2].1 != source[1].1);

    let info = folder.json("info doc.wim");
    assert_eq!(
        (&info["frames"], &info["pages"][1]["layout"], &info["pages"][1]["height"]),
        (&json!(3), &json!("RGB"), &json!(2))
    );
    assert!(folder.json("decode doc.wim x.tif --reference doc.tif")["psnr"].is_null());
    folder.fails("decode doc.wim doc.png", "doc.png", "has 3 pages");
    folder.text("decode doc.wim part.png --frame 2 --region 1,1,1,1");
    assert_eq!(folder.pixels("part.png").as_bytes(), [100, 110, 120]);
}

#[cfg(unix)]
#[test]
fn a_viewer_gets_all_the_frames_and_pages() {
    for (folder, name, copy) in [(animated(), "a.wim", "a.png"), (document(), "doc.wim", "doc.tiff")] {
        folder.write("viewer", "#!/bin/sh\nmkdir seen; cp \"$1\" seen\n");
        assert!(
            folder.shell(&format!("chmod +x viewer; \"$0\" view {name} --viewer ./viewer --wait 0")).status.success()
        );
        folder.text(&format!("decode {name}"));
        assert!(folder.read(&format!("seen/{copy}")) == folder.read(copy));
    }
}
