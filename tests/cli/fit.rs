//! `--fit`.

use image::{DynamicImage, GenericImageView, GrayImage, ImageFormat, Luma, Rgba, RgbaImage};

use crate::folder::Folder;
use crate::make::*;

#[test]
fn a_picture_keeps_its_shape_and_is_never_enlarged() {
    let folder = Folder::new();
    folder.text("encode in.png --lossless");
    for (fit, size) in
        [("35x999", (35, 266)), ("100", (13, 100)), ("50x2", (1, 2)), ("70x531", (70, 531)), ("999", (70, 531))]
    {
        folder.text(&format!("decode in.wim out.png -f --fit {fit}"));
        let encoded = folder.round_trip(folder.read("in.png"), &format!("--fit {fit}")).0;
        assert!(encoded.dimensions() == size && encoded == folder.pixels("out.png"), "{fit}");
    }
    assert!(folder.pixels("out.png") == picture());
    folder.text("decode in.wim out.png -f --region 0,0,60,30 --fit 20");
    assert_eq!(folder.pixels("out.png").dimensions(), (20, 10));
    assert_eq!(folder.json("encode in.png a.wim --fit 100 --target-size 2k")["height"], 100);
    let turned = png_with(&[chunk("eXIf", &exif(6))], &[]);
    assert_eq!(folder.round_trip(turned, "--fit 8x99").0.dimensions(), (8, 11));
    for fit in ["0x5", "5x", "x", "1x2x3", "wide"] {
        folder.run(&format!("encode in.png --fit {fit}"), 2);
    }
}

#[test]
fn light_is_averaged_by_the_curve_that_the_file_declares() {
    let folder = Folder::new();
    let chequer = GrayImage::from_fn(64, 64, |x, y| Luma([255 * ((x + y) % 2) as u8]));
    let png = file_of(&chequer.into(), ImageFormat::Png);
    let square = b"curv\0\0\0\0\0\0\0\x01\x02\0\0\0\0\0";
    let cube = [&b"para"[..], &words(&[0, 0, 3 << 16])].concat();
    for (chunk, half) in [
        (Vec::new(), 187.5),
        (chunk("gAMA", &words(&[100_000])), 127.5),
        (chunk("cICP", &[1, 8, 0, 1]), 127.5),
        (profile_chunk(&grey_profile(square)), 180.3),
        // Through Lab, the curve gives lightness, and half the light has a lightness of 76.
        (profile_chunk(&profile(b"GRAY", b"kTRC", square)), 222.4),
        (profile_chunk(&grey_profile(&cube)), 202.4),
    ] {
        let pixels = folder.round_trip([&png[..33], &chunk, &png[33..]].concat(), "--fit 9").0;
        assert!((f32::from(pixels.get_pixel(4, 4)[0]) - half).abs() < 1.0, "{half}: {:?}", pixels.get_pixel(4, 4));
    }
}

#[test]
fn hidden_colours_do_not_bleed_and_flat_ones_stay_exact() {
    let folder = Folder::new();
    let halves = RgbaImage::from_fn(50, 50, |x, y| Rgba(if x + y < 45 { [200, 30, 7, 255] } else { [0, 255, 0, 0] }));
    let pixels = folder.round_trip(file_of(&halves.into(), ImageFormat::Png), "--fit 11").0.into_rgba8();
    assert!(pixels.pixels().all(|pixel| pixel[3] == 0 || pixel.0[..3] == [200, 30, 7]));
    assert!(pixels.pixels().any(|pixel| (50..200).contains(&pixel[3])) && pixels[(0, 0)][3] == 255);

    let flat: DynamicImage = image::ImageBuffer::from_pixel(301, 97, image::Rgb([1_u16, 30_001, 65_534])).into();
    assert!(folder.round_trip(file_of(&flat, ImageFormat::Png), "--fit 10").0 == flat.crop_imm(0, 0, 10, 3));
}

