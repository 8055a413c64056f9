//! `wimg info`.

use std::fs::File;
use std::io::BufReader;

use serde_json::json;

use super::args;
use super::report::{self, Figures};
use crate::files::{Context, Counted, Result};

pub fn run(args: &args::Info) -> Result<()> {
    let path = args.file.as_path();
    let mut reader = Counted::new(BufReader::new(File::open(path).at(path)?));
    let summary = wimg::inspect(&mut reader).at(path)?;
    let header = &summary.header;
    let step = header.quantizer.step();
    let figures = Figures { size: (header.width, header.height), bytes: reader.bytes(), distortion: None };

    if args.json {
        let mut object = figures.json();
        object["quantizer"] = json!(step);
        object["version"] = json!(summary.version);
        object["stripes"] = json!(summary.stripes);
        report::to_stdout(object)
    } else if args.quiet {
        Ok(())
    } else {
        let lines = [
            format!("{}: {figures}", path.display()),
            format!("format     version {}, 8-bit RGB", summary.version),
            format!("quantizer  {step:.2}"),
            format!("stripes    {}", summary.stripes),
            "checksums  correct".to_owned(),
        ];
        report::to_stdout(lines.join("\n"))
    }
}
