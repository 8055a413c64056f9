//! `wimg view` and `wimg install-desktop`.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::time::Duration;

use crate::folder::Folder;
use crate::make::*;

/// Holds `in.wim`, an empty `tmp`, and in `bin` a system's viewer that runs `script`.
fn with_viewer(script: &str) -> Folder {
    let folder = Folder::new();
    folder.text("encode in.png --lossless");
    fs::create_dir(folder.path("tmp")).unwrap();
    for name in ["bin/xdg-open", "bin/open"] {
        write_script(&folder, name, script);
    }
    folder
}

fn write_script(folder: &Folder, name: &str, script: &str) {
    folder.write(name, format!("#!/bin/sh\n{script}\n"));
    fs::set_permissions(folder.path(name), Permissions::from_mode(0o755)).unwrap();
}

/// Keeps a script away from the desktop of whoever runs the tests.
const OWN_DESKTOP: &str = r#"
    export HOME="$PWD" PATH="$PWD/bin:$PATH" TMPDIR="$PWD/tmp" XDG_DATA_HOME="$PWD/data" XDG_CACHE_HOME="$PWD/cache"
    export XDG_CONFIG_HOME="$PWD/config" XDG_CURRENT_DESKTOP=GNOME DBUS_SESSION_BUS_ADDRESS=disabled: GIO_USE_VFS=local
    unset DISPLAY WAYLAND_DISPLAY
"#;

fn view(folder: &Folder, words: &str) -> std::process::Output {
    folder.shell(&format!("{OWN_DESKTOP} XDG_DATA_DIRS=\"$PWD/none\" exec \"$0\" view --wait 0 {words}"))
}

