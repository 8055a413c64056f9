//! TIFF in all its arrangements.

use fax::maps::{black, white};
use image::{DynamicImage, ImageFormat, Luma, RgbImage};

use crate::folder::Folder;
use crate::make::*;

const COMPRESSION: u16 = 259;
const FILL_ORDER: u16 = 266;
const ROWS_PER_STRIP: u16 = 278;
const PLANAR: u16 = 284;
const PREDICTOR: u16 = 317;
const EXTRA_SAMPLES: u16 = 338;
const SUBSAMPLING: u16 = 530;

fn numbers(fields: &[(u16, u16)]) -> Vec<Field> {
    fields.iter().map(|&(tag, value)| shorts(tag, &[value])).collect()
}

/// The chunks are tiles if the fields give a tile's width. An empty one is left out, as in a sparse file.
fn file(size: [u16; 2], photometric: u16, bits: &[u16], chunks: &[Vec<u8>], fields: &[Field]) -> Vec<u8> {
    let lengths: Vec<_> = chunks.iter().map(|chunk| chunk.len() as u32).collect();
    let start = |at: usize| if lengths[at] == 0 { 0 } else { 8 + lengths[..at].iter().sum::<u32>() };
    let starts: Vec<_> = (0..chunks.len()).map(start).collect();
    let tags = if fields.iter().any(|field| field.0 == 322) { [324, 325] } else { [273, 279] };
    let places = vec![(tags[0], 4, words(&starts)), (tags[1], 4, words(&lengths))];
    let fields = [numbers(&[(256, size[0]), (257, size[1])]), places, fields.to_vec()].concat();
    tiff_structure(&chunks.concat(), &[tiff_page(photometric, bits, &[], &fields)])
}

fn compress(compression: u16, bytes: &[u8]) -> Vec<u8> {
    match compression {
        1 => bytes.to_vec(),
        5 => weezl::encode::Encoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8).encode(bytes).unwrap(),
        8 => deflated(bytes),
        32773 => bytes.chunks(128).flat_map(|part| [&[0x80, part.len() as u8 - 1], part].concat()).collect(),
        _ => ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Fastest),
    }
}

fn reversed(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().map(|byte| byte.reverse_bits()).collect()
}

fn assert_near(got: &[u8], expected: &[u8], tolerance: u8) {
    let is_near = got.len() == expected.len() && got.iter().zip(expected).all(|(a, b)| a.abs_diff(*b) <= tolerance);
    assert!(is_near, "{got:?} is not {expected:?}");
}

/// Red, green, blue, a channel of no meaning, and alpha, in chunks that overhang both edges.
#[test]
fn every_arrangement_of_channels_and_chunks_gives_the_same_picture() {
    const SIZE: [u16; 2] = [21, 19];
    let folder = Folder::new();
    let value = |x: u16, y: u16, channel: u16| (x * 1031 + y * 517).wrapping_mul(channel * 2 + 1) ^ (channel << 13);
    for case in 0..40 {
        let [is_tiled, is_planar, is_deep] = [1, 2, 4].map(|bit| case & bit != 0);
        let compression = [1, 5, 8, 32773, 50000][case / 8];
        let is_predicted = matches!(compression, 5 | 8 | 50000) && case % 3 != 0;
        let is_reversed = case % 5 == 1;
        let stored = |x, y, channel| value(x, y, channel) >> if is_deep { 0 } else { 8 };
        let [across, down] = if is_tiled { [16, 16] } else { [SIZE[0], 7] };
        let chunk = |channels: &[u16], left: u16, top: u16| {
            let mut bytes = Vec::new();
            let bottom = if is_tiled { top + down } else { SIZE[1].min(top + down) };
            for (x, y) in (top..bottom).flat_map(|y| (left..left + across).map(move |x| (x, y))) {
                for &channel in channels {
                    let predicted = if is_predicted && x > left { stored(x - 1, y, channel) } else { 0 };
                    bytes.extend(&stored(x, y, channel).wrapping_sub(predicted).to_be_bytes()[usize::from(!is_deep)..]);
                }
            }
            let packed = compress(compression, &bytes);
            if is_reversed { reversed(&packed) } else { packed }
        };
        let mut chunks = Vec::new();
        for channels in [0, 1, 2, 3, 4].chunks(if is_planar { 1 } else { 5 }) {
            for top in (0..SIZE[1]).step_by(down.into()) {
                chunks.extend((0..SIZE[0]).step_by(across.into()).map(|left| chunk(channels, left, top)));
            }
        }
        let mut fields = numbers(if is_tiled { &[(322, 16), (323, 16)] } else { &[(ROWS_PER_STRIP, 7)] });
        fields.extend([shorts(COMPRESSION, &[compression]), shorts(EXTRA_SAMPLES, &[0, 2])]);
        let switches = [(PLANAR, is_planar), (PREDICTOR, is_predicted), (FILL_ORDER, is_reversed)];
        fields.extend(switches.map(|(tag, is_on)| shorts(tag, &[1 + u16::from(is_on)])));

        let (pixels, notes) =
            folder.round_trip(file(SIZE, 2, &[if is_deep { 16 } else { 8 }; 5], &chunks, &fields), "");
        for (x, y, pixel) in pixels.to_rgba16().enumerate_pixels() {
            let expected = [0, 1, 2, 4].map(|channel| stored(x as u16, y as u16, channel));
            assert_eq!(pixel.0, expected.map(|sample| if is_deep { sample } else { sample * 257 }), "case {case}");
        }
        assert!(pixels.width() == 21 && pixels.height() == 19 && notes.contains("extra channels dropped: 1"));
    }
}

