//! No file is harmed, and streams and devices behave.

use std::ffi::OsStr;
use std::fs::{self, File, Permissions};
use std::io::Write;
use std::os::unix::{ffi::OsStrExt, fs::PermissionsExt, fs::symlink};
use std::process::Stdio;
use std::time::{Duration, UNIX_EPOCH};

use crate::folder::Folder;
use crate::make::*;

#[test]
fn existing_files_are_safe() {
    let folder = Folder::new();
    folder.write("in.wim", "precious");
    folder.write("cut.ppm", &ppm()[..100_000]);
    folder.fails("encode in.png", "in.wim", "--force");
    folder.fails("encode cut.ppm in.wim -f --quiet", "cut.ppm", "cut short");
    folder.fails("encode in.png no/out.wim", "no/out.wim", "os error");
    folder.fails("encode in.png cut.ppm -f", "cut.ppm", "another format");
    folder.fails("encode in.png b.HEIC -f", "b.HEIC", "another format");
    folder.text("encode in.png a.wim");
    folder.fails("decode a.wim in.wim -f --format png", "in.wim", "ends in .wim");
    assert_eq!(folder.read("in.wim"), b"precious");
}

#[test]
fn an_empty_file_that_the_caller_holds_open_is_filled_in_place() {
    let folder = Folder::new();
    folder.text("encode in.png");
    folder.text("decode in.wim whole.png");
    folder.write("cut.wim", &folder.read("in.wim")[..300]);
    let held =
        |script: &str| folder.shell(&format!(": >out; exec 3<out; {script} --format png -f --quiet; cat <&3")).stdout;
    assert!(held("\"$0\" decode in.wim out") == folder.read("whole.png"));
    assert!(held("\"$0\" decode cut.wim out").is_empty());
    if cfg!(target_os = "linux") {
        assert!(held("rm out; \"$0\" decode in.wim /dev/fd/3") == folder.read("whole.png"));
    }
    // A file with something to lose is never written over.
    assert_eq!(held("echo old >out; \"$0\" decode in.wim out"), b"old\n");
}

#[test]
fn the_output_is_never_an_input() {
    let folder = Folder::new();
    folder.text("encode in.png");
    let original = folder.read("in.png");
    symlink("in.png", folder.path("soft.wim")).unwrap();
    fs::hard_link(folder.path("in.png"), folder.path("hard.wim")).unwrap();
    for name in ["soft.wim", "hard.wim"] {
        folder.fails(&format!("encode in.png {name} -f"), name, "also an input");
    }
    folder.fails("encode in.wim ./in.wim -f", "./in.wim", "also an input");
    folder.fails("decode in.wim -f --reference in.png", "in.png", "also an input");
    for script in ["\"$0\" encode - hard.wim -f < in.png", "\"$0\" encode in.png - >> in.png"] {
        assert!(contains(&folder.shell(script).stderr, b"also an input"), "{script}");
    }
    assert!(folder.read("in.png") == original);
}

#[test]
fn a_full_disk_or_a_kill_harms_nothing() {
    let folder = Folder::new();
    folder.text("encode in.png --lossless");
    folder.write("old", "precious");
    for command in ["encode in.png old --lossless", "decode in.wim old", "decode in.wim old --format tiff"] {
        let output = folder.shell(&format!("trap '' XFSZ; ulimit -f 1; \"$0\" {command} -f"));
        assert!(output.status.code() == Some(1) && output.stderr.starts_with(b"wimg: old: "), "{output:?}");
    }
    let mut child = folder.command("encode - old -f").stdin(Stdio::piped()).spawn().unwrap();
    // More than a pipe holds, so the output is open by the time it is all taken.
    child.stdin.as_ref().unwrap().write_all(&[&b"P5 100 90000 255\n"[..], &[0; 300_000]].concat()).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(folder.read("old"), b"precious");
}

