//! decoder.wasm and decoder-jpeg.wasm.

mod frames;
mod png;

use std::io::Cursor;
use std::time::Duration;

use wimg::{Error, Header, ImageRef, Layout, Limits, Metadata, Orientation, Preview, Sequence, Shape};

use crate::exchange::{Part, answer, data, limits, zeros};

/// Every call reads from this one type, so that the module holds one copy of the container's code.
type Decoder = wimg::Decoder<Cursor<Vec<u8>>>;

const HAS_FRAMES: bool = cfg!(feature = "frames");
/// The primaries and the transfer function of Display P3 in cICP.
const DISPLAY_P3: [u8; 2] = [12, 13];

#[unsafe(no_mangle)]
extern "C" fn read_header() -> usize {
    answer(|file| {
        let (header, metadata) = wimg::read_header(Cursor::new(file))?;
        let head = head(&header, &metadata, metadata.orientation(), Duration::ZERO);
        Ok([head].into_iter().chain(metadata.icc.map(|icc| (*b"iCCP", icc))).collect())
    })
}

/// Gives one frame as 8-bit RGBA. With `goes_on`, `decode_next` gives those after it.
#[unsafe(no_mangle)]
extern "C" fn decode(max_pixels: f64, frame: u32, is_turned: bool, goes_on: bool) -> usize {
    answer(|file| {
        let limits = limits(max_pixels);
        let mut decoder = open(file, &limits, frame)?;
        let parts = read_rgba(&mut decoder, &limits, is_turned)?;
        if HAS_FRAMES && goes_on {
            frames::OPEN.set(Some((decoder, limits, is_turned)));
        }
        Ok(parts)
    })
}

/// Gives a PNG file in pieces. With `animates`, that of an animation has all its frames.
#[unsafe(no_mangle)]
extern "C" fn to_png(max_pixels: f64, frame: u32, animates: bool, compresses: bool) -> usize {
    answer(|file| {
        let limits = limits(max_pixels);
        let mut decoder = open(file, &limits, frame)?;
        limits.check_bytes(&decoder.shape())?;
        let mut png = png::Writer::new(decoder.shape(), decoder.metadata());
        match decoder.header().sequence {
            Some(Sequence::Animation { plays }) if HAS_FRAMES && animates => png.write_frames(&mut decoder, plays)?,
            _ => {
                let mut rows = png::Scanlines::new(decoder.shape(), compresses);
                while let Some(samples) = decoder.read_rows()? {
                    rows.push(samples);
                }
                png.write_pixels(rows);
            }
        }
        Ok(png.finish(decoder.trailing_metadata()).into_iter().map(data).collect())
    })
}

/// Gives the head of the whole picture, and the preview as a PNG file in pieces or as the samples of `decode`.
/// If there is no preview, the answer has no parts.
#[unsafe(no_mangle)]
extern "C" fn read_preview(as_png: bool, is_turned: bool) -> usize {
    answer(|file| {
        let Some(preview) = wimg::read_preview(Cursor::new(file))? else { return Ok(Vec::new()) };
        let Preview { header, image, metadata, orientation, .. } = preview;
        let mut parts = vec![head(&header, &metadata, orientation, Duration::ZERO)];
        let shape = image.shape();
        if as_png {
            let mut png = png::Writer::new(shape, &metadata);
            png.write_orientation(orientation);
            let mut rows = png::Scanlines::new(shape, false);
            rows.push(image.samples());
            png.write_pixels(rows);
            parts.extend(png.finish(&Metadata::default()).into_iter().map(data));
        } else {
            let shape = as_rgba(shape);
            let mut samples = zeros(shape.row_bytes() * shape.height as usize)?;
            image.copy_into_rgba8(&mut samples, shape.row_bytes())?;
            parts.extend(pixels(shape, samples, orientation, is_turned)?);
        }
        Ok(parts)
    })
}

fn open(file: Vec<u8>, limits: &Limits, frame: u32) -> Result<Decoder, Error> {
    let mut decoder = Decoder::with_limits(Cursor::new(file), limits)?;
    let is_found = frame == 0 || HAS_FRAMES && decoder.skip_to_frame(frame)?;
    if is_found { Ok(decoder) } else { Err(Error::InvalidArgument(format!("the file has no frame {frame}"))) }
}

fn as_rgba(shape: Shape) -> Shape {
    Shape::new(shape.width, shape.height, Layout::Rgba)
}

fn read_rgba(decoder: &mut Decoder, limits: &Limits, is_turned: bool) -> Result<Vec<Part>, Error> {
    let shape = as_rgba(decoder.shape());
    let mut samples = zeros(limits.check_bytes(&shape)?)?;
    decoder.read_into_rgba8(&mut samples, shape.row_bytes())?;
    let orientation = decoder.metadata().orientation();
    let mut parts = vec![head(&decoder.header(), decoder.metadata(), orientation, decoder.duration())];
    parts.extend(pixels(shape, samples, orientation, is_turned)?);
    Ok(parts)
}

/// The sides of a picture in RGBA, and its samples.
fn pixels(
    mut shape: Shape,
    mut samples: Vec<u8>,
    orientation: Orientation,
    is_turned: bool,
) -> Result<[Part; 2], Error> {
    if is_turned && !orientation.is_upright() {
        let stored = ImageRef::new(shape, &samples, shape.row_bytes())?;
        let mut upright = zeros(samples.len())?;
        shape = orientation.turn_shape(shape);
        orientation.turn_into(stored, &mut upright, shape.row_bytes())?;
        samples = upright;
    }
    Ok([numbers(*b"size", &[shape.width.into(), shape.height.into()]), data(samples)])
}

/// `readHead` in src/answers.ts names these numbers.
fn head(header: &Header, metadata: &Metadata, orientation: Orientation, duration: Duration) -> Part {
    let Shape { width, height, layout, max_value, .. } = header.shape;
    let (sequence, plays) = match header.sequence {
        None => (0, 0),
        Some(Sequence::Animation { plays }) => (1, plays),
        Some(_) => (2, 0),
    };
    let fields = [
        width,
        height,
        layout.channels() as u32,
        max_value.into(),
        (header.quantizer.is_none() && !header.is_jpeg).into(),
        header.is_jpeg.into(),
        orientation.to_exif().into(),
        sequence,
        plays,
        metadata.cicp.is_some_and(|cicp| cicp.starts_with(&DISPLAY_P3)).into(),
    ];
    let milliseconds = duration.as_secs() as f64 * 1e3 + f64::from(duration.subsec_nanos()) / 1e6;
    numbers(*b"head", &[&fields.map(f64::from)[..], &[milliseconds]].concat())
}

fn numbers(name: [u8; 4], numbers: &[f64]) -> Part {
    (name, numbers.iter().flat_map(|number| number.to_ne_bytes()).collect())
}
