//! Samples in the caller's memory, and what the library allocates beside them.

use std::num::NonZeroUsize;

use wimg::*;

use super::*;

const PADDING: u8 = 0xa5;

/// With padding after every row but the last.
fn spread(samples: &[u8], row_bytes: usize, stride: usize) -> Vec<u8> {
    samples.chunks(row_bytes).collect::<Vec<_>>().join(&vec![PADDING; stride - row_bytes][..])
}

fn words(bytes: &[u8]) -> Vec<u16> {
    bytes.as_chunks().0.iter().map(|&pair| u16::from_ne_bytes(pair)).collect()
}

fn is_refused<T>(result: Result<T, Error>) -> bool {
    matches!(result, Err(Error::InvalidArgument(_)))
}

#[test]
fn a_stride_changes_neither_the_file_nor_the_padding() {
    for (layout, max_value) in LAYOUTS.into_iter().zip([255, 1023, 255, 65535]) {
        let image = picture(Shape::new(21, 300, layout).with_max_value(max_value));
        let shape = image.shape();
        let file = encode(&image, &lossy()).unwrap();
        let encoded = |image: Result<ImageRef, _>| encode_with_metadata(image.unwrap(), &Metadata::default(), &lossy());
        for stride in [shape.row_bytes(), shape.row_bytes() + 6] {
            let padded = spread(image.samples(), shape.row_bytes(), stride);
            assert!(encoded(ImageRef::new(shape, &padded, stride)).unwrap() == file);

            let expected = spread(decode(&file).unwrap().samples(), shape.row_bytes(), stride);
            let mut buffer = vec![PADDING; expected.len()];
            Decoder::new(&file[..]).unwrap().read_into(&mut buffer, stride).unwrap();
            assert!(buffer == expected);
            if max_value > 255 {
                assert!(encoded(ImageRef::from_u16(shape, &words(&padded), stride / 2)).unwrap() == file);
                let mut buffer = words(&vec![PADDING; expected.len()]);
                Decoder::new(&file[..]).unwrap().read_into_u16(&mut buffer, stride / 2).unwrap();
                assert!(buffer == words(&expected));
            }
        }
    }
}

#[test]
fn a_whole_picture_in_place_gives_the_file_and_pixels_that_single_rows_do() {
    let image = grainy(Shape::new(40, 1500, Layout::Rgba));
    let (shape, row_bytes) = (image.shape(), image.shape().row_bytes());
    let pool = rayon_core::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    for options in [lossy(), lossy().with_effort(1).unwrap(), lossy().lossless()] {
        let mut encoder = Encoder::new(Vec::new(), shape, &options).unwrap();
        image.samples().chunks(row_bytes).for_each(|row| encoder.write_rows(row).unwrap());
        let file = encoder.finish().unwrap();
        let mut decoder = Decoder::new(&file[..]).unwrap();
        let rows: Vec<_> = std::iter::from_fn(|| decoder.read_rows().unwrap().map(<[u8]>::to_vec)).collect();
        for threads in [1, 2] {
            let limits = Limits::default().with_max_threads(NonZeroUsize::new(threads).unwrap());
            pool.install(|| {
                let mut encoder = Encoder::with_limits(Vec::new(), shape, &options, &limits).unwrap();
                encoder.write_image(&image).unwrap();
                assert!(encoder.finish().unwrap() == file);
                let mut samples = vec![PADDING; image.samples().len()];
                Decoder::with_limits(&file[..], &limits).unwrap().read_into(&mut samples, row_bytes).unwrap();
                assert!(samples == rows.concat(), "{threads} threads");
            });
        }
    }
}

#[test]
fn every_layout_and_depth_decodes_as_rgba() {
    let channels = [[0, 0, 0, 9], [0, 0, 0, 1], [0, 1, 2, 9], [0, 1, 2, 3]];
    for (layout, channels) in LAYOUTS.into_iter().zip(channels) {
        for (max_value, width) in [(1, 9), (255, 1), (255, 21), (1023, 9), (65535, 9)] {
            let image = picture(Shape::new(width, 40, layout).with_max_value(max_value));
            let bytes = image.samples();
            let samples = if max_value > 255 { words(bytes) } else { bytes.iter().map(|&at| at.into()).collect() };
            let level = |&sample: &u16| (f64::from(sample) * 255.0 / f64::from(max_value)).round() as u8;
            let pixel = |pixel: &[u16]| channels.map(|channel| pixel.get(channel).map_or(255, level));
            let rgba: Vec<u8> = samples.chunks(layout.channels()).flat_map(pixel).collect();

            let stride = 4 * width as usize + 3;
            let expected = spread(&rgba, 4 * width as usize, stride);
            let mut buffer = vec![PADDING; expected.len()];
            let file = encode(&image, &lossy().lossless()).unwrap();
            Decoder::new(&file[..]).unwrap().read_into_rgba8(&mut buffer, stride).unwrap();
            assert!(buffer == expected, "{layout:?} {max_value}");
        }
    }
}

#[test]
fn a_buffer_that_does_not_fit_is_refused() {
    let shape = Shape::new(3, 2, Layout::Grey);
    let file = encode(&picture(shape), &lossy()).unwrap();
    let decoder = || Decoder::new(&file[..]).unwrap();
    for (length, stride) in [(5, 3), (6, 2), (6, 0), (6, 4), (6, usize::MAX)] {
        assert!(is_refused(ImageRef::new(shape, &vec![0; length], stride)));
        assert!(is_refused(decoder().read_into(&mut vec![0; length], stride)));
    }
    assert!(is_refused(decoder().read_into_rgba8(&mut [0; 23], 12)));
    assert!(is_refused(decoder().read_into_u16(&mut [0; 6], 3)));
    assert!(is_refused(ImageRef::from_u16(shape, &[0; 6], 3)));
    assert!(is_refused(ImageRef::new(Shape::new(3, 0, Layout::Grey), &[], 3)));

    let mut begun = decoder();
    begun.read_rows().unwrap();
    assert!(is_refused(begun.read_into(&mut [0; 6], 3)));

    let too_bright = ImageRef::new(shape.with_max_value(15), &[16; 6], 3).unwrap();
    assert!(is_refused(encode_with_metadata(too_bright, &Metadata::default(), &lossy())));
    for other in [Shape::new(3, 3, Layout::Grey), Shape::new(1, 2, Layout::Rgb)] {
        assert!(is_refused(Encoder::new(Vec::new(), shape, &lossy()).unwrap().write_image(&picture(other))));
    }
}

#[test]
fn a_second_picture_reuses_the_buffers_of_the_first() {
    let image = picture(Shape::new(512, 256, Layout::Rgb));
    let file = encode(&image, &lossy().with_effort(1).unwrap()).unwrap();
    let limits = Limits::default().with_max_threads(NonZeroUsize::MIN);
    let stride = 512 * 3 + 1;
    let mut samples = vec![0; 256 * stride];
    let mut allocated = || {
        // Salvage takes a buffer for a whole stripe, unless the rows have no gaps and are decoded in place.
        let open = || Decoder::with_limits(&file[..], &limits).unwrap().salvaging();
        let work = || open().read_into(&mut samples, stride).unwrap();
        allocation_counter::measure(work).bytes_total
    };
    let [first, second] = std::thread::scope(|scope| scope.spawn(|| [allocated(), allocated()]).join().unwrap());
    assert!(first - second >= image.samples().len() as u64, "{first} bytes, then {second}");
}
