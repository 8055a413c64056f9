//! Runs the real binary, in a directory of its own for each test.

use std::fs;
use std::io::Cursor;
use std::path::PathBuf;
use std::process::{Command, Output};

use image::codecs::jpeg::JpegEncoder;
use image::{DynamicImage, ImageEncoder, ImageFormat, Rgb, RgbImage};
use serde_json::Value;

struct Folder(tempfile::TempDir);

impl Folder {
    /// Holds `in.png`.
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        picture().save(folder.path("in.png")).unwrap();
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    fn pixels(&self, name: &str) -> RgbImage {
        image::open(self.path(name)).unwrap().into_rgb8()
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_wimg"));
        command.args(line.split(' ')).current_dir(self.0.path());
        command
    }

    fn run(&self, line: &str, status: i32) -> Output {
        let output = self.command(line).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{line}: {output:?}");
        output
    }

    fn text(&self, line: &str) -> String {
        String::from_utf8(self.run(line, 0).stdout).unwrap()
    }

    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{line} --json"))).unwrap()
    }

    /// Expects one line with the file and the cause, and no new file.
    fn fails(&self, line: &str, file: &str, cause: &str) {
        let count = || fs::read_dir(self.0.path()).unwrap().count();
        let before = count();
        let error = String::from_utf8(self.run(line, 1).stderr).unwrap();
        assert!(error.starts_with(&format!("wimg: {file}: ")) && error.contains(cause), "{line}: {error}");
        assert_eq!(error.lines().count(), 1, "{error}");
        assert_eq!(count(), before, "{line} left a file");
    }
}

fn picture() -> RgbImage {
    RgbImage::from_fn(70, 531, |x, y| Rgb([x * 3, y / 3 + x * y % 23, 90 + (x + y) % 40].map(|v| v as u8)))
}

fn ppm() -> Vec<u8> {
    [b"P6\n# comment\n70 531\n255\n", picture().as_raw().as_slice()].concat()
}

fn file_of(picture: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    picture.into().write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

fn psnr(a: &RgbImage, b: &RgbImage) -> f64 {
    let squares = a.iter().zip(b.iter()).map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2));
    10.0 * (255.0 * 255.0 * a.len() as f64 / squares.sum::<f64>()).log10()
}

