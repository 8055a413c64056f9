//! Whole pictures in one call: their metadata, their limits, and targets.

use wimg::*;

use super::*;

fn linear_light() -> Metadata {
    let mut metadata = Metadata::default();
    metadata.gamma = Some(100_000);
    metadata
}

#[test]
fn one_call_returns_the_metadata_from_both_ends_of_the_file() {
    let mut trailing = Metadata::default();
    trailing.exif = Some(b"II*\0".to_vec());
    let mut encoder = Encoder::new(Vec::new(), tall().shape(), &lossy().lossless()).unwrap();
    encoder.write_metadata(&linear_light()).unwrap();
    encoder.write_image(&tall()).unwrap();
    encoder.write_metadata(&trailing).unwrap();
    let mut expected = linear_light();
    expected.exif = trailing.exif;
    assert!(decode_with_metadata(&encoder.finish().unwrap()).unwrap() == (tall(), expected));
}

#[test]
fn metadata_turns_on_linear_light_unless_the_options_say_otherwise() {
    let decoded = |metadata, options| decode(&encode_with_metadata(&tall(), &metadata, &options).unwrap()).unwrap();
    let [plain, linear] = [false, true].map(|is_on| decoded(Metadata::default(), lossy().with_linear_light(is_on)));
    assert!(plain != linear);
    assert!(decoded(linear_light(), lossy()) == linear);
    assert!(decoded(linear_light(), lossy().with_linear_light(false)) == plain);
}

#[test]
fn the_start_of_a_file_gives_its_header_and_colour() {
    let file = encode_with_metadata(&tall(), &linear_light(), &lossy()).unwrap();
    let enough = file.windows(4).position(|tag| tag == b"STR3").unwrap() + 4;
    let (header, metadata) = read_header(&file[..enough]).unwrap();
    assert_eq!((header.shape, header.quantizer, metadata), (tall().shape(), lossy().quantizer(), linear_light()));
    for length in 1..enough {
        assert!(matches!(read_header(&file[..length]), Err(Error::Damaged(damage)) if damage.is_cut_short()));
    }
    for at in 0..enough {
        let mut altered = file.clone();
        altered[at] ^= 1;
        assert!(read_header(&altered[..]).is_err(), "{at}");
    }
}

#[test]
fn a_tiny_file_cannot_ask_for_gigabytes() {
    let shape = Shape::new(1 << 15, 1 << 15, Layout::Rgba).with_max_value(65535);
    let mut file = Vec::new();
    drop(Encoder::new(&mut file, shape, &lossy()).unwrap());
    assert!(matches!(decode(&file), Err(Error::Limit(cause)) if cause.contains("8589934592 bytes")));

    let file = encode(&tall(), &lossy()).unwrap();
    let decoder = |bytes| Decoder::with_limits(&file[..], &Limits::default().with_max_bytes(bytes)).unwrap();
    assert!(decoder(21 * 600 * 3).read_image().is_ok());
    assert!(matches!(decoder(21 * 600 * 3 - 1).read_image(), Err(Error::Limit(_))));
    assert!(decoder(0).read_into(&mut [0; 21 * 600 * 3], 21 * 3).is_ok());
    let corner = Region { x: 0, y: 0, width: 2, height: 2 };
    assert!(decoder(12).with_region(corner).unwrap().read_image().is_ok());
}

#[test]
fn a_target_is_met_as_its_outcome_says() {
    let image = picture(Shape::new(96, 96, Layout::Rgb));
    let reach = |target: Target| target.encode(&image, &linear_light(), &lossy().with_effort(1).unwrap());

    let trial = reach(Target::Size(1500)).unwrap();
    assert!((1400..=1500).contains(&trial.file.len()) && trial.outcome == trial.file.len() as f64);
    let (header, metadata) = read_header(&trial.file[..]).unwrap();
    assert_eq!((header.quantizer, metadata), (trial.quantizer, linear_light()));

    let trial = reach(Target::Psnr(30.0)).unwrap();
    let mut distortion = Distortion::default();
    distortion.add(&image.shape(), image.samples(), decode(&trial.file).unwrap().samples());
    assert!(distortion.psnr().unwrap_or(f64::INFINITY) == trial.outcome && trial.outcome >= 30.0);

    #[cfg(feature = "ssimulacra2")]
    {
        let trial = reach(Target::Ssimulacra2(70.0)).unwrap();
        assert!(ssimulacra2(&image, &decode(&trial.file).unwrap()).unwrap() == trial.outcome && trial.outcome >= 70.0);
        assert!(matches!(ssimulacra2(&image, &tall()), Err(Error::InvalidArgument(_))));
    }

    let Err(Error::DoesNotFit { budget: 10, smallest }) = reach(Target::Size(10)) else { panic!("it fitted") };
    assert!(reach(Target::Size(smallest)).is_ok());
    assert!(matches!(reach(Target::Psnr(f64::NAN)), Err(Error::InvalidArgument(_))));
}
