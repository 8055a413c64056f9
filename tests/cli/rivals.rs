//! `wimg compare --against` with other programs: stand-ins, and in one ignored test the real ones.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use image::{DynamicImage, ImageFormat};
use serde_json::Value;

use crate::folder::Folder;
use crate::make;

const AVIFENC_VERSION: &str = "Version: 1.1.1 (dav1d [dec]:1.5.1, aom [enc/dec]:v3.8.2, rav1e [enc]:0.7.1)";
/// Finds the quality and the output's name among the arguments.
const PARSE: &str = r#"for word; do [ "$last" = -q ] && quality=$word; last=$word; done"#;

fn photograph() -> DynamicImage {
    image::load_from_memory(include_bytes!("../../assets/sample.png")).unwrap().crop_imm(200, 200, 128, 80)
}

/// A folder whose `bin` is the whole search path, and whose `tmp` takes the temporary files.
struct StandIns(Folder);

impl StandIns {
    fn new() -> Self {
        let folder = Folder::new();
        folder.write("in.png", make::file_of(&photograph(), ImageFormat::Png));
        ["bin", "tmp"].iter().for_each(|name| fs::create_dir(folder.path(name)).unwrap());
        Self(folder)
    }

    fn install(&self, program: &str, version: &str, body: &str) {
        let path = self.0.path(&format!("bin/{program}"));
        let script = format!(
            "#!/bin/sh\nPATH=/usr/bin:/bin\ncase $1 in *-version) echo '{version}'; exit;; esac\n{PARSE}\n{body}\n"
        );
        self.0.write("script", script);
        // A file that this process had open for writing could still be busy in a child of another test.
        assert!(self.0.shell(&format!("cp script bin/{program}")).status.success());
        fs::set_permissions(path, Permissions::from_mode(0o755)).unwrap();
    }

    /// wimg itself stands in for the encoder, so the saving that is due is known.
    fn install_working(&self, program: &str, version: &str, check: &str, effort: u8) {
        let wimg = env!("CARGO_BIN_EXE_wimg");
        let body = format!("{check}\n'{wimg}' encode in.png x.wim -q $quality -e {effort} --quiet && mv x.wim $last");
        self.install(program, version, &body);
    }

    /// Standard output and standard error.
    fn run(&self, line: &str, time_limit: &str, status: i32) -> [String; 2] {
        let mut command = self.0.command(&format!("compare in.png {line}"));
        command.env("PATH", self.0.path("bin")).env("TMPDIR", self.0.path("tmp")).env("WIMG_TIME_LIMIT", time_limit);
        let output = command.output().unwrap();
        let printed = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{line}: {}", printed[1]);
        assert_eq!(fs::read_dir(self.0.path("tmp")).unwrap().count(), 0, "{line} left temporary files");
        printed
    }