/// Returns what the script prints.
fn run(folder: &Folder, script: &str) -> String {
    let output = folder.shell(&format!("{OWN_DESKTOP} {script}"));
    assert!(output.status.success(), "{script}: {output:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// A shell command that waits until `condition` holds, and fails if it never does.
fn until(condition: &str) -> String {
    format!("timeout 100 sh -c 'until {condition}; do sleep 0.05; done'")
}

fn litter(folder: &Folder) -> usize {
    fs::read_dir(folder.path("tmp")).unwrap().count()
}

#[test]
fn a_viewer_that_forks_gets_every_picture_and_nothing_is_left() {
    let folder = with_viewer("mkdir seen || exit; (sleep 0.2; cp \"$@\" seen) &");
    folder.write("other/in.bmp", file_of(&with_alpha(), image::ImageFormat::Bmp));
    let output = view(&folder, "in.wim missing.wim other/in.bmp --viewer bin/open");
    assert!(output.status.code() == Some(1) && contains(&output.stderr, b"missing.wim: "), "{output:?}");
    assert!(folder.pixels("seen/in.png") == picture() && folder.pixels("seen/in.3.png") == with_alpha());
    assert_eq!(litter(&folder), 0);
}

#[cfg(not(target_os = "macos"))]
#[test]
fn a_launcher_of_single_files_is_run_once_and_the_other_pictures_lie_beside_the_first() {
    let folder = with_viewer("cd \"${1%/*}\"; echo $# \"${1##*/}\" of *");
    folder.write("b.wim", folder.read("in.wim"));
    let output = view(&folder, "in.wim b.wim");
    assert_eq!(String::from_utf8_lossy(&output.stdout), "1 in.png of b.png in.png\n");
    assert!(output.status.success() && contains(&output.stderr, b"for 1 file more"), "{output:?}");
}

#[test]
fn a_viewer_has_the_standard_streams() {
    let folder = with_viewer("read key; echo picture for $key; echo complaint >&2");
    folder.write("keys", "q\n");
    let output = view(&folder, "in.wim <keys");
    assert_eq!((&output.stdout[..], &output.stderr[..]), (&b"picture for q\n"[..], &b"complaint\n"[..]));
}

#[test]
fn pictures_outlast_a_slow_launcher() {
    // It takes longer than the shortest viewing, and its viewer has none of its streams.
    let folder = with_viewer("sleep 3.1; (sleep 0.5; cp \"$1\" part-$NAME; mv part-$NAME $NAME) >/dev/null 2>&1 &");
    let start = "NAME=told \"$0\" view in.wim --wait 600 & NAME=untold \"$0\" view in.wim";
    run(&folder, &format!("{start}; {}; kill $!", until("test -f told -a -f untold")));
    assert!(folder.pixels("told") == picture() && folder.pixels("untold") == picture());
}

#[test]
fn a_viewer_that_fails_is_named_and_not_even_a_kill_leaves_litter() {
    let folder = with_viewer("test -f \"$1\" && kill -KILL $PPID");
    for (viewer, cause) in [("false", "false: could not show"), ("./absent", "./absent: cannot be run")] {
        let output = view(&folder, &format!("in.wim --viewer {viewer}"));
        assert!(output.status.code() == Some(1) && contains(&output.stderr, cause.as_bytes()), "{output:?}");
    }
    assert_eq!(view(&folder, "in.wim").status.code(), None);
    let is_clean = || {
        std::thread::sleep(Duration::from_millis(10));
        litter(&folder) == 0
    };
    assert!((0..1000).any(|_| is_clean()));
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs xdg-mime, gio and update-mime-database"]
fn the_desktop_learns_the_type_and_its_thumbnailer_works() {
    let folder = with_viewer("");
    let run = |script: &str| run(&folder, script);
    // From a path that needs quoting.
    run("mkdir 'my tools' && cp \"$0\" 'my tools/wimg' && 'my tools/wimg' install-desktop && cp in.wim unnamed");
    folder.write("disk.wim", b"MSWIM\0\0\0\xd0\0\0\0");
    let kind = |name: &str| run(&format!("xdg-mime query filetype {name}")).trim().to_owned();
    assert_eq!([kind("in.wim"), kind("unnamed")], ["image/x-wim"; 2]);
    assert_ne!(kind("disk.wim"), "image/x-wim");
    assert_eq!(run("xdg-mime query default image/x-wim").trim(), "wimg.desktop");

    let entry = String::from_utf8(folder.read("data/thumbnailers/wimg.thumbnailer")).unwrap();
    let line = entry.lines().find_map(|line| line.strip_prefix("Exec=")).unwrap();
    folder.write("thumbnail.tmp", "");
    run(&line.replace("%i", "in.wim").replace("%o", "thumbnail.tmp").replace("%s", "128"));
    let thumbnail =
        image::load_from_memory_with_format(&folder.read("thumbnail.tmp"), image::ImageFormat::Png).unwrap();
    assert_eq!((thumbnail.width(), thumbnail.height()), (17, 128));

    assert_eq!(run("\"$0\" install-desktop --remove").lines().count(), 3);
    assert_ne!(kind("unnamed"), "image/x-wim");
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs tumbler, D-Bus, gdbus and update-mime-database"]
fn xfce_gets_thumbnails_and_hears_of_damage() {
    let folder = with_viewer("");
    folder.write("cut.wim", &folder.read("in.wim")[..300]);
    let service = "--session -d org.freedesktop.thumbnails.Thumbnailer1 -o /org/freedesktop/thumbnails/Thumbnailer1";
    let call = format!("gdbus call {service} -m org.freedesktop.thumbnails.Thumbnailer1");
    let session = format!(
        r#"set -e
        dbus-monitor --session type=signal >signals &
        {listening}
        {call}.Queue "['file://$PWD/in.wim', 'file://$PWD/cut.wim']" "['image/x-wim', 'image/x-wim']" normal default 0
        {finished}"#,
        listening = until("grep -q NameLost signals"),
        finished = until("grep -q Finished signals"),
    );
    write_script(&folder, "session", &session);
    run(&folder, "\"$0\" install-desktop && dbus-run-session ./session");

    let signals = String::from_utf8(folder.read("signals")).unwrap();
    let says = |signal, file| signals.split("member=").any(|text| text.starts_with(signal) && text.contains(file));
    assert!(says("Ready", "/in.wim") && says("Error", "/cut.wim") && !says("Ready", "/cut.wim"), "{signals}");
    run(&folder, "cp cache/thumbnails/normal/*.png thumbnail.png");
    folder.text("decode in.wim expected.png --fit 128");
    assert!(folder.pixels("thumbnail.png").to_rgb8() == folder.pixels("expected.png").to_rgb8());
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs xdg-mime and gio"]
fn the_default_application_is_started_once() {
    let folder = with_viewer("echo xdg-open with $#");
    write_script(&folder, "bin/gallery", "sleep 0.2; cat \"$@\" >/dev/null && echo gallery with $#");
    folder.write("config/mimeapps.list", "[Default Applications]\nimage/png=gallery.desktop\n");
    for (files, expected) in [("%F", "gallery with 3\n"), ("%f", "xdg-open with 1\n")] {
        let entry = format!("[Desktop Entry]\nType=Application\nName=Gallery\nExec=gallery {files}\n");
        folder.write("data/applications/gallery.desktop", entry);
        assert_eq!(run(&folder, "\"$0\" view in.wim in.wim in.wim --wait 0"), expected);
    }
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs chafa and script"]
fn a_viewer_in_the_terminal_draws_there() {
    let folder = with_viewer("test -t 0 -a -t 1 && exec chafa --format symbols --colors full --size 20x10 \"$@\"");
    let screen = run(&folder, "WIMG=$0 script -qec '\"$WIMG\" view in.wim --wait 0' /dev/null");
    assert!(screen.contains("\x1b[38;2;") && screen.lines().count() >= 10, "{screen}");
}
