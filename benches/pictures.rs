//! The sample picture in memory, on one thread. The argument is the effort, and an item is a pixel.

use divan::{Bencher, black_box};
use wimg::{Image, Layout, Options, Shape};

fn main() {
    rayon_core::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    divan::main();
}

/// The picture, and how many pixels it has.
fn sample() -> (Image, u32) {
    let rgb = image::load_from_memory(include_bytes!("../assets/sample.png")).unwrap().into_rgb8();
    let (width, height) = rgb.dimensions();
    (Image::new(Shape::new(width, height, Layout::Rgb), rgb.into_raw()).unwrap(), width * height)
}

fn lossy(effort: u8) -> Options {
    Options::default().with_effort(effort).unwrap()
}

fn encode(bencher: Bencher, options: Options) {
    let (picture, pixels) = sample();
    bencher.counter(pixels).bench_local(|| wimg::encode(black_box(&picture), &options).unwrap());
}

fn decode(bencher: Bencher, options: Options) {
    let (picture, pixels) = sample();
    let file = wimg::encode(&picture, &options).unwrap();
    bencher.counter(pixels).bench_local(|| wimg::decode(black_box(&file)).unwrap());
}

#[divan::bench(args = Options::EFFORTS, max_time = 2)]
fn encode_lossy(bencher: Bencher, effort: u8) {
    encode(bencher, lossy(effort));
}

#[divan::bench(args = Options::EFFORTS, max_time = 2)]
fn encode_lossless(bencher: Bencher, effort: u8) {
    encode(bencher, lossy(effort).lossless());
}

#[divan::bench(args = Options::EFFORTS, max_time = 2)]
fn decode_lossy(bencher: Bencher, effort: u8) {
    decode(bencher, lossy(effort));
}

#[divan::bench(args = Options::EFFORTS, max_time = 2)]
fn decode_lossless(bencher: Bencher, effort: u8) {
    decode(bencher, lossy(effort).lossless());
}
