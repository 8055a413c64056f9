//! Pictures and files for the tests.

use std::io::Cursor;

use image::{DynamicImage, ImageFormat, Rgb, RgbImage, Rgba, RgbaImage};

/// Four stripes high.
pub fn picture() -> DynamicImage {
    RgbImage::from_fn(70, 531, |x, y| Rgb([x * 3, y / 3 + x * y % 23, 90 + (x + y) % 40].map(|v| v as u8))).into()
}

pub fn small() -> DynamicImage {
    picture().crop_imm(20, 100, 23, 17)
}

pub fn with_alpha() -> DynamicImage {
    RgbaImage::from_fn(23, 17, |x, y| Rgba([x * 11, y * 15, x * y % 256, x / 8 * 127].map(|v| v as u8))).into()
}

/// Widened to 16 bits, with low bytes of their own.
pub fn deep(picture: &DynamicImage) -> DynamicImage {
    let mut wide = picture.to_rgba16();
    wide.iter_mut().zip(0u16..).for_each(|(sample, at)| *sample ^= at % 101);
    wide.into()
}

pub fn ppm() -> Vec<u8> {
    [b"P6\n# comment\n70 531\n255\n", picture().as_bytes()].concat()
}

pub fn file_of(picture: &DynamicImage, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    picture.write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

pub fn psnr(a: &DynamicImage, b: &DynamicImage) -> f64 {
    let (a, b) = (a.to_rgb8(), b.to_rgb8());
    assert_eq!(a.dimensions(), b.dimensions());
    let squares = a.iter().zip(b.iter()).map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2));
    10.0 * (255.0 * 255.0 * a.len() as f64 / squares.sum::<f64>()).log10()
}

pub fn contains(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}

pub fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

pub fn deflated(bytes: &[u8]) -> Vec<u8> {
    miniz_oxide::deflate::compress_to_vec_zlib(bytes, 1)
}

pub fn chunk(tag: &str, body: &[u8]) -> Vec<u8> {
    let checked = [tag.as_bytes(), body].concat();
    [words(&[body.len() as u32]), checked.clone(), words(&[crc32fast::hash(&checked)])].concat()
}

/// The small picture, with chunks before and after its pixels.
pub fn png_with(before: &[Vec<u8>], after: &[Vec<u8>]) -> Vec<u8> {
    let png = file_of(&small(), ImageFormat::Png);
    [&png[..33], &before.concat(), &png[33..png.len() - 12], &after.concat(), &png[png.len() - 12..]].concat()
}

