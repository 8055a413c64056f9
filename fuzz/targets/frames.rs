//! Plays an animation or a document whose framing is mended, and encodes an animation that the same bytes describe.
#![no_main]

use std::time::Duration;

use libfuzzer_sys::fuzz_target;
use wimg::{AnimationEncoder, Decoder, Distortion, Error, Image, Layout, Limits, Options, Shape};
use wimg_fuzz::framing::{MAX_PIXELS, mended};

const MAX_FRAMES: u32 = 16;

fuzz_target!(init: wimg_fuzz::use_one_thread(), |input: &[u8]| {
    match mended(input) {
        Some((file, [frame, ..])) if input.starts_with(&wimg::Header::MAGIC) => check(&file, u32::from(frame) % MAX_FRAMES),
        _ => round_trip(input),
    }
});

fn open(file: &[u8]) -> Result<Decoder<&[u8]>, Error> {
    Decoder::with_limits(file, &Limits::default().with_max_pixels(MAX_PIXELS).with_max_frames(MAX_FRAMES))
}

fn play(decoder: &mut Decoder<&[u8]>) -> Result<Vec<Image>, Error> {
    let mut frames = vec![decoder.read_image()?];
    while decoder.next_frame()? {
        frames.push(decoder.read_image()?);
    }
    Ok(frames)
}

fn check(file: &[u8], wanted: u32) {
    let Ok(mut salvager) = open(file).map(Decoder::salvaging) else { return };
    let intact = play(&mut salvager).ok().filter(|_| salvager.damage().is_empty());
    let strict = play(&mut open(file).unwrap()).ok();
    assert!(strict == intact, "salvage and plain decoding disagree");

    let mut seeker = open(file).unwrap();
    let sought = seeker.skip_to_frame(wanted).and_then(|exists| exists.then(|| seeker.read_image()).transpose());
    if let Some(frames) = strict {
        assert!(sought.unwrap().as_ref() == frames.get(wanted as usize), "seeking gives another frame");
        assert_eq!(wimg::inspect(file, &Limits::default()).unwrap().frames as usize, frames.len());
    }
}

/// Each frame is the samples again, moved on by a few, so that motion has something to find.
fn round_trip(input: &[u8]) {
    let Some((&[width, height, kind, quality, shift], source @ [_, ..])) = input.split_first_chunk() else { return };
    let layout = [Layout::Grey, Layout::GreyAlpha, Layout::Rgb, Layout::Rgba][usize::from(kind % 4)];
    let max_value = [255, 255, 100, u16::MAX][usize::from(kind / 4 % 4)];
    let shape = Shape::new(u32::from(width % 50) + 1, u32::from(height % 40) + 1, layout).with_max_value(max_value);
    let options = Options::default().with_effort(kind / 16 % 5 + 1).unwrap();
    let options = options.with_quality(quality.into()).unwrap_or(options.lossless());
    let frame = |time: usize| {
        let byte = |at: usize| source[(at + time * usize::from(shift)) % source.len()].min(max_value.min(255) as u8);
        Image::new(shape, (0..shape.row_bytes() * shape.height as usize).map(byte).collect()).unwrap()
    };
    let frames = [0, 1, 2, 2, 3].map(frame);
    let mut encoder = AnimationEncoder::new(Vec::new(), shape, 0, &options, &Limits::default()).unwrap().measuring();
    frames.iter().for_each(|frame| encoder.write_frame(frame, Duration::from_millis(40)).unwrap());
    encoder.flush().unwrap();
    let promised = encoder.distortion().unwrap();
    let file = encoder.finish().unwrap();
    let mut distortion = Distortion::default();
    for (frame, decoded) in frames.iter().zip(play(&mut open(&file).unwrap()).unwrap()) {
        distortion.add(&shape, frame.samples(), decoded.samples());
    }
    assert_eq!(distortion.psnr(), promised.psnr(), "the decoder's frames are not the encoder's");
    assert!(options.quantizer().is_some() || distortion.is_lossless(), "a lossless frame changed");
}
