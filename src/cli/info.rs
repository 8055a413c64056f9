//! `wimg info`.

use std::path::PathBuf;

use serde_json::{Map, Value, json};
use wimg::formats::has_location;
use wimg::{Layout, Metadata, Origin, Resolution, Sequence, Shape, Summary, Unit};

use super::files::{Context, InputFile, Result};
use super::flags::Limit;
use super::frames::{Frames, seconds};
use super::report::{self, Figures};

#[derive(clap::Args)]
pub struct Args {
    /// A .wim file, or - for standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub limit: Limit,
    /// Only verify the checksums: the exit status is the answer
    #[arg(long)]
    pub quiet: bool,
    /// Print the description as JSON
    #[arg(long)]
    pub json: bool,
}

pub fn run(args: &Args) -> Result<()> {
    let path = args.file.as_path();
    let mut file = InputFile::open(path)?;
    let summary = wimg::inspect(file.stream()?, &args.limit.limits()).at(path)?;
    let figures =
        Figures { frames: Frames::of_file(&summary), ..Figures::new(summary.header.shape, file.length(), None) };
    if args.json {
        report::to_stdout(report::json_line(&as_json(&summary, &figures)))
    } else if args.quiet {
        Ok(())
    } else {
        let lines = rows(&summary).into_iter().map(|(name, value)| format!("{name:<10} {value}"));
        let lines = [format!("{}: {} bytes, {figures}", path.display(), figures.bytes)].into_iter().chain(lines);
        report::to_stdout(lines.map(report::one_line).collect::<Vec<_>>().join("\n"))
    }
}

fn as_json(summary: &Summary, figures: &Figures) -> Value {
    let Summary { version, header, stripes, frames, pages, metadata, preview, .. } = summary;
    let held = describe(metadata).map(|(name, text)| (name.to_lowercase().replace(' ', "_"), json!(text)));
    let mut object = figures.json();
    object["quantizer"] = json!(header.quantizer.map(|quantizer| quantizer.step()));
    object["version"] = json!(version);
    object["stripes"] = json!(stripes);
    object["frames"] = json!(frames);
    if !pages.is_empty() {
        let page = |shape: &Shape| {
            let Shape { width, height, layout, max_value, .. } = *shape;
            json!({ "width": width, "height": height, "layout": layout_name(layout), "max_value": max_value })
        };
        object["pages"] = pages.iter().map(page).collect();
    }
    object["layout"] = json!(layout_name(header.shape.layout));
    object["max_value"] = json!(header.shape.max_value);
    object["lossless"] = json!(header.quantizer.is_none());
    object["jpeg"] = json!(header.is_jpeg);
    let preview = preview.map(|it| json!({ "width": it.shape.width, "height": it.shape.height, "bytes": it.bytes }));
    object["preview"] = json!(preview);
    object["metadata"] = Value::Object(held.collect::<Map<_, _>>());
    object["source"] = json!(metadata.origin.as_ref().map(describe_origin));
    object["orientation"] = json!(metadata.orientation().to_exif());
    object["location"] = json!(has_location(metadata));
    object
}

fn rows(summary: &Summary) -> Vec<(&'static str, String)> {
    let Summary { version, header, stripes, metadata, .. } = summary;
    let mut rows = vec![
        ("format", format!("version {version}, {}", describe_samples(header.shape))),
        ("quantizer", header.quantizer.map_or("lossless".into(), |quantizer| format!("{:.2}", quantizer.step()))),
        ("stripes", stripes.to_string()),
    ];
    rows.extend(header.sequence.map(|_| ("frames", summary.frames.to_string())));
    if let Some(Sequence::Animation { plays }) = header.sequence {
        rows.push(("duration", seconds(summary.duration)));
        rows.push(("plays", if plays == 0 { "for ever".into() } else { plays.to_string() }));
    }
    let mut last = 0;
    for alike in summary.pages.chunk_by(|a, b| a == b) {
        let (first, shape) = (last + 1, alike[0]);
        last += alike.len();
        let (name, numbers) =
            if first == last { ("page", first.to_string()) } else { ("pages", format!("{first} to {last}")) };
        rows.push((name, format!("{numbers}: {}x{}, {}", shape.width, shape.height, describe_samples(shape))));
    }
    let preview = summary.preview.map(|it| format!("{}x{}, {} bytes", it.shape.width, it.shape.height, it.bytes));
    rows.extend(preview.map(|text| ("preview", text)));
    rows.extend(metadata.origin.as_ref().map(|origin| ("source", describe_origin(origin))));
    rows.extend(header.is_jpeg.then(|| ("JPEG", "held byte for byte; decode --format original gives it back".into())));
    rows.extend(describe(metadata));
    let orientation = Some(metadata.orientation()).filter(|orientation| !orientation.is_upright());
    rows.extend(orientation.map(|tag| ("orientation", format!("{}; decode turns the picture upright", tag.to_exif()))));
    rows.extend(has_location(metadata).then(|| ("location", "included; encode --strip leaves it out".into())));
    rows.push(("checksums", "correct".into()));
    rows
}

