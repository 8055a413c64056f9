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
        folder.write(name, format!("#!/bin/sh\n{script}\n"));
        fs::set_permissions(folder.path(name), Permissions::from_mode(0o755)).unwrap();
    }
    folder
}

fn view(folder: &Folder, words: &str) -> std::process::Output {
    folder.shell(&format!("PATH=\"$PWD/bin:$PATH\" TMPDIR=\"$PWD/tmp\" exec \"$0\" view --wait 0 {words}"))
}

fn litter(folder: &Folder) -> usize {
    fs::read_dir(folder.path("tmp")).unwrap().count()
}

#[test]
fn a_viewer_that_forks_gets_every_picture_and_nothing_is_left() {
    let folder = with_viewer("mkdir -p seen; (sleep 0.2; cp \"$1\" seen) &");
    folder.write("other/in.bmp", file_of(&with_alpha(), image::ImageFormat::Bmp));
    let output = view(&folder, "in.wim missing.wim other/in.bmp");
    assert!(output.status.code() == Some(1) && contains(&output.stderr, b"missing.wim: "), "{output:?}");
    assert!(folder.pixels("seen/in.png") == picture() && folder.pixels("seen/in.3.png") == with_alpha());
    assert_eq!(litter(&folder), 0);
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
    let folder = Folder::new();
    folder.text("encode in.png");
    let run = |script: &str| {
        let desktop = "export XDG_DATA_HOME=\"$PWD/data\" XDG_CURRENT_DESKTOP=GNOME; unset DBUS_SESSION_BUS_ADDRESS";
        let output = folder.shell(&format!("{desktop}; {script}"));
        assert!(output.status.success(), "{script}: {output:?}");
        String::from_utf8(output.stdout).unwrap()
    };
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
