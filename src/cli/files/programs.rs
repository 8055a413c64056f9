//! What the command decides about the other programs that it runs.

use std::time::Duration;
use std::{env, fs};

use super::failure::{Failure, Result};
use super::temporary::clean_up_on_signals;

const TIME_LIMIT_VARIABLE: &str = "WIMG_TIME_LIMIT";
const USUAL_TIME_LIMIT: Duration = Duration::from_secs(120);

/// By a name in `ID` or `ID_LIKE` of `/etc/os-release`.
const INSTALL_COMMANDS: [(&str, &str); 5] = [
    ("debian", "sudo apt install libheif-examples libavif-bin"),
    ("fedora", "sudo dnf install libheif-tools libavif-tools, and libheif-freeworld from RPM Fusion for HEIC"),
    ("arch", "sudo pacman -S libheif libavif"),
    ("alpine", "apk add libheif-tools libavif-apps"),
    ("suse", "sudo zypper install heif-examples avif-tools"),
];

/// Comes before a program is run, so that an interrupt removes its folder. Returns how long the program may take.
pub fn prepare_for_programs() -> Result<Duration> {
    clean_up_on_signals();
    let Some(text) = env::var_os(TIME_LIMIT_VARIABLE) else { return Ok(USUAL_TIME_LIMIT) };
    let seconds = text.to_str().and_then(|text| text.parse().ok()).filter(|&seconds| seconds > 0.0);
    let limit = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    limit.ok_or_else(|| Failure::new(format_args!("{TIME_LIMIT_VARIABLE} must be a number of seconds above 0")))
}

pub fn how_to_install_decoders() -> String {
    let command = match env::consts::OS {
        "macos" => Some("brew install libheif libavif"),
        "windows" => Some("winget install ImageMagick.ImageMagick"),
        _ => {
            let release = fs::read_to_string("/etc/os-release").unwrap_or_default();
            let ids = || release.lines().filter(|line| line.starts_with("ID=") || line.starts_with("ID_LIKE="));
            INSTALL_COMMANDS.iter().find(|(name, _)| ids().any(|line| line.contains(name))).map(|(_, command)| *command)
        }
    };
    match command {
        Some(command) => format!("to read HEIC and AVIF, run: {command}"),
        None => "to read HEIC and AVIF, install libheif's command heif-dec, or ImageMagick 7".into(),
    }
}