#[test]
fn pipes_and_devices_are_written_directly() {
    let folder = Folder::new();
    folder.text("encode in.png");
    assert_eq!(folder.json("encode in.png /dev/null")["bytes"], folder.read("in.wim").len());
    assert!(folder.run("encode in.png /dev/stdout", 0).stdout == folder.read("in.wim"));
    folder.text("decode in.wim out.png");
    let piped = folder.pipe("decode - - --json", &folder.read("in.wim"));
    assert!(piped.stdout == folder.read("out.png") && piped.stderr.starts_with(b"{\"width\":70"));

    for line in ["info in.wim", "encode in.png -", "decode in.wim -", "decode in.wim - --format webp", "man"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = folder.command(line).stdout(writer).output().unwrap();
        assert!(output.status.success() && !contains(&output.stderr, b"wimg:"), "{line}: {output:?}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn binary_output_to_a_terminal_is_refused() {
    let terminal = File::options().read(true).write(true).open("/dev/ptmx").unwrap();
    let output = Folder::new().command("encode in.png -").stdout(terminal).output().unwrap();
    assert!(output.status.code() == Some(1) && contains(&output.stderr, b"terminal"), "{output:?}");
}

#[cfg(target_os = "linux")]
#[test]
fn any_file_name_works() {
    let folder = Folder::new();
    let name = |extension| folder.path("").join(OsStr::from_bytes(b"caf\xe9 \n.x")).with_extension(extension);
    fs::rename(folder.path("in.png"), name("png")).unwrap();
    for (line, extension) in [("encode --json", "png"), ("info", "wim"), ("decode --format bmp", "wim")] {
        assert!(folder.command(line).arg(name(extension)).output().unwrap().status.success());
    }
    assert!(name("bmp").exists());
}

#[test]
fn times_and_permissions_are_copied_on_request() {
    let folder = Folder::new();
    let facts = |name| {
        let file = fs::metadata(folder.path(name)).unwrap();
        (file.permissions(), file.modified().unwrap())
    };
    folder.text("encode in.png plain.wim");
    assert_eq!(facts("plain.wim").0, facts("in.png").0);
    File::open(folder.path("in.png")).unwrap().set_modified(UNIX_EPOCH + Duration::from_secs(1 << 30)).unwrap();
    fs::set_permissions(folder.path("in.png"), Permissions::from_mode(0o440)).unwrap();
    folder.text("encode in.png --preserve");
    folder.text("decode in.wim --out-dir back --preserve");
    assert!(facts("in.wim") == facts("in.png") && facts("back/in.png") == facts("in.png"));
    fs::set_permissions(folder.path("in.png"), Permissions::from_mode(0o6750)).unwrap();
    folder.text("encode in.png --preserve -f");
    assert_eq!(facts("in.wim").0.mode() & 0o7777, 0o750);
}

#[test]
fn a_link_to_nothing_is_followed_only_by_force() {
    let folder = Folder::new();
    symlink("real.wim", folder.path("in.wim")).unwrap();
    folder.fails("encode in.png", "in.wim", "link to nothing");
    folder.text("encode in.png -f");
    folder.text("check real.wim");
    assert!(folder.path("in.wim").is_symlink());
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let folder = Folder::new();
    let name = "a\u{1b}[2J\u{7f}\u{9b}\r";
    folder.write(name, png_with(&[chunk("tEXt", b"k\x9b2J\0v")], &[]));
    assert_eq!(folder.json(&format!("encode {name} a.wim"))["input"], name);
    for (line, status) in [
        (format!("encode {name} --json"), 0),
        (format!("check {name} --json"), 1),
        (format!("compare {name} {name} --json"), 0),
        ("info a.wim --json".into(), 0),
        (format!("encode in.png -q {name}"), 2),
        (format!("encode --{name}"), 2),
        (name.into(), 2),
    ] {
        let output = folder.run(&line, status);
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(text.contains("\\u009b") && text.chars().all(|c| c == '\n' || !c.is_control()), "{text:?}");
    }
}

/// The picture has 48 MB of samples, and each process may have 32 MB.
#[cfg(target_os = "linux")]
#[test]
fn png_and_pnm_stream_in_less_memory_than_the_picture() {
    let folder = Folder::new();
    let header = "P7\nWIDTH 200\nHEIGHT 30000\nDEPTH 4\nMAXVAL 65535\nTUPLTYPE RGB_ALPHA\nENDHDR\n";
    let pam = [header.as_bytes(), &vec![200; 48_000_000]].concat();
    folder.write("a.pam", &pam);
    let whole = ["encode a.pam --lossless -e 1", "decode a.wim", "encode a.png b.wim -e 1", "decode a.wim b.pam"];
    for line in whole.into_iter().chain(["decode a.wim c.png --fit 256", "encode a.png c.wim --fit 256"]) {
        let output = folder.shell(&format!("ulimit -d 32000; \"$0\" {line} --threads 2"));
        assert!(output.status.success(), "{line}: {output:?}");
    }
    assert!(folder.read("b.pam") == pam);
}
