//! `WIMG_SIMD`.

use serde_json::Value;

use crate::folder::Folder;

/// Each value of the variable, with the level that this CPU must report for it.
fn levels() -> [(&'static str, &'static str); 4] {
    #[cfg(target_arch = "x86_64")]
    let [narrow, wide] = ["sse4", if is_x86_feature_detected!("avx2") { "avx2" } else { "sse4" }];
    #[cfg(not(target_arch = "x86_64"))]
    let [narrow, wide] = [if cfg!(target_arch = "aarch64") { "neon" } else { "off" }; 2];
    [("off", "off"), ("sse4", narrow), ("avx2", wide), ("", wide)]
}

#[test]
fn each_level_is_reported_and_gives_the_same_files() {
    let folder = Folder::new();
    for flags in ["-q 70", "--lossless"] {
        let files = levels().map(|(value, level)| {
            for line in [&format!("encode in.png {flags} -f --json"), "decode in.wim out.ppm -f --json"] {
                let output = folder.command(line).env("WIMG_SIMD", value).output().unwrap();
                let report: Value = serde_json::from_slice(&output.stdout).unwrap();
                assert_eq!(report["simd"], level, "{line}");
            }
            [folder.read("in.wim"), folder.read("out.ppm")]
        });
        assert!(files.iter().all(|pair| *pair == files[0]), "{flags}");
    }
}

#[test]
fn an_unknown_level_is_wrong_usage() {
    let folder = Folder::new();
    for value in ["avx512", "AVX2", "on"] {
        let output = folder.command("encode in.png").env("WIMG_SIMD", value).output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        let message = format!("wimg: WIMG_SIMD must be avx2, sse4 or off, not \"{value}\"\n");
        assert_eq!(String::from_utf8_lossy(&output.stderr), message);
        assert_eq!(folder.count(), 1);
    }
}