#[test]
fn awkward_samples_give_the_right_pixels() {
    let folder = Folder::new();
    let palette = shorts(320, &[0x0101, 0x0404, 0x0202, 0x0505, 0x0303, 0x0606]);
    let alpha = |kind| [shorts(EXTRA_SAMPLES, &[kind])];
    let old_lzw = weezl::encode::Encoder::new(weezl::BitOrder::Lsb, 8).encode(&[7, 9]).unwrap();
    for (file, expected, note) in [
        (tiff(3, &[1], &[0x40], &[palette]), &[1, 2, 3, 4, 5, 6][..], ""),
        (tiff(0, &[4], &[0x0e], &[]), &[255, 17], ""),
        (tiff(1, &[3], &[0b0011_1100], &[]), &[36, 255], ""),
        (tiff(1, &[8; 2], &[1, 2, 3, 4], &alpha(2)), &[1, 2, 3, 4], ""),
        (tiff(1, &[8; 2], &[1, 2, 3, 4], &[]), &[1, 2, 3, 4], ""),
        (tiff(1, &[8; 2], &[10, 51, 0, 0], &alpha(1)), &[50, 51, 0, 0], "premultiplied"),
        (tiff(2, &[8; 4], &[1, 2, 3, 9, 4, 5, 6, 9], &alpha(0)), &[1, 2, 3, 4, 5, 6], "extra channels"),
        (tiff(5, &[8; 4], &[255, 0, 0, 0, 0, 0, 0, 55], &[]), &[0, 255, 255, 200, 200, 200], "CMYK"),
        (tiff(1, &[8], &[1, 2], &numbers(&[(274, 2)])), &[2, 1], "orientation"),
        (tiff(1, &[8], &[1, 2], &numbers(&[(PREDICTOR, 2)])), &[1, 2], ""),
        (tiff(1, &[8], &[1, 2], &numbers(&[(279, 0)])), &[1, 2], ""),
        (tiff(1, &[8], &[0xff, 6], &numbers(&[(COMPRESSION, 32773)])), &[6, 6], ""),
        (tiff(1, &[8], &old_lzw, &numbers(&[(COMPRESSION, 5)])), &[7, 9], ""),
    ] {
        let (pixels, notes) = folder.round_trip(file, "");
        assert_eq!(pixels.as_bytes(), expected);
        assert!(notes.contains(note) && notes.is_empty() == note.is_empty(), "{notes}");
    }
    folder.round_trip(tiff(1, &[12], &[0x12, 0x3f, 0xfe], &[]), "");
    assert_eq!(folder.run("decode x.wim - --format pgm", 0).stdout, b"P5\n2 1\n4095\n\x01\x23\x0f\xfe");
}

