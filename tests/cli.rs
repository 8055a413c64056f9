use std::{fs, path::Path, process::Command};

use serde_json::Value;

fn wimg(folder: &Path, words: &str, status: i32) -> Value {
    fs::copy(concat!(env!("CARGO_MANIFEST_DIR"), "/assets/sample.png"), folder.join("a.png")).unwrap();
    let run = Command::new(env!("CARGO_BIN_EXE_wimg")).current_dir(folder).args(words.split(' ')).output().unwrap();
    assert_eq!(run.status.code(), Some(status), "{words}");
    serde_json::from_slice(&run.stdout).unwrap_or(String::from_utf8_lossy(&run.stderr).into())
}

#[test]
fn the_commands_agree_with_the_pixels_written() {
    let folder = tempfile::tempdir().unwrap();
    let at = folder.path();
    let encoded = wimg(at, "encode a.png --quantizer 8 --json", 0);
    assert_eq!(encoded, wimg(at, "decode a.wim b.ppm --reference a.png --json", 0));
    assert_eq!(encoded["psnr"], wimg(at, "compare a.png --quantizers 4,8 --json", 0)[1]["psnr"]);
    assert_eq!(wimg(at, "info a.wim --json", 0)["bytes"], fs::metadata(at.join("a.wim")).unwrap().len());
    let [a, b] = ["a.png", "b.ppm"].map(|name| image::open(at.join(name)).unwrap().into_bytes());
    let error = a.iter().zip(&b).map(|(a, b)| f64::from(a.abs_diff(*b)).powi(2)).sum::<f64>() / a.len() as f64;
    assert!((encoded["psnr"].as_f64().unwrap() - 10.0 * (65025.0 / error).log10()).abs() < 1e-6);
}

#[test]
fn failures_name_the_file_and_leave_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let at = folder.path();
    wimg(at, "encode a.png -q 101", 2);
    wimg(at, "encode a.png", 0);
    assert_eq!(wimg(at, "encode a.png", 1), "wimg: a.wim: the file exists; --force replaces it\n");
    assert_eq!(wimg(at, "encode a.png a.png -f", 1), "wimg: a.png: the output is also an input\n");
    wimg(at, "decode a.wim a.jpg", 0);
    for (name, words) in [("a.wim", "decode a.wim b.png"), ("a.jpg", "encode a.jpg b.wim")] {
        fs::write(at.join(name), &fs::read(at.join(name)).unwrap()[..2000]).unwrap();
        assert_eq!(wimg(at, words, 1), format!("wimg: {name}: the file is cut short\n"));
    }
    assert_eq!(fs::read_dir(at).unwrap().count(), 3);
}