    fn with_all_three() -> Self {
        let stand_ins = Self::new();
        stand_ins.install_working("avifenc", AVIFENC_VERSION, r#"case "$*" in *tune=iq*) exit 1;; esac"#, 4);
        stand_ins.install_working("cwebp", "1.5.0\nlibsharpyuv: 0.4.1", "", 1);
        stand_ins.install_working("cjxl", "cjxl v0.11.1 [AVX2,<b>]", "", 2);
        stand_ins
    }
}

#[test]
fn the_table_ends_with_versions_settings_and_a_line_for_each_rival() {
    let stand_ins = StandIns::with_all_three();
    let line = "--qualities 50,60 -e 2 --against avif,WEBP,avif --against jpeg --plot p.svg --report r.html";
    let [text, _] = stand_ins.run(line, "600", 0);
    let lines: Vec<_> = text.lines().collect();
    assert!(["over AVIF", "over WebP", "over JPEG"].iter().all(|heading| lines[0].contains(heading)), "{text}");
    let codecs: Vec<_> = lines[1..9].iter().map(|line| line.split_whitespace().next().unwrap()).collect();
    assert_eq!(codecs, ["wimg", "wimg", "AVIF", "AVIF", "WebP", "WebP", "JPEG", "JPEG"]);
    let closing = &lines[lines.len() - 3..];
    for (line, (name, outcome)) in closing.iter().zip([("AVIF", "more"), ("WebP", "fewer"), ("JPEG", "fewer")]) {
        let rest = line.strip_prefix(&format!("Against {name}, wimg takes ")).expect(line);
        assert_eq!(rest.split(' ').nth(1), Some(outcome), "{line}");
    }

    let [plot, report] = ["p.svg", "r.html"].map(|name| String::from_utf8(stand_ins.0.read(name)).unwrap());
    assert_eq!(plot.matches("<circle").count(), 8);
    assert!(["avif", "webp", "jpeg"].iter().all(|key| plot.contains(&format!("<g class=\"{key}\">"))));
    let avifenc =
        "AVIF is from avifenc 1.1.1 with aom 3.8.2: -j 1 -s 6 -y 444 -q QUALITY --qalpha 100 -a color:tune=ssim";
    for words in [avifenc, "WebP is from cwebp 1.5.0: -q QUALITY"] {
        assert!(text.contains(words) && report.contains(words), "{words}: {text}");
    }
    assert!(closing.iter().chain(&["WebP quality 60", "Saved over AVIF"]).all(|words| report.contains(words)));
}

#[test]
fn a_rival_that_is_wimg_itself_ties_in_the_json() {
    let [json, notes] = StandIns::with_all_three().run("--qualities 50,60 -e 2 --against webp,jxl --json", "600", 0);
    let rows: Vec<Value> = serde_json::from_str(&json).unwrap();
    assert!(notes.lines().last().unwrap().starts_with("Against JPEG XL, wimg takes 0.0% "), "{notes}");
    for (ours, theirs) in rows[..2].iter().zip(&rows[4..]) {
        assert!(["quality", "bytes", "psnr"].iter().all(|&key| ours[key] == theirs[key]), "{ours} {theirs}");
        assert!(ours["saving_jxl"] == 0.0 && ours["saving"] == ours["saving_webp"] && ours["saving"] != 0.0, "{ours}");
        assert!(theirs["codec"] == "jxl" && theirs["decode_seconds"].is_null() && theirs["mean_saving"].is_number());
        assert_eq!(theirs["encoder"], format!("cjxl 0.11.1: -q {} -e 7 --num_threads=0", theirs["quality"]));
    }
    assert_eq!(rows.len(), 6);
}

#[test]
fn an_old_avifenc_gets_a_quantizer_in_place_of_a_quality() {
    let stand_ins = StandIns::new();
    stand_ins.install_working("avifenc", "", "[ -n \"$quality\" ] && exit 1; quality=50", 1);
    let rows: Value = serde_json::from_str(&stand_ins.run("-q 70 --against avif --json", "600", 0)[0]).unwrap();
    let encoder = rows[1]["encoder"].as_str().unwrap();
    assert!(encoder.starts_with("avifenc of unknown version: ") && encoder.contains("cq-level=19 "), "{encoder}");
}

#[test]
fn a_program_that_is_missing_or_misbehaves_is_one_line_of_error() {
    let stand_ins = StandIns::new();
    let fails = |time_limit: &str, cause: &str| {
        let [text, error] = stand_ins.run("-q 50 --against webp --report r.html", time_limit, 1);
        assert!(text.is_empty() && error.contains(cause) && error.lines().count() == 1, "{cause}: {error}");
        assert!(!stand_ins.0.path("r.html").exists());
    };
    fails("600", "--against webp: cwebp is not installed; its package is webp");
    for (body, cause) in [
        ("echo 'Cannot encode' >&2; exit 3", "cwebp failed (exit status: 3): Cannot encode"),
        ("true", "cwebp wrote nothing"),
        ("[ $quality = 95 ] && exit 4; cp in.png $last", "in.png: cwebp failed"),
        ("echo nonsense > $last", "the WebP file: "),
        ("printf 'P5 1 2 255 ab' > $last", "the WebP file came back as 1x2"),
    ] {
        stand_ins.install("cwebp", "1.0.0", body);
        fails("600", cause);
    }
    stand_ins.install("cwebp", "1.0.0", "exec sleep 600");
    fails("0.2", "cwebp was stopped");
}

#[test]
#[cfg(feature = "jxl")]
#[ignore = "needs avifenc, avifdec, cwebp and cjxl; .ci/decoders runs it"]
fn the_real_encoders_give_curves_that_wimg_can_be_set_against() {
    let folder = Folder::new();
    let photo = photograph();
    for picture in [make::deep(&photo), photo.to_luma8().into(), make::with_alpha(), photo] {
        folder.write("in.png", make::file_of(&picture, ImageFormat::Png));
        let rows = folder.json("compare in.png --qualities 50,90 --against avif,webp,jxl");
        for (pair, program) in rows.as_array().unwrap()[2..].chunks(2).zip(["avifenc", "cwebp", "cjxl"]) {
            let figures = |key: &str| [&pair[0], &pair[1]].map(|row| row[key].as_f64().unwrap());
            let ([low, high], [small, large]) = (figures("psnr"), figures("bytes"));
            assert!(20.0 < low && low < high && small < large, "{pair:?}");
            let version = pair[0]["encoder"].as_str().unwrap().strip_prefix(program).unwrap();
            assert!(version.trim_start().starts_with(|c: char| c.is_ascii_digit()), "{version}");
            assert!(pair[0]["mean_saving"].is_number(), "{pair:?}");
        }
    }
    assert!(folder.shell("avifenc --min 20 --max 20 in.png in.avif").status.success());
    let pair = folder.json("compare in.png in.avif");
    assert!(pair["bytes"] == folder.read("in.avif").len() && pair["psnr"].as_f64() > Some(30.0), "{pair}");
}