#[test]
fn lab_becomes_srgb() {
    let folder = Folder::new();
    // Under D50, the sRGB colour 200, 100, 50 is 54.2, 38.2, 46.2, and 50, 100, 200 is 43.3, 10.7, -58.1.
    let expected = [200, 100, 50, 50, 100, 200];
    let deep = [35_532, 9780, 11_839, 28_364, 2751, (-14_885_i16).cast_unsigned()].map(u16::to_be_bytes);
    for file in [
        tiff(8, &[8; 3], &[138, 38, 46, 110, 11, 198], &[]),
        tiff(9, &[8; 3], &[138, 166, 174, 110, 139, 70], &[]),
        tiff(8, &[16; 3], deep.as_flattened(), &[shorts(339, &[2; 3])]),
    ] {
        let (pixels, notes) = folder.round_trip(file, "");
        assert_near(&pixels.into_rgb8(), &expected, 2);
        assert!(notes.contains("Lab is converted"));
    }
    assert_eq!(folder.round_trip(tiff(8, &[8], &[128, 255], &[]), "").0.as_bytes(), [119, 255]);
}

#[test]
fn ycbcr_is_read_at_any_subsampling() {
    let folder = Folder::new();
    let luma = |x: u32, y: u32| (80 + 9 * x + 5 * y) as u8;
    for (across, down) in [(1, 1), (2, 1), (1, 2), (2, 2), (4, 1), (4, 2), (2, 4), (4, 4)] {
        let grid = |width: u32, height: u32| (0..height).flat_map(move |y| (0..width).map(move |x| (x, y)));
        let units = || grid(7_u32.div_ceil(across), 5_u32.div_ceil(down));
        let chroma = |(x, y): (u32, u32)| [(110 + 5 * x) as u8, (150 - 7 * y) as u8];
        let expected = RgbImage::from_fn(7, 5, |x, y| {
            let [blue, red] = chroma((x / across, y / down)).map(|value| f32::from(value) - 128.0);
            let offsets = [1.402 * red, -0.344 * blue - 0.714 * red, 1.772 * blue];
            offsets.map(|offset| (f32::from(luma(x, y)) + offset).round() as u8).into()
        });
        let unit =
            |(x, y)| grid(across, down).map(move |(i, j)| luma(x * across + i, y * down + j)).chain(chroma((x, y)));
        let plane = |channel: usize| units().map(|place| chroma(place)[channel]).collect();
        let planes = vec![grid(7, 5).map(|(x, y)| luma(x, y)).collect(), plane(0), plane(1)];
        for (planar, chunks) in [(1, vec![units().flat_map(unit).collect()]), (2, planes)] {
            let fields = [shorts(SUBSAMPLING, &[across as u16, down as u16]), shorts(PLANAR, &[planar])];
            assert_near(folder.round_trip(file([7, 5], 6, &[8; 3], &chunks, &fields), "").0.as_bytes(), &expected, 1);
        }
    }
    // The range of video, and the weights of Rec. 709.
    let references = (532, 5, words(&[16, 1, 235, 1, 128, 1, 240, 1, 128, 1, 240, 1]));
    let weights = (529, 5, words(&[2126, 10_000, 7152, 10_000, 722, 10_000]));
    let video = tiff(6, &[8; 3], &[235, 128, 128, 63, 102, 240], &[references, weights, shorts(SUBSAMPLING, &[1, 1])]);
    assert_near(folder.round_trip(video, "").0.as_bytes(), &[255, 255, 255, 255, 0, 0], 1);
}

/// Runs from white, as a string of bits.
fn run_codes(runs: &[u16]) -> String {
    let code = |(at, length): (usize, u16)| {
        let bits = if at % 2 == 0 { white::encode(length) } else { black::encode(length) }.unwrap();
        format!("{:01$b}", bits.data, bits.len.into())
    };
    let parts =
        |(at, &run): (usize, &u16)| (run >= 64).then_some((at, run / 64 * 64)).into_iter().chain([(at, run % 64)]);
    runs.iter().enumerate().flat_map(parts).map(code).collect()
}

fn bytes_of(bits: &str) -> Vec<u8> {
    let padded = bits.replace(' ', "") + "0000000";
    padded.as_bytes().chunks_exact(8).map(|bits| bits.iter().fold(0, |byte, bit| byte << 1 | bit & 1)).collect()
}