fn describe_samples(Shape { layout, max_value, .. }: Shape) -> String {
    let bits = max_value.ilog2() + 1;
    let range = if max_value.count_ones() == bits { String::new() } else { format!(", samples up to {max_value}") };
    format!("{bits}-bit {}{range}", layout_name(layout))
}

fn describe_origin(Origin { extension, format, storage, .. }: &Origin) -> String {
    let parts = [
        extension.as_ref().map(|text| if text.is_empty() { "no extension".into() } else { format!(".{text}") }),
        format.as_ref().map(|format| format!("{} inside", format.to_uppercase())),
        storage.bits.map(|bits| format!("{bits}-bit {}", if storage.is_indexed { "palette" } else { "samples" })),
        storage.has_colour_key.then(|| "a transparent colour".into()),
        storage.has_extended_compression.then(|| "compressed".into()),
    ];
    Vec::from_iter(parts.into_iter().flatten()).join(", ")
}

fn layout_name(layout: Layout) -> &'static str {
    ["grey", "grey+alpha", "RGB", "RGBA"][layout.channels() - 1]
}

/// The name and a description of each kind of metadata that is there.
fn describe(metadata: &Metadata) -> impl Iterator<Item = (&'static str, String)> {
    let length = |bytes: &Option<Vec<u8>>| bytes.as_ref().map(|bytes| format!("{} bytes", bytes.len()));
    let fraction = |value: u32| (f64::from(value) / 100_000.0).to_string();
    let candelas = |value: u32| f64::from(value) / 10_000.0;
    let resolution = |Resolution { x, y, unit }| match unit {
        Unit::Unknown => format!("{x}:{y}"),
        Unit::Inch => format!("{x}x{y} pixels an inch"),
        Unit::Centimetre => format!("{x}x{y} pixels a centimetre"),
        Unit::Metre => format!("{x}x{y} pixels a metre"),
    };
    let mastering = |volume: [u8; 24]| {
        let luminance = |index: usize| candelas(u32::from_be_bytes(volume.as_chunks().0[index]));
        format!("mastered from {} to {} cd/m2", luminance(5), luminance(4))
    };
    let light = |[peak, mean]: [u32; 2]| format!("peak {}, mean {} cd/m2", candelas(peak), candelas(mean));
    let keywords: Vec<_> = metadata.text.iter().map(|entry| &*entry.keyword).collect();
    let kinds = [
        ("ICC", length(&metadata.icc)),
        ("gAMA", metadata.gamma.map(fraction)),
        ("cHRM", metadata.chromaticities.map(|points| points.map(fraction).join(" "))),
        ("sRGB", metadata.srgb_intent.map(|intent| format!("rendering intent {intent}"))),
        ("cICP", metadata.cicp.map(|points| points.map(|point| point.to_string()).join("/"))),
        ("mDCV", metadata.mastering_display.map(mastering)),
        ("cLLI", metadata.content_light.map(light)),
        ("gain map", length(&metadata.gain_map)),
        ("resolution", metadata.resolution.map(resolution)),
        ("EXIF", length(&metadata.exif)),
        ("XMP", length(&metadata.xmp)),
        ("extended XMP", length(&metadata.extended_xmp)),
        ("IPTC", length(&metadata.iptc)),
        ("text", (!keywords.is_empty()).then(|| keywords.join(", "))),
    ];
    kinds.into_iter().filter_map(|(name, text)| Some((name, text?)))
}