#[test]
fn the_sizes_in_the_metadata_are_mended() {
    let folder = Folder::new();
    let exif = |width: u16, height: u16| {
        let inner = [&[0, 2][..], &words(&[0xa002_0004, 1, width.into(), 0xa003_0004, 1, height.into(), 0])].concat();
        tiff_structure(&inner, &[vec![shorts(256, &[width]), shorts(257, &[height]), (34665, 4, words(&[8]))]])
    };
    let xmp = |width, height| {
        format!("<a tiff:ImageWidth = '{width}'><exif:PixelYDimension>{height}</exif:PixelYDimension></a>").into_bytes()
    };
    let packet = chunk("iTXt", &[&b"XML:com.adobe.xmp\0\0\0\0\0"[..], &xmp(23, 17)].concat());
    let file = png_with(&[chunk("eXIf", &exif(23, 17)), packet.clone()], &[]);
    folder.round_trip(&file, "");
    folder.text("decode x.wim small.png --fit 10");
    for (file, flags) in [(file, "--fit 10"), (folder.read("small.png"), "")] {
        folder.round_trip(file, flags);
        let metadata = folder.metadata("x.wim");
        assert_eq!((metadata.exif, metadata.xmp), (Some(exif(10, 7)), Some(xmp(10, 7))));
    }
    folder.round_trip(png_with(&[chunk("eXIf", &crate::make::exif(6)), packet], &[]), "");
    assert_eq!(folder.metadata("x.wim").xmp, Some(xmp(17, 23)));
}

#[test]
fn edges_get_no_rim_and_stay_sharp() {
    let folder = Folder::new();
    let disc = GrayImage::from_fn(200, 150, |x, y| {
        Luma([if x.abs_diff(100).pow(2) + y.abs_diff(75).pow(2) < 2500 { 240 } else { 50 }])
    });
    let png = file_of(&disc.into(), ImageFormat::Png);
    for curve in [Vec::new(), chunk("cICP", &[9, 16, 0, 1])] {
        for width in [23, 90, 190] {
            let pixels =
                folder.round_trip([&png[..33], &curve, &png[33..]].concat(), &format!("--fit {width}")).0.into_luma8();
            assert_eq!([pixels.iter().min(), pixels.iter().max()], [Some(&50), Some(&240)]);
            let across = (0..width).map(|x| pixels[(x, pixels.height() / 2)][0]);
            assert!(across.filter(|level| (51..240).contains(level)).count() <= 4, "{width}");
        }
    }
}

#[test]
fn black_and_white_shrinks_to_greys() {
    let folder = Folder::new();
    let thin_lines = [&b"P4 64 64\n"[..], &[0x80; 8 * 64]].concat();
    // Seven eighths of the light.
    assert_eq!(folder.round_trip(thin_lines, "--fit 8").0.to_luma8()[(4, 4)][0], 240);
}

#[test]
fn a_wide_picture_shrinks_as_its_mirror_image_does_on_any_number_of_threads() {
    let folder = Folder::new();
    let wide = picture().rotate90().resize_exact(2501, 300, image::imageops::Nearest);
    let shrunk = |picture: &DynamicImage, threads| {
        folder.round_trip(file_of(picture, ImageFormat::Bmp), &format!("--fit 1003 --threads {threads}")).0
    };
    let result = shrunk(&wide, 1);
    assert!(result == shrunk(&wide, 3));
    let mirrored = shrunk(&wide.fliph(), 2).fliph();
    assert!(result.as_bytes().iter().zip(mirrored.as_bytes()).all(|(a, b)| a.abs_diff(*b) <= 1));
}

#[test]
fn scaled_decoding_of_a_jpeg_looks_like_shrinking_all_its_pixels() {
    let folder = Folder::new();
    // Neither side is a whole number of blocks, and the fine lines show whether light is averaged.
    let pixel = |x: u32, y: u32| match (x < 100, y < 140) {
        (true, true) => [255 * (x % 2) as u8; 3],
        (true, false) => [30; 3],
        _ => [x as u8, 200, (y / 2) as u8],
    };
    let jpeg = file_of(&image::RgbImage::from_fn(203, 301, |x, y| image::Rgb(pixel(x, y))).into(), ImageFormat::Jpeg);
    for (orientation, fit) in (1..=8).zip([48, 24, 12].into_iter().cycle()) {
        let file = [&jpeg[..2], &segment(0xe1, b"Exif\0\0", &exif(orientation)), &jpeg[2..]].concat();
        let whole = file_of(&folder.round_trip(&file, "").0, ImageFormat::Png);
        let [scaled, exact] = [file, whole].map(|file| folder.round_trip(file, &format!("--fit {fit}")).0);
        assert!(scaled != exact && psnr(&scaled, &exact) > 33.0, "{orientation}: {}", psnr(&scaled, &exact));
    }
}
