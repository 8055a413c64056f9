//! Each command does its work and returns its report, as text and as JSON.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::time::Instant;

use image::{ColorType, ImageFormat};
use indicatif::{ProgressBar, ProgressFinish};
use serde_json::{Value, json};
use wimg::{Decoder, Distortion, Encoder, Image, Options, Quantizer};

use super::Flags;
use crate::files::{InFile, Outcome, input::read_picture, output::write_file};

type Report = Outcome<(String, Value)>;

/// Work on fewer pixels ends before a bar could be read.
const LONG_WORK: u64 = 20_000_000;

/// Counts pixels. It is drawn only on a terminal.
fn progress(pixels: u64, flags: &Flags) -> ProgressBar {
    let bar = if flags.quiet || pixels < LONG_WORK { ProgressBar::hidden() } else { ProgressBar::new(pixels) };
    bar.with_finish(ProgressFinish::AndClear)
}

fn pixels(picture: &Image) -> u64 {
    u64::from(picture.width()) * u64::from(picture.height())
}

fn describe(width: u32, height: u32, bytes: usize) -> (String, Value) {
    let bpp = 8.0 * bytes as f64 / (f64::from(width) * f64::from(height));
    let text = format!("{width}x{height}, {bytes} bytes, {bpp:.3} bpp, ratio {:.1}:1", 24.0 / bpp);
    (text, json!({"width": width, "height": height, "bytes": bytes, "bpp": bpp}))
}

fn decibels(psnr: Option<f64>) -> String {
    psnr.map_or("identical".into(), |psnr| format!("{psnr:.2} dB"))
}

fn add_psnr(report: &mut (String, Value), psnr: Option<f64>) {
    report.0 += &format!(", PSNR {}", decibels(psnr));
    report.1["psnr"] = json!(psnr);
}

fn compress(picture: &Image, quantizer: Quantizer, bar: &ProgressBar) -> Result<Vec<u8>, wimg::Error> {
    let options = Options::default().with_quantizer(quantizer);
    let mut encoder = Encoder::new(Vec::new(), picture.width(), picture.height(), &options)?;
    for rows in picture.samples().chunks(encoder.batch_rows() as usize * picture.width() as usize * 3) {
        encoder.write_rows(rows)?;
        bar.inc(rows.len() as u64 / 3);
    }
    encoder.finish()
}

fn measure(picture: &Image, coded: &[u8]) -> Result<Option<f64>, wimg::Error> {
    let mut distortion = Distortion::default();
    distortion.add(picture.samples(), wimg::decode(coded)?.samples());
    Ok(distortion.psnr())
}

pub fn encode(input: &Path, output: &Path, quantizer: Quantizer, flags: &Flags) -> Report {
    let start = Instant::now();
    write_file(output, flags.force, &[input], |file| {
        let picture = read_picture(input)?;
        let coded = compress(&picture, quantizer, &progress(pixels(&picture), flags)).in_file(input)?;
        file.write_all(&coded).in_file(output)?;
        let (elapsed, mut report) = (start.elapsed(), describe(picture.width(), picture.height(), coded.len()));
        if !flags.quiet {
            add_psnr(&mut report, measure(&picture, &coded).in_file(output)?);
        }
        report.0 += &format!(", {elapsed:.1?}");
        Ok(report)
    })
}

pub fn decode(input: &Path, output: &Path, reference: Option<&Path>, flags: &Flags) -> Report {
    let format = match output.extension().map(|name| name.to_string_lossy().to_lowercase()).as_deref() {
        None | Some("png") => ImageFormat::Png,
        Some("ppm") => ImageFormat::Pnm,
        Some("bmp") => ImageFormat::Bmp,
        Some("jpg" | "jpeg") => ImageFormat::Jpeg,
        Some(_) => return Err("the extension must be png, ppm, bmp or jpg").in_file(output),
    };
    let coded = fs::read(input).in_file(input)?;
    let mut decoder = Decoder::new(&coded[..]).in_file(input)?;
    let wimg::Header { width, height, .. } = decoder.header();
    let read_reference = |path| match read_picture(path)? {
        picture if (picture.width(), picture.height()) == (width, height) => Ok(picture),
        picture => Err(format!("it is {}x{}, not {width}x{height}", picture.width(), picture.height())).in_file(path),
    };
    let original = reference.filter(|_| !flags.quiet).map(read_reference).transpose()?;
    let (bar, mut distortion) = (progress(u64::from(width) * u64::from(height), flags), Distortion::default());
    write_file(output, flags.force, &[input, reference.unwrap_or(input)], |file| {
        let (mut file, mut whole, mut done) = (BufWriter::new(file), Vec::new(), 0);
        let streams = format == ImageFormat::Pnm;
        if streams {
            write!(file, "P6\n{width} {height}\n255\n").in_file(output)?;
        }
        while let Some(rows) = decoder.read_rows().in_file(input)? {
            if let Some(original) = &original {
                distortion.add(&original.samples()[done..][..rows.len()], rows);
            }
            if streams { file.write_all(rows) } else { whole.write_all(rows) }.in_file(output)?;
            done += rows.len();
            bar.inc(rows.len() as u64 / 3);
        }
        if !streams {
            image::write_buffer_with_format(&mut file, &whole, width, height, ColorType::Rgb8, format)
                .in_file(output)?;
        }
        file.flush().in_file(output)
    })?;
    let mut report = describe(width, height, coded.len());
    if original.is_some() {
        add_psnr(&mut report, distortion.psnr());
    }
    Ok(report)
}

pub fn compare(input: &Path, quantizers: &[(f64, Quantizer)], flags: &Flags) -> Report {
    let picture = read_picture(input)?;
    let bar = progress(pixels(&picture) * quantizers.len() as u64, flags);
    let (mut table, mut rows) = (format!("{:>9} {:>10} {:>7} {:>10}", "quantizer", "bytes", "bpp", "PSNR"), Vec::new());
    for &(step, quantizer) in quantizers {
        let coded = compress(&picture, quantizer, &bar).in_file(input)?;
        let (psnr, bytes) = (measure(&picture, &coded).in_file(input)?, coded.len());
        let mut row = describe(picture.width(), picture.height(), bytes).1;
        (row["psnr"], row["quantizer"]) = (json!(psnr), json!(step));
        let bpp = 8.0 * bytes as f64 / pixels(&picture) as f64;
        table += &format!("\n{step:>9} {bytes:>10} {bpp:>7.3} {:>10}", decibels(psnr));
        rows.push(row);
    }
    Ok((table, rows.into()))
}

pub fn info(path: &Path) -> Report {
    let file = File::open(path).in_file(path)?;
    let wimg::Summary { version, header, stripes, .. } = wimg::inspect(&file).in_file(path)?;
    let (mut text, mut json) = describe(header.width, header.height, file.metadata().in_file(path)?.len() as usize);
    let step = header.quantizer.step();
    text += &format!(", quantizer {step:.2}, {stripes} stripes, format version {version}");
    (json["quantizer"], json["stripes"], json["version"]) = (json!(step), json!(stripes), json!(version));
    Ok((text, json))
}
