//! Intact files, through the row interfaces.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::mpsc;

use wimg::*;

use super::*;

#[test]
fn every_layout_and_depth_is_kept_and_measured_as_it_decodes() {
    for (layout, max_value) in LAYOUTS.into_iter().flat_map(|layout| [15, 255, 1023, 65535].map(|top| (layout, top))) {
        let image = picture(Shape::new(21, 300, layout).with_max_value(max_value));
        assert!(decode(&encode(&image, &lossy().lossless()).unwrap()).unwrap() == image);

        let mut encoder = Encoder::new(Vec::new(), image.shape(), &lossy()).unwrap().measuring();
        for rows in image.samples().chunks(37 * image.shape().row_bytes()) {
            assert!(encoder.distortion().is_none());
            encoder.write_rows(rows).unwrap();
        }
        let (measured, file) = (encoder.distortion().unwrap(), encoder.finish().unwrap());
        assert!(file == encode(&image, &lossy()).unwrap());
        let mut real = Distortion::default();
        real.add(&image.shape(), image.samples(), decode(&file).unwrap().samples());
        assert_eq!((measured.psnr(), measured.is_lossless()), (real.psnr(), real.is_lossless()));
    }
}

#[test]
fn psnr_leaves_invisible_pixels_out() {
    let measure = |shape: Shape, original: &[u8], copy: &[u8]| {
        let mut distortion = Distortion::default();
        distortion.add(&shape, original, copy);
        (distortion.psnr().map(|psnr| (psnr * 100.0).round() / 100.0), distortion.is_lossless())
    };
    let shape = Shape::new(2, 1, Layout::GreyAlpha);
    assert_eq!(measure(shape, &[9, 0, 9, 1], &[9, 0, 9, 1]), (None, true));
    assert_eq!(measure(shape, &[9, 0, 9, 1], &[200, 0, 9, 1]), (None, false));
    assert_eq!(measure(shape, &[9, 0, 9, 1], &[200, 0, 10, 1]), (Some(48.13), false));
    let wide = [[0u16, 65535], [65535, 65535]].map(|samples| samples.map(u16::to_ne_bytes).concat());
    assert_eq!(measure(Shape::new(2, 1, Layout::Grey).with_max_value(65535), &wide[0], &wide[1]).0, Some(3.01));
    assert_eq!(measure(Shape::new(1, 1, Layout::Rgb), &[0; 300_000], &[255; 300_000]).0, Some(0.0));
}

#[test]
fn a_region_equals_a_crop_at_every_distance_from_a_seam() {
    let file = encode(&tall(), &lossy()).unwrap();
    let whole = decode(&file).unwrap();
    let near_seam = (139..150).flat_map(|y| [(y, 1), (y, 200), (y - 100, 100)]);
    for ((y, height), (x, width)) in near_seam.chain([(0, 600), (599, 1)]).zip([(0, 21), (5, 9)].into_iter().cycle()) {
        let mut decoder = Decoder::new(&file[..]).unwrap().with_region(Region { x, y, width, height }).unwrap();
        let rows = whole.samples().chunks(21 * 3).skip(y as usize).take(height as usize);
        let crop: Vec<u8> = rows.flat_map(|row| row[x as usize * 3..][..width as usize * 3].to_vec()).collect();
        assert!(decoder.read_image().unwrap().samples() == crop, "{y} {height}");
    }
    for (x, width) in [(0, 0), (21, 1), (1, u32::MAX)] {
        assert!(Decoder::new(&file[..]).unwrap().with_region(Region { x, y: 0, width, height: 1 }).is_err());
    }
}

#[test]
fn metadata_comes_back_from_before_and_after_the_stripes() {
    let (mut before, mut after) = (Metadata::default(), Metadata::default());
    (before.icc, before.gamma, before.chromaticities) =
        (Some(vec![7; 9000]), Some(45455), Some([1, 2, 3, 4, 5, 6, 7, 8]));
    (before.srgb_intent, before.cicp) = (Some(1), Some([9, 16, 0, 1]));
    before.resolution = Some(Resolution { x: 300, y: 150, unit: Unit::Inch });
    before.text = vec![Text { keyword: "Title".into(), language: "fi".into(), text: "ä\0".into(), ..Text::default() }];
    (after.exif, after.xmp, after.text) = (Some(vec![1, 2, 3]), Some(Vec::new()), vec![Text::default()]);

    let mut encoder = Encoder::new(Vec::new(), tall().shape(), &lossy()).unwrap();
    encoder.write_metadata(&before).unwrap();
    assert!(matches!(encoder.write_metadata(&before), Err(Error::InvalidArgument(_))));
    encoder.write_rows(tall().samples()).unwrap();
    encoder.write_metadata(&after).unwrap();
    let file = encoder.finish().unwrap();
    assert!(file.len() < encode(&tall(), &lossy()).unwrap().len() + 300, "the profile is compressed");
    assert!(Parts::of(&file).join() == file);

    let mut decoder = Decoder::new(&file[..]).unwrap();
    assert_eq!(decoder.metadata(), &before);
    decoder.read_image().unwrap();
    assert_eq!(decoder.trailing_metadata(), &after);
    before.append(after);
    assert_eq!(inspect(&file[..], &Limits::default()).unwrap().metadata, before);
}

