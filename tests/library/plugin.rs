//! .wim through the `image` crate.
#![cfg(feature = "image")]

use image::{DynamicImage, ImageDecoder, ImageEncoder, ImageError, Rgba, RgbaImage};
use wimg::plugin::{WimDecoder, WimEncoder, register};
use wimg::{Image, Layout, Options, Shape};

#[test]
fn every_colour_type_comes_back_through_open() {
    register();
    register();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.wim");
    let all = DynamicImage::from(RgbaImage::from_fn(19, 300, |x, y| Rgba([x * 9, y, x + y, x * y].map(|v| v as u8))));
    let narrow = [all.to_luma8().into(), all.to_luma_alpha8().into(), all.to_rgb8().into(), all.clone()];
    let wide = [all.to_luma16().into(), all.to_luma_alpha16().into(), all.to_rgb16().into(), all.to_rgba16().into()];
    for picture in narrow.into_iter().chain::<[DynamicImage; 4]>(wide) {
        let file = std::fs::File::create(&path).unwrap();
        picture.write_with_encoder(WimEncoder::new(file, Options::default().lossless())).unwrap();
        assert!(image::open(&path).unwrap() == picture, "{:?}", picture.color());
    }
}

#[test]
fn metadata_is_carried_and_errors_are_typed() {
    let mut file = Vec::new();
    let mut encoder = WimEncoder::new(&mut file, Options::default());
    encoder.set_icc_profile(vec![1, 2]).unwrap();
    encoder.set_exif_metadata(vec![3]).unwrap();
    DynamicImage::new_rgb8(4, 4).write_with_encoder(encoder).unwrap();
    let mut decoder = WimDecoder::new(&file[..]).unwrap();
    assert_eq!((decoder.icc_profile().unwrap(), decoder.exif_metadata().unwrap()), (Some(vec![1, 2]), Some(vec![3])));

    let cut = WimDecoder::new(&file[..file.len() - 1]).and_then(DynamicImage::from_decoder);
    assert!(matches!(cut, Err(ImageError::Decoding(_))));
    let float = DynamicImage::new_rgb32f(1, 1).write_with_encoder(WimEncoder::new(Vec::new(), Options::default()));
    assert!(matches!(float, Err(ImageError::Unsupported(_))));
}

#[test]
fn other_depths_are_scaled_to_the_full_range() {
    let ten_bits = [0u16, 512, 1023].map(u16::to_ne_bytes).concat();
    for (max_value, samples, expected) in [(15, vec![0, 8, 15], 136 * 257), (1023, ten_bits, 32800)] {
        let image = Image::new(Shape::new(3, 1, Layout::Grey).with_max_value(max_value), samples).unwrap();
        let file = wimg::encode(&image, &Options::default().lossless()).unwrap();
        let picture = DynamicImage::from_decoder(WimDecoder::new(&file[..]).unwrap()).unwrap();
        assert_eq!(picture.into_luma16().into_raw(), [0, expected, 65535]);
    }
}