#[test]
fn fax_codes_of_every_kind_are_read_in_both_bit_orders() {
    const END: &str = "000000000001";
    let folder = Folder::new();
    let rows: [&[u16]; 4] = [&[3, 70, 7], &[5, 67, 8], &[80], &[0, 9, 20, 51]];
    let expected =
        rows.map(|runs| runs.iter().zip([255, 0].into_iter().cycle()).map(|(&run, grey)| vec![grey; run.into()]));
    let expected: Vec<u8> = expected.into_iter().flatten().flatten().collect();
    let runs = rows.map(run_codes);
    // Two to the right, one to the left, and straight down. Then a pass, and straight down.
    let mixed = format!("{END} 1 {} {END} 0 000011 010 1 0000{END} 0 0001 1 {END} 1 {}", runs[0], runs[3]);
    let mut group_4 = fax::encoder::Encoder::new(fax::VecWriter::new());
    for row in expected.chunks(80) {
        let colours = row.iter().map(|&grey| if grey == 0 { fax::Color::Black } else { fax::Color::White });
        group_4.encode_line(colours, 80).unwrap();
    }
    for (compression, options, data) in [
        (2, 0, runs.iter().flat_map(|row| bytes_of(row)).collect()),
        (3, 0, bytes_of(&format!("{END}{}", runs.join(END)))),
        (3, 4, bytes_of(&format!("0000{END}{}", runs.join(&format!("000{END}"))))),
        (3, 1, bytes_of(&mixed)),
        (4, 0, group_4.finish().unwrap().finish()),
    ] {
        let fields = |order| numbers(&[(COMPRESSION, compression), (292, options), (FILL_ORDER, order)]);
        for (order, data) in [(2, reversed(&data)), (1, data.clone())] {
            let pixels = folder.round_trip(file([80, 4], 0, &[1], &[data], &fields(order)), "").0;
            assert!(pixels.as_bytes() == expected, "{compression} {options} {order}");
        }
        folder.refuses(file([80, 5], 0, &[1], &[data], &fields(1)), "lacks some of its pixels");
    }
}

#[test]
fn jpeg_strips_are_read_and_checked() {
    let folder = Folder::new();
    let of = |size, photometric, bits: &[u16], jpeg: &[u8]| {
        file(size, photometric, bits, &[jpeg.to_vec()], &numbers(&[(COMPRESSION, 7)]))
    };
    let jpeg = file_of(&small(), ImageFormat::Jpeg);
    let alone = image::load_from_memory(&jpeg).unwrap();
    assert!(psnr(&folder.round_trip(of([23, 17], 6, &[8; 3], &jpeg), "").0, &alone) > 45.0);
    let wide: DynamicImage = image::GrayImage::from_fn(17_000, 2, |x, _| Luma([(x / 100) as u8])).into();
    let pixels = folder.round_trip(of([17_000, 2], 1, &[8], &file_of(&wide, ImageFormat::Jpeg)), "").0;
    assert!(psnr(&pixels, &wide) > 45.0);

    let grey_and_alpha = folder.round_trip(of([8, 8], 1, &[8; 2], &flat_jpeg([40, 200], 0, None)), "").0;
    assert_eq!(grey_and_alpha.as_bytes(), [40, 200].repeat(64));
    let stored_as_rgb = folder.round_trip(of([8, 8], 2, &[8; 3], &flat_jpeg([40, 200, 90], 1, None)), "").0;
    assert_eq!(stored_as_rgb.as_bytes(), [40, 200, 90].repeat(64));

    folder.refuses(of([23, 17], 6, &[8; 3], &[&jpeg[..jpeg.len() - 60], b"\xff\xd9"].concat()), "");
    folder.refuses(of([23, 30], 6, &[8; 3], &jpeg), "does not fit");
    folder.refuses(of([23, 17], 1, &[8], &jpeg), "does not fit");
    folder.refuses(of([8, 8], 6, &[8; 3], &file_of(&picture(), ImageFormat::Jpeg)), "limit");
}