pub fn riff(tag: &[u8], body: &[u8]) -> Vec<u8> {
    [tag, &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat()
}

pub fn profile_chunk(profile: &[u8]) -> Vec<u8> {
    chunk("iCCP", &[&b"p\0\0"[..], &deflated(profile)].concat())
}

pub fn segment(marker: u8, prefix: &[u8], body: &[u8]) -> Vec<u8> {
    [&[0xff, marker], &((2 + prefix.len() + body.len()) as u16).to_be_bytes(), prefix, body].concat()
}

pub fn jpeg_with(segments: &[Vec<u8>]) -> Vec<u8> {
    let jpeg = file_of(&small(), ImageFormat::Jpeg);
    [&jpeg[..2], &segments.concat(), &jpeg[2..]].concat()
}

fn coded_data(bits: &str) -> Vec<u8> {
    let padded = bits.replace(' ', "") + "1111111";
    let bytes = padded.as_bytes().chunks_exact(8).map(|bits| bits.iter().fold(0, |byte, bit| byte << 1 | bit & 1));
    bytes.flat_map(|byte| if byte == 0xff { vec![0xff, 0] } else { vec![byte] }).collect()
}

fn table(class: u8, counts: &[u8; 4], symbols: &[u8]) -> Vec<u8> {
    segment(0xc4, &[&[class][..], counts, &[0; 12]].concat(), symbols)
}

/// The parts of a progressive file of two grey blocks, with a restart between them. Each scan's data is a part.
pub fn progressive_jpeg() -> Vec<Vec<u8>> {
    let scan = |band: [u8; 3], first: &str, second: &str| {
        [segment(0xda, &[1, 1, 0], &band), coded_data(first), vec![0xff, 0xd0], coded_data(second)].concat()
    };
    // 00 ends a block, 01 is a coefficient of one bit, and 10 is the same after two zeros.
    let tables = [table(0, &[0, 1, 0, 0], &[7]), table(16, &[0, 3, 0, 0], &[0, 1, 0x21])].concat();
    let frame = segment(0xc2, &[8, 0, 8, 0, 16, 1], &[1, 17, 0]);
    vec![
        [vec![0xff, 0xd8], segment(0xdb, &[0], &[4; 64]), frame, tables, segment(0xdd, &[], &[0, 1])].concat(),
        scan([0, 0, 0], "00 1000000", "00 0111111"),
        scan([1, 63, 1], "01 1 01 0 10 1 00", "10 1 01 1 01 0 00"),
        scan([1, 63, 0x10], "01 1 0 1 10 0 1 00", "10 1 0 1 1 01 0 00"),
    ]
}

/// One block of two like components, in which no coefficient is zero.
pub fn busy_jpeg() -> Vec<u8> {
    let coefficients: String = (0..63).map(|at| format!("01{:04b}", at * 7 % 16)).collect();
    let parts = [
        vec![0xff, 0xd8],
        segment(0xdb, &[0], &[2; 64]),
        segment(0xc0, &[8, 0, 8, 0, 8, 2], &[1, 17, 0, 2, 17, 0]),
        table(0, &[0, 1, 0, 0], &[7]),
        table(16, &[0, 2, 0, 0], &[0, 4]),
        segment(0xda, &[2, 1, 0, 2, 0], &[0, 63, 0]),
        coded_data(&format!("00 1000000 {coefficients}").repeat(2)),
        vec![0xff, 0xd9],
    ];
    parts.concat()
}

/// One flat block for each of the values, and Adobe's mark with this transform.
pub fn flat_jpeg<const N: usize>(values: [u8; N], transform: u8, profile: Option<&[u8]>) -> Vec<u8> {
    // A difference's length has a code of four bits, and the end of a block is a single 0.
    let code = |value: u8| {
        let difference = i32::from(value) - 128;
        let length = (32 - difference.unsigned_abs().leading_zeros()) as usize;
        let bits = format!("{:08b}", (difference - i32::from(difference < 0)) as u8);
        format!("{length:04b}{}0", &bits[8 - length..])
    };
    let parts = [
        vec![0xff, 0xd8],
        segment(0xee, b"Adobe\0\x64\0\0\0\0", &[transform]),
        profile.map_or(Vec::new(), |profile| segment(0xe2, b"ICC_PROFILE\0\x01\x01", profile)),
        segment(0xdb, &[0], &[8; 64]),
        segment(0xc0, &[8, 0, 8, 0, 8, N as u8], &[1, 17, 0, 2, 17, 0, 3, 17, 0, 4, 17, 0][..3 * N]),
        table(0, &[0, 0, 0, 9], &[0, 1, 2, 3, 4, 5, 6, 7, 8]),
        table(16, &[1, 0, 0, 0], &[0]),
        segment(0xda, &[N as u8, 1, 0, 2, 0, 3, 0, 4, 0][..1 + 2 * N], &[0, 63, 0]),
        coded_data(&values.map(code).concat()),
        vec![0xff, 0xd9],
    ];
    parts.concat()
}

/// A well-formed profile with one tag.
pub fn profile(space: &[u8; 4], tag: &[u8; 4], data: &[u8]) -> Vec<u8> {
    let start = [&words(&[144 + data.len() as u32, 0, 0x0210_0000])[..], b"prtr", space, b"Lab ", &[0; 12], b"acsp"];
    let white = words(&[0xf6d6, 0x1_0000, 0xd32d]);
    [&start.concat()[..], &[0; 28], &white, &[0; 48], &words(&[1]), tag, &words(&[144, data.len() as u32]), data]
        .concat()
}

/// A grey profile whose curve gives luminance.
pub fn grey_profile(curve: &[u8]) -> Vec<u8> {
    let mut profile = profile(b"GRAY", b"kTRC", curve);
    profile[20..24].copy_from_slice(b"XYZ ");
    profile
}

/// Maps inks to greys by their black alone. The lightness of none and of all of it is given from 0 to 255.
pub fn grey_ink_profile(paper: u8, black: u8) -> Vec<u8> {
    let ramp = Vec::from_iter(0..=255);
    let one = 0x1_0000;
    let matrix = words(&[one, 0, 0, 0, one, 0, 0, 0, one]);
    let corners = [paper, 128, 128, black, 128, 128].repeat(8);
    let table = [&b"mft1\0\0\0\0\x04\x03\x02\0"[..], &matrix, &ramp.repeat(4), &corners, &ramp.repeat(3)];
    profile(b"CMYK", b"A2B0", &table.concat())
}

/// A field of a TIFF directory: its tag, its type, and its bytes.
pub type Field = (u16, u16, Vec<u8>);

pub fn shorts(tag: u16, values: &[u16]) -> Field {
    (tag, 3, values.iter().flat_map(|value| value.to_be_bytes()).collect())
}

/// Big-endian, with `data` at offset 8, and a chain of directories.
pub fn tiff_structure(data: &[u8], directories: &[Vec<Field>]) -> Vec<u8> {
    let (mut file, mut link) = ([b"MM\0*\0\0\0\0", data].concat(), 4);
    for fields in directories {
        let mut fields = fields.clone();
        fields.sort();
        let mut table = (fields.len() as u16).to_be_bytes().to_vec();
        for (tag, kind, mut value) in fields {
            let count = value.len() / [0, 1, 1, 2, 4, 8, 1, 1][usize::from(kind)];
            if value.len() > 4 {
                let offset = words(&[file.len() as u32]);
                file.extend(std::mem::replace(&mut value, offset));
            }
            value.resize(4, 0);
            table.extend([words(&[u32::from(tag) << 16 | u32::from(kind), count as u32]), value].concat());
        }
        let start = words(&[file.len() as u32]);
        file[link..link + 4].copy_from_slice(&start);
        link = file.len() + table.len();
        file.extend([table, vec![0; 4]].concat());
    }
    file
}

/// The fields of a picture of 2x1 pixels in one strip. `changes` are added, or replace others.
pub fn tiff_page(photometric: u16, bits: &[u16], data: &[u8], changes: &[Field]) -> Vec<Field> {
    let plain = [(256, 2), (257, 1), (262, photometric), (273, 8), (277, bits.len() as u16), (279, data.len() as u16)];
    let plain = plain.into_iter().map(|(tag, value)| shorts(tag, &[value])).chain([shorts(258, bits)]);
    plain.filter(|field| changes.iter().all(|change| change.0 != field.0)).chain(changes.to_vec()).collect()
}

pub fn tiff(photometric: u16, bits: &[u16], data: &[u8], changes: &[Field]) -> Vec<u8> {
    tiff_structure(data, &[tiff_page(photometric, bits, data, changes)])
}

/// With the name of a camera, and a latitude.
pub fn exif(orientation: u16) -> Vec<u8> {
    let gps = [&[0, 1][..], &words(&[0x0002_0003, 1, 0x0033_0000, 0])].concat();
    tiff_structure(&gps, &[vec![(271, 2, b"Pinhole\0".to_vec()), shorts(274, &[orientation]), (34853, 4, words(&[8]))]])
}

/// An XMP packet with one description, which holds these elements.
pub fn xmp_packet(properties: &str) -> String {
    format!("<x:xmpmeta><rdf:RDF><rdf:Description rdf:about=''>{properties}</rdf:Description></rdf:RDF></x:xmpmeta>")
}

pub fn xmp_segment(properties: &str) -> Vec<u8> {
    segment(0xe1, b"http://ns.adobe.com/xap/1.0/\0", xmp_packet(properties).as_bytes())
}

/// A box of HEIF or JPEG XL.
pub fn iso_box(tag: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [&words(&[8 + body.len() as u32])[..], tag, body].concat()
}