#[test]
fn linear_light_is_recognised_by_rank() {
    let profile = |curve: &[u8]| Some([&[0; 131][..], b"\x01gTRC\0\0\0\x90\0\0\0\0", curve].concat());
    let mut metadata = Metadata::default();
    metadata.gamma = Some(100_000);
    assert!(metadata.is_linear_light());
    for (curve, is_linear) in [
        (&b"curv\0\0\0\0\0\0\0\0"[..], true),
        (b"curv\0\0\0\0\0\0\0\x01\x01\0", true),
        (b"curv\0\0\0\0\0\0\0\x03\0\0\x80\0\xff\xff", true),
        (b"para\0\0\0\0\0\0\0\0\0\x01\0\0", true),
        (b"curv\0\0\0\0\0\0\0\x01\x02\x33", false),
        (b"curv\0\0\0\0\0\0\0\x03\0\0\x37\0\xff\xff", false),
        (b"para\0\0\0\0\0\x03\0\0\0\x02\x66\x66", false),
        (b"curv", false),
    ] {
        metadata.icc = profile(curve);
        assert_eq!(metadata.is_linear_light(), is_linear, "{curve:?}");
    }
    metadata.cicp = Some([9, 8, 0, 1]);
    assert!(metadata.is_linear_light());
}

#[test]
fn impossible_requests_are_errors() {
    let shape = Shape::new(2, 2, Layout::Grey).with_max_value(15);
    let encoder = || Encoder::new(Vec::new(), shape, &lossy()).unwrap();
    for samples in [&[0, 0, 0, 16][..], &[0; 3], &[0; 6]] {
        assert!(matches!(Image::new(shape, samples.to_vec()), Err(Error::InvalidArgument(_))));
        assert!(matches!(encoder().write_rows(samples), Err(Error::InvalidArgument(_))));
    }
    assert!(encoder().finish().is_err());
    assert!(Encoder::new(Vec::new(), shape.with_max_value(0), &lossy()).is_err());
    let (mut late, mut colour) = (encoder(), Metadata::default());
    colour.gamma = Some(1);
    late.write_rows(&[0; 2]).unwrap();
    assert!(late.write_metadata(&colour).is_err());
}

#[test]
fn limits_bind_the_encoder_and_the_decoder_alike() {
    let (file, tight) = (encode(&tall(), &lossy()).unwrap(), Limits::default().with_max_pixels(21 * 600 - 1));
    assert!(matches!(Decoder::with_limits(&file[..], &tight), Err(Error::Limit(_))));
    assert!(matches!(Encoder::with_limits(Vec::new(), tall().shape(), &lossy(), &tight), Err(Error::Limit(_))));

    let mut metadata = Metadata::default();
    metadata.xmp = Some(vec![0; Limits::MAX_METADATA_BYTES]);
    let refusal = Encoder::new(Vec::new(), tall().shape(), &lossy()).unwrap().write_metadata(&metadata);
    assert!(matches!(refusal, Err(Error::Limit(_))));
    let mut parts = Parts::of(&file);
    let body = [vec![1], miniz_oxide::deflate::compress_to_vec(&vec![0; 1 << 20], 1)].concat();
    parts.chunks.splice(..0, vec![Chunk { tag: *b"text", body }; 64]);
    assert!(matches!(decode(&parts.join()), Err(Error::Limit(_))));
}

#[test]
fn progress_is_reported_and_can_cancel() {
    let (sender, reports) = mpsc::channel();
    let mut encoder = Encoder::new(Vec::new(), tall().shape(), &lossy()).unwrap().on_progress(move |rows| {
        sender.send(rows).unwrap();
        if rows > 400 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    assert!(matches!(encoder.write_rows(tall().samples()), Err(Error::Cancelled)));
    assert!(encoder.finish().is_err());
    assert_eq!(reports.iter().collect::<Vec<_>>(), [144, 304, 448]);
}

#[test]
fn every_thread_of_a_pool_can_code_at_once() {
    let expected = encode(&tall(), &lossy()).unwrap();
    let pool = rayon_core::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    assert!(pool.broadcast(|_| encode(&tall(), &lossy()).unwrap()).iter().all(|file| *file == expected));
}

#[test]
fn one_thread_returns_a_stripe_in_pieces_that_add_up_to_the_same_picture() {
    let one_thread = Limits::default().with_max_threads(NonZeroUsize::MIN);
    for (layout, max_value, quality) in
        [(Layout::Rgb, 255, 50.0), (Layout::Rgba, 255, 90.0), (Layout::GreyAlpha, 1023, 50.0)]
    {
        let shape = Shape::new(900, 203, layout).with_max_value(max_value);
        let options = Options::default().with_quality(quality).and_then(|options| options.with_effort(2)).unwrap();
        let file = encode(&grainy(shape), &options).unwrap();
        let stripes = inspect(&file[..], &one_thread).unwrap().stripes as usize;
        // Salvage decodes whole stripes.
        let whole = Decoder::new(&file[..]).unwrap().salvaging().read_image().unwrap();

        let (report, reported) = mpsc::channel();
        let on_progress = move |rows| report.send(rows).map_or(ControlFlow::Break(()), ControlFlow::Continue);
        let mut decoder = Decoder::with_limits(&file[..], &one_thread).unwrap().on_progress(on_progress);
        let pieces: Vec<_> = std::iter::from_fn(|| decoder.read_rows().unwrap().map(<[u8]>::to_vec)).collect();
        assert!(pieces.len() > stripes && pieces.concat() == whole.samples(), "{layout:?} {}", pieces.len());
        let reported: Vec<u32> = reported.try_iter().collect();
        assert!(reported.len() == stripes && reported.last() == Some(&203), "{reported:?}");

        let region = Region { x: 0, y: 70, width: 900, height: 9 };
        let part = Decoder::with_limits(&file[..], &one_thread).unwrap().with_region(region).unwrap().read_image();
        assert!(part.unwrap().samples() == &whole.samples()[70 * shape.row_bytes()..79 * shape.row_bytes()]);
    }
}