#[test]
fn reports_agree_with_the_files() {
    let folder = Folder::new();
    let encoded = folder.json("encode in.png");
    let decoded = folder.json("decode in.wim back.png --reference in.png");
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
fn every_route_gives_the_same_bytes() {
    let folder = Folder::new();
    folder.write("ppm.jpg", ppm());
    folder.write("in.bmp", file_of(picture(), ImageFormat::Bmp));
    folder.text("encode in.png");
    for input in ["in.png", "ppm.jpg", "in.bmp"] {
        for flags in ["--threads 1 --quiet", "--threads 7 --quiet", "--threads 2"] {
            let text = folder.text(&format!("encode {input} out.wim -f {flags}"));
            assert_eq!(text.is_empty(), flags.contains("quiet"));
            assert!(folder.read("out.wim") == folder.read("in.wim"), "{input} {flags}");
        }
    }
}

#[test]
fn the_extension_chooses_the_output_format() {
    let folder = Folder::new();
    folder.text("encode in.png a.wim");
    folder.text("decode a.wim");
    for (name, start) in [("a.ppm", &b"P6\n70 531\n255\n"[..]), ("a.BMP", b"BM")] {
        folder.text(&format!("decode a.wim {name}"));
        assert!(folder.read(name).starts_with(start));
        assert!(folder.pixels(name) == folder.pixels("a.png"));
    }
    folder.text("decode a.wim a.jpg");
    assert!(psnr(&folder.pixels("a.jpg"), &folder.pixels("a.png")) > 33.0);
    folder.fails("decode a.wim a.gif", "a.gif", "cannot write .gif");
}

#[test]
fn compare_matches_encode() {
    let folder = Folder::new();
    let rows = folder.json("compare in.png --quantizers 3.3,20");
    for (index, step) in ["3.3", "20"].into_iter().enumerate() {
        let single = folder.json(&format!("encode in.png -f --quantizer {step}"));
        assert_eq!(rows[index]["quantizer"].to_string(), step);
        assert_eq!(rows[index]["bytes"], single["bytes"]);
        assert_eq!(rows[index]["psnr"], single["psnr"]);
    }
    assert!(rows[0]["bytes"].as_u64() > rows[1]["bytes"].as_u64());
    let table = folder.text("compare in.png");
    let first: Vec<_> = table.lines().filter_map(|line| line.split_whitespace().next()).collect();
    assert_eq!(first, ["quantizer", "4", "8", "16", "32"]);
}

#[test]
fn existing_files_are_safe() {
    let folder = Folder::new();
    let original = folder.read("in.png");
    folder.write("in.wim", "precious");
    folder.write("cut.ppm", &ppm()[..100_000]);
    folder.fails("encode in.png", "in.wim", "--force");
    folder.fails("encode cut.ppm in.wim -f --quiet", "cut.ppm", "cut short");
    assert_eq!(folder.read("in.wim"), b"precious");
    folder.text("encode in.png -f");
    folder.fails("encode in.wim ./in.wim -f", "./in.wim", "also an input");
    folder.fails("decode in.wim -f --reference in.png", "in.png", "also an input");
    folder.fails("encode in.png no/out.wim", "no/out.wim", "os error");
    assert!(folder.read("in.png") == original);
}

#[test]
fn wrong_usage_is_status_2() {
    let folder = Folder::new();
    for flags in ["-q 101", "-q -1", "-q nan", "--quantizer 0", "-q 5 --quantizer 5", "--threads 0"] {
        folder.run(&format!("encode in.png {flags}"), 2);
    }
    folder.run("compare in.png --quantizers 4,x", 2);
}

#[test]
fn pictures_that_cannot_be_kept_are_refused() {
    let folder = Folder::new();
    let (png, jpeg) = (folder.read("in.png"), file_of(picture(), ImageFormat::Jpeg));
    for (bytes, cause) in [
        (jpeg[..jpeg.len() / 2].to_vec(), "cut short"),
        (png[..png.len() / 2].to_vec(), "cut short"),
        (ppm()[..500].to_vec(), "cut short"),
        (b"P5 4 4 255\nabc".to_vec(), "cut short"),
        (b"P6 40000 40000 255\n".to_vec(), "2^30"),
        (b"P6 0 4 255\n".to_vec(), "empty"),
        (Vec::new(), "empty"),
    ] {
        folder.write("bad", bytes);
        folder.fails("encode bad", "bad", cause);
    }
}

#[test]
fn orientation_is_applied() {
    let folder = Folder::new();
    let mut encoder = JpegEncoder::new_with_quality(fs::File::create(folder.path("a.jpg")).unwrap(), 95);
    let turn_right = b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    encoder.set_exif_metadata(turn_right.to_vec()).unwrap();
    picture().write_with_encoder(encoder).unwrap();
    folder.text("encode a.jpg -q 95");
    folder.text("decode a.wim");
    assert!(psnr(&folder.pixels("a.png"), &image::imageops::rotate90(&picture())) > 28.0);
    folder.fails("decode a.wim b.png --reference in.png", "in.png", "70x531, but a.wim is 531x70");
}

#[test]
fn damaged_files_leave_no_output() {
    let folder = Folder::new();
    folder.text("encode in.png");
    let mut bytes = folder.read("in.wim");
    folder.write("cut.wim", &bytes[..bytes.len() - 1]);
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    folder.write("altered.wim", bytes);
    for name in ["cut.wim", "altered.wim", "in.png", "missing.wim"] {
        folder.fails(&format!("decode {name} out.ppm"), name, "");
        folder.fails(&format!("info {name}"), name, "");
    }
}

#[cfg(unix)]
#[test]
fn devices_pipes_and_permissions() {
    let folder = Folder::new();
    folder.text("encode in.png");
    let mode = |name| fs::metadata(folder.path(name)).unwrap().permissions();
    assert_eq!(mode("in.wim"), mode("in.png"));
    assert_eq!(folder.json("encode in.png /dev/null")["bytes"], folder.read("in.wim").len());
    assert!(folder.run("encode in.png /dev/stdout", 0).stdout == folder.read("in.wim"));

    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = folder.command("info in.wim").stdout(writer).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}
