//! A folder to run commands in.

use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use image::DynamicImage;
use serde_json::Value;

use crate::make;

pub struct Folder(tempfile::TempDir);

impl Folder {
    /// Holds `in.png`.
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        make::picture().save(folder.path("in.png")).unwrap();
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn count(&self) -> usize {
        fs::read_dir(self.0.path()).unwrap().count()
    }

    pub fn pixels(&self, name: &str) -> DynamicImage {
        image::load_from_memory(&self.read(name)).unwrap()
    }

    /// What a .wim file says of its picture, without what it says of the source's name and kind.
    pub fn metadata(&self, name: &str) -> wimg::Metadata {
        let mut metadata = wimg::inspect(File::open(self.path(name)).unwrap(), &Default::default()).unwrap().metadata;
        metadata.origin = None;
        metadata
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_wimg"));
        command.args(line.split(' ')).current_dir(self.0.path());
        command
    }

    /// Runs a shell script, in which `$0` is the binary.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Output {
        Command::new("sh").args(["-c", script, env!("CARGO_BIN_EXE_wimg")]).current_dir(self.0.path()).output().unwrap()
    }

    pub fn run(&self, line: &str, status: i32) -> Output {
        let output = self.command(line).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        output
    }

    pub fn pipe(&self, line: &str, input: &[u8]) -> Output {
        let mut command = self.command(line);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            scope.spawn(move || stdin.write_all(input));
            child.wait_with_output().unwrap()
        })
    }

    pub fn text(&self, line: &str) -> String {
        String::from_utf8(self.run(line, 0).stdout).unwrap()
    }

    /// Standard error.
    pub fn notes(&self, line: &str, status: i32) -> String {
        String::from_utf8(self.run(line, status).stderr).unwrap()
    }

    pub fn announces(&self, line: &str, note: &str) {
        let notes = self.notes(line, 0);
        assert!(notes.contains(note), "{line}: {notes}");
    }

    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{line} --json"))).unwrap()
    }

    /// Expects one line with the file and the cause, and no new file.
    pub fn fails(&self, line: &str, file: &str, cause: &str) {
        let (before, error) = (self.count(), self.notes(line, 1));
        assert!(error.starts_with(&format!("wimg: {file}: ")) && error.contains(cause), "{line}, {cause}: {error}");
        assert_eq!(error.lines().count(), 1, "{error}");
        assert_eq!(self.count(), before, "{line} left a file");
    }

    pub fn refuses(&self, file: impl AsRef<[u8]>, cause: &str) {
        self.write("bad", file);
        self.fails("encode bad", "bad", cause);
    }

    /// Takes a file losslessly to `x.wim` and on to `x.png`. Returns the pixels, and the notes of encoding.
    pub fn round_trip(&self, file: impl AsRef<[u8]>, flags: &str) -> (DynamicImage, String) {
        self.write("x", file);
        let notes = self.notes(format!("encode x -f --lossless {flags}").trim_end(), 0);
        self.text("decode x.wim -f");
        // Tiny files grow, which is no news here.
        (self.pixels("x.png"), notes.split_inclusive('\n').filter(|line| !line.contains("is larger than")).collect())
    }
}