#[test]
fn grey_and_alpha_in_jpeg_are_within_one_of_what_libjpeg_gives() {
    let expected: [[u8; 8]; 8] = [
        [133, 132, 159, 151, 146, 116, 168, 215],
        [146, 128, 132, 122, 147, 116, 160, 138],
        [134, 130, 129, 152, 126, 115, 168, 177],
        [145, 137, 118, 124, 180, 110, 132, 107],
        [157, 177, 141, 137, 156, 151, 136, 157],
        [98, 172, 163, 104, 168, 150, 139, 151],
        [127, 85, 171, 153, 147, 144, 138, 158],
        [171, 192, 113, 154, 140, 158, 138, 175],
    ];
    let file = file([8, 8], 1, &[8; 2], &[busy_jpeg()], &numbers(&[(COMPRESSION, 7)]));
    let pixels = Folder::new().round_trip(file, "").0.into_luma_alpha8();
    let channel = |index: usize| pixels.pixels().map(|pixel| pixel[index]).collect::<Vec<_>>();
    assert_near(&channel(1), expected.as_flattened(), 1);
    assert_near(&channel(0), expected.as_flattened(), 1);
}

#[test]
fn a_sparse_tile_is_blank_and_a_short_strip_is_refused() {
    let folder = Folder::new();
    let tiles = [vec![9; 256], vec![], vec![7; 256]];
    let (pixels, notes) = folder.round_trip(file([48, 1], 1, &[8], &tiles, &numbers(&[(322, 16), (323, 16)])), "");
    assert!(pixels.as_bytes() == [[9; 16], [0; 16], [7; 16]].concat() && notes.contains("warning"), "{notes}");
    for compression in [1, 5, 8, 32773, 50000] {
        let strips = [compress(compression, &[1; 7]), compress(compression, &[2; 8])];
        let fields = numbers(&[(COMPRESSION, compression), (ROWS_PER_STRIP, 2)]);
        folder.refuses(file([4, 4], 1, &[8], &strips, &fields), "at row 0 lacks some of its pixels");
    }
    folder.refuses(file([4, 4], 1, &[8], &[vec![1; 16]], &numbers(&[(ROWS_PER_STRIP, 2)])), "too few strips");
    let mut altered = miniz_oxide::deflate::compress_to_vec_zlib(&[1, 2], 0);
    altered[7] ^= 1;
    folder.refuses(tiff(1, &[8], &altered, &numbers(&[(COMPRESSION, 8)])), "damaged");
}

#[test]
fn the_picture_is_found_among_previews_and_in_a_circle_of_pages() {
    let folder = Folder::new();
    let data = [1, 2, 3];
    let preview = tiff_page(1, &[8], &data, &numbers(&[(254, 1), (256, 1), (273, 10)]));
    let page = tiff_page(1, &[8], &data, &[]);
    let (pixels, notes) = folder.round_trip(tiff_structure(&data, &[preview.clone(), page.clone(), preview]), "");
    assert!(pixels.as_bytes() == [1, 2] && notes.contains("smaller versions"), "{notes}");

    let mut circle = tiff_structure(&data, &[page]);
    let link = circle.len() - 4;
    circle.copy_within(4..8, link);
    let (pixels, notes) = folder.round_trip(circle, "");
    assert!(pixels.as_bytes() == [1, 2] && notes.contains("circle"), "{notes}");
}

#[test]
fn what_is_not_supported_is_named_and_what_costs_too_much_is_refused() {
    let folder = Folder::new();
    for (file, cause) in [
        (tiff(1, &[32], &[0; 8], &[shorts(339, &[3])]), "floating-point samples are not supported"),
        (tiff(1, &[16], &[0; 4], &[shorts(339, &[2])]), "TIFF with signed samples is not supported"),
        (tiff(2, &[5, 6, 5], &[0; 4], &[]), "TIFF with channels of different depths is not supported"),
        (tiff(1, &[8], &[0; 2], &numbers(&[(COMPRESSION, 6)])), "TIFF with old-style JPEG compression is not"),
        (tiff(32803, &[16], &[0; 4], &[]), "camera raw files are not supported"),
        (file([2, 1], 1, &[8], &[vec![0]], &numbers(&[(322, 65520), (323, 65520)])), "too large for the picture"),
    ] {
        folder.refuses(file, cause);
    }
    // Every row is a strip of the same bytes, which take long to yield one pixel.
    let data = [vec![0x80; 30_000], vec![0, 9]].concat();
    let places = vec![shorts(273, &[8; 999]), shorts(279, &[30_002; 999])];
    let fields = [places, numbers(&[(256, 1), (257, 999), (ROWS_PER_STRIP, 1), (COMPRESSION, 32773)])].concat();
    folder.refuses(tiff(1, &[8], &data, &fields), "overlap too much");
}
